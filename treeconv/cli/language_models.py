"""The command that makes a language model, or scores text with one."""

from typing import Any

import click
from click.core import ParameterSource

import treeconv.translate as translation
from treeconv.cli import options
from treeconv.cli.console import Console, reported
from treeconv.errors import UsageError
from treeconv.io.output.files import is_stream
from treeconv.options import flag_of
from treeconv.work.runner import Summary

_FOR_ESTIMATION = ("order", "prune", "vocabulary", "classes", "compiled", "memory", "tmp_dir")


class _Text(click.Path):
    """Of `--prune 0 0 1`, as lmplz takes it, the last two numbers arrive here."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return super().convert(value, param, ctx)
        except click.BadParameter:
            is_pruned = ctx and ctx.get_parameter_source("prune") is ParameterSource.COMMANDLINE
            if is_pruned and value.rstrip(",").isdecimal():
                raise click.UsageError(
                    f"there is no file {value}; if that is a threshold, join those of --prune "
                    "with commas and no spaces, as in --prune 0,0,1",
                    ctx,
                ) from None
            raise


def _thresholds(_context: click.Context, _option: object, text: str) -> list[int]:
    try:
        return [int(number) for number in text.replace(",", " ").split()]
    except ValueError:
        raise click.BadParameter(f"{text!r} is no list of whole numbers, such as 0,0,1") from None


def _number_or_file(
    context: click.Context, option: click.Parameter, text: str | None
) -> int | str | None:
    if text is None:
        return None
    try:
        return int(text)
    except ValueError:
        return str(options.FILE.convert(text, option, context))


def _number_or_tags(_context: click.Context, _option: object, text: str | None) -> int | str | None:
    if text is None or text == "tags":
        return text
    try:
        return int(text)
    except ValueError:
        raise click.BadParameter(f"{text!r} is neither a whole number nor tags") from None


def word_classes(help: str) -> options.Decorator:
    return click.option("--classes", metavar="N|tags", callback=_number_or_tags, help=help)


@click.command()
@click.argument(
    "path", metavar="TEXT...", type=_Text(exists=True, allow_dash=True), nargs=-1, required=True
)
@options.input_format(*options.WORDS)
@options.output_file
@click.option(
    "--order", type=int, metavar="N", default=5, show_default=True, help="The longest n-grams."
)
@click.option(
    "--prune",
    metavar="N,N,...",
    default="0",
    callback=_thresholds,
    help="Drop 1-grams, 2-grams... seen at most so often, such as 0,0,1. The last N goes on.",
)
@click.option(
    "--vocabulary",
    metavar="N|FILE",
    callback=_number_or_file,
    help="Keep only the N commonest words, or those in FILE.",
)
@word_classes("Estimate over N word classes, found by clustering, or over a treebank's tags.")
@click.option("--compiled", is_flag=True, help="Write the form that opens at once, and not ARPA.")
@click.option("--lowercase", is_flag=True, help="Lowercase the words.")
@click.option(
    "--memory", metavar="SIZE", default="2GB", show_default=True, help="For all jobs together."
)
@click.option("--tmp-dir", metavar="DIR", help="For spills. Default: the folder of the output.")
@click.option(
    "--score",
    metavar="MODEL",
    type=options.FILE,
    help="Do not estimate: print MODEL's perplexity on TEXT. -o gets each sentence's log10 score.",
)
@options.running
@reported
def lm(console: Console, output: str | None, score: str | None, **arguments: Any) -> Summary:
    """Estimate an ARPA language model, or score text with one.

    TEXT is tokenized text, CoNLL or trees. The smoothing is modified Kneser-Ney.
    """
    if score is not None:
        return _scored(console, score, output, arguments)
    console.writes_file(output)
    return translation.estimate_lm(output=output, progress=console.progress, **arguments)


def _scored(console: Console, model: str, output: str | None, arguments: dict[str, Any]) -> Summary:
    for name in _FOR_ESTIMATION:
        if click.get_current_context().get_parameter_source(name) is ParameterSource.COMMANDLINE:
            raise UsageError(f"{flag_of(name)} has no effect: --score estimates no model")
        del arguments[name]
    if output is not None:
        console.writes_file(output)
    found = translation.score_text(lm=model, output=output, progress=console.progress, **arguments)
    console.bar.close()
    click.echo(found, err=output is not None and is_stream(output))
    return found.counts


COMMANDS = [lm]
