"""A feature that the decoder has never heard of is one class, and one line that lists it."""

import json
from collections import Counter
from itertools import pairwise, product

import pytest
from hypothesis import given, settings
from support import randoms
from systems import (
    EXACT,
    assert_exhaustive,
    made,
    random_system,
    random_words,
    write_system,
)

from treeconv import UsageError
from treeconv.translate import Translator, read_derivations, tune
from treeconv.translate.features import catalog
from treeconv.translate.features._function import Action
from treeconv.translate.features._sketch import FeatureSketch

EMPTY = 0


class Neighbours(FeatureSketch):
    """How often a word is repeated, and each pair of neighbours. The state is the two end words."""

    starting_weights = {"repeats": 0.0}  # noqa: RUF012
    sparse_prefix = "pair"
    state_size = 2

    def score(self, edge):
        values, states = Counter(), []
        for parts in edge.fragments:
            ends = [(ord(it), ord(it)) if isinstance(it, str) else it for it in parts]
            ends = [it for it in ends if it != (EMPTY, EMPTY)]
            for (_, before), (after, _) in pairwise(ends):
                values.update(values_of([chr(before), chr(after)]))
            states.append((ends[0][0], ends[-1][1]) if ends else (EMPTY, EMPTY))
        return values, states


def values_of(words):
    values = Counter(f"pair:{before}{after}" for before, after in pairwise(words))
    return values + Counter(repeats=sum(before == after for before, after in pairwise(words)))


@pytest.fixture(scope="module", autouse=True)
def _listed():
    with pytest.MonkeyPatch.context() as patch:
        # Before the language model, whose state then does not come first.
        patch.setattr(catalog, "FUNCTIONS", [Neighbours, *catalog.FUNCTIONS])
        yield


@pytest.mark.parametrize("kind", ["mbot", "scfg", "phrase"])
@settings(max_examples=40)
@given(random=randoms)
def test_the_search_stays_exhaustive(tmp_path_factory, kind, random):
    system, words = random_system(random, kind), random_words(random, 4)
    names = ["repeats", *(f"pair:{one}{other}" for one, other in product("xyzq", repeat=2))]
    weights = system.weights | {name: round(random.uniform(-2, 2), 2) for name in names}
    system = system._replace(weights=weights, values_of=values_of)
    translator = Translator(
        write_system(tmp_path_factory.getbasetemp() / "toy", system, kind), **EXACT
    )
    assert_exhaustive(system, translator, words, kind)


def test_an_edge_shows_its_span_and_the_labels_of_its_tails(tmp_path, monkeypatch):
    class Watcher(FeatureSketch):
        def score(self, edge):
            if edge.action == Action.APPLY_RULE:
                seen.add((edge.span, *edge.labels))
            return {}, []

    seen = set()
    monkeypatch.setattr(catalog, "FUNCTIONS", [*catalog.FUNCTIONS[1:], Watcher])
    made(
        tmp_path,
        ("[MBOT] ||| b [X] ||| x [A] || y [B] ||| 0-0 || 0-0", 1),
        ("[MBOT] ||| a [X][A][B] [X] ||| [X][A] [X][B] [S] ||| 1-0 1-1", 1),
    )
    Translator(tmp_path).translate("a b")
    assert seen == {((1, 2),), ((0, 2), "[A][B]")}


@pytest.fixture
def model(tmp_path):
    options = [(f"a ||| {word} ||| 0-0", score) for word, score in (("x", 0.5), ("y", 0.4))]
    return made(tmp_path / "m", *options, kind="phrase", repeats=0, distortion=-9, **{"pair:yx": 2})


def test_sparse_values_reach_lists_and_derivations(cli, model):
    result = cli("translate", model, "--nbest", 1, "--derivations", "d", input="a a\n")
    assert result.stdout.startswith("0 ||| y x ||| repeats= 0 p_source")
    assert " pair:yx= 1 ||| " in result.stdout
    (found,) = read_derivations("d")
    assert {name: value for name, value in found.features.items() if ":" in name} == {"pair:yx": 1}
    assert (
        " pair_yx= 1 "
        in cli("translate", model, "--nbest", 1, "--moses-names", input="a a\n").stdout
    )


def test_a_sparse_weight_needs_a_feature(model):
    with pytest.raises(UsageError, match="there is no feature 'pear:xy'"):
        Translator(model, weights={"pear:xy": 1})


def test_tuning_weighs_sparse_values(model, write):
    # No dense value can ask for y x before x y.
    source, reference = write("s", "a a a a\n"), write("r", "y x y x\n")
    start = json.loads((model / "weights.json").read_text()) | {"pair:yx": 0.01}
    tuning = tune(model, source, reference, weights=start, distortion_limit=0, force=True)
    assert tuning.rounds[0].bleu < tuning.bleu == pytest.approx(100)
    assert Translator(model).weights["pair:yx"] == tuning.weights["pair:yx"] > 0
