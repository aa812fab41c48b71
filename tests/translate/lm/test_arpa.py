import bz2
import gzip
import lzma
import math
import re

import pytest
from hypothesis import given, settings
from oracles.language_models import WORDS, arpa_text, random_model, sentence_score
from support import randoms

from treeconv import DataError
from treeconv.errors import TreeconvWarning
from treeconv.translate import LanguageModel

ARPA = """\\data\\
ngram 1=4
ngram 2=2

\\1-grams:
-99\t<s>\t-0.5
-1\t</s>
-2\t<unk>
-0.25\ta\t-0.125

\\2-grams:
-0.5\t<s> a
-0.75\ta a

\\end\\
"""
STYLES = {
    "KenLM": arpa_text,
    "SRILM": lambda model: "\n" + arpa_text(model, zero_backoffs=False),
    "remarks and spaces": lambda model: "A remark\n\n" + arpa_text(model, "  ", "{:.4f}"),
    "exponents": lambda model: arpa_text(model, number="{:+E}"),
    "padded": lambda model: arpa_text(model).replace("=", "=  ").replace("\n", " \r\n"),
    "escaped": lambda model: arpa_text(model).replace("&", "&amp;"),
    "upper case": lambda model: arpa_text(model).replace("<unk>", "<UNK>"),
}


def log10_of(model, sentence):
    return model.score(sentence) / math.log(10)


@pytest.mark.parametrize("style", STYLES)
@settings(max_examples=40)
@given(randoms)
def test_scores_are_those_of_backing_off(tmp_path_factory, style, random):
    expected, path = random_model(random), tmp_path_factory.getbasetemp() / "random.arpa"
    path.write_text(STYLES[style](expected))
    model = LanguageModel(path)
    assert model.order == max(map(len, expected))
    # Random words alone would seldom meet a long n-gram.
    pieces = [[word for word in ngram if word in WORDS] for ngram in (*expected, *WORDS)] + [["x"]]
    for _ in range(30):
        words = [word for it in random.choices(pieces, k=random.randint(0, 3)) for word in it]
        assert log10_of(model, words) == pytest.approx(sentence_score(expected, words), abs=1e-3)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_a_worked_example_packed_or_not(write, pack):
    model = LanguageModel(write("lm", pack(ARPA.encode())))
    assert log10_of(model, "a a") == pytest.approx(-0.5 - 0.75 - 0.125 - 1)
    assert log10_of(model, "b") == pytest.approx(-0.5 - 2 - 1)


def test_text_never_holds_a_mark(write):
    model = LanguageModel(write("lm", ARPA))
    assert [word for word in ("a", "b", "<s>", "</s>", "<unk>", "") if word in model] == ["a"]
    assert model.score("<s> a </s>") == model.score("b a b")


@pytest.mark.parametrize("spelling", ["-inf", "-Inf", "-INF", "-Infinity"])
def test_the_logarithm_of_zero(write, spelling):
    model = LanguageModel(write("lm", ARPA.replace("-0.125", spelling)))
    assert log10_of(model, "a") == pytest.approx(-0.5 - 99 - 1)


def test_a_legacy_encoding(write):
    path = write("lm", re.sub(r"\ba\b", "żółć", ARPA).encode("cp1250"))
    assert "żółć" in LanguageModel(path, encoding="cp1250")


def test_a_long_pruned_file(write):
    """It spans several blocks, and its missing parts outgrow the room that its header asks for."""
    words = [f"w{number}" for number in range(12_000)]
    expected = {(word,): (-4, -0.5) for word in ("<s>", "</s>", *words)}
    expected |= {tuple(words[at : at + 4]): (-1, 0) for at in range(len(words) - 4)}
    text = arpa_text(expected)
    found = log10_of(LanguageModel(write("lm", text)), words[-20:])
    assert found == pytest.approx(sentence_score(expected, words[-20:]), abs=1e-3)
    with pytest.raises(DataError) as raised:
        LanguageModel(write("lm", text.replace("\\end\\", "-1\tw1\n\\end\\")))
    assert raised.value.problem.line == text.count("\n")


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("-0.25", "much", 9, "expected a number, not 'much'"),
        ("-0.25", "-1e", 9, "expected a number"),
        ("-0.25", "-0,25", 9, "expected a number"),
        ("-0.125", "-0.125 -1", 9, "too many fields"),
        ("\ta a", "\ta", 13, "a probability and 2 words"),
        ("2=2", "2=99999999999999", 5, "holds at most 931,323,401"),
        (
            "2=2",
            "2=931323398",
            5,
            "has 931,323,402 n-grams, but treeconv holds at most 931,323,401",
        ),
        ("ngram 2", "ngrams 2", 3, "expected \\1-grams:"),
        ("ngram 1=4\nngram 2=2\n", "", 3, "`ngram 1=100`"),
        ("\\2-grams", "\\3-grams", 11, "expected \\2-grams:, not '\\3-grams:'"),
        ("\\end\\", "\\1-grams:", 15, "expected \\end\\, not '\\1-grams:'"),
        ("\\1-grams", "\\2-grams", 5, "expected \\1-grams:"),
        ("\\1-grams:", "\\1-grams:\n\\end\\", 6, "no 1-grams"),
        ("\\end\\\n", "", 14, "cut short"),
        ("\\data\\", "data", 1, "`treeconv lm` makes one"),
        (ARPA, "", 1, "the ARPA format"),
        (ARPA, "some text\n" * 200, 1, "the ARPA format"),
    ],
    ids=lambda value: str(value)[:15],
)
def test_a_fault_is_named_with_its_line(write, old, new, line, cause):
    path = write("lm", ARPA.replace(old, new))
    with pytest.raises(DataError, match=re.escape(cause)) as raised:
        LanguageModel(path)
    assert raised.value.problem[:2] == (str(path), line)


def test_no_cut_goes_unnoticed(write):
    for whole in (ARPA.rstrip().encode(), gzip.compress(ARPA.encode())):
        for size in range(len(whole)):
            with pytest.raises(DataError):
                LanguageModel(write("lm", whole[:size]))


def test_an_order_beyond_the_limit(write):
    header = "".join(f"ngram {order}=0\n" for order in range(1, 102))
    with pytest.raises(DataError, match="line 102: treeconv reads n-grams of at most 100 words"):
        LanguageModel(write("lm", f"\\data\\\n{header}"))


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    ("head", "cause"),
    [
        (b"mmap lm http://kheafield.com/code format version 5\n", "KenLM's binary format"),
        (b"SRILM_BINARY_NGRAM_002\n", "SRILM's binary format.*-write-lm"),
        (b"blmt 5 0 0 0 0 0\n", "IRSTLM's binary format.*compile-lm --text yes"),
        (b"QblmtI 3 9 3 1\n", "IRSTLM's quantized binary"),
        (b"Trie Language Model\3\t\0\0\0", "Sphinx's binary format.*sphinx_lm_convert"),
        (b"\x11\0\0\0Darpa Trigram LM\0", "Sphinx's binary format DMP"),
        ((970314).to_bytes(4, "big"), "CMU-Cambridge.*binlm2arpa"),
        ((2125659606).to_bytes(4, "little"), "OpenFst"),
        (b"PK\3\4", "binary data, a zip archive"),
        (b"unheard of\n", "perhaps a binary language model; give the ARPA file"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_binary_file_is_named(write, pack, head, cause):
    with pytest.raises(DataError, match=cause):
        LanguageModel(write("lm", pack(head + bytes(range(256)))))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("mark", "cause"),
    [("iARPA", "iARPA.*compile-lm --text yes"), ("\nqARPA 2 256 256", "qARPA.*quantize-lm")],
)
def test_the_text_formats_of_irstlm_are_named(write, encoding, mark, cause):
    with pytest.raises(DataError, match=cause):
        LanguageModel(write("lm", f"{mark}\r\n\r\n{ARPA}".encode(encoding)))


@pytest.mark.parametrize(
    ("old", "new", "sentence", "score", "warning"),
    [
        ("-0.75", "0.25", "a a", -1.625, "line 13: the logarithm of a probability is above 0"),
        ("-0.75", "1e-07", "a a", -1.625, "above 0 ('1e-07 a a'); it is taken as 0"),
        ("-0.75", "inf", "a a", -1.625, "above 0"),
        ("-0.5\t<s> a\n-0.75", "1\t<s> a\n2", "a a", -1.125, "line 12 and 1 more: "),
        ("-0.75", "-nan", "a a", -100.625, "line 13: a probability is not a number"),
        ("-0.125", "NaN", "a", -1.5, "line 9: a back-off weight is not finite"),
        ("-0.125", "inf", "a", -1.5, "not finite"),
        ("-0.125", "1e999", "a", -1.5, "not finite"),
        ("\ta a", "\ta a\t-3", "a a", -2.375, "line 13: an n-gram of the highest order has"),
        ("\ta a", "\ta b", "a b", -3.625, "line 13: a word is not among the 1-grams ('-0.75 a b')"),
        ("\ta a", "\t<s> a", "a", -1.875, "line 13: an n-gram is listed again ('-0.75 <s> a')"),
        ("<unk>", "a", "a", -1.625, "line 9: an n-gram is listed again"),
        ("</s>", "b", "a", -2.625, "line 11: the 1-grams lack </s>"),
        ("<s>", "b", "a", -1.375, "line 11: the 1-grams lack <s>"),
        ("1=4", "1=5", "a", -1.625, "line 11: the header has 5 1-grams, but the file 4"),
        ("2=2", "2=1", "a a", -2.375, "line 15: the header has 1 2-grams, but the file 2"),
        ("2=2", "2=2\nngram 3=1", "a a", -2.375, "the header has 1 3-grams, but the file 0"),
        ("\\end\\\n", "\\end\\\nmore\n", "a", -1.625, "line 16: text follows \\end\\"),
        ("<unk>", "caf\udce9", "a", -1.625, "line 8: a word is not UTF-8"),
    ],
    ids=lambda value: ascii(value)[:15],
)
def test_what_is_mended_gets_a_warning(write, old, new, sentence, score, warning):
    path = write("lm", ARPA.replace(old, new).encode(errors="surrogateescape"))
    with pytest.warns(TreeconvWarning, match=re.escape(warning)) as caught:
        assert log10_of(LanguageModel(path), sentence) == pytest.approx(score)
    assert len(caught) == 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("2=2", "2=2\nngram 3=0\nngram 4=0"),
        ("ngram 1=4\nngram 2=2", "\nngram 2=2 bigrams\n\nngram  1 =  4"),
        ("\\data\\", "A long licence.\n" * 20_000 + "\\data\\ follows"),
        ("-grams:", "-grams"),
        ("-0.75", "\\2-grams:\n## a comment\n-0.75"),
        ("\n", "\r"),
        ("-99", "-3.4e38"),
    ],
    ids=lambda value: str(value)[:15],
)
def test_what_changes_no_value_gets_none(write, old, new):
    model = LanguageModel(write("lm", ARPA.replace(old, new)))
    assert (model.order, log10_of(model, "a a")) == (2, pytest.approx(-2.375))


def test_an_empty_order_below_the_highest(write):
    text = ARPA.replace("2=2", "2=0\nngram 3=2").replace("2-grams", "3-grams")
    model = LanguageModel(write("lm", text.replace(" a\n", " a a\n")))
    assert log10_of(model, "a a") == pytest.approx(-0.75 - 0.5 - 0.125 - 1)


def test_either_spelling_of_the_unknown_word(write):
    model = LanguageModel(write("lm", ARPA.replace("\ta a", "\ta <UNK>")))
    assert log10_of(model, "a b") == pytest.approx(-0.5 - 0.75 - 1)


@pytest.mark.parametrize(
    "word", [b"\f", b"x\fy", b"\vx", b"x\f", b"\xff", b"x\xc3", b"x\0y", b"\xc2\x85", b"x\xc2\xa0y"]
)
def test_words_end_only_where_they_do_in_kenlm(write, word):
    text = ARPA.replace("1=4", "1=5").replace("2=2", "2=3").encode()
    text = text.replace(b"-2\t", b"-3\t%b\n-2\t" % word)
    model = LanguageModel(write("lm", text.replace(b"-0.75", b"-3\ta %b\n-0.75" % word)))
    assert log10_of(model, "a a x") == pytest.approx(-0.5 - 0.75 - 0.125 - 2 - 1)


def test_the_limit_itself_is_within_it(write):
    with pytest.warns(TreeconvWarning, match="but the file 2"):
        assert LanguageModel(write("lm", ARPA.replace("2=2", "2=931323397"))).order == 2
