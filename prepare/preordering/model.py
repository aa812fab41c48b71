"""A preordering model: its file, and the orders that it gives a sentence."""

from __future__ import annotations

import base64
import json
import math
import zlib
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from treeconv.constituency.batch import escaped_words
from treeconv.constituency.styles._projection import Projection
from treeconv.dependency._conll import Treebank
from treeconv.dependency.conll import treebank_of
from treeconv.dependency.sentence import Sentence, as_sentence
from treeconv.errors import UsageError, file_error
from treeconv.io.columns import Numbers
from treeconv.io.decoding import TextStream
from treeconv.io.lattices import plf_line
from treeconv.native._buffers import Ints
from treeconv.options import LiftSettings, StrPath, checked
from treeconv.prepare.hashing import BITS
from treeconv.prepare.preordering._families import ATTRIBUTES, Families
from treeconv.prepare.preordering._orders import OrderSearch
from treeconv.prepare.preordering.features import attributes_of, features_of
from treeconv.prepare.preordering.lattices import lattice_of
from treeconv.prepare.preordering.settings import BEST
from treeconv.projectivity.lift import lifting_of

if TYPE_CHECKING:
    from conllu import TokenList

FORMAT_VERSION = 1
MOST_ORDERS = 10_000

_TYPE = "preordering"
_WEIGHT = np.dtype("<f2")
_CHARACTERS_PER_LINE = 4096
_PAIRS_AT_ONCE = 20_000


class Preorderer:
    """The model that `learn_preordering` has written to `path`."""

    def __init__(self, path: StrPath) -> None:
        stream = TextStream(path)
        self._path = stream.path
        try:
            saved = json.loads(b"".join(stream.blocks()))
            if saved["type"] != _TYPE:
                raise TypeError
            if saved["format_version"] != FORMAT_VERSION:
                cause = f"format version {saved['format_version']!r} needs a newer treeconv"
                raise file_error(stream.name, "model", cause)
            self._templates, self._bias = list(saved["templates"]), float(saved["bias"])
            self._weights = _weights_from("".join(saved["weights"]))
            names = {name for template in self._templates for name in str.split(template)}
            if not (names <= set(ATTRIBUTES) and math.isfinite(self._bias)):
                raise ValueError
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError, zlib.error):
            cause = "this is no model of `treeconv preorder learn`, or a damaged one"
            raise file_error(stream.name, "model", cause) from None

    def orders(self, sentence: Sentence | TokenList, k: int = 1) -> list[list[int]]:
        """Return up to `k` orders, the best first. Each has the words' old places, from 0."""
        orders, _ = self._best(as_sentence(sentence), k)
        return orders

    def lattice(self, sentence: Sentence | TokenList, k: int = BEST) -> str:
        """Return the lattice of up to `k` orders as a line of PLF, which a `Translator` takes."""
        given = as_sentence(sentence)
        orders, regrets = self._best(given, k)
        return plf_line(lattice_of(orders, escaped_words(given.forms), regrets)).rstrip()

    def _best(self, sentence: Sentence, k: int) -> tuple[list[list[int]], list[float]]:
        """The orders, and their regrets."""
        search = self._search(families_of(treebank_of(sentence)))
        orders = orders_in(search.best(0, checked_best("k", k)), len(sentence))
        return orders, search.last_regrets()

    def _search(self, families: Families) -> OrderSearch:
        attributes, odds = attributes_of(families), np.full(families.pairs, self._bias)
        for start in range(0, families.pairs, _PAIRS_AT_ONCE):
            part = slice(start, start + _PAIRS_AT_ONCE)
            features = features_of(attributes[part], self._templates)
            odds[part] += self._weights[features].sum(axis=1, dtype=np.float64)
        return OrderSearch(families, odds.tobytes())


def preorderer_of(model: StrPath | Preorderer) -> Preorderer:
    return model if isinstance(model, Preorderer) else Preorderer(model)


def families_of(treebank: Treebank) -> Families:
    return Families(Projection(lifting_of(treebank, LiftSettings()), original=False))


def checked_best(name: str, best: int) -> int:
    if not 1 <= (best := checked(name, best, int)) <= MOST_ORDERS:
        raise UsageError(f"{name} must be from 1 to {MOST_ORDERS:,}, not {best}")
    return best


def orders_in(orders: Ints, length: int) -> list[list[int]]:
    places = orders.tolist()
    return [places[at : at + length] for at in range(0, len(places), length or 1)] or [[]]


def model_text(templates: Sequence[str], bias: float, weights: Numbers, learning: object) -> str:
    """JSON, with the weights as 16-bit floats, packed by zlib and then in lines of Base64."""
    text = base64.b64encode(zlib.compress(weights.astype(_WEIGHT).tobytes(), 1)).decode()
    saved = {
        "format_version": FORMAT_VERSION,
        "type": _TYPE,
        "learning": learning,
        "templates": templates,
        "bias": bias,
        "weights": [
            text[at : at + _CHARACTERS_PER_LINE] for at in range(0, len(text), _CHARACTERS_PER_LINE)
        ],
    }
    return json.dumps(saved, indent=1) + "\n"


def _weights_from(text: str) -> Numbers:
    size, unpacker = _WEIGHT.itemsize << BITS, zlib.decompressobj()
    data = unpacker.decompress(base64.b64decode(text, validate=True), size + 1)
    weights = np.frombuffer(data, _WEIGHT).astype(np.float32)
    if len(data) != size or not unpacker.eof or not np.isfinite(weights).all():
        raise ValueError
    return weights
