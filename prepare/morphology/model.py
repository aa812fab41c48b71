"""A morphology model, and its file."""

from __future__ import annotations

import json
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, BinaryIO

from treeconv.dependency._conll import Treebank
from treeconv.dependency.conll import treebank_of
from treeconv.dependency.sentence import Sentence, as_sentence
from treeconv.io.packed import PackedFile, PackedKind, write_packed
from treeconv.options import Json, StrPath
from treeconv.prepare.morphology.analyses import Analysis
from treeconv.prepare.morphology.baseline import Baseline
from treeconv.prepare.morphology.endings import EndingTable
from treeconv.prepare.morphology.features import SourceWords
from treeconv.prepare.morphology.tagger import Tagger

if TYPE_CHECKING:
    from conllu import TokenList

MORPHOLOGY_MODEL = PackedKind("morphology model", "morphology learn", 1)


class MorphologyPredictor:
    """The model that `learn_morphology` has written to `path`. `attributes` lists the chosen."""

    def __init__(self, path: StrPath) -> None:
        self._file = PackedFile(path, MORPHOLOGY_MODEL)
        with self._file.checking():
            self.attributes = list(map(str, self._file.header["attributes"]))
            self._tagger = Tagger.load(self._file)
            self._analyses = [it.only(set(self.attributes)) for it in self._tagger.analyses]
            self._tagger.tag(SourceWords.of(Treebank(b"")))  # so that a fault shows now

    def predict(self, sentence: Sentence | TokenList) -> list[dict[str, str]]:
        """Return the values of each word by their attributes, as in `{"NOUN:Case": "Acc"}`."""
        words = SourceWords.of(treebank_of(as_sentence(sentence)))
        return [dict(it.items()) for it in self._predicted(words)]

    def _predicted(self, words: SourceWords) -> list[Analysis]:
        return list(map(self._analyses.__getitem__, self._tagger.tag(words).tolist()))

    @cached_property
    def _baseline(self) -> Baseline:
        with self._file.checking():
            analyses, *tables = self._file.json("baseline")
            listed = [Analysis(tag, tuple(map(tuple, values))) for tag, values in analyses]
            return Baseline(*({key: listed[at] for key, at in it} for it in tables))


def predictor_of(model: StrPath | MorphologyPredictor) -> MorphologyPredictor:
    return model if isinstance(model, MorphologyPredictor) else MorphologyPredictor(model)


def write_model(
    file: BinaryIO,
    header: Json,
    tagger: Tagger,
    baseline: Baseline,
    endings: Mapping[str, EndingTable],
) -> None:
    of_tagger, parts = tagger.saved()
    numbers: dict[Analysis, int] = {}
    tables = [
        [(key, numbers.setdefault(it, len(numbers))) for key, it in table.items()]
        for table in baseline
    ]
    parts["baseline"] = json.dumps([list(numbers), *tables]).encode()
    for name, table in endings.items():
        parts |= table.saved(name)
    write_packed(file, MORPHOLOGY_MODEL, header | of_tagger, parts)
