import math
from pathlib import Path
from random import Random

import pytest
from oracles.language_models import WORDS, arpa_text, random_model, sentence_score
from support import lines_of, listed

from treeconv import DataError, UsageError, corpora
from treeconv.translate import LanguageModel, score_text

EXPECTED = Path(__file__).parents[2] / "expected/lm"
MODEL = EXPECTED / "en.4.prune-112.arpa.gz"
POLISH = EXPECTED / "pl.3.arpa.gz"


def rows_of(lines):
    return [tuple(map(float, line.split("\t"))) for line in lines]


@pytest.mark.parametrize("seed", range(15))
def test_against_the_definition(write, tmp_path, seed):
    random = Random(seed)
    model = random_model(random)
    sentences = [["a"], *(random.choices([*WORDS, "x"], k=random.randrange(7)) for _ in range(9))]
    text = write("text", "".join(" ".join(words) + "\n" for words in sentences))
    found = score_text(text, write("lm", arpa_text(model)), tmp_path / "scores")
    expected = [
        (sentence_score(model, words), len(words) + 1, sum((it,) not in model for it in words))
        for words in sentences
    ]
    assert rows_of(lines_of(tmp_path / "scores")) == [
        pytest.approx(it, abs=1e-3) for it in expected
    ]
    total, tokens, unknown = map(sum, zip(*expected, strict=True))
    assert (found.tokens, found.unknown_words) == (tokens, unknown)
    assert math.log10(found.perplexity) == pytest.approx(-total / tokens, abs=1e-4)


def test_without_unknown_words_as_query():
    lines = lines_of(EXPECTED / "en.query.gz")
    (expected,) = (float(it.split()[-1]) for it in lines if it.startswith("Perplexity excluding"))
    found = score_text(corpora.path("en.txt"), MODEL)
    assert found.known_perplexity == pytest.approx(expected, rel=1e-5)


def test_the_sample_as_query(cli):
    result = cli("lm", corpora.path("en.txt"), "--score", MODEL, "-o", "-", "-q")
    rows = rows_of(result.stdout.splitlines())
    expected = [it.split() for it in lines_of(EXPECTED / "en.query.gz") if it.startswith("Total")]
    assert [it[0] for it in rows] == pytest.approx([float(it[1]) for it in expected], abs=1e-4)
    assert [it[2] for it in rows] == [int(it[3]) for it in expected]
    totals = dict(line.split(": ") for line in result.stderr.splitlines())
    mean = sum(float(it[1]) for it in expected) / int(totals["Tokens"])
    assert int(totals["Tokens"]) == sum(
        len(it.split()) + 1 for it in lines_of(corpora.path("en.txt"))
    )
    assert float(totals["Perplexity"]) == pytest.approx(10**-mean, abs=1e-3)


def test_formats_files_and_case(cli, write, sample):
    text = write("text", cli("convert", sample[1], "--to", "text").stdout.lower() * 2)
    found = cli("lm", sample[1], sample[1], "--score", POLISH, "--lowercase").stdout
    assert found == f"{score_text(text, LanguageModel(POLISH))}\n"
    assert found != cli("lm", sample[1], sample[1], "--score", POLISH).stdout


def test_a_skipped_sentence_keeps_its_line(cli, write, sample, tmp_path):
    good = sample[1].read_text("utf-8")
    bad = write("bad", f"{good}1\ta\ta\n\n{good}")
    assert "--on-error skip" in cli("lm", bad, "--score", POLISH, status=1).stderr
    found = cli("lm", bad, "--score", POLISH, "--on-error", "skip", "-o", "scores").stdout
    assert found == cli("lm", sample[1], sample[1], "--score", POLISH).stdout
    lines = cli("lm", sample[1], "--score", POLISH, "-o", "-").stdout
    assert (tmp_path / "scores").read_text() == f"{lines}\n{lines}"


@pytest.mark.parametrize(
    "option",
    ["--order=5", "--prune=0", "--vocabulary=9", "--classes=9", "--memory=1G", "--tmp-dir=x"],
)
def test_options_of_estimation_are_refused(cli, sample, option):
    shown = cli("lm", sample[0], "--score", MODEL, option, status=2).stderr
    assert f"{option.split('=')[0]} has no effect" in shown


@pytest.mark.parametrize("text", ["", "\n"])
def test_a_text_without_words_is_an_error(write, tmp_path, text):
    with pytest.raises(DataError, match="text: there are no words"):
        score_text(write("text", text), MODEL, tmp_path / "scores")
    assert listed(tmp_path) == ["text"]


def test_the_model_is_not_overwritten(write, sample):
    model = write("lm", arpa_text(random_model(Random(0))))
    with pytest.raises(UsageError, match="overwrite an input"):
        score_text(sample[0], model, model)


def test_a_perplexity_beyond_floats_is_infinite(write):
    model = write("lm", arpa_text({(word,): (-400, 0) for word in ("<s>", "</s>", "a")}))
    assert score_text(write("text", "a\n"), model).perplexity == math.inf
