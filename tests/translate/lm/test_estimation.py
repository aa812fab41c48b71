import errno
import math
import subprocess
import sys
import tracemalloc
from pathlib import Path
from random import Random

import pytest
from hypothesis import given, settings
from oracles.language_models import backed_off, kneser_ney, parse_arpa
from support import lines_of, listed, randoms

from treeconv import DataError, UsageError, corpora
from treeconv.errors import TreeconvWarning
from treeconv.translate import LanguageModel, estimate_lm
from treeconv.translate.lm import spools
from treeconv.translate.lm.kneser_ney import discounts_of

pytestmark = pytest.mark.filterwarnings("ignore:the text is too small")

EXPECTED = Path(__file__).parents[2] / "expected/lm"


def random_sentences(random, sentences, words):
    """A few words are common, as in a language."""
    names = [f"w{rank}" for rank in range(words)]
    weights = [1 / rank for rank in range(1, words + 1)]
    drawn = iter(random.choices(names, weights, k=9 * sentences))
    return [[next(drawn) for _ in range(random.randint(1, 9))] for _ in range(sentences)]


def text_of(sentences):
    return "".join(" ".join(words) + "\n" for words in sentences)


@pytest.fixture(scope="module")
def estimated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("estimated")

    def model(sentences, order, **options):
        (folder / "text").write_text(text_of(sentences))
        estimate_lm(folder / "text", folder / "lm", order=order, **options)
        return parse_arpa(lines_of(folder / "lm"))

    return model


@pytest.fixture(scope="module")
def long_text(tmp_path_factory):
    """It has more words than one digit of the radix sort tells apart."""
    path = tmp_path_factory.mktemp("long") / "text"
    path.write_text(text_of(random_sentences(Random(1), 5000, 20_000)))
    return path


def assert_alike(found, expected, tolerance):
    assert found.keys() == expected.keys()
    for ngram, weights in expected.items():
        assert math.dist(found[ngram], weights) < tolerance, ngram


@settings(max_examples=40)
@given(randoms)
def test_against_the_definition(estimated, random):
    sentences = random_sentences(random, random.choice([1, 3, 40]), random.choice([1, 4, 40]))
    order, memory = random.randint(1, 6), random.choice([1000, 20_000, "1GB"])
    assert_alike(estimated(sentences, order, memory=memory), kneser_ney(sentences, order), 1e-6)


@pytest.mark.parametrize("order", [1, 2, 4])
def test_each_distribution_sums_to_one(estimated, order):
    model = estimated(random_sentences(Random(order), 60, 30), order)
    words = [ngram for ngram in model if len(ngram) == 1 and ngram != ("<s>",)]
    for context in [(), *(ngram for ngram in model if len(ngram) < order)]:
        total = sum(10 ** backed_off(model, context + word) for word in words)
        assert total == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize(("text", "order"), [("pl.conll", 3), ("en.txt", 5)])
def test_the_sample_as_lmplz(cli, text, order):
    found = parse_arpa(cli("lm", corpora.path(text), "--order", order).stdout.splitlines())
    assert_alike(found, parse_arpa(lines_of(EXPECTED / f"{text[:2]}.{order}.arpa.gz")), 1e-5)


def test_a_small_corpus_as_lmplz(cli, shared, tmp_path):
    result = cli("lm", shared / "data/small/target.txt", "--order", 3, "-o", "lm.gz")
    expected = parse_arpa(lines_of(shared / "expected/translate/small.target.3.arpa.gz"))
    assert_alike(parse_arpa(lines_of(tmp_path / "lm.gz")), expected, 1e-4)
    assert f"{len(expected):,} n-grams" in result.stderr
    assert "Warning" not in result.stderr


def test_multi30k_scores_as_with_kenlm(shared, tmp_path):
    estimate_lm(shared / "data/multi30k/train.de.conll.gz", tmp_path / "lm")
    model = LanguageModel(tmp_path / "lm")
    found = [model.score(it) / math.log(10) for it in lines_of(shared / "data/multi30k/test.de")]
    expected = map(float, lines_of(shared / "expected/translate/lm.test.de.log10"))
    assert found == pytest.approx(list(expected), abs=1e-3)


def test_the_bytes_depend_on_neither_memory_nor_jobs(long_text, tmp_path, monkeypatch):
    spilt, write = [], spools.NgramSpool._write
    monkeypatch.setattr(spools.NgramSpool, "_write", lambda *it: spilt.append(write(*it)))
    models = set()
    for memory, jobs in [("1GB", 1), ("1GB", 3), ("1MB", 2), ("30kB", 1)]:
        spilt.clear()
        estimate_lm(long_text, tmp_path / "lm.gz", order=3, memory=memory, jobs=jobs)
        models.add((tmp_path / "lm.gz").read_bytes())
        assert bool(spilt) == (memory != "1GB")
    assert (len(models), listed(tmp_path)) == (1, ["lm.gz"])


def test_memory_is_bounded(long_text, tmp_path):
    def peak(memory):
        def progress(stage, share):
            if stage == "Reading":
                tracemalloc.reset_peak()

        tracemalloc.start()
        try:
            estimate_lm(long_text, tmp_path / "lm", memory=memory, jobs=1, progress=progress)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak("1MB") < 1_500_000 < peak("1GB")


def test_a_full_disk_names_the_folder_of_the_spills(cli, long_text, tmp_path, monkeypatch):
    class Full(spools.FileIO):
        def write(self, data):
            raise OSError(errno.ENOSPC, "")

    monkeypatch.setattr(spools, "TemporaryFile", lambda **options: Full("/dev/null", "w"))
    result = cli("lm", long_text, "--memory", "100kB", "--tmp-dir", "spills", "-o", "lm", status=1)
    assert "Error: spills: No space left" in result.stderr
    assert listed(tmp_path) == ["spills"]


@pytest.mark.parametrize("stage", ["Reading", "Sorting 2", "Discounting 3", "Writing 2"])
def test_an_interruption_leaves_nothing(long_text, tmp_path, stage):
    def progress(title, share):
        if title.startswith(stage):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        estimate_lm(long_text, tmp_path / "lm", order=3, jobs=2, progress=progress)
    assert listed(tmp_path) == []


def test_files_may_differ_in_format(cli, write):
    conll = corpora.path("pl.conll")
    files = [
        write("trees", "(S (N AT&T) (V [Śpi]))\n"),
        conll,
        write("xml", '<tree label="S"> <tree label="N"> A&amp;B </tree> </tree>\n'),
        write("text", "\nIt's a|b\n \n"),
    ]
    words = cli("convert", conll, "--to", "text").stdout.lower()
    text = write("all", f"at&t [śpi]\n{words}a&b\nit's a|b\n")
    result = cli("lm", *files, "--lowercase")
    assert result.stdout == cli("lm", text).stdout
    assert "\t<s> at&amp;t &#91;śpi&#93; </s>\t" in result.stdout
    assert "4 files, 43 sentences" in result.stderr
    assert "2 empty lines" in result.stderr


def test_a_stated_format(cli):
    assert "\t(S\n" in cli("lm", "-", "--from", "text", "--order", 1, input="(S (N a))\n").stdout


def test_marks_in_the_text_are_ordinary_words(estimated):
    with pytest.warns(TreeconvWarning, match="has <s> and </s> and <unk>, which"):
        model = estimated([["<s>", "<unk>", "</s>"]], 2, input_format="text")
    assert_alike(model, kneser_ney([["&lt;s&gt;", "&lt;unk&gt;", "&lt;/s&gt;"]], 2), 1e-6)


def test_fallback_discounts_are_named(cli):
    shown = cli("lm", "-", input="a\n").stderr
    assert "for its 1-grams, 2-grams, 3-grams, so 0.5, 1 and 1.5 are used" in shown


def test_a_discount_must_leave_something_for_unseen_words():
    assert discounts_of([4, 2, 1, 0]) == [0.5, 1.25, 3]
    assert discounts_of([6, 3, 4, 1]) is None


@pytest.mark.parametrize("order", [1, 100])
def test_the_extreme_orders_are_read_back(write, tmp_path, order):
    estimate_lm(write("text", "a b a\n"), tmp_path / "lm", order=order)
    model = LanguageModel(tmp_path / "lm")
    assert (model.order, model.score("a b a") > model.score("a c a")) == (order, True)


@pytest.mark.parametrize("text", ["", "\n \n"])
def test_a_text_without_words_is_an_error(write, tmp_path, text):
    with pytest.raises(DataError, match="text: there are no words"):
        estimate_lm(write("text", text), tmp_path / "lm")
    assert listed(tmp_path) == ["text"]


def test_broken_heads_do_not_matter(cli, write, sample):
    def with_head(head):
        return write("in", sample[1].read_text("utf-8") + f"1\ta\ta\tX\tX\t_\t{head}\tr\t_\t_\n\n")

    assert cli("lm", with_head(7)).stdout == cli("lm", with_head(0)).stdout


def test_bad_sentences_follow_on_error(cli, write, sample, tmp_path):
    bad = write("bad", sample[1].read_text("utf-8") + "1\ta\ta\n\n")
    assert "--on-error skip" in cli("lm", bad, "-o", "lm", status=1).stderr
    assert "lm.rejected" in cli("lm", bad, "-o", "lm", "--on-error", "skip").stderr
    assert (tmp_path / "lm").read_bytes() == cli("lm", sample[1]).stdout_bytes


@pytest.mark.parametrize(
    "options", [{"order": 0}, {"order": 101}, {"order": "3"}, {"memory": "much"}, {"lowercase": 2}]
)
def test_bad_options(sample, options):
    with pytest.raises(UsageError, match=next(iter(options))):
        estimate_lm(sample[0], **options)


def test_no_input_is_overwritten(cli, write, sample):
    text = write("text", "a b\n")
    assert "overwrite an input" in cli("lm", sample[0], text, "-o", text, status=2).stderr


def test_no_heavy_library_is_loaded(sample, tmp_path):
    script = (
        "import sys, treeconv.translate as it;"
        "it.estimate_lm(*sys.argv[1:], memory=1000); print(*sys.modules)"
    )
    command = [sys.executable, "-P", "-W", "ignore", "-c", script, sample[0], tmp_path / "lm"]
    loaded = subprocess.check_output(command, text=True).split()
    assert not {"pandas", "numpy", "duckdb", "pyarrow"} & set(loaded)
