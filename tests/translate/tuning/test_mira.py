"""Batch MIRA, and the rounds' guard against weights that collapse."""

from random import Random
from types import SimpleNamespace

import pytest

from treeconv.extract import train
from treeconv.translate import estimate_lm, tune
from treeconv.translate.tuning import mert, mira
from treeconv.translate.tuning._bleu import References
from treeconv.translate.tuning.pool import Pool, entries_of

TRUTH = list("abcdefgh")


def random_lists(random, sentences):
    """A translation has as many right words as `good` plus `pair:up` less `pair:down`."""
    lists = []
    for _ in range(sentences):
        found = []
        for _ in range(10):
            good, sparse = random.randint(2, 6), random.choice(["pair:up", "pair:down"])
            right = good + (2 if sparse == "pair:up" else -2)
            features = {"good": good, "noise": random.uniform(0, 4), sparse: 1}
            words = TRUTH[:right] + ["x"] * (len(TRUTH) - right)
            found.append(SimpleNamespace(features=features, words=words))
        lists.append(found)
    return lists


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_dense_and_sparse_weights_that_hold_on_new_sentences(seed):
    random, pool = Random(seed), Pool()
    for index, found in enumerate(random_lists(random, 60)):
        pool.add(entries_of(index, found, References([TRUTH]), lowercase=False))
    weights = mira.optimize(pool, {"good": -0.1, "noise": 0.1}, str(seed), lambda *_: None)
    assert weights["pair:up"] > 0 > weights["pair:down"]
    wrong = 0
    for found in random_lists(random, 100):
        best = max(found, key=lambda it: sum(weights[name] * v for name, v in it.features.items()))
        wrong += best.words.count("x") > min(it.words.count("x") for it in found)
    assert wrong <= 5


@pytest.mark.filterwarnings("ignore:the text is too small")
@pytest.mark.parametrize("optimizer", [mert, mira])
def test_a_round_retreats_from_weights_that_collapse(sample, tmp_path, monkeypatch, optimizer):
    train(*sample, tmp_path / "model", kind="phrase")
    estimate_lm(sample[1], tmp_path / "model/lm.arpa.gz", order=3)

    def ruinous(pool, weights, *_):
        return {name: -5 * weight for name, weight in weights.items()}

    monkeypatch.setattr(optimizer, "optimize", ruinous)
    name = optimizer.__name__.rpartition(".")[2]
    first, second = tune(tmp_path / "model", *sample[:2], rounds=2, optimizer=name).rounds
    alone = tune(tmp_path / "model", *sample[:2], rounds=1, weights=ruinous(None, first.weights))
    assert second.bleu > 0.8 * first.bleu > 2 * alone.bleu
    assert second.weights != first.weights
