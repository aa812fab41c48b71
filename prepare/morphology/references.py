"""Projecting from references, which have neither analyses nor links, by what a corpus says of them.

A word gets the commonest analysis of its form, or of its ending. That may be the wrong one among
cases that look alike, but any of those asks for the same ending.
"""

import math
from collections import Counter
from collections.abc import Container, Iterable, Sequence

from treeconv.prepare.morphology.analyses import Analysis
from treeconv.prepare.morphology.endings import keys_of
from treeconv.prepare.morphology.projection import Projected
from treeconv.prepare.text.counting import BoundedCounts

_LETTERS_OF_STEM, _MOST_PAIRS = 4, 3_000_000
# A link needs this share of the source word's links. It counts less if its ends lie far apart.
_LEAST_SHARE, _DECAY = 0.01, 2.0


class ReferenceProjector:
    def __init__(self, corpus: Iterable[Projected], attributes: Container[str]) -> None:
        links, analyses = BoundedCounts(_MOST_PAIRS), Counter[tuple[str, Analysis]]()
        for piece in corpus:
            forms = (it for at in range(piece.source.size) for it in piece.source.forms(at))
            linked = [(a.lower(), b.form) for a, b in zip(forms, piece.partners, strict=True) if b]
            links.add(Counter(key for a, b in linked for key in (a, _pair_key(a, b))))
            analyses.update(word for sentence in piece.targets for word in sentence)
        by_key: Counter[tuple[str, Analysis]] = Counter()
        for (form, analysis), count in analyses.items():
            by_key.update({(key, analysis.only(attributes)): count for key in keys_of(form)[1:]})
        self._links = links.counts
        self._analyses = {key: analysis for (key, analysis), _ in reversed(by_key.most_common())}

    def project(self, source: Sequence[str], reference: Sequence[str]) -> list[Analysis | None]:
        """The best pair of words is linked first, and each word at most once."""
        scored = [
            (share * math.exp(-_DECAY * abs(i / len(source) - j / len(reference))), i, j)
            for i, word in enumerate(map(str.lower, source))
            for j, other in enumerate(map(str.lower, reference))
            if (share := self._share(word, other)) >= _LEAST_SHARE
        ]
        found, taken = dict[int, Analysis | None](), set()
        for _, i, j in sorted(scored, reverse=True):
            if i not in found and j not in taken:
                known = filter(None, map(self._analyses.get, reversed(keys_of(reference[j]))))
                found[i] = next(known, None)
                taken.add(j)
        return [found.get(at) for at in range(len(source))]

    def _share(self, word: str, other: str) -> float:
        return self._links[_pair_key(word, other)] / (self._links[word] + 1)


def _pair_key(word: str, other: str) -> str:
    return f"{word}\t{other[:_LETTERS_OF_STEM]}"
