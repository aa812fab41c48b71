"""`tune` as a user meets it."""

import json
import os
import re
import shutil
from math import log
from types import SimpleNamespace

import pytest
from support import lines_of

from treeconv import TreeconvWarning, read
from treeconv.extract import train
from treeconv.translate import Translator, estimate_lm, evaluate, translate_file, tune
from treeconv.translate.decoder.model_files import ModelFiles
from treeconv.translate.features.weights import starting_weights

QUICK = {"rounds": 4, "nbest": 20}
QUICK_FLAGS = ["--rounds", 4, "--nbest", 20]


def starting_weights_of(kind):
    return starting_weights(SimpleNamespace(kind=kind, features=(), step_features=()))


def poor_weights(kind="mbot"):
    return starting_weights_of(kind) | {"lm": -0.2, "words": -1.0}


@pytest.fixture(scope="module")
def lm(sample, tmp_path_factory):
    path = tmp_path_factory.mktemp("lm") / "pl.arpa"
    with pytest.warns(TreeconvWarning, match="too small"):
        estimate_lm(sample[1], path, order=3)
    return path


@pytest.fixture(scope="module")
def trained(sample, lm, tmp_path_factory):
    folder = tmp_path_factory.mktemp("trained") / "model"
    train(*sample, folder, lm=lm)
    return folder


@pytest.fixture
def model(trained, tmp_path):
    return shutil.copytree(trained, tmp_path / "model")


@pytest.fixture
def command(sample):
    return ["tune", "model", "--source", sample[0], "--reference", sample[1], *QUICK_FLAGS]


def test_tuning_mends_poor_weights(model, sample, tmp_path, monkeypatch):
    loads, rules_for = [], ModelFiles.rules_for
    monkeypatch.setattr(ModelFiles, "rules_for", lambda *it: loads.append(1) or rules_for(*it))
    tuning = tune(model, *sample[:2], weights=poor_weights(), **QUICK)
    assert len(loads) == 1
    assert tuning.bleu == max(it.bleu for it in tuning.rounds) > tuning.rounds[0].bleu + 30
    assert Translator(model).weights == tuning.weights
    translate_file(model, sample[0], tmp_path / "out")
    assert evaluate(tmp_path / "out", sample[1])[0].bleu == pytest.approx(tuning.bleu)


def test_the_bleu_of_tuning_is_that_of_evaluate(model, sample, write, tmp_path):
    sources, truths = lines_of(sample[0]), [it.forms for it in read(sample[1])]
    sources[:3] = "book " * 251, "", "a &amp;lt; b\u00a0c"
    truths[2] = ["a", "&lt;", "b", "c"]
    source = write("source", "\n".join(sources) + "\n\n\n")
    truth = write("truth", "\n".join("\u00a0".join(words) for words in truths) + "\n\n")
    tuning = tune(model, source, truth, rounds=1, on_error="skip")
    translate_file(model, source, tmp_path / "out", on_error="skip")
    assert 20 < tuning.bleu == pytest.approx(evaluate(tmp_path / "out", truth)[0].bleu)


def test_the_seed_alone_decides(model, sample, tmp_path):
    def written(**options):
        tune(model, *sample[:2], tmp_path / "w", weights=poor_weights(), **QUICK, **options)
        return (tmp_path / "w").read_bytes()

    first = written(jobs=1)
    assert written(jobs=3) == first
    assert json.loads(written(seed=2))["lm"] != json.loads(first)["lm"]
    assert sorted(os.listdir(tmp_path)) == ["model", "w"]
    assert not (model / "weights.json").exists()


def stopped_after(number, model, sample, output=None, **options):
    def stop(finished):
        if finished.number == number:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        tune(model, *sample[:2], output, weights=poor_weights(), on_round=stop, **QUICK, **options)


@pytest.mark.parametrize(("number", "output"), [(1, None), (2, None), (2, "w")])
def test_a_stopped_run_goes_on_to_the_same_weights(model, sample, tmp_path, number, output):
    output = output and tmp_path / output
    expected = tune(model, *sample[:2], tmp_path / "w", weights=poor_weights(), **QUICK)
    stopped_after(number, model, sample, output)
    resumed = tune(model, *sample[:2], output, weights=poor_weights(), **QUICK)
    assert (resumed.rounds, resumed.counts["rounds_resumed"]) == (expected.rounds, number)
    assert not list(tmp_path.rglob("*.tuning"))


def test_rounds_of_other_inputs_or_damaged_ones_are_done_again(model, sample):
    stopped_after(2, model, sample, seed=5)
    counts = tune(model, *sample[:2], weights=poor_weights(), **QUICK).counts
    assert (counts["rounds_resumed"], counts["stale_work_discarded"]) == (0, 1)
    stopped_after(2, model, sample)
    (second,) = (model / ".tuning").glob("*-2.npz")
    second.write_bytes(second.read_bytes()[:100])
    with pytest.warns(TreeconvWarning, match="round 2 of the stopped run is damaged"):
        counts = tune(model, *sample[:2], weights=poor_weights(), **QUICK).counts
    assert counts["rounds_resumed"] == 1


def test_the_command_takes_several_references(cli, model, command, sample, write):
    other = write("other", "Nic .\n" * 40)
    result = cli(
        "tune", model, "--source", sample[0], "--reference", other, sample[1], "--rounds", 1
    )
    assert re.search(r"Round 1: BLEU [4-9]\d\.\d\d, ", result.stderr)
    assert json.loads((model / "weights.json").read_bytes())["tuning"]["references"] == 2
    assert cli(*command, "--weights", model / "weights.json", "-q").stderr == ""


def test_a_users_files_stay(cli, model, command, sample):
    (model / "weights.json").write_text("{}")
    assert "weights.json is not known to be treeconv's" in cli(*command, status=2).stderr
    (model / "weights.json").unlink()
    (model / "moses.ini").write_text("mine")
    assert "moses.ini has been edited, so it keeps its weights" in cli(*command).stderr
    assert (model / "moses.ini").read_text() == "mine"
    cli(*command, "--force")
    assert "treeconv tune" in (model / "moses.ini").read_text()
    for output in (sample[1], model / "rules.parquet"):
        cli(*command, "-o", output, status=2)
    tuned = (model / "weights.json").read_bytes()
    with pytest.warns(TreeconvWarning, match="weights.json is left from the earlier model"):
        train(*sample, model, max_span=3)
    assert (model / "weights.json").read_bytes() == tuned


def test_bad_development_sets(cli, model, command, write, sample):
    short = write("short", "Nic .\n")
    assert re.search(
        "short: its number of sentences is 1,.*has 40",
        cli(*command, "--reference", short, status=1).stderr,
    )
    lines = lines_of(sample[0])
    source = write("source", "\n".join(["book " * 251, "", *lines[2:]]) + "\n")
    assert "limit of 250" in cli(*command, "--source", source, status=1).stderr
    assert "39 sentences" in cli(*command, "--source", source, "--on-error", "skip").stderr
    lower = write("lower", "nic .\n" * 40)
    assert "lower seems to be cased otherwise" in cli(*command, "--reference", lower).stderr
    for flags in (["--rounds", 0], ["--nbest", 1], ["--force", "-o", "w"]):
        cli(*command, *flags, status=2)


VALUES = dict.fromkeys(starting_weights_of("mbot"), 0.25) | {
    "rules": -1,
    "words": 2,
    "glue": 3,
    "fragment_glue": 4,
    "copies": -51,
    "copy_labels": 5,
    "distortion": -6,
}
FOUR = " ".join(["0.250000"] * 4)


@pytest.mark.parametrize(
    ("kind", "syntax", "parts"),
    [
        (
            "mbot",
            "target",
            [
                f"[weight-t] {FOUR} -1.000000 3.000000 4.000000 [weight-w] {-2 * log(10):.6f}",
                f"[weight-l] {log(10) / 4:.6f}",
                f"[weight-gap] {-0.25 / log(100):.6f} [weight-u] 5.000000",
            ],
        ),
        ("scfg", "target", ["UnknownWordPenalty0= 5.0", "TranslationModel1= 4.0", "LM0= 0.25"]),
        ("scfg", "none", ["UnknownWordPenalty0= 0.5", f"TranslationModel0= {FOUR}"]),
        ("phrase", "none", ["Distortion0= 6.0", "WordPenalty0= -2.0", "PhrasePenalty0= -1.0"]),
    ],
)
def test_moses_ini_gets_the_weights_in_its_units(sample, lm, tmp_path, kind, syntax, parts):
    train(*sample, tmp_path / "m", kind=kind, syntax=syntax, lm=lm)
    before = set(os.listdir(tmp_path / "m"))
    tune(tmp_path / "m", *sample[:2], weights=VALUES, rounds=1, nbest=2)
    text = " ".join((tmp_path / "m/moses.ini").read_text().split())
    assert [part for part in parts if part not in text] == []
    assert set(os.listdir(tmp_path / "m")) == {*before, "weights.json"}
