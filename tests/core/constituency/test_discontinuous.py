"""Reading export and discbracket, which is the inverse of writing them."""

import pytest
from hypothesis import given
from support import random_heads, randoms, sentence

import treeconv
from treeconv.constituency.discontinuous import discontinuous_trees
from treeconv.io.reader import TREES, Reader

FORMATS = ("export", "discbracket")
WORDS = ["a", "(", "#500", "#EOS", "%%", "x=y", "0=0", "#", "ż", "a%%b"]

# Version 4, with a lemma, a secondary edge, comments, and punctuation at the virtual root.
TIGER = """\
%% word lemma tag morph edge parent
#FORMAT 4
#BOT ORIGIN
0\tnews
#EOT ORIGIN
#BOS 1 0 1098266456 0 %% a remark
Darüber\t\tdarüber\tPROAV\t--\tMO\t500
muss\t\tmüssen\tVMFIN\t3.Sg\tHD\t501\tHD\t500
nachgedacht\tnachdenken\tVVPP\t--\tHD\t500 %% another
.  --  $.  --  --  0
#500\t\t--\tVP\t--\tOC\t501
#501\t\t--\tS\t--\t--\t0
#EOS 1
"""


def converted(folder, text, to, **options):
    (folder / "in").write_text(text)
    treeconv.convert_file(folder / "in", folder / "out", to=to, jobs=1, **options)
    return (folder / "out").read_text()


@pytest.mark.parametrize("name", FORMATS)
@given(random=randoms)
def test_what_we_write_is_read_back(tmp_path_factory, name, random):
    folder, size = tmp_path_factory.getbasetemp(), random.randint(1, 9)
    original = sentence(random_heads(random, size), random.choices(WORDS, k=size))
    written = converted(folder, original.to_conll(), name)
    assert converted(folder, written, name) == written
    (back,) = treeconv.parse(converted(folder, written, "conll"))
    assert (back.forms, back.heads, back.labels) == (
        original.forms,
        original.heads,
        original.labels,
    )
    assert next(treeconv.read_trees(folder / "in")).words == original.forms


@pytest.mark.parametrize("name", FORMATS)
def test_raising_gives_the_trees_of_lifting(cli, sample, name):
    result = cli("convert", "-", input=cli("convert", sample[1], "--to", name).stdout)
    assert result.stdout == cli("convert", sample[1], "--scheme", "baseline").stdout
    assert "discontinuous constituents made continuous" in result.stderr


def test_export_as_tiger_has_it(cli, write):
    (chunk,) = Reader(write("in", TIGER), TREES, None)
    (tree,), problems = discontinuous_trees(chunk)
    assert not problems
    assert tree.tags() == ["PROAV", "VMFIN", "VVPP", "$."]
    assert tree.constituents() == [("VROOT", {0, 1, 2, 3}), ("S", {0, 1, 2}), ("VP", {0, 2})]
    assert cli("convert", "in", "--to", "brackets").stdout == (
        "(VROOT (S (PROAV Darüber) (VMFIN muss) (VP (VVPP nachgedacht))) ($. .))\n"
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("#EOS 1\n", "", "line 19, sentence 2: malformed tree: the line #EOS is missing"),
        ("#BOS 1", "%%", "sentence 2: malformed tree: the line #BOS is missing"),
        ("MO\t500", "MO\t507", "line 20, sentence 2: malformed tree: the parent '507' is no node"),
        ("S\t--\t--\t0", "S\t--\t--\t500", "sentence 2: malformed tree: the parents form a cycle"),
        ("#501\t", "#500\t", "line 25, sentence 2: malformed tree: there are two nodes #500"),
        (".  --  $.  --", ".", "line 23, sentence 2: malformed tree: expected five or more"),
    ],
)
def test_a_damaged_sentence_of_export(cli, old, new, message):
    text = TIGER + TIGER.replace(old, new) + TIGER[TIGER.index("#BOS") :]
    result = cli("convert", "-", "--to", "text", "--on-error", "skip", input=text)
    assert result.stdout == "Darüber muss nachgedacht .\n\nDarüber muss nachgedacht .\n"
    assert message in result.stderr


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("(S (A 0=a) (B 2=b))", "no word has the position 1"),
        ("(S (A 0=a) (B 0=b))", "expected a new position and a word"),
        ("(S (A 0=a) (B 1=b)", "never closed"),
        ("(S (A 0=a)) (B 1=b)", "a second tree"),
        ("(S (A 0=a) (B))", "a node has no words"),
    ],
)
def test_a_damaged_line_of_discbracket(cli, line, message):
    text = "(S (A 1=b) (B 0=a))\ta comment\n" * 9 + line
    error = cli("convert", "-", "--to", "text", input=text, status=1).stderr
    assert "line 10, sentence 10: malformed tree" in error
    assert message in error


def test_tag_lines_of_the_chinese_treebank(cli):
    tree = "( (IP (NP (NR 北京))\n      (VP (VV 下雨))) )\n"
    text = f"<DOC>\n<DATE>1997-01-01</DATE>\n<S ID=1>\n{tree}</S>\n<S ID=2>\n{tree}</S>\n</DOC>\n"
    assert cli("convert", "-", "--to", "text", input=text).stdout == "北京 下雨\n" * 2
    damaged = text + "<S ID=3>\n( (IP (NR)) )\n</S>\n"
    assert "line 13, sentence 3" in cli("convert", "-", input=damaged, status=1).stderr
