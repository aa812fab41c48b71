"""What the steps of every system do. The last argument of each is its empty folder."""

import warnings
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from treeconv.extract.engine.extraction import ExtractSettings
from treeconv.extract.model.model_folder import LANGUAGE_MODEL
from treeconv.extract.training.settings import TrainSettings
from treeconv.extract.training.stages import CorpusFiles, Training
from treeconv.options import Json, RunSettings
from treeconv.pipelines.experiment.inputs import InputFile, Sentences
from treeconv.pipelines.experiment.settings import ExperimentSettings, SystemSettings, run_options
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
    run: RunSettings,
    _: Path,
) -> Json:
    with warnings.catch_warnings():
        # The next step replaces the weights.
        warnings.filterwarnings("ignore", ".*weights.json is left from the earlier model")
        return dict(Training(corpus, extraction, settings, Runner(run)).write(model))


def tune_model(
    model: Path, lm: Path, dev: Sentences, system: SystemSettings, run: RunSettings, _: Path
) -> Json:
    tuning = tune(
        model,
        dev.source.path,
        [it.path for it in dev.references],
        lm=lm,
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
