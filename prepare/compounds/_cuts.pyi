from collections.abc import Iterable, Mapping

from treeconv.native._buffers import Ints, Strings

SHORTEST_PART: int
LONGEST_WORD: int
CONTEXTS: int
FEATURES: tuple[str, ...]

class Lexicon:
    def __init__(
        self, words: Strings, counts: Ints, capitals: Ints, linkers: Iterable[str]
    ) -> None: ...
    def number(self, word: str) -> int: ...
    def count(self, word: str) -> int: ...
    def rough_cuts(self) -> Ints: ...

def tally(lexicon: Lexicon, rough_cuts: Ints, context: int) -> tuple[Strings, Ints, Ints]: ...

class CutScorer:
    def __init__(
        self,
        lexicon: Lexicon,
        rough_cuts: Ints,
        analogy_cuts: Ints,
        tallies: Iterable[tuple[Strings, Ints, Ints]],
        weights: Mapping[str, float],
    ) -> None: ...
    def features(self, word: str, has_capital: bool) -> dict[int, list[float]]: ...
    def scores(self, word: str, has_capital: bool, least: float) -> dict[int, float]: ...
