import random as random_module

import pytest
from hypothesis import given, settings
from oracles import lifting as oracle
from oracles import unlifting
from support import random_heads, randoms, sentence

import treeconv
from treeconv.projectivity.marks import read_mark_of


@pytest.mark.parametrize(
    ("corpus", "scheme", "marks", "most"),
    [
        ("la_perseus", "path", "arrows", 5),
        ("la_perseus", "head", "malt", 2),
        ("la_perseus", "head+path", "malt", 0),
        ("pl_malt", "path", "malt", 3),
    ],
)
def test_few_heads_come_back_wrong(shared, cli, corpus, scheme, marks, most):
    path = shared / f"data/{corpus}.conll"
    cli("lift", path, "--scheme", scheme, "--marks", marks, "-o", "lifted")
    assert (
        "0 unplaced marks"
        in cli("unlift", "lifted", "--scheme", scheme, "--marks", marks, "-o", "back").stderr
    )
    pairs = list(zip(treeconv.read(path), treeconv.read("back"), strict=True))
    assert all(old.labels == new.labels for old, new in pairs)
    assert (
        sum(a != b for old, new in pairs for a, b in zip(old.heads, new.heads, strict=True)) <= most
    )


@pytest.mark.parametrize("corpus", ["la_perseus.conll", "pl_pud.conllu", "en_pud.conllu"])
@pytest.mark.parametrize("flags", [(), ("--scheme", "baseline", "--order", "shortest")])
def test_kept_originals_come_back_byte_for_byte(shared, cli, corpus, flags):
    cli("lift", shared / "data" / corpus, "--keep-original", *flags, "-o", "kept")
    assert cli("unlift", "kept", *flags[:2]).stdout_bytes == (shared / "data" / corpus).read_bytes()


def test_where_originals_are_kept(cli, write):
    text = sentence([3, 0, 2], labels=["a|b=%20", "root", "obj"]).to_conll()
    rows = [
        line.split("\t")[6:]
        for line in cli("lift", write("x.conll", text), "--keep-original").stdout.split("\n")
    ]
    assert rows[0] == ["3", "a|b=%20", "2", "a|b=%20↑"]
    kept = cli("lift", write("x.conllu", text), "--keep-original").stdout
    assert kept.split("\n")[0].split("\t")[6:] == [
        "2",
        "a|b=%20↑",
        "_",
        "OrigHead=3|OrigDeprel=a%7Cb%3D%2520",
    ]
    assert cli("unlift", "-", input=kept).stdout == text


def test_phead_in_use_is_not_overwritten(cli):
    result = cli(
        "lift", "-", "--keep-original", input="1\ta\t_\tX\tX\t_\t0\troot\t0\tother\n", status=1
    )
    assert "would overwrite PHEAD" in result.stderr


@given(randoms)
def test_the_result_lifts_back_to_the_input(random):
    original = sentence(random_heads(random, random.randint(1, 7)))
    for scheme in ("path", "head", "head+path"):
        lifted = treeconv.lift(original, scheme=scheme)
        assert treeconv.lift(treeconv.unlift(lifted, scheme=scheme), scheme=scheme) == lifted


@settings(max_examples=50)
@given(randoms)
def test_noise_still_gives_a_tree(random):
    size = random.choice([3, 8, 8, 12, 12, 12, 12, 12, 12, 50])
    labels = [
        random.choice("ab") + random.choice(["", "↓", "↑", "↓↑", "↑a", "↓↑b"]) for _ in range(size)
    ]
    noisy = sentence(random_heads(random, size), labels=labels)
    result = treeconv.unlift(noisy, scheme=random.choice(["path", "head", "head+path"]))
    treeconv.lift(result)  # raises unless it is a tree
    assert set(result.labels) <= {"a", "b"}
    assert all(old.head in oracle.ancestors(result.heads, old.id) for old in noisy.words)


def test_marks_without_a_place_are_counted(cli):
    text = (
        sentence([0, 1], labels=["root", "a↑"]).to_conll()
        + sentence([0, 1], labels=["root", "a↓"]).to_conll()
    )
    result = cli("unlift", "-", input=text)
    assert "2 unplaced marks" in result.stderr
    assert result.stdout == 2 * sentence([0, 1], labels=["root", "a"]).to_conll()


def test_a_huge_sentence_comes_back_as_a_tree():
    original = sentence(random_heads(random_module.Random(5), 10_000))
    assert len(treeconv.lift(treeconv.unlift(treeconv.lift(original)))) == 10_000


@settings(max_examples=80)
@given(randoms)
def test_the_search_equals_its_twin_in_python(random):
    size, scheme = random.choice([5, 9, 9, 9, 9, 13]), random.choice(["path", "head", "head+path"])
    words = (
        treeconv.Word(id, random.choice("ż,"), upos=random.choice("AB"), head=head)._replace(
            feats=random.choice(["_", "F=a|G=b", "G=a", "sg|nom", "sg|acc"]),
            deprel=random.choice("abc"),
        )
        for id, head in enumerate(random_heads(random, size), 1)
    )
    lifted = treeconv.lift(treeconv.Sentence(words), scheme=scheme)
    noise = [it + random.choice(["↓", *[""] * 9]) for it in lifted.labels]
    lifted = lifted.with_edges(lifted.heads, noise)
    marks = [read_mark_of(it, scheme, "arrows") for it in noise]
    search = unlifting.Search(lifted, marks, scheme, unlifting.AttachmentModel([lifted], "arrows"))
    assert treeconv.unlift(lifted, scheme=scheme).heads == search.run()[0]


def test_phead_from_elsewhere_is_not_taken_for_a_kept_original(cli):
    original = sentence([3, 0, 2])
    lifted = treeconv.lift(original)
    for edges in (original, lifted):
        pairs = zip(lifted.words, edges.words, strict=True)
        filled = treeconv.Sentence(w._replace(deps=str(e.head), misc=e.deprel) for w, e in pairs)
        plain = "1\ta\t_\tX\tX\t_\t0\troot\t0\troot\n\n"
        result = cli("unlift", "-", input=plain + filled.to_conll())
        assert (
            result.stdout == plain + filled.with_edges(original.heads, original.labels).to_conll()
        )
        assert "1 restored edge" in result.stderr


@pytest.mark.parametrize("options", [{"marks": "malt"}, {"scheme": "head"}])
def test_other_settings_are_pointed_out(cli, options):
    lifted = treeconv.lift(sentence([3, 0, 2]), **options)
    assert "another --scheme or --marks" in cli("unlift", "-", input=lifted.to_conll()).stderr


def test_doubled_marks_go_too():
    assert treeconv.unlift(sentence([0, 1], labels=["a↓↓", "b↑↓"])).labels == ["a", "b"]
