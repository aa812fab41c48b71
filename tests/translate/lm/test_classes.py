"""Word classes: finding them, taking them from tags, and the file that lists them."""

from collections import Counter
from itertools import pairwise
from math import log
from pathlib import Path
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from support import randoms

from treeconv import DataError, TreeconvWarning, UsageError
from treeconv.translate import LanguageModel, estimate_lm
from treeconv.translate.lm._exchange import Exchange
from treeconv.translate.lm.clustering import BOUNDARY, bigrams_in

KINDS = {
    "D": ["the", "a", "this"],
    "A": ["old", "red", "big", "wet"],
    "N": ["dog", "cat", "man", "AT&T", "żaba"],
    "V": ["sees", "likes", "bites"],
}


def made_up(sentences=300):
    random = Random(1)
    patterns = random.choices(["DNV", "DANV", "DNVDN", "DANVDAAN"], k=sentences)
    return "".join(" ".join(random.choice(KINDS[it]) for it in kinds) + "\n" for kinds in patterns)


def classes_in(path):
    lines = Path(path).read_text("utf-8").split("\n")
    return dict(line.split("\t")[1:] for line in lines if line.startswith("#class"))


def log_likelihood(text, class_of, times):
    """Of a text that is repeated: each word's class after the last, and the word in its class."""
    pairs = Counter((class_of[one], class_of[other]) for one, other in pairwise([BOUNDARY, *text]))
    classes, words = Counter(class_of[it] for it in text), Counter(text)
    return times * sum(
        log(pairs[class_of[one], class_of[other]] / classes[class_of[one]])
        + log(words[other] / classes[class_of[other]])
        for one, other in pairwise([BOUNDARY, *text])
    )


@settings(max_examples=40)
@given(random=randoms)
def test_each_move_is_the_best_by_the_likelihood_itself(random):
    text = [*random.choices(range(BOUNDARY, 9), k=random.randint(5, 40)), 9, BOUNDARY]
    cut, times = random.randint(1, len(text) - 1), random.choice([1, 30_000])
    firsts, seconds, counts = bigrams_in(map(np.array, (text[:cut], text[cut:])))
    class_of = np.array([0, 0, 0, *random.choices([1, 2, 3], k=6), 3])
    exchange = Exchange(firsts, seconds, counts * times, class_of)
    for word in 2 * sorted(set(text) - {BOUNDARY}):
        before = dict(enumerate(class_of.tolist()))
        best = max(log_likelihood(text, before | {word: it}, times) for it in (1, 2, 3))
        gain = exchange.sweep(np.array([word]))
        assert log_likelihood(text, class_of.tolist(), times) == pytest.approx(best, abs=1e-5)
        assert gain == pytest.approx(best - log_likelihood(text, before, times), abs=1e-5)


def test_obvious_classes_are_found(cli, write):
    result = cli("lm", write("text", made_up()), "--classes", 4, "-o", "lm")
    assert "4 word classes" in result.stderr
    assert "discounts" not in result.stderr
    found = classes_in("lm")
    groups = [{found[word.replace("&", "&amp;")] for word in words} for words in KINDS.values()]
    assert sorted(map(sorted, groups)) == [["C1"], ["C2"], ["C3"], ["C4"]]


@pytest.mark.filterwarnings("ignore:the text is too small")
def test_the_model_is_that_of_the_text_with_classes_for_words(write, tmp_path):
    text = made_up() + "the gnu bites\n"
    estimate_lm(write("text", text), tmp_path / "lm", classes=4, order=3)
    found = classes_in(tmp_path / "lm")
    assert found["<unk>"] == found["gnu"] == found["dog"]

    def replaced(line):
        return " ".join(found.get(it.replace("&", "&amp;"), found["<unk>"]) for it in line.split())

    plain = write("replaced", "".join(f"{replaced(it)}\n" for it in text.splitlines()))
    estimate_lm(plain, tmp_path / "plain", order=3)
    assert (tmp_path / "lm").read_bytes().endswith((tmp_path / "plain").read_bytes())
    model, expected = LanguageModel(tmp_path / "lm"), LanguageModel(tmp_path / "plain")
    for line in ("a wet AT&T sees żaba", "yak the C1 <s> <unk>", ""):
        assert model.score(line) == expected.score(replaced(line))
    assert [it in model for it in ("AT&T", "yak", "C1", "<unk>")] == [True, False, False, False]
    estimate_lm(tmp_path / "text", tmp_path / "again", classes=4, order=3, jobs=1, memory="1MB")
    assert (tmp_path / "again").read_bytes() == (tmp_path / "lm").read_bytes()


def test_more_classes_than_words(write, tmp_path):
    assert estimate_lm(write("text", "a b\nb\n"), tmp_path / "lm", classes=50)["classes"] == 2


def test_a_list_in_a_legacy_code_page(write, tmp_path):
    estimate_lm(write("text", "a żaba\n"), tmp_path / "lm", classes=2)
    legacy = write("legacy", (tmp_path / "lm").read_text("utf-8").encode("cp1250"))
    with pytest.warns(TreeconvWarning, match="line 4: a word is not UTF-8.*give --encoding"):
        LanguageModel(legacy)
    assert "żaba" in LanguageModel(legacy, encoding="cp1250")


def conll(*sentences):
    return "".join(
        "".join(
            f"{at}\t{word}\t_\t{coarse}\t{fine}\t{features}\t{at - 1}\tdep\t_\t_\n"
            for at, (word, coarse, fine, features) in enumerate(map(str.split, words), 1)
        )
        + "\n"
        for words in sentences
    )


def test_tags_are_the_most_frequent_of_each_word(write, tmp_path):
    treebank = conll(
        ["Can AUX MD _", "fish NOUN _ Case=Nom|Number=Sing", "swim VERB VB _"],
        ["can NOUN NN _", "can AUX MD _", "fish _ _ _", "fish _ _ _", "oh _ _ _", "oh _ _ _"],
    )
    trees = "(S (NP (NN tin)) (VP (VB swim) (NN tin)))\n"
    files = [write("a.conll", treebank), write("b.mrg", trees), write("c.txt", "tin cup\n")]
    estimate_lm(files, tmp_path / "lm", classes="tags", lowercase=True)
    expected = {"can": "MD", "fish": "NOUN+Case=Nom+Number=Sing", "swim": "VB", "tin": "NN"}
    assert classes_in(tmp_path / "lm") == expected | {"<unk>": "VB"}
    with pytest.raises(DataError, match="no word has a tag; give a treebank"):
        estimate_lm(files[2], tmp_path / "none", classes="tags")


@pytest.mark.parametrize("classes", [0, 1, 2001, "tag", 2.5, True])
def test_a_wrong_number_of_classes(write, tmp_path, classes):
    with pytest.raises(UsageError, match="classes must be"):
        estimate_lm(write("text", "a b\n"), tmp_path / "lm", classes=classes)


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("version 1, 3 words", "version 2", 1, "version 2 need a newer treeconv"),
        ("3 words", "three words", 1, "expected a line such as"),
        ("# treeconv word", "# word", 2, "comes before any line"),
        ("#class\tb\tC2\n", "", 1, "promises the classes of 3 words, but the file has 2"),
        ("\tb\tC2", "\tb", 4, "expected #class, a word and its class"),
        ("\tb\tC2", "\ta\tC2", 4, "the word 'a' has a class already"),
        ("\tb\tC2", "\tb\tC9", 4, "the 1-grams have no class 'C9'"),
        ("\tb\tC2", "\tb\t</s>", 4, "the 1-grams have no class '</s>'"),
        ("\\data", "# treeconv word classes, version 1, 3 words\n\\data", 5, "already begun"),
    ],
)
def test_a_damaged_list_of_classes(write, tmp_path, old, new, line, cause):
    estimate_lm(write("text", "a b\n"), tmp_path / "lm", classes=2)
    damaged = write("damaged", (tmp_path / "lm").read_text().replace(old, new))
    with pytest.raises(DataError, match=cause) as caught:
        LanguageModel(damaged)
    assert (caught.value.problem.path, caught.value.problem.line) == (str(damaged), line)
