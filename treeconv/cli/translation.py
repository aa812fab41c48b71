"""The commands that translate."""

from typing import Any

import click

import treeconv.translate as translation
from treeconv.cli import options
from treeconv.cli.console import Console, reported
from treeconv.translate.decoder import settings
from treeconv.work.runner import Summary

model_folder = click.argument(
    "model", metavar="MODEL", type=click.Path(exists=True, file_okay=False)
)
language_model = click.option(
    "--lm",
    type=options.FILE,
    multiple=True,
    callback=lambda _context, _option, paths: paths or None,
    help="An ARPA or compiled language model; repeat it for several. Default: the model's.",
)
raw_text = options.together(
    click.option(
        "--tokenized", is_flag=True, help="Text is tokenized already, and translations stay so."
    ),
    click.option(
        "--parser", metavar="PARSER", help="Parse text with this. Default: the model's parser."
    ),
)
searching = options.together(
    options.number(
        "--pop-limit",
        f"Combinations tried for a span; 0 for all. Default: {settings.CHART_POP_LIMIT}, "
        f"or {settings.POP_LIMIT} for phrases.",
    ),
    options.number(
        "--table-limit",
        f"Rules kept for a source side; 0 for all. Default: {settings.TABLE_LIMIT}.",
    ),
    options.number(
        "--max-chart-span", f"Source words under one rule. Default: {settings.MAX_CHART_SPAN}."
    ),
    options.number(
        "--distortion-limit", f"phrase: the longest jump. Default: {settings.DISTORTION_LIMIT}."
    ),
    click.option(
        "--glue-all/--no-glue-all", default=None, help="mbot: glue fragments whatever their labels."
    ),
)


@click.command()
@model_folder
@click.argument("path", metavar="[INPUT]", type=options.FILE_OR_FOLDER, default="-")
@options.input_format(*options.WORDS, "lattice")
@raw_text
@options.output_file
@language_model
@click.option(
    "--weights", type=options.FILE, help="A JSON file. Default: the model's, or starting weights."
)
@options.number("--nbest", "Write so many translations of each sentence, in Moses' n-best format.")
@click.option(
    "--moses-names", is_flag=True, help="Name n-best features without _, as Moses' tuner needs."
)
@click.option("--derivations", metavar="FILE", help="Also write each derivation as a line of JSON.")
@searching
@options.repairing
@options.running
@reported
def translate(console: Console, output: str | None, **arguments: Any) -> Summary:
    """Translate text with a model folder.

    A model from a prepared corpus takes and gives ordinary text, and any other tokenized text.
    A model with source syntax takes CoNLL or trees, and a phrase model also takes lattices.
    A model that preorders takes CoNLL. A tuned model has the language models and the search
    settings that it was tuned with as its defaults. Without INPUT, standard input is read.
    """
    console.writes_file(output)
    console.answers(arguments["path"], output)
    return translation.translate_file(output=output, progress=console.progress, **arguments)


COMMANDS = [translate]
