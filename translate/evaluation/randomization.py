"""Whether two systems differ by more than the luck of their tuning (Clark et al. 2011)."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

_TRIALS, _SEED = 10_000, 1
_TRIALS_AT_ONCE = 100
# Equal differences that were rounded otherwise are still ties.
_TOLERANCE = 1e-9


def stratified_p_value(
    first: ArrayLike, second: ArrayLike, score: Callable[[Sequence[int]], float]
) -> float:
    """The two-sided p-value of approximate randomization, with each sentence as a stratum.

    A system has the sufficient statistics of `score` for each run of tuning and each sentence, and
    is scored on their sum. A trial deals all translations of each sentence out to the systems anew.
    """
    own, other = np.asarray(first), np.asarray(second)
    by_sentence = np.concatenate([own, other]).swapaxes(0, 1)
    sentences, runs, _ = by_sentence.shape
    # Floats multiply faster, and hold these counts exactly.
    statistics = by_sentence.reshape(sentences * runs, -1).astype(float)
    total = by_sentence.sum(axis=(0, 1))

    def difference(part: ArrayLike) -> float:
        counts = np.asarray(part, int)
        return abs(score(counts.tolist()) - score((total - counts).tolist()))

    least = difference(own.sum(axis=(0, 1))) - _TOLERANCE
    is_own = np.tile((np.arange(runs) < len(own)).astype(float), (_TRIALS_AT_ONCE, sentences, 1))
    random, as_large = np.random.default_rng(_SEED), 0
    for _ in range(_TRIALS // _TRIALS_AT_ONCE):
        random.permuted(is_own, axis=2, out=is_own)
        parts = is_own.reshape(_TRIALS_AT_ONCE, -1) @ statistics
        as_large += sum(difference(part) >= least for part in parts)
    return (as_large + 1) / (_TRIALS + 1)
