"""Putting words together again, with spaces where the training text had them.

A few rules decide each gap between two words. Counts from the corpus overrule them, in contexts
that go from general to specific, and only the contexts that change a decision are kept.
"""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import accumulate
from operator import itemgetter
from typing import NamedTuple

from treeconv.prepare.text.quotes import CLOSING, QUOTES, quote_roles

# A context's own counts must outweigh so many gaps that follow the more general decision.
_PRIOR_GAPS = 1.5
_SHORT_WORD = 3
_EDGE = "edge"
_WORDS = frozenset(("low", "Cap", "CAPS"))
_OPENING = frozenset("([{¿¡$£#")


class _Gap(NamedTuple):
    """The shapes of two words on each side, and the nearer words themselves if they are short."""

    far_left: str
    left: str
    right: str
    far_right: str
    left_word: str
    right_word: str
    last_gap: str


_CONTEXTS = [
    itemgetter(*map(_Gap._fields.index, names.split()))
    for names in (
        "left right",
        "left right last_gap",
        "left right last_gap far_right",
        "left right last_gap far_left",
        "left right last_gap far_right far_left",
        "left right last_gap left_word right_word",
        "left right last_gap left_word right_word far_right far_left",
    )
]


class Spacing(NamedTuple):
    """The contexts in which two words are `joined`, and those in which they are `spaced`."""

    joined: frozenset[str] = frozenset()
    spaced: frozenset[str] = frozenset()

    def text(self, words: Sequence[str]) -> str:
        joins = [False] * len(words)
        for at, gap in _gaps(words, joins):
            joins[at] = self._joins(gap)
        spaced = (word if join else f" {word}" for word, join in zip(words, joins, strict=True))
        return "".join(spaced)[1:]

    def _joins(self, gap: Sequence[str]) -> bool:
        for level in reversed(range(len(_CONTEXTS))):
            context = _context(gap, level)
            if context in self.joined or context in self.spaced:
                return context in self.joined
        return _joins_by_rule(*gap[1:3])


def count_gaps(lines: Iterable[Sequence[str]]) -> Counter[str]:
    """Of lines as `Tokenizer.pieces` gives them. A key is a gap, and last whether it was closed."""
    found = []
    for pieces in lines:
        words = " ".join(pieces).split()
        joins = [True] * (len(words) + 1)
        for at in accumulate((it.count(" ") + 1 for it in pieces), initial=0):
            joins[at] = False
        found += [" ".join(gap) + " +"[joins[at]] for at, gap in _gaps(words, joins)]
    return Counter(found)


def learnt_spacing(counts: Mapping[str, int]) -> Spacing:
    gaps = [(key[:-1].split(" "), key[-1] == "+", count) for key, count in counts.items()]
    decisions = [_joins_by_rule(*gap[1:3]) for gap, _, _ in gaps]
    joined: set[str] = set()
    spaced: set[str] = set()
    for level in range(len(_CONTEXTS)):
        contexts = [_context(gap, level) for gap, _, _ in gaps]
        # How many mistakes it would mend to join, or not to join, all the gaps of a context.
        gains: dict[tuple[str, bool], int] = defaultdict(int)
        for context, decision, (_, was_joined, count) in zip(
            contexts, decisions, gaps, strict=True
        ):
            gains[context, not decision] += count if was_joined != decision else -count
        changes = {}
        for (context, joins), gain in gains.items():
            if gain > max(_PRIOR_GAPS, gains.get((context, not joins), 0)):
                changes[context] = joins
                (joined if joins else spaced).add(context)
        decisions = list(map(changes.get, contexts, decisions))
    return Spacing(frozenset(joined), frozenset(spaced))


def _context(gap: Sequence[str], level: int) -> str:
    return f"{level} {' '.join(_CONTEXTS[level](gap))}"


def _joins_by_rule(left: str, right: str) -> bool:
    if left in _OPENING or left.endswith("open") or right.endswith("close"):
        return True
    if "wide" in (left, right) or left == "low'":
        return True
    return right[0] in CLOSING or right == "'low"


def _gaps(words: Sequence[str], joins: Sequence[bool]) -> Iterator[tuple[int, Sequence[str]]]:
    """The gap before each word, unless two plain words meet. `joins` is read only behind it."""
    shapes = list(map(_shape, words))
    if not QUOTES.isdisjoint(shapes):
        for at, opens in quote_roles(words):
            shapes[at] += "open" if opens else "close"
    shapes += [_EDGE]  # which also stands before the first
    for at in range(1, len(words)):
        left, right = shapes[at - 1], shapes[at]
        if left not in _WORDS or right not in _WORDS:
            last = "+" if joins[at - 1] and left not in _WORDS else "-"
            near = _if_short(words[at - 1]), _if_short(words[at])
            yield at, (shapes[at - 2], left, right, shapes[at + 1], *near, last)


def _if_short(word: str) -> str:
    return word if len(word) <= _SHORT_WORD and not word.isdigit() else ""


@lru_cache(maxsize=1 << 16)
def _shape(word: str) -> str:
    first, last = word[0], word[-1]
    if unicodedata.east_asian_width(first) in "WF" and not "가" <= first <= "힣":
        return "wide" if unicodedata.category(first) != "So" else "symbol"
    if not any(map(str.isalnum, word)):
        return word[:3]
    if first in "'’" or last in "'’":
        return "'low" if first in "'’" else "low'"
    if first.isdigit():
        shape = ("d" if len(word) != 4 else "year") if word.isdigit() else "number"
    elif first.isupper():
        shape = "CAPS" if word.isupper() else "Cap"
    else:
        shape = "low" if first.isalpha() else f"x{first}"
    if last in ".-":
        return shape + last
    return "address" if "." in word and first.isalpha() else shape
