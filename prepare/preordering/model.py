"""A preordering model in use: the orders that it gives a sentence."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from treeconv.constituency.batch import escaped_words
from treeconv.constituency.styles._projection import Projection
from treeconv.dependency._conll import Treebank
from treeconv.dependency.conll import treebank_of
from treeconv.dependency.sentence import Sentence, as_sentence
from treeconv.errors import UsageError
from treeconv.io.columns import Numbers
from treeconv.io.decoding import TextStream
from treeconv.io.lattices import plf_line
from treeconv.native._buffers import Ints
from treeconv.options import LiftSettings, StrPath, checked
from treeconv.prepare.preordering._families import Families
from treeconv.prepare.preordering._orders import OrderSearch
from treeconv.prepare.preordering.features import attributes_of, features_of, parts_of
from treeconv.prepare.preordering.lattices import lattice_of
from treeconv.prepare.preordering.settings import BEST
from treeconv.prepare.preordering.stored import StoredModel
from treeconv.prepare.preordering.typology.atlas import Typology, typology_text
from treeconv.prepare.preordering.typology.features import features_for
from treeconv.prepare.preordering.typology.targets import Target, target_of
from treeconv.projectivity.lift import lifting_of

if TYPE_CHECKING:
    from conllu import TokenList

MOST_ORDERS = 10_000


class Preorderer:
    """The model that `learn_preordering` has written to `path`.

    One for all languages needs a `language`, which is an ISO 639-3 code or a name. `typology` adds
    or overrides its values, as in `"81A=SOV,85A=Postpositions"` or `{"81A": "SOV"}`. It may
    also stand alone.
    """

    def __init__(
        self, path: StrPath, *, language: str | None = None, typology: Typology | None = None
    ) -> None:
        language, typology = checked("language", language, str | None), typology_text(typology)
        stream = TextStream(path)
        self._path = stream.path
        self._templates, self._bias, self._weights, universal = StoredModel.load(stream)
        self._target: Target | None = None
        if universal:
            self._target = target_of(universal.atlas, language, typology, universal.uses_typology)
        elif (language, typology) != (None, None):
            raise UsageError(
                f"{stream.name} has learnt from one target, so it takes no --language or --typology"
            )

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
        attributes, odds = attributes_of(families), np.empty(families.pairs)
        for part in parts_of(families.pairs):
            odds[part] = self._odds_of_swapping(attributes[part])
        return OrderSearch(families, odds.tobytes())

    def _odds_of_swapping(self, attributes: Numbers) -> Numbers:
        is_turned: Numbers | bool = False
        if self._target:
            is_turned, features = features_for(self._target, attributes, self._templates)
        else:
            features = features_of(attributes, self._templates)
        odds = self._bias + self._weights[features].sum(axis=1, dtype=np.float64)
        swapping: Numbers = np.where(is_turned, -odds, odds)
        return swapping


def preorderer_of(
    model: StrPath | Preorderer, language: str | None, typology: Typology | None
) -> Preorderer:
    if not isinstance(model, Preorderer):
        return Preorderer(model, language=language, typology=typology)
    if (language, typology) != (None, None):
        raise UsageError("a Preorderer has its language and its typology already")
    return model


def families_of(treebank: Treebank) -> Families:
    return Families(Projection(lifting_of(treebank, LiftSettings()), original=False))


def checked_best(name: str, best: int) -> int:
    if not 1 <= (best := checked(name, best, int)) <= MOST_ORDERS:
        raise UsageError(f"{name} must be from 1 to {MOST_ORDERS:,}, not {best}")
    return best


def orders_in(orders: Ints, length: int) -> list[list[int]]:
    places = orders.tolist()
    return [places[at : at + length] for at in range(0, len(places), length or 1)] or [[]]
