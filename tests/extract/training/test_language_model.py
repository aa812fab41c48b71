import bz2
import gzip
import lzma
import os
import re
import sys

import pytest
from oracles.language_models import arpa_text
from support import corpus_flags

from treeconv.errors import TreeconvWarning
from treeconv.extract.model.moses_lm import describe_language_model

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ARPA = (
    b"\\data\\\nngram 1=50000\nngram 2=0\n\n\\1-grams:\n"
    + b"".join(b"-1 w%d\n" % number for number in range(50_000))
    + b"\\end\\\n"
)
PACKED = gzip.compress(ARPA, 1)
GOOD = {"lm": ARPA, "lm.gz": PACKED, "lm.xz": lzma.compress(ARPA, preset=0)}
BAD = {"early.gz": PACKED[:30], "late.gz": PACKED[:-30], "text.xz": ARPA, "gzip.bz2": PACKED}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", GOOD)
def test_the_order_is_read(write, name):
    assert describe_language_model(write(name, GOOD[name]), mbot=True).order == 2


@pytest.mark.parametrize("name", BAD)
def test_a_bad_archive_is_named(cli, write, sample, tmp_path, name):
    write(name, BAD[name])
    result = cli("train", *corpus_flags(sample), "--lm", name, "-o", "out", status=1)
    assert f"{name}: the archive is truncated, damaged or not what its name says" in result.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("text", "doubt"), [(ARPA[:-99], "truncated"), (b"a b", "no ARPA")], ids=["cut", "text"]
)
def test_doubtful_text_gives_a_warning(write, text, doubt):
    with pytest.warns(TreeconvWarning, match=doubt):
        describe_language_model(write("lm", text), mbot=True)


@pytest.mark.parametrize("name", ["pipe", "-"])
def test_a_stream_is_refused(cli, sample, name):
    os.mkfifo("pipe")
    result = cli("train", *corpus_flags(sample), "--lm", name, "-o", "out", status=2)
    assert "moses.ini names its path" in result.stderr


def model_of(*ngrams):
    words = ["<s>", "</s>", "<unk>", "a", "b", "c"]
    return arpa_text({tuple(it.split()): (-1, -0.5) for it in (*words, *ngrams)}).encode()


BIGRAMS = "<s> a", "a b", "b c", "c a", "c c", "c </s>"
PLAIN = model_of(*BIGRAMS, "a b c")
# As KenLM's `query` does. The gzip and CR rows follow the source of Moses' older copy of it.
KENLM_LOADS = {
    "plain": PLAIN,
    "gzip": gzip.compress(PLAIN),
    "comment": b"\n# a remark\n" + PLAIN,
    "IRSTLM's header": PLAIN.replace(b"ngram ", b"ngram  ").replace(b"=", b"=   "),
    "no unknown word": PLAIN.replace(b"<unk>", b"d"),
    "not UTF-8": PLAIN.replace(b"b", b"\xff\f"),
    "twice": PLAIN.replace(b"c a", b"c c"),
    "impossible": PLAIN.replace(b"-1\t<s>\t", b"-inf\t<s>\t"),
    "a suffix pruned": model_of(*BIGRAMS, "a b a"),
}
KENLM_REFUSES = {
    "zstd": zstd.compress(PLAIN),
    "zeros follow": gzip.compress(PLAIN) + bytes(512),
    "remark without #": b"A remark\n" + PLAIN,
    "byte-order mark": b"\xef\xbb\xbf" + PLAIN,
    "CR line ends": PLAIN.replace(b"\n", b"\r\n"),
    "compile-lm": b"iARPA\n" + PLAIN,
    "SRILM's binary": b"SRILM_BINARY_NGRAM_002\nmaxorder 3\n\0",
    "the header is not": PLAIN.replace(b"=1\n\n", b"=1\n"),
    "a heading is repeated, or": PLAIN.replace(b"2-grams:", b"2-grams: "),
    "\\4-grams: is missing": PLAIN.replace(b"3=1", b"3=1\nngram 4=0").replace(
        b"b c\n", b"b c\t0\n"
    ),
    "but the file 6": PLAIN.replace(b"2=6", b"2=7"),
    "text follows": PLAIN + b"more\n",
    "a comment": PLAIN.replace(b"-1\ta b\t", b"## here\n-1\ta b\t"),
    "a space for a tab": PLAIN.replace(b"\t", b" "),
    "white space at its end": PLAIN.replace(b"-0.5\n", b"-0.5 \n"),
    "above 0": PLAIN.replace(b"-1\ta b c", b"1e-7\ta b c"),
    "not written as -99": PLAIN.replace(b"-0.5", b"-inf"),
    "not finite": PLAIN.replace(b"-0.5", b"nan"),
    "highest order has a back-off": PLAIN.replace(b"a b c", b"a b c\t-1"),
    "lack </s>": PLAIN.replace(b"</s>", b"d"),
    "not among the 1-grams": PLAIN.replace(b"c c", b"c d"),
    "without its last word": model_of(*BIGRAMS, "b b c"),
    "left out 3 2-grams": model_of(*BIGRAMS, "a b a", "a b b", "c a a"),
    "only the orders 2 to 6": model_of(),
    "--max-kenlm-order=7": model_of(*("c " * order for order in range(2, 8))),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", KENLM_LOADS)
def test_what_moses_loads_gets_no_warning(write, name):
    assert describe_language_model(write("lm", KENLM_LOADS[name]), mbot=False).order == 3


@pytest.mark.parametrize("cause", KENLM_REFUSES)
def test_what_moses_refuses_gets_one(write, cause):
    with pytest.warns(TreeconvWarning, match=re.escape(cause)):
        describe_language_model(write("lm", KENLM_REFUSES[cause]), mbot=False)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("lm.zst", zstd.compress(PLAIN), "zstd"),
        ("lm.arpa", gzip.compress(PLAIN), "add .gz"),
        ("lm(1).bz2", bz2.compress(PLAIN), "shell"),
        ("lm", PLAIN.decode().encode("utf-16"), "save it as UTF-8"),
    ],
    ids=["zstd", "name", "shell", "UTF-16"],
)
def test_what_srilm_refuses_gets_one_for_mbotmoses(write, name, content, cause):
    with pytest.warns(TreeconvWarning, match=f"MBOTMoses will not .*{cause}"):
        assert describe_language_model(write(name, content), mbot=True).order == 3


@pytest.mark.filterwarnings("error")
def test_each_decoder_takes_its_own_binary_format(write):
    kenlm = b"mmap lm http://kheafield.com/code format version 5\n".ljust(88, b"\0") + b"\4\0"
    assert describe_language_model(write("lm", kenlm), mbot=False).order == 4
    srilm = KENLM_REFUSES["SRILM's binary"]
    assert describe_language_model(write("lm", srilm), mbot=True).order == 3
    with pytest.warns(TreeconvWarning, match="must not be packed"):
        describe_language_model(write("lm", gzip.compress(kenlm)), mbot=False)


@pytest.mark.parametrize("kind", ["phrase", "mbot"])
@pytest.mark.parametrize(
    ("name", "content", "output", "warning"),
    [
        ("x.arpa.zst", KENLM_REFUSES["zstd"], "out", "packed with zstd"),
        ("lm", model_of(), "out", "has the order 1"),
        ("lm", KENLM_REFUSES["--max-kenlm-order=7"], "out", "has the order 7"),
        ("lm", PLAIN, "run#2", "run#2 for the start of a comment"),
        ("lm#2", PLAIN, "out", "lm#2 for the start of a comment"),
    ],
    ids=["zstd", "1", "7", "folder", "file"],
)
def test_train_warns_and_goes_on(cli, write, tmp_path, kind, name, content, output, warning):
    corpus = corpus_flags([write("s", "a\n"), write("t", "(S (T b))\n"), write("l", "0-0\n")])
    write(name, content)
    result = cli("train", *corpus, "--kind", kind, "--lm", name, "-o", output)
    assert warning in " ".join(result.stderr.split())
    assert name in (tmp_path / output / "moses.ini").read_text()
