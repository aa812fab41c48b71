"""The test of significance over seeds, against one that goes through every way to deal."""

import random
from itertools import combinations, product

import pytest
from sacrebleu.metrics.bleu import BLEU

from treeconv.translate.evaluation.randomization import stratified_p_value
from treeconv.translate.tuning._bleu import References, bleu


def exact_p_value(first, second, references):
    """On the sentences themselves, each system having a list of them for each seed."""
    seeds, metric = len(first), BLEU(tokenize="none")
    truths = [[it for it in references for _ in range(seeds)]]
    strata = list(zip(*first, *second, strict=True))

    def difference(hands):
        own, other = [], []
        for lines, hand in zip(strata, hands, strict=True):
            for at, line in enumerate(lines):
                (own if at in hand else other).append(line)
        return abs(
            metric.corpus_score(own, truths).score - metric.corpus_score(other, truths).score
        )

    observed = difference([range(seeds)] * len(strata))
    deals = list(product(combinations(range(2 * seeds), seeds), repeat=len(strata)))
    return sum(difference(it) >= observed - 1e-9 for it in deals) / len(deals)


def statistics_of(system, references):
    truths = [References([it.split()]) for it in references]
    return [
        [truth.statistics(line.split()) for truth, line in zip(truths, lines, strict=True)]
        for lines in system
    ]


@pytest.mark.parametrize(("seeds", "sentences"), [(1, 7), (2, 3), (3, 2)])
def test_the_p_value_is_near_the_exact_one(seeds, sentences):
    rng = random.Random(seeds)
    references = [" ".join(rng.choices("abcdefg", k=12)) for _ in range(sentences)]

    def spoilt(line, share):
        words = [it if rng.random() > share else "x" for it in line.split()]
        return " ".join(words[: rng.randint(9, 12)])

    first, second = (
        [[spoilt(it, share) for it in references] for _ in range(seeds)] for share in (0.15, 0.25)
    )
    exact = exact_p_value(first, second, references)
    assert 0.02 < exact < 0.9
    found = stratified_p_value(*(statistics_of(it, references) for it in (first, second)), bleu)
    assert found == pytest.approx(exact, abs=4 * (exact * (1 - exact) / 10_000) ** 0.5)


def test_equal_systems_do_not_differ_and_no_p_value_is_zero():
    references = ["a b c d e"] * 30
    good, bad = (statistics_of([[it] * 30] * 2, references) for it in ("a b c d e", "a b c d x"))
    assert stratified_p_value(good, good, bleu) == 1
    assert stratified_p_value(good, bad, bleu) == 1 / 10_001
