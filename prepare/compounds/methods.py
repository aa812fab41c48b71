"""The three ways to find the parts of a word in small letters."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from treeconv.io.packed import PackedFile, PackedKind
from treeconv.prepare.compounds._cuts import CONTEXTS, SHORTEST_PART, CutScorer, Lexicon

COMPOUND_MODEL = PackedKind("compound model", "compounds learn", 1)

# As in Moses' splitter, a part must be so common, and so long with the linker before it.
_LEAST_COUNT, _LEAST_LETTERS = 5, 4
# A lattice has no way that is less likely than the best by more than this logarithm.
_MOST_REGRET = 4.0
# Neither an analogy nor a hyphen before a known word has odds of its own.
_ODDS_OF_ANALOGY, _ODDS_OF_HYPHEN = 2.0, 3.0
_MOST_CACHED_PARTS = 1 << 16

# Where each part starts and ends, without the linkers between them.
Spans = tuple[tuple[int, int], ...]


class Way(NamedTuple):
    """A way to split a word, with the logarithm of its odds against leaving it whole."""

    odds: float
    spans: Spans


class Cutter:
    """A method that finds single cuts, and is applied again to the parts."""

    _COUNTED = "counts", "capitals"

    def __init__(self, file: PackedFile) -> None:
        self._linkers = ["", *file.header["linkers"]]
        counts, capitals = map(file.ints, self._COUNTED)
        self.lexicon = Lexicon(file.strings("words"), counts, capitals, file.header["linkers"])
        self._spans_of_part = lru_cache(_MOST_CACHED_PARTS)(self.best_spans)

    def single_cuts(self, word: str, has_capital: bool) -> dict[int, float]:
        """The odds of those that are worth a thought."""
        raise NotImplementedError

    def best_cut(self, word: str, has_capital: bool) -> int:
        """0 for none."""
        odds = self.single_cuts(word, has_capital)
        best = max(odds, key=odds.__getitem__) if odds else 0
        return best if best and odds[best] > 0 else 0

    def best_spans(self, word: str, has_capital: bool) -> Spans:
        cut = self.best_cut(word, has_capital)
        return self._split_further(word, cut, has_capital) if cut else ((0, len(word)),)

    def ways(self, word: str, has_capital: bool) -> list[Way]:
        """First that of leaving it whole, and then the likely ones."""
        found = list(self._ways(word, has_capital))
        least = max([0.0, *(it.odds for it in found)]) - _MOST_REGRET
        return [Way(max(0.0, least), ((0, len(word)),)), *(it for it in found if it.odds >= least)]

    def without_linker(self, modifier: str) -> str:
        """The commonest word that it may stand for."""
        if modifier.endswith("-"):
            return modifier[:-1]
        bare = [modifier.removesuffix(it) for it in self._linkers if modifier.endswith(it)]
        fit = [it for it in bare if len(it) >= SHORTEST_PART]
        return max(fit, key=self.lexicon.count) if len(fit) > 1 else modifier

    def _ways(self, word: str, has_capital: bool) -> Iterator[Way]:
        """A cut shares its odds with the way that also cuts its parts."""
        for cut, odds in self.single_cuts(word, has_capital).items():
            plain = (0, len(self.without_linker(word[:cut]))), (cut, len(word))
            ways = dict.fromkeys([plain, self._split_further(word, cut, has_capital)])
            yield from (Way(odds - math.log(len(ways)), spans) for spans in ways)

    def _split_further(self, word: str, cut: int, has_capital: bool) -> Spans:
        modifier = self._spans_of_part(self.without_linker(word[:cut]), has_capital)
        head = self._spans_of_part(word[cut:], has_capital)
        return (*modifier, *((cut + start, cut + end) for start, end in head))


class ByAnalogy(Cutter):
    """Algorithm 3 cuts only words that have a vector, so learning has done it for all of them."""

    def __init__(self, file: PackedFile) -> None:
        super().__init__(file)
        self._cuts = file.ints("analogy cuts").tolist()
        if len(self._cuts) != len(file.ints("counts")):
            raise ValueError("the cuts do not fit the words")

    def single_cuts(self, word: str, has_capital: bool) -> dict[int, float]:
        cut = self._cuts[number] if (number := self.lexicon.number(word)) >= 0 else 0
        return {cut: _ODDS_OF_ANALOGY} if SHORTEST_PART <= cut < len(word) else {}


class ByBoth(Cutter):
    def __init__(self, file: PackedFile) -> None:
        super().__init__(file)
        tallies = (
            (file.strings(f"{it} texts"), file.ints(f"{it} cuts"), file.ints(f"{it} places"))
            for it in (f"context {number}" for number in range(CONTEXTS))
        )
        cuts = file.ints("rough cuts"), file.ints("analogy cuts")
        self._scorer = CutScorer(self.lexicon, *cuts, tallies, file.header["weights"])

    def single_cuts(self, word: str, has_capital: bool) -> dict[int, float]:
        if word.isalpha():
            return self._scorer.scores(word, has_capital, -_MOST_REGRET)
        before, _, head = word.rpartition("-")
        if len(head) < SHORTEST_PART or not head.isalpha() or not before[-1:].isalnum():
            return {}
        is_known = self.lexicon.count(head) >= _LEAST_COUNT or self.best_cut(head, has_capital)
        return {len(before) + 1: _ODDS_OF_HYPHEN} if is_known else {}


class ByFrequency(Cutter):
    """Koehn and Knight (2003), who weigh any number of parts at once."""

    # As in Moses, a word counts only in its usual case.
    _COUNTED = "usual counts", "usual counts"

    def single_cuts(self, word: str, has_capital: bool) -> dict[int, float]:
        ways = self._ways(word, has_capital)
        return {spans[1][0]: odds for odds, spans in ways if len(spans) == 2}

    def best_spans(self, word: str, has_capital: bool) -> Spans:
        ways = [Way(0, ((0, len(word)),)), *self._ways(word, has_capital)]
        return max(ways, key=lambda it: it.odds).spans

    def _ways(self, word: str, has_capital: bool) -> Iterator[Way]:
        """The best for each number of parts."""
        # By the end of the last part, and then by the number of parts: the product of their counts.
        best: dict[int, dict[int, tuple[int, Spans]]] = {0: {0: (1, ())}}
        for reached in filter(best.__contains__, range(len(word))):
            for start, end, count in self._parts_after(word, reached):
                longer = best.setdefault(end, {})
                for parts, (product, spans) in best[reached].items():
                    if product * count > longer.get(parts + 1, (0,))[0]:
                        longer[parts + 1] = product * count, (*spans, (start, end))
        own = self.lexicon.count(word) or 1
        for parts, (product, spans) in sorted(best.get(len(word), {}).items()):
            if parts > 1:
                yield Way((math.log(product) - math.log(own**parts)) / parts, spans)

    def _parts_after(self, word: str, reached: int) -> Iterator[tuple[int, int, int]]:
        linkers = [it for it in self._linkers if word.startswith(it, reached)] if reached else [""]
        for start in (reached + len(it) for it in linkers):
            for end in range(max(reached + _LEAST_LETTERS, start + 1), len(word) + 1):
                if (count := self.lexicon.count(word[start:end])) >= _LEAST_COUNT:
                    yield start, end, count


CUTTERS = {"both": ByBoth, "analogy": ByAnalogy, "frequency": ByFrequency}
