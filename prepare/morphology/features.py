"""The features of a source word: of itself, its neighbours, its children and the words above it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np

from treeconv.dependency._conll import Treebank
from treeconv.io.columns import Numbers, view_of
from treeconv.prepare.hashing import hashed_features
from treeconv.prepare.morphology._words import COLUMNS, hashed_words

NO_WORD = -1

_TEMPLATES = """
    form | lemma | lemma label | lemma fine | fine label | tag feats | suffix fine
    | capital fine label
    | previous.form fine | next.form fine | previous.fine fine next.fine | previous.form lemma
    | next.lemma lemma | before.form fine | next.lemma label
    | after.lemma next.fine fine | after.fine next.form fine | after.form next.form form
    | previous.form form next.form | before.form previous.form form | before.form form
    | after.form form | head.lemma label
    | head.lemma lemma | head.form label side | head.fine label fine side
    | head.label label tag | head.feats label | head.suffix label | head.label lemma
    | grand.lemma head.label label | grand.lemma head.lemma label | grand.label head.label label
    | grand.fine head.lemma label | great.lemma grand.form label
    | great.lemma grand.label head.label label
    | first.form tag label | first.form head.lemma | first.form lemma | first.form second.form tag
    | first.lemma first.label fine | first.fine first.label fine | second.lemma second.label fine
    | second.fine second.label fine | third.lemma third.label fine | last.lemma last.label fine
    | last.label last.fine lemma | first.label second.label third.label last.label fine
    | elder.form label tag | elder.lemma elder.label head.label label | elder.form grand.lemma label
    | elder.fine elder.label label | uncle.lemma uncle.label head.label label
"""
TEMPLATES = [" ".join(it.split()) for it in _TEMPLATES.split("|")]


class SourceWords(NamedTuple):
    """Those of some sentences: their hashed `columns`, and the place of each one's head."""

    columns: Numbers
    heads: Numbers
    lengths: Numbers

    @classmethod
    def of(cls, treebank: Treebank) -> Self:
        rows, heads = hashed_words(treebank)
        columns = view_of(rows, np.uint32).reshape(-1, len(COLUMNS))
        return cls(columns, view_of(heads, np.int32), np.array(treebank.lengths(), np.int32))

    @classmethod
    def joined(cls, pieces: Sequence[Self]) -> Self:
        firsts = np.cumsum([0, *(len(it.heads) for it in pieces)]).tolist()
        heads = [
            np.where(it.heads == NO_WORD, NO_WORD, it.heads + first)
            for it, first in zip(pieces, firsts, strict=False)
        ]
        columns, _, lengths = map(np.concatenate, zip(*pieces, strict=True))
        return cls(columns, np.concatenate(heads), lengths)

    def column(self, name: str) -> Numbers:
        return self.columns[:, COLUMNS.index(name)]

    @property
    def sentences(self) -> Numbers:
        """The number of each word's."""
        return np.repeat(np.arange(len(self.lengths)), self.lengths)

    def features(self, templates: Sequence[str]) -> Numbers:
        """A row of hashes for each word."""
        # The place -1 leads to this last row, which is that of a word that is not there.
        nothing = np.zeros((1, len(COLUMNS)), np.uint32)
        padded = np.vstack([self.columns, nothing]).T.astype(np.uint64)
        places = dict(self._relatives())
        columns = {"side": (self.heads > places[""]).astype(np.uint64)}
        for name in {name for it in templates for name in it.split()} - columns.keys():
            relative, _, column = name.rpartition(".")
            columns[name] = padded[COLUMNS.index(column)][places[relative]]
        return hashed_features(columns, templates)

    def _relatives(self) -> Iterator[tuple[str, Numbers]]:
        """`first` to `last` are children, `elder` is the head's first, and `uncle` its head's."""
        own, sentences = np.arange(len(self.heads)), self.sentences
        for name, step in {"": 0, "previous": -1, "before": -2, "next": 1, "after": 2}.items():
            yield name, np.where(_at(sentences, own + step) == sentences, own + step, NO_WORD)
        grand = _at(self.heads, self.heads)
        yield from {"head": self.heads, "grand": grand, "great": _at(self.heads, grand)}.items()
        by_head = np.argsort(self.heads, kind="stable")
        starts, ends = (np.searchsorted(self.heads[by_head], own, it) for it in ("left", "right"))
        first, second, third = (
            np.where(starts + it < ends, _at(by_head, starts + it), NO_WORD) for it in range(3)
        )
        yield from {"first": first, "second": second, "third": third}.items()
        yield "last", np.where(starts < ends, _at(by_head, ends - 1), NO_WORD)
        yield from {"elder": _at(first, self.heads), "uncle": _at(first, grand)}.items()


def _at(values: Numbers, places: Numbers) -> Numbers:
    """`NO_WORD` for a place outside."""
    return np.append(values, NO_WORD)[np.where((places < 0) | (places > len(values)), -1, places)]
