"""Casing, and its way back."""

import pytest

from treeconv.io.reader import Chunk
from treeconv.prepare.text.casing import CasingStep, count_forms
from treeconv.prepare.text.counting import BoundedCounts

TRAINING = [
    "The man told us that the US likes Paris and the iPhone .",
    '" The end " , he said : The US won . The end',
    "Read The News",
]


def learnt(folder, mode):
    return CasingStep.learn(folder / "casing.json", mode, count_forms(map(str.split, TRAINING)))


@pytest.mark.parametrize(
    ("text", "cased"),
    [
        ('— " The Man won . The end', '— " the Man won . the end'),
        ("US likes us", "US likes us"),
        ("Paris won", "Paris won"),
        ("Zork won", "Zork won"),
        ("iPhone won", "iPhone won"),
        ("< b > Paris", "< b > Paris"),
        ("5 likes", "5 likes"),
        ("", ""),
    ],
)
def test_first_words_get_their_usual_case_once(tmp_path, text, cased):
    step = learnt(tmp_path, "true")
    assert step.prepared(text.split()) == step.prepared(cased.split()) == cased.split()
    assert step.restored(cased.split(), {}) == text.split()


def test_lowercased_words_get_their_usual_forms_back(tmp_path):
    step, words = learnt(tmp_path, "lower"), ["“", "The", "US", "likes", "Paris", "and", "ZORK"]
    assert step.prepared(words) == [it.lower() for it in words]
    assert step.restored(step.prepared(words), {6: "ZORK"}) == words


def test_only_the_forms_of_conll_change(tmp_path):
    rows = "# text = The\n1-2\tThe\t_\n1\t{}\tThe\tD\n2\tThe\tThe\tD\n\n"
    chunk, _ = learnt(tmp_path, "true").rewrite(Chunk.of(rows.format("The") * 2, "conll"))
    assert chunk.data.decode() == rows.format("the") * 2


def test_counts_are_bounded_and_keep_what_is_frequent():
    total = BoundedCounts(most=10)
    for number in range(100):
        total.add({"the": 2, str(number): 1})
        assert len(total.counts) <= 10
    assert total.counts["the"] == 200
