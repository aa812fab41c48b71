import itertools
import re
from xml.etree import ElementTree

import conllu
import pytest
from hypothesis import given
from oracles import lifting as oracle
from support import CORPORA, lines_of, random_heads, randoms, sentence
from treetools import treeinput, trees

import treeconv
from treeconv import Tree

ODD_WORDS = [
    "_",
    "#",
    '"',
    ",",
    "NULL",
    "NaN",
    "[sic]",
    "|||",
    "<b>",
    "a&b",
    "&amp;lt;",
    "(x)",
    "слово",
]


@pytest.mark.parametrize("corpus", ["pl_malt", "ru_malt"])
@pytest.mark.parametrize("jobs", [1, 3])
def test_equals_conll2mosesxml(shared, cli, corpus, jobs):
    written = cli("convert", shared / f"data/{corpus}.conll", "--jobs", jobs).stdout
    assert written.split("\n")[:-1] == lines_of(shared / f"expected/trees/{corpus}.xml.gz")


@pytest.mark.parametrize("language", ["en", "pl", "ru"])
def test_pud_trees_have_the_words(shared, cli, language):
    path = shared / f"data/{language}_pud.conllu"
    expected = [
        [token["form"].replace(" ", "_") for token in tokens if isinstance(token["id"], int)]
        for tokens in conllu.parse(path.read_text("utf-8"), fields=["id", "form"])
    ]
    assert [
        list(ElementTree.fromstring(line).itertext())
        for line in cli("convert", path).stdout.splitlines()
    ] == expected
    assert [
        len(line.split()) for line in cli("convert", path, "--to", "text").stdout.splitlines()
    ] == list(map(len, expected))


@given(randoms)
def test_equals_the_oracle(random):
    given = sentence(random_heads(random, random.randint(1, 20)))
    tree = treeconv.to_tree(given)
    assert tree.words == given.forms
    assert tree.to_brackets() == oracle.brackets(treeconv.lift(given))


def test_escaping(cli):
    text = sentence([0, 1], ["&|<>'\"[]", "&quot;&x;"], ["a|", "b"]).to_conll()
    assert (
        cli("convert", "-", "--to", "text", input=text).stdout
        == "&amp;&#124;&lt;&gt;&apos;&quot;&#91;&#93; &quot;&amp;x;\n"
    )
    assert '<tree label="a&#124;">' in cli("convert", "-", input=text).stdout


def test_white_space_becomes_an_underscore_and_is_counted(cli):
    text = sentence([0, 1, 1], ["5 000", "\u00a0", "a\u2028b"], ["x y", "b", "c"]).to_conll()
    result = cli("convert", "-", "--to", "brackets", input=text)
    assert result.stdout == "(sent (x_y (T 5_000) (b (T _)) (c (T a_b))))\n"
    assert "4 words or labels with white space" in result.stderr
    assert cli("lift", "-", input=text).stdout == text


@pytest.mark.parametrize(
    ("coarse", "fine", "expected"),
    [("C", "F", "CF"), ("_", "F", "FF"), ("C", "_", "CC"), ("_", "_", ["UNK", "UNK"])],
)
def test_tags(coarse, fine, expected):
    given = treeconv.Sentence([treeconv.Word(1, "a", upos=coarse, xpos=fine)])
    found = [
        treeconv.to_tree(given, pos=pos).children[0].children[0].label for pos in ("coarse", "fine")
    ]
    assert found == list(expected)


@pytest.mark.parametrize(
    ("words", "thesis", "paper"),
    [
        ("( ] { ))", ("PAR", "T"), ("PAR", "T")),
        ("/ \\ „ ” « » \" ' — -- &quot;", ("PUNCT", "INTJ"), ("PUNCT", "INTJ")),
        (". ?! … ).", ("PUNCT", "."), ("PUNC", ",")),
        ("a. $ 1-2", ("x", "T"), ("x", "T")),
    ],
)
def test_normalizing_keeps_the_marks(words, thesis, paper):
    for word in words.split():
        given = sentence([3, 0, 2], [word, "b", "c"], ["x", "root", "y"])
        for name, (label, tag) in ("thesis", thesis), ("paper", paper):
            node = treeconv.to_tree(given, normalize=name).children[0].children[0]
            assert (node.label, node.children[0].label) == (label + "↑", tag), word


def test_lowercase_changes_words_only():
    tree = treeconv.to_tree(sentence([0, 1], ["ŻÓŁW", "İЯ"], ["ROOT", "X"]), lowercase=True)
    assert str(tree) == "(sent (ROOT (T żółw) (X (T i̇я))))"


def constituents(sentence):
    """Each word's label with the places of all that it dominates."""
    below = {word.id: [] for word in sentence.words}
    for word in sentence.words:
        for above in oracle.ancestors(sentence.heads, word.id)[:-1]:
            below[above].append(word.id - 1)
    return sorted(
        [
            ("sent", list(range(len(sentence)))),
            *((word.deprel, below[word.id]) for word in sentence.words),
        ]
    )


def nltk_constituents(tree, place_of):
    found, numbers = [], itertools.count()

    def places_under(node):
        if isinstance(node[0], str):
            return [place_of(next(numbers), leaf) for leaf in node]
        places = sorted(place for child in node for place in places_under(child))
        found.append((node.label(), places))
        return places

    places_under(tree)
    return sorted(found)


def bracketed(form, sign="-"):
    form = form.replace(" ", "_")
    return form.replace("(", f"{sign}LRB{sign}").replace(")", f"{sign}RRB{sign}")


@pytest.mark.parametrize("corpus", CORPORA)
def test_other_tools_read_our_formats(shared, cli, corpus):
    import nltk  # it takes seconds, which the other workers are spared

    path = shared / "data" / corpus
    cli("convert", path, "--to", "export", "-o", "export")
    brackets, disco = (
        cli("convert", path, "--to", to).stdout.splitlines() for to in ("brackets", "discbracket")
    )
    exported = treeinput.export("export", "utf-8")
    for original, line, disco_line, export in zip(
        treeconv.read(path), brackets, disco, exported, strict=True
    ):
        tree, expected = nltk.Tree.fromstring(line), constituents(original)
        assert tree.leaves() == list(map(bracketed, original.forms))
        assert nltk_constituents(tree, lambda place, _: place) == constituents(
            treeconv.lift(original)
        )
        tree = nltk.Tree.fromstring(disco_line)
        assert sorted(tree.leaves()) == sorted(
            f"{at}={bracketed(form, '#')}" for at, form in enumerate(original.forms)
        )
        assert nltk_constituents(tree, lambda _, leaf: int(leaf.split("=")[0])) == expected
        assert [leaf.data["word"] for leaf in trees.terminals(export)] == [
            form.replace(" ", "_") for form in original.forms
        ]
        assert expected == sorted(
            (node.data["label"], [leaf.data["num"] - 1 for leaf in trees.terminals(node)])
            for node in trees.preorder(export)
            if trees.has_children(node) and node is not export
        )


def test_discbracket_has_the_parentheses_of_disco_dop(cli):
    text = sentence([0, 1, 1], ["(", "a(b)", "-LRB-"]).to_conll()
    tree = cli("convert", "-", "--to", "discbracket", input=text).stdout
    assert re.findall(r"\d=([^)]+)", tree) == ["#LRB#", "a#LRB#b#RRB#", "-LRB-"]


def test_export_keeps_words_from_looking_like_markup(cli):
    text = sentence([0, 1, 1], ["#500", "#EOS", "%%"]).to_conll()
    cli("convert", "-", "--to", "export", "-o", "export", input=text)
    (tree,) = treeinput.export("export", "utf-8")
    assert [leaf.data["word"] for leaf in trees.terminals(tree)] == ["\\#500", "\\#EOS", "%\\%"]
    assert (
        "at most 499 words"
        in cli(
            "convert", "-", "--to", "export", input=sentence([0] * 500).to_conll(), status=1
        ).stderr
    )


@pytest.mark.parametrize("to", ["moses", "brackets"])
def test_the_way_back(cli, write, sample, to):
    odd = sentence([0, *[1] * (len(ODD_WORDS) - 1)], ODD_WORDS, ODD_WORDS, ODD_WORDS)
    path = write("in.conll", sample[1].read_text("utf-8") + odd.to_conll())
    written = cli("convert", path, "--to", to).stdout
    back = cli("convert", "-", "--to", "conll", input=written).stdout
    assert cli("convert", "-", "--to", to, input=back).stdout == written
    for old, new in zip(treeconv.read(path), treeconv.parse(back), strict=True):
        old = treeconv.lift(old)
        assert (new.forms, new.heads, new.labels) == (old.forms, old.heads, old.labels)


@pytest.mark.parametrize("corpus", CORPORA)
@pytest.mark.parametrize("to", ["moses", "brackets"])
def test_trees_to_conll_to_trees(shared, cli, corpus, to):
    written = cli("convert", shared / "data" / corpus, "--to", to).stdout
    back = cli("convert", "-", "--to", "conll", input=written).stdout
    assert cli("convert", "-", "--to", to, input=back).stdout == written


def test_foreign_trees_have_no_way_back(cli):
    result = cli(
        "convert", "-", "--to", "conll", input="(S (NP (D a) (N cat)) (V sleeps))\n", status=1
    )
    assert re.search("line 1, sentence 1: .*not made from a dependency tree", result.stderr)


@pytest.mark.parametrize(
    "text",
    [
        "(S (NP the cat) (V -LRB-))",
        "( (S(NP the  cat )(V -LRB-)) )",
        "(S\n  (NP the\n   cat)\n  (V -LRB-))",
        '<tree label="S"> <tree label="NP"> the cat </tree> <tree label="V"> ( </tree> </tree>',
        "<tree  label = 'S' x='>'>\n<tree label='NP'>the\tcat</tree >\n"
        "<tree label='V'>(</tree>\n</tree>",
    ],
)
def test_trees_with_any_spacing(write, text):
    expected = Tree("S", [Tree("NP", ["the", "cat"]), Tree("V", ["("])])
    assert Tree.parse(text) == expected
    separator = "\n\n" if "\n" in text else "\n"
    assert list(treeconv.read_trees(write("trees", separator.join([text] * 3)))) == [expected] * 3


def test_empty_lines_and_failed_parses_stay_empty(cli):
    assert (
        cli("convert", "-", "--to", "text", input="(S (A a))\n\n(())\n(S (B b))\n").stdout
        == "a\n\n\nb\n"
    )


def test_settings_without_effect_are_refused(cli, sample):
    assert (
        "no effect"
        in cli("convert", sample[1], "--to", "export", "--scheme", "head", status=2).stderr
    )
    assert "no effect" in cli("convert", "-", "--pos", "fine", input="(S (A a))\n", status=2).stderr
