"""The commands that put a parsed source into the target's word order."""

import json
import os
from collections import Counter
from typing import Any

import click

import treeconv.translate as translation
from treeconv.cli import options
from treeconv.cli.console import Console, reported
from treeconv.prepare.preordering.settings import BEST, Preordered
from treeconv.work.runner import Summary

_model_and_input = options.together(
    click.argument("model", metavar="MODEL", type=options.FILE),
    click.argument("path", metavar="CONLL", type=options.FILE_OR_FOLDER),
    click.option(
        "--language", help="For a model of all languages: the target's ISO 639-3 code or name."
    ),
    click.option(
        "--typology",
        metavar="LIST",
        help="Values of WALS to add or override, such as 81A=SOV,85A=Postpositions.",
    ),
)
_reading = options.together(
    options.stated("--source-format", "source_format", "the source", *options.TREEBANKS),
    options.link_formats,
    options.target_first,
    options.repairing,
    options.running,
)


def _links(help: str, required: bool) -> options.Decorator:
    return click.option("--align", type=options.FILE_OR_FOLDER, required=required, help=help)


def _for_languages(flag: str, help: str) -> options.Decorator:
    return click.option(
        flag,
        metavar="[LANGUAGE=]PATH...",
        multiple=True,
        required=True,
        callback=_by_language,
        help=help,
    )


def _by_language(
    context: click.Context, flag: click.Parameter, given: tuple[str, ...]
) -> object | dict[str, object]:
    paths: dict[str, object] = {}
    for entry in given:
        language, _, path = entry.partition("=")
        if not path or os.path.exists(entry):
            language, path = "", entry
        # Of several plain paths the last counts, as for any other flag.
        if (language and language in paths) or (paths and ("" in paths) == bool(language)):
            raise click.BadParameter("give one path, or one for each language, as in jpn=FILE")
        paths[language] = options.FILE_OR_FOLDER(path, flag, context)
    return paths.get("", paths)


@click.group()
def preorder() -> None:
    """Put a parsed source into the target's word order."""


@preorder.command(cls=options.with_lists("--source|--align", "[^-=][^=]*="))
@_for_languages("--source", "CoNLL: one for all languages, or one for each.")
@_for_languages("--align", "Its links to the target, such as 0-0 1-2, or those to each language.")
@click.option(
    "--wals",
    metavar="FOLDER",
    type=click.Path(exists=True),
    help="The World Atlas of Language Structures in CLDF, for one model of all languages.",
)
@click.option("--without-typology", is_flag=True, help="Tell it only the name of each language.")
@click.option("-o", "--output", metavar="FILE", required=True, help="The model to write.")
@options.learning
@_reading
@reported
def learn(console: Console, output: str, **arguments: Any) -> Summary:
    """Learn which parts of a tree change places in translation."""
    console.writes_file(output)
    return translation.learn_preordering(output=output, progress=console.progress, **arguments)


@preorder.command()
@_model_and_input
@options.output_file
@options.choice("--to", Preordered, "The words, the tree, the old places, or a lattice of orders.")
@options.number(
    "--best",
    f"The orders in a lattice. Default: {BEST}. With --align, the one of so many that is most like "
    "the links' own is taken.",
)
@_links("Links to rewrite for the new order.", required=False)
@click.option("--align-output", metavar="FILE", help="Where the rewritten links go.")
@_reading
@reported
def apply(console: Console, output: str | None, **arguments: Any) -> Summary:
    """Reorder parsed sentences."""
    console.writes_file(output)
    return translation.preorder_file(output=output, progress=console.progress, **arguments)


@preorder.command()
@_model_and_input
@_links("The links that give the right order.", required=True)
@click.option(
    "--best", type=int, metavar="N", default=BEST, show_default=True, help="Orders tried."
)
@click.option("--json", "as_json", is_flag=True, help="Print an object with the figures.")
@_reading
@reported
def score(console: Console, as_json: bool, **arguments: Any) -> Summary:
    """Give Kendall's τ before and after reordering."""
    from treeconv.prepare.preordering.scoring import FORMAT_VERSION

    found = translation.score_preordering(progress=console.progress, **arguments)
    console.bar.close()
    if as_json:
        click.echo(json.dumps({"format_version": FORMAT_VERSION, **found._asdict()}, indent=1))
    else:
        names = "original order", "model", f"best of {found.k:,}", "best the trees allow"
        click.echo(
            "\n".join(f"{name:20}{tau:8.2f}" for name, tau in zip(names, found, strict=False))
        )
    return Counter(sentences=found.sentences)


COMMANDS = [preorder]
