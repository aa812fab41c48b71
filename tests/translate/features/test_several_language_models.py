"""Several language models in the search, in weights files and in a model's description."""

import json
import re
import shutil

import pytest
from hypothesis import given, settings
from oracles import translation as oracle
from support import randoms
from systems import (
    EXACT,
    assert_exhaustive,
    assert_features,
    made,
    random_ngrams,
    random_system,
    random_words,
    with_options,
    write_arpa,
    write_system,
)

from treeconv import DataError, TreeconvWarning, UsageError
from treeconv.extract import Model, filter_model, train
from treeconv.translate import LanguageModel, Translator, estimate_lm, read_derivations, tune


def with_further_models(random, kind, folder):
    """A system with a second model of words and one of classes, and the files of all three."""
    system = random.choice([random_system, with_options])(random, kind)
    of_words, of_classes = random_ngrams(random), random_ngrams(random, "xy")
    classes = {word: random.choice("xy") for word in random.sample([*"xyzwa", "<unk>"], 4)}
    paths = [folder / name for name in ("lm.arpa.gz", "words.arpa", "classes.arpa")]
    write_arpa(paths[1], of_words)
    write_arpa(paths[2], of_classes)
    entries = "".join(f"#class\t{word}\t{name}\n" for word, name in classes.items())
    header = "# treeconv word classes, version 1, 4 words\n"
    paths[2].write_text(header + entries + paths[2].read_text())

    def values_of(words):
        names = [classes.get(word, classes.get("<unk>", "<unk>")) for word in words]
        return {
            "lm2": oracle.language_model_score(of_words, words),
            "lm3": oracle.language_model_score(of_classes, names),
        }

    weights = system.weights | {name: round(random.uniform(-1, 1), 2) for name in ("lm2", "lm3")}
    system = system._replace(weights=weights, values_of=values_of)
    write_system(folder, system, kind)
    return system, paths


@pytest.mark.parametrize("kind", ["mbot", "scfg", "phrase"])
@settings(max_examples=40)
@given(random=randoms)
def test_the_search_equals_exhaustive_search(folder, kind, random):
    (system, paths), words = with_further_models(random, kind, folder), random_words(random, 4)
    translator = Translator(folder, lm=paths, **EXACT)
    assert_exhaustive(system, translator, words, kind)


@pytest.mark.parametrize("kind", ["mbot", "phrase"])
@settings(max_examples=10)
@given(random=randoms)
def test_a_narrow_search_reports_true_values(folder, kind, random):
    system, paths = with_further_models(random, kind, folder)
    translator = Translator(folder, lm=paths, jobs=1, pop_limit=3, table_limit=2)
    for translation in translator.nbest(random_words(random, 25), 5):
        assert_features(system, translation, kind == "phrase")


def test_weights_and_models_must_agree_in_number(cli, tmp_path):
    model = made(tmp_path / "model", ("a ||| x ||| 0-0", 1), kind="phrase", lm2=0.3)
    lm, weights = model / "lm.arpa.gz", json.loads((model / "weights.json").read_text())
    with pytest.raises(DataError, match="there is no language model 2; give --lm for each"):
        Translator(model)
    with pytest.raises(UsageError, match="lm3 has a weight, but there is no language model 3"):
        Translator(model, lm=[lm, lm], weights=weights | {"lm3": -1})
    with pytest.warns(TreeconvWarning, match="has no weight for lm3, so 0 is used"):
        Translator(model, lm=(lm, LanguageModel(lm), lm))
    assert "lm2" not in Translator(model, weights=weights | {"lm2": 0}).weights
    with pytest.raises(UsageError, match="there is no feature 'lm1'"):
        Translator(model, weights=weights | {"lm1": 1})
    with pytest.raises(UsageError, match="at least one language model"):
        Translator(model, lm=[])


@pytest.mark.filterwarnings("ignore:the text is too small")
def test_a_tuned_model_keeps_them_all(cli, sample_model, sample, tmp_path):
    model = shutil.copytree(sample_model, tmp_path / "model")
    estimate_lm(sample[1], model / "lm.arpa.gz", order=2)
    estimate_lm(sample[1], "classes.arpa", classes=8)
    both = ["--lm", model / "lm.arpa.gz", "--lm", "classes.arpa"]
    briefly = ["--rounds", 2, "--nbest", 3, "--pop-limit", 10]
    cli("tune", model, "--source", sample[0], "--reference", sample[1], *both, *briefly)
    expected = cli("translate", model, sample[0], "--nbest", 2, *both).stdout
    assert re.search(r" lm= \S+ lm2= \S+ words=", expected)
    assert cli("translate", model, sample[0], "--nbest", 2, "--derivations", "d").stdout == expected
    found = next(read_derivations("d"))
    score = LanguageModel("classes.arpa").score(found.derivation.target)
    assert found.features["lm2"] == pytest.approx(score, abs=1e-4)
    filter_model(model, "filtered", text=sample[0])
    shutil.rmtree(model)
    assert cli("translate", "filtered", sample[0], "--nbest", 2).stdout == expected
    (tmp_path / "classes.arpa").unlink()
    with pytest.raises(UsageError, match=r"is gone: give --lm for each of lm.arpa.gz, classes"):
        Translator("filtered")


@pytest.mark.filterwarnings("ignore:the text is too small")
@pytest.mark.parametrize("kind", ["phrase", "mbot"])
def test_moses_gets_the_models_of_words(sample, tmp_path, kind):
    two, classes, three = paths = [tmp_path / name for name in ("two", "classes", "three")]
    estimate_lm(sample[1], two, order=2)
    estimate_lm(sample[1], classes, classes=8)
    estimate_lm(sample[1], three, order=3)
    train(*sample, tmp_path / "model", kind=kind, lm=two)
    briefly = {"rounds": 1, "nbest": 2, "pop_limit": 3}
    start = Translator(tmp_path / "model", lm=paths).weights | {"lm": 1, "lm2": 2, "lm3": 3}
    with pytest.warns(TreeconvWarning, match="moses.ini leaves out lm2.*over word classes"):
        tune(tmp_path / "model", *sample[:2], lm=paths, weights=start, **briefly)
    filter_model(tmp_path / "model", tmp_path / "less", min_count=1)
    expected = {
        "phrase": [
            f"KENLM name=LM0 factor=0 path={two} order=2\n"
            f"KENLM name=LM1 factor=0 path={three} order=3\n",
            "LM0= 1.000000\nLM1= 3.000000\n",
        ],
        "mbot": [
            f"[lmodel-file]\n0 0 2 {two}\n0 0 3 {three}\n\n",
            "[weight-l]\n2.302585\n6.907755\n\n",
        ],
    }
    for name in ("model", "less"):
        config = (tmp_path / name / "moses.ini").read_text()
        assert [it for it in expected[kind] if it not in config] == []
    tune(tmp_path / "model", *sample[:2], lm=two, **briefly)
    assert str(three) not in (tmp_path / "model/moses.ini").read_text()
    assert Model(tmp_path / "model").description.language_models == (two,)


def test_training_warns_that_moses_cannot_use_classes(sample, tmp_path):
    estimate_lm(sample[1], tmp_path / "classes", classes=8)
    with pytest.warns(TreeconvWarning, match="Moses will not be able to use .* word classes"):
        train(*sample, tmp_path / "model", kind="phrase", lm=tmp_path / "classes")
