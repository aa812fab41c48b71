"""Files as people have them: each form reads as the clean file, or gets a clear message."""

import bz2
import csv
import gzip
import io
import lzma
import re

import pytest
import xopen
from support import corpus_flags, sentence

import treeconv


def spreadsheet(separator, quoting=csv.QUOTE_MINIMAL):
    def save(text):
        sheet = io.StringIO()
        rows = [line.split("\t") for line in text.split("\n")[:-1]]
        width = max(map(len, rows))
        padded = (row + [""] * (width - len(row)) if width > 1 or row[0] else [] for row in rows)
        csv.writer(sheet, delimiter=separator, quoting=quoting).writerows(padded)
        return sheet.getvalue()

    return save


def zstd(data):
    packed = io.BytesIO()
    packed.close = lambda: None
    with xopen.xopen(packed, "wb", format="zst", threads=0) as file:
        file.write(data)
    return packed.getvalue()


ANY_FILE = {
    "bom": lambda text: "\ufeff" + text,
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no final newline": lambda text: text.rstrip("\n"),
    "final blank lines": lambda text: text + "\n \n\t\n",
    "trailing tabs": lambda text: text.replace("\n", "\t\t\n"),
    "commas": spreadsheet(","),
    "semicolons": spreadsheet(";"),
    "quoted tabs": spreadsheet("\t"),
    "all quoted": spreadsheet(",", csv.QUOTE_ALL),
    "gz": lambda text: gzip.compress(text.encode()),
    "bz2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode(), preset=0),
    "zstd": lambda text: zstd(text.encode()),
}
CONLL_ONLY = {
    "several blank lines": lambda text: "\n" + text.replace("\n\n", "\n \n\t\n\n"),
    "eight columns": lambda text: text.replace("\t_\t_\n", "\n"),
    "spaces": lambda text: text.replace("\t", "  "),
    "header": lambda text: (
        "ID\tFORM\tLEMMA\tCPOSTAG\tPOSTAG\tFEATS\tHEAD\tDEPREL\tPHEAD\tPDEPREL\n" + text
    ),
    "title": lambda text: "2016 Polish parses, part 1\n\n" + text,
    "joined with boms": lambda text: text.replace("\n\n1\t", "\n\n\ufeff1\t"),
}
CONLL_FORMS = ANY_FILE | CONLL_ONLY
ODD = ["_", "#", '"', ",", ";", "NULL", "NaN", "[sic]", "|||", "\u00a0", "a\u2028b", "1,5"]
ODD_SENTENCE = sentence([0, *[1] * 11], ODD, ["null", *["предик"] * 11]).to_conll()


@pytest.mark.parametrize("form", CONLL_FORMS)
def test_conll_forms(cli, write, sample, form):
    text = sample[1].read_text("utf-8") + ODD_SENTENCE
    variant = write("variant", CONLL_FORMS[form](text))
    for command in ("convert", "lift"):
        assert cli(command, variant).stdout == cli(command, write("clean", text)).stdout


@pytest.mark.parametrize("corpus", ["pl_malt", "ru_malt"])
def test_conll_forms_of_real_corpora(shared, cli, write, corpus):
    path = shared / f"data/{corpus}.conll"
    clean = cli("convert", path).stdout
    for name, form in CONLL_FORMS.items():
        assert cli("convert", write("variant", form(path.read_text("utf-8")))).stdout == clean, name


@pytest.mark.parametrize("form", ANY_FILE)
def test_forms_of_text_trees_and_links(cli, write, sample, form):
    clean = cli("extract", *corpus_flags(sample)).stdout
    for to in ("moses", "brackets"):
        texts = (
            sample[0].read_text("utf-8"),
            cli("convert", sample[1], "--to", to).stdout,
            sample[2].read_text(),
        )
        files = [write(f"file{at}", ANY_FILE[form](text)) for at, text in enumerate(texts)]
        assert cli("extract", *corpus_flags(files)).stdout == clean


def test_links_in_any_order_with_a_title(cli, write, sample):
    lines = [
        "\t".join(2 * line.replace("-", ":").split()[::-1])
        for line in sample[2].read_text().splitlines()
    ]
    result = cli(
        "extract", *corpus_flags([*sample[:2], write("links", "\n".join(["My links", "", *lines]))])
    )
    assert result.stdout == cli("extract", *corpus_flags(sample)).stdout
    assert "2 title lines" in result.stderr


def test_text_that_resembles_other_formats_stays_text(cli, write):
    for line in ["( ( applause ) )", "( DE ) Mr President", '" Yes "', "1 , 2 , 3 , 4", "# one"]:
        files = write("s", line + "\n"), write("t", "x\n"), write("a", "0-0\n")
        rules = cli("extract", *corpus_flags(files), "--kind", "phrase").stdout
        assert line.replace('"', "&quot;") + " ||| x" in rules


def test_a_sentence_that_resembles_a_row_stays_text(cli, write):
    source = write("s", "1 January was one of the 365 days of 2007\nSo was the next\n")
    files = source, write("t", "x\ny\n"), write("a", "1-0\n0-0\n")
    assert "January ||| x" in cli("extract", *corpus_flags(files), "--kind", "phrase").stdout


def test_packed_standard_input(cli, sample):
    assert (
        cli("convert", "-", input=gzip.compress(sample[1].read_bytes())).stdout
        == cli("convert", sample[1]).stdout
    )


@pytest.mark.parametrize(
    ("word", "encoding"),
    [
        ("źdźbło śpiące", "iso-8859-2"),
        ("źdźbło śpiące", "cp1250"),
        ("привет мир", "cp1251"),
        ("привет мир", "koi8-r"),
    ],
)
def test_legacy_code_pages(cli, write, word, encoding):
    path = write(
        "legacy", (sentence([0]).to_conll() + sentence([0], [word]).to_conll()).encode(encoding)
    )
    message = cli("convert", path, status=1).stderr
    assert "legacy, line 3:" in message
    assert re.search(f"--encoding {encoding} +'1 {word}", message)
    assert (
        cli("convert", path, "--encoding", encoding, "--to", "text").stdout
        == f"w1\n{word.replace(' ', '_')}\n"
    )


def test_one_encoding_flag_does_not_garble_the_utf8_files(cli, write):
    files = write("s", "café\n"), write("t", "żółw\n".encode("cp1250")), write("a", "0-0\n")
    result = cli("extract", *corpus_flags(files), "--kind", "phrase", "--encoding", "cp1250")
    assert result.stdout == "café ||| żółw ||| 0-0\n"
    assert "1 file read as UTF-8" in result.stderr


def row(id, head, form="w"):
    return f"{id}\t{form}\t_\tX\tX\t_\t{head}\tdep\t_\t_\n"


GOOD = row(1, 0) + "\n"
BAD_SENTENCES = {
    row(1, 0)
    + row(2, 3, "hen")
    + row(3, 2, "egg"): r"line 4, sentence 2: .*cycle: hen \(2\) → egg \(3\) → hen",
    row(1, 1): r"line 3, sentence 2: .*cycle",
    row(1, 0) + row(2, 7): r"line 4, sentence 2: the head '7' .* out of range \(0 to 2\)",
    row(1, -1): r"line 3, sentence 2: the head '-1'",
    row(1, 10**20): r"line 3, sentence 2: the head .* out of range",
    row(1, "_"): r"line 3, sentence 2: .*not parsed yet",
    row(1, 0) + row(3, 1): r"line 4, sentence 2: the id is '3' where 2 is due",
    row(1, 0) + row(1, 0): r"line 4, sentence 2: .*blank line missing",
    row(1, 0) + "2\tw\t_\n": r"line 4, sentence 2: wrong number of columns: 3",
    row(1, 0)[:-1] + "\textra\n": r"line 3, sentence 2: wrong number of columns: 11",
    row(1, 0, ""): r"line 3, sentence 2: the word .* is empty",
    row("1-2", "_"): r"line 3, sentence 2: .*no words",
    "".join(row(id, 0) for id in range(1, 10_002)): r"line 3, sentence 2: .*limit of 10,000",
}


@pytest.mark.parametrize(("text", "message"), BAD_SENTENCES.items(), ids=range(len(BAD_SENTENCES)))
def test_bad_sentences(cli, write, tmp_path, text, message):
    path = write("bad.conll", GOOD + text + "\n" + GOOD)
    error = cli("convert", path, "-o", "out", status=1).stderr
    assert re.search("bad.conll, " + message, error)
    assert "--on-error skip" in error
    assert [file.name for file in tmp_path.iterdir()] == ["bad.conll"]
    assert (
        "1 skipped"
        in cli("convert", path, "--to", "text", "-o", "out", "--on-error", "skip").stderr
    )
    assert (tmp_path / "out").read_text() == "w\n\nw\n"
    reason, rejected = (tmp_path / "out.rejected").read_text().split("\n", 1)
    assert re.search(message, reason)
    assert rejected == text + "\n"


BAD_FILES = {
    "gz archive is truncated": gzip.compress(GOOD.encode() * 999)[:-12],
    "bz2 archive is truncated": bz2.compress(GOOD.encode() * 999)[:-12],
    "xz archive is truncated": lzma.compress(GOOD.encode() * 999)[:-12],
    "zst archive is truncated": zstd(GOOD.encode() * 999)[:-5],
    "line 1: .*tagger output": "<s>\nKot\tsubst\tkot\nśpi\tfin\t<unknown>\n</s>\n",
    "line 1: .*plain text": "Just some words .\nAnd more .\n",
    "line 1: .*binary data": b"PK\x03\x04\x14\x00\x06\x00\x08\x00\x00\x00!\x00",
    "line 4: .*binary data": GOOD + row(1, 0) + row(2, 1, "a\0b") + GOOD * 9,
    "line 1: .*not UTF-8(?s:.*)cp1250 .*źdźbło": ("(A " * 40 + "źdźbło" + ")" * 40).encode(
        "cp1250"
    ),
    "line 1, sentence 1: .*no label": "(" * 900_000,
    "line 1: .*like plain text": "0-111" + "-111" * 999 + "x\n",
    "line 3: .*limit of 1 MB": GOOD + row(1, 0, "w" * 1_000_000),
    "line 1: .*limit of 1 MB": "w" * 5_000_000,
    "line 3: .*limit of 10,000 words or 16 MB": GOOD + row(1, 0, "w" * 1000) * 17_000,
    "line 7: .*mostly UTF-8": (row(1, 0, "żółw") + "\n").encode() * 3 + b"1\t\xff\n",
    "line 2, sentence 2: .*never closed": "(S (A a))\n(S (A a)\n(S (A a))\n",
    "line 1, sentence 1: .*never opened": '<tree label="S">a</tree></tree>\n',
    "line 1, sentence 1: .*no words": "(S (A a) (B ))\n",
    "line 1, sentence 1: .*expected <tree": '<tree label="S"><b>a</b></tree>\n',
    "line 1, sentence 1: .*deeper than the limit": "(A " * 20_001 + "a" + ")" * 20_001,
}


@pytest.mark.parametrize("message", BAD_FILES)
def test_bad_files(cli, write, message):
    assert re.search(
        "bad, .*" + message, cli("convert", write("bad", BAD_FILES[message]), status=1).stderr
    )


def test_the_first_error_comes_first_and_far_places_are_right(cli, write):
    path = write("long", GOOD * 30_000 + row(1, 5) + "\n" + GOOD * 30_000 + row(1, 6))
    for jobs in (1, 4):
        assert "line 60001, sentence 30001:" in cli("convert", path, "-j", jobs, status=1).stderr


def test_reading_yields_what_comes_before_an_error(write):
    sentences = treeconv.read(write("bad", GOOD + row(1, 5) + "\n" + GOOD))
    assert next(sentences).forms == ["w"]
    with pytest.raises(treeconv.DataError) as caught:
        next(sentences)
    assert caught.value.problem[1:4] == (3, 2, "head")


def test_an_empty_file_is_an_empty_corpus(cli, write):
    for command in ("convert", "lift", "unlift", "check", "tagged"):
        result = cli(command, write("empty", ""))
        assert (result.stdout, result.stderr[:11]) == ("", "0 sentences")


@pytest.mark.parametrize("between", ["\n", "\n\n"])
@pytest.mark.parametrize("to", ["brackets", "moses"])
def test_an_unclosed_tree_does_not_swallow_the_next(cli, between, to):
    lines = {
        "brackets": ["(S", "  (A a)", "  (B b)", ")"],
        "moses": ['<tree label="S">', ' <tree label="A">a</tree>', " b", "</tree>"],
    }[to]
    text = between.join(map("\n".join, [lines, lines[:-1], lines, lines]))
    result = cli("convert", "-", "--to", "text", "--on-error", "skip", input=text)
    assert result.stdout == "a b\n\na b\na b\n"
    assert f"line {4 + len(between)}, sentence 2: malformed tree" in result.stderr


def test_a_damaged_first_tree_is_no_title(cli):
    for text in (
        "S (A (a x)))\n(S (A a))\n",
        'tree label="S">a</tree>\n<tree label="S">a</tree>\n',
    ):
        assert "line 1, sentence 1" in cli("convert", "-", input=text, status=1).stderr


def test_wrong_files_in_the_wrong_place(cli, write, sample):
    strangers = {"word links": sample[2].read_text()}
    strangers["rules"] = cli("extract", *corpus_flags(sample)).stdout
    strangers["too few columns"] = re.sub(r"(\t[^\t]+){5}\n", "\n", sample[1].read_text("utf-8"))
    for name, text in strangers.items():
        flags = corpus_flags([write("source", text), *sample[1:]])
        assert re.search(f"looks like .*{name}", cli("extract", *flags, status=1).stderr)
    flags = *corpus_flags([*sample[:2], sample[0]]), "--on-error", "skip"
    assert (
        "expected links, but this looks like plain text" in cli("extract", *flags, status=1).stderr
    )


def test_a_windows_code_page_does_not_pass_for_iso(cli):
    data = sentence([0], ["kupiłeś"]).to_conll().encode("cp1250")
    assert "try cp1250" in cli("convert", "-", "--encoding", "latin2", input=data, status=1).stderr
