"""The constructions whose order WALS states, as a parser's labels show them.

The labels are those of Universal Dependencies, of spaCy's English models, and of the CoNLL tasks.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from treeconv.io.columns import Numbers
from treeconv.prepare.preordering._families import OF_HEAD, hash_of_text
from treeconv.prepare.preordering.typology.atlas import FEATURES, Values

# What a language expects of two members.
_FIRST_BEFORE, _SECOND_BEFORE, _EITHER = 1, 2, 3

_HEAD = ""
_SUBJECT = "nsubj nsubjpass nsubj:pass csubj csubjpass csubj:pass SBJ"
_OBJECT = "dobj obj attr acomp oprd OBJ PRD OPRD"
_OBLIQUE = "prep agent dative iobj obl obl:agent ADV LOC DIR TMP MNR LGS"
_VERB, _NOUN = "VERB AUX VB VBD VBG VBN VBP VBZ", "NOUN PROPN NN NNS NNP NNPS"


class Construction(NamedTuple):
    """Two members by their labels, under a head with one of `head_tags`, if there are any.

    With the values in `before`, the `first` stands before the `second`, and with those in `after`,
    behind it. One that `decides` such a pair hides the target's other values. They would outvote it
    if the user changes it, or if a language is of a rare type.
    """

    feature: str
    first: str
    second: str = _HEAD
    head_tags: str = ""
    before: tuple[int, ...] = (1,)
    after: tuple[int, ...] = (2,)
    decides: bool = False


# Stored models depend on the places in this list. The first that fits a pair counts.
_CONSTRUCTIONS = [
    Construction("81A", _SUBJECT, _OBJECT, before=(1, 2, 3), after=(4, 5, 6)),
    Construction("82A", _SUBJECT),
    Construction("83A", _OBJECT, decides=True),
    Construction("84A", _OBLIQUE, _HEAD, _VERB, before=(2, 3, 4), after=(1, 5), decides=True),
    Construction("84A", _OBLIQUE, _OBJECT, before=(2, 3), after=(1, 4, 5)),
    Construction("85A", "pobj pcomp PMOD", decides=True),
    Construction("85A", _HEAD, "case", decides=True),
    Construction("86A", "poss nmod:poss"),
    Construction("86A", "prep nmod", _HEAD, _NOUN),
    Construction("86A", "compound nn"),
    Construction("87A", "amod"),
    Construction("88A", "det", before=(1, 3), after=(2, 4)),
    Construction("89A", "nummod num"),
    Construction("90A", "relcl acl:relcl rcmod acl", before=(2,), after=(1,)),
    Construction("91A", "advmod AMOD", _HEAD, "ADJ JJ JJR JJS"),
    Construction("94A", "mark", before=(1,), after=(2, 4)),
]


def typology_columns(columns: Mapping[str, Numbers], values: Values) -> dict[str, Numbers]:
    """For each pair: its `construction` or 0, the order that is `expected`, and each value or 0."""
    numbers, expected = np.zeros((2, len(columns["a.label"])), np.uint64)
    for number, it in reversed(list(enumerate(_CONSTRUCTIONS, 1))):
        fits = np.isin(columns["head.tag"], _hashes(it.head_tags)) if it.head_tags else True
        value = values[it.feature]
        for first, second in ("ab", "ba"):
            found = fits & np.isin(columns[f"{first}.label"], _hashes(it.first))
            found &= np.isin(columns[f"{second}.label"], _hashes(it.second))
            before, after = (it.before, it.after) if first == "a" else (it.after, it.before)
            numbers[found] = number
            expected[found] = (
                _FIRST_BEFORE if value in before else _SECOND_BEFORE if value in after else _EITHER
            )
    deciding = [number for number, it in enumerate(_CONSTRUCTIONS, 1) if it.decides]
    is_shown = (~np.isin(numbers, deciding) | (expected == _EITHER)).astype(np.uint64)
    shown = {it: is_shown * np.uint64(values.get(it, 0)) for it in FEATURES}
    return {"construction": numbers, "expected": expected, **shown}


def _hashes(names: str) -> list[int]:
    return [hash_of_text(it.encode()) for it in names.split()] or [OF_HEAD]
