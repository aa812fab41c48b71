"""A span is a set of words, with a bit for each, so it may have gaps."""

from collections.abc import Iterable, Sequence
from itertools import accumulate


class Spans:
    """Numbers the words that count. Each word counts so many `times`, and 0 leaves it out."""

    def __init__(self, times: Iterable[int]) -> None:
        self._bits = [1 << place for place in accumulate(times, initial=0)]

    def of(self, positions: Sequence[int]) -> int:
        if isinstance(positions, range):
            return self._bits[positions.stop] - self._bits[positions.start]
        return sum(self._bits[at + 1] - self._bits[at] for at in positions)


def has_gap(span: int) -> bool:
    # Adding the lowest bit clears the first run of words.
    return bool((span + (span & -span)) & span)


def cross(span: int, other: int) -> bool:
    """Whether they overlap, though neither holds the other."""
    return span & other not in (0, span, other)
