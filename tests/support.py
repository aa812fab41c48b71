"""Builders of test data."""

import gzip
from collections import Counter
from functools import partial
from itertools import starmap
from math import isclose
from random import Random

from hypothesis import strategies

from treeconv import Sentence, Tree, Word

CORPORA = [
    "pl_malt.conll",
    "ru_malt.conll",
    "la_perseus.conll",
    "en_pud.conllu",
    "pl_pud.conllu",
    "ru_pud.conllu",
]

# Hypothesis' own generators of this kind take several times as long for each number.
randoms = strategies.builds(Random, strategies.integers(0, 2**64))


def sentence(heads, forms=None, labels=None, tags=None):
    numbers = range(1, len(heads) + 1)
    forms = forms or [f"w{number}" for number in numbers]
    labels = labels or [f"l{number}" for number in numbers]
    tags = tags or ["T"] * len(heads)
    return Sentence(
        Word(number, form, upos=tag, xpos=tag, head=head, deprel=label)
        for number, head, form, label, tag in zip(numbers, heads, forms, labels, tags, strict=True)
    )


def random_heads(random, size):
    """Any tree, from bushy to chain-like, sometimes with several roots."""
    order = random.sample(range(1, size + 1), size)
    reach = random.choice([1, 3, size])
    heads = [0] * size
    for at, word in enumerate(order[1:], 1):
        heads[word - 1] = (
            0 if random.random() < 0.08 else random.choice(order[max(at - reach, 0) : at])
        )
    return heads


def random_tree(random, words, labels="ABC"):
    """With unary chains, and each word under a tag."""
    if len(words) == 1:
        tree = Tree(random.choice(labels).lower(), words)
    else:
        cuts = sorted(
            random.sample(range(1, len(words)), random.randint(1, min(len(words) - 1, 3)))
        )
        pieces = zip([0, *cuts], [*cuts, len(words)], strict=True)
        tree = Tree(
            random.choice(labels), [random_tree(random, words[a:b], labels) for a, b in pieces]
        )
    return Tree(random.choice(labels), [tree]) if random.random() < 0.25 else tree


def random_pair(random, longest=7, repeats=False):
    """A source tree, a target tree and some links, mostly near the diagonal."""
    sizes = random.randint(1, longest), random.randint(1, longest)
    source, target = (
        random_tree(
            random, [f"{side}{random.randrange(2) if repeats else at}" for at in range(size)]
        )
        for side, size in zip("st", sizes, strict=True)
    )
    links = set()
    for _ in range(random.randint(1, max(sizes))):
        i = random.randrange(sizes[0])
        links.add(
            (i, min(i, sizes[1] - 1) if random.random() < 0.5 else random.randrange(sizes[1]))
        )
    return source, target, sorted(links)


def corpus_flags(files):
    return [
        part
        for flag, path in zip(("--source", "--target", "--align"), files, strict=True)
        for part in (flag, path)
    ]


def lines_of(path):
    data = path.read_bytes()
    return (gzip.decompress(data) if path.suffix == ".gz" else data).decode().split("\n")[:-1]


def counts_by_sides(rules):
    counts = Counter()
    for rule in rules:
        counts[rule.source_side, rule.target_side] += rule.count
    return counts


def listed(folder):
    return sorted(path.name for path in folder.iterdir())


def assert_close(found, expected, abs_tol=1e-4, rel_tol=0):
    """For inner loops, where `pytest.approx` would take longer than what is tested."""
    close = partial(isclose, abs_tol=abs_tol, rel_tol=rel_tol)
    assert all(starmap(close, zip(found, expected, strict=True))), (found, expected)
