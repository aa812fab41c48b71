"""What the steps of every system do. The last argument of each is its empty folder."""

import os
import shutil
import warnings
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from treeconv.extract.engine.extraction import ExtractSettings
from treeconv.extract.model.amending import amending
from treeconv.extract.model.model_folder import LANGUAGE_MODEL
from treeconv.extract.training.settings import TrainSettings
from treeconv.extract.training.stages import CorpusFiles, Training
from treeconv.io.output.folders import owning
from treeconv.options import Json, RunSettings
from treeconv.pipelines.experiment.inputs import InputFile, Sentences
from treeconv.pipelines.experiment.settings import ExperimentSettings, SystemSettings, run_options
from treeconv.prepare.adding import add_step
from treeconv.prepare.step import ModelStep
from treeconv.translate.decoder.settings import SearchSettings
from treeconv.translate.files import translate_file
from treeconv.translate.lm.estimation import estimate_lm
from treeconv.translate.tuning.tune import tune
from treeconv.work.runner import Runner


def estimate(target: InputFile, shared: ExperimentSettings, staging: Path) -> Json:
    counts = estimate_lm(
        target.path,
        staging / LANGUAGE_MODEL,
        memory=shared.resources.memory,
        tmp_dir=shared.resources.tmp_dir,
        lowercase=shared.words.lowercase,
        input_format=target.format,
        **run_options(shared.run),
    )
    return dict(counts)


def train_model(
    corpus: CorpusFiles,
    model: Path,
    extraction: ExtractSettings,
    settings: TrainSettings,
    step: ModelStep | None,
    run: RunSettings,
    _: Path,
) -> Json:
    with warnings.catch_warnings():
        # The next step replaces the weights.
        warnings.filterwarnings("ignore", ".*weights.json is left from the earlier model")
        counts = Training(corpus, extraction, settings, Runner(run)).write(model)
    if step is not None:
        add_step(model, step, settings.force)
    return dict(counts)


def tune_model(
    model: Path,
    lm: Path,
    takes_lm: bool,
    dev: Sentences,
    system: SystemSettings,
    run: RunSettings,
    _: Path,
) -> Json:
    tuning = tune(
        model,
        dev.source.path,
        [it.path for it in dev.references],
        lm=_taken_into(model, lm, system.training.force) if takes_lm else lm,
        source_format=dev.source.format,
        reference_format=dev.references[0].format,
        force=system.training.force,
        **asdict(system.tuning),
        **asdict(system.search),
        **run_options(run),
    )
    return {"bleu_by_round": [it.bleu for it in tuning.rounds]}


def decode(
    model: Path,
    lm: Path,
    search: SearchSettings,
    source: InputFile,
    outputs: Sequence[str],
    run: RunSettings,
    staging: Path,
) -> Json:
    translations, derivations = (staging / name for name in outputs)
    for path in (translations, derivations):
        path.parent.mkdir()
    counts = translate_file(
        model,
        source.path,
        translations,
        lm=lm,
        derivations=derivations,
        input_format=source.format,
        **asdict(search),
        **run_options(run),
    )
    return dict(counts)


def _taken_into(model: Path, lm: Path, force: bool) -> Path:
    """A hard link takes no room, where the file system has them."""
    own = model / LANGUAGE_MODEL
    if own.exists() and own.samefile(lm):
        return own
    with owning(model, [LANGUAGE_MODEL], [], force) as folder, amending(folder) as staging:
        try:
            os.link(lm.resolve(), staging / LANGUAGE_MODEL)
        except OSError:
            shutil.copyfile(lm, staging / LANGUAGE_MODEL)
    return own
