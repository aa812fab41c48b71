"""Learning a tagger: a logistic regression by scikit-learn for each tag and for each value."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from treeconv.errors import missing_extra
from treeconv.io.columns import Numbers
from treeconv.prepare.hashing import BITS
from treeconv.prepare.morphology.analyses import Analysis
from treeconv.prepare.morphology.features import NO_WORD, TEMPLATES, SourceWords
from treeconv.prepare.morphology.tagger import SCALE, Tagger, outputs_of, places_in, rows_by_hash
from treeconv.work.runner import ordered_map

_LEAST_COUNT, _MOST_FEATURES, _MOST_LABELS = 3, 250_000, 100
# A rarer tag or value is never predicted.
_LEAST_SHARE_OF_OUTPUT, _MOST_OUTPUTS, _MOST_ANALYSES = 3e-4, 200, 1000
_STEP, _PENALTY = 0.1, 1e-6
# A small corpus is read more often, until so many words have been seen.
_ROWS_SEEN, _LEAST_EPOCHS, _MOST_EPOCHS = 200_000, 2, 30
# Candidates are chosen without the head's analysis, so it is hidden from this share of the words.
_WITHOUT_HEAD = 0.6


def regression_class() -> Any:
    try:
        from sklearn.linear_model import SGDClassifier
    except ImportError:
        raise missing_extra(
            "learning morphology needs scikit-learn", "scikit-learn", "morphology"
        ) from None
    return SGDClassifier


class Fitter:
    """`truths` has the projected analysis of each word. One with `None` teaches nothing."""

    def __init__(
        self, words: SourceWords, truths: Sequence[Analysis | None], seed: int, jobs: int
    ) -> None:
        self._words, self._seed, self._jobs = words, seed, jobs
        counts = Counter(filter(None, truths))
        self._outputs = _common_outputs(counts)
        self.analyses = _common_analyses(counts, set(self._outputs))
        kinds = {it: at for at, it in enumerate(counts)}
        self._kinds = np.array([kinds[it] if it else -1 for it in truths], np.int32)
        # The last row is that of a word without an analysis.
        self._has_output = np.zeros((len(kinds) + 1, len(self._outputs)), bool)
        for analysis, at in kinds.items():
            self._has_output[at] = np.isin(self._outputs, outputs_of(analysis))
        hashes = words.features(TEMPLATES)
        seen = np.bincount(hashes[self._kinds >= 0].ravel(), minlength=1 << BITS)
        self._features = _commonest(np.arange(len(seen)), seen, _LEAST_COUNT, _MOST_FEATURES)
        self._labels = _commonest(
            *np.unique(words.column("label"), return_counts=True), 1, _MOST_LABELS
        )
        self._rows = rows_by_hash(self._features)[hashes]

    def held_out(self, progress: Callable[[float], None]) -> Numbers:
        """The number of each word's analysis, by a tagger that has learnt from the other half."""
        found, halves = np.zeros(len(self._kinds), np.int32), self._words.sentences % 2
        for half in range(2):
            tagger = self.fitted(halves != half, lambda share, h=half: progress((h + share) / 2))  # type: ignore[misc]
            found = np.where(halves == half, tagger.tag_rows(self._rows, self._words), found)
        return found

    def fitted(self, is_used: Numbers | bool, progress: Callable[[float], None]) -> Tagger:
        from threadpoolctl import threadpool_limits

        used = np.flatnonzero(is_used & (self._kinds >= 0))
        matrix, size = self._matrix(used), len(self._outputs)
        epochs = min(max(_ROWS_SEEN // max(len(used), 1), _LEAST_EPOCHS), _MOST_EPOCHS)

        def regression(output: int) -> tuple[Numbers, float]:
            wanted = self._has_output[self._kinds[used], output]
            if wanted.all() or not wanted.any():
                return np.zeros(matrix.shape[1], np.int8), 5.0 if wanted.any() else -5.0
            found = regression_class()(
                "log_loss",
                alpha=_PENALTY,
                learning_rate="constant",
                eta0=_STEP,
                average=True,
                random_state=self._seed % 2**32,
            )
            for _ in range(epochs):
                found.partial_fit(matrix, wanted, [False, True])
            weights = np.clip(np.round(found.coef_[0] / SCALE), -127, 127)
            return weights.astype(np.int8), found.intercept_[0]

        weights, biases = np.empty((matrix.shape[1], size), np.int8), np.empty(size, np.float32)
        # Further threads of BLAS would only spin.
        with threadpool_limits(1):
            for output, found in enumerate(ordered_map(regression, range(size), self._jobs)):
                weights[:, output], biases[output] = found
                progress((output + 1) / size)
        own, by_head = np.split(weights, [len(self._features)])
        arrays = self._features, self._labels, own, by_head.reshape(-1, size, size), biases
        return Tagger(TEMPLATES, self.analyses, self._outputs, *arrays)

    def _matrix(self, used: Numbers) -> Any:
        """A word's own features, and then one for its label with each output of its head."""
        from scipy.sparse import csr_matrix, hstack

        rows, heads = self._rows[used], self._words.heads[used]
        starts = np.append(0, (rows >= 0).sum(1).cumsum())
        ones = np.ones(starts[-1], np.float32)
        own = csr_matrix((ones, rows[rows >= 0], starts), (len(used), len(self._features)))
        labels = places_in(self._labels, self._words.column("label")[used])
        is_shown = np.random.default_rng(self._seed).random(len(used)) >= _WITHOUT_HEAD
        kinds = np.where(is_shown & (heads != NO_WORD) & (labels >= 0), self._kinds[heads], -1)
        words, outputs = np.nonzero(self._has_output[kinds])
        places = words, labels[words] * len(self._outputs) + outputs
        shape = len(used), len(self._labels) * len(self._outputs)
        return hstack([own, csr_matrix((np.ones(len(words), np.float32), places), shape)], "csr")


def _commonest(values: Numbers, counts: Numbers, least: int, most: int) -> Numbers:
    """Sorted."""
    common = np.flatnonzero(counts >= least)
    return np.sort(values[common[np.argsort(-counts[common], kind="stable")[:most]]])


def _common_outputs(counts: Counter[Analysis]) -> list[str]:
    outputs: Counter[str] = Counter()
    for analysis, count in counts.items():
        outputs.update(dict.fromkeys(outputs_of(analysis), count))
    least = _LEAST_SHARE_OF_OUTPUT * counts.total()
    return [name for name, count in outputs.most_common(_MOST_OUTPUTS) if count >= least]


def _common_analyses(counts: Counter[Analysis], outputs: set[str]) -> list[Analysis]:
    """Without their rare values."""
    kept: Counter[Analysis] = Counter()
    for (tag, values), count in counts.items():
        if tag in outputs:
            kept[Analysis(tag, tuple(it for it in values if "=".join(it) in outputs))] += count
    return [analysis for analysis, _ in kept.most_common(_MOST_ANALYSES)]
