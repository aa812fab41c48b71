"""The prototypes of each modifier, and the cuts that they vouch for (sections 8.3.1 to 8.3.4)."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from treeconv.io.columns import Numbers
from treeconv.options import Progress
from treeconv.prepare.compounds._cuts import SHORTEST_PART
from treeconv.prepare.compounds._ranks import mark_hits
from treeconv.work.runner import ordered_map

SHORTEST_MODIFIER = 4
LEAST_EVIDENCE, WORST_RANK, LEAST_COSINE = 6, 100, 0.5
MOST_PAIRS = 500
# Among more words than this, a rank is estimated from a sample of so many.
MOST_RIVALS = 1 << 15
BYTES_PER_JOB = 2 * 4 * MOST_PAIRS * MOST_RIVALS


class Analogy(NamedTuple):
    """A compound and its head, as numbers of words."""

    compound: int
    head: int


class Analogies(NamedTuple):
    """For each modifier, the evidence of each prototype, which begins with the prototype itself.

    `heads` has the best head of each word that some prototype explains.
    """

    evidence: dict[str, list[list[Analogy]]]
    heads: dict[int, int]


def support_sets(words: Sequence[str], linkers: Sequence[str]) -> dict[str, list[Analogy]]:
    """Those that are large enough to have a prototype, in the order of the words."""
    numbers, found = {word: at for at, word in enumerate(words)}, defaultdict(list)
    for compound, word in enumerate(words):
        for cut in range(SHORTEST_MODIFIER, len(word) - SHORTEST_PART + 1):
            if (head := numbers.get(word[cut:])) is None:
                continue
            for modifier in dict.fromkeys(word[:cut].removesuffix(it) for it in ("", *linkers)):
                if len(modifier) >= SHORTEST_MODIFIER and modifier in numbers:
                    found[modifier].append(Analogy(compound, head))
    return {modifier: pairs for modifier, pairs in found.items() if len(pairs) >= LEAST_EVIDENCE}


class VectorSpace:
    """`vectors` has a row for each word, and is scaled to length 1 in place."""

    def __init__(self, vectors: Numbers, seed: int) -> None:
        lengths = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
        vectors /= np.maximum(lengths, 1e-30)[:, None]
        self.vectors = vectors
        rivals = np.random.default_rng(seed).permutation(len(vectors))[:MOST_RIVALS]
        self._rivals = np.ascontiguousarray(vectors[rivals].T)
        self._most_better = (WORST_RANK * len(rivals) - 1) // len(vectors)

    def explained(self, pairs: Sequence[Analogy], by: Sequence[Analogy]) -> tuple[Numbers, Numbers]:
        """For each of `pairs` and each pair of `by`: is the rank good enough, and the cosine."""
        compounds, heads = self.vectors[np.array(pairs).T]
        directions = np.subtract(*self.vectors[np.array(by).T])
        products = (compounds * heads).sum(1)[:, None] + compounds @ directions.T
        hits = np.zeros(products.shape, np.uint8)
        to_rivals = heads @ self._rivals, directions @ self._rivals
        mark_hits(*to_rivals, products, self._most_better, hits)
        squares = (heads**2).sum(1)[:, None] + 2 * heads @ directions.T + (directions**2).sum(1)
        return hits.astype(bool), products / np.sqrt(np.maximum(squares, 1e-30))


def analogies_in(
    words: Sequence[str], space: VectorSpace, linkers: Sequence[str], jobs: int, progress: Progress
) -> Analogies:
    """`words` are those of the vectors, with the commonest first."""
    supports = support_sets(words, linkers)
    found = ordered_map(lambda pairs: _of_modifier(pairs, space), supports.values(), jobs)
    evidence, best = {}, dict[int, tuple[float, int]]()
    total, done = sum(map(len, supports.values())), 0
    for (modifier, pairs), (prototypes, cosines) in zip(supports.items(), found, strict=True):
        if prototypes:
            evidence[modifier] = prototypes
        for (compound, head), cosine in cosines.items():
            best[compound] = max(best.get(compound, (0, 0)), (cosine, head))
        progress("Finding prototypes", (done := done + len(pairs)) / total)
    return Analogies(evidence, {compound: head for compound, (_, head) in best.items()})


def _of_modifier(
    support: list[Analogy], space: VectorSpace
) -> tuple[list[list[Analogy]], dict[Analogy, float]]:
    """The evidence of its prototypes, and the best cosine of each pair that they explain."""
    evidence, cosines = _greedy_cover(support[:MOST_PAIRS], space), dict[Analogy, float]()
    for start in range(0, len(support) if evidence else 0, MOST_PAIRS):
        pairs = support[start : start + MOST_PAIRS]
        hits, found = space.explained(pairs, [it[0] for it in evidence])
        best = zip(pairs, np.where(hits, found, 0).max(1).tolist(), strict=True)
        cosines |= {pair: cosine for pair, cosine in best if cosine >= LEAST_COSINE}
    return evidence, cosines


def _greedy_cover(pairs: list[Analogy], space: VectorSpace) -> list[list[Analogy]]:
    """Of pairs that explain equally many, the commoner becomes the prototype."""
    hits, evidence = space.explained(pairs, pairs)[0], []
    while (sizes := hits.sum(0)).max() >= LEAST_EVIDENCE:
        prototype = int(sizes.argmax())
        others = [it for it in np.flatnonzero(hits[:, prototype]).tolist() if it != prototype]
        covered = [prototype, *others]
        evidence.append([pairs[it] for it in covered])
        hits[covered, :] = hits[:, covered] = False
    return evidence
