"""The work of estimating, tuning and testing. The last argument of each is its empty folder."""

import shutil
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import NamedTuple

from treeconv.extract.model.amending import amending
from treeconv.extract.model.model import Model
from treeconv.io.output.files import link_or_copy
from treeconv.io.output.folders import owning
from treeconv.options import Json, RunSettings, TreebankOptions
from treeconv.pipelines.experiment.inputs import InputFile, Sentences
from treeconv.pipelines.experiment.settings import ExperimentSettings, run_options, treebank_options
from treeconv.prepare.steps import SideSteps
from treeconv.translate.compiling import compile_unasked
from treeconv.translate.decoder.settings import SearchSettings
from treeconv.translate.files import source_reader, translate_file
from treeconv.translate.lm.estimation import Classes, estimate_lm
from treeconv.translate.tuning.rounds import TuneSettings
from treeconv.translate.tuning.tune import tune
from treeconv.work.runner import Runner


def estimate(
    target: InputFile,
    classes: Classes | None,
    output: str,
    shared: ExperimentSettings,
    staging: Path,
) -> Json:
    counts = estimate_lm(
        target.path,
        staging / output,
        classes=classes,
        memory=shared.resources.memory,
        tmp_dir=shared.resources.tmp_dir,
        lowercase=shared.words.lowercase,
        input_format=target.format,
        **run_options(shared.run),
    )
    return dict(counts)


class TuningTask(NamedTuple):
    """All that one run of tuning needs."""

    model: Path
    language_models: Sequence[Path]
    dev: Sentences
    settings: TuneSettings
    search: SearchSettings
    run: RunSettings


def tune_model(task: TuningTask, taken: Mapping[Path, str], force: bool, _: Path) -> Json:
    """The weights go into the model, and so do the `taken` language models, under those names.

    The model is compiled first. Its files are not among the step's, so they may be deleted.
    """
    paths = [
        _taken_into(task.model, taken[it], it, force) if it in taken else it
        for it in task.language_models
    ]
    others = sorted(set(task.model.parent.iterdir()) - {task.model})
    with owning(task.model, [], [], force) as folder:
        compile_unasked(folder, paths, Runner(task.run), others)
    return _tune(task._replace(language_models=paths), None, force)


def tune_aside(task: TuningTask, output: str, staging: Path) -> Json:
    """The weights go into a file of their own, and the model stays as it is."""
    # The finished rounds are kept beside this file, and in `staging` would not outlast a stop.
    pending = task.model / f".{Path(output).name}"
    for left_by_a_kill in task.model.glob(f".partial-*{pending.name[-50:]}"):
        left_by_a_kill.unlink()
    figures = _tune(task, pending, False)
    (staging / output).parent.mkdir()
    shutil.move(pending, staging / output)
    return figures


def _tune(task: TuningTask, output: Path | None, force: bool) -> Json:
    dev = task.dev
    tuning = tune(
        task.model,
        dev.source.path,
        [it.path for it in dev.references],
        output,
        lm=task.language_models,
        source_format=dev.source.format,
        reference_format=dev.references[0].format,
        tokenized=True,
        force=force,
        **asdict(task.settings),
        **asdict(task.search),
        **_options_for(dev.source, task),
    )
    return {"bleu_by_round": [it.bleu for it in tuning.rounds]}


def decode(
    task: TuningTask,
    weights: Path,
    source: InputFile,
    outputs: Sequence[str],
    tokenized: bool,
    staging: Path,
) -> Json:
    """`outputs` names the translations, and then the derivations if they are wanted."""
    translations, *derivations = (staging / name for name in outputs)
    for path in (translations, *derivations):
        path.parent.mkdir(parents=True)
    counts = translate_file(
        task.model,
        source.path,
        translations,
        lm=task.language_models,
        weights=weights,
        derivations=derivations[0] if derivations else None,
        input_format=source.format,
        tokenized=tokenized,
        **asdict(task.search),
        **_options_for(source, task),
    )
    return dict(counts)


def _options_for(source: InputFile, task: TuningTask) -> TreebankOptions:
    """Repairs may be meant for the corpus alone, and a source without trees would refuse them."""
    run = task.run
    if run.repairs.given:
        model = Model(task.model)
        steps = SideSteps(model, "source")
        if source_reader(source.path, model, steps, run.encoding, source.format).format != "conll":
            run = replace(run, repair=False, single_root=False)
    return treebank_options(run)


def _taken_into(model: Path, name: str, lm: Path, force: bool) -> Path:
    own = model / name
    if own.exists() and own.samefile(lm):
        return own
    with owning(model, [name], [], force) as folder, amending(folder) as staging:
        link_or_copy(lm, staging / name)
    return own
