"""The command that scores translations or trees, and the flags that name references."""

from __future__ import annotations

import json
from typing import Any, Literal

import click

import treeconv
import treeconv.translate as translation
from treeconv.cli import options, scores
from treeconv.cli.console import Console, reported
from treeconv.errors import UsageError
from treeconv.translate.evaluation.tokenizers import Tokenizer

_FOR_TRANSLATIONS = "lowercase", "tokenize", "verbatim", "confidence", "by_sentence"
_FOR_TREES = "counting", "parameters"


WithReferences = options.with_lists(r"--(\w+-)?reference")


def reference_files(flag: str, name: str, help: str, required: bool = True) -> options.Decorator:
    help += " It takes all files up to the next flag."
    return click.option(
        flag,
        name,
        metavar="FILE...",
        type=options.FILE_OR_FOLDER,
        multiple=True,
        required=required,
        help=help,
    )


references = options.together(
    reference_files("--reference", "references", "Good translations, as text, CoNLL or trees."),
    options.stated("--reference-format", "reference_format", "the references", *options.WORDS),
)


@click.command(cls=WithReferences)
@click.argument(
    "systems", metavar="SYSTEM...", type=options.FILE_OR_FOLDER, nargs=-1, required=True
)
@references
@options.stated("--system-format", "system_format", "the systems", *options.WORDS)
@click.option("--lowercase", is_flag=True, help="Lowercase the words.")
@options.choice("--tokenize", Tokenizer, "sacrebleu's tokenizer for BLEU. Default: none.", False)
@click.option("--verbatim", is_flag=True, help="Unescape and mend nothing, just as sacrebleu.")
@click.option("--confidence", is_flag=True, help="Add 95% confidence intervals.")
@click.option("--by-sentence", is_flag=True, help="Add the scores of each sentence.")
@click.option("--trees", is_flag=True, help="Score constituency trees by their brackets instead.")
@options.choice(
    "--counting",
    Literal["evalb", "evalb-spmrl"],
    "With --trees, count and report exactly as this program does.",
    False,
)
@click.option(
    "--parameters",
    metavar="FILE",
    type=options.FILE,
    help="With --trees, count as evalb does with this parameter file.",
)
@click.option(
    "--json", "as_json", is_flag=True, help="Print a list with an object for each system."
)
@options.encoding
@reported
def evaluate(console: Console, trees: bool, as_json: bool, **arguments: Any) -> None:
    """Score translations with BLEU, chrF and TER, or trees with bracket F1.

    The p-value is that of a system's difference in BLEU from the first.
    """
    for name in _FOR_TRANSLATIONS if trees else _FOR_TREES:
        if arguments.pop(name):
            reason = "--trees compares brackets, not words" if trees else "it needs --trees"
            raise UsageError(f"--{name.replace('_', '-')} has no effect: {reason}")
    records, text = (_of_trees if trees else _of_translations)(
        progress=console.progress, **arguments
    )
    console.bar.close()
    click.echo(json.dumps(records, indent=1) if as_json else text)


def _of_translations(
    tokenize: Tokenizer | None, **arguments: Any
) -> tuple[list[scores.Record], str]:
    found = translation.evaluate(tokenize=tokenize or "none", **arguments)
    return list(map(scores.translation_record, found)), scores.translation_tables(found)


def _of_trees(
    references: tuple[str, ...], counting: str | None, parameters: str | None, **arguments: Any
) -> tuple[list[scores.Record], str]:
    if len(references) > 1:
        raise UsageError("--trees takes one reference")
    if counting or parameters:
        spmrl = counting == "evalb-spmrl"
        reports = treeconv.evalb(
            reference=references[0], parameters=parameters, spmrl=spmrl, **arguments
        )
        return list(map(scores.evalb_record, reports)), scores.evalb_reports(reports)
    found = treeconv.evaluate_trees(reference=references[0], **arguments)
    return list(map(scores.bracket_record, found)), "\n\n".join(map(scores.bracket_table, found))


COMMANDS = [evaluate]
