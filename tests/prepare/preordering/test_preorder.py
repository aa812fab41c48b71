"""The commands of preordering, on a made-up language that puts its verbs last."""

import json
import sys
from pathlib import Path
from random import Random

import pytest
from oracles import preordering as oracle
from support import lines_of, sentence

import treeconv
from treeconv import DataError
from treeconv.io.lattices import arcs_in
from treeconv.translate import Preorderer, learn_preordering, score_preordering

STORED = Path(__file__).parents[2] / "stored/preordering-1.json.gz"
CLAUSE = sentence([2, 0, 4, 2], ["she", "reads", "'a'", "book"], ["nsubj", "root", "det", "obj"])
LINKS = "0-0 1-3 2-1 3-2\n"


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    folder, random = tmp_path_factory.mktemp("preordering"), Random(1)
    texts = (
        sentence(CLAUSE.heads, [f"w{random.randrange(30)}" for _ in range(4)], CLAUSE.labels)
        for _ in range(3000)
    )
    (folder / "source").write_text("".join(it.to_conll() for it in texts))
    (folder / "links").write_text(LINKS * 3000)
    return folder / "source", folder / "links"


@pytest.fixture(scope="module")
def model(corpus):
    learn_preordering(*corpus, corpus[0].with_name("model"))
    return corpus[0].with_name("model")


def test_every_output(cli, write, model):
    command = "preorder", "apply", model, write("in", CLAUSE.to_conll())
    assert cli(*command).stdout == "she &apos;a&apos; book reads\n"
    assert cli(*command, "--to", "order").stdout == "0 2 3 1\n"
    (tree,) = treeconv.parse(cli(*command, "--to", "conll").stdout)
    assert (tree.heads, tree.labels) == ([4, 3, 4, 0], ["nsubj", "det", "obj", "root"])
    paths = oracle.paths(arcs_in(cli(*command, "--to", "lattice", "--best", 5).stdout))
    words = ["she", "reads", "&apos;a&apos;", "book"]
    orders = Preorderer(model).orders(CLAUSE, 5)
    assert sorted(paths) == sorted(tuple(words[at] for at in order) for order in orders)
    assert Preorderer(model).lattice(CLAUSE) + "\n" == cli(*command, "--to", "lattice").stdout


def test_a_stored_model_of_format_1_gives_the_same_orders(sample):
    first = next(treeconv.read(sample[0].with_suffix(".conll")))
    assert Preorderer(STORED).orders(first, 3) == [
        [5, 0, 1, 3, 4, 2, 6],
        [5, 0, 1, 3, 2, 4, 6],
        [5, 0, 1, 2, 3, 4, 6],
    ]


def test_links_are_rewritten_and_silver_orders_follow_them(cli, write, model):
    links = write("links", "0-0 1-1 2-2 3-3 3-4\n")
    command = "preorder", "apply", model, write("in", CLAUSE.to_conll()), "--to", "order"
    command += "--align", links, "--align-output", "new"
    assert cli(*command).stdout == "0 2 3 1\n"
    assert lines_of(links.with_name("new")) == ["0-0 1-2 2-3 2-4 3-1"]
    assert cli(*command, "--best", 12).stdout == "0 1 2 3\n"


def test_conllu_keeps_its_comments_and_edges(cli, model):
    words = [it._replace(deps=f"{it.head}:{it.deprel}|4.1:x") for it in CLAUSE.words]
    others = [(0, "# sent_id = 1"), (0, "1-2\tshereads" + "\t_" * 8), (4, "4.1\tx" + "\t_" * 8)]
    text = treeconv.Sentence(words, others).to_conll()
    result = cli("preorder", "apply", model, "-", "--to", "conll", input=text)
    (tree,) = treeconv.parse(result.stdout)
    assert tree.other_lines == ((0, "# sent_id = 1"),)
    assert [it.deps for it in tree.words] == [f"{it.head}:{it.deprel}" for it in tree.words]
    assert "2 ranges or empty nodes dropped" in result.stderr


def test_scores(cli, write, model):
    files = write("in", CLAUSE.to_conll() * 3), "--align", write("links", LINKS + "0-1 1-0\n0-0\n")
    assert json.loads(cli("preorder", "score", model, *files, "--best", 1, "--json").stdout) == {
        "format_version": 1,
        "original": pytest.approx(100 / 3),
        "model": 50,
        "best_of_k": 50,
        "oracle": 100,
        "k": 1,
        "sentences": 2,
    }
    assert "best of 5             100.00" in cli("preorder", "score", model, *files).stdout


def test_learning_is_seeded_and_samples_what_does_not_fit(corpus, tmp_path):
    def learnt(**options):
        counts = learn_preordering(*corpus, tmp_path / "model", memory="1MB", **options)
        assert (counts["examples"], counts["examples_left_out"]) == (12_000, 2000)
        return (tmp_path / "model").read_bytes()

    assert learnt(jobs=1) == learnt(jobs=3) != learnt(seed=2)
    assert score_preordering(tmp_path / "model", *corpus, best=1).model == 100


def test_a_skipped_sentence_keeps_the_files_parallel(cli, write, model):
    files = write("in", CLAUSE.to_conll() * 3), "--align", write("links", f"{LINKS}4-0\n{LINKS}")
    command = "preorder", "apply", model, *files, "--to", "order", "--align-output", "new"
    assert "links, line 2, sentence 2: a link is out of range" in cli(*command, status=1).stderr
    assert cli(*command, "--on-error", "skip").stdout == "0 2 3 1\n\n0 2 3 1\n"
    assert lines_of(files[0].with_name("new")) == ["0-0 1-1 2-2 3-3", "", "0-0 1-1 2-2 3-3"]
    learn = "preorder", "learn", "--source", *files, "-o", "model", "--on-error", "skip"
    assert "2 sentences, 8 words, 8 examples" in cli(*learn).stderr


@pytest.mark.parametrize(
    "flags",
    [
        "--best 3",
        "--align links",
        "--align-output new",
        "--align links --to lattice --best 2",
        "--to lattice --best 0",
        "--one-based",
        "--align links --align-output links",
        "--align links --align-output out -o out",
        "-o model",
    ],
)
def test_flags_that_do_not_fit(cli, write, model, flags):
    write("links", LINKS)
    files = write("model", model.read_bytes()), write("in", CLAUSE.to_conll())
    assert cli("preorder", "apply", *files, *flags.split(), status=2).stdout == ""


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 3}, "needs a newer treeconv"),
        ({"type": "other"}, "no model"),
        ({"templates": ["a.colour"]}, "damaged"),
        ({"templates": [1]}, "damaged"),
        ({"bias": float("nan")}, "damaged"),
        ({"weights": ["eJwDAAAAAAE="]}, "damaged"),
    ],
    ids=str,
)
def test_a_damaged_model(write, model, change, message):
    with pytest.raises(DataError, match=message):
        Preorderer(write("model", json.dumps(json.loads(model.read_text()) | change)))


def test_nothing_to_learn_from(write, tmp_path):
    with pytest.raises(DataError, match="no two words"):
        learn_preordering(write("in", CLAUSE.to_conll()), write("links", "0-0\n"), tmp_path / "m")
    assert not (tmp_path / "m").exists()


def test_only_learning_needs_scikit_learn(cli, corpus, model, monkeypatch):
    monkeypatch.setitem(sys.modules, "sklearn.linear_model", None)
    learn = "preorder", "learn", "--source", corpus[0], "--align", corpus[1], "-o", "model"
    assert "pip install" in cli(*learn, status=2).stderr
    assert cli("preorder", "apply", model, "-", input=CLAUSE.to_conll()).stdout


def test_the_last_of_a_repeated_flag_counts(cli, write):
    source, same = write("in", CLAUSE.to_conll() * 20), write("same", "0-0 1-1 2-2 3-3\n" * 20)
    learn = "preorder", "learn", "--source", source, "-o", "m", "--align", same
    cli(*learn, "--align", write("a=b", LINKS * 20))
    assert Preorderer("m").orders(CLAUSE) == [[0, 2, 3, 1]]
    assert "unexpected extra argument" in cli(*learn, same, status=2).stderr
