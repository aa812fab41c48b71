"""The command line. Each command is a thin shell over a public function."""

import click

import treeconv
from treeconv.cli import (
    evaluation,
    experiment,
    grammars,
    language_models,
    preordering,
    reports,
    translation,
    treebanks,
    tuning,
)
from treeconv.cli.allocator import keep_freed_memory

__all__ = ["main"]


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        """In the order of the pipeline."""
        return list(self.commands)


@click.group(
    cls=_Commands,
    commands=[
        *treebanks.COMMANDS,
        *grammars.COMMANDS,
        *language_models.COMMANDS,
        *preordering.COMMANDS,
        *translation.COMMANDS,
        *tuning.COMMANDS,
        *evaluation.COMMANDS,
        *reports.COMMANDS,
        *experiment.COMMANDS,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(treeconv.__version__, prog_name="treeconv")
def main() -> None:
    """Turn dependency treebanks into constituency trees and translation grammars.

    Try `treeconv demo`. An input may be compressed, or `-` for standard input.
    """
    keep_freed_memory()
