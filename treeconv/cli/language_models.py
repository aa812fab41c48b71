"""The command that makes a language model."""

from typing import Any

import click

import treeconv.translate as translation
from treeconv.cli import options
from treeconv.cli.console import Console, reported
from treeconv.work.runner import Summary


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
@click.argument("path", metavar="TEXT...", type=options.FILE_OR_FOLDER, nargs=-1, required=True)
@options.input_format(*options.WORDS)
@options.output_file
@click.option(
    "--order", type=int, metavar="N", default=5, show_default=True, help="The longest n-grams."
)
@word_classes("Estimate over N word classes, found by clustering, or over a treebank's tags.")
@click.option("--lowercase", is_flag=True, help="Lowercase the words.")
@click.option(
    "--memory", metavar="SIZE", default="2GB", show_default=True, help="For all jobs together."
)
@click.option("--tmp-dir", metavar="DIR", help="For spills. Default: the folder of the output.")
@options.running
@reported
def lm(console: Console, output: str | None, **arguments: Any) -> Summary:
    """Estimate a language model, in the ARPA format.

    TEXT is tokenized text, CoNLL or trees. The smoothing is modified Kneser-Ney.
    """
    console.writes_file(output)
    return translation.estimate_lm(output=output, progress=console.progress, **arguments)


COMMANDS = [lm]
