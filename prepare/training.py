"""Training from three files, or from a prepared corpus whose steps the model then takes too."""

from collections.abc import Mapping
from dataclasses import astuple
from pathlib import Path
from typing import NamedTuple, Self, Unpack, get_args

from treeconv.dependency.repair import require_treebank
from treeconv.errors import UsageError
from treeconv.extract.bitext.pairs import BitextSettings
from treeconv.extract.engine.extraction import ExtractSettings
from treeconv.extract.model.description import ModelSide, StepEntry
from treeconv.extract.training.settings import TrainOptions, TrainSettings
from treeconv.extract.training.stages import CorpusFiles, Training
from treeconv.io.output.records import checksum
from treeconv.options import StrPath, checked, flag_of
from treeconv.prepare.adding import saved_entries
from treeconv.prepare.corpus.folder import Corpus
from treeconv.prepare.step import ModelStep
from treeconv.work.runner import Runner, Summary

_OF_FILES = ("source_format", "target_format", "align_format", "one_based", "target_first")


def train(
    source: StrPath | None = None,
    target: StrPath | None = None,
    align: StrPath | None = None,
    output: StrPath | None = None,
    *,
    corpus: StrPath | Corpus | None = None,
    **options: Unpack[TrainOptions],
) -> Summary:
    """Extract and score the grammar of an aligned corpus into the model folder `output`.

    Give either the files `source`, `target` and `align`, or as `corpus` a folder of
    `treeconv.prepare.prepare_corpus`, whose model then takes and gives ordinary text.

    After a stop, the same call goes on from the finished shards. `TrainOptions` explains the
    options. Returns counts of pairs, of distinct rules and of their occurrences.
    """
    training = training_of(CorpusChoice.of(source, target, align, corpus, options), options)
    return training.write(checked_output(output))


def checked_output(output: StrPath | None) -> StrPath:
    if output is None:
        raise TypeError("missing required argument: 'output'")
    return output


class CorpusSteps(NamedTuple):
    """What was done to the sides of a prepared corpus."""

    source: tuple[ModelStep, ...] = ()
    target: tuple[ModelStep, ...] = ()

    def save(self, folder: Path) -> dict[ModelSide, tuple[StepEntry, ...]]:
        sides = zip(get_args(ModelSide), self, strict=True)
        return {side: saved_entries(steps, folder) for side, steps in sides}

    @property
    def files(self) -> list[str]:
        """Their names, which they keep in a model."""
        values = (it for steps in self for step in steps for it in astuple(step))
        return [it.name for it in values if isinstance(it, Path)]

    def contents(self) -> list[object]:
        """All that a model's translations depend on, wherever the corpus lies."""
        return [
            [step.name, *(checksum(it) if isinstance(it, Path) else it for it in astuple(step))]
            for steps in self
            for step in steps
        ]


class CorpusChoice(NamedTuple):
    """The `files` to train on, and the `prepared` corpus that they belong to, if any."""

    files: CorpusFiles
    prepared: Corpus | None

    @classmethod
    def of(
        cls,
        source: StrPath | None,
        target: StrPath | None,
        align: StrPath | None,
        corpus: StrPath | Corpus | None,
        options: Mapping[str, object],
    ) -> Self:
        files = {"source": source, "target": target, "align": align}
        if corpus is not None:
            refuse_beside_corpus(files | {name: options.get(name) for name in _OF_FILES})
            checked("corpus", corpus, StrPath | Corpus)
            prepared = corpus if isinstance(corpus, Corpus) else Corpus(corpus)
            return cls(CorpusFiles(prepared.source, prepared.target, prepared.align), prepared)
        if source is None or target is None or align is None:
            missing = ", ".join(flag_of(name) for name, path in files.items() if path is None)
            raise UsageError(f"missing {missing}; give --source, --target and --align, or --corpus")
        return cls(CorpusFiles(source, target, align), None)

    @property
    def options(self) -> TrainOptions:
        if self.prepared is None:
            return {}
        return {
            "source_format": self.prepared.source_format,
            "target_format": self.prepared.target_format,
            "trust_links": True,
        }

    @property
    def steps(self) -> CorpusSteps:
        if self.prepared is None:
            return CorpusSteps()
        return CorpusSteps(*(tuple(self.prepared.steps(side)) for side in get_args(ModelSide)))

    def require_trees(self, bitext: BitextSettings) -> None:
        for side in get_args(ModelSide) if self.prepared else ():
            if bitext.has_trees(side) and getattr(self.prepared, f"{side}_format") == "text":
                raise UsageError(
                    f"these rules need trees, and the {side} of the corpus is not parsed; prepare "
                    f"it with --{side}-parser, or choose rules without syntax, such as phrase"
                )


def refuse_beside_corpus(given: Mapping[str, object]) -> None:
    if names := [name for name, value in given.items() if value]:
        flag = flag_of(names[0].replace("references", "reference"))
        raise UsageError(f"{flag} does not go with --corpus, which has its own files")


def training_of(choice: CorpusChoice, options: Mapping[str, object]) -> Training:
    runner, options = Runner.of(options, TrainOptions), {**options, **choice.options}
    extraction = ExtractSettings.of(options)
    choice.require_trees(extraction.bitext)
    training = Training(choice.files, extraction, TrainSettings.of(options), runner, choice.steps)
    require_treebank(runner.repairs, *training.corpus.readers)
    return training
