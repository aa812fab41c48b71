"""The steps of an experiment. Each key is made of just what that step's result depends on."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, astuple, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from treeconv.errors import UsageError
from treeconv.extract.engine.extraction import ExtractSettings
from treeconv.extract.model import model_folder
from treeconv.extract.training.settings import TrainSettings
from treeconv.options import RunSettings
from treeconv.pipelines.experiment import work
from treeconv.pipelines.experiment.inputs import InputFile, Inputs
from treeconv.pipelines.experiment.settings import ExperimentSettings, Prepared, SystemSettings
from treeconv.pipelines.experiment.training import (
    folder_of,
    train_and_add,
    train_model,
    training_step,
)
from treeconv.translate.decoder.settings import SearchSettings
from treeconv.translate.lm.estimation import Classes
from treeconv.work.steps import Step

# A model's language models, in the order of their weights.
_LM_FILES = (model_folder.LANGUAGE_MODEL, "lm.classes.arpa.gz")


class SeedSteps(NamedTuple):
    seed: int
    tuning: Step
    decoding: Step
    # For a prepared corpus: the test set again, from ordinary text to ordinary text.
    raw_decoding: Step | None

    @property
    def decodings(self) -> list[Step]:
        return [self.decoding, self.raw_decoding] if self.raw_decoding else [self.decoding]


class Steps(NamedTuple):
    """Those of one system, in order."""

    preparing: Sequence[Step]
    training: Step
    seeds: Sequence[SeedSteps]


class ExperimentPlan:
    def __init__(self, given: Inputs, shared: ExperimentSettings) -> None:
        self._given, self._shared = given, shared

    def steps_of(self, system: SystemSettings, trained_search: Mapping[str, object]) -> Steps:
        """`trained_search` has the model's own limits, which only tuning and testing depend on."""
        prepared = system.preparation.plan(system, self._given, self._shared)
        run = self._run(system, "training")
        training = self._training(system.stem, prepared, system.extraction, system.training, run)
        search = SearchSettings.for_kind(system.extraction.rules.kind, trained_search)
        search = search.overridden_by(system.search)
        estimations, lms = self._language_models(system.classes)
        first = system.tuning.seed
        seeds = [
            self._with_seed(seed, system, search, training, lms, prepared.inputs)
            for seed in range(first, first + self._shared.seeds)
        ]
        return Steps([*estimations, *prepared.steps], training, seeds)

    def _language_models(self, classes: Classes | None) -> tuple[list[Step], list[InputFile]]:
        """The steps that make those that are not given, and the files of all."""
        steps = [] if self._given.lm else [self._estimation(None)]
        steps += [self._estimation(classes)] if classes else []
        made = [InputFile(self._shared.home / it.outputs[0], it.key) for it in steps]
        return steps, [self._given.lm, *made] if self._given.lm else made

    def _estimation(self, classes: Classes | None) -> Step:
        target, shared = self._given.corpus.target, self._shared
        name, key = "lm", shared.key_of(target.key, shared.words.lowercase)
        if classes:
            name, key = f"lm.classes-{classes}", shared.key_of(key, classes)
        output = f"{name}.arpa.gz"
        return Step(name, key, [output], partial(work.estimate, target, classes, output, shared))

    def _training(
        self,
        name: str,
        prepared: Prepared,
        extraction: ExtractSettings,
        settings: TrainSettings,
        run: RunSettings,
    ) -> Step:
        """It knows no system. Those that differ only in tuning or search get the same key."""
        corpus, rules = prepared.inputs.corpus, extraction.rules
        bitext = replace(
            extraction.bitext, source_format=corpus.source.format, **asdict(corpus.links)
        )
        extraction = ExtractSettings(rules, bitext)
        corpus_keys = [it.key for it in (corpus.source, corpus.target, corpus.align)]
        files = [
            *model_folder.files_of(
                rules.kind, bitext.syntax, rules.features, bitext.trees, False, False
            ),
            *prepared.model_files,
            *prepared.inputs.steps.files,
        ]
        step = prepared.model_step
        # The step's files count through the corpus, which they have prepared.
        options = [it for it in astuple(step) if not isinstance(it, Path)] if step else []
        options += prepared.inputs.steps.contents()
        key = self._shared.key_of(corpus_keys, extraction, settings.smoothing, options)
        train = partial(train_model, prepared.inputs, extraction, settings, step, run)
        if step and prepared.model_key:
            plain = self._training(name, Prepared((), prepared.inputs), extraction, settings, run)
            key = self._shared.key_of(key, prepared.model_key)
            train = partial(train_and_add, plain, step, run, settings.force)
        return training_step(name, key, files, train, self._shared.home, settings.force)

    def _with_seed(
        self,
        seed: int,
        system: SystemSettings,
        search: SearchSettings,
        training: Step,
        lms: list[InputFile],
        sets: Inputs,
    ) -> SeedSteps:
        """The first seed tunes the model itself, and its files have the system's plain name."""
        home, dev = self._shared.home, sets.dev
        settings, run = replace(system.tuning, seed=seed), self._run(system, "tuning", seed)
        paths, lm_keys = [it.path for it in lms], [it.key for it in lms]
        task = work.TuningTask(home / folder_of(system.stem), paths, dev, settings, search, run)
        dev_keys = [it.key for it in (dev.source, *dev.references)]
        key = self._shared.key_of(training.key, *lm_keys, dev_keys, settings, search)
        if seed == system.tuning.seed:
            name, tuning = system.stem, self._tuning_in_place(system, key, task)
            outputs = [f"translations/{name}.txt", f"derivations/{name}.jsonl"]
        else:
            name = f"{system.stem}.seed-{seed}"
            weights, outputs = f"weights/{name}.json", [f"translations/{name}.txt"]
            tuning = Step(f"{name}.tune", key, [weights], partial(work.tune_aside, task, weights))
        task = task._replace(run=self._run(system, "testing", seed))

        def decoding(step: str, source: InputFile, outputs: list[str], tokenized: bool) -> Step:
            decode = partial(
                work.decode, task, home / tuning.outputs[0], source, outputs, tokenized
            )
            return Step(f"{name}.{step}", self._shared.key_of(key, source.key), outputs, decode)

        raw = sets.raw and decoding("raw", sets.raw.source, [f"translations/raw/{name}.txt"], False)
        return SeedSteps(seed, tuning, decoding("test", sets.test.source, outputs, True), raw)

    def _tuning_in_place(self, system: SystemSettings, key: str, task: work.TuningTask) -> Step:
        if task.language_models[0].resolve() in [(task.model / it).resolve() for it in _LM_FILES]:
            raise UsageError(f"--lm is a file of the model {system.name}; give a copy of it")
        # A path into the experiment's folder would not outlast a move of that.
        taken = {
            path: name
            for path, name in zip(task.language_models, _LM_FILES, strict=False)
            if path.is_relative_to(self._shared.home)
        }
        files = [model_folder.WEIGHTS, model_folder.INFO, *taken.values()]
        return Step(
            f"{system.stem}.tune",
            key,
            [f"{folder_of(system.stem)}/{name}" for name in files],
            partial(work.tune_model, task, taken, system.training.force),
        )

    def _run(self, system: SystemSettings, step: str, seed: int | None = None) -> RunSettings:
        """Its progress names the system. A Dask worker cannot show any here."""
        run, progress = self._shared.run, self._shared.run.progress
        if progress is None or (self._shared.resources.scheduler and step != "training"):
            return replace(run, progress=None)
        title = f"{system.name}, {step}"
        if seed is not None and self._shared.seeds > 1:
            title += f" with seed {seed}"
        return replace(run, progress=lambda stage, share: progress(f"{title}: {stage}", share))
