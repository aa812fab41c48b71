"""The command that compares systems."""

from typing import Any

import click

from treeconv import analysis
from treeconv.cli import options, rule_options
from treeconv.cli.console import Console, reported
from treeconv.cli.evaluation import WithReferences, reference_files
from treeconv.cli.language_models import word_classes
from treeconv.cli.translation import searching
from treeconv.io.output.files import open_output
from treeconv.pipelines.experiment import DEFAULT_SYSTEMS, SYSTEMS_WITHOUT_TREES
from treeconv.work.runner import Summary


def _formats_of(name: str) -> options.Decorator:
    flags = (f"--{name}-source", f"--{name}-reference")
    return options.together(
        *(
            options.stated(f"{it}-format", f"{it[2:]}_format".replace("-", "_"), it, *options.WORDS)
            for it in flags
        )
    )


@click.command(cls=WithReferences)
@options.corpus_or_prepared
@click.option("--dev-source", type=options.FILE_OR_FOLDER, help="To tune on.")
@reference_files("--dev-reference", "dev_references", "Its good translations.", required=False)
@_formats_of("dev")
@click.option(
    "--dev-align", type=options.FILE_OR_FOLDER, help="Its links, to measure preordering on."
)
@click.option("--test-source", type=options.FILE_OR_FOLDER, help="To compare on.")
@reference_files("--test-reference", "test_references", "Its good translations.", required=False)
@_formats_of("test")
@click.option(
    "--systems",
    metavar="LIST",
    help="The baseline first. Each may have a name and options: two=mbot:max-fragments=2. "
    f"Default: {DEFAULT_SYSTEMS}, or {SYSTEMS_WITHOUT_TREES} for a --corpus without trees.",
)
@options.output_folder
@click.option("--lm", type=options.FILE, help="An ARPA file. Default: one of the target side.")
@word_classes("Add a language model over N word classes, or over tags.")
@options.number("--seed", "For tuning. Default: 1.")
@options.number("--seeds", "Tune and test each system so many times, from --seed up. Default: 1.")
@click.option("--optimizer", type=click.Choice(["mert", "mira"]), help="Default: mira.")
@options.number("--rounds", "The most rounds of tuning. Default: 12.")
@searching
@options.lengths
@options.converting
@rule_options.smoothing
@options.resources
@reported
def experiment(console: Console, output: str, **arguments: Any) -> Summary:
    """Train, tune and test several systems, and report on them.

    Steps that are finished are not done again, unless their inputs have changed.
    """
    console.writes_report(output)
    console.resumes_from = "the finished steps"
    statistics = analysis.run_experiment(output=output, progress=console.progress, **arguments)
    console.bar.close()
    with open_output(None) as file:
        file.write(statistics._tables["results"].to_text().encode())
    return statistics.counts


COMMANDS = [experiment]
