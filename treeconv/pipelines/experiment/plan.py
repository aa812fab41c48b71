"""The steps of an experiment, with everything checked before the first of them."""

from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from treeconv.constituency.styles.settings import TreeSettings
from treeconv.errors import UsageError
from treeconv.extract.bitext.pairs import BitextSettings
from treeconv.extract.model import model_folder
from treeconv.extract.training.stages import Training
from treeconv.io.output.records import checksum
from treeconv.io.reader import TREES, TYPED, files_in
from treeconv.options import Progress, TreeOptions
from treeconv.pipelines.experiment import checks, work
from treeconv.pipelines.experiment.preordering import OF_SOURCE, Preordering
from treeconv.pipelines.experiment.sentences import Sentences
from treeconv.pipelines.experiment.steps import RUNNING, Inputs, Step, deciding, key_of, picked
from treeconv.pipelines.experiment.systems import ExperimentSystem, Options
from treeconv.translate.decoder.settings import SearchSettings
from treeconv.translate.evaluation.references import Text
from treeconv.translate.tuning.rounds import TuneSettings

_FOR_TREES = TreeOptions.__annotations__.keys() - {"lowercase"}


class Steps(NamedTuple):
    training: Step
    tuning: Step
    decoding: Step
    # Those that give a preordered system its three sources.
    preordering: Sequence[Step] = ()


class ExperimentPlan:
    """`options` are those of `train` that all systems share, and `tuning` those of `tune`."""

    def __init__(
        self,
        home: Path,
        corpus: tuple[Path, Path, Path],
        dev: Sentences,
        test: Sentences,
        options: Options,
        tuning: Options,
    ) -> None:
        self._home, self._corpus, self._dev, self._test = home, corpus, dev, test
        self._options, self._tuning = {**options, "lm": None}, tuning
        self.scheduler = options.get("scheduler")
        # How text is read where no trees are needed.
        self.words = TreeSettings.of(picked(options, "lowercase"))
        self._checksums = cache(lambda path: [checksum(Path(it)) for it in files_in(path)])
        self.preordering = Preordering(
            home, self._as_given(), options | {"seed": tuning.get("seed")}, self._checksums
        )
        # Each way in which some system reads the corpus, in the order of the systems.
        self._readings: dict[BitextSettings, None] = {}
        self.lm_steps: list[Step] = []
        if options.get("lm") is None:
            self.lm, self.lm_steps = home / model_folder.LANGUAGE_MODEL, [self._estimation()]
            self._lm_key = self.lm_steps[0].key
        else:
            self.lm = options["lm"]
            self._lm_key = key_of(self._checksums(self.lm))

    def _as_given(self) -> Inputs:
        dev, test = self._dev, self._test
        keys = (self._checksums(it.source) + _stated(it.source_format) for it in (dev, test))
        return Inputs(self._corpus, dev, test, list(map(self._checksums, self._corpus)), *keys)

    def _estimation(self) -> Step:
        target = self._corpus[1]
        options = picked(self._options, *RUNNING, "lowercase", "memory", "tmp_dir", "progress")
        options["input_format"] = self._options.get("target_format")
        key = key_of(self._checksums(target), deciding(options))
        return Step(
            "lm", key, [model_folder.LANGUAGE_MODEL], partial(work.estimate, target, options)
        )

    def steps_for(self, systems: list[ExperimentSystem]) -> list[Steps]:
        """Shared options for trees pass over systems without any, unless that is all of them."""
        is_needed = any(system.has_trees for system in systems)
        plain = {name: it for name, it in self._options.items() if name not in _FOR_TREES}
        return [
            self._steps_of(
                it, (self._options if it.has_trees == is_needed else plain) | it.training
            )
            for it in systems
        ]

    def _steps_of(self, system: ExperimentSystem, options: Options) -> Steps:
        bitext = self._checked(system, options).extraction.bitext
        self._readings[bitext], table = None, bitext.trees.phrase_rules
        preordering, inputs = list[Step](), self._as_given()
        if system.preordering is not None:
            preordering, inputs = self.preordering.steps_for(system, system.preordering)
            options = {name: it for name, it in options.items() if name not in OF_SOURCE}
            options["source_format"] = "text"
        stem, references = system.stem, self._dev.references
        folder, model = f"models/{stem}", self._home / "models" / stem
        options |= self._shown(system, "training")
        training = Step(
            f"{stem}.train",
            key_of(inputs.corpus_key, deciding(options | {"phrase_rules": table})),
            [f"{folder}/{name}" for name in (model_folder.INFO, model_folder.PARQUET)],
            partial(work.train_model, inputs.corpus, model, options),
        )
        searching = picked(self._options, *RUNNING) | system.search
        options = searching | picked(self._options, "force") | self._tuning | system.tuning
        dev_sums = [inputs.dev_key, *map(self._checksums, references)]
        options["reference_format"] = self._dev.reference_format
        key = key_of(training.key, self._lm_key, dev_sums, deciding(options))
        options |= {"lm": self.lm, "source_format": inputs.dev.source_format}
        options |= self._shown(system, "tuning")
        tuning = Step(
            f"{stem}.tune",
            key,
            [f"{folder}/{model_folder.WEIGHTS}"],
            partial(work.tune_model, model, inputs.dev.source, references, options),
        )
        options = searching | {"lm": self.lm, "input_format": inputs.test.source_format}
        options |= self._shown(system, "testing")
        outputs = f"translations/{stem}.txt", f"derivations/{stem}.jsonl"
        decoding = Step(
            f"{stem}.test",
            key_of(tuning.key, inputs.test_key),
            outputs,
            partial(work.decode, model, inputs.test.source, outputs, options),
        )
        return Steps(training, tuning, decoding, preordering)

    def _checked(self, system: ExperimentSystem, options: Options) -> Training:
        try:
            training = Training.of(*self._corpus, options)
            TuneSettings.of(self._tuning | system.tuning)
            SearchSettings.of(system.search).require_fit(system.training["kind"])
        except UsageError as error:
            raise UsageError(f"the system {system.name}: {error}") from None
        return training

    def check_inputs(self) -> list[Text]:
        """Read each input as the systems of `steps_for` will. Returns the test references."""
        options, words = self._options, self.words
        sources = dict.fromkeys(
            (TREES, it.trees) if it.has_trees("source") else (TYPED, words) for it in self._readings
        )
        for sentences in (self._dev, self._test):
            references = sentences.read_references(words, options.get("encoding"))
            for accepted, settings in sources:
                checks.check_source(sentences, references, accepted, settings, options)
        if not self.lm_steps:
            checks.check_language_model(self.lm, self._corpus[1], options)
        for bitext in self._readings:
            checks.check_pairs(self._corpus, bitext, options)
        return references

    def _shown(self, system: ExperimentSystem, step: str) -> Options:
        """A Dask worker cannot show its progress here."""
        progress: Progress | None = self._options.get("progress")
        if progress is None or (self.scheduler and step != "training"):
            return {}
        return {"progress": lambda stage, share: progress(f"{system.name}, {step}: {stage}", share)}


def _stated(format: str | None) -> list[str]:
    """For a key, which has nothing on a format that is recognised."""
    return [format] if format else []
