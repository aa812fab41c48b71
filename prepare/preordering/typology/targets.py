"""The values of a target language: those of WALS, those of the user, and guesses for the rest."""

from collections import defaultdict
from math import exp
from typing import NamedTuple

from treeconv.errors import UsageError
from treeconv.prepare.preordering.typology.atlas import (
    FEATURES,
    OF_WORD_ORDER,
    Atlas,
    Language,
    Values,
    has_word_order,
)

# The values of 81A by their numbers.
CLAUSE_ORDERS = dict(enumerate(("SOV", "SVO", "VSO", "VOS", "OVS", "OSV"), 1))

# A language's own value of these no longer holds once the user has changed that of the key.
_OUTDATED_BY = {
    "81A": ("81B", "82A", "83A", "84A"),
    "81B": ("81A", "82A", "83A", "84A"),
    "82A": ("81A", "81B"),
    "83A": ("81A", "81B", "84A"),
}
# These only say how 83A goes with another feature, whose two main values are listed in their order.
_COMBINED = {"95A": ("85A", (1, 2)), "96A": ("90A", (2, 1)), "97A": ("87A", (1, 2))}
_OTHER_COMBINATION = 5
# In the likeness of two languages, a shared genus counts as much as so many shared values.
_OF_GENUS = 3


class Target(NamedTuple):
    """A model is told either the `values` of a language, or only its `name`."""

    values: Values
    name: str = ""


def target_of(
    atlas: Atlas, language: str | None, typology: str | None, uses_typology: bool
) -> Target:
    if uses_typology:
        return Target(values_of(atlas, language, typology))
    if language is None or typology is not None:
        raise UsageError("the model has learnt without typology, so give it only --language")
    return Target({}, atlas.language(language).name)


def values_of(atlas: Atlas, language: str | None, typology: str | None) -> Values:
    if language is None and typology is None:
        raise UsageError("the model is one for all languages, so give --language or --typology")
    entry = None if language is None else atlas.language(language)
    own = entry.values if entry else {}
    given = {} if typology is None else atlas.values_in(typology)
    if not has_word_order(own | given):
        if entry:
            raise atlas.without_values(entry)
        raise UsageError("the typology must have a feature of word order, from 81A to 97A")
    changed = [feature for feature, value in given.items() if own.get(feature) != value]
    outdated = {it for feature in changed for it in _OUTDATED_BY.get(feature, ())}
    kept = {it: own[it] for it in own.keys() - outdated - _COMBINED.keys()}
    return _completed(kept | given, entry, atlas)


def _completed(known: Values, entry: Language | None, atlas: Atlas) -> Values:
    known = _implied(known) | known
    for feature in ("83A", *FEATURES):
        # 81B is only for the few languages with two orders.
        if feature not in (*known, *_COMBINED, "81B"):
            known[feature] = _guessed(feature, known, entry, atlas)
    for feature, (other, main) in _COMBINED.items():
        is_main = known["83A"] in (1, 2) and known[other] in main
        combined = 2 * known["83A"] - 1 + main.index(known[other]) if is_main else None
        known.setdefault(feature, combined or _OTHER_COMBINATION)
    return known


def _implied(known: Values) -> Values:
    implied: Values = {}
    for feature, (other, main) in _COMBINED.items():
        if known.get(feature, _OTHER_COMBINATION) < _OTHER_COMBINATION:
            implied |= {"83A": (known[feature] + 1) // 2, other: main[(known[feature] + 1) % 2]}
    if order := CLAUSE_ORDERS.get(known.get("81A", 0)):
        for feature, letter in {"82A": "S", "83A": "O"}.items():
            implied[feature] = 1 if order.index(letter) < order.index("V") else 2
    return implied


def _guessed(feature: str, known: Values, entry: Language | None, atlas: Atlas) -> int:
    """By a vote of the languages with the same order of object and verb. Alike ones count more."""
    votes: dict[int, float] = defaultdict(float)
    compared = [it for it in OF_WORD_ORDER if it in known]
    for other in atlas.languages:
        theirs = other.values
        if feature in theirs and known.get("83A") in (None, theirs.get("83A")):
            likeness = sum(1 if theirs[it] == known[it] else -1 for it in compared if it in theirs)
            is_relative = entry is not None and bool(entry.genus) and other.genus == entry.genus
            votes[theirs[feature]] += exp(likeness + _OF_GENUS * is_relative)
    return max(votes, key=votes.__getitem__, default=0)
