"""`translate` as a user meets it."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from functools import partial
from math import log
from pathlib import Path

import pytest
from support import lines_of
from systems import made, write_arpa

import treeconv
from treeconv import UsageError, corpora
from treeconv.extract import Model, train
from treeconv.translate import Translator, estimate_lm, files, translate_file
from treeconv.translate.translator import search_of

pytestmark = pytest.mark.filterwarnings("ignore::treeconv.TreeconvWarning")

STORED = Path(__file__).parents[1] / "stored"
KINDS = [
    *(
        (kind, syntax)
        for kind in ("mbot", "scfg")
        for syntax in ("target", "both", "source", "none")
    ),
    *(("mbot-minimal", "both"), ("ghkm", "target"), ("virtual-nodes", "both"), ("phrase", "none")),
]


@pytest.fixture(scope="module")
def lm(sample, tmp_path_factory):
    path = tmp_path_factory.mktemp("lm") / "pl.arpa"
    estimate_lm(sample[1], output=path, order=3)
    return path


@pytest.fixture(scope="module")
def model(sample_model, lm, tmp_path_factory):
    folder = shutil.copytree(sample_model, tmp_path_factory.mktemp("model") / "model")
    shutil.copy(lm, folder / "lm.arpa.gz")
    return folder


@pytest.mark.parametrize(("kind", "syntax"), KINDS)
def test_every_kind_gives_back_most_of_its_training_corpus(cli, sample, lm, kind, syntax):
    source = corpora.path("en.conll")
    train(source, *sample[1:], "model", kind=kind, syntax=syntax)
    lines = cli("translate", "model", source, "--lm", lm).stdout.splitlines()
    references = [it.forms for it in treeconv.read(sample[1])]
    pairs = list(zip(map(str.split, lines), references, strict=True))
    assert sum(len(set(ours) & set(theirs)) for ours, theirs in pairs) > 0.85 * sum(
        map(len, references)
    )
    assert sum(ours == theirs for ours, theirs in pairs) >= 10
    if syntax in ("source", "both"):
        message = cli("translate", "model", sample[0], "--lm", lm, status=1).stderr
        assert re.search("looks like plain text.*need a parsed source", message)


def test_virtual_nodes_of_the_input_are_matched(write, lm, tmp_path):
    tree = "(NP (D a) (N b) (A c))\n"
    corpus = write("s", tree), write("t", "(NP (J z) (N y))\n"), write("l", "1-1 2-0\n")
    train(*corpus, tmp_path / "model", kind="virtual-nodes")
    found = Translator(tmp_path / "model", lm=lm).translate(
        treeconv.Tree.parse("(S (D a) (N b) (V q))")
    )
    assert "D+N" in [it.rule.label for it in found.derivation.applications]


def test_a_model_of_the_first_release(cli, lm):
    result = cli("translate", STORED / "model-1", "--lm", lm, input="bought\n")
    assert result.stdout == "kupiłeś\n"


def test_a_line_for_each_line(cli, model):
    result = cli("translate", model, "-", input='book\n\n<b> &amp; "\nbook')
    assert result.stdout.split("\n")[:2] + result.stdout.split("\n")[3:] == [
        "książkę",
        "",
        "książkę",
        "",
    ]
    assert {"<b>", "&"} <= set(result.stdout.split("\n")[2].split())
    assert "4 sentences, 5 words, 2 words copied" in result.stderr


def test_nbest_lists(cli, model, sample):
    best = cli("translate", model, sample[0]).stdout.splitlines()
    weights, lists = Translator(model).weights, {}
    for line in cli("translate", model, sample[0], "--nbest", 7).stdout.splitlines():
        index, words, features, score = line.split(" ||| ")
        values = {name: float(value) for name, value in re.findall(r"(\w+)= (\S+)", features)}
        assert float(score) == pytest.approx(sum(weights[it] * values[it] for it in weights))
        lists.setdefault(int(index), []).append((float(score), words))
    assert [found[0][1].replace("&quot;", '"') for found in lists.values()] == best
    assert list(lists) == list(range(40))
    assert max(map(len, lists.values())) == 7
    for found in lists.values():
        assert sorted(found, key=lambda it: -it[0]) == found
        assert len({words for _, words in found}) == len(found)


def test_derivations_and_objects_agree(cli, model, sample, tmp_path):
    lines = cli("translate", model, sample[0], "--derivations", "d.jsonl.gz").stdout.splitlines()
    records = list(map(json.loads, lines_of(tmp_path / "d.jsonl.gz")))
    objects = list(Translator(Model(model)).translate_all(lines_of(sample[0])))
    assert [it["translation"] for it in records] == lines == list(map(str, objects))
    for record, translation in zip(records, objects, strict=True):
        assert (record["score"], record["features"]) == (translation.score, translation.features)
        assert len(record["rules"]) == record["features"]["rules"]
        assert record["complete"] == (
            not record["features"]["glue"] + record["features"]["fragment_glue"]
        )


def test_bytes_depend_on_neither_jobs_nor_batches(model, sample, tmp_path, monkeypatch):
    def written(jobs):
        translate_file(
            model, sample[0], tmp_path / "n", nbest=20, derivations=tmp_path / "d", jobs=jobs
        )
        return (tmp_path / "n").read_bytes(), (tmp_path / "d").read_bytes()

    expected = written(1)
    assert written(3) == expected
    monkeypatch.setattr(files, "BATCH_SENTENCES", 3)
    assert written(2) == expected


def test_a_sentence_over_the_limit(cli, model, tmp_path):
    text = "book\n" + "book " * 251 + "\n" + "book " * 250 + "\n"
    message = cli("translate", model, input=text, status=1).stderr
    assert re.search("line 2, sentence 2: 251 words .*limit of 250(?s:.*)--on-error skip", message)
    cli("translate", model, "--on-error", "skip", "-o", "out", "--derivations", "d", input=text)
    assert [len(line.split()) for line in lines_of(tmp_path / "out")] == [1, 0, 250]
    assert len(lines_of(tmp_path / "d")) == 3
    with pytest.raises(treeconv.DataError, match="limit of 250"):
        Translator(model).translate(["book"] * 251)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"lm": 1, "word": 1}', "no feature 'word'; is 'words' meant"),
        ('{"lm": NaN}', "weight of lm must be a finite number"),
        ('{"lm": 1e999}', "weight of lm must be a finite number"),
        ('{"lm": "1"}', "weight of lm must be a finite number"),
        ('{"lm": true}', "weight of lm must be a finite number"),
        ('{"lm": 1, "lm": 2}', "given twice"),
        ('{"lm":\n}', "line 2: not JSON"),
        ("[1]", "expected a JSON object"),
        ('{"format_version": 2}', "needs a newer treeconv"),
    ],
)
def test_bad_weights(cli, write, model, text, message):
    result = cli("translate", model, "--weights", write("w", text), input="book\n", status=1)
    assert re.search(f"w[:,] .*{message}", result.stderr)


def test_where_weights_come_from(cli, model, tmp_path):
    copy = shutil.copytree(model, tmp_path / "copy")
    stored = {"format_version": 1, "tuning": {"seed": 1}, "words": 2, "distortion": 5}
    (copy / "weights.json").write_text(json.dumps(stored))
    result = cli("translate", copy, "--nbest", 1, input="zzz\n")
    assert result.stdout.endswith("||| 2\n")
    assert re.search("Warning: .*weights.json has no weight for .* lm, ", result.stderr)
    assert Translator(copy, weights={"words": 3}).translate("zzz").score == 3
    with pytest.raises(UsageError, match="no feature"):
        Translator(copy, weights={"speed": 3})


def test_a_language_model_for_other_text(cli, model, sample_model, tmp_path):
    words = ["<s>", "</s>", "the", "book", "."]
    write_arpa(tmp_path / "en.arpa", {(word,): (-1, 0) for word in words})
    result = cli("translate", model, "--lm", "en.arpa", input="book\n", status=1)
    assert re.search(r"en.arpa: it knows only \d% of the words", result.stderr)
    assert "treeconv lm" in cli("translate", sample_model, input="book\n", status=2).stderr


def test_a_language_model_whose_words_are_not_escaped(tmp_path):
    ngrams = {("<s>",): (-99, 0), ("</s>",): (-1, 0), ("<unk>",): (-5, 0), ("R&D",): (-2, 0)}
    write_arpa(tmp_path / "plain.arpa", ngrams)
    translator = Translator(STORED / "model-1", lm=tmp_path / "plain.arpa")
    assert translator.translate("R&D").features["lm"] == pytest.approx(-3 * log(10))
    assert translator.translate("</s>").features["lm"] == pytest.approx(-6 * log(10))


def test_bad_usage(cli, model, write):
    text = write("in", "book\n")
    for flags in (
        ["--distortion-limit", 3],
        ["--pop-limit", -1],
        ["--nbest", 0],
        ["--max-chart-span", 0],
        ["-o", "same", "--derivations", "same"],
        ["--derivations", "-"],
        ["-o", text],
        ["--derivations", model / "lm.arpa.gz"],
        ["-o", model / "rules.parquet"],
    ):
        assert "Error:" in cli("translate", model, text, *flags, status=2).stderr


@pytest.mark.parametrize("name", ["rules.parquet", "glue-grammar", "unknown-lhs.txt"])
def test_a_damaged_model(cli, lm, tmp_path, name):
    """Of version 1, for which the decoder reads all of these."""
    copy = shutil.copytree(STORED / "model-1", tmp_path / "copy")
    (copy / name).write_text("NOUN many\n")
    assert name in cli("translate", copy, "--lm", lm, input="book\n", status=1).stderr


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_ctrl_c_ends_a_search_that_would_never_end(write, lm, sample, tmp_path, jobs):
    train(*sample, tmp_path / "model", kind="phrase")
    text = write("in", (" ".join(sample[0].read_text("utf-8").split()[:200]) + "\n") * 2)
    flags = [
        "--lm",
        lm,
        "--pop-limit",
        "0",
        "--distortion-limit",
        "99",
        "-j",
        jobs,
        "-o",
        tmp_path / "out",
    ]
    command = [
        sys.executable,
        "-P",
        "-m",
        "treeconv",
        "translate",
        tmp_path / "model",
        text,
        *flags,
    ]
    # A process started in the background inherits that Ctrl-C is ignored.
    listen = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=listen) as process:
        while process.poll() is None and not any(tmp_path.glob(".partial-*")):
            time.sleep(0.01)
        time.sleep(0.5)
        process.send_signal(signal.SIGINT)
        assert process.stderr.read() == "Error: interrupted\n"
    assert sorted(os.listdir(tmp_path)) == ["in", "model"]


def test_scores_are_no_lower_than_those_of_moses(shared, tmp_path):
    data, expected = shared / "data/multi30k", shared / "expected/translate"
    corpus = [data / name for name in ("train.en.gz", "train.de.conll.gz", "train.en-de.align.gz")]
    train(*corpus, tmp_path / "model", kind="scfg")
    estimate_lm(corpus[1], output=tmp_path / "lm")
    translator = Translator(
        tmp_path / "model", lm=tmp_path / "lm", weights=expected / "scfg.weights.json"
    )
    ours = list(translator.translate_all(lines_of(data / "test.en")[:300]))
    rows = [line.split("\t") for line in lines_of(expected / "scfg.scores.tsv")]
    gains = [ours[int(index)].score - float(score) for index, score, _ in rows]
    assert sum(abs(gain) < 0.01 for gain in gains) >= 0.97 * len(gains)


@pytest.mark.parametrize(("kind", "pop_limit"), [("phrase", 1000), ("scfg", 200), ("mbot", 200)])
def test_the_default_pop_limit(tmp_path, kind, pop_limit):
    rule = "a ||| x ||| 0-0" if kind == "phrase" else "a [X] ||| x [A] ||| 0-0"
    assert search_of(Model(made(tmp_path, (rule, 1), kind=kind))).pop_limit == pop_limit
