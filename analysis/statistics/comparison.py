"""The tables that compare the systems of an experiment."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from treeconv.analysis.statistics.derivation_counts import count_derivations
from treeconv.analysis.statistics.gathering import Statistics
from treeconv.analysis.statistics.table import Cell, Table
from treeconv.io.lattices import Arc
from treeconv.io.reader import Reader
from treeconv.options import RunSettings
from treeconv.translate.derivation import Derivation
from treeconv.translate.derivation_file import read_derivations
from treeconv.translate.evaluation.references import Text
from treeconv.work.runner import Runner, Summary

if TYPE_CHECKING:
    from treeconv.prepare.preordering.scoring import PreorderingScores
    from treeconv.translate.evaluation.scores import Evaluation

_MOST_DIFFERENCES = 5


class Contestant(NamedTuple):
    """A system's results. `seconds` are those of training, of tuning and of the test set."""

    scores: Evaluation
    derivations: Path
    rules: int
    bleu_by_round: Sequence[float]
    seconds: Sequence[float]


class Attempt(NamedTuple):
    """A system's translation of one sentence."""

    system: str
    derivation: Derivation
    chrf: float


class Difference(NamedTuple):
    sentence: int
    reference: str
    baseline: Attempt
    other: Attempt

    @property
    def gain(self) -> float:
        return self.other.chrf - self.baseline.chrf


class Lattice(NamedTuple):
    """That of so many best `orders` of a test sentence."""

    sentence: int
    words: Sequence[str]
    orders: int
    arcs: Sequence[Arc]


class WordOrder(NamedTuple):
    """Of the set that `name` says: τ, and the head-direction entropies in bits."""

    name: str
    scores: PreorderingScores
    entropy: float | None
    bilingual_entropy: float | None
    lattice: Lattice


class Comparison(Statistics):
    """The first contestant is the baseline. `differences` has the greatest of each other one."""

    def __init__(
        self,
        contestants: list[Contestant],
        references: list[Text],
        counts: Summary,
        word_order: WordOrder | None,
    ):
        runner = Runner(RunSettings(jobs=1))
        systems = [
            count_derivations(
                it.scores.name, Reader(it.derivations, ("derivations",), None), runner
            )
            for it in contestants
        ]
        super().__init__(systems, counts)
        self.contestants, self.word_order = contestants, word_order
        truths = list(zip(*(it.sentences for it in references), strict=True))
        baseline, *others = (_attempts(it, truths) for it in contestants)
        self.differences = [_greatest_differences(baseline, it, truths) for it in others]

    @cached_property
    def _tables(self) -> dict[str, Table]:
        own = [self.results(), self._times(), self._tuning(), self._differences()]
        own += [_preordering(self.word_order)] if self.word_order else []
        return {table.name: table for table in own} | super()._tables

    def results(self) -> Table:
        rows: list[Sequence[Cell]] = [
            (*it.scores[:5], max(it.bleu_by_round), it.rules) for it in self.contestants
        ]
        note = (
            "As Table 5.7 of Seemann (2016), on the test set. Lower is better for TER. The p-value "
            "is that of the difference in BLEU from the first system, by paired bootstrap "
            f"resampling. BLEU is sacrebleu's {self.contestants[0].scores.signatures['bleu']}."
        )
        columns = ("system", "BLEU", "chrF", "TER", "p-value", "development BLEU", "rules")
        return Table("results", "Results", note, columns, rows, finer=("p-value",))

    def _times(self) -> Table:
        rows: list[list[Cell]] = [[it.scores.name, *it.seconds] for it in self.contestants]
        note = "A step that went on after a stop counts only its last part."
        columns = ("system", "training", "tuning", "test set")
        return Table("times", "Times in seconds", note, columns, rows, decimals=1)

    def _tuning(self) -> Table:
        rows = [
            (it.scores.name, number, bleu)
            for it in self.contestants
            for number, bleu in enumerate(it.bleu_by_round, 1)
        ]
        note = "On the development set. The weights of a system's best round are kept."
        return Table("tuning", "Tuning", note, ("system", "round", "BLEU"), rows)

    def _differences(self) -> Table:
        rows = [
            (it.other.system, it.sentence, it.baseline.chrf, it.other.chrf, it.gain)
            for found in self.differences
            for it in found
        ]
        note = (
            "The test sentences whose chrF differs most from the baseline's, for better or worse."
        )
        columns = ("system", "sentence", "chrF of the baseline", "chrF", "difference")
        return Table("differences", "Greatest differences", note, columns, rows, decimals=1)


def _preordering(order: WordOrder) -> Table:
    columns = (
        *("set", "sentences", "τ of the original order", "τ of the model's best"),
        *(f"τ of the best of {order.scores.k:,}", "τ of the best that the trees allow"),
        *("head-direction entropy", "bilingual head-direction entropy"),
    )
    row = (
        order.name,
        order.scores.sentences,
        *order.scores[:4],
        order.entropy,
        order.bilingual_entropy,
    )
    note = (
        "Kendall's τ is the percentage of word pairs that stand in the target's order. The "
        "bilingual entropy is how many bits of that order the tags and the label of an edge leave "
        "open (Daiber 2018); the higher it is, the less one best order can do."
    )
    if order.name == "training":
        note += (
            " The model has seen these sentences, so its τ is too high. --dev-align avoids that."
        )
    return Table(
        "preordering", "Preordering", note, columns, [row], turned=True, finer=columns[-2:]
    )


def _attempts(contestant: Contestant, truths: Sequence[Sequence[str]]) -> dict[int, Attempt]:
    """By the number of the sentence."""
    from sacrebleu.metrics.chrf import CHRF

    metric, found = CHRF(), {}
    for sentence, derivation, _, _ in read_derivations(contestant.derivations):
        score = metric.sentence_score(" ".join(derivation.target), truths[sentence - 1]).score
        found[sentence] = Attempt(contestant.scores.name, derivation, score)
    return found


def _greatest_differences(
    baseline: dict[int, Attempt], other: dict[int, Attempt], truths: Sequence[Sequence[str]]
) -> list[Difference]:
    found = [
        Difference(sentence, truths[sentence - 1][0], attempt, other[sentence])
        for sentence, attempt in baseline.items()
        if sentence in other and other[sentence].chrf != attempt.chrf
    ]
    return sorted(found, key=lambda it: -abs(it.gain))[:_MOST_DIFFERENCES]
