"""A logistic regression over hashed features, by scikit-learn."""

from collections.abc import Iterable, Sequence

import numpy as np

from treeconv.errors import missing_extra
from treeconv.io.columns import Numbers
from treeconv.options import Progress
from treeconv.prepare.hashing import BITS
from treeconv.prepare.preordering.features import parts_of

_STEP, _REGULARIZATION = 0.025, 1e-6
# A small corpus is gone through more often, until about so many examples have been seen.
_LEAST_EPOCHS, _MOST_EPOCHS, _EXAMPLES_SEEN = 4, 30, 500_000


class Regression:
    """`scales` has the value of each template's features. With a small one, they learn slowly.

    It has room for the `most` examples, which takes memory only as it is filled.
    """

    def __init__(self, seed: int, scales: Sequence[float], most: int) -> None:
        try:
            from sklearn.linear_model import SGDClassifier
        except ImportError:
            raise missing_extra(
                "learning a word order needs scikit-learn", "scikit-learn", "preorder"
            ) from None
        self._classifier = SGDClassifier(
            loss="log_loss",
            alpha=_REGULARIZATION,
            learning_rate="constant",
            eta0=_STEP,
            average=True,
            random_state=np.random.RandomState(seed % 2**32),
        )
        self._scales, self.size = np.array(scales, np.float32), 0
        self._columns = np.empty((most, len(scales)), np.int32)
        self._corpora: list[tuple[Numbers, Numbers]] = []

    def add(self, features: Iterable[Numbers], answers: Numbers, weights: Numbers) -> None:
        """The examples of one corpus, with their features in parts. Each corpus counts equally."""
        self._corpora.append((answers, weights / weights.sum()))
        for part in features:
            self._columns[self.size : self.size + len(part)] = part
            self.size += len(part)

    def fitted(self, progress: Progress) -> tuple[float, Numbers]:
        """The bias, and a weight for each hash of a feature."""
        from scipy.sparse import csr_matrix

        answers, weights = map(np.concatenate, zip(*self._corpora, strict=True))
        columns, parts = self._columns[: self.size], parts_of(self.size)
        scales = np.zeros(1 << BITS, np.float32)
        for part in parts:
            scales[columns[part]] = self._scales
        # An epoch passes over all weights, so the hashes that no example has are left out.
        places = (scales > 0).cumsum(dtype=np.int32) - 1
        values = np.empty(columns.shape, np.float32)
        for part in parts:
            values[part], columns[part] = scales[columns[part]], places[columns[part]]
        row_starts = np.arange(0, columns.size + 1, len(self._scales))
        shape = self.size, places[-1] + 1
        matrix = csr_matrix((values.ravel(), columns.ravel(), row_starts), shape)
        epochs = min(max(_EXAMPLES_SEEN // self.size, _LEAST_EPOCHS), _MOST_EPOCHS)
        for epoch in range(epochs):
            progress("Learning", epoch / epochs)
            self._classifier.partial_fit(matrix, answers, [False, True], weights / weights.mean())
        return float(self._classifier.intercept_[0]), scales * self._classifier.coef_[0][places]
