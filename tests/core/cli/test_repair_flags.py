"""With the flags, each command does what it does with a file that was repaired before."""

import json
from pathlib import Path

import pytest

import treeconv
from treeconv import corpora
from treeconv.extract import train
from treeconv.translate import Translator, estimate_lm

FLAGS = "--repair", "--single-root"
LINKS, TARGET = corpora.path("en-pl.align"), corpora.path("pl.conll")
PREORDERER = Path(__file__).parents[2] / "stored/preordering-1.json.gz"
CORPUS = "--source", "in", "--target", TARGET, "--align", LINKS


def broken(index, sentence):
    """The last word is a further root, and in every third sentence the first is a cycle."""
    heads = [*sentence.heads[:-1], 0]
    heads[0] = heads[0] if index % 3 else 1
    return sentence.with_edges(heads, sentence.labels).to_conll()


@pytest.fixture(scope="module")
def texts():
    text = "".join(broken(*it) for it in enumerate(treeconv.read(corpora.path("en.conll"))))
    good = treeconv.parse(text, repair=True, single_root=True)
    return text, "".join(it.to_conll() for it in good)


@pytest.fixture(scope="module")
def model(texts, folder):
    (folder / "in").write_text(texts[0])
    options = {"kind": "scfg", "syntax": "source", "repair": True, "single_root": True}
    train(folder / "in", TARGET, LINKS, folder / "model", **options)
    with pytest.warns(treeconv.TreeconvWarning, match="too small"):
        estimate_lm(TARGET, folder / "model/lm.arpa.gz")
    return folder / "model"


@pytest.mark.parametrize(
    "command",
    [
        ["check", "in"],
        ["check", *CORPUS],
        ["lift", "in"],
        ["unlift", "in"],
        ["convert", "in"],
        ["stats", "in", "--json"],
        ["extract", *CORPUS, "--syntax", "source"],
        ["preorder", "apply", PREORDERER, "in"],
        ["translate", "MODEL", "in"],
        ["filter", "MODEL", "--input", "in", "-o", "less"],
        ["draw", "in", "-o", "out.svg"],
    ],
    ids=lambda command: command[0],
)
def test_a_command_names_the_flag_and_takes_it(cli, write, texts, model, command):
    command = [model if it == "MODEL" else it for it in command]
    write("in", texts[1])
    expected = cli(*command)
    write("in", texts[0])
    assert "add --repair" in cli(*command, status=1).stderr
    result = cli(*command, *FLAGS)
    assert result.stdout == expected.stdout
    assert command[0] == "draw" or "14 cycles cut" in result.stderr


def test_the_flag_is_not_advised_once_given_or_for_other_faults(cli, write):
    write("in", "1\ta\t_\tX\tX\t_\t0\troot\t_\t_\n3\tb\t_\tX\tX\t_\t9\tx\t_\t_\n")
    assert "--repair" not in cli("lift", "in", status=1).stderr
    assert "--repair" not in cli("check", "in", "--repair", status=1).stderr


def test_the_flags_are_refused_where_they_can_do_nothing(cli, write, model):
    write("in", "(S (N dogs) (V sleep))\n")
    corpus = "--source", "in", "--target", "in", "--align", write("links", "0-0 1-1\n")
    for command in (
        ["convert", "in"],
        ["check", "in"],
        ["extract", *corpus],
        ["train", *corpus, "-o", "o"],
        ["filter", model, "--best", 1, "-o", "o"],
        ["filter", model, "--input", "in", "-o", "o"],
        ["translate", model, "in"],
        ["tune", model, "--source", "in", "--reference", "in", "-o", "o"],
    ):
        assert "--repair has no effect" in cli(*command, "--repair", status=2).stderr
    assert cli("translate", model, write("empty", ""), "--repair").stdout == ""
    with pytest.raises(TypeError, match="repair"):
        treeconv.tagged_to_conll("in", repair=True)


def test_a_model_gives_new_sentences_a_single_root(model, texts):
    several, single = (treeconv.parse(text, repair=True)[1] for text in texts)
    assert several != single
    translator = Translator(model)
    assert translator.translate(several).score == translator.translate(single).score


@pytest.mark.filterwarnings("ignore::treeconv.TreeconvWarning")
def test_an_experiment_repairs_every_set_and_its_keys_know_it(cli, write, texts, unreported):
    write("in", texts[0])
    write("few", "\n\n".join(texts[0].split("\n\n")[:3]) + "\n\n")
    write("true", "".join(it.to_conll() for it in list(treeconv.read(TARGET))[:3]))
    command = ["experiment", *CORPUS, "--rounds", 1, "-o", "out", "--repair"]
    command += ["--systems", "preordered,scfg:syntax=source"]
    for name in ("dev", "test"):
        command += [f"--{name}-source", "few", f"--{name}-reference", "true"]

    def steps():
        infos = sorted(Path("out/models").glob("*/model.json"))
        sources = (json.loads(it.read_text())["steps"]["source"] for it in infos)
        return [[step["name"] for step in source] for source in sources]

    cli(*command)
    assert steps() == [["preorder"], []]
    cli(*command, "--single-root")
    assert steps() == [["single-root", "preorder"], ["single-root"]]


@pytest.mark.filterwarnings("ignore::treeconv.TreeconvWarning")
def test_an_experiment_repairs_its_corpus_beside_plain_sets(cli, write, texts, unreported):
    write("in", texts[0])
    write("few", "The dog barks .\n")
    command = ["experiment", *CORPUS, "--rounds", 1, "--systems", "phrase", "-o", "out"]
    for name in ("dev", "test"):
        command += [f"--{name}-source", "few", f"--{name}-reference", "few"]
    cli(*command, "--repair")
    assert Path("out/translations/phrase.txt").read_text("utf-8").count("\n") == 1
