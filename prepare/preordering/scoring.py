"""Kendall's τ between orders of the source and the order of its links."""

from math import fsum
from typing import NamedTuple, Unpack

from treeconv.options import Paths, StrPath
from treeconv.prepare.preordering._agreement import Agreement
from treeconv.prepare.preordering._orders import OrderSearch
from treeconv.prepare.preordering.corpus import ParsedSource, Piece, PreorderOptions
from treeconv.prepare.preordering.model import Preorderer, checked_best, preorderer_of
from treeconv.prepare.preordering.settings import BEST
from treeconv.prepare.preordering.typology.atlas import Typology
from treeconv.work.runner import Outcome

FORMAT_VERSION = 1


class PreorderingScores(NamedTuple):
    """Kendall's τ from 0 to 100: of the `original` order, the `model`'s best, the best among its
    `k` best (`best_of_k`), and the best that the trees allow (`oracle`).

    Each is the mean over those `sentences` whose links put some two words in order.
    """

    original: float
    model: float
    best_of_k: float
    oracle: float
    k: int
    sentences: int


def score_preordering(
    model: StrPath | Preorderer,
    path: Paths,
    align: StrPath,
    *,
    best: int = BEST,
    language: str | None = None,
    typology: Typology | None = None,
    **options: Unpack[PreorderOptions],
) -> PreorderingScores:
    """Measure how near a `model`'s orders of the CoNLL in `path` come to the links in `align`.

    `best` is the number of orders to choose from for `best_of_k`. `Preorderer` explains `language`
    and `typology`, and `PreorderOptions` the other options. Returns the `PreorderingScores`.
    """
    best, preorderer = checked_best("--best", best), preorderer_of(model, language, typology)
    corpus = ParsedSource(path, align, options)
    sums = list(corpus.map("Scoring", lambda piece: _sums(piece, preorderer, best)))
    if not (sentences := corpus.runner.counts["scored"]):
        raise corpus.without_order()
    original, first, of_k, oracle = (100 * fsum(it) / sentences for it in zip(*sums, strict=True))
    return PreorderingScores(original, first, of_k, oracle, best, sentences)


def _sums(piece: Piece, model: Preorderer, best: int) -> Outcome[list[float]]:
    agreement, search = Agreement(piece.families, piece.links), model._search(piece.families)
    oracle = OrderSearch(piece.families, bytes(agreement.gains(by_places=True)))
    rows = []
    for index in piece.good:
        if taus := agreement.taus(index, search.best(index, best)):
            # In a large family the oracle's search is not exact.
            possible = max(*taus, *agreement.taus(index, oracle.best(index, 1)))
            rows.append((taus[0], taus[1], max(taus[1:]), possible))
    return piece.outcome([fsum(row[at] for row in rows) for at in range(4)], scored=len(rows))
