"""The tag and the values of a target word: read from FEATS, and written to a source word's MISC."""

import re
from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

_IN_MISC = "Target"
_TAG = "Tag"
# A tag of MULTEXT-East has a letter for each feature, or a dash.
_POSITIONAL = re.compile(r"[A-Z][-a-z0-9]+")
_UNFIT = re.compile(r"[\s|=,]")


class Analysis(NamedTuple):
    """A `tag`, and the `values` of its features, as in `("NOUN", (("Case", "Acc"),))`."""

    tag: str
    values: tuple[tuple[str, str], ...] = ()

    def items(self) -> Iterator[tuple[str, str]]:
        """Yield each attribute, such as `NOUN:Case`, with its value."""
        return ((f"{self.tag}:{feature}", value) for feature, value in self.values)

    def only(self, attributes: Container[str]) -> "Analysis":
        """Return it without the values of other attributes."""
        kept = tuple(it for it in self.values if f"{self.tag}:{it[0]}" in attributes)
        return Analysis(self.tag, kept)

    def __str__(self) -> str:
        return f"{self.tag}:{','.join(map('='.join, self.values))}" if self.values else self.tag


class ProjectedSentence(NamedTuple):
    """A source sentence as CoNLL, and for each word its partner and its two analyses as text."""

    conll: str
    partners: list[str]
    projected: list[str]
    predicted: list[str]


@lru_cache(1 << 14)
def analysis_of(coarse_tag: str, fine_tag: str, feats: str) -> Analysis:
    """Values without names are named by their places, which mean one thing for each fine tag."""
    if feats == "_" or "=" in feats:
        tag = fine_tag if coarse_tag == "_" else coarse_tag
        pairs = (it.partition("=")[::2] for it in feats.split("|") if it != "_")
        values = sorted({name: value or "Yes" for name, value in pairs if name}.items())
    else:
        tag = coarse_tag if fine_tag in ("_", feats) or feats in fine_tag else fine_tag
        if _POSITIONAL.fullmatch(feats) and feats[0] == tag[0]:
            tag, listed = feats[0], list(feats[1:])
        else:
            listed = re.split(r"[|: ]", feats)
        values = [(str(at), it) for at, it in enumerate(listed, 1) if it not in ("", "-", "_")]
    fit = tuple((_UNFIT.sub("+", name), _UNFIT.sub("+", value)) for name, value in values)
    return Analysis(_UNFIT.sub("+", tag), tuple(it for it in fit if it[0] != _TAG))


def as_misc(analysis: Analysis | None) -> str:
    """Empty if it has no values."""
    if analysis is None or not analysis.values:
        return ""
    pairs = ((_TAG, analysis.tag), *analysis.values)
    return "|".join(f"{_IN_MISC}{name}={value}" for name, value in pairs)


def misc_with(misc: str, added: str) -> str:
    """`added` takes the place of an earlier prediction."""
    if misc in ("_", ""):
        return added or "_"
    has_earlier = f"{_IN_MISC}{_TAG}=" in misc
    kept = [it for it in misc.split("|") if not (has_earlier and it.startswith(_IN_MISC))]
    return "|".join(filter(None, [*kept, added])) or "_"


@lru_cache(1 << 14)
def analysis_in(misc: str) -> Analysis | None:
    ours = (it.removeprefix(_IN_MISC) for it in misc.split("|") if it.startswith(_IN_MISC))
    values = dict(it.partition("=")[::2] for it in ours)
    tag = values.pop(_TAG, None)
    return Analysis(tag, tuple(values.items())) if tag and values else None


def features_by_tag(chosen: Sequence[str], dropped: Sequence[str]) -> list[tuple[str, str, str]]:
    """As Table 7.4 of the thesis has them."""
    found: dict[str, tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
    for attribute in (*chosen, *dropped):
        tag, _, feature = attribute.rpartition(":")
        found[tag][attribute in dropped].append(feature)
    return [(tag, ", ".join(own) or "-", ", ".join(other)) for tag, (own, other) in found.items()]
