"""Both decoders against exhaustive search."""

from math import log

import pytest
from hypothesis import given, settings
from oracles import translation as oracle
from support import random_tree, randoms
from systems import (
    EXACT,
    assert_features,
    assert_same_list,
    made,
    random_system,
    random_words,
    write_system,
)

from treeconv import Tree
from treeconv.translate import Translator


@pytest.mark.parametrize("kind", ["mbot", "scfg"])
@settings(max_examples=200)
@given(random=randoms)
def test_the_chart_equals_exhaustive_search(folder, kind, random):
    system, words, span = (
        random_system(random, kind),
        random_words(random),
        random.choice([2, 20, 20]),
    )
    translator = Translator(write_system(folder, system, kind), max_chart_span=span, **EXACT)
    expected = oracle.chart_translations(system, words, max_span=span)
    for most in (1, 30):
        assert_same_list(system, translator.nbest(words, most), expected, most)


def nodes_of(tree, start=0):
    found = {(tree.label, start, start + len(tree.words))}
    for child in tree.children:
        if isinstance(child, Tree):
            found |= nodes_of(child, start)
            start += len(child.words)
    return found


@given(random=randoms)
def test_source_labels_must_be_the_input_trees(folder, random):
    system = random_system(random, "mbot", source_labels="PPp")
    tree = random_tree(random, random_words(random), labels="PPQ")
    translator = Translator(write_system(folder, system, "mbot", "both"), **EXACT)
    expected = oracle.chart_translations(system, tree.words, nodes_of(tree))
    assert_same_list(system, translator.nbest(tree, 30), expected, 30)


@settings(max_examples=150)
@given(random=randoms)
def test_the_stacks_equal_exhaustive_search(folder, random):
    system, limit = random_system(random, "phrase"), random.choice([0, 2, 3, 6])
    words = random_words(random, 4 if limit > 3 else 5)
    translator = Translator(write_system(folder, system, "phrase"), distortion_limit=limit, **EXACT)
    expected = oracle.phrase_translations(system, words, limit)
    for most in (1, 30):
        assert_same_list(system, translator.nbest(words, most), expected, most, True)


@pytest.mark.parametrize("kind", ["mbot", "phrase"])
@given(random=randoms)
def test_a_narrow_search_still_gives_true_derivations(folder, kind, random):
    system, limits = (
        random_system(random, kind),
        {"pop_limit": random.randint(1, 4), "table_limit": 1},
    )
    translator = Translator(write_system(folder, system, kind), jobs=1, **limits)
    found = translator.nbest(random_words(random, 30), 5)
    assert found
    for translation in found:
        assert_features(system, translation, kind == "phrase")


def test_a_grammar_that_forces_a_real_gap(folder):
    made(
        folder,
        ("[MBOT] ||| has seen [X] ||| hat [A] || gesehen [V] ||| 0-0 || 1-0", 1),
        ("[MBOT] ||| the cat [X] ||| die [D] || Katze [N] ||| 0-0 || 1-0", 1),
        (
            "[MBOT] ||| [X][A][V] [X][D][N] [X] ||| [X][A] [X][D] [X][N] [X][V] [S]"
            " ||| 0-0 0-3 1-1 1-2",
            1,
        ),
        copies=-9,
        glue=-1,
        fragment_glue=-1,
    )
    whole, glued = Translator(folder).nbest("has seen the cat", 2)
    assert (str(whole), whole.derivation.complete) == ("hat die Katze gesehen", True)
    assert [(it.span, it.fragments, it.gap) for it in whole.derivation.applications] == [
        ((0, 4), ((0, 4),), False),
        ((0, 2), ((0, 1), (3, 4)), True),
        ((2, 4), ((1, 2), (2, 3)), False),
    ]
    assert (str(glued), glued.features["fragment_glue"]) == ("hat gesehen die Katze", 2)
    assert not any(it.gap for it in glued.derivation.applications)


def test_labels_that_no_rule_without_holes_has_are_glued_on_request(folder):
    made(
        folder,
        ("[MBOT] ||| b [X] ||| y [B] ||| 0-0", 1),
        ("[MBOT] ||| a [X][B] [X] ||| x [A] || [X][B] [C] ||| 0-0 || 1-0", 1),
        copies=-9,
    )
    assert str(Translator(folder).translate("a b")) == "a y"
    assert str(Translator(folder, glue_all=True).translate("a b")) == "x y"


def test_the_table_limit_keeps_the_best_rules_of_each_source_side(folder):
    lines = [
        (f"a ||| {word} ||| 0-0", score)
        for word, score in zip("vwxyz", (1, 5, 2, 4, 3), strict=True)
    ]
    made(folder, *((line, score / 10) for line, score in lines), kind="phrase")
    found = Translator(folder, table_limit=3).nbest("a", 9)
    assert [(str(it), it.score) for it in found] == [
        (word, pytest.approx(log(score))) for word, score in (("w", 0.5), ("y", 0.4), ("z", 0.3))
    ]


def test_a_copy_and_a_rule_with_the_same_words_are_one_translation(folder):
    made(folder, ("a q ||| x q ||| 0-0", 0.5), ("a ||| x ||| 0-0", 0.1), kind="phrase")
    assert list(map(str, Translator(folder, distortion_limit=0).nbest("a q", 9))) == ["x q"]
