"""The weights that give each source word an analysis, and how they are stored."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from treeconv.io.columns import Numbers, view_of
from treeconv.io.packed import PackedFile, Part
from treeconv.options import Json
from treeconv.prepare.hashing import BITS
from treeconv.prepare.morphology._decoding import TreeDecoder
from treeconv.prepare.morphology.analyses import Analysis
from treeconv.prepare.morphology.features import SourceWords

# A weight is a byte, and counts so much.
SCALE = 1 / 25
CANDIDATES = 8
# The outputs of an analysis largely say the same, so their sum would be far too sure of itself.
_TEMPER = 0.3

_ARRAYS = {"features": "<i4", "labels": "<u4", "weights": "i1", "by_head": "i1", "biases": "<f4"}


def outputs_of(analysis: Analysis) -> list[str]:
    """A value has one output for all tags, since it means much the same in each."""
    return [analysis.tag, *map("=".join, analysis.values)]


def places_in(known: Numbers, wanted: Numbers) -> Numbers:
    """In a sorted array, or -1."""
    places = np.searchsorted(known, wanted)
    is_known = np.append(known, 0)[places] == wanted
    return np.where(is_known & (places < len(known)), places, -1).astype(np.int32)


@dataclass(frozen=True, eq=False)
class Tagger:
    """`features` and `labels` are sorted hashes. `TreeDecoder` explains the other arrays."""

    templates: Sequence[str]
    analyses: Sequence[Analysis]
    outputs: Sequence[str]
    features: Numbers
    labels: Numbers
    weights: Numbers
    by_head: Numbers
    biases: Numbers

    @classmethod
    def load(cls, file: PackedFile) -> Self:
        arrays = {name: np.frombuffer(file.data(name), kind) for name, kind in _ARRAYS.items()}
        size = len(file.header["outputs"])
        arrays["weights"] = arrays["weights"].reshape(len(arrays["features"]), size)
        arrays["by_head"] = arrays["by_head"].reshape(len(arrays["labels"]), size, size)
        analyses = [
            Analysis(str(tag), tuple((str(name), str(value)) for name, value in values))
            for tag, values in file.header["analyses"]
        ]
        return cls(file.header["templates"], analyses, file.header["outputs"], **arrays)

    def saved(self) -> tuple[Json, dict[str, Part]]:
        header = {"templates": self.templates, "analyses": self.analyses, "outputs": self.outputs}
        arrays = {name: getattr(self, name).astype(kind) for name, kind in _ARRAYS.items()}
        return header, {name: it.tobytes() for name, it in arrays.items()}

    def tag(self, words: SourceWords) -> Numbers:
        """The number of each word's analysis."""
        return self.tag_rows(self._rows[words.features(self.templates)], words)

    def tag_rows(self, rows: Numbers, words: SourceWords) -> Numbers:
        """Given the row of weights for each feature of each word."""
        labels = places_in(self.labels, words.column("label"))
        heads = words.heads.astype(np.int32)
        return view_of(self._decoder.best(np.ascontiguousarray(rows), labels, heads), np.int32)

    @cached_property
    def _rows(self) -> Numbers:
        return rows_by_hash(self.features)

    @cached_property
    def _decoder(self) -> TreeDecoder:
        numbers = {name: at for at, name in enumerate(self.outputs)}
        sets = [[numbers[name] for name in outputs_of(it)] for it in self.analyses]
        biases, scale = self.biases * np.float32(_TEMPER), SCALE * _TEMPER
        return TreeDecoder(self.weights, self.by_head, biases, scale, sets, CANDIDATES)


def rows_by_hash(features: Numbers) -> Numbers:
    rows = np.full(1 << BITS, -1, np.int32)
    rows[features] = np.arange(len(features))
    return rows
