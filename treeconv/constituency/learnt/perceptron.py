"""Learning the network's weights, by scikit-learn's multi-layer perceptron."""

import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from treeconv.constituency.learnt._features import HEAD_RELATION, TEMPLATES, Attribute, FeatureSpace
from treeconv.constituency.learnt.model import Layer
from treeconv.errors import missing_extra
from treeconv.native._denormals import denormals_as_zero
from treeconv.options import Progress

_HIDDEN = 192
_MOST_IN_BATCH, _LEAST_BATCHES = 2048, 40
_FIRST_STEP, _LAST_STEP, _PENALTY = 0.003, 0.0006, 0.06
_LEAST_ROUNDS, _MOST_ROUNDS, _MOST_IN_ROUND = 30, 45, 160_000
# The weights are the mean of those after each round, in this last share of the rounds.
_AVERAGED = 0.4
# Most candidates are soon known for sure. A row is drawn with a chance of so many times its error.
_CHANCE_PER_ERROR, _LEAST_CHANCE, _FIRST_CHANCE_WITHOUT_PHRASE = 10, 0.15, 0.3
# Dropping features keeps the network from leaning on one, which a parser may get wrong.
_FEATURES_DROPPED = 0.15
# A parser may not give some columns at all, so each is hidden from this share of the rows.
_COLUMN_DROPPED = 0.04


class FeatureRows(NamedTuple):
    """Row r has the `features` from `bounds[r]` up to the next row's."""

    features: NDArray[Any]
    bounds: NDArray[Any]
    classes: NDArray[Any]


class Perceptron:
    """It is made before anything is read, so that a missing library is found at once."""

    def __init__(self, seed: int) -> None:
        try:
            from sklearn.neural_network import MLPClassifier
        except ImportError:
            raise missing_extra(
                "learning phrases needs scikit-learn", "scikit-learn", "phrases"
            ) from None
        self.seed, self._random = seed, np.random.default_rng(seed)
        self._classifier = MLPClassifier(
            (_HIDDEN,), epsilon=1e-7, max_iter=1, warm_start=True, random_state=seed % 2**32
        )

    def learn(
        self, rows: FeatureRows, space: FeatureSpace, classes: int, progress: Progress
    ) -> list[Layer]:
        from threadpoolctl import threadpool_limits

        of_templates = np.array(TEMPLATES, np.uint8)
        # Like a shape, it is never dropped, since some schemes name each phrase by it.
        of_templates[HEAD_RELATION] = Attribute.SHAPE
        attributes = np.repeat(of_templates, space.sizes())
        sums: list[Any] = [0, 0, 0, 0]
        averaged = 0
        # The matrices are too small for more threads to help.
        with threadpool_limits(1), denormals_as_zero():
            for share in self._rounds(rows, attributes, classes):
                progress("Learning", share)
                if share > 1 - _AVERAGED:
                    now = *self._classifier.coefs_, *self._classifier.intercepts_
                    sums = [one + other for one, other in zip(sums, now, strict=True)]
                    averaged += 1
        first, last, first_biases, last_biases = (it / averaged for it in sums)
        first[attributes != Attribute.SHAPE] *= 1 - _FEATURES_DROPPED
        return [(first, first_biases), (last[:, :classes], last_biases[:classes])]

    def _rounds(self, rows: FeatureRows, attributes: NDArray[Any], classes: int) -> Iterator[float]:
        """Yields the share that is done."""
        chances = np.where(rows.classes > 0, 1, _FIRST_CHANCE_WITHOUT_PHRASE)
        rounds = int(np.clip(5 * len(chances) / _MOST_IN_ROUND, _LEAST_ROUNDS, _MOST_ROUNDS))
        for done, step in enumerate(np.linspace(_FIRST_STEP, _LAST_STEP, rounds)):
            drawn = np.flatnonzero(self._random.random(len(chances)) < chances)
            drawn = self._random.permutation(drawn)[:_MOST_IN_ROUND]
            matrix, wanted = self._thinned(rows, drawn, attributes), rows.classes[drawn]
            if done and len(drawn):
                errors = 1 - self._classifier.predict_proba(matrix)[np.arange(len(drawn)), wanted]
                now = np.minimum(_CHANCE_PER_ERROR * errors, 1)
                chances[drawn] = np.maximum((chances[drawn] + now) / 2, _LEAST_CHANCE)
            self._fit(matrix, wanted, classes, step)
            yield (done + 1) / rounds

    def _fit(self, matrix: Any, wanted: NDArray[Any], classes: int, step: float) -> None:
        from scipy.sparse import csr_matrix, vstack
        from sklearn.exceptions import ConvergenceWarning

        # Each round must show every class, and with only two the network would have one output.
        missing = np.setdiff1d(np.arange(max(classes, 3)), wanted)
        matrix = vstack([matrix, csr_matrix((len(missing), matrix.shape[1]), dtype=np.float32)])
        batch = min(_MOST_IN_BATCH, matrix.shape[0] // _LEAST_BATCHES + 1)
        # The penalty is divided by the size of a batch.
        penalty = _PENALTY * batch / _MOST_IN_BATCH
        self._classifier.set_params(batch_size=batch, alpha=penalty, learning_rate_init=step)
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            # scikit-learn would take Ctrl-C for the wish to keep a network that is half learnt.
            warnings.filterwarnings("error", "Training interrupted")
            try:
                self._classifier.fit(matrix, np.concatenate([wanted, missing]))
            except UserWarning:
                raise KeyboardInterrupt from None

    def _thinned(self, rows: FeatureRows, drawn: NDArray[Any], attributes: NDArray[Any]) -> Any:
        """A sparse matrix of the rows that were `drawn`, without some of their features."""
        from scipy.sparse import csr_matrix

        starts, sizes = rows.bounds[drawn], rows.bounds[drawn + 1] - rows.bounds[drawn]
        bounds = np.concatenate([[0], sizes.cumsum()])
        features = rows.features[np.repeat(starts - bounds[:-1], sizes) + np.arange(bounds[-1])]
        is_shown = self._random.random((len(drawn), len(Attribute))) >= _COLUMN_DROPPED
        is_shown[:, Attribute.RELATION] = True
        is_kept = is_shown[np.repeat(np.arange(len(drawn)), sizes), attributes[features]]
        is_kept &= self._random.random(len(features), np.float32) >= _FEATURES_DROPPED
        is_kept |= attributes[features] == Attribute.SHAPE
        kept_bounds = np.concatenate([[0], is_kept.cumsum()])[bounds]
        ones = np.ones(kept_bounds[-1], np.float32)
        return csr_matrix((ones, features[is_kept], kept_bounds), (len(drawn), len(attributes)))
