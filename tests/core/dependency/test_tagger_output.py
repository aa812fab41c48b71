import re
import warnings

import pytest

from treeconv import DataError, tagged_to_conll

EXPECTED = (
    "1\tKot\tkot\tsubst\tsubst\t_\t_\t_\t_\t_\n"
    "2\t<\t_\tinterp\tinterp\t_\t_\t_\t_\t_\n"
    "3\t.\t.\tSENT\tSENT\t_\t_\t_\t_\t_\n\n"
    "1\tNew York\t_\tUNK\tUNK\t_\t_\t_\t_\t_\n\n"
)
FIRST, SECOND = "Kot\tsubst\tkot\n<\tinterp\t<unknown>\n.\tSENT\t.\n", "New York\t\t<unknown>\n"


@pytest.mark.parametrize(
    "text",
    [
        FIRST + SECOND,
        f"{FIRST}\n{SECOND}\n",
        f'<text id="1">\n<s>\n{FIRST}</s>\n<s n="2">\n<b>\n{SECOND}</b>\n</s>\n</text>\n',
    ],
)
def test_sentence_ends(cli, text):
    assert cli("tagged", "-", input=text).stdout == EXPECTED
    assert cli("tagged", "-", input=text.replace("\n", "\r\n").encode("utf-16")).stdout == EXPECTED


def test_marked_sentences_are_not_split_at_a_full_stop(cli):
    text = f"<s>\n{FIRST}{SECOND}</s>\n"
    assert "1 sentence, 4 words, 2 SGML lines" in cli("tagged", "-", input=text).stderr
    assert cli("tagged", "-", "--end-tag", "SENT", input=text).stdout == EXPECTED


def test_a_line_without_a_tag(cli):
    assert (
        "line 4, sentence 2: expected a word"
        in cli("tagged", "-", input=FIRST + "alone\n", status=1).stderr
    )


def test_words_that_look_like_other_things(cli):
    text = "<s>\n1,5\tNUM\t1,5\n\n#\tSYM\t#\n<b>\tX\t<b>\n</s>\n"
    rows = cli("tagged", "-", input=text).stdout.splitlines()
    assert [row.split("\t")[:2] for row in rows] == [["1", "1,5"], ["2", "#"], ["3", "<b>"], [""]]
    assert "line 1" in cli("tagged", "-", input="My corpus\n" + FIRST, status=1).stderr


def test_boundaries_that_were_tagged_and_empty_sentences(cli):
    result = cli("tagged", "-", input=f"{FIRST}</s>\tSYM\t<unknown>\n</s>\n{SECOND}</s>\n")
    assert result.stdout == EXPECTED
    assert "1 empty line or sentence" in result.stderr
    cli("tagged", "-", input="a\tN a 0.9\tV a 0.1\n", status=1)


def lines(text):
    """`word/tag` becomes a tagger's line, and `_` a blank one."""
    rows = ("" if it == "_" else it if it[-1] == ">" else it.split("/") for it in text.split())
    return "".join((it if isinstance(it, str) else "\t".join([*it, it[0]])) + "\n" for it in rows)


@pytest.fixture
def tagged(write, tmp_path):
    """The sentences of a tagger's text, and the warnings."""

    def run(text, **options):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            tagged_to_conll(write("in", text), tmp_path / "out", **options)
        blocks = (tmp_path / "out").read_text().split("\n\n")[:-1]
        words = [" ".join(row.split("\t")[1] for row in block.split("\n")) for block in blocks]
        return " | ".join(words), "\n".join(str(warning.message) for warning in caught)

    return run


@pytest.mark.parametrize(
    ("text", "sentences", "warning"),
    [
        *(
            (f"A/N ./{tag} B/N ?/{tag} C/N", "A . | B ? | C", "")
            for tag in ("SENT", "$.", "FS", ".", "Fp")
        ),
        ("A/NN :/$. b/NN ./$. C/NN ./$.", "A : b . | C .", ""),
        ("A/n ,/interp b/n ./interp C/n ./interp", "A , b . | C .", "unknown.*--end-tag"),
        ("A/N ;/END B/N ;/END", "A ; B ;", "no sentence end.*--end-tag"),
        ("<text> A/N ;/END B/N </text> _", "A ; B", "no sentence end.*--end-tag"),
        # Blank lines.
        ("A/N ./SENT _ B/N ./SENT C/N ./SENT D/N ./SENT", "A . | B . | C . | D .", ""),
        ("A/N _ b/N ./SENT C/N ./SENT", "A b . | C .", "line 2: a blank line"),
        ("A/N _ b/N _ ./SENT _ C/N _ ./SENT _", "A b . | C .", "line 2: a blank line"),
        ("A/N ./SENT _ B/N _ C/N ./SENT D/N _ E/N", "A . | B | C . D | E", ""),
        ("A/N ./SENT _ B/N ./SENT C/N ./SENT", "A . | B . C .", "line 5: .*--end-tag"),
        ("A/N ./SENT _ B/N _ c/N ./SENT _ D/N", "A . | B | c . | D", "line 6: .*lower case"),
        # Words like markup.
        ("<s> A/N <p-value> b/N </s>", "A <p-value> b", "line 3: .*kept as a word"),
        ("<s> <text> a/N <p> </s> <s> B/N </s>", "<text> a <p> | B", r"kept as a word \(2 "),
        ("A/N <doc.id> <=> ./SENT B/N", "A <doc.id> <=> . | B", "kept as a word"),
        ("<s> A/N <s>/SYM <p-value>/N <s>x/N </s>", "A <s> <p-value> <s>x", ""),
        ("<s> A/N <g/> <br> <name> B/N </name> </s>", "A B", ""),
        ("<unk> a/N ./SENT", "a .", "line 1: '<unk>' is never closed"),
        ("<all> <p> A/N </p> <p> B/N ./SENT </p> </all>", "A | B .", ""),
    ],
)
def test_the_right_sentences_or_a_warning(tagged, text, sentences, warning):
    found, warned = tagged(lines(text))
    assert found == sentences
    assert re.search(warning, warned) if warning else not warned


def test_an_end_tag_that_never_matches(tagged):
    text = lines("A/N ;/END B/N ;/END")
    assert tagged(text, end_tag="END") == ("A ; | B ;", "")
    assert "'end' that --end-tag names" in tagged(text, end_tag="end")[1]


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("Cats\tNNS\t2\nsleep\tVBP\t0\n.\t.\t2\n", "Malt-TAB.*treeconv convert"),
        ("Cats\tNNS\t2\tSUB\nsleep\tVBP\t0\tROOT\n", "Malt-TAB.*treeconv convert"),
        ("Cats  NNS  2\nsleep VBP  0\n", "Malt-TAB"),
        ("# one\n# two\n# three\n# four\n# five\n" + EXPECTED, "CoNLL already"),
        ("1\tCats\tNNS\n2\tsleep\tVBP\n3\t.\tSENT\n", "numbered words"),
        ("NNS\tcat\nVBP\tsleep\n", "-token"),
        ("subst\tkot\nfin\tspać\ninterp\t.\n", "-token"),
        ("NN\tKatze\nNE\t<unknown>\n$.\t.\n", "-token"),
        ("".join(f"n\tword{at}\n" for at in range(30)), "-token"),
        ("Cats\tcat\tNNS\nsleep\tsleep\tVBP\n.\t.\tSENT\n", "swap"),
    ],
)
def test_other_columns_are_refused_as_a_whole(tagged, text, named):
    with pytest.raises(DataError, match=named):
        tagged(text, on_error="skip")


@pytest.mark.parametrize(
    "text",
    [
        "Cats\tNNS\nsleep\tVBP\n.\tSENT\n",
        "that\t\tIN\tthat\n.\tSENT\t.\n",
        "KOT\tsubst\nŚPI\tfin\n.\tSENT\n",
        "0\tCD\t0\n1\tCD\t1\n2\tCD\t2\n3\tCD\t3\n.\tSENT\t.\n",
        "Cats\tNNS\tcat\nsleep\tVBP\nwell \t RB \twell\n.\tSENT\t.\n",
    ],
)
def test_unusual_columns_that_are_a_taggers(tagged, text):
    assert tagged(text) == (" ".join(line.split()[0] for line in text.splitlines()), "")


@pytest.mark.parametrize("line", ["NNS\tdog", "VBZ\tbark", "NP\t<unknown>", "\tNNS\tdog"])
def test_one_line_without_its_word(tagged, line):
    good = lines("Cats/NNS ./SENT")
    text = f"{good}{line}\n.\tSENT\t.\n{good}"
    with pytest.raises(DataError, match="line 3, sentence 2"):
        tagged(text)
    assert tagged(text, on_error="skip")[0] == "Cats . | Cats ."


def test_most_sentences_cannot_be_skipped(tagged):
    with pytest.raises(DataError, match="5 of 6 sentences"):
        tagged(FIRST + "alone\n.\tSENT\t.\n" * 5, on_error="skip")


def test_a_folder_is_read_file_by_file(cli, write, tmp_path):
    (tmp_path / "parts").mkdir()
    first = write("parts/2.tt", "Cats\tN\tcat\n.\tSENT\t.\nDogs\tN\tdog\n")
    second = write("parts/10.tt", "<s>\nBirds\tN\tbird\n</s>\n")
    assert (
        cli("tagged", "parts").stdout == cli("tagged", first).stdout + cli("tagged", second).stdout
    )
    write("parts/11.tt", "a\tN\ta\nb\tN\tb\n.\tSENT\t.\nc\n")
    assert "11.tt, line 4, sentence 5" in cli("tagged", "parts", status=1).stderr
