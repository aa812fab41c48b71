"""The step that splits the source of a system with the option `compounds`."""

import os
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from treeconv.errors import UsageError
from treeconv.extract.bitext.links import LinkSettings
from treeconv.io.output.records import checksum
from treeconv.io.parallel import Input
from treeconv.io.reader import WORDS
from treeconv.options import Json, StrPath, checked, require_at_least
from treeconv.pipelines.experiment.inputs import InputFile, Inputs, TrainingSet
from treeconv.pipelines.experiment.settings import (
    ExperimentSettings,
    Preparation,
    Prepared,
    SystemSettings,
)
from treeconv.prepare.compounds.corpus import split_pairs, step_in, write_step
from treeconv.prepare.compounds.settings import RARE, Method, StepForm
from treeconv.prepare.compounds.splitter import CompoundSplitter
from treeconv.prepare.compounds.step import FILES, require_splittable
from treeconv.prepare.step import SPLIT
from treeconv.work.runner import Runner
from treeconv.work.steps import Step

_CORPUS = ("train.txt", "train.align")


@dataclass(frozen=True)
class SplitCompounds(Preparation):
    """`compounds` is the model. The trained model itself splits what it tunes and tests on."""

    compounds: StrPath = ""
    split_method: Method = "both"
    split_to: StepForm = "text"
    max_count: int | bool = RARE

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.max_count is not False:
            require_at_least("max_count", checked("max_count", self.max_count, int), 1)
        CompoundSplitter(self.compounds, method=self.split_method)  # so that it does not fail late

    def plan(self, system: SystemSettings, given: Inputs, shared: ExperimentSettings) -> Prepared:
        rules, bitext = system.extraction
        require_splittable(rules.kind, bitext.has_trees("source"), self.split_to)
        if any(step.name == SPLIT for step in given.steps.source):
            raise UsageError("the corpus has its compounds split already")
        corpus, folder = given.corpus, f"compounds/{system.stem}"
        files = corpus.source.key, corpus.target.key, corpus.align.key, corpus.links
        choices = checksum(Path(self.compounds)), self.split_method, self.max_count
        key, outputs = (
            shared.key_of(files, choices),
            [f"{folder}/{it}" for it in (*_CORPUS, *FILES)],
        )
        work = partial(self._split, corpus, folder, shared)
        words, links = (InputFile(shared.home / it, key) for it in outputs[:2])
        new = TrainingSet(words._replace(format="text"), corpus.target, links, LinkSettings())
        model_step = step_in(shared.home / folder, self.split_method, self.split_to)
        step = Step(f"{system.stem}.split", key, outputs, work)
        return Prepared([step], given._replace(corpus=new), model_step, FILES)

    def _split(
        self, corpus: TrainingSet, name: str, shared: ExperimentSettings, staging: Path
    ) -> Json:
        folder, runner = staging / name, Runner(shared.run)
        folder.mkdir(parents=True)
        source, target = (Input(it.path, WORDS, it.format) for it in (corpus.source, corpus.target))
        step = step_in(folder, self.split_method, self.split_to)
        with runner.saving_rejected(os.devnull):
            rewriter = write_step(step, self.compounds, self.max_count or None, source, runner)
        new_runner = partial(Runner, shared.run)
        pairs = split_pairs(rewriter, (source, target), corpus.align.path, corpus.links, new_runner)
        with (
            open(folder / _CORPUS[0], "w", encoding="utf-8") as words,
            open(folder / _CORPUS[1], "w", encoding="utf-8") as links,
        ):
            for line, linked in pairs:
                words.write(line)
                links.write(linked)
        return {}
