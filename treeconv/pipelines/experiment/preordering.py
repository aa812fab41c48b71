"""The steps that give the systems `preordered` and `lattice` their sources."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Literal

from treeconv.errors import UsageError
from treeconv.extract.bitext.links import LinkSettings
from treeconv.io.output.records import checksum
from treeconv.options import Json, StrPath, parse_size
from treeconv.pipelines.experiment import checks
from treeconv.pipelines.experiment.inputs import InputFile, Inputs, Sentences, TrainingSet
from treeconv.pipelines.experiment.settings import (
    ExperimentSettings,
    Preparation,
    Prepared,
    SystemSettings,
    treebank_options,
)
from treeconv.prepare.preordering.applying import preorder_file
from treeconv.prepare.preordering.corpus import ParsedSource, PreorderOptions
from treeconv.prepare.preordering.learning import learn_preordering
from treeconv.prepare.preordering.model import Preorderer, checked_best
from treeconv.prepare.preordering.settings import BEST
from treeconv.prepare.preordering.step import FILE, PreorderingStep
from treeconv.work.steps import Step

_LEARNT = "preordering/model.json"


@dataclass(frozen=True)
class BestOrder(Preparation):
    """Each sentence is put into its best order.

    The model of word order is the file `preordering`, or else one that all such systems share.
    """

    preordering: StrPath | None = None
    language: str | None = None
    typology: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.preordering is not None:
            self.preorderer(Path())  # so that it does not fail late
        elif (self.language, self.typology) != (None, None):
            raise UsageError(
                "language and typology need a model of all languages, as preordering=FILE"
            )

    def model_in(self, home: Path) -> Path:
        return home / _LEARNT if self.preordering is None else Path(self.preordering).absolute()

    def preorderer(self, home: Path) -> Preorderer:
        return Preorderer(self.model_in(home), language=self.language, typology=self.typology)

    @property
    def orders(self) -> int | None:
        """How many go into a lattice, if there is one."""
        return None

    @property
    def training_orders(self) -> int | None:
        """Among how many orders the links choose that of a training sentence, if they do."""
        return None

    def plan(self, system: SystemSettings, given: Inputs, shared: ExperimentSettings) -> Prepared:
        sources = given.corpus.source, given.dev.source, given.test.source
        need = f"The system {system.name} needs a parsed source"
        checks.require_conll(sources, need, shared.run.encoding)
        corpus, home = given.corpus, shared.home
        form: Literal["text", "lattice"] = "lattice" if self.orders else "text"
        steps = [_learning(corpus, shared)] if self.preordering is None else []
        model_key = steps[0].key if steps else self._key_of_given(corpus, shared)

        def written(name: str, source: InputFile, *suffixes: str) -> list[InputFile]:
            """The model's key also stands for the links."""
            orders = self.training_orders if name == "train" else self.orders
            key = shared.key_of(model_key, source.key, suffixes, orders)
            outputs = [f"preordering/{system.stem}/{name}.{it}" for it in suffixes]
            work = (
                partial(_preorder_corpus, self, corpus, orders, outputs, shared)
                if name == "train"
                else partial(_preorder, self, source, form, orders, outputs[0], shared)
            )
            steps.append(Step(f"{system.stem}.preorder-{name}", key, outputs, work))
            return [InputFile(home / it, key) for it in outputs]

        def preordered(sentences: Sentences) -> Sentences:
            if given.steps.source:  # a model that parses would take reordered text for new
                return sentences
            (source,) = written(sentences.name, sentences.source, "plf" if self.orders else "txt")
            return sentences._replace(source=source._replace(format=form))

        words, links = written("train", corpus.source, "txt", "align")
        new = TrainingSet(words._replace(format="text"), corpus.target, links, LinkSettings())
        dev, test = preordered(given.dev), preordered(given.test)
        model_step = PreorderingStep(
            self.model_in(home), form, self.orders or 1, self.language, self.typology
        )
        return Prepared(steps, given._replace(corpus=new, dev=dev, test=test), model_step, [FILE])

    def _key_of_given(self, corpus: TrainingSet, shared: ExperimentSettings) -> str:
        model = checksum(self.model_in(shared.home)), self.language, self.typology
        return shared.key_of(model, corpus.align.key, corpus.links)

    @staticmethod
    def check(given: Inputs, shared: ExperimentSettings) -> None:
        corpus = given.corpus
        for source, align in (
            (given.dev.source, given.dev_align),
            (given.test.source, None),
            (corpus.source, corpus.align.path),
        ):
            options = preorder_options(source, corpus.links if align else LinkSettings(), shared)
            checks.check_parsed(ParsedSource(source.path, align, options))


@dataclass(frozen=True)
class OrderLattice(BestOrder):
    """The decoder gets the `best` orders.

    Training gets the first of them, or with `silver` the one that fits the links best.
    """

    best: int = BEST
    silver: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        checked_best("best", self.best)

    @property
    def orders(self) -> int:
        return self.best

    @property
    def training_orders(self) -> int | None:
        return self.best if self.silver else None


def preorder_options(
    source: InputFile, links: LinkSettings, shared: ExperimentSettings
) -> PreorderOptions:
    return {
        **treebank_options(shared.run),
        "source_format": source.format,
        "align_format": links.align_format,
        "one_based": links.one_based,
        "target_first": links.target_first,
    }


def _learning(corpus: TrainingSet, shared: ExperimentSettings) -> Step:
    # Here the memory decides the sample.
    memory = parse_size(shared.resources.memory)
    key = shared.key_of(corpus.source.key, corpus.align.key, corpus.links, shared.seed, memory)
    return Step("preordering", key, [_LEARNT], partial(_learn, corpus, shared))


def _learn(corpus: TrainingSet, shared: ExperimentSettings, staging: Path) -> Json:
    (staging / _LEARNT).parent.mkdir()
    counts = learn_preordering(
        corpus.source.path,
        corpus.align.path,
        staging / _LEARNT,
        seed=shared.seed,
        memory=shared.resources.memory,
        **preorder_options(corpus.source, corpus.links, shared),
    )
    return dict(counts)


def _preorder_corpus(
    system: BestOrder,
    corpus: TrainingSet,
    orders: int | None,
    outputs: list[str],
    shared: ExperimentSettings,
    staging: Path,
) -> Json:
    words, links = (staging / name for name in outputs)
    words.parent.mkdir(parents=True)
    counts = preorder_file(
        system.preorderer(shared.home),
        corpus.source.path,
        words,
        best=orders,
        align=corpus.align.path,
        align_output=links,
        **preorder_options(corpus.source, corpus.links, shared),
    )
    return dict(counts)


def _preorder(
    system: BestOrder,
    source: InputFile,
    form: Literal["text", "lattice"],
    orders: int | None,
    output: str,
    shared: ExperimentSettings,
    staging: Path,
) -> Json:
    (staging / output).parent.mkdir(parents=True)
    model = system.preorderer(shared.home)
    options = preorder_options(source, LinkSettings(), shared)
    return dict(
        preorder_file(model, source.path, staging / output, to=form, best=orders, **options)
    )
