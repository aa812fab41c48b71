import gzip
import json
import re
import shutil
import sys
from pathlib import Path
from random import Random

import pytest
from support import corpus_flags, sentence

import treeconv
from treeconv import DataError, TreeconvWarning, UsageError, corpora
from treeconv.constituency.learnt import perceptron
from treeconv.extract import Model, filter_model, train
from treeconv.translate import Translator, estimate_lm
from treeconv.work.sampling import sampled

STORED = Path(__file__).parents[2] / "stored/phrase-model-1.json.gz"
ENGLISH = corpora.path("en.conll")


@pytest.fixture(autouse=True)
def _small_network(monkeypatch):
    monkeypatch.setattr(perceptron, "_HIDDEN", 24)
    monkeypatch.setattr(perceptron, "_LEAST_ROUNDS", 8)
    monkeypatch.setattr(perceptron, "_FIRST_STEP", 0.02)


def made_up(random):
    """A scheme of its own, with a phrase that no word heads, a chain, and awkward labels."""
    adjectives, has_object = random.choice([0, 1, 2]), random.random() < 0.5
    tags = ["a"] * adjectives + ["n", "v"] + ["n"] * has_object
    heads = [adjectives + 1] * adjectives + [adjectives + 2, 0] + [adjectives + 2] * has_object
    labels = ["mod"] * adjectives + ["who", "top"] + ["what"] * has_object
    modifiers = "(MODS (a a) (a a)) " if adjectives == 2 else "(a a) " * adjectives
    thing = " (THING-SBJ-1 (A&B (n n)))" * has_object
    tree = f"(TOP (CLAUSE (<ONE> {modifiers}(n n)) (DEED (v v){thing})))\n"
    return sentence(heads, tags, labels, tags).to_conll(), tree


@pytest.fixture
def treebank(write):
    random = Random(1)
    conll, trees = zip(*(made_up(random) for _ in range(80)), strict=True)
    return write("a.conll", "".join(conll)), write("a.mrg", "".join(trees))


def converted(path, model, tmp_path):
    treeconv.convert_file(path, tmp_path / "out", style="phrase", phrase_model=model, to="brackets")
    return (tmp_path / "out").read_text("utf-8")


def test_a_scheme_of_its_own_is_learnt_exactly(treebank, cli, tmp_path):
    result = cli("learn-phrases", treebank[0], "--trees", treebank[1], "-o", "m.json.gz")
    assert re.findall(r"\d+\.\d\d", result.stdout) == ["100.00", "0.00", "100.00"]
    assert "on 8 held-out sentences" in result.stdout
    expected = treebank[1].read_text().replace("-SBJ-1", "-SBJ")
    assert converted(treebank[0], "m.json.gz", tmp_path) == expected


def test_the_seed_decides_the_model_and_the_jobs_do_not(treebank, tmp_path):
    for name, options in {"a": {"jobs": 1}, "b": {"jobs": 2}, "c": {"seed": 2}}.items():
        treeconv.learn_phrases(*treebank, tmp_path / name, **options)
    a, b, c = (json.loads((tmp_path / name).read_bytes())["layers"] for name in "abc")
    assert a == b != c


@pytest.mark.parametrize(
    "tree", ["(S (T a) (T b))", "(TOP (S (T a) (T b)))", "(S (X (T a)) (T b))"]
)
def test_a_treebank_with_one_or_two_kinds_of_phrase(tree, write, tmp_path):
    conll = write("c", sentence([0, 1], ["a", "b"]).to_conll() * 20)
    trees = write("t", f"{tree}\n" * 20)
    if tree.count("(") == 3:
        with pytest.raises(DataError, match="no phrases to learn"):
            treeconv.learn_phrases(conll, trees, tmp_path / "m")
    else:
        treeconv.learn_phrases(conll, trees, tmp_path / "m")
        assert converted(conll, tmp_path / "m", tmp_path) == trees.read_text()


def test_pairs_whose_words_differ_follow_on_error(treebank, cli, tmp_path):
    lines = treebank[1].read_text().splitlines(keepends=True)
    lines[2] = lines[2].replace("(v v)", "(v other)")
    lines[4] = lines[4].replace("(v v)", "")
    lines[6] = "(TOP (v v))\n"
    treebank[1].write_text("".join(lines))
    command = "learn-phrases", treebank[0], "--trees", treebank[1], "-o", "m"
    message = cli(*command, status=1).stderr
    assert re.search(r"a\.mrg, line 3.*'other' here, but 'v' in the CoNLL", message)
    assert not (tmp_path / "m").exists()
    result = cli(*command, "--on-error", "skip")
    assert "77 sentences" in result.stderr
    assert "3 skipped" in result.stderr
    assert "100.00" in result.stdout.splitlines()[1]
    assert "(v other)" in (tmp_path / "m.rejected").read_text()


def test_escapes_and_traces_are_no_difference(write, tmp_path):
    conll = sentence([0, 1, 1, 1], ["(", "a/b", "“", "&"]).to_conll()
    tree = r"(TOP (S (NP (-NONE- *)) (X (T -LRB-) (T a\/b)) (T ``) (T &amp;)))"
    scores = treeconv.learn_phrases(
        write("c", conll * 10), write("t", f"{tree}\n" * 10), tmp_path / "m"
    )
    assert (scores.counts["sentences"], scores.limit) == (10, 100)


def test_files_of_different_lengths_and_too_few_sentences_are_errors(treebank, write, tmp_path):
    few = write("few.mrg", "".join(treebank[1].read_text().splitlines(keepends=True)[:5]))
    with pytest.raises(DataError, match=r"few\.mrg"):
        treeconv.learn_phrases(treebank[0], few, tmp_path / "m")
    conll = write("few.conll", "\n\n".join(treebank[0].read_text().split("\n\n")[:5]))
    with pytest.raises(DataError, match="at least 10 sentences, and there are 5"):
        treeconv.learn_phrases(conll, few, tmp_path / "m")
    with pytest.raises(UsageError, match="input"):
        treeconv.learn_phrases(*treebank, treebank[1])


def test_a_large_treebank_is_sampled_from_all_its_parts():
    numbers = sampled(range(1000), lambda _: 5, 100, 1)
    assert len(numbers) == 20
    assert min(numbers) < 250 < 750 < max(numbers)


def test_ctrl_c_leaves_no_half_learnt_model(treebank, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("sklearn.neural_network.MLPClassifier._backprop", interrupt)
    with pytest.raises(KeyboardInterrupt):
        treeconv.learn_phrases(*treebank, tmp_path / "m")
    assert not (tmp_path / "m").exists()
    assert sys.float_info.min / 4 > 0


def test_only_learning_needs_the_library(treebank, cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "sklearn.neural_network", None)
    result = cli("learn-phrases", treebank[0], "--trees", treebank[1], "-o", "m", status=2)
    assert "`phrases` extra" in result.stderr
    assert "NP" in cli("convert", ENGLISH, "--style", "phrase", "--phrase-model", STORED).stdout


def test_a_model_of_version_1_gives_the_trees_that_it_gave(tmp_path):
    assert converted(ENGLISH, STORED, tmp_path) == STORED.with_name("phrases-1.mrg").read_text()


def test_another_scheme_is_warned_of(treebank, tmp_path):
    with pytest.warns(TreeconvWarning, match="does not know many of the input's") as caught:
        converted(treebank[0], STORED, tmp_path)
    assert len(caught) == 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 2}, "format version 2 needs a newer treeconv"),
        ({"type": "treeconv preordering model"}, "this is no phrase model"),
        ({"top": 1}, "a label is no text"),
        ({"chains": [[], ["NP"]]}, "does not fit the chains"),
        ({"chains": "NP"}, "damaged"),
        ({"values": {}}, "it lacks 'form'"),
        ({"layers": [{"weights": ["AAAA"], "biases": ["AAA="]}] * 2}, "damaged"),
    ],
)
def test_a_damaged_model_is_named(change, message, write):
    path = write("m.json", json.dumps(json.loads(gzip.decompress(STORED.read_bytes())) | change))
    with pytest.raises(DataError, match=rf"m\.json.*{message}"):
        treeconv.to_tree(sentence([0]), style="phrase", phrase_model=path)


def test_the_flag_needs_its_style_and_excludes_rules(cli, write):
    command = "convert", ENGLISH, "--phrase-model", write("m.gz", STORED.read_bytes())
    assert "without --style phrase" in cli(*command, status=2).stderr
    command += "--style", "phrase"
    assert "not both" in cli(*command, "--phrase-rules", STORED, status=2).stderr
    assert "input" in cli(*command, "-o", "m.gz", status=2).stderr


def test_a_grammar_keeps_a_copy_for_its_source_trees(sample, tmp_path):
    own = shutil.copy(STORED, tmp_path / "own.gz")
    train(ENGLISH, *sample[1:], tmp_path / "m", syntax="source", style="phrase", phrase_model=own)
    own.unlink()
    estimate_lm(sample[1], tmp_path / "m/lm.arpa.gz", order=1)
    filter_model(tmp_path / "m", tmp_path / "less", min_count=1)
    given = list(treeconv.read(ENGLISH))[1]
    for folder in tmp_path / "m", tmp_path / "less":
        assert (folder / "phrase-model.json").read_bytes() == gzip.decompress(STORED.read_bytes())
        assert Model(folder).info["settings"]["phrase_model"] == "phrase-model.json"
        applied = Translator(folder).translate(given).derivation.applications
        assert any("[NP]" in str(it.rule) for it in applied)
    (tmp_path / "m/phrase-model.json").write_text("{")
    with pytest.raises(DataError, match=r"phrase-model\.json.*cut short"):
        Translator(tmp_path / "m")


@pytest.mark.filterwarnings("ignore::treeconv.TreeconvWarning")
@pytest.mark.usefixtures("unreported")
def test_a_system_of_an_experiment_takes_its_own_model(sample, cli, tmp_path):
    sets = ("--dev-source", sample[0], "--dev-reference", sample[1])
    sets += ("--test-source", sample[0], "--test-reference", sample[1])
    base = "scfg:max-span=3:nbest=5:style=phrase"
    systems = f"rules={base},learnt={base}:phrase-model={STORED}"
    cli("experiment", *corpus_flags(sample), *sets, "--systems", systems, "--rounds", 1, "-o", "e")
    assert [it.parent.name for it in tmp_path.glob("e/models/*/phrase-model.json")] == ["learnt"]
