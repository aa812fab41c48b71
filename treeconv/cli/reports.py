"""The commands that end in statistics, drawings or a report."""

from typing import Any

import click

from treeconv import analysis
from treeconv.cli import options, rule_options
from treeconv.cli.console import Console, reported
from treeconv.io.output.files import open_output
from treeconv.work.runner import Summary

_gathering = options.together(
    click.argument("inputs", metavar="IN...", type=options.FILE_OR_FOLDER, nargs=-1, required=True),
    click.option(
        "--align", type=options.FILE, multiple=True, help="An alignment, for bilingual entropy."
    ),
    click.option(
        "--side",
        type=click.Choice(["source", "target"]),
        default="source",
        show_default=True,
        help="Which end of those links the treebank is.",
    ),
    click.option("--seed", type=int, default=0, show_default=True, help="For the bootstrap."),
    options.number("--sample", "Estimate each entropy from so many edges."),
    options.input_format(*options.TREEBANKS, "rules", "derivations"),
    options.link_formats,
    options.repairing,
    options.running,
)


@click.command()
@click.option("--json", "as_json", is_flag=True, help="Print a list with one object per input.")
@_gathering
@reported
def stats(console: Console, as_json: bool, inputs: tuple[str, ...], **arguments: Any) -> Summary:
    """Print tables about treebanks, grammars and derivations."""
    import json

    statistics = analysis.gather(*inputs, progress=console.progress, **arguments)
    text = json.dumps(statistics.summaries(), indent=2) + "\n" if as_json else str(statistics)
    console.bar.close()
    with open_output(None) as file:
        file.write(text.encode(errors="replace"))
    return statistics.counts


@click.command()
@options.output_folder
@options.force
@_gathering
@reported
def report(
    console: Console, output: str, force: bool, inputs: tuple[str, ...], **arguments: Any
) -> Summary:
    """Write those tables with plots, as a page and as files."""
    from treeconv.analysis.report.page import files_for, publish_report
    from treeconv.io.output.folders import owning

    console.writes_report(output)
    names = files_for(inputs, arguments["encoding"], arguments["input_format"])
    with owning(output, names, [*inputs, *arguments["align"]], force) as folder:
        statistics = analysis.gather(*inputs, progress=console.progress, **arguments)
        console.progress("Drawing", None)
        publish_report(statistics, folder)
    return statistics.counts


@click.command()
@click.argument("path", metavar="IN", type=options.FILE_OR_FOLDER)
@click.option(
    "--sentence", "--rule", "number", type=int, default=1, metavar="N", help="Which one, from 1."
)
@click.option("-o", "--output", metavar="FILE", required=True, help="Ends in .svg, .pdf or .png.")
@click.option(
    "--view",
    type=click.Choice(["all", "arcs", "lifted", "tree"]),
    default="all",
    show_default=True,
    help="What to show of a dependency tree.",
)
@options.input_format(*options.TREES, "rules", "derivations")
@options.converting
@options.encoding
@reported
def draw(console: Console, **arguments: Any) -> None:
    """Draw a sentence, tree, rule or derivation."""
    console.progress("Drawing", None)
    analysis.draw_file(**arguments)


@click.command()
@options.corpus_or_prepared
@options.output_folder
@rule_options.training
@reported
def run(console: Console, output: str, **arguments: Any) -> Summary:
    """Lift, convert, train and report, into one folder."""
    console.writes_model(output)
    console.writes_report(output)
    console.resumes_from = "the finished shards"
    return analysis.run(output=output, progress=console.progress, **arguments)


@click.command()
@click.option("-o", "--output", metavar="DIR", default="treeconv-demo", show_default=True)
@click.option("--language", type=click.Choice(["pl", "ru"]), default="pl", show_default=True)
@options.force
@options.jobs
@reported
def demo(console: Console, language: str, output: str, **arguments: Any) -> Summary:
    """Do `run` on the bundled sample."""
    from treeconv import corpora

    source, target, align = map(
        corpora.path, ("en.txt", f"{language}.conll", f"en-{language}.align")
    )
    console.writes_report(output)
    return analysis.run(source, target, align, output, progress=console.progress, **arguments)


COMMANDS = [stats, report, draw, run, demo]
