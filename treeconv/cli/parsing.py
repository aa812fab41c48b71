"""The command that runs a parser over a text."""

from typing import Any

import click

from treeconv.cli import options
from treeconv.cli.console import Console, reported
from treeconv.io.output.files import is_stream
from treeconv.work.runner import Summary


@click.command()
@click.argument("path", metavar="TEXT", type=options.FILE_OR_FOLDER)
@click.option(
    "--parser",
    metavar="PARSER",
    required=True,
    help="spacy:NAME, the folder of a spaCy pipeline, udpipe:FILE, or command:WORDS, in which "
    "{input} and {output} may stand for files.",
)
@options.output_file
@click.option("--tokenized", is_flag=True, help="The words stay as they are.")
@click.option("--language", metavar="CODE", help="Such as en, to tokenize raw text for a command.")
@options.input_format("text", *options.TREEBANKS)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
@options.running
@reported
def parse(console: Console, output: str | None, **arguments: Any) -> Summary:
    """Parse each line of a text with spaCy, UDPipe or any program.

    TEXT may also be tagged CoNLL, for a parser that does not tag.
    """
    from treeconv.prepare import parse_file

    console.writes_file(output)
    if not is_stream(output):
        console.resumes_from = "the finished pieces"
    return parse_file(output=output, progress=console.progress, **arguments)


COMMANDS = [parse]
