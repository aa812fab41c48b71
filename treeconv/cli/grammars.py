"""The commands that work on a parallel corpus or a model."""

from typing import Any

import click

import treeconv.extract as grammars
from treeconv.cli import options, rule_options
from treeconv.cli.console import Console, reported
from treeconv.errors import UsageError
from treeconv.options import AlignFormat, InputFormat
from treeconv.work.runner import Summary


@click.command()
@click.option("--source", type=options.FILE_OR_FOLDER, help="Tokenized text, CoNLL or trees.")
@click.option("--target", type=options.FILE_OR_FOLDER, help="Tokenized text, CoNLL or trees.")
@click.option("--forward", type=options.FILE, help="Instead: a ready alignment of one direction.")
@click.option("--reverse", type=options.FILE, help="That of the other, also as source-target.")
@options.side_formats
@options.link_formats
@click.option("--target-first", is_flag=True, help="The links of --reverse are target-source.")
@options.output_file
@options.running
@reported
def align(
    console: Console,
    source: str | None,
    target: str | None,
    forward: str | None,
    reverse: str | None,
    output: str | None,
    source_format: InputFormat | None,
    target_format: InputFormat | None,
    align_format: AlignFormat | None,
    one_based: bool,
    target_first: bool,
    **arguments: Any,
) -> Summary:
    """Align words with eflomal, or symmetrize two alignments."""
    console.writes_file(output)
    if source and target and not (forward or reverse or align_format or one_based or target_first):
        return grammars.align_files(
            source,
            target,
            output,
            source_format=source_format,
            target_format=target_format,
            progress=console.progress,
            **arguments,
        )
    if forward and reverse and not (source or target or source_format or target_format):
        return grammars.symmetrize_files(
            forward,
            reverse,
            output,
            align_format=align_format,
            one_based=one_based,
            target_first=target_first,
            progress=console.progress,
            **arguments,
        )
    raise UsageError(
        "give either --source and --target, or --forward and --reverse, with their own options"
    )


@click.command()
@options.corpus
@options.output_file
@rule_options.extracting
@options.running
@reported
def extract(console: Console, output: str | None, **arguments: Any) -> Summary:
    """Extract translation rules, pair by pair.

    A limit that is not given is the preset's. One that means nothing for the kind is refused.
    """
    console.writes_file(output)
    counts = grammars.extract_file(output=output, progress=console.progress, **arguments)
    counts["occurrences"] = counts.pop("rules", 0)
    return counts


@click.command()
@options.corpus_or_prepared
@options.output_folder
@rule_options.training
@reported
def train(console: Console, output: str, **arguments: Any) -> Summary:
    """Extract and score a grammar into a model folder.

    After a stop, the same command goes on from the finished shards.
    """
    console.writes_model(output)
    console.resumes_from = "the finished shards"
    return grammars.train(output=output, progress=console.progress, **arguments)


@click.command("filter")
@click.argument("model", metavar="DIR", type=click.Path(exists=True, file_okay=False))
@options.output_folder
@click.option(
    "--input",
    "text",
    type=options.FILE_OR_FOLDER,
    help="Keep what can match a sentence of this text.",
)
@click.option("--min-count", type=float, metavar="N", help="Keep rules seen at least so often.")
@options.number("--max-fragments", "Keep rules with at most so many fragments.")
@options.number("--best", "Keep so many per source side, by p(t|s).")
@click.option(
    "--select",
    metavar="5k+100k",
    help="Of rules with holes, keep the most frequent: so many without words + so many with.",
)
@options.stated("--from", "input_format", "the text", *options.WORDS, "lattice")
@click.option("--tokenized", is_flag=True, help="The text is tokenized already.")
@click.option("--parser", metavar="PARSER", help="Parse the text with this. Default: the model's.")
@options.force
@options.repairing
@options.running
@reported
def filter_(console: Console, output: str, **arguments: Any) -> Summary:
    """Make a smaller model from a larger one."""
    console.writes_model(output)
    return grammars.filter_model(output=output, progress=console.progress, **arguments)


COMMANDS = [align, extract, train, filter_]
