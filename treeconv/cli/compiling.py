"""The command that makes models open at once."""

import os
from typing import Any

import click

import treeconv.translate as translation
from treeconv.cli import options
from treeconv.cli.console import Console, reported
from treeconv.work.runner import Summary


@click.command("compile")
@click.argument("path", metavar="MODEL|ARPA", type=click.Path(exists=True, allow_dash=True))
@click.option(
    "--lm",
    type=options.FILE,
    multiple=True,
    help="For a model: an ARPA file; repeat it for several. Default: the model's.",
)
@click.option("-o", "--output", metavar="FILE", help="For an ARPA file: where to write it.")
@click.option("--force", is_flag=True, help="For a model: replace other files of the same names.")
@options.encoding
@options.jobs
@reported
def compile_(
    console: Console, path: str, lm: tuple[str, ...], output: str | None, force: bool, **run: Any
) -> Summary:
    """Make a model or a language model open at once.

    A model folder gets compiled forms of its rules and language models, which `translate` and
    `tune` then use by themselves. An ARPA file is compiled to -o, for --lm to take in its place.
    """
    if os.path.isdir(path):
        if output is not None:
            raise click.UsageError("-o is for an ARPA file; a model is compiled in its own folder")
        return translation.compile_model(
            path, lm=lm or None, force=force, progress=console.progress, **run
        )
    if lm or force:
        raise click.UsageError(f"--lm and --force are for a model folder, and {path} is none")
    if output is None:
        raise click.UsageError("name a file for the compiled language model with -o")
    return translation.compile_lm(path, output, progress=console.progress, **run)


COMMANDS = [compile_]
