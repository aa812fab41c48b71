"""The features of a pair for a target language: the source's attributes, joined with its values.

The members are not shown in the source's order, but with the head first, or by their labels. So the
question is which of them comes first in the target, both answers are common, and what is learnt
of a pair holds whichever way the source has it. That way is the attribute `order`.
"""

from collections.abc import Sequence

import numpy as np

from treeconv.io.columns import Numbers
from treeconv.prepare.hashing import hashed_features
from treeconv.prepare.preordering._families import ATTRIBUTES, hash_of_text
from treeconv.prepare.preordering.typology.atlas import FEATURES, OF_GRAMMAR, OF_WORD_ORDER
from treeconv.prepare.preordering.typology.constructions import typology_columns
from treeconv.prepare.preordering.typology.targets import Target

# What a template may name.
OF_SOURCE_OR_NAME = {*ATTRIBUTES, "order", "language"}
NAMES = {*OF_SOURCE_OR_NAME, *FEATURES, "construction", "expected"}

_PAIR = "a.label b.label order"
_OF_SOURCE = """
    | head.tag | a.fine b.fine | a.length b.length | a.place b.place | between | a.first | b.first
    | a.lemma | b.lemma | head.end | head.upper_tag | b.after | b.before
"""
# Languages that agree in these four also treat single words alike.
_PROFILE = "83A 85A 90A 94A"
_WITH_PROFILE = """
    a.lemma | b.lemma | a.word | b.word | a.lemma b.first | a.fine b.fine | a.place b.place
    | a.length b.length | a.first | b.first | b.last | b.below | a.before b.after | between
    | head.lemma | head.labels | head.words | head.start | head.end
"""


def _joined(shared: str, listed: str, scale: float) -> dict[str, float]:
    return {" ".join(f"{shared} {it}".split()): scale for it in listed.split("|")}


# Each template has a scale, which is small if its weights should be slow to move.
_COMMON = {"order": 1.0} | _joined(_PAIR, _OF_SOURCE, 1)
WITHOUT_TYPOLOGY = (
    _COMMON
    | {"language order": 0.5}
    | _joined(f"language {_PAIR}", "| head.tag | b.first | b.length", 0.5)
)
WITH_TYPOLOGY = (
    _COMMON
    | {"expected": 1.0}
    | _joined("expected construction", "| order | b.length | b.first | b.fine | a.lemma", 1)
    | _joined(f"{_PAIR} head.tag", "|".join(OF_WORD_ORDER), 0.5)
    # These say little of order, and would soon be taken for the cause of one language's habits.
    | _joined(_PAIR, "|".join(OF_GRAMMAR), 0.05)
    | _joined("95A", "order | a.label b.label | a.tag b.tag order", 0.5)
    | _joined(f"95A {_PAIR}", "a.first | b.first | b.length | head.upper_tag", 0.5)
    | _joined(f"{_PROFILE} {_PAIR}", _WITH_PROFILE, 0.7)
)

_OTHER_MEMBER = {"a.": "b.", "b.": "a."}


def features_for(
    target: Target, attributes: Numbers, templates: Sequence[str]
) -> tuple[Numbers, Numbers]:
    """For each pair: whether it is shown the other way round, and the hashes of its features."""
    given = dict(zip(ATTRIBUTES, attributes.T, strict=True))
    is_turned = given["b.label"] < given["a.label"]
    columns = {"order": is_turned.astype(np.uint64)}
    names = {name for it in templates for name in it.split()} | {"a.label", "b.label", "head.tag"}
    for name in names & given.keys():
        other = _OTHER_MEMBER.get(name[:2], name[:2]) + name[2:]
        columns[name] = np.where(is_turned, given[other], given[name]).astype(np.uint64)
    if target.values:
        columns |= typology_columns(columns, target.values)
    columns["language"] = np.full(len(attributes), hash_of_text(target.name.encode()), np.uint64)
    return is_turned, hashed_features(columns, templates)
