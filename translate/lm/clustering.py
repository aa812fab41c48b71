"""Inducing word classes from the pairs of neighbours in a text."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from treeconv.io.columns import Numbers
from treeconv.options import Progress
from treeconv.translate.lm._exchange import Exchange

# The number that `Words` gives the end of a sentence. Here it also stands for the start.
BOUNDARY = 2

_MOST_SWEEPS = 30
# A sweep that gains less log-likelihood than this for each word of the text is the last.
_LEAST_GAIN = 1e-3
# Between two reports of progress, at which the user can also stop the run.
_WORDS_AT_ONCE = 2000


class Bigrams(NamedTuple):
    """The distinct pairs of neighbours, and how often each occurs."""

    firsts: Numbers
    seconds: Numbers
    counts: Numbers


def bigrams_in(blocks: Iterable[Numbers]) -> Bigrams:
    """The blocks are a numbered text, which may be cut anywhere."""
    keys = counts = np.zeros(0, np.int64)
    last = BOUNDARY
    for block in blocks:
        words = np.concatenate([[last], block], dtype=np.int64)
        new_keys, new_counts = np.unique(words[:-1] << 32 | words[1:], return_counts=True)
        keys, places = np.unique(np.concatenate([keys, new_keys]), return_inverse=True)
        counts = np.bincount(places, np.concatenate([counts, new_counts])).astype(np.int64)
        last = words[-1]
    return Bigrams(keys >> 32, keys & 0xFFFFFFFF, counts)


def induced_classes(bigrams: Bigrams, classes: int, progress: Progress) -> Numbers:
    """The class of each word by its number, from 1 to `classes`. The marks have 0."""
    counts = np.bincount(bigrams.firsts, bigrams.counts)
    counts[BOUNDARY] = 0
    words = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    class_of = np.zeros(len(counts), np.int64)
    # Dealt out in turn. A frequent word that started in a class of its own would seldom leave it.
    class_of[words] = np.arange(len(words)) % classes + 1
    exchange = Exchange(*bigrams, class_of)
    for sweep in range(1, _MOST_SWEEPS + 1):
        gain = 0.0
        for start in range(0, len(words), _WORDS_AT_ONCE):
            progress(f"Finding classes, pass {sweep}", start / len(words))
            gain += exchange.sweep(words[start : start + _WORDS_AT_ONCE])
        if gain < _LEAST_GAIN * counts.sum():
            break
    return class_of
