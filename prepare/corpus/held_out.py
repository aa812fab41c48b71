"""Choosing development and test pairs from the corpus, and telling when a sentence is repeated."""

import hashlib
import re
from collections.abc import Iterable
from typing import NamedTuple

_PUNCTUATION = re.compile(r"(?<![^ ])[^\w ]+(?: |$)")
_SPARE = 1000


def gist_of(tokenized: str) -> str:
    """Two sentences are the same if they differ only in case and punctuation."""
    return _PUNCTUATION.sub("", tokenized).rstrip().lower() or tokenized


class _Candidate(NamedTuple):
    rank: bytes
    number: int
    source: str
    target: str


def drawn(pairs: Iterable[tuple[int, str, str]], size: int, seed: int) -> list[int]:
    """The numbers of at most `size` tokenized pairs, in a random order.

    A pair's rank is a hash of its source, so a sentence that a crawler met a thousand times has no
    better chance than any other. No two share a side. None has equal sides, since a translator
    gets those right by knowing nothing.
    """
    best: list[_Candidate] = []
    worst: bytes | None = None
    for number, tokenized_source, tokenized_target in pairs:
        source = gist_of(tokenized_source)
        rank = hashlib.blake2b(f"{seed} {source}".encode(), digest_size=12).digest()
        if (worst is None or rank < worst) and (target := gist_of(tokenized_target)) != source:
            best.append(_Candidate(rank, number, source, target))
            if len(best) > 2 * size + _SPARE:
                best = _distinct(best)[:size]
                worst = best[-1].rank if len(best) == size else None
    return [it.number for it in _distinct(best)[:size]]


def _distinct(candidates: list[_Candidate]) -> list[_Candidate]:
    sources, targets, kept = set(), set(), []
    for it in sorted(candidates):
        if it.source not in sources and it.target not in targets:
            sources.add(it.source)
            targets.add(it.target)
            kept.append(it)
    return kept
