"""The command line. Each command is a thin shell over a public function."""

import atexit
import gc
import os
from collections import UserDict
from importlib import import_module
from typing import Any

import click

import treeconv

__all__ = ["main"]

_MOST_WIDTH = 100
# The sections of `--help`, in the order of the pipeline, with the module of each command.
_SECTIONS = {
    "Raw text": {"parse": "parsing", "prepare": "preparing", "compounds": "compounds"},
    "Treebanks": dict.fromkeys(
        ("tagged", "check", "lift", "unlift", "convert", "phrase-rules", "learn-phrases"),
        "treebanks",
    ),
    "Grammars": dict.fromkeys(("align", "extract", "train", "filter"), "grammars"),
    "Translation": {
        "lm": "language_models",
        "preorder": "preordering",
        "morphology": "morphology",
        "compile": "compiling",
        "translate": "translation",
        "tune": "tuning",
        "evaluate": "evaluation",
    },
    "Statistics and drawings": dict.fromkeys(("stats", "report", "draw"), "reports"),
    "All steps at once": {"run": "reports", "demo": "reports", "experiment": "experiment"},
}


class _LazyCommands(UserDict[str, Any]):
    """Holds the name of each command's module, and imports that when the command is asked for."""

    def __getitem__(self, name: str) -> click.Command:
        commands: list[click.Command] = import_module(f"{__name__}.{self.data[name]}").COMMANDS
        return next(command for command in commands if command.name == name)


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        # Before NumPy is loaded. Its BLAS would keep all cores busy, whatever --jobs says.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        return super().invoke(ctx)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        longest = max(map(len, self.commands))
        for title, names in _SECTIONS.items():
            commands = [self.commands[name] for name in names]
            rows = [(f"{it.name:{longest}}", it.get_short_help_str(_MOST_WIDTH)) for it in commands]
            with formatter.section(title):
                formatter.write_dl(rows)


@click.group(
    cls=_Commands,
    commands=_LazyCommands(item for section in _SECTIONS.values() for item in section.items()),
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": _MOST_WIDTH},
)
@click.version_option(treeconv.__version__, prog_name="treeconv")
def main() -> None:
    """Turn dependency treebanks into constituency trees and translation grammars.

    Try `treeconv demo`. An input may be compressed, or `-` for standard input.
    """
    # Otherwise Python searches all objects for cycles as it ends, which takes about 10 ms.
    atexit.register(gc.freeze)
