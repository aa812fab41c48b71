"""BLEU against sacrebleu, and the line search against trying every crossing."""

from itertools import combinations, pairwise
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from sacrebleu.metrics.bleu import BLEU
from support import randoms

from treeconv.translate.tuning._bleu import References, bleu
from treeconv.translate.tuning._envelope import LineSearch, NbestLists
from treeconv.translate.tuning.mert import optimize
from treeconv.translate.tuning.pool import Pool, entries_of

SACREBLEU = BLEU(tokenize="none", force=True)


def random_words(random, least=0):
    return random.choices(["a", "a", "b", "ab", "ż"], k=random.randint(least, 9))


@settings(max_examples=200)
@given(random=randoms)
def test_statistics_equal_those_of_sacrebleu(random):
    outputs = [random_words(random) for _ in range(random.randint(1, 4))]
    texts = [[random_words(random) for _ in outputs] for _ in range(random.randint(1, 3))]
    ours = np.sum(
        [References(them).statistics(it) for it, *them in zip(outputs, *texts, strict=True)], axis=0
    ).tolist()
    theirs = SACREBLEU.corpus_score(
        list(map(" ".join, outputs)), [list(map(" ".join, text)) for text in texts]
    )
    assert ours == [theirs.sys_len, theirs.ref_len, *theirs.counts, *theirs.totals]
    assert bleu(ours) == pytest.approx(theirs.score)


def random_lists(random, value):
    """For each sentence, the features and the statistics of its translations."""
    lists = []
    for _ in range(random.randint(1, 5)):
        references, size = References([random_words(random, 4)]), random.randint(1, 8)
        features = np.array([[value() for _ in range(3)] for _ in range(size)], float)
        lists.append((features, [references.statistics(random_words(random, 3)) for _ in features]))
    return lists


def bleu_at(lists, weights, direction, step):
    chosen = [rows[np.argmax(it @ weights + step * (it @ direction))] for it, rows in lists]
    return bleu(np.sum(chosen, axis=0).tolist())


def best_on_line(lists, weights, direction):
    crossings = {-1000, 1000}
    for features, _ in lists:
        for one, other in combinations(features, 2):
            if slope := (other - one) @ direction:
                crossings.add(np.clip((one - other) @ weights / slope, -1000, 1000))
    steps = [(a + b) / 2 for a, b in pairwise(sorted(crossings)) if b - a > 1e-7]
    return max(bleu_at(lists, weights, direction, step) for step in steps)


@settings(max_examples=300)
@given(random=randoms)
def test_the_line_search_equals_brute_force(random):
    # Whole numbers give parallel lines, equal lines, and several lines through one point.
    value = random.choice([lambda: random.randint(-2, 2), lambda: random.uniform(-3, 3)])
    lists = random_lists(random, value)
    weights, direction = (np.array([value() for _ in range(3)], float) for _ in range(2))
    search = LineSearch(
        NbestLists(
            np.concatenate([features for features, _ in lists]).T.tobytes(),
            np.concatenate([rows for _, rows in lists]).astype(np.intc).tobytes(),
            [len(rows) for _, rows in lists],
        )
    )
    assert search.move_to(weights) == bleu_at(lists, weights, direction, 0)
    step, promised = search.along(direction)
    assert promised == best_on_line(lists, weights, direction)
    assert promised == bleu_at(lists, weights, direction, step)


def optimum_among(seed, *translations):
    """From the weights (0, 1), for one sentence. Each translation has two features and words."""
    found = [
        SimpleNamespace(features={"one": one, "other": other}, words=list(words))
        for one, other, words in translations
    ]
    pool, start = Pool(), {"one": 0.0, "other": 1.0}
    pool.add(entries_of(0, found, References([list("abcde")]), lowercase=False))
    return optimize(pool, start, str(seed), 1, lambda stage, share: None)


@pytest.mark.parametrize("seed", range(8))
def test_summits_on_both_sides_of_a_valley_are_not_averaged(seed):
    weights = optimum_among(seed, (0, 1, "xxxxx"), (1, 0, "abcde"), (-1, 0, "abcde"))
    first, second = weights.values()
    assert abs(first) > second
