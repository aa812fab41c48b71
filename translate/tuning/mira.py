"""Tuning by batch MIRA, which takes many small steps, and so suits any number of weights."""

from random import Random

import numpy as np

from treeconv.options import Progress
from treeconv.translate.features.weights import Weights
from treeconv.translate.tuning._mira import Mira
from treeconv.translate.tuning.pool import Pool

_PASSES = 30


def optimize(pool: Pool, weights: Weights, seed: str, progress: Progress) -> Weights:
    """Of the mean weights after each pass, take those with the best BLEU."""
    entries, random = pool.by_sentence(), Random(seed)
    start = weights | dict.fromkeys(sorted(set(entries.sparse_names) - set(weights)), 0.0)
    places = {name: at for at, name in enumerate(start)}
    sizes = entries.list_sizes
    learner = Mira(
        entries.dense.tobytes(),
        entries.statistics.tobytes(),
        entries.sparse_starts.astype(np.int64).tobytes(),
        np.array([places[name] for name in entries.sparse_names], np.intc).tobytes(),
        entries.sparse_values.tobytes(),
        sizes,
        list(start.values()),
    )
    results = []
    for done in range(1, _PASSES + 1):
        mean = learner.learn(random.sample(range(len(sizes)), len(sizes)))
        results.append((learner.bleu(mean), mean))
        progress("Optimizing", done / _PASSES)
    _, best = max(results, key=lambda result: result[0])
    found = {name: round(weight, 8) for name, weight in zip(start, best, strict=True)}
    # A sparse value that never told a hope from a fear needs no weight.
    return {name: weight for name, weight in found.items() if weight or name in weights}
