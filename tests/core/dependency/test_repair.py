import random
from itertools import product

import pytest
from oracles.repairing import repaired_heads

import treeconv
from treeconv.dependency.repair import repaired
from treeconv.io.chunk import Chunk

GOOD = "1\tgood\t_\tX\tX\t_\t0\troot\t_\t_\n\n"


def conll(heads, label="x"):
    cells = ("_" if head is None else head for head in heads)
    rows = (f"{at}\tw{at}\t_\tX\tX\t_\t{on}\t{label}\t_\t_\n" for at, on in enumerate(cells, 1))
    return "".join(rows) + "\n"


def some_heads():
    for size in range(1, 5):
        yield from map(list, product([None, *range(size + 1)], repeat=size))
    chance = random.Random(27)
    for _ in range(600):
        words = list(range(1, chance.randint(5, 11)))
        # A permutation has nothing but cycles, and long ones.
        heads = chance.sample(words, len(words))
        for _ in range(chance.randint(0, len(words))):
            heads[chance.choice(words) - 1] = chance.choice([0, 0, None, 99, *words])
        yield heads


@pytest.mark.parametrize("single_root", [False, True])
def test_any_heads_become_the_tree_that_trying_all_choices_gives(single_root):
    given = list(some_heads())
    chunk, _ = repaired(Chunk.of("".join(map(conll, given)), "conll"), single_root=single_root)
    for heads, sentence in zip(given, treeconv.parse(chunk.data.decode()), strict=True):
        assert sentence.heads == repaired_heads(heads, single_root), heads
    assert repaired(chunk, single_root=single_root) == (chunk, {})
