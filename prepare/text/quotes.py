"""Telling which quotation marks open and which close, from the words alone."""

from collections.abc import Iterator, Sequence

_FAMILIES = ('"„“”', "«»", "'`‚‘’", "‹›")
QUOTES = frozenset("".join(_FAMILIES))
CLOSING = frozenset(".,;:?!%)]}…")

_SURE = 6.0
# How much a mark's own form speaks for opening. Languages differ, so that pairing can outweigh it.
_LEANINGS = {**dict.fromkeys("„‚", _SURE), **dict.fromkeys("«“‘", 1), **dict.fromkeys("»”’", -1)}
_NEVER_OPENED, _NEVER_CLOSED, _NESTED = 2.5, 2.0, 1.5
_MAX_DEPTH = 2


def quote_roles(words: Sequence[str]) -> Iterator[tuple[int, bool]]:
    """The place of each mark, and whether it opens in the reading that fits the line best."""
    marks = [at for at, word in enumerate(words) if word in QUOTES]
    for family in _FAMILIES:
        if places := [at for at in marks if words[at] in family]:
            yield from zip(places, _best_reading(words, places), strict=True)


def _best_reading(words: Sequence[str], places: Sequence[int]) -> tuple[bool, ...]:
    """Viterbi's search, whose state is the number of open quotations."""
    best: dict[int, tuple[float, tuple[bool, ...]]] = {0: (0, ())}
    for at in places:
        leaning = _leaning(words, at)
        is_possessive = words[at] in "'’" and at > 0 and words[at - 1].endswith("s")
        unopened = 0 if is_possessive else _NEVER_OPENED
        readings = []
        for depth, (score, roles) in best.items():
            opened = score + leaning - (_NESTED if depth else 0)
            readings.append((opened, min(depth + 1, _MAX_DEPTH), (*roles, True)))
            closed = score - (0 if depth else unopened)
            readings.append((closed, max(depth - 1, 0), (*roles, False)))
        best = {depth: (score, roles) for score, depth, roles in sorted(readings)}
    return max((score - _NEVER_CLOSED * depth, roles) for depth, (score, roles) in best.items())[1]


def _leaning(words: Sequence[str], at: int) -> float:
    """How much more the mark looks like an opening one than like a closing one."""
    own = _LEANINGS.get(words[at], 0)
    if at == 0:
        return own + _SURE
    if at + 1 == len(words) or words[at + 1] in CLOSING:
        return own - _SURE
    before, after = words[at - 1], words[at + 1]
    if before in (":", "(", "-", "–", "—"):
        return own + 3
    if before in (".", "?", "!"):
        return own - 2
    if after[0].isupper():
        return own + (0 if before[0].isupper() else 2)
    return own - (1 if before[0].isupper() or before == "," else 0)
