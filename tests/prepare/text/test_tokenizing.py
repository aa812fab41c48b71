"""Tokenizing against the library's own result, and the way back against the raw text."""

import gzip
import pickle
import random
import subprocess
import sys
import warnings

import pytest
from sacremoses import MosesTokenizer

from treeconv import DataError, TreeconvWarning, UsageError
from treeconv.prepare.text import tokenizer as module
from treeconv.prepare.text.spacing import Spacing, count_gaps, learnt_spacing
from treeconv.prepare.text.tokenizer import Tokenizer, warn_of_missing_rules
from treeconv.prepare.text.tokenizing import TokenizingStep

PARTS = [*"..,,''\"()-?$5a", "Mr", "No", "it", "s", "Łódź", "г", "U.S", "1,5", "...", *" " * 8]


def lines_in(path):
    return gzip.decompress(path.read_bytes()).decode().split("\n")[:-1]


@pytest.mark.parametrize("language", ["en", "fr", "pl"])
def test_random_lines_are_cut_as_by_the_library(language, monkeypatch):
    monkeypatch.setattr(module, "MAX_CACHED", 200)
    rng, ours, library = random.Random(1), Tokenizer(language), MosesTokenizer(language)
    for _ in range(1000):
        line = "".join(rng.choices(PARTS, k=rng.randrange(12)))
        assert ours.words(line) == library.tokenize(line, escape=False), line
    assert len(ours._cuts) <= 200


@pytest.mark.parametrize("name", ["en-ru/dev.en", "en-ru/dev.ru", "en-de/dev.de"])
def test_news_is_cut_as_by_the_library_and_comes_back(shared, name):
    ours, library = Tokenizer(name[-2:]), MosesTokenizer(name[-2:])
    lines = [" ".join(it.split()) for it in lines_in(shared / f"data/news/{name}.gz")]
    for line in lines[:400]:
        if set(line).isdisjoint("’²\u2011\xad\u200b"):  # where we differ on purpose
            assert ours.words(line) == library.tokenize(line, escape=False)
    training = lines_in(shared / f"data/news/{name.replace('dev', 'train')}.gz")[::12]
    spacing = learnt_spacing(count_gaps(map(ours.pieces, training)))
    assert sum(spacing.text(ours.words(it)) == it for it in lines) >= 0.97 * len(lines)


@pytest.mark.parametrize(
    ("language", "raw", "words"),
    [
        ("en", "a|b <i> &amp; it’s", "a | b < i > & amp ; it ’s"),
        ("en-GB", "co\xadop\0\x7f 10\xa0km\u200bon\u2028it\r", "coop 10 km on it"),
        ("en", "DOTMULTI... cafe\u0301", "DOTMULTI ... café"),
        ("ru", "«за\u0301мок» — так\u2011то", "« за\u0301мок » — так\u2011то"),
        ("zh", "我有3本书。", "我 有 3 本 书 。"),
        ("ko", "한국어 문장.", "한국어 문장 ."),
        ("xx", " \xad ", ""),
    ],
)
def test_odd_characters(language, raw, words):
    assert pickle.loads(pickle.dumps(Tokenizer(language))).line(raw) == words


@pytest.mark.parametrize(
    "text",
    [
        "He said: \"It's the dogs' (big) day,\" and left.",
        'So it ends", she said of "Hamlet".',
        "Er nannte es „gut“, sie «schlecht».",
        "我有3本书。",
        "",
    ],
)
def test_the_rules_alone(text):
    assert Spacing().text(Tokenizer("en").words(text)) == text


def test_spacing_is_learnt_and_stored(tmp_path):
    french = Tokenizer("fr")
    gaps = count_gaps(map(french.pieces, ["Il dit « oui » !", "Elle dit « jamais » !"]))
    TokenizingStep.learn(tmp_path / "spacing.json", "fr", gaps)
    step, text = TokenizingStep(tmp_path / "spacing.json", "fr"), "On crie « non » !"
    assert " ".join(step.restored(french.words(text), {})) == text != Spacing().text(text.split())


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("1", "2", "newer treeconv"), ("{", "", "not JSON"), ("joined", "j", "must list strings")],
)
def test_a_damaged_file(tmp_path, old, new, cause):
    path = TokenizingStep.learn(tmp_path / "spacing.json", "en", {}).path
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(DataError, match=cause):
        TokenizingStep(path, "en").prepared(["a"])


def test_languages():
    with pytest.raises(UsageError, match="a code such as en"):
        Tokenizer("English")
    for language, message in ("xx", "no rules"), ("th", "segment its words"):
        with pytest.warns(TreeconvWarning, match=message):
            warn_of_missing_rules(language)
    with warnings.catch_warnings(action="error"):
        warn_of_missing_rules("pt-BR")


def test_a_plain_sentence_does_not_wait_for_the_library():
    code = (
        "import sys; from treeconv.prepare.text.tokenizer import Tokenizer\n"
        "print(Tokenizer('en', ['Mr']).line('Well, (yes).'), 'sacremoses' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code]) == b"Well , ( yes ) . False\n"
