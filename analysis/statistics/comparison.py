"""The tables that compare the systems of an experiment."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from statistics import fmean, stdev
from typing import TYPE_CHECKING, NamedTuple

from treeconv.analysis.statistics.derivation_counts import count_derivations
from treeconv.analysis.statistics.gathering import Statistics
from treeconv.analysis.statistics.morphology_tables import MorphologyFindings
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


class Scores(NamedTuple):
    """Those of the test set, and the best BLEU of tuning."""

    bleu: float
    chrf: float
    ter: float
    development_bleu: float


class RawBleu(NamedTuple):
    """That of detokenized and cased translations against the references as they were written."""

    score: float
    signature: str


class SeedResult(NamedTuple):
    """What came of tuning a system with one seed."""

    seed: int
    test: Evaluation
    bleu_by_round: Sequence[float]
    tuning_seconds: float
    test_seconds: float
    raw: RawBleu | None = None

    @property
    def scores(self) -> Scores:
        return Scores(self.test.bleu, self.test.chrf, self.test.ter, max(self.bleu_by_round))


class Contestant(NamedTuple):
    """A system's results. `p_value` is that of all `seeds`, and `derivations` are the first's."""

    name: str
    seeds: Sequence[SeedResult]
    p_value: float | None
    derivations: Path
    rules: int
    training_seconds: float

    @property
    def means(self) -> Scores:
        return Scores(*map(fmean, zip(*(it.scores for it in self.seeds), strict=True)))

    @property
    def spreads(self) -> Scores:
        return Scores(*map(stdev, zip(*(it.scores for it in self.seeds), strict=True)))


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
        morphology: MorphologyFindings | None = None,
    ):
        runner = Runner(RunSettings(jobs=1))
        systems = [
            count_derivations(it.name, Reader(it.derivations, ("derivations",), None), runner)
            for it in contestants
        ]
        super().__init__(systems, counts)
        self.contestants, self.word_order, self.morphology = contestants, word_order, morphology
        self._seeds = len(contestants[0].seeds)
        truths = list(zip(*(it.sentences for it in references), strict=True))
        baseline, *others = (_attempts(it, truths) for it in contestants)
        self.differences = [_greatest_differences(baseline, it, truths) for it in others]

    @cached_property
    def _tables(self) -> dict[str, Table]:
        own = [self.results(), self._times(), self._tuning(), self._differences()]
        own += [self._by_seed()] if self._seeds > 1 else []
        own += [_preordering(self.word_order)] if self.word_order else []
        own += self.morphology.tables() if self.morphology else []
        return {table.name: table for table in own} | super()._tables

    def results(self) -> Table:
        rows: list[list[Cell]] = [
            [it.name, *it.means[:3], it.p_value, it.means.development_bleu, it.rules]
            for it in self.contestants
        ]
        columns = ["system", "BLEU", "chrF", "TER", "p-value", "development BLEU", "rules"]
        title, method, of_seeds = "Results", "paired bootstrap resampling", ""
        if self._seeds > 1:
            for row, contestant in zip(rows, self.contestants, strict=True):
                row += contestant.spreads
            columns += ["BLEU spread", "chrF spread", "TER spread", "development spread"]
            title = f"Results, as means of {self._seeds} seeds"
            method = "stratified approximate randomization over all seeds (Clark et al. 2011)"
            of_seeds = (
                " A spread is the standard deviation over the seeds. The rounds of tuning, the "
                "differences and the derivations below are those of the first seed."
            )
        signature = self.contestants[0].seeds[0].test.signatures["bleu"]
        note = (
            "As Table 5.7 of Seemann (2016), on the test set. Lower is better for TER. The p-value "
            f"is that of the difference in BLEU from the first system, by {method}. BLEU is "
            f"sacrebleu's {signature}.{of_seeds}"
        )
        if raw := self.contestants[0].seeds[0].raw:
            columns.insert(2, "raw BLEU")
            for row, contestant in zip(rows, self.contestants, strict=True):
                row.insert(2, fmean(it.raw.score for it in contestant.seeds if it.raw))
            note += (
                " Raw BLEU is that of the detokenized and cased translations, and can be compared "
                f"with published figures: {raw.signature}."
            )
        return Table("results", title, note, columns, rows, finer=("p-value",))

    def _by_seed(self) -> Table:
        rows: list[list[Cell]] = [
            [system.name, it.seed, *it.test[1:5], it.scores.development_bleu]
            for system in self.contestants
            for it in system.seeds
        ]
        note = (
            "These p-values cover the choice of test sentences instead. Each compares a run with "
            "the first system's run in the same place, by paired bootstrap resampling."
        )
        columns = ("system", "seed", "BLEU", "chrF", "TER", "p-value", "development BLEU")
        return Table("seeds", "Results of each seed", note, columns, rows, finer=("p-value",))

    def _times(self) -> Table:
        rows: list[list[Cell]] = [
            [
                system.name,
                system.training_seconds,
                fmean(it.tuning_seconds for it in system.seeds),
                fmean(it.test_seconds for it in system.seeds),
            ]
            for system in self.contestants
        ]
        note = (
            "A step that went on after a stop counts only its last part. Systems that share a "
            "training each show its time."
        )
        if self._seeds > 1:
            note += " The other times are means over the seeds."
        columns = ("system", "training", "tuning", "test set")
        return Table("times", "Times in seconds", note, columns, rows, decimals=1)

    def _tuning(self) -> Table:
        rows = [
            (it.name, number, bleu)
            for it in self.contestants
            for number, bleu in enumerate(it.seeds[0].bleu_by_round, 1)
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
        found[sentence] = Attempt(contestant.name, derivation, score)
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
