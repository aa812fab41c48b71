"""The language model and the weights that lie beside a model."""

import bz2
import lzma
import shutil

import pytest
from support import corpus_flags, listed

from treeconv import DataError, corpora
from treeconv.extract.model.moses_lm import describe_language_model
from treeconv.pipelines import run

LM, WEIGHTS = "lm.arpa.gz", "weights.json"


@pytest.fixture(scope="module", autouse=True)
def _without_a_report():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(run, "publish_report", lambda *_: None)
        yield


@pytest.fixture(scope="module")
def run_folder(sample, tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    run.run(*sample, folder, max_span=1)
    return folder


@pytest.fixture
def out(run_folder, tmp_path):
    return shutil.copytree(run_folder, tmp_path / "out")


@pytest.fixture
def russian():
    return [
        *corpus_flags(map(corpora.path, ("en.txt", "ru.conll", "en-ru.align"))),
        "--max-span",
        1,
    ]


def test_run_estimates_from_the_whole_target_side(cli, russian, tmp_path):
    spilling = "--memory", "20kB", "--tmp-dir", "tmp"
    result = cli("run", *russian, "--lowercase", "--max-length", 8, *spilling, "-o", "out")
    assert ("dropped by length" in result.stderr, "Warning" in result.stderr) == (True, False)
    cli("lm", corpora.path("ru.conll"), "--lowercase", "-o", LM)
    assert (tmp_path / "out" / LM).read_bytes() == (tmp_path / LM).read_bytes()
    assert listed(tmp_path / "tmp") == []


def test_run_makes_none_if_one_is_given(cli, russian, run_folder, out):
    cli("run", *russian, "--lm", run_folder / LM, "-o", out)
    assert LM not in listed(out)


def test_nor_for_an_empty_corpus(cli, write, tmp_path):
    cli("run", *corpus_flags([write("empty", "")] * 3), "-o", "out")
    assert {LM, "model.json"} & set(listed(tmp_path / "out")) == {"model.json"}


def test_ours_goes_with_its_model_unless_it_is_given(cli, russian, out):
    assert "Warning" not in cli("train", *russian, "--lm", out / LM, "-o", out).stderr
    assert LM in listed(out)
    assert "Warning" not in cli("train", *russian, "-o", out).stderr
    assert LM not in listed(out)


def test_the_users_stay_with_a_warning(cli, russian, out):
    for name in (LM, WEIGHTS):
        (out / name).write_text("mine")
    assert f"{LM} has been edited" in cli("run", *russian, "-o", out, status=2).stderr
    shown = cli("train", *russian, "--force", "-o", out).stderr
    for name in (LM, WEIGHTS):
        assert f"{name} is left from the earlier model" in shown
        assert (out / name).read_text() == "mine"


def test_filter_carries_both_over(cli, russian, out, tmp_path):
    (out / WEIGHTS).write_text('{"lm": 0.25}')
    for _ in range(2):
        assert "Warning" not in cli("filter", out, "--best", 1, "-o", "less").stderr
    for name in (LM, WEIGHTS):
        assert (tmp_path / "less" / name).read_bytes() == (out / name).read_bytes()
    assert f"{WEIGHTS} is left" in cli("train", *russian, "-o", "less").stderr
    assert {LM, WEIGHTS} & set(listed(tmp_path / "less")) == {WEIGHTS}
    (tmp_path / "less" / WEIGHTS).write_text("tuned again")
    assert "has been edited" in cli("filter", out, "--best", 1, "-o", "less", status=2).stderr


@pytest.mark.parametrize("pack", [bz2.compress, lzma.compress])
def test_damage_in_a_later_stream_of_a_given_one_shows(write, pack):
    first, second = pack(b"\\data\\\nngram 1=0\n"), pack(b"\\end\\\n")
    assert describe_language_model(write("lm", first + second), mbot=True).order == 1
    with pytest.raises(DataError, match="damaged"):
        describe_language_model(write("lm", first + b"?" + second[1:]), mbot=True)
