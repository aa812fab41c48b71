"""Small models like those that other toolkits and recipes write."""

import math
from pathlib import Path

import pytest

from treeconv.extract import train
from treeconv.translate import LanguageModel

CASES = Path(__file__).parent / "cases"
CORPUS = {
    "en": "the cat sleeps\nthe dog sleeps\nthe dog eats\n",
    "fr": "le chat dort\nle chien dort\nle chien mange\n",
    "links": "0-0 1-1 2-2\n" * 3,
}


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("phrases")
    for name, text in CORPUS.items():
        (folder / name).write_text(text)
    train(*(folder / name for name in CORPUS), folder / "model", kind="phrase")
    return folder / "model"


@pytest.mark.parametrize(
    ("name", "warning", "sentence", "score"),
    [
        ("arpa-empty-order-no-section", None, "le chat dort", -0.2 - 0.4 - 1.2 - 0.2),
        ("arpa-end-mark-twice", "line 8: an n-gram is listed again ('-0.8 </s>')", "le", -1.3),
        ("irstlm-no-end-mark", "the 1-grams lack </s>", "le", -0.2 - 0.3 - 1.5),
        ("irstlm-positive-logprob", "it is taken as 0", "le chat dort", -0.2 - 1.2 - 0.2),
    ],
)
def test_it_is_read(cli, model, name, warning, sentence, score):
    path = CASES / f"{name}.arpa"
    result = cli("translate", model, "--lm", path, input="the cat sleeps\n")
    assert result.stdout == "le chat dort\n"
    assert warning in result.stderr if warning else "Warning" not in result.stderr
    loaded = LanguageModel(path)
    assert (loaded.order, loaded.score(sentence)) == (2, pytest.approx(score * math.log(10)))


@pytest.mark.parametrize(
    ("name", "advice"),
    [("irstlm-iarpa.arpa", "compile-lm --text yes"), ("lm-binary-message.bin", "Sphinx's binary")],
)
def test_it_is_named(cli, model, name, advice):
    result = cli("translate", model, "--lm", CASES / name, input="the cat sleeps\n", status=1)
    assert advice in result.stderr
    assert "zip" not in result.stderr
