"""The steps of an experiment. Each key is made of just what that step's result depends on."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import NamedTuple

from treeconv.errors import UsageError
from treeconv.extract.engine.extraction import ExtractSettings
from treeconv.extract.model import model_folder
from treeconv.extract.training.settings import TrainSettings
from treeconv.options import RunSettings
from treeconv.pipelines.experiment import work
from treeconv.pipelines.experiment.inputs import InputFile, Inputs, Sentences
from treeconv.pipelines.experiment.settings import ExperimentSettings, Prepared, SystemSettings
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
        run = self._run(system, "training")
        training = self._training(system.stem, prepared, system.extraction, system.training, run)
        tuning = self._tuning(system, training, prepared.inputs.dev)
        decoding = self._decoding(system, tuning, prepared.inputs.test.source)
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
        prepared: Prepared,
        extraction: ExtractSettings,
        settings: TrainSettings,
        run: RunSettings,
    ) -> Step:
        """It knows no system. Those that differ only in tuning or search get the same key."""
        corpus, rules, folder = prepared.inputs.corpus, extraction.rules, _folder_of(name)
        bitext = replace(
            extraction.bitext, source_format=corpus.source.format, **asdict(corpus.links)
        )
        extraction = ExtractSettings(rules, bitext)
        corpus_keys = [it.key for it in (corpus.source, corpus.target, corpus.align)]
        files = [
            *model_folder.files_of(rules.kind, bitext.syntax, rules.features, False, False),
            *prepared.model_files,
        ]
        model = self._shared.home / folder
        return Step(
            f"{name}.train",
            self._shared.key_of(corpus_keys, extraction, settings.smoothing),
            [f"{folder}/{it}" for it in files if it != model_folder.INFO],
            partial(
                work.train_model,
                corpus.files,
                model,
                extraction,
                settings,
                prepared.model_step,
                run,
            ),
            # Tuning adds the language model and the search to it.
            amended=[f"{folder}/{model_folder.INFO}"],
        )

    def _tuning(self, system: SystemSettings, training: Step, dev: Sentences) -> Step:
        home, folder, lm = self._shared.home, _folder_of(system.stem), self._lm
        if lm.path.resolve() == (home / folder / model_folder.LANGUAGE_MODEL).resolve():
            raise UsageError(f"--lm is a file of the model {system.name}; give a copy of it")
        # A path into the experiment's folder would not outlast a move of that.
        takes_lm = lm.path.is_relative_to(home)
        files = [model_folder.WEIGHTS, model_folder.INFO]
        files += [model_folder.LANGUAGE_MODEL] if takes_lm else []
        dev_keys = [it.key for it in (dev.source, *dev.references)]
        run = self._run(system, "tuning")
        return Step(
            f"{system.stem}.tune",
            self._shared.key_of(training.key, lm.key, dev_keys, system.tuning, system.search),
            [f"{folder}/{name}" for name in files],
            partial(work.tune_model, home / folder, lm.path, takes_lm, dev, system, run),
        )

    def _decoding(self, system: SystemSettings, tuning: Step, source: InputFile) -> Step:
        model, run = self._shared.home / _folder_of(system.stem), self._run(system, "testing")
        outputs = f"translations/{system.stem}.txt", f"derivations/{system.stem}.jsonl"
        decode = partial(work.decode, model, self._lm.path, system.search, source, outputs, run)
        key = self._shared.key_of(tuning.key, source.key)
        return Step(f"{system.stem}.test", key, outputs, decode)

    def _run(self, system: SystemSettings, step: str) -> RunSettings:
        """Its progress names the system. A Dask worker cannot show any here."""
        run, progress = self._shared.run, self._shared.run.progress
        if progress is None or (self._shared.resources.scheduler and step != "training"):
            return replace(run, progress=None)
        title = f"{system.name}, {step}"
        return replace(run, progress=lambda stage, share: progress(f"{title}: {stage}", share))


def _folder_of(name: str) -> str:
    return f"models/{name}"
