"""`train`, `run` and `experiment` on a prepared corpus."""

import csv
import shutil
import sys

import pytest
import sacrebleu
from support import lines_of

from treeconv import UsageError, corpora, read
from treeconv.analysis import run, run_experiment
from treeconv.extract import Model, train
from treeconv.prepare import Corpus, prepare_corpus
from treeconv.translate import Translator, estimate_lm

pytestmark = pytest.mark.filterwarnings("ignore:the text is too small")

# Each word depends on the first.
PARSER = r"""
import sys
for line in sys.stdin:
    row = line.split("\t")
    if len(row) == 10:
        row[3], row[6], row[7] = "X", str(int(row[0] != "1")), "dep"
    print("\t".join(row), end="")
"""


class DiagonalAligner:
    def __init__(self, **options):
        pass

    def align(self, sources, targets, *outputs):
        sizes = [min(len(a.split()), len(b.split())) for a, b in zip(sources, targets, strict=True)]
        for output in outputs:
            with open(output, "w") as file:
                file.writelines(" ".join(f"{i}-{i}" for i in range(n)) + "\n" for n in sizes)


def raw_lines(name):
    texts = (" ".join(sentence.forms) for sentence in read(corpora.path(name)))
    return [it.replace(" .", ".").replace(" ?", "?").replace(" ,", ",") for it in texts]


def prepared(folder, has_sets=True, **options):
    """The first 30 pairs are for training. The others stand in both sets."""
    folder.mkdir(exist_ok=True)
    for name in ("en", "pl"):
        lines = raw_lines(f"{name}.conll")
        (folder / f"train.{name}").write_text("\n".join(lines[:30]) + "\n", "utf-8")
        (folder / f"held.{name}").write_text("\n".join(lines[30:]) + "\n", "utf-8")
    (folder / "parser.py").write_text(PARSER)
    command = f"command:{sys.executable} -S {folder / 'parser.py'}"
    options = {name: command if it == "parser" else it for name, it in options.items()}
    held = [folder / "held.en", folder / "held.pl"]
    options |= {"dev": held, "test": held} if has_sets else {}
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "eflomal", type("eflomal", (), {"Aligner": DiagonalAligner}))
        languages = {"source_language": "en", "target_language": "pl", "jobs": 1}
        files = folder / "train.en", folder / "train.pl"
        prepare_corpus(*files, output=folder / "corpus", **languages, **options)
    return folder / "corpus"


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    return prepared(tmp_path_factory.mktemp("raw"), target_parser="parser")


def test_a_trained_model_takes_and_gives_ordinary_text(corpus, cli, tmp_path):
    copy = shutil.copytree(corpus, tmp_path / "corpus")
    cli("train", "--corpus", "corpus", "--kind", "phrase", "-o", "model")
    estimate_lm(Corpus(copy).target, "model/lm.arpa.gz")
    shutil.rmtree(copy)
    english, polish = raw_lines("en.conll")[1], raw_lines("pl.conll")[1]
    assert (english[0], english[-2:], polish[-2].isalpha()) == ("T", "y.", True)
    translation = cli("translate", "model", input=english).stdout
    assert translation.startswith(polish.split()[0])
    assert " ." not in translation


def test_run_makes_the_same_model(corpus, tmp_path, without_plots):
    run(corpus=Corpus(corpus), output=tmp_path / "run", max_span=3)
    train(corpus=corpus, output=tmp_path / "train", max_span=3)
    one, other = (Model(tmp_path / name) for name in ("run", "train"))
    assert list(one) == list(other)
    assert one.description.steps == other.description.steps
    assert [it.name for it in one.description.steps["target"]] == ["tokenize", "parse", "case"]
    assert str(Translator(one).translate("The committee.")).startswith("Komisja")


@pytest.mark.parametrize(
    ("options", "systems"),
    [
        ({"target_parser": "parser"}, "scfg,phrase"),
        ({"case": "lower"}, None),
        ({"source_parser": "parser"}, "scfg:syntax=source,preordered"),
    ],
)
def test_an_experiment_scores_what_a_user_would_get(cli, tmp_path, unreported, options, systems):
    corpus = prepared(tmp_path / "raw", **options)
    statistics = run_experiment(corpus=corpus, output="out", systems=systems, rounds=1, jobs=1)
    rows = list(csv.DictReader(statistics.tables()["results"].to_csv().splitlines()))
    assert [it["system"] for it in rows] == (systems or "phrase,hiero").split(",")
    parser = f"command:{sys.executable} -S {tmp_path / 'raw/parser.py'}"
    for row in rows:
        stem = row["system"].replace(":", "_").replace("=", "_")
        flags = ["--parser", parser] if "source_parser" in options else []
        lines = cli("translate", f"out/models/{stem}", "raw/held.en", *flags).stdout.splitlines()
        assert lines == lines_of(tmp_path / f"out/translations/raw/{stem}.txt")
        assert lines != lines_of(tmp_path / f"out/translations/{stem}.txt")
        expected = sacrebleu.corpus_bleu(lines, [lines_of(tmp_path / "raw/held.pl")]).score
        assert 0 < float(row["raw BLEU"]) == pytest.approx(expected)


def test_an_experiment_is_redone_only_if_the_corpus_changes(corpus, tmp_path, unreported):
    def resumed(folder):
        options = {"systems": "a=phrase,b=phrase:seed=2", "rounds": 1, "jobs": 1}
        return run_experiment(corpus=folder, output=tmp_path / "out", **options).counts[
            "steps_resumed"
        ]

    assert resumed(corpus) == 0
    assert Model(tmp_path / "out/models/b").description.step_files
    assert str(Translator(tmp_path / "out/models/b").translate("The committee.")).endswith(".")
    copy = shutil.copytree(corpus, tmp_path / "copy")
    assert resumed(copy) == 9
    with open(copy / "target-spacing.json", "a") as file:
        file.write("\n")
    assert resumed(copy) == 1  # the language model


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("train", "missing --source, --target, --align; give"),
        ("run --source corpus/train.align", "missing --target, --align; give"),
        ("train --corpus corpus --align corpus/train.align", "--align does not go with --corpus"),
        ("run --corpus corpus --one-based", "--one-based does not go with --corpus"),
        ("train --corpus corpus", "prepare it with --target-parser"),
        ("experiment --corpus corpus", "has no dev set"),
        ("experiment --corpus corpus --dev-reference held.pl", "--dev-reference does not go with"),
        ("experiment --source held.en --target held.pl --align held.pl", "give --dev-source and"),
    ],
)
def test_usage(cli, tmp_path, arguments, cause):
    prepared(tmp_path, has_sets=False)
    assert cause in cli(*arguments.split(), "-o", "out", status=2).stderr
    assert not (tmp_path / "out").exists()


def test_a_system_that_needs_trees_is_named(tmp_path):
    with pytest.raises(UsageError, match=r"mbot.*--target-parser"):
        run_experiment(corpus=prepared(tmp_path), output=tmp_path / "out", systems="phrase,mbot")
