"""Minimum error rate training, or MERT (Och 2003).

It finds the weights under which the best translations of some n-best lists have the best BLEU.
"""

import threading
from collections.abc import Iterator
from contextlib import closing
from random import Random

import numpy as np

from treeconv.options import Progress
from treeconv.translate.features.catalog import is_sparse
from treeconv.translate.features.weights import Weights
from treeconv.translate.tuning._envelope import LineSearch, NbestLists
from treeconv.translate.tuning.pool import Entries, Pool
from treeconv.work.runner import ordered_map

_RESTARTS = 7
_RANDOM_DIRECTIONS = 6
# A restart moves each weight by about this share of their mean size.
_SCATTER = 0.5
# In BLEU points, for one pass over the directions.
_LEAST_GAIN = 0.01
# In BLEU points. A mean that is so far below the highest summit lies between different hills.
_VALLEY = 1.0

Vector = list[float]


def optimize(pool: Pool, weights: Weights, seed: str, jobs: int, progress: Progress) -> Weights:
    """Climb from `weights` and from points around them, and take the mean of the summits.

    Which summit is highest is mostly luck, and their mean does better on new sentences. The lists
    say nothing about a feature that never varies, so its weight is left alone. The result does not
    depend on `jobs`. Sparse weights are too many to be tuned so, and are only scaled together.
    """
    dense = {name: weight for name, weight in weights.items() if not is_sparse(name)}
    sparse = {name: weight for name, weight in weights.items() if is_sparse(name)}
    lists, spreads = _lists_of(pool.by_sentence(), sparse)
    is_free = [spread > 0 for spread in spreads]
    start = [*dense.values(), 1.0] if sparse else [*dense.values()]
    size, stop = _size(start), threading.Event()

    def attempt(number: int) -> tuple[float, Vector]:
        random, scatter = Random(f"{seed} {number}"), _SCATTER / len(start) * bool(number)
        moved = _stepped(_unit(start), _random_direction(random, is_free), scatter)
        return _climb(lists, moved, is_free, random, stop)

    summits = []
    with closing(ordered_map(attempt, range(1 + _RESTARTS), jobs, stop)) as attempts:
        for summit in attempts:
            summits.append(summit)
            progress("Optimizing", len(summits) / (1 + _RESTARTS))
    best = _mean([point for _, point in summits], spreads)
    top, highest = max(summits, key=lambda summit: summit[0])
    if LineSearch(lists).move_to(best) < top - _VALLEY:
        best = highest
    found = dict(zip(dense, best, strict=False))
    found |= {name: weight * best[-1] for name, weight in sparse.items()}
    return {name: round(size * weight, 8) for name, weight in found.items()}


def _lists_of(entries: Entries, sparse_weights: Weights) -> tuple[NbestLists, list[float]]:
    """Also returns how much each of their columns varies within the lists."""
    columns = list(entries.dense.T)
    if sparse_weights:
        columns.append(entries.sparse_scores(sparse_weights))
    is_same_list = entries.sentences[1:] == entries.sentences[:-1]
    lists = NbestLists(
        b"".join(column.tobytes() for column in columns),
        entries.statistics.tobytes(),
        entries.list_sizes,
    )
    return lists, [float(np.abs(np.diff(column)[is_same_list]).sum()) for column in columns]


def _mean(points: list[Vector], spreads: list[float]) -> Vector:
    """Each is first scaled by how far it sets translations apart, so that all count alike."""
    total = [0.0] * len(spreads)
    for point in points:
        effect = _size([weight * spread for weight, spread in zip(point, spreads, strict=True)])
        total = _stepped(total, point, 1 / effect)
    return _unit(total)


def _climb(
    lists: NbestLists, point: Vector, is_free: list[bool], random: Random, stop: threading.Event
) -> tuple[float, Vector]:
    search = LineSearch(lists)
    bleu = search.move_to(point)
    while True:
        before = bleu
        for direction in _directions(random, is_free):
            if stop.is_set():
                break
            step, promised = search.along(direction)
            if promised > bleu:
                point = _unit(_stepped(point, direction, step))
                bleu = search.move_to(point)
        if bleu - before < _LEAST_GAIN:
            return bleu, _unit(point)


def _directions(random: Random, is_free: list[bool]) -> Iterator[Vector]:
    axes = [axis for axis, free in enumerate(is_free) if free]
    for axis in random.sample(axes, len(axes)):
        yield [float(at == axis) for at in range(len(is_free))]
    for _ in range(_RANDOM_DIRECTIONS):
        yield _unit(_random_direction(random, is_free))


def _random_direction(random: Random, is_free: list[bool]) -> Vector:
    return [random.gauss(0, 1) * free for free in is_free]


def _stepped(point: Vector, direction: Vector, step: float) -> Vector:
    return [weight + step * slope for weight, slope in zip(point, direction, strict=True)]


def _size(vector: Vector) -> float:
    return sum(map(abs, vector)) or 1.0


def _unit(vector: Vector) -> Vector:
    """Only the ratios of weights matter."""
    return [value / _size(vector) for value in vector]
