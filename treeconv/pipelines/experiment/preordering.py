"""The steps that give the systems `preordered` and `lattice` their sources."""

from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path

from treeconv.analysis.statistics.comparison import WordOrder
from treeconv.errors import DataError
from treeconv.io.reader import CONLL, Reader
from treeconv.pipelines.experiment import checks, work
from treeconv.pipelines.experiment.steps import RUNNING, Inputs, Step, deciding, key_of, picked
from treeconv.pipelines.experiment.systems import ExperimentSystem, Options
from treeconv.pipelines.experiment.word_order import word_order_of
from treeconv.prepare.preordering.model import checked_best
from treeconv.prepare.preordering.settings import BEST

# The options that describe the source and the links as the user gave them.
OF_SOURCE = ("source_format", "align_format", "one_based", "target_first")


class Preordering:
    def __init__(
        self, home: Path, given: Inputs, options: Options, checksums: Callable[[Path], object]
    ) -> None:
        self._home, self._given, self._checksums = home, given, checksums
        self._options = {name: it for name, it in options.items() if it is not None}

    @cached_property
    def learning(self) -> Step:
        """All systems share its model."""
        source, _, align = self._given.corpus
        options = picked(self._options, *RUNNING, *OF_SOURCE, "seed", "memory", "progress")
        sums = self._checksums(source), self._checksums(align)
        # Here the memory decides the sample.
        key = key_of(sums, deciding(options), options.get("memory"))
        learn = partial(work.learn_order, source, align, options)
        return Step("preordering", key, [work.PREORDERING_MODEL], learn)

    def steps_for(self, system: ExperimentSystem, form: Options) -> tuple[list[Step], Inputs]:
        """`form` says how the development and test sets are written. Also returns what results."""
        self._require_parsed(system)
        checked_best(f"best of the system {system.name}", form.get("best", 1))
        source, target, align = self._given.corpus
        suffix = "plf" if form["to"] == "lattice" else "txt"
        with_links = picked(self._options, *OF_SOURCE) | {"align": align, "best": form.get("best")}
        dev, test = self._given.dev, self._given.test
        steps = [
            self._step(system, source, ["train.txt", "train.align"], with_links),
            *(
                self._step(
                    system,
                    it.source,
                    [f"{it.name}.{suffix}"],
                    form | {"source_format": it.source_format},
                )
                for it in (dev, test)
            ),
        ]
        words, links, *sources = (self._home / name for it in steps for name in it.outputs)
        dev, test = (
            it._replace(source=path, source_format=form["to"])
            for it, path in zip((dev, test), sources, strict=True)
        )
        keys = [steps[0].key, self._checksums(target)], steps[1].key, steps[2].key
        return steps, Inputs((words, target, links), dev, test, *keys)

    def check_inputs(self, dev_align: Path | None) -> None:
        (source, _, align), dev, test = self._given.corpus, self._given.dev, self._given.test
        running = picked(self._options, *RUNNING, "progress")
        with_links = running | picked(self._options, *OF_SOURCE)
        for sentences, links in ((dev, dev_align), (test, None)):
            stated = {"source_format": sentences.source_format}
            checks.check_parsed(
                sentences.source, links, (with_links if links else running) | stated
            )
        checks.check_parsed(source, align, with_links)

    def word_order(self, systems: list[ExperimentSystem], dev_align: Path | None) -> WordOrder:
        """Call it once the model is learnt. Without `dev_align`, the training set is measured."""
        best = max((it.preordering or {}).get("best", 0) for it in systems) or BEST
        (source, _, align), dev = self._given.corpus, self._given.dev
        measured, options = ("training", source, align), self._options
        if dev_align is not None:
            measured = "development", dev.source, dev_align
            options = options | {"source_format": dev.source_format}
        model = self._home / work.PREORDERING_MODEL
        return word_order_of(model, *measured, self._given.test, best, options)

    def _step(
        self, system: ExperimentSystem, source: Path, files: list[str], options: Options
    ) -> Step:
        options = picked(self._options, *RUNNING, "progress") | options
        # The links are in the key of learning, by their contents.
        key = key_of(
            self.learning.key, self._checksums(source), deciding(options | {"align": None})
        )
        outputs = [f"preordering/{system.stem}/{it}" for it in files]
        write = partial(
            work.preorder, self._home / work.PREORDERING_MODEL, source, outputs, options
        )
        return Step(f"{system.stem}.preorder-{Path(files[0]).stem}", key, outputs, write)

    def _require_parsed(self, system: ExperimentSystem) -> None:
        encoding = self._options.get("encoding")
        try:
            Reader(self._given.corpus[0], CONLL, encoding, self._options.get("source_format"))
            for sentences in (self._given.dev, self._given.test):
                Reader(sentences.source, CONLL, encoding, sentences.source_format)
        except DataError as error:
            cause = f"{error.problem.cause}. The system {system.name} needs a parsed source"
            raise DataError(error.problem._replace(cause=cause)) from None
