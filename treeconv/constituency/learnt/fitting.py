"""From examples to a phrase model: its values, its classes, and the rows that it learns from."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from treeconv.constituency.evaluation.brackets import category_of
from treeconv.constituency.learnt._features import Attribute, Describer, FeatureSpace, column_values
from treeconv.constituency.learnt.examples import Chain, ExampleBatch, TreePair, top_label
from treeconv.constituency.learnt.model import PhraseModel
from treeconv.constituency.learnt.perceptron import FeatureRows, Perceptron
from treeconv.options import Progress

_SENTENCES_AT_ONCE = 200
# So many of the commonest values of a column are known, if they occur so often.
_VALUES = {
    Attribute.WORD_FORM: (300, 5),
    Attribute.WORD_LEMMA: (600, 5),
    Attribute.COARSE: (200, 1),
    Attribute.FINE: (200, 2),
    Attribute.MORPHOLOGY: (200, 3),
    Attribute.RELATION: (300, 1),
}
_MOST_CLASSES = 500
# A chain with function tags is a class of its own if it occurs so often.
_LEAST_WITH_FUNCTIONS = 20


def fitted(perceptron: Perceptron, examples: Sequence[TreePair], progress: Progress) -> PhraseModel:
    top = top_label(examples)
    values, chains = _survey(examples, top, progress)
    space, classes = FeatureSpace(values), _Classes(chains)
    rows = _rows_of(examples, space, np.array(list(map(classes.number_of, chains)), np.int16))
    layers = perceptron.learn(rows, space, len(classes.chains), progress)
    learning = {"seed": perceptron.seed, "sentences": len(examples)}
    return PhraseModel(top or "ROOT", values, classes.chains, layers, learning)


def _batches(examples: Sequence[TreePair]) -> Iterator[ExampleBatch]:
    for start in range(0, len(examples), _SENTENCES_AT_ONCE):
        yield ExampleBatch(examples[start : start + _SENTENCES_AT_ONCE])


def _survey(
    examples: Sequence[TreePair], top: str | None, progress: Progress
) -> tuple[list[list[str]], list[Chain]]:
    """The values that the model is to know, and the true chain of each candidate."""
    counts, chains = {attribute: Counter[str]() for attribute in _VALUES}, []
    for done, batch in enumerate(_batches(examples)):
        progress("Finding candidates", done * _SENTENCES_AT_ONCE / len(examples))
        chains += batch.true_chains(top)
        for attribute, found in counts.items():
            found.update(column_values(batch.lifting.treebank, attribute))
    values = [
        [it for it, count in counts[attribute].most_common(most) if count >= least and it != "_"]
        for attribute, (most, least) in _VALUES.items()
    ]
    return values, chains


def _categories(chain: Chain) -> Chain:
    return tuple(map(category_of, chain))


class _Classes:
    """A rare chain loses its function tags, and if there are too many, it counts as no phrase."""

    def __init__(self, true_chains: Sequence[Chain]) -> None:
        counts, kept = Counter(filter(None, true_chains)), Counter[Chain]()
        for chain, count in counts.items():
            kept[chain if count >= _LEAST_WITH_FUNCTIONS else _categories(chain)] += count
        self.chains = [(), *(chain for chain, _ in kept.most_common(_MOST_CLASSES))]
        numbers = {chain: at for at, chain in enumerate(self.chains)}
        self._numbers = {it: numbers.get(it, numbers.get(_categories(it), 0)) for it in counts}

    def number_of(self, chain: Chain) -> int:
        return self._numbers.get(chain, 0)


def _rows_of(
    examples: Sequence[TreePair], space: FeatureSpace, classes: NDArray[Any]
) -> FeatureRows:
    features: list[NDArray[Any]] = []
    sizes: list[NDArray[Any]] = [np.zeros(1, np.int32)]
    for batch in _batches(examples):
        found, bounds = Describer(space, batch.candidates, batch.lifting).rows()
        features.append(np.frombuffer(memoryview(found), np.int32).astype(np.uint16))
        sizes.append(np.diff(np.frombuffer(memoryview(bounds), np.int32)))
    return FeatureRows(np.concatenate(features), np.concatenate(sizes).cumsum(), classes)
