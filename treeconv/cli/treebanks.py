"""The commands that work on one treebank."""

from collections import Counter
from typing import Any

import click

import treeconv
from treeconv.cli import options
from treeconv.cli.console import Console, repair_advice, reported, summary_line
from treeconv.constituency.convert import OutputFormat
from treeconv.errors import TreeconvError, UsageError
from treeconv.extract import check_corpus
from treeconv.io.output.files import open_output
from treeconv.options import InputFormat, TreebankOptions
from treeconv.work.runner import Summary

inputs = click.argument(
    "path", metavar="IN...", type=options.FILE_OR_FOLDER, nargs=-1, required=True
)


@click.command()
@click.argument("paths", metavar="IN...", type=options.FILE_OR_FOLDER, nargs=-1)
@click.option(
    "--source",
    type=options.FILE_OR_FOLDER,
    help="With --align: also check IN as a parallel corpus.",
)
@click.option("--target", type=options.FILE_OR_FOLDER, help="Another way to give IN.")
@click.option("--align", type=options.FILE_OR_FOLDER, help="The alignment of --source and IN.")
@options.input_format(*options.WORDS)
@options.corpus_formats
@options.repairing
@options.reading
@reported
def check(
    console: Console,
    paths: tuple[str, ...],
    source: str | None,
    target: str | None,
    align: str | None,
    input_format: InputFormat | None,
    target_format: InputFormat | None,
    jobs: int | None,
    encoding: str | None,
    repair: bool,
    single_root: bool,
    **corpus: Any,
) -> Summary:
    """List non-projective edges, and all problems by kind."""
    paths += (target,) if target else ()
    if not paths:
        raise UsageError("name a file to check")
    if (source or align or any(corpus.values())) and not (source and align and len(paths) == 1):
        raise UsageError("a parallel corpus is one target file with both --source and --align")
    console.writes_file(None)
    run = TreebankOptions(
        jobs=jobs,
        encoding=encoding,
        progress=console.progress,
        repair=repair,
        single_root=single_root,
    )
    stated = input_format or target_format
    if source and align:
        results = [check_corpus(source, paths[0], align, target_format=stated, **corpus, **run)]
    else:
        results = [treeconv.check_file(path, input_format=stated, **run) for path in paths]
    counts: Summary = Counter()
    for result in results:
        counts.update(result.counts)
    if problems := sum((result.problems for result in results), Counter[str]()):
        kinds = ", ".join(f"{kind} {count:,}" for kind, count in problems.most_common())
        first = next(result.first_problem for result in results if result.first_problem)
        good = f" Without problems: {summary_line(counts)}." if counts else ""
        raise TreeconvError(
            f"problems found: {kinds}.{good}\nThe first: {first}{repair_advice(problems)}"
        )
    return counts


@click.command()
@inputs
@options.input_format(*options.TREEBANKS)
@options.output_file
@options.lifting
@click.option("--keep-original", is_flag=True, help="Also store the original edges, for unlift.")
@options.repairing
@options.running
@reported
def lift(console: Console, output: str | None, **arguments: Any) -> Summary:
    """Make trees projective, and record the lifts in the labels."""
    console.writes_file(output)
    return treeconv.lift_file(output=output, progress=console.progress, **arguments)


@click.command()
@inputs
@options.input_format(*options.TREEBANKS)
@options.output_file
@options.scheme
@options.marks
@options.repairing
@options.running
@reported
def unlift(console: Console, output: str | None, **arguments: Any) -> Summary:
    """Undo lifts, also in a parser's output."""
    console.writes_file(output)
    return treeconv.unlift_file(output=output, progress=console.progress, **arguments)


@click.command()
@inputs
@options.input_format(*options.TREES)
@options.output_file
@options.choice("--to", OutputFormat, "The format to write.")
@options.converting
@options.running
@reported
def convert(console: Console, output: str | None, **arguments: Any) -> Summary:
    """Convert CoNLL to constituency trees, or such trees back."""
    console.writes_file(output)
    return treeconv.convert_file(output=output, progress=console.progress, **arguments)


@click.command()
@click.argument("path", metavar="IN...", type=options.FILE_OR_FOLDER, nargs=-1, required=True)
@options.output_file
@click.option(
    "--end-tag", metavar="TAG", help="Ends a sentence. Default: SENT, if nothing else does."
)
@options.running
@reported
def tagged(console: Console, output: str | None, **arguments: Any) -> Summary:
    """Turn TreeTagger output into CoNLL-X for a parser."""
    console.writes_file(output)
    return treeconv.tagged_to_conll(output=output, progress=console.progress, **arguments)


@click.command()
@options.output_file
@reported
def phrase_rules(console: Console, output: str | None) -> None:
    """Print the rules of --style phrase, to start your own from."""
    with open_output(output) as file:
        file.write(treeconv.phrase_rules().encode())


@click.command()
@click.argument("path", metavar="CONLL...", type=options.FILE_OR_FOLDER, nargs=-1, required=True)
@click.option(
    "--trees", type=options.FILE_OR_FOLDER, required=True, help="The same sentences as phrases."
)
@options.input_format(*options.TREEBANKS)
@options.stated("--tree-format", "tree_format", "--trees", *options.CONSTITUENTS)
@click.option("-o", "--output", metavar="FILE", required=True, help="The model to write.")
@click.option("--seed", type=int, default=1, show_default=True, help="Of the random choices.")
@options.repairing
@options.running
@reported
def learn_phrases(console: Console, **arguments: Any) -> Summary:
    """Learn a model for --style phrase from a treebank."""
    scores = treeconv.learn_phrases(progress=console.progress, **arguments)
    console.bar.close()
    click.echo(scores, err=arguments["output"] == "-")
    return scores.counts


COMMANDS = [tagged, check, lift, unlift, convert, phrase_rules, learn_phrases]
