import errno
import math
import struct
import subprocess
import sys
import tracemalloc
from collections import Counter
from itertools import chain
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
from treeconv.translate.lm._counting import summed
from treeconv.translate.lm._records import Cursor
from treeconv.translate.lm._smoothing import MAX_THRESHOLD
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


@settings(max_examples=40)
@given(randoms)
def test_pruning_against_the_definition(estimated, random):
    sentences = random_sentences(random, random.choice([1, 3, 40]), random.choice([1, 4, 40]))
    order, memory = random.randint(1, 5), random.choice([1000, 20_000, "1GB"])
    prune = sorted(random.choices([0, 0, 1, 2, 7], k=random.randint(1, order)))
    most = random.choice([None, 1, 3, 20])
    commonest = [word for word, _ in Counter(chain(*sentences)).most_common(most)]
    found = estimated(sentences, order, memory=memory, prune=prune, vocabulary=most)
    assert_alike(found, kneser_ney(sentences, order, prune, commonest), 1e-6)


@pytest.mark.parametrize("limits", [{}, {"prune": [2], "vocabulary": 12}])
@pytest.mark.parametrize("order", [1, 2, 4])
def test_each_distribution_sums_to_one(estimated, order, limits):
    model = estimated(random_sentences(Random(order), 60, 30), order, **limits)
    words = [ngram for ngram in model if len(ngram) == 1 and ngram != ("<s>",)]
    for context in [(), *(ngram for ngram in model if len(ngram) < order)]:
        total = sum(10 ** backed_off(model, context + word) for word in words)
        assert total == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize(("text", "order"), [("pl.conll", 3), ("en.txt", 5)])
def test_the_sample_as_lmplz(cli, text, order):
    found = parse_arpa(cli("lm", corpora.path(text), "--order", order).stdout.splitlines())
    assert_alike(found, parse_arpa(lines_of(EXPECTED / f"{text[:2]}.{order}.arpa.gz")), 1e-5)


@pytest.mark.parametrize("prune", ["0,0,1", "1,1,2"])
def test_the_pruned_sample_as_lmplz(cli, prune):
    found = cli("lm", "--prune", prune, corpora.path("en.txt"), "--order", 4).stdout.splitlines()
    expected = lines_of(EXPECTED / f"en.4.prune-{prune.replace(',', '')}.arpa.gz")
    assert_alike(parse_arpa(found), parse_arpa(expected), 1e-5)


def test_a_limited_vocabulary_as_lmplz(cli, write):
    text = corpora.path("en.txt")
    words = write("words", "\n".join(lines_of(text)[:20]))
    found = cli("lm", text, "--order", 3, "--vocabulary", words).stdout.splitlines()
    assert_alike(parse_arpa(found), parse_arpa(lines_of(EXPECTED / "en.3.limited.arpa.gz")), 1e-5)


def test_listed_words_are_read_as_those_of_the_text(cli, write):
    text, words = write("text", "AT&T a|b Żal c\n"), write("words", "AT&T\ta&#124;b\r\n\nŻAL <s> d")
    model = parse_arpa(cli("lm", text, "--vocabulary", words, "--lowercase").stdout.splitlines())
    kept = {ngram[0] for ngram in model if len(ngram) == 1}
    assert kept == {"<s>", "</s>", "<unk>", "at&amp;t", "a&#124;b", "żal"}
    assert (
        "overwrite an input" in cli("lm", text, "--vocabulary", words, "-o", words, status=2).stderr
    )


@pytest.mark.parametrize("words", ["", "x y\n"])
def test_a_vocabulary_must_have_a_word_of_the_text(write, tmp_path, words):
    with pytest.raises(DataError, match="words: this vocabulary has no word of the text"):
        estimate_lm(write("text", "a b\n"), tmp_path / "lm", vocabulary=write("words", words))


def test_occurrences_beyond_their_bits_are_not_pruned():
    def record(count, occurrences):
        return struct.pack("=IQ", 3, count | occurrences << 40)

    total = summed(Cursor([record(MAX_THRESHOLD, MAX_THRESHOLD) * 3], 1), 100)
    assert total == record(3 * MAX_THRESHOLD, MAX_THRESHOLD + 1)


def test_a_pruned_model_of_classes_is_read_back(cli, sample, tmp_path):
    def ngrams(*options):
        cli("lm", sample[1], "--classes", 8, "-o", "lm", *options)
        return set(parse_arpa(it for it in lines_of(tmp_path / "lm") if it[:1] != "#"))

    whole, pruned = ngrams(), ngrams("--prune", "0,2")
    assert {it for it in whole if len(it) == 1} < pruned < whole
    assert -100 < LanguageModel(tmp_path / "lm").score("Parlament odrzucił budżet .") < 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--prune 0 0 1", "as in --prune 0,0,1"),
        ("--prune 0, 0, 1", "as in --prune 0,0,1"),
        ("--prune 0,x", "no list of whole numbers"),
        ("--prune ,", "has 0 thresholds"),
        ("--prune 0,2,1", "must not decrease"),
        ("--prune -1", "from 0 to"),
        ("--prune 0,99999999", "from 0 to"),
        ("--prune 0,0,1 --order 2", "has 3 thresholds"),
        ("--prune 1 --classes 5", "must start with 0"),
        ("--vocabulary 0", "at least 1"),
        ("--vocabulary missing", "does not exist"),
        ("--vocabulary 9 --classes 5", "leave one out"),
    ],
)
def test_bad_limits(cli, sample, options, message):
    assert message in cli("lm", *options.split(), sample[0], status=2).stderr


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


@pytest.mark.parametrize("limits", [{}, {"prune": [0, 1], "vocabulary": 3000}])
def test_the_bytes_depend_on_neither_memory_nor_jobs(long_text, tmp_path, monkeypatch, limits):
    spilt, write = [], spools.NgramSpool._write
    monkeypatch.setattr(spools.NgramSpool, "_write", lambda *it: spilt.append(write(*it)))
    models = set()
    for memory, jobs in [("1GB", 1), ("1GB", 3), ("1MB", 2), ("30kB", 1)]:
        spilt.clear()
        estimate_lm(long_text, tmp_path / "lm.gz", order=3, memory=memory, jobs=jobs, **limits)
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
    "options",
    [
        {"order": 0},
        {"order": 101},
        {"order": "3"},
        {"memory": "much"},
        {"lowercase": 2},
        {"prune": 1},
        {"prune": "01"},
        {"vocabulary": 1.5},
    ],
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
