"""The command that makes a corpus of raw parallel text."""

from typing import Any

import click

import treeconv.prepare as preparation
from treeconv.cli import options
from treeconv.cli.console import Console, reported
from treeconv.prepare.compounds.settings import RARE, StepForm
from treeconv.work.runner import Summary


def _set_files(flag: str, help: str) -> options.Decorator:
    metavar = "SOURCE REFERENCE..."
    return click.option(flag, metavar=metavar, type=options.FILE, multiple=True, help=help)


@click.command(cls=options.with_lists("--dev|--test", r"(?!-)|-\Z"))
@click.option("--source", type=options.FILE, help="Raw text, a sentence to a line.")
@click.option("--target", type=options.FILE, help="Its translation, line by line.")
@click.option("--tmx", type=options.FILE, help="A translation memory, in place of those two.")
@click.option("--tsv", type=options.FILE, help="Tab-separated pairs, in place of those two.")
@click.option(
    "--columns", type=int, nargs=2, metavar="N N", help="The source's and the target's in --tsv."
)
@options.switch("header", "Whether --tsv has one. Default: it is recognised.")
@options.switch("quoted", "Whether --tsv quotes its cells. Default: it is recognised.")
@click.option("--source-language", metavar="CODE", required=True, help="Such as en.")
@click.option("--target-language", metavar="CODE", required=True, help="Such as ru or pt-BR.")
@click.option("--source-parser", metavar="PARSER", help="spacy:NAME, udpipe:FILE or command:WORDS.")
@click.option("--target-parser", metavar="PARSER", help="The same for the target.")
@click.option(
    "--case",
    type=click.Choice(["true", "lower", "keep"]),
    default="true",
    show_default=True,
    help="Give first words their usual case, lowercase all words, or change none.",
)
@click.option("--compounds", type=options.FILE, help="Split the source by this model of them.")
@options.number(
    "--max-count", f"Split only words that the corpus has fewer times. Default: {RARE}."
)
@options.choice("--split-to", StepForm, "What a model makes of new text. Default: text.", False)
@_set_files("--dev", "Raw files to tune on.")
@_set_files("--test", "Raw files to compare on.")
@options.number("--hold-out", "Cut both those sets from the corpus, with N pairs each.")
@options.number("--seed", "For --hold-out. Default: 1.")
@options.number("--max-length", "Drop pairs with more words on a side. Default: 80.")
@click.option(
    "--max-ratio", type=float, metavar="R", help="Drop pairs whose lengths differ more. Default: 3."
)
@options.output_folder
@click.option("--scheduler", metavar="ADDRESS", help="Parse on this Dask scheduler's workers.")
@options.force
@options.reading
@reported
def prepare(console: Console, **arguments: Any) -> Summary:
    """Tokenize, filter, parse, case and align raw parallel text.

    The folder is then the --corpus of train, run and experiment. Its dropped.tsv has the pairs that
    were left out. Steps that are finished are not done again, unless their inputs have changed.
    """
    console.resumes_from = "the finished steps"
    return preparation.prepare_corpus(progress=console.progress, **arguments)


COMMANDS = [prepare]
