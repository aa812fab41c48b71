"""The kernels behind a phrase model, each against a literal twin."""

import base64
import gzip
import json
from array import array
from collections import Counter
from itertools import combinations
from pathlib import Path
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from support import random_heads, randoms, sentence

import treeconv
from treeconv import Tree, corpora
from treeconv.constituency._batch import Entities
from treeconv.constituency._from_dependencies import build_trees
from treeconv.constituency.learnt import model
from treeconv.constituency.learnt._candidates import MAX_RUN
from treeconv.constituency.learnt._choice import Chains, project_best
from treeconv.constituency.learnt._features import Describer
from treeconv.constituency.learnt.examples import ExampleBatch, TreePair
from treeconv.constituency.styles.settings import TreeSettings

STORED = Path(__file__).parents[2] / "stored/phrase-model-1.json.gz"
CHAINS = [(), ("A",), ("B",), ("A", "B")]

pytestmark = pytest.mark.filterwarnings("ignore:the phrase model does not know")


def batch_of(*sentences):
    return ExampleBatch([TreePair(it.to_conll().encode(), "", it.forms, []) for it in sentences])


def brackets_of(tree, start=0):
    if isinstance(tree.children[0], str):
        return []
    found = [(tree.label, start, start + len(tree.words))]
    for child in tree.children:
        found += brackets_of(child, start)
        start += len(child.words)
    return found


def searched(batch, classes, gains):
    packed = array("i", classes).tobytes(), array("d", gains).tobytes()
    project_best(batch.candidates, *packed, Chains(CHAINS))
    trees = build_trees(
        batch.lifting, batch.projection, TreeSettings(style="phrase"), Entities.KEEP, b""
    )
    return Counter(brackets_of(Tree.parse(bytes(trees.write("brackets")).decode()))[1:])


def runs_of_families(heads):
    def subtree(word):
        return [
            word,
            *(it for at, head in enumerate(heads, 1) if head == word for it in subtree(at)),
        ]

    for word in range(len(heads) + 1):
        dependents = [sorted(subtree(at)) for at, head in enumerate(heads, 1) if head == word]
        members = sorted(dependents + [[word]] * bool(word))
        for first, stop in combinations(range(len(members) + 1), 2):
            if stop - first > 1 or members[first] == [word]:
                yield members[first][0] - 1, members[stop - 1][-1]


def cross(one, other):
    (start, end), (later, last) = sorted([one, other])
    return start < later < end < last


@settings(max_examples=150)
@given(randoms)
def test_the_search_equals_brute_force(random):
    given = treeconv.lift(sentence(random_heads(random, random.randint(1, 7))), scheme="baseline")
    batch = batch_of(given)
    spans = batch.candidates.spans()
    assert sorted(spans) == sorted(runs_of_families(given.heads))
    good = random.sample(range(len(spans)), min(len(spans), 9))
    gains = [random.uniform(0.01, 1) * (1 if at in good else -1) for at in range(len(spans))]
    classes = [random.randint(1, 3) for _ in spans]
    trees = (
        chosen
        for size in range(len(good) + 1)
        for chosen in combinations(good, size)
        if not any(cross(spans[a], spans[b]) for a, b in combinations(chosen, 2))
    )
    best = max(trees, key=lambda chosen: sum(gains[it] for it in chosen))
    expected = Counter((label, *spans[it]) for it in best for label in CHAINS[classes[it]])
    assert searched(batch, classes, gains) == expected


def test_a_family_too_large_for_the_chart_has_short_runs_and_its_whole():
    size = 3 * MAX_RUN
    batch = batch_of(sentence([0] + [1] * (size - 1)))
    spans = batch.candidates.spans()
    wanted = {(0, size), (5, 5 + MAX_RUN), (size - 2, size), (6, 9)}
    gains = [1 if it in wanted else -1 for it in spans]
    assert searched(batch, [1] * len(spans), gains) == Counter(("A", *it) for it in wanted)


@settings(max_examples=60)
@given(randoms)
def test_any_output_is_a_tree_over_the_words(folder, random):
    words = random.choices(
        [it for known in treeconv.read(corpora.path("en.conll")) for it in known.words],
        k=random.choice([1, 2, 5, 20, 90]),
    )
    heads = random.choice([random_heads(random, len(words)), [0] + [1] * (len(words) - 1)])
    given = sentence(heads, *zip(*((it.form, it.deprel, it.upos) for it in words), strict=True))
    tree = treeconv.to_tree(given, style="phrase", phrase_model=STORED)
    assert list(tree.words) == given.forms
    assert Tree.parse(str(tree)) == tree


def numbers_in(lines):
    return np.frombuffer(base64.b64decode("".join(lines)), "<f2").astype(float)


def test_the_network_equals_matrix_products():
    text = gzip.decompress(STORED.read_bytes()).decode()
    saved, ready = json.loads(text), model._ready(text)
    batch = batch_of(*Random(1).sample(list(treeconv.read(corpora.path("en.conll"))), 10))
    describer = Describer(ready.space, batch.candidates, batch.lifting)
    features, bounds = (np.frombuffer(memoryview(it), np.int32) for it in describer.rows())
    classes, gains = ready.network.classify(describer)
    (first, first_biases), (last, last_biases) = (
        (numbers_in(it["weights"]), numbers_in(it["biases"])) for it in saved["layers"]
    )
    first, last = first.reshape(-1, len(first_biases)), last.reshape(-1, len(last_biases))
    chains = [Counter(chain) for chain in saved["chains"]]
    found = zip(classes.tolist(), np.frombuffer(memoryview(gains)), strict=True)
    for row, (best, gain) in enumerate(found):
        hidden = first[features[bounds[row] : bounds[row + 1]]].sum(0) + first_biases
        shares = np.exp(np.maximum(hidden, 0) @ last + last_biases)
        shares /= shares.sum()
        expected = [
            sum(
                shares[[other[label] > repeat for other in chains]].sum() - model._THRESHOLD
                for label in chain
                for repeat in range(chain[label])
            )
            for chain in chains
        ]
        assert gain == pytest.approx(max(expected), abs=1e-3)
        assert expected[best] == pytest.approx(gain, abs=1e-3)
    assert len(set(classes.tolist())) > 4
