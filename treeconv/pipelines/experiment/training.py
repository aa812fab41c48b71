"""The step that gives a system its rules: by training, or from a system that has the same."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from treeconv.extract.engine.extraction import ExtractSettings
from treeconv.extract.model.companions import publishing_model
from treeconv.extract.model.description import read_description, write_description
from treeconv.extract.model.model_folder import INFO, REJECTED
from treeconv.extract.training.settings import TrainSettings
from treeconv.extract.training.stages import Training
from treeconv.io.output.files import link_or_copy
from treeconv.io.output.folders import owning
from treeconv.options import Json, RunSettings
from treeconv.pipelines.experiment.inputs import Inputs
from treeconv.prepare.adding import add_step
from treeconv.prepare.rooting import SingleRootStep
from treeconv.prepare.step import ModelStep
from treeconv.work.runner import Runner
from treeconv.work.steps import Step


def folder_of(stem: str) -> str:
    return f"models/{stem}"


def training_step(
    stem: str,
    key: str,
    files: Sequence[str],
    train: Callable[[Path], Json],
    home: Path,
    force: bool,
) -> Step:
    """`train` writes the `files` of a model, unless a model in `home` was made with this key."""
    tables = [name for name in files if name != INFO]

    def step_of(stem: str) -> Step:
        folder = folder_of(stem)
        outputs = [f"{folder}/{name}" for name in tables]
        # Tuning adds the language model and the search to the description.
        return Step(f"{stem}.train", key, outputs, work, amended=[f"{folder}/{INFO}"])

    def work(_: Path) -> Json:
        model = home / folder_of(stem)
        others = sorted(path.name for path in model.parent.glob("*") if path != model)
        twin = next((it for it in others if step_of(it).is_finished(home)), None)
        with warnings.catch_warnings():
            # The next step replaces the weights.
            warnings.filterwarnings("ignore", ".*weights.json is left from the earlier model")
            if twin is None:
                return train(model)
            figures = step_of(twin).record_in(home).figures()
            _share(home / folder_of(twin), model, tables, figures, force)
        return figures | {"training_seconds": training_seconds(figures)}

    return step_of(stem)


def train_model(
    inputs: Inputs,
    extraction: ExtractSettings,
    settings: TrainSettings,
    step: ModelStep | None,
    run: RunSettings,
    model: Path,
) -> Json:
    """The figures keep the model's own defaults for the search, since tuning replaces those."""
    training = Training(inputs.corpus.files, extraction, settings, Runner(run), inputs.steps)
    counts = training.write(model)
    if step is not None:
        _add(model, step, run, settings.force)
    return {**counts, "search": dict(read_description(model).description.search)}


def train_and_add(plain: Step, step: ModelStep, run: RunSettings, force: bool, model: Path) -> Json:
    """`plain` trains the same model without the `step`, or takes it from another system."""
    figures = plain.work(model)
    _add(model, step, run, force)
    return figures


def _add(model: Path, step: ModelStep, run: RunSettings, force: bool) -> None:
    add_step(model, step, force)
    if run.single_root and "conll" in step.takes:
        add_step(model, SingleRootStep(), force)


def trained_search(figures: Json) -> Json:
    search: Json = figures.get("search", {})
    return search


def training_seconds(figures: Json) -> float:
    """Those of the training itself, also for a system that only shares it."""
    return float(figures["training_seconds" if "training_seconds" in figures else "seconds"])


def _share(twin: Path, model: Path, tables: list[str], figures: Json, force: bool) -> None:
    """Give `model` the files of `twin`, and its description as it was before any tuning."""
    names = [*tables, REJECTED] if (twin / REJECTED).exists() else tables
    tuned = read_description(twin).description
    untuned = replace(tuned, language_models=(), search=trained_search(figures))
    with owning(model, [*names, INFO], [], force) as folder, publishing_model(folder) as staging:
        for name in names:
            link_or_copy(twin / name, staging / name)
        write_description(untuned, staging, folder.path)
