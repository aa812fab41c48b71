"""The features of a pair of members: combinations of its attributes, hashed to numbers."""

from collections.abc import Sequence

import numpy as np

from treeconv.io.columns import Numbers, view_of
from treeconv.prepare.hashing import hashed_features
from treeconv.prepare.preordering._families import ATTRIBUTES, Families

# `a` is the member that comes first, and `b` the other. Each is also used the other way round.
_WITH_BOTH_LABELS = """
    between | a.length | a.length b.length | a.place b.place | a.before | a.after | a.below
    | a.below b.below | a.word | a.lemma | a.fine | a.fine b.fine | a.first | a.last | a.first_tag
    | a.last_tag | a.last b.first | a.previous_word | a.next_word | head.fine | head.lemma
    | head.label | head.labels | head.words | head.end | head.start head.end | head.upper_word
    | head.upper_tag head.label
"""
_WITH_WORD_AND_OTHER_LABEL = """
    a.previous_word | a.next_word | a.previous_word a.next_word | a.last | a.below | b.below
    | a.before a.after | head.fine | head.lemma | head.label | head.labels | head.words
    | head.start | head.end | head.previous_word | head.next_word | head.upper_word
"""
_OTHERS = """
    a.label b.label | a.fine b.fine | a.fine b.fine head.fine head.label | a.lemma b.lemma | a.word
    | a.word a.label | a.word b.word | a.word b.word head.word | a.word b.fine | a.word b.first
    | a.word b.last | a.first a.last b.label | a.first a.second b.label | a.text | a.text b.label
    | a.text b.word | a.text b.text | a.text b.label head.lemma
"""


def _templates() -> list[str]:
    groups = {"a.label b.label": _WITH_BOTH_LABELS, "a.word b.label": _WITH_WORD_AND_OTHER_LABEL}
    found = set()
    for shared, listed in (groups | {"": _OTHERS}).items():
        for names in (f"{shared} {it}".split() for it in listed.split("|")):
            mirrored = [{"a.": "b.", "b.": "a."}.get(it[:2], it[:2]) + it[2:] for it in names]
            found |= {" ".join(sorted(names)), " ".join(sorted(mirrored))}
    return sorted(found)


TEMPLATES = _templates()

_PAIRS_AT_ONCE = 20_000


def parts_of(pairs: int) -> list[slice]:
    """Features are made for a part of the pairs at a time, to bound the memory."""
    return [slice(at, at + _PAIRS_AT_ONCE) for at in range(0, pairs, _PAIRS_AT_ONCE)]


def attributes_of(families: Families) -> Numbers:
    """A row for each pair."""
    return view_of(families.attributes(), np.uint32).reshape(-1, len(ATTRIBUTES))


def features_of(attributes: Numbers, templates: Sequence[str]) -> Numbers:
    """For each row of attributes, a hash for each template."""
    columns = dict(zip(ATTRIBUTES, attributes.T.astype(np.uint64, order="C"), strict=True))
    return hashed_features(columns, templates)
