"""Options that several commands share. Their names are those of the functions' arguments."""

import re
from collections.abc import Callable
from typing import Any, get_args

import click

from treeconv.cli.console import Command
from treeconv.io.formats import READ_AS
from treeconv.options import (
    AlignFormat,
    Labels,
    Marks,
    Normalize,
    OnError,
    Order,
    Pos,
    Scheme,
    Style,
)

Decorator = Callable[[Command], Command]

FILE = click.Path(exists=True, dir_okay=False, allow_dash=True)
FILE_OR_FOLDER = click.Path(exists=True, allow_dash=True)


def together(*decorators: Decorator) -> Decorator:
    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def choice(flag: str, literal: Any, help: str, first_is_default: bool = True) -> Decorator:
    values = get_args(literal)
    default = values[0] if first_is_default else None
    return click.option(
        flag, type=click.Choice(values), default=default, show_default=True, help=help
    )


def number(flag: str, help: str) -> Decorator:
    return click.option(flag, type=int, metavar="N", help=help)


def switch(flag: str, help: str) -> Decorator:
    return click.option(f"--{flag}/--no-{flag}", default=None, help=help)


output_file = click.option(
    "-o",
    "--output",
    metavar="FILE",
    help="Compressed as its suffix says. Default: standard output.",
)
output_folder = click.option(
    "-o", "--output", metavar="DIR", required=True, help="The folder to write."
)

encoding = click.option("--encoding", metavar="NAME", help="A legacy code page, such as cp1250.")
jobs = click.option(
    "-j", "--jobs", type=click.IntRange(1), metavar="N", help="Default: the usable cores."
)
force = click.option(
    "--force", is_flag=True, help="Replace files that treeconv did not write, or that were edited."
)


def stated(flag: str, name: str, what: str, *formats: str) -> Decorator:
    help = f"The format of {what}. Default: it is recognised."
    return click.option(flag, name, type=click.Choice(formats), help=help)


TREEBANKS = tuple(name for name, format in READ_AS.items() if format == "conll")
CONSTITUENTS = ("moses", "brackets", "bitpar", "ctb", "discbracket", "export")
TREES = (*TREEBANKS, *CONSTITUENTS)
WORDS = (*TREES, "text")

side_formats = together(
    stated("--source-format", "source_format", "the source", *WORDS),
    stated("--target-format", "target_format", "the target", *WORDS),
)
link_formats = together(
    stated("--align-format", "align_format", "the alignment", *get_args(AlignFormat)),
    click.option("--one-based", is_flag=True, help="The links count words from 1."),
)
target_first = click.option("--target-first", is_flag=True, help="The links are target-source.")
trust_links = click.option(
    "--trust-links", is_flag=True, help="Go on if the links do not seem to fit."
)
corpus_formats = together(side_formats, link_formats, target_first, trust_links)
learning = together(
    click.option(
        "--seed", type=int, default=1, show_default=True, help="For sampling and learning."
    ),
    click.option(
        "--memory",
        metavar="SIZE",
        default="2GB",
        show_default=True,
        help="A larger corpus is sampled.",
    ),
)


def input_format(*formats: str) -> Decorator:
    return stated("--from", "input_format", "the input", *formats)


reading = together(jobs, encoding)
on_error = choice("--on-error", OnError, "Stop at a bad sentence, or set it aside.")
running = together(reading, on_error)

repairing = together(
    click.option("--repair", is_flag=True, help="Attach cycles and bad heads to the root."),
    click.option("--single-root", is_flag=True, help="Attach further roots to the first."),
)

scheme = choice("--scheme", Scheme, "What the labels record of a lift.")
marks = choice("--marks", Marks, "Marks as ↑ and ↓, or as MaltParser's | and %.")
order = choice("--order", Order, "Which edge is lifted first.")
lifting = together(scheme, order, marks)
converting = together(
    choice("--style", Style, "One node for each word, binary nodes, or NP/VP phrases."),
    choice("--labels", Labels, "What a word's node is labelled with."),
    click.option("--phrase-rules", type=FILE, help="A table of your own for --style phrase."),
    click.option("--phrase-model", type=FILE, help="Instead, a model of `learn-phrases`."),
    lifting,
    choice("--normalize", Normalize, "Give punctuation the labels and tags of a publication."),
    choice("--pos", Pos, "Take tags from column 4 or 5."),
    click.option("--lowercase", is_flag=True, help="Lowercase the words."),
    repairing,
)


def _corpus_files(required: bool) -> Decorator:
    helps = {
        "--source": "Tokenized text, CoNLL or trees.",
        "--target": "CoNLL or trees; text if it needs no syntax.",
        "--align": "Alignment links such as 0-0 1-2, a line per pair.",
    }
    return together(
        *(
            click.option(flag, type=FILE_OR_FOLDER, required=required, help=help)
            for flag, help in helps.items()
        ),
        corpus_formats,
    )


corpus = _corpus_files(required=True)
corpus_or_prepared = together(
    click.option(
        "--corpus",
        type=click.Path(exists=True, file_okay=False),
        metavar="DIR",
        help="A folder of `prepare`, in place of the flags for its files.",
    ),
    _corpus_files(required=False),
)

lengths = together(
    number("--max-length", "Drop pairs with a longer side. The thesis has 80."),
    click.option(
        "--max-ratio", type=float, metavar="R", help="Drop pairs whose lengths differ more."
    ),
)

resources = together(
    click.option(
        "--memory", metavar="SIZE", default="2GB", show_default=True, help="For all jobs together."
    ),
    click.option(
        "--tmp-dir", metavar="DIR", help="For shards and spills. Default: the output folder."
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers."),
    force,
    running,
)


def with_lists(flags: str, values: str = "(?!-)") -> type[click.Command]:
    """A command whose `flags` take all further arguments that start like `values`, two patterns."""

    class WithLists(click.Command):
        def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
            spelt_out: list[str] = []
            for argument in args:
                flag = spelt_out[-2] if len(spelt_out) > 1 else ""
                if re.fullmatch(flags, flag) and re.match(values, argument):
                    spelt_out.append(flag)
                is_joined = re.fullmatch(flags, argument.partition("=")[0])
                spelt_out += argument.split("=", 1) if is_joined else [argument]
            return super().parse_args(ctx, spelt_out)

    return WithLists
