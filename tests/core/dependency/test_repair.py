import random
from itertools import product

import pytest
from oracles.repairing import repaired_heads

import treeconv
from treeconv.dependency.repair import repaired
from treeconv.io.chunk import Chunk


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


def test_only_the_edges_that_are_repaired_change():
    text = (
        "# text = 3\t2\n1-2\tab\t_\t_\t_\t_\t_\t_\t_\t_\n1\ta \t_\tX\tX\tF=1\t{}\t2:x\tM=1 \n"
        "2\tb\t_\tX\tX\t_\t 1\tx \t_\t_\n2.1\te\t_\t_\t_\t_\t_\t_\t1:x\t_\n"
        "3\tc\t_\tX\tX\t_\t0\tROOT\t_\t_\t\n4\td\t_\tX\tX\t_\t{}\t_\t_\n"
        "5\t.\t_\tX\tX\t_\t{}\t_\t_\n6\tf\t_\tX\tX\t_\t{}\t_\t_\n\n\n"
        "1\teight\t_\tX\tX\t_\t{}\n\n# the end\n"
    )
    given = text.format("2\tx", "\t", "0\tpunct", "0\troot", "-1\tx")
    chunk, counts = repaired(Chunk.of(given, "conll"), single_root=True)
    assert chunk.data.decode() == text.format("3\tdep", "3\tdep", "3\tpunct", "3\tdep", "0\troot")
    assert counts == {
        "repaired_sentences": 2,
        "repaired_cycles": 1,
        "repaired_heads": 2,
        "repaired_roots": 2,
        "unparsed_sentences": 1,
    }


def test_single_root_alone_repairs_nothing_else():
    assert treeconv.parse(conll([0, 0, 2]), single_root=True)[0].heads == [0, 1, 2]
    with pytest.raises(treeconv.DataError, match="cycle"):
        treeconv.parse(conll([0, 0, 3]), single_root=True)


@pytest.mark.parametrize(
    "text",
    [conll([None] * 8, "_"), conll([-1] * 8), conll([0] * 8, "_"), conll(range(8), "_")],
)
def test_what_is_not_parsed_stays_an_error(text, write):
    with pytest.raises(treeconv.DataError):
        treeconv.parse(text * 2, repair=True, single_root=True)
    with pytest.raises(treeconv.DataError):
        list(treeconv.read(write("in", text * 2), repair=True, single_root=True))


def test_later_faults_keep_their_files_and_lines(write):
    files = [write("a", conll([2, 1, 0], "a-long-label") * 9), write("b", conll([0]) + "1\tx\n")]
    with pytest.raises(treeconv.DataError) as caught:
        list(treeconv.read(files, repair=True))
    assert caught.value.problem[:3] == (str(files[1]), 3, 11)


@pytest.mark.parametrize("ring", [2, 10_000])
def test_the_longest_sentences_with_long_edges_become_trees(ring):
    words, heads = random.Random(1).sample(range(1, 10_001), 10_000), [0] * 10_000
    for at, word in enumerate(words):
        heads[word - 1] = words[at - at % ring + (at + 1) % ring]
    (sentence,) = treeconv.parse(conll(heads), repair=True)
    assert sum(map(int.__ne__, heads, sentence.heads)) == 10_000 // ring
