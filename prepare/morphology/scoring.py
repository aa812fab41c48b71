"""Scoring predicted values against projected ones."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Unpack

from treeconv.options import Paths, StrPath
from treeconv.prepare.morphology.analyses import Analysis
from treeconv.prepare.morphology.model import MorphologyPredictor, predictor_of
from treeconv.prepare.morphology.projection import AnalysedCorpus, MorphologyOptions

FORMAT_VERSION = 1

# The projected analysis of a word, the predicted one, and the baseline's.
Guesses = tuple[Analysis | None, Analysis | None, Analysis | None]


class AttributeScores(NamedTuple):
    """Percentages over pairs of an attribute and its value, of which so many were `projected`.

    The baseline gives each source word its commonest values.
    """

    precision: float
    recall: float
    f1: float
    baseline_f1: float
    projected: int


class MorphologyScores(NamedTuple):
    """The `AttributeScores` of all chosen attributes together, and those of each."""

    precision: float
    recall: float
    f1: float
    baseline_f1: float
    projected: int
    by_attribute: dict[str, AttributeScores]

    def __str__(self) -> str:
        rows = {"all": AttributeScores(*self[:5]), **self.by_attribute}
        width = max(len("attribute"), *map(len, rows))
        lines = [f"{'attribute':{width}}  precision  recall      F1  baseline F1  projected"]
        lines += (
            "{:{}}  {:9.2f}  {:6.2f}  {:6.2f}  {:11.2f}  {:9,}".format(name, width, *it)
            for name, it in rows.items()
        )
        return "\n".join(lines)


def score_morphology(
    model: StrPath | MorphologyPredictor,
    source: Paths,
    target: Paths,
    align: StrPath,
    **options: Unpack[MorphologyOptions],
) -> MorphologyScores:
    """Compare what a model predicts for `source` with what `align` projects from `target`.

    `model` is a file of `learn_morphology`, or a `MorphologyPredictor`. Only words with a
    one-to-one link count. `MorphologyOptions` explains the options. Returns the `MorphologyScores`.
    """
    predictor, guesses = predictor_of(model), Counter[Guesses]()
    for _, words, _, partners in AnalysedCorpus(source, target, align, options):
        truths = (it and it.analysis for it in partners)
        found = predictor._predicted(words), predictor._baseline.tag(words)
        guesses.update(zip(truths, *found, strict=True))
    return scores_of(guesses, predictor.attributes)


def scores_of(guesses: Counter[Guesses], attributes: Sequence[str]) -> MorphologyScores:
    tallies: dict[str, Counter[str]] = defaultdict(Counter)
    for analyses, count in guesses.items():
        if analyses[0] is None:
            continue
        true, own, base = (set(it.items()) if it else set() for it in analyses)
        found = {
            "true": true,
            "own": own,
            "base": base,
            "own hits": own & true,
            "base hits": base & true,
        }
        for kind, pairs in found.items():
            for attribute, _ in pairs:
                tallies[attribute][kind] += count
    by_attribute = {it: _scores([tallies[it]]) for it in attributes}
    return MorphologyScores(*_scores(tallies[it] for it in attributes), by_attribute)


def _scores(tallies: Iterable[Counter[str]]) -> AttributeScores:
    counts = sum(tallies, Counter[str]())

    def percent(hits: str, *wholes: str) -> float:
        whole = sum(counts[it] for it in wholes)
        return 100 * len(wholes) * counts[hits] / whole if whole else 0.0

    return AttributeScores(
        percent("own hits", "own"),
        percent("own hits", "true"),
        percent("own hits", "own", "true"),
        percent("base hits", "base", "true"),
        counts["true"],
    )
