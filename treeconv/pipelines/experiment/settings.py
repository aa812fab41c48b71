"""The settings of an experiment: those that all systems share, and those of each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from treeconv.constituency.styles.settings import TreeSettings
from treeconv.extract.engine.extraction import ExtractSettings
from treeconv.extract.training.settings import TrainSettings
from treeconv.options import RunOptions, RunSettings, Settings, TreebankOptions
from treeconv.pipelines.experiment.inputs import Inputs
from treeconv.prepare.step import ModelStep
from treeconv.translate.lm.estimation import Classes
from treeconv.translate.tuning.rounds import TuneSettings
from treeconv.work.resuming import key_of
from treeconv.work.steps import Step


class ExperimentSettings(NamedTuple):
    """`home` is the output folder, and `words` says how text is read where no trees are needed.

    Each system is tuned with so many `seeds`.
    """

    home: Path
    run: RunSettings
    words: TreeSettings
    resources: TrainSettings
    seed: int
    seeds: int

    def key_of(self, *inputs: object) -> str:
        """Every step reads files, so its key also says how."""
        return key_of(self.run.encoding, self.run.on_error, *self.run.repairs.given, *inputs)


class SystemSettings(NamedTuple):
    """All that decides what becomes of one system. `stem` is what its files are called.

    `search` has only the limits that were stated, since the others are the trained model's. With
    `classes`, it has a second language model over those.
    """

    name: str
    stem: str
    preparation: "Preparation"
    extraction: ExtractSettings
    training: TrainSettings
    tuning: TuneSettings
    search: Mapping[str, object]
    classes: Classes | None


class Prepared(NamedTuple):
    """The `steps` that come before a system's training, and the `inputs` that they leave it.

    With `model_step`, the trained model does the same to new sentences, by its `model_files`. That
    must depend on nothing but what the keys of the new training set do. One that leaves the
    training set as it is has a `model_key` for those files instead, and shares its rules.
    """

    steps: Sequence[Step]
    inputs: Inputs
    model_step: ModelStep | None = None
    model_files: Sequence[str] = ()
    model_key: str | None = None


@dataclass(frozen=True)
class Preparation(Settings):
    """What is done to a system's inputs before training, which here is nothing.

    A system with steps of its own has a subclass, whose fields are its options in `--systems`.
    """

    def plan(self, system: SystemSettings, given: Inputs, shared: ExperimentSettings) -> Prepared:
        """Steps of the same name and key are done once for all systems."""
        return Prepared((), given)

    @staticmethod
    def check(given: Inputs, shared: ExperimentSettings) -> None:
        """Read the inputs through as the steps will, so that none of them fails late."""


def run_options(run: RunSettings) -> RunOptions:
    """For the public functions that do the work."""
    return RunOptions(
        jobs=run.jobs, encoding=run.encoding, on_error=run.on_error, progress=run.progress
    )


def treebank_options(run: RunSettings) -> TreebankOptions:
    """For those of them that may read trees."""
    return {**run_options(run), "repair": run.repair, "single_root": run.single_root}
