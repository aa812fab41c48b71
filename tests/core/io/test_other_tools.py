"""Files as other tools write them: each is read rightly, or refused by name."""

import re

import pytest
from hypothesis import given, settings
from support import corpus_flags, lines_of, randoms, sentence

import treeconv
from treeconv import DataError
from treeconv.constituency.batch import trees_of
from treeconv.constituency.styles.settings import TreeSettings
from treeconv.io.reader import WORDS, Reader


def table(*rows):
    return "".join(row.replace(" ", "\t").replace("~", " ") + "\n" for row in rows) + "\n"


TREE = "(sent (root (subj (N Cats)) (V sleep)))\n"
CONLL = table("1 Cats cat N N _ 2 subj _ _", "2 sleep sleep V V _ 0 root _ _")
PLUS = "# global.columns = FORM DEPREL MWE ID HEAD UPOS MISC\n"
RELATIVES = {
    "conll": PLUS + table("Cats subj * 1 2 N _", "sleep root 1:VID 2 0 V _"),
    "conll2009": table(
        "1 Cats _ cat _ N _ _ -1 2 _ subj _ _", "2 sleep s s V X _ _ 0 1 root x Y s.01"
    ),
    "conll2008": table(
        "1 Cats cat N X Cats cat X 2 subj _ A0", "2 _ _ _ _ sleep s V 0 root s.01 _"
    ),
    "corenlp": table("1 Cats cat N O 2 subj", "2 sleep sleep V O 0 root"),
    "malt-tab": table("Cats N 2 subj", "sleep V 0 root"),
}


@pytest.mark.parametrize("name", RELATIVES)
@pytest.mark.parametrize("stated", [False, True])
def test_relatives_of_conll(cli, write, name, stated):
    path, flags = write("in", RELATIVES[name] * 2), ["--from", name] * stated
    assert cli("convert", path, "--to", "brackets", *flags).stdout == TREE * 2
    lifted = cli("lift", path, *flags).stdout
    assert cli("convert", "-", "--to", "brackets", input=lifted).stdout == TREE * 2
    if name != "conll":
        assert {line.count("\t") for line in lifted.split("\n") if line} == {9}


@pytest.mark.parametrize("name", RELATIVES)
def test_a_damaged_row_of_a_relative(cli, name):
    text = RELATIVES[name] * 3 + "1\tw\n\n" + RELATIVES[name]
    line = 3 * RELATIVES[name].count("\n") + 1
    message = f"line {line}, sentence 4: wrong number of columns"
    assert message in cli("convert", "-", input=text, status=1).stderr


def test_malt_tab_without_labels_and_with_a_hash(cli):
    result = cli(
        "convert", "-", "--to", "brackets", input="A title\n\n" + table("# # 2", "5 CD 0", ". . 2")
    )
    assert result.stdout == "(sent (dep (dep (# #)) (CD 5) (dep (. .))))\n"


def test_lift_keeps_the_columns_of_conllu_plus(cli):
    text = PLUS + table(
        "ab _ * 1-2 _ _ _", "a det * 1 3 D _", "b root x~y 2 0 V _", "c obj * 3 2 N _"
    )
    lifted = cli("lift", "-", input=text).stdout
    assert lifted == text.replace("det\t*\t1\t3", "det↑\t*\t1\t2").replace("obj", "obj↓")
    assert cli("unlift", "-", input=lifted).stdout == text
    assert (
        cli("unlift", "-", input=cli("lift", "-", "--keep-original", input=text).stdout).stdout
        == text
    )
    assert treeconv.parse(text)[0].heads == [3, 0, 2]
    cli("lift", "-", "--keep-original", input=text.replace("MISC", "NOTE"), status=2)


@pytest.mark.parametrize("rest", ["", " _ _ _ _"])
def test_unparsed_conll_gives_its_words(cli, write, rest):
    path = write("in", table(f"1 cats cat N N _{rest}", f"2 sleep sleep V V _{rest}"))
    assert cli("convert", path, "--to", "text").stdout == "cats sleep\n"
    flags = corpus_flags([path, write("t", CONLL), write("l", "0-0 1-1\n")])
    assert "||| cats [X] ||| Cats [N]" in cli("extract", *flags).stdout
    message = cli("convert", path, "--on-error", "skip", status=1).stderr
    assert "the file is not parsed yet" in message


def test_one_word_without_a_head(cli):
    text = CONLL[:-1] + table("3 , , P P _ _ _ _ _")
    assert (
        "line 3, sentence 1: the word ',' has no head"
        in cli("convert", "-", input=text, status=1).stderr
    )


def test_spaces_around_cells(cli):
    text = table("~1 Cats~ cat N N _ ~2~ subj~ _ _", "2 sleep sleep ~V~ V _ 0 root _ _")
    assert cli("convert", "-", "--to", "brackets", input=text).stdout == TREE
    assert treeconv.parse(text)[0].forms == ["Cats", "sleep"]


@pytest.mark.parametrize("word", ['"101"', '"a,b"', '"word"'])
def test_a_quoted_word_is_a_word(write, word):
    assert next(treeconv.read(write("in", sentence([0], [word]).to_conll()))).forms == [word]


@pytest.mark.parametrize(
    "bad",
    [
        CONLL.replace("Cats\tcat", "\n\t\n"),
        CONLL.replace("sleep\tsleep", "\n\n\t\n\n"),
        CONLL.replace("Cats\tcat", "a\n\nb\ta\n\nb"),
        CONLL.replace("_\n2", "_\n\n2"),
    ],
)
def test_one_bad_sentence_stays_one(cli, bad):
    result = cli("convert", "-", "--to", "text", "--on-error", "skip", input=CONLL + bad + CONLL)
    assert result.stdout == "Cats sleep\n\nCats sleep\n"
    assert "1 skipped" in result.stderr


def test_skipping_is_not_for_the_fault_of_a_whole_file(cli, tmp_path):
    text = sentence([9]).to_conll() * 5 + CONLL
    assert "skip" not in cli("convert", "-", input=text, status=1).stderr
    result = cli("convert", "-", "--on-error", "skip", "-o", "out", input=text, status=1)
    assert "5 of 6 sentences bad" in result.stderr
    assert not (tmp_path / "out").exists()


def test_several_files_and_folders_are_one_treebank(cli, write, sample, tmp_path):
    (tmp_path / "parts").mkdir()
    sentences = [given.to_conll() for given in treeconv.read(sample[1])]
    write("parts/README.md", "About these")
    write("parts/all.txt", "Their words")
    parts = [
        write("parts/part2.conll", "".join(sentences[:7]).rstrip()),
        write("parts/part10.conll", "".join(sentences[7:]).encode("utf-16")),
    ]
    for command in ("convert", "lift"):
        expected = cli(command, sample[1]).stdout
        assert cli(command, *parts).stdout == cli(command, "parts").stdout == expected
    rules = cli("extract", *corpus_flags([sample[0], "parts", sample[2]])).stdout
    assert rules == cli("extract", *corpus_flags(sample)).stdout
    assert '"sentences": 40,' in cli("stats", "parts", "--json").stdout
    assert "would overwrite an input" in cli("lift", "parts", "-o", parts[1], status=2).stderr
    write("parts/part11.conll", CONLL + sentence([9]).to_conll())
    assert "part11.conll, line 4, sentence 42" in cli("lift", "parts", status=1).stderr
    assert "cannot be read as one" in cli("convert", parts[0], write("t", TREE), status=1).stderr


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "( (S (NP-SBJ (-NONE- *)) (VP (VB Go) (NP (-NONE- *T*-1)) (NN home))) )",
            "(S (VP (VB Go) (NN home)))",
        ),
        ("(S (A a) (B (C (-NONE- 0)) (D (-NONE- *))))", "(S (A a))"),
        ("( (S (NN Cats) (V sleep)) (. .) )", "(ROOT (S (NN Cats) (V sleep)) (. .))"),
        (
            r"(TOP (\$\( \() (ADV oft) (\$\( \)) (\$. .))",
            "(TOP ($-LRB- -LRB-) (ADV oft) ($-LRB- -RRB-) ($. .))",
        ),
        (r"(S (SYM \) (CD 1\/2))", r"(S (SYM \) (CD 1\/2))"),
    ],
)
def test_trees_of_other_tools(cli, text, expected):
    result = cli("convert", "-", "--to", "brackets", input=text)
    assert result.stdout == expected + "\n"
    assert ("2 traces removed" in result.stderr) == ("NONE" in text)


def test_only_a_clear_header_is_dropped_above_trees(cli):
    for header in ("My parses\n", "Wall Street\n\n", "*x* a remark\n" * 20):
        assert cli("convert", "-", "--to", "brackets", input=header + TREE * 3).stdout == TREE * 3
    for first in ("NO PARSE\n", "NO PARSE\n\n", "Cats sleep\n"):
        assert "line 1, sentence 1" in cli("convert", "-", input=first + TREE * 3, status=1).stderr


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("cats sleep   ||| Koty śpią", r"source \|\|\| target"),
        ("cats sleep\tKoty śpią", "the other language"),
        ("{}\tcats sleep", "a number"),
        ("{}. cats sleep", "numbered"),
        ("<s snum={}> cats sleep </s>", "wrapper"),
        ('<seg id="{}">cats sleep</seg>', "wrapper"),
        ("cats|cat|N sleep|sleep|V", "factors"),
        ("cats/NNS sleep/VBP", "factors"),
        ('{{"text": "cats sleep"}}', "JSON"),
    ],
)
def test_lines_that_carry_more_than_the_sentence(cli, write, line, name):
    source = write("s", "".join(line.format(number) + "\n" for number in (1, 2, 3)))
    flags = corpus_flags([source, write("t", CONLL * 3), write("l", "0-0\n" * 3)])
    assert re.search(f"s, line 1: .*looks like .*{name}", cli("extract", *flags, status=1).stderr)
    assert "3 pairs" in cli("extract", *flags, "--source-format", "text").stderr


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (table("a D 1 x", "b N 2 y", "c V -1 z", "d P 0 x"), "ZPar"),
        ("Cats  N  2  subj\nsleep V  0  root\n\n" * 3, "Malt-TAB with spaces"),
        (table("1 Cats N 2 subj", "2 sleep V 0 root"), "too few columns .*global.columns"),
        (CONLL.replace("_\n", "_\t*\n"), "too many columns .*global.columns"),
    ],
)
def test_what_is_not_read_is_named(cli, text, name):
    assert re.search(name, cli("convert", "-", "--on-error", "skip", input=text, status=1).stderr)


def test_a_stated_format_that_the_command_cannot_take(sample):
    with pytest.raises(treeconv.UsageError, match="must be CoNLL, not brackets"):
        list(treeconv.read(sample[1], input_format="brackets"))


TOKENS = re.findall(
    r"\S+",
    r"""( ) ( ) (Loud applause) (a) (S ) " " "101" "Yes" , ; . # ## % 0 1 2 3 1-2 0-0 _ _ |||
    <s> </s> <b> <tree> </tree> <p-value> NULL NO PARSE links corpus a b cats -NONE- \( :-)""",
)


@settings(max_examples=1500)
@given(random=randoms)
def test_tokenized_text_is_read_as_that_text_or_refused(tmp_path_factory, random):
    tokens = random.sample(TOKENS, random.choice([2, 4, 8, len(TOKENS)]))
    lines = [
        " ".join(random.choices(tokens, k=random.choice([0, 1, 2, 2, 3, 8, 10])))
        for _ in range(random.choice([1, 2, 3, 5, 20]))
    ]
    lines.insert(random.randint(0, len(lines)), random.choice(["We agree .", "(Loud applause)"]))
    path = tmp_path_factory.getbasetemp() / "text"
    path.write_text("".join(line + "\n" for line in lines))
    try:
        parsed = [trees_of(chunk, TreeSettings(), False) for chunk in Reader(path, WORDS, None)]
    except DataError:
        return
    is_one_tree = lines[0].startswith("(S") and lines[-1].endswith(")")
    if not is_one_tree and not any(part.problems for part in parsed):
        assert bytes(parsed[0].batch.write("text")).decode().split("\n")[:-1] == lines


def test_text_that_ends_like_a_tree(cli, write, sample_model):
    text = write("in.txt", "What book\nThank you .\n(Loud applause)\n")
    assert "3 sentences" in cli("filter", sample_model, "--input", text, "-o", "out").stderr


@pytest.mark.parametrize("marks", ["arrows", "malt"])
def test_a_treebank_that_was_lifted_before_is_pointed_out(cli, write, sample, marks):
    lifted = write("lifted", cli("lift", sample[1], "--marks", marks).stdout)
    flags = corpus_flags([sample[0], lifted, sample[2]])
    for command in (
        ["lift", lifted],
        ["convert", lifted],
        ["stats", lifted],
        ["train", *flags, "-o", "m"],
    ):
        assert "Warning: some labels have lift marks" in cli(*command, "--quiet").stderr
    assert any(
        '"already_lifted": ' in line for line in lines_of(lifted.with_name("m") / "model.json")
    )


def test_a_label_that_holds_a_marks_character(cli):
    text = sentence([4, 3, 0, 3], labels=["det|wh", "adv|time", "root", "obj"]).to_conll()
    lifted = cli("lift", "-", "--marks", "malt", input=text)
    assert "Warning: some labels hold | or %" in lifted.stderr
    assert cli("unlift", "-", "--marks", "malt", input=lifted.stdout).stdout == text


@pytest.mark.parametrize("heads", [range(8), [0] * 8])
def test_dummy_heads_are_no_parse(cli, write, heads):
    dummy = sentence(list(heads), labels=["_"] * 8).to_conll()
    for command in ("convert", "lift", "stats"):
        message = cli(command, "-", "--on-error", "skip", input=dummy * 2, status=1).stderr
        assert "the file is not parsed yet" in message
    later = cli("convert", "-", input=CONLL + dummy, status=1).stderr
    assert "line 4, sentence 2: the heads are dummies" in later
    assert cli("convert", "-", "--to", "text", input=dummy).stdout == "w1 w2 w3 w4 w5 w6 w7 w8\n"


def test_a_treebank_without_labels_may_have_a_chain(cli):
    text = "".join(sentence(it, labels=["_"] * 3).to_conll() for it in ([0, 1, 2], [2, 0, 2]))
    assert "2 sentences" in cli("convert", "-", input=text).stderr


@pytest.mark.parametrize("heads", [[2, 1], [0, 9]])
def test_broken_trees_give_their_words(cli, write, sample_model, heads):
    broken = write("broken", CONLL + sentence(heads).to_conll())
    assert cli("convert", broken, "--to", "text").stdout == "Cats sleep\nw1 w2\n"
    assert "\tw1 w2" in cli("lm", broken, "--order", 2).stdout
    assert "2 sentences" in cli("filter", sample_model, "--input", broken, "-o", "f").stderr
    flags = corpus_flags([broken, write("t", CONLL * 2), write("l", "0-0 1-1\n" * 2)])
    assert "||| w1 [X] ||| Cats [N]" in cli("extract", *flags).stdout
    assert "2 pairs" in cli("train", *flags, "-o", "m").stderr
    assert "sentence 2" in cli("extract", *flags, "--syntax", "both", status=1).stderr
    assert "sentence 2" in cli("run", *flags, "-o", "r", status=1).stderr


@pytest.mark.parametrize(
    ("numbers", "status"), [([1, 2, 3], 0), ([7, 8, 9], 0), ([1, 2, 1], 0), ([1, 3, 4], 1)]
)
def test_the_pairs_of_giza_count_on(cli, write, numbers, status):
    pair = "# Sentence pair ({}) source length 1 target length 1\nb\nNULL ({{ }}) a ({{ 1 }})\n"
    links = write("l", "".join(map(pair.format, numbers)))
    flags = corpus_flags([write("s", "a\n" * 3), write("t", "b\n" * 3), links])
    message = cli("extract", "--kind", "phrase", *flags, status=status).stderr
    assert ("l, line 4: pair 3 follows pair 1" if status else "3 pairs") in message


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("0 ||| le chat ||| lm= -3.2 words= 2 ||| -4.1\n", "an n-best list"),
        ("0 ||| le chat ||| -3.2 2 ||| -4.1\n" * 3, "an n-best list"),
        ("the 1.0\ncat 0.7 dog 0.3\nsleeps 1\n\n", "a confusion network"),
        ("a b\n" * 300 + "the <np translation='x'>cat</np>\n", "line 301: .*Moses' XML markup"),
        ("a <wall/> b\n", "Moses' XML markup"),
        ('[\n [\n  {\n   "id": 1,\n   "head": 0\n  }\n ]\n]\n', "a parser's JSON"),
        ('{\n "text": "cats sleep"\n}\n', "JSON"),
        ("i,text,pos,head,dep\n0,Cats,NOUN,1,nsubj\n", "a parser's table"),
    ],
)
def test_what_could_pass_for_text_is_named(cli, write, text, name):
    assert re.search(name, cli("lm", write("in", text), status=1).stderr)
    assert "sentence" in cli("lm", "in", "--from", "text").stderr
