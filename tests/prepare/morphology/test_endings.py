"""The features of endings, against their definitions, and in the systems of an experiment."""

import json
import math
from collections import Counter
from pathlib import Path

import pytest
from inflecting import write_corpus
from support import sentence

import treeconv
from treeconv import DataError, TreeconvWarning, UsageError
from treeconv.analysis import run_experiment
from treeconv.extract import filter_model, train
from treeconv.prepare import MorphologyPredictor, add_morphology, learn_morphology
from treeconv.prepare.morphology.endings import keys_of
from treeconv.translate import Translator, compile_model, estimate_lm

STORED = Path(__file__).parents[2] / "stored/morphology-1.model"
KINDS = {
    "phrase": {"kind": "phrase"},
    "hiero": {"kind": "scfg", "syntax": "none"},
    "mbot-soft": {"kind": "mbot-soft"},
    "source syntax": {"kind": "mbot", "syntax": "both"},
}


def log_ratio(counts, attribute, value, word):
    def seen(key):
        own = {it: n for (k, name, it), n in counts.items() if (k, name) == (key, attribute)}
        return own.get(value, 0), sum(own.values())

    overall = share = seen("")[0] / seen("")[1]
    for count, total in map(seen, keys_of(word)[1:]):
        share = (count + 5 * share) / (total + 5)
    return math.log(share / overall)


@pytest.mark.parametrize("kind", KINDS)
def test_each_link_of_any_rule_counts_as_defined(kind, tmp_path):
    """The corpus's links are one to one, so each target word has the values of one source word."""
    corpus, model = write_corpus(tmp_path, 60), tmp_path / "model"
    learn_morphology(*corpus, tmp_path / "m", attributes="Case")
    train(*corpus, model, **KINDS[kind])
    estimate_lm(corpus[1], model / "lm.arpa.gz", order=1)
    compile_model(model)
    add_morphology(model, tmp_path / "m")
    counts = Counter(
        (key, f"{word.upos}:Case", word.feats[5:8])
        for target in treeconv.read(corpus[1])
        for word in target.words
        for key in keys_of(word.form)
        if "Case" in word.feats
    )
    weights = Translator(model).weights | {"ending:NOUN:Case=Acc→go": 0.7, "endings": 0.01}
    labels, tags = ["nsubj", "root", "amod", "obj"], ["NOUN", "VERB", "ADJ", "NOUN"]
    source = sentence([2, 0, 4, 2], ["cat", "sees", "big", "dog"], labels, tags)
    translator, stems = Translator(model, weights=weights), ["kot", "widzi", "wielk", "pies"]
    values = MorphologyPredictor(tmp_path / "m").predict(source)
    translations = translator.nbest(source, 30)
    for found in translations:
        expected = Counter(endings=0)
        for word in found.words:
            for attribute, value in values[stems.index(word.removesuffix("ego"))].items():
                expected["endings"] += log_ratio(counts, attribute, value, word)
                expected[f"ending:{attribute}={value}→{word[-2:]}"] += 1
        own = {name: it for name, it in found.features.items() if name.startswith("ending")}
        assert own == pytest.approx(expected, abs=1e-4)
        total = sum(weights.get(name, 0) * it for name, it in found.features.items())
        assert found.score == pytest.approx(total)
    assert len(translations) > 3


def test_values_choose_the_ending_that_nothing_else_can(tmp_path):
    corpus, model = write_corpus(tmp_path, 60), tmp_path / "model"
    train(*corpus, model, kind="phrase", max_span=1)
    estimate_lm(corpus[1], model / "lm.arpa.gz", order=1)
    given = sentence(
        [2, 0, 2], ["cat", "sees", "cat"], ["nsubj", "root", "obj"], ["NOUN", "VERB", "NOUN"]
    )
    assert str(Translator(model).translate(given)) != "kot widzi kotego"
    add_morphology(model, STORED, endings="counts")
    filter_model(model, tmp_path / "less", min_count=1)
    found = Translator(tmp_path / "less").translate(given)
    assert str(found) == "kot widzi kotego"
    assert [it for it in found.features if it.startswith("ending")] == ["endings"]
    with pytest.warns(TreeconvWarning, match="translated without the model's morphology"):
        assert Translator(model).translate("cat sees cat").features["endings"] == 0


@pytest.fixture
def experiment(tmp_path):
    def run(systems, **options):
        sets = {}
        for seed, name in enumerate(("dev", "test"), 2):
            sets[f"{name}_source"], sets[f"{name}_references"], _ = write_corpus(
                tmp_path, 20, seed, name
            )
        corpus = write_corpus(tmp_path, 100)
        return run_experiment(*corpus, tmp_path / "e", systems=systems, rounds=3, **sets | options)

    return run


@pytest.mark.filterwarnings("ignore::treeconv.TreeconvWarning")
@pytest.mark.usefixtures("without_plots")
def test_an_experiment_compares_and_explains_them(experiment, tmp_path):
    estimate_lm(write_corpus(tmp_path, 100)[1], tmp_path / "lm.arpa", order=1)
    base, home = "phrase:max-span=1:nbest=20", tmp_path / "e"
    systems = (
        f"plain={base},sparse={base}:morphology:endings=sparse,upper={base}:morphology=projected"
    )
    tables = experiment(systems, lm=tmp_path / "lm.arpa").tables()
    plain, sparse, upper = tables["results"]["BLEU"]
    assert plain < 60 < 99 < min(sparse, upper)
    assert tables["attributes"].to_numpy().tolist()[0] == ["NOUN", "Case", "Mood"]
    assert tables["prediction"]["F1"].tolist() == [100] * 3
    weights = {tuple(row[:3]): row[3] for row in tables["endings"].to_numpy().tolist()}
    assert weights["sparse", "NOUN:Case=Acc", "…go"] > 0 > weights["sparse", "NOUN:Case=Nom", "…go"]
    assert "the projected and the predicted values" in (home / "report.html").read_text()
    tables = [home / f"models/{it}/rules.parquet" for it in ("plain", "sparse")]
    assert tables[0].samefile(tables[1])
    assert json.loads((home / "models/plain/model.json").read_bytes())["steps"]["source"] == []
    assert experiment(systems, lm=tmp_path / "lm.arpa").counts["steps_resumed"] == 11


def test_systems_that_cannot_be(experiment, write):
    with pytest.raises(UsageError, match="morphology must be one of predicted, projected"):
        experiment("phrase:morphology=guessed")
    with pytest.raises(DataError, match="The system phrase:morphology needs a parsed source"):
        experiment("phrase:morphology", dev_source=write("text", "cat sees cat\n" * 20))


def test_a_fault_in_the_source_is_named_by_its_own_line(tmp_path, write, cli):
    corpus, model = write_corpus(tmp_path, 20), tmp_path / "model"
    train(*corpus, model, kind="phrase")
    estimate_lm(corpus[1], model / "lm.arpa.gz", order=1)
    add_morphology(model, STORED)
    given = write("given", sentence([0, 1]).to_conll() * 3 + sentence([0, 7]).to_conll())
    assert "line 11" in cli("translate", model, given, status=1).stderr
