"""Lattices as the source of `translate` and `tune`."""

import re
from math import log

import pytest
from hypothesis import given, settings
from oracles import translation as oracle
from oracles.preordering import scored_paths
from support import lines_of, randoms
from systems import random_system, write_system

from treeconv import DataError, TreeconvWarning, UsageError
from treeconv.extract import train
from treeconv.io.lattices import Arc, arcs_in, plf_line
from treeconv.prepare.preordering.lattices import lattice_of
from treeconv.translate import Translator, estimate_lm, read_derivations, translate_file, tune

GOOD = "((('The',1.0,1),),(('report',1.0,1),('budget',1,1),),)\n"


def assert_best_over_paths(folder, random, arcs, limit):
    system = random_system(random, "phrase")
    system.weights["lattice"] = random.uniform(0.1, 1) * random.choice([1, -1])
    arcs = [it._replace(score=log(random.choice([1, 0.5, 0.1]))) for it in arcs]
    (folder / "in").write_text(plf_line(arcs))
    options = {"pop_limit": 0, "table_limit": 0, "distortion_limit": limit, "jobs": 1, "nbest": 10}
    model = write_system(folder / "model", system, "phrase")
    translate_file(model, folder / "in", folder / "out", derivations=folder / "traces", **options)
    expected = {}
    for path, of_path in scored_paths(arcs):
        for words, of_words in oracle.phrase_translations(system, path, limit).items():
            score = of_words + system.weights["lattice"] * of_path
            expected[words] = max(score, expected.get(words, score))
    rows = [line.split(" ||| ") for line in lines_of(folder / "out")]
    found = {tuple(row[1].split()): float(row[3]) for row in rows}
    assert list(found.values()) == pytest.approx(sorted(expected.values())[::-1][:10], abs=1e-4)
    assert found == pytest.approx({words: expected[words] for words in found}, abs=1e-4)
    (best,) = read_derivations(folder / "traces")
    of_path = best.features.get("lattice", 0)
    assert (best.derivation.source, pytest.approx(of_path, abs=1e-4)) in scored_paths(arcs)
    values = {**oracle.recomputed(system, best.derivation, True), "lattice": of_path}
    assert oracle.score_of(system, values) == pytest.approx(best.score, abs=1e-4)


@settings(max_examples=60)
@given(random=randoms)
def test_a_permutation_lattice_gives_the_best_over_its_paths(folder, random):
    words = random.choices("aabbcq", k=random.randint(1, 4))
    orders = {tuple(random.sample(range(len(words)), len(words))) for _ in range(4)}
    assert_best_over_paths(
        folder, random, lattice_of(sorted(orders), words), random.choice([0, 2, 6])
    )


@settings(max_examples=40)
@given(random=randoms)
def test_paths_of_different_lengths_without_jumps(folder, random):
    size = random.randint(1, 4)
    steps = [(at, at + 1) for at in range(size)]
    steps += (sorted(random.sample(range(size + 1), 2)) for _ in range(3))
    arcs = sorted({Arc(*step, random.choice("aabbcq")) for step in steps})
    assert_best_over_paths(folder, random, arcs, 0)


@pytest.fixture(scope="module")
def model(sample, folder):
    train(*sample, folder / "phrases", kind="phrase")
    with pytest.warns(TreeconvWarning, match="too small"):
        estimate_lm(sample[1], folder / "phrases/lm.arpa.gz")
    return folder / "phrases"


def test_text_is_a_lattice_with_one_path(cli, write, model, sample):
    lines = [line.replace("'", "&apos;").split() for line in lines_of(sample[0])]
    lattices = write("in", "".join(plf_line(lattice_of([range(len(it))], it)) for it in lines))
    assert (
        len({cli("translate", model, it, "--nbest", 3).stdout for it in (sample[0], lattices)}) == 1
    )
    one, other = (
        tune(model, it, sample[1], lattices.with_name(name), rounds=2).weights
        for it, name in ((sample[0], "one"), (lattices, "other"))
    )
    assert one == other


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("((('a',1.0,1),)", "expected ( or ) at character 16, but the line ends"),
        ("((('a',1.0),),)", "expected an arc"),
        ("((('a',1.0,1),),) b", "'b' follows its end"),
        ("plain words", "expected ( at character 1"),
        ("((('a',1.0,0),),)", "does not go forward"),
        ("((('a',1.0,2),),)", "goes past the last node"),
        ("((('a',1.0,1),),(),)", "no arc leaves node 1"),
        ("((('a',1.0,2),),(('b',1.0,1),),)", "no arc leads to node 1"),
        ("((('a',{'Cost':x},1),),)", "expected scores such as"),
        ("((('a',1e999,1),),)", "the score inf is too large"),
        ("((('*EPS*',1.0,1),),)", "no empty arcs"),
        ("(" + "(('a',1.0,1),)," * 251 + ")", "limit of 250"),
        (
            "(("
            + "".join(f"('a',1,{it + 1})," for it in range(4000))
            + "),"
            + "".join(f"(('a',1,{4000 - it}),)," for it in range(4000))
            + ")",
            "limit of 4,000",
        ),
    ],
    ids=lambda it: it[:25],
)
def test_a_malformed_lattice_has_its_line(write, model, tmp_path, line, cause):
    path = write("in", f"{GOOD}\n{line}\n{GOOD}")
    with pytest.raises(DataError, match=f"in, line 3, .*{re.escape(cause)}"):
        translate_file(model, path, tmp_path / "out")
    translate_file(model, path, tmp_path / "out", on_error="skip")
    assert list(map(bool, lines_of(tmp_path / "out"))) == [True, False, False, True]


@pytest.mark.parametrize(
    ("line", "scores"),
    [
        ("""( ( ("a", 0.5, 1e-1, 1) ), (('b',1,1), ('c',0,1)) )""", [log(0.05), 0, -100]),
        ("((('a',{'Cost':0.1,'b':2,},1),),(('b',1),('c',1,),),)", [2.1, 0, 0]),
        ("((('a',-0.5,1),),(('b',0,1),('c',2,1),),)", [-0.5, 0, 2]),
        ("((('a',0,1),),(('b',0,1),('c',0.0,1),),)", [0, 0, 0]),
    ],
)
def test_the_scores_of_other_tools(line, scores):
    arcs = arcs_in(line)
    assert [it[:3] for it in arcs] == [(0, 1, "a"), (1, 2, "b"), (1, 2, "c")]
    assert [it.score for it in arcs] == pytest.approx(scores)


def test_a_translator_follows_the_scores_if_they_have_a_weight(model):
    def lattice(first, second):
        return f"((('The',1,1),),(('report',{first},1),('budget',{second},1),),)"

    translator = Translator(model)
    for line, word in ((lattice(0.9, 1e-30), "report"), (lattice(1e-30, 0.9), "budget")):
        best = translator.translate(line)
        assert best.derivation.source == ("The", word)
        assert best.features["lattice"] == pytest.approx(log(0.9))
    assert "lattice" not in translator.translate("The report").features
    earlier = {name: it for name, it in translator.weights.items() if name != "lattice"}
    with pytest.warns(TreeconvWarning, match="arcs are not used"):
        best = Translator(model, weights=earlier).translate(lattice(1e-30, 0.9))
    assert best.score == pytest.approx(translator.translate(GOOD).score)
    with pytest.raises(DataError, match="no arc leaves node 1"):
        translator.translate("((('a',1.0,1),),(),)")


def test_only_phrase_models_take_lattices(cli, sample_model, model):
    command = "translate", sample_model, "--lm", model / "lm.arpa.gz"
    assert "looks like lattices" in cli(*command, input=GOOD, status=1).stderr
    with pytest.raises(UsageError, match="only a phrase model"):
        Translator(sample_model, lm=model / "lm.arpa.gz").translate(GOOD)
