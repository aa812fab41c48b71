"""A sample of a corpus that is too large to learn from as a whole."""

from collections.abc import Callable, Iterable
from random import Random
from typing import TypeVar

Piece = TypeVar("Piece")


def sampled(
    pieces: Iterable[Piece], size_of: Callable[[Piece], int], most: int, seed: int
) -> list[Piece]:
    """In their order. Each draws a lot, and the highest go while the sizes add up to too much."""
    random, kept, size = Random(seed), dict[float, Piece](), 0
    for piece in pieces:
        kept[random.random()] = piece
        size += size_of(piece)
        while size > most and len(kept) > 1:
            size -= size_of(kept.pop(max(kept)))
    return list(kept.values())
