"""The command that tunes a model."""

from __future__ import annotations

from typing import Any

import click

import treeconv.translate as translation
from treeconv.cli import options
from treeconv.cli.console import Console, reported
from treeconv.cli.evaluation import WithReferences, references
from treeconv.cli.translation import language_model, model_folder, raw_text, searching
from treeconv.io.output.files import is_stream
from treeconv.work.runner import Summary


@click.command(cls=WithReferences)
@model_folder
@click.option("--source", type=options.FILE_OR_FOLDER, required=True, help="The development set.")
@options.stated("--source-format", "source_format", "the source", *options.WORDS, "lattice")
@references
@raw_text
@click.option("-o", "--output", metavar="FILE", help="Default: weights.json in the model folder.")
@language_model
@click.option("--weights", type=options.FILE, help="Where to start. Default: starting weights.")
@click.option("--optimizer", type=click.Choice(["mert", "mira"]), help="Default: mira.")
@options.number("--seed", "For the optimizer's random choices. Default: 1.")
@options.number("--rounds", "The most times that the source is translated. Default: 12.")
@options.number("--nbest", "Translations kept of a sentence in each round. Default: 100.")
@searching
@options.force
@options.repairing
@options.running
@reported
def tune(console: Console, output: str | None, **arguments: Any) -> Summary:
    """Choose a model's weights for the best BLEU on a development set.

    Without -o, the model also records the language models and the search settings, so that
    `translate` needs no flags. After a stop, the same command goes on from its last round.
    """

    def show(finished: translation.Round) -> None:
        if output is None or not is_stream(output):
            console.resumes_from = "its last round"
        console.say(
            f"Round {finished.number}: BLEU {finished.bleu:.2f}, "
            f"{finished.translations:,} translations in the lists"
        )

    given = {name: value for name, value in arguments.items() if value is not None}
    tuning = translation.tune(output=output, progress=console.progress, on_round=show, **given)
    console.say(f"The weights with BLEU {tuning.bleu:.2f} were kept.")
    return tuning.counts


COMMANDS = [tune]
