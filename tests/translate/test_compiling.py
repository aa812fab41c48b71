"""The compiled forms: they change no translation, and no fault in them goes unnoticed."""

import gzip
import math
import os
import shutil
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from random import Random

import pytest
from fuzz_compiled import fuzz, joined, split
from oracles.language_models import arpa_text, random_model
from pyarrow import parquet
from support import lines_of, listed
from systems import (
    EXACT,
    assert_exhaustive,
    made,
    random_system,
    random_words,
    with_options,
    write_arpa,
    write_system,
)

from treeconv import DataError, TreeconvWarning, UsageError, corpora
from treeconv.analysis import run
from treeconv.errors import Hint
from treeconv.extract import train
from treeconv.translate import (
    LanguageModel,
    Translator,
    compile_lm,
    compile_model,
    estimate_lm,
    translate_file,
    tune,
)
from treeconv.translate.decoder import model_files, search

pytestmark = pytest.mark.filterwarnings("ignore:the text is too small")

STORED = Path(__file__).parents[1] / "stored"
FILES = ["rules.compiled", "lm.compiled"]
PREFERS_Y = {(word,): (-1 - (word == "x"), 0) for word in ("<s>", "</s>", "<unk>", "x", "y")}


@pytest.fixture
def model(tmp_path):
    """It translates a as x, but as y with `PREFERS_Y`."""
    rules = ("a ||| x ||| 0-0", 0.6), ("a ||| y ||| 0-0", 0.4)
    folder = made(tmp_path / "model", *rules, kind="phrase", lm=1)
    compile_model(folder)
    return folder


def translated(model, **options):
    return str(Translator(model, **options).translate("a"))


def without_originals(monkeypatch):
    monkeypatch.setattr("treeconv.translate.decoder.loading.TableLoader", None)
    monkeypatch.setattr("treeconv.translate.lm.arpa.read_tables", None)


@pytest.mark.parametrize("kind", ["mbot", "scfg", "phrase"])
@pytest.mark.parametrize("system_of", [random_system, with_options])
@pytest.mark.parametrize("seed", range(4))
def test_the_search_is_still_exact(tmp_path, monkeypatch, kind, system_of, seed):
    random = Random(seed)
    system = system_of(random, kind)
    compile_model(write_system(tmp_path, system, kind))
    without_originals(monkeypatch)
    translator = Translator(tmp_path, **EXACT)
    for _ in range(4):
        assert_exhaustive(system, translator, random_words(random, 4), kind)


@pytest.mark.parametrize(
    "options",
    [
        {"kind": "phrase", "reordering": True, "rule_counts": True},
        {"kind": "mbot"},
        {"kind": "mbot-soft", "max_span": 4},
        {"kind": "scfg", "syntax": "both"},
        {"kind": "scfg", "syntax": "none"},
    ],
    ids=str,
)
def test_the_same_bytes(sample, tmp_path, monkeypatch, options):
    source, folder = corpora.path("en.conll"), tmp_path / "model"
    train(source, *sample[1:], folder, **options)
    estimate_lm(sample[1], folder / "lm.arpa.gz", order=3)
    # Few sentences, so that the table that is loaded for them lacks most rules.
    few = tmp_path / "few"
    few.write_text("\n\n".join(source.read_text().split("\n\n")[3:9]) + "\n\n")

    def outputs(jobs):
        limits = {"pop_limit": 7, "table_limit": 2, "jobs": jobs}
        translate_file(folder, few, tmp_path / "n", nbest=5, derivations=tmp_path / "d", **limits)
        return (tmp_path / "n").read_bytes(), (tmp_path / "d").read_bytes()

    expected = outputs(1)
    compile_model(folder)
    without_originals(monkeypatch)
    assert outputs(1) == outputs(3) == expected
    monkeypatch.setattr(search, "_MOST_TABLE_BYTES", 0)
    assert outputs(1) == expected


def test_tuning_gives_the_same_weights(sample, sample_model, tmp_path):
    folder = shutil.copytree(sample_model, tmp_path / "model")
    estimate_lm(sample[1], folder / "lm.arpa.gz", order=2)
    expected = tune(folder, *sample[:2], tmp_path / "one", rounds=2, nbest=5).weights
    compile_model(folder)
    assert tune(folder, *sample[:2], rounds=2, nbest=5).weights == expected
    assert compile_model(folder) == {"files_up_to_date": 2}


def test_a_control_character_between_a_phrase_and_its_extension(tmp_path):
    sources = {"a": "x", "a\1": "y", "a\1 b": "z", "a\2": "v", "a b": "w"}
    made(
        tmp_path,
        *((f"{it} ||| {to} ||| 0-0", 1) for it, to in sources.items()),
        kind="phrase",
        copies=-1,
    )
    compile_model(tmp_path)
    translator = Translator(tmp_path)
    assert {it: str(translator.translate(it)) for it in sources} == sources


def test_a_table_out_of_order_is_refused(tmp_path):
    rules = ((f"{it} ||| x ||| 0-0", 1) for it in ("a a", "a b", "b"))
    path = made(tmp_path, *rules, kind="phrase") / "rules.parquet"
    parquet.write_table(parquet.read_table(path).take([0, 2, 1]), path)
    with pytest.raises(DataError, match=r"rules\.parquet: .* not in the order of the source sides"):
        compile_model(tmp_path)
    assert "rules.compiled" not in listed(tmp_path)


def test_one_translator_on_several_threads(sample, sample_model, tmp_path):
    folder, lines = shutil.copytree(sample_model, tmp_path / "model"), lines_of(sample[0])
    estimate_lm(sample[1], folder / "lm.arpa.gz", order=2)
    expected = list(map(str, Translator(folder).translate_all(lines)))
    compile_model(folder)
    translator = Translator(folder, jobs=2)
    with ThreadPoolExecutor(3) as pool:
        found = pool.map(lambda _: list(map(str, translator.translate_all(lines))), range(3))
        assert list(map(str, pool.map(translator.translate, lines))) == expected
        assert list(found) == [expected] * 3


@pytest.mark.parametrize("seed", range(10))
def test_a_language_model_alone(write, tmp_path, seed):
    random = Random(seed)
    arpa = write("lm.gz", gzip.compress(arpa_text(random_model(random)).encode()))
    counts = compile_lm(arpa, tmp_path / "lm")
    read, mapped = LanguageModel(arpa), LanguageModel(tmp_path / "lm")
    assert (counts["bytes"], mapped.order) == ((tmp_path / "lm").stat().st_size, read.order)
    for words in (random.choices("abcd&x", k=random.randrange(8)) for _ in range(50)):
        assert mapped.score(words) == read.score(words)


@pytest.mark.parametrize("flags", [(), ("--classes", 5), ("--prune", "0,1")])
def test_lm_writes_it_directly(cli, sample, tmp_path, flags):
    cli("lm", sample[1], *flags, "--compiled", "-o", "direct")
    cli("lm", sample[1], *flags, "-o", "arpa")
    cli("compile", "-", "-o", "piped", input=(tmp_path / "arpa").read_bytes())
    assert listed(tmp_path) == ["arpa", "direct", "piped"]
    assert (tmp_path / "direct").read_bytes() == (tmp_path / "piped").read_bytes()
    scores = [cli("lm", sample[1], "--score", it, "-o", "-").stdout for it in ("arpa", "direct")]
    assert scores[0] == scores[1]


def many_ngrams(random):
    """Some 60,000, of which each has both its parts."""
    text = random.choices([f"w{number}" for number in range(300)], k=22_000)
    ngrams = {(mark,): (-1, 0) for mark in ("<s>", "</s>", "<unk>")}
    for length in range(1, 5):
        for at in range(len(text) - length + 1):
            backoff = round(-random.random(), 3) * (length < 4)
            ngrams[tuple(text[at : at + length])] = round(-3 * random.random(), 3), backoff
    return text, ngrams


@pytest.mark.parametrize("header", ["true", "too low", "too high"])
def test_a_large_one_is_compact_and_the_same_on_any_threads(tmp_path, header):
    text, ngrams = many_ngrams(Random(0))
    arpa = tmp_path / "arpa"
    write_arpa(arpa, ngrams)
    lie = {"true": "=", "too low": "=0 ", "too high": "=9"}[header]
    arpa.write_text(arpa.read_text().replace("ngram 3=", f"ngram 3{lie}"))
    with warnings.catch_warnings(action="ignore"):
        compile_lm(arpa, tmp_path / "one", jobs=1)
        counts = compile_lm(arpa, tmp_path / "four", jobs=4)
    assert (tmp_path / "one").read_bytes() == (tmp_path / "four").read_bytes()
    assert counts["ngrams"] == len(ngrams)
    assert counts["bytes"] <= 22 * len(ngrams)
    expected = sum(ngrams[tuple(text[max(at - 3, 0) : at + 1])][0] for at in range(len(text)))
    expected += sum(ngrams[tuple(text[-length:])][1] for length in (1, 2, 3)) - 1
    found = LanguageModel(tmp_path / "four").score(text)
    assert found / math.log(10) == pytest.approx(expected, abs=0.01)


def test_a_fault_in_a_later_block_has_its_line(tmp_path):
    write_arpa(tmp_path / "arpa", many_ngrams(Random(0))[1])
    lines = lines_of(tmp_path / "arpa")
    lines[50_000], lines[55_000] = lines[49_999], "x" + lines[55_000]
    (tmp_path / "arpa").write_text("\n".join(lines))
    with pytest.raises(DataError, match="line 55001: expected a number"):
        LanguageModel(tmp_path / "arpa", jobs=4)
    (tmp_path / "arpa").write_text("\n".join(lines).replace("\nx", "\n"))
    with pytest.warns(TreeconvWarning, match="line 50001: an n-gram is listed again"):
        LanguageModel(tmp_path / "arpa", jobs=4)


@pytest.mark.parametrize("name", FILES)
def test_no_cut_goes_unnoticed(model, name):
    data = (model / name).read_bytes()
    cuts = [data[:size] for size in (*range(100), *range(100, len(data), 97), len(data) - 1)]
    for damaged in (*cuts, data + b"\0", data[:200] + data[264:], data[:-30] + b"!" + data[-29:]):
        (model / name).write_bytes(damaged)
        with pytest.raises(DataError, match=f"{name}: .*treeconv compile"):
            translated(model)


@pytest.mark.parametrize("name", FILES)
def test_foreign_files(model, name):
    data = (model / name).read_bytes()
    body, index = split(data)
    for foreign, cause in {
        b"mmap lm http://kheafield.com/code format version 5\n": "not a file that",
        (model / FILES[name == FILES[0]]).read_bytes(): "expected a compiled",
        data.replace(b"version 1", b"version 2"): "needs a newer treeconv",
        joined(body, index | {"byte_order": "other"}): "another byte order",
    }.items():
        (model / name).write_bytes(foreign)
        with pytest.raises(DataError, match=cause):
            translated(model)


def test_compiling_again_mends_ours_but_spares_the_users(model):
    path = model / "rules.compiled"
    path.write_bytes(path.read_bytes()[:-1])
    assert compile_model(model)["files_up_to_date"] == 1
    assert translated(model) == "x"
    path.write_text("mine")
    with pytest.raises(UsageError, match=r"rules\.compiled has been edited"):
        compile_model(model)
    compile_model(model, force=True)
    assert translated(model) == "x"


def test_stale_rules(model, tmp_path):
    other = made(tmp_path / "other", ("a ||| z ||| 0-0", 1), kind="phrase")
    shutil.copyfile(other / "rules.parquet", model / "rules.parquet")
    with pytest.raises(DataError, match=r"rules\.compiled: it is stale.*treeconv compile"):
        translated(model)
    compile_model(model)
    assert translated(model) == "z"


def test_one_changed_digit_makes_a_language_model_stale(model, tmp_path):
    arpa = model / "lm.arpa.gz"
    compile_lm(arpa, tmp_path / "alone")
    arpa.write_text(arpa.read_text().replace("</s>\t0", "</s>\t1"))
    for lm in (None, tmp_path / "alone"):
        with pytest.raises(DataError, match=r"it is stale: .*lm\.arpa\.gz"):
            translated(model, lm=lm)


def test_a_copy_is_not_stale_and_needs_no_arpa_file(model, tmp_path, monkeypatch):
    copy = shutil.copytree(model, tmp_path / "copy", copy_function=shutil.copyfile)
    shutil.rmtree(model)
    os.utime(copy / "rules.parquet", (1, 1))
    without_originals(monkeypatch)
    assert translated(copy) == "x"
    (copy / "lm.arpa.gz").unlink()
    assert translated(copy) == "x"


def test_only_the_same_language_model_is_replaced_by_its_compiled_form(model, tmp_path):
    write_arpa(other := tmp_path / "lm.arpa.gz", PREFERS_Y)
    assert translated(model, lm=other) == "y"
    compile_model(model, lm=[other, model / "lm.arpa.gz"])
    assert (translated(model), translated(model, lm=other)) == ("x", "y")
    compile_model(model, lm=other)
    assert "lm2.compiled" not in listed(model)
    (model / "lm.arpa.gz").unlink()
    assert translated(model) == "y"


def test_what_run_compiles_does_not_stand_in_the_way(sample, tmp_path, without_plots):
    run(*sample, tmp_path, max_span=2)
    assert {*FILES} < {*listed(tmp_path)}
    estimate_lm(sample[1], tmp_path / "lm.arpa.gz", order=2)
    with pytest.warns(TreeconvWarning, match=r"lm\.compiled: it is stale.*not used"):
        assert translated(tmp_path)
    with warnings.catch_warnings(action="ignore"):
        train(*sample, tmp_path, max_span=1)
    assert not {*FILES} & {*listed(tmp_path)}


def test_a_slow_load_suggests_compiling(cli, model, monkeypatch, write):
    monkeypatch.setattr(model_files, "_SLOW_SECONDS", 1e-9)
    assert "Hint" not in cli("translate", "model", input="a").stderr
    write_arpa(write("my lm", ""), PREFERS_Y)
    result = cli("translate", "model", "--lm", "my lm", input="a")
    assert "after `treeconv compile model --lm 'my lm'`" in result.stderr
    assert not cli("translate", "model", "--lm", "my lm", "-q", input="a").stderr
    (model / "rules.compiled").unlink()
    with pytest.warns(Hint, match="treeconv compile") as hints:
        translated(model)
    assert len(hints) == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("compile model -o out", "-o is for an ARPA file"),
        ("compile model/lm.arpa.gz", "with -o"),
        ("compile model/lm.arpa.gz -o out --force", "for a model folder"),
        ("compile model/lm.arpa.gz -o out.gz", "cannot be packed"),
        ("compile model/lm.compiled -o out", "compiled already"),
        ("compile model --lm model/lm.compiled", "compiled already"),
        ("compile model --lm -", "is a stream"),
        ("lm - --compiled -o out.gz", "cannot be packed"),
        ("translate model -o model/rules.compiled", "would overwrite an input"),
    ],
)
def test_usage(cli, model, arguments, cause):
    assert cause in cli(*arguments.split(), input="a\n", status=2).stderr


def test_version_1_opens(tmp_path, monkeypatch):
    folder = shutil.copytree(STORED / "model-2", tmp_path / "model")
    sentence = lines_of(corpora.path("en.txt"))[0]
    expected = Translator(folder).nbest(sentence, 5)
    for name in FILES:
        shutil.copyfile(STORED / "compiled-1" / name, folder / name)
    without_originals(monkeypatch)
    found = Translator(folder).nbest(sentence, 5)
    assert any(it.derivation.applications for it in found)
    assert [(it.score, it.derivation) for it in found] == [
        (it.score, it.derivation) for it in expected
    ]


def test_damage_gives_results_or_our_errors():
    outcomes = fuzz(0, rounds=600)
    assert min(outcomes["results"], outcomes["errors"]) > 100
