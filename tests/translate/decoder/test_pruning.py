"""Each way in which the search saves work, on a grammar so small that its effect is known."""

from math import exp

import pytest
from systems import made

from treeconv.translate import Translator


def phrases(**options):
    """For each source word, the logarithms of its translations' scores."""
    return [
        (f"{source} ||| {target} ||| 0-0", exp(score))
        for source, targets in options.items()
        for target, score in targets.items()
    ]


def rules(source, **targets):
    return [(f"{source} [X] ||| {it} [A] ||| 0-0", exp(score)) for it, score in targets.items()]


def listed(folder, sentence, **limits):
    return list(map(str, Translator(folder, jobs=1, **limits).nbest(sentence, 100)))


def test_the_future_cost_keeps_easy_words_from_going_first(tmp_path):
    made(tmp_path, *phrases(a={"x": -5}, b={"y": -0.1}), kind="phrase", distortion=-0.1)
    assert listed(tmp_path, "a b", pop_limit=1) == ["x y"]


def test_the_future_cost_has_the_jump_back(tmp_path):
    # Starting with y gains 2 and pays 1 at once, but 2 more for the way back.
    options = phrases(a={"x": 0}, b={"y": 0})
    ngrams = {"x": -3, "y": -3, "<s> y": -1}
    made(tmp_path, *options, kind="phrase", ngrams=ngrams, lm=1, distortion=-1)
    assert listed(tmp_path, "a b", pop_limit=1) == ["x y"]


def test_the_future_cost_takes_the_best_way_over_a_gap(tmp_path):
    # Only the phrase "a b" makes it right to take c first, and not a.
    options = [*phrases(a={"x": -9}, b={"y": -9}, c={"z": -1}), ("a b ||| w ||| 0-0", 1)]
    ngrams = {"z": -2, "<s> z": 0, "x": -3, "<s> x": 0}
    made(tmp_path, *options, kind="phrase", ngrams=ngrams, lm=1, distortion=-0.1)
    assert listed(tmp_path, "a b c", pop_limit=1) == ["z w"]


def test_the_table_limit_heeds_the_language_model(tmp_path):
    made(tmp_path, *phrases(a={"x": -1, "y": -2}), kind="phrase", ngrams={"x": -3, "y": -1}, lm=1)
    assert listed(tmp_path, "a", table_limit=1) == ["y"]


def test_the_pop_limit_takes_the_best(tmp_path):
    made(tmp_path, *rules("a", v=-4, w=-1, x=-3, y=-2), kind="scfg", lm=1)
    assert listed(tmp_path, "a", pop_limit=3) == ["w", "y", "x"]


@pytest.mark.parametrize(("pop_limit", "expected"), [(49, "xy"), (100, "xyz"), (0, "xyzw")])
def test_the_search_ends_a_margin_behind_the_best(tmp_path, pop_limit, expected):
    # The margin is 16 times the weight, of which a chart keeps 0.55 at 49 pops and 0.63 at 100.
    # One pop is sure, and one more for each 50 of the limit.
    made(tmp_path, *rules("a", x=0, y=-4.3, z=-4.5, w=-5.1), kind="scfg", lm=0.5)
    assert listed(tmp_path, "a", pop_limit=pop_limit) == list(expected)


def test_stacks_keep_the_whole_margin(tmp_path):
    made(tmp_path, *phrases(a={"x": 0, "y": -7.9, "z": -8.1}), kind="phrase", lm=0.5)
    assert listed(tmp_path, "a", pop_limit=49) == ["x", "y"]


@pytest.mark.parametrize(("behind", "expected"), [(6, "y x"), (7, "x y")])
def test_a_corner_is_scored_only_if_there_is_hope_for_it(tmp_path, behind, expected):
    # Starting with y gains 15, and pays for three jumps first. The hope is 0.4 of a margin of 16.
    ngrams = {"y": -15, "<s> y": 0}
    options = phrases(a={"x": 0}, b={"y": 0})
    made(tmp_path, *options, kind="phrase", ngrams=ngrams, lm=1, distortion=-behind / 3)
    assert listed(tmp_path, "a b", pop_limit=1) == [expected]


def test_glued_pieces_are_rivals_of_a_spans_items(tmp_path):
    # Glued, x and y have -4. An item would pay for one glue, so its margin ends at -6.4.
    options = *rules("a", x=0), *rules("b", y=0), *rules("a b", u=-5.5, v=-6.3, w=-6.5)
    made(tmp_path, *options, kind="scfg", lm=0.5, glue=-2)
    assert listed(tmp_path, "a b", pop_limit=49) == ["x y", "u", "v"]


def test_recombined_items_share_their_place(tmp_path):
    options = phrases(a={"x": 0, "y": -1}, b={"v": 0, "w": -1}, c={"t": 0, "u": -1})
    made(tmp_path, *options, kind="phrase", lm=1)
    assert len(listed(tmp_path, "a b c", pop_limit=2, distortion_limit=0)) == 8


def test_glue_tries_each_two_words_that_meet(tmp_path):
    options = *rules("a", t=0, u=-0.1, v=-0.4), *rules("b", x=0, y=-0.1, z=-0.4)
    ngrams = dict.fromkeys("xyz", -3) | {"t x": -3, "u y": -3, "v z": 0}
    made(tmp_path, *options, kind="scfg", ngrams=ngrams, lm=1)
    assert listed(tmp_path, "a b", pop_limit=3)[0] == "v z"


def test_a_cube_starts_from_the_best_items(tmp_path):
    # "x v" is found after "x u" but beats it, and so must be the first to fill the next hole.
    holes = [
        ("[X][A] b [X] ||| [X][A] u [B] ||| 0-0", 1),
        ("[X][A] b [X] ||| [X][A] v [B] ||| 0-0", exp(-1)),
        *((f"[X][B] c [X] ||| {it} [X][B] [S] ||| 0-1", 1) for it in "pqr"),
    ]
    ngrams = {"u": -5, "v": -5, "x v": 0, "u </s>": 0, "v </s>": 0}
    made(tmp_path, *rules("a", x=0), *holes, kind="scfg", ngrams=ngrams, lm=1, copies=-50)
    assert listed(tmp_path, "a b c", pop_limit=2)[:2] == ["p x v", "q x v"]
