"""The commands that predict the target's morphology on the source."""

import json
from typing import Any

import click

import treeconv.prepare as preparation
from treeconv.cli import options
from treeconv.cli.console import Console, reported
from treeconv.work.runner import Summary

_model = click.argument("model", metavar="FILE", type=options.FILE)
_corpus = options.together(
    click.option("--source", type=options.FILE_OR_FOLDER, required=True, help="CoNLL."),
    click.option("--target", type=options.FILE_OR_FOLDER, required=True, help="CoNLL with FEATS."),
    click.option("--align", type=options.FILE_OR_FOLDER, required=True, help="Such as 0-0 1-2."),
    options.stated("--source-format", "source_format", "the source", *options.TREEBANKS),
    options.stated("--target-format", "target_format", "the target", *options.TREEBANKS),
    options.link_formats,
    options.target_first,
    options.trust_links,
    options.repairing,
    options.running,
)


@click.group()
def morphology() -> None:
    """Predict the target's morphology on a parsed source."""


@morphology.command()
@click.option(
    "--attributes",
    metavar="LIST",
    default="auto",
    show_default=True,
    help="auto for those that help to choose words, all, or such as NOUN:Case,Number.",
)
@click.option("-o", "--output", metavar="FILE", required=True, help="The model to write.")
@options.learning
@_corpus
@reported
def learn(console: Console, output: str, **arguments: Any) -> Summary:
    """Learn which values the translation of each word will have."""
    console.writes_file(output)
    choice = preparation.learn_morphology(output=output, progress=console.progress, **arguments)
    console.bar.close()
    click.echo(choice, err=output == "-")
    return choice.counts


@morphology.command()
@_model
@click.argument("path", metavar="CONLL...", type=options.FILE_OR_FOLDER, nargs=-1, required=True)
@options.input_format(*options.TREEBANKS)
@options.output_file
@options.repairing
@options.running
@reported
def apply(console: Console, output: str | None, **arguments: Any) -> Summary:
    """Write the predicted values into the column MISC."""
    console.writes_file(output)
    return preparation.predict_morphology(output=output, progress=console.progress, **arguments)


@morphology.command()
@_model
@click.option("--json", "as_json", is_flag=True, help="Print an object with the figures.")
@_corpus
@reported
def score(console: Console, as_json: bool, **arguments: Any) -> None:
    """Compare predicted values with projected ones."""
    from treeconv.prepare.morphology.scoring import FORMAT_VERSION

    found = preparation.score_morphology(progress=console.progress, **arguments)
    console.bar.close()
    by_attribute = {name: it._asdict() for name, it in found.by_attribute.items()}
    record = {"format_version": FORMAT_VERSION, **found._asdict(), "by_attribute": by_attribute}
    click.echo(json.dumps(record, indent=1) if as_json else str(found))


COMMANDS = [morphology]
