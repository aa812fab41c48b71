"""The commands that split compounds."""

import json
from typing import Any

import click

import treeconv.analysis as analysis
import treeconv.prepare as preparation
from treeconv.cli import options
from treeconv.cli.console import Console, reported
from treeconv.errors import UsageError
from treeconv.prepare.compounds.settings import LINKERS, Method, SplitForm
from treeconv.work.runner import Summary

_SHOWN_EVIDENCE = 8

_model = click.argument("model", metavar="FILE", type=options.FILE)
_method = options.choice("--method", Method, "By counts and analogy together, or by one of them.")


@click.group()
def compounds() -> None:
    """Split compounds, as of German, into their parts."""


@compounds.command()
@click.argument("path", metavar="TEXT...", type=options.FILE_OR_FOLDER, nargs=-1, required=True)
@options.input_format(*options.WORDS)
@click.option(
    "--vectors", type=options.FILE, help="As word2vec writes them, or a .vec. Default: trained."
)
@click.option(
    "--linkers",
    metavar="LIST",
    default=",".join(LINKERS),
    show_default=True,
    help="What may stand between two parts.",
)
@click.option("-o", "--output", metavar="FILE", required=True, help="The model to write.")
@click.option("--seed", type=int, default=1, show_default=True, help="For vectors and samples.")
@click.option(
    "--memory", metavar="SIZE", default="2GB", show_default=True, help="The rarest words yield."
)
@options.running
@reported
def learn(console: Console, output: str, **arguments: Any) -> Summary:
    """Learn where compounds are cut, from text alone."""
    console.writes_file(output)
    return preparation.learn_compounds(output=output, progress=console.progress, **arguments)


@compounds.command()
@_model
@click.argument("path", metavar="[TEXT]", type=options.FILE_OR_FOLDER, default="-")
@options.input_format(*options.WORDS)
@options.output_file
@_method
@options.number("--max-count", "Split only words that the model's text had fewer times.")
@options.choice("--to", SplitForm, "Words, a lattice of splits, or a line for each word's parts.")
@options.encoding
@options.on_error
@reported
def apply(console: Console, output: str | None, **arguments: Any) -> Summary:
    """Split the compounds of a text."""
    console.writes_file(output)
    return preparation.split_compounds(output=output, progress=console.progress, **arguments)


@compounds.command()
@_model
@click.argument("gold", type=options.FILE)
@_method
@click.option("--json", "as_json", is_flag=True, help="Print an object with the figures.")
@options.encoding
@reported
def score(console: Console, as_json: bool, **arguments: Any) -> None:
    """Score the cuts against a list of compounds.

    A line of GOLD has a compound, its modifier and its head with tabs between them, or a word alone
    that must stay whole.
    """
    from treeconv.prepare.compounds.scoring import FORMAT_VERSION

    found = preparation.score_compounds(**arguments)
    if as_json:
        click.echo(json.dumps({"format_version": FORMAT_VERSION, **found._asdict()}, indent=1))
        return
    sizes = [f"{found.compounds:,} compounds"] * 2 + [f"{found.single_words:,} single words"]
    for name, share, size in zip(
        ("accuracy", "coverage", "kept whole"), found, sizes, strict=False
    ):
        if share is not None:
            click.echo(f"{name:12}{share:6.2f}  of {size}")


@compounds.command()
@_model
@click.argument("modifiers", metavar="[MODIFIER]...", nargs=-1)
@click.option("--plot", metavar="FILE", help="Draw their compounds in vector space instead.")
@click.option("--head", "heads", metavar="WORD", multiple=True, help="Draw its compounds too.")
@reported
def show(
    console: Console,
    model: str,
    modifiers: tuple[str, ...],
    plot: str | None,
    heads: tuple[str, ...],
) -> None:
    """Show the prototypes of modifiers, with their evidence."""
    if plot is not None:
        analysis.draw_compounds(model, plot, modifiers=modifiers, heads=heads)
        return
    if heads or not modifiers:
        raise UsageError("--head needs --plot" if heads else "name a modifier, such as Haupt")
    splitter = preparation.CompoundSplitter(model, method="analogy")
    for modifier in modifiers:
        prototypes = splitter.prototypes(modifier)
        click.echo(f"{modifier}: {len(prototypes) or 'no'} prototype{'s' * (len(prototypes) != 1)}")
        for compound, head, evidence in prototypes:
            more = len(evidence) - _SHOWN_EVIDENCE
            shown = ", ".join(evidence[:_SHOWN_EVIDENCE]) + f" and {more:,} more" * (more > 0)
            click.echo(f"  {head} → {compound}: {shown}")


COMMANDS = [compounds]
