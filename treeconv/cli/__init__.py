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

__all__ = ["main"]

_MOST_WIDTH = 100
# The sections of `--help`, in the order of the pipeline.
_SECTIONS = {
    "Treebanks": treebanks.COMMANDS,
    "Grammars": grammars.COMMANDS,
    "Translation": [
        *language_models.COMMANDS,
        *preordering.COMMANDS,
        *translation.COMMANDS,
        *tuning.COMMANDS,
        *evaluation.COMMANDS,
    ],
    "Statistics and drawings": reports.COMMANDS,
    "All steps at once": [*reports.PIPELINES, *experiment.COMMANDS],
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        longest = max(map(len, self.commands))
        for title, commands in _SECTIONS.items():
            rows = [(f"{it.name:{longest}}", it.get_short_help_str(_MOST_WIDTH)) for it in commands]
            with formatter.section(title):
                formatter.write_dl(rows)


@click.group(
    cls=_Commands,
    commands=[command for commands in _SECTIONS.values() for command in commands],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": _MOST_WIDTH},
)
@click.version_option(treeconv.__version__, prog_name="treeconv")
def main() -> None:
    """Turn dependency treebanks into constituency trees and translation grammars.

    Try `treeconv demo`. An input may be compressed, or `-` for standard input.
    """
