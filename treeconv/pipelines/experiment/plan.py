"""The steps of an experiment. Each key is made of just what that step's result depends on."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import NamedTuple

from treeconv.extract.engine.extraction import ExtractSettings
from treeconv.extract.model import model_folder
from treeconv.extract.training.settings import TrainSettings
from treeconv.options import RunSettings
from treeconv.pipelines.experiment import work
from treeconv.pipelines.experiment.inputs import InputFile, Inputs, TrainingSet
from treeconv.pipelines.experiment.settings import ExperimentSettings, SystemSettings
from treeconv.work.steps import Step


class Steps(NamedTuple):
    """Those of one system, in order."""

    preparing: Sequence[Step]
    training: Step
    tuning: Step
    decoding: Step


class ExperimentPlan:
    """`lm_steps` make the language model, unless one is given."""

    def __init__(self, given: Inputs, shared: ExperimentSettings) -> None:
        self._given, self._shared = given, shared
        self.lm_steps: list[Step] = []
        if (lm := given.lm) is None:
            self.lm_steps.append(estimation := self._estimation())
            lm = InputFile(shared.home / model_folder.LANGUAGE_MODEL, estimation.key)
        self._lm = lm

    def steps_of(self, system: SystemSettings) -> Steps:
        prepared = system.preparation.plan(system, self._given, self._shared)
        corpus, dev, test = prepared.inputs[:3]
        stem, key_of = system.stem, self._shared.key_of
        folder, model = f"models/{stem}", self._shared.home / "models" / stem
        run = self._run(system, "training")
        training = self._training(stem, corpus, system.extraction, system.training, run)

        dev_keys = [it.key for it in (dev.source, *dev.references)]
        tuning = Step(
            f"{stem}.tune",
            key_of(training.key, self._lm.key, dev_keys, system.tuning, system.search),
            [f"{folder}/{name}" for name in (model_folder.WEIGHTS, model_folder.INFO)],
            partial(
                work.tune_model, model, self._lm.path, dev, system, self._run(system, "tuning")
            ),
        )

        outputs = f"translations/{stem}.txt", f"derivations/{stem}.jsonl"
        run = self._run(system, "testing")
        decoding = Step(
            f"{stem}.test",
            key_of(tuning.key, test.source.key),
            outputs,
            partial(work.decode, model, self._lm.path, system.search, test.source, outputs, run),
        )
        return Steps(prepared.steps, training, tuning, decoding)

    def _estimation(self) -> Step:
        target, shared = self._given.corpus.target, self._shared
        key = shared.key_of(target.key, shared.words.lowercase)
        return Step(
            "lm", key, [model_folder.LANGUAGE_MODEL], partial(work.estimate, target, shared)
        )

    def _training(
        self,
        name: str,
        corpus: TrainingSet,
        extraction: ExtractSettings,
        settings: TrainSettings,
        run: RunSettings,
    ) -> Step:
        """It knows no system. Those that differ only in tuning or search get the same key."""
        rules, folder = extraction.rules, f"models/{name}"
        bitext = replace(
            extraction.bitext, source_format=corpus.source.format, **asdict(corpus.links)
        )
        extraction = ExtractSettings(rules, bitext)
        corpus_keys = [it.key for it in (corpus.source, corpus.target, corpus.align)]
        files = model_folder.files_of(rules.kind, bitext.syntax, False, False)
        model = self._shared.home / folder
        return Step(
            f"{name}.train",
            self._shared.key_of(corpus_keys, extraction, settings.smoothing),
            [f"{folder}/{it}" for it in files if it != model_folder.INFO],
            partial(work.train_model, corpus.files, model, extraction, settings, run),
            # Tuning adds the language model and the search to it.
            amended=[f"{folder}/{model_folder.INFO}"],
        )

    def _run(self, system: SystemSettings, step: str) -> RunSettings:
        """Its progress names the system. A Dask worker cannot show any here."""
        run, progress = self._shared.run, self._shared.run.progress
        if progress is None or (self._shared.resources.scheduler and step != "training"):
            return replace(run, progress=None)
        title = f"{system.name}, {step}"
        return replace(run, progress=lambda stage, share: progress(f"{title}: {stage}", share))
