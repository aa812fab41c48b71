import json
import os
import random
import shutil
import signal
import string
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

from treeconv import read
from treeconv.errors import DataError, TreeconvError, TreeconvWarning, UsageError
from treeconv.prepare import Corpus, prepare_corpus
from treeconv.prepare.corpus.held_out import drawn

STORED = Path(__file__).parents[2] / "stored/corpus-1"
LANGUAGES = {"source_language": "en", "target_language": "pl"}

ALIGNER = """
class Aligner:
    def __init__(self, **options):
        pass

    def align(self, sources, targets, *outputs):
        sizes = [min(len(a.split()), len(b.split())) for a, b in zip(sources, targets)]
        for output in outputs:
            with open(output, "w") as file:
                file.writelines(" ".join(f"{i}-{i}" for i in range(n)) + "\\n" for n in sizes)
"""
# It notes each sentence, makes a cycle of one with `loop`, and gives no tree to one with `fail`.
PARSER = """
import os, sys
with open(os.environ["PARSED_LOG"], "a") as log:
    for sentence in sys.stdin.read().split("\\n\\n")[:-1]:
        rows = [line.split("\\t") for line in sentence.split("\\n") if line[0] != "#"]
        words = [row[1] for row in rows]
        print(*words, file=log)
        for at, row in enumerate(rows):
            row[6:8] = str(at or 2 * ("loop" in words)), "dep"
        if "fail" not in words:
            print(*map("\\t".join, rows), sep="\\n", end="\\n\\n")
"""
# Dies without any clean-up, just before its Nth renaming of a file.
KILLED = """
import os, signal, sys
from treeconv.cli import main
left, replace = int(sys.argv.pop(1)), os.replace
def replace_or_die(old, new):
    global left
    left -= "steps" in str(new) or str(new).endswith((".conll", "corpus.json"))
    if not left:
        os.kill(os.getpid(), signal.SIGKILL)
    replace(old, new)
os.replace = replace_or_die
main()
"""
PAIRS = [
    ("The cat sleeps in the house.", "Kot śpi w domu."),
    ("Anna sees the cat, and Anna laughs.", "Anna widzi, że kot śpi, i Anna się śmieje."),
    ("", "Pusto."),
    ("Yes.", "To zdanie jest o wiele za długie."),
    ("word " * 81, "słowo " * 81),
    ("The dog barks!", "Pies szczeka!"),
]


@pytest.fixture(autouse=True)
def diagonal_aligner(tmp_path, monkeypatch, write):
    write("eflomal.py", ALIGNER)
    module = type(sys)("eflomal")
    exec(ALIGNER, vars(module))
    monkeypatch.setitem(sys.modules, "eflomal", module)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def parser(write, monkeypatch):
    monkeypatch.setenv("PARSED_LOG", str(write("parsed", "")))
    return f"command:{sys.executable} -S {write('parser.py', PARSER)}"


def lines(path):
    return Path(path).read_text("utf-8").split("\n")[:-1]


def files_of(pairs, name="raw"):
    paths = [Path(f"{name}.{at}") for at in range(len(pairs[0]))]
    for path, side in zip(paths, zip(*pairs, strict=True), strict=True):
        path.write_text("".join(f"{line}\n" for line in side), "utf-8")
    return paths


def prepared(pairs=PAIRS, output="corpus", **options):
    prepare_corpus(*files_of(pairs), output=output, **LANGUAGES, **options)
    return Corpus(output)


def contents(folder):
    return {it.name: it.read_bytes() for it in Path(folder).glob("[!.]*") if it.is_file()}


def flags(*more):
    source, target = files_of(PAIRS)
    languages = "--source-language", "en", "--target-language", "pl"
    return ["prepare", "--source", str(source), "--target", str(target), *languages, *more]


def test_from_the_command_line(cli):
    dev = files_of([("the DOG barks", "Szczeka.", "Ujada."), ("", "", "Nic.")], "dev")
    summary = cli(*flags("--dev", *dev, "-o", "corpus")).stderr
    assert summary.startswith("2 pairs, 2 development sentences")
    shutil.move("corpus", "moved")
    corpus = Corpus("moved")
    assert lines(corpus.source) == [
        "the cat sleeps in the house .",
        "Anna sees the cat , and Anna laughs .",
    ]
    assert lines(corpus.target)[0] == "kot śpi w domu ."
    assert lines(corpus.align)[0] == "0-0 1-1 2-2 3-3 4-4"
    assert [lines(it) for it in corpus.dev.raw_references] == [lines(it) for it in dev[1:]]
    assert [lines(it) for it in corpus.dev.references] == [["Szczeka .", ""], ["Ujada .", "Nic ."]]
    assert corpus.test is None
    assert [step.name for step in corpus.steps("target")] == ["tokenize", "case"]
    assert [line.split("\t") for line in lines("moved/dropped.tsv")[1:]] == [
        [reason, str(line), *PAIRS[line - 1]]
        for line, reason in enumerate(["empty", "ratio", "length", "overlap"], 3)
    ]
    assert "4 finished steps kept" in cli(*flags("--dev", *dev, "-o", "moved")).stderr


def test_held_out_pairs_are_new_to_training():
    chance = random.Random(1)
    pairs = [(f"Item {n} is here.", f"Rzecz {n % 150} jest tu.") for n in range(200)]
    pairs += [(f"Code {n}", f"code {n}!") for n in range(200)] + [("Log in.", "Wejdź.")] * 300
    pairs += [(source.upper(), "Inny przekład.") for source, _ in pairs[:100]]
    chance.shuffle(pairs)
    corpus = prepared(pairs, hold_out=20, case="lower")
    held = [
        pair
        for part in (corpus.dev, corpus.test)
        for pair in zip(lines(part.raw_source), lines(part.raw_references[0]), strict=True)
    ]
    assert set(held) <= set(pairs)
    assert not any(source.startswith("Code") for source, _ in held)
    sources = lines(corpus.dev.source) + lines(corpus.test.source)
    targets = lines(corpus.dev.references[0]) + lines(corpus.test.references[0])
    assert len(set(sources) - set(lines(corpus.source))) == 40
    assert len(set(targets) - set(lines(corpus.target))) == 40
    assert len(lines(corpus.source)) + 40 + len(lines("corpus/dropped.tsv")[1:]) == len(pairs)
    assert lines(prepared(pairs, hold_out=20, seed=2, case="lower").dev.source) != sources[:20]
    with pytest.raises(UsageError, match="needs 400 different pairs"):
        prepared(pairs, hold_out=200)


def test_the_draw_does_not_depend_on_the_order_of_the_corpus():
    pairs = [(n, f"a {n}", f"b {n}") for n in range(4000)]
    assert drawn(pairs, 10, 1) == drawn(reversed(pairs), 10, 1) == drawn(pairs, 4000, 1)[:10]


def test_any_number_of_jobs_gives_the_same_bytes(monkeypatch):
    monkeypatch.setattr("treeconv.prepare.corpus.reading._BATCH_PAIRS", 2)
    for jobs in (1, 2):
        prepared(PAIRS * 3, f"corpus-{jobs}", jobs=jobs)
    assert contents("corpus-1") == contents("corpus-2")


def test_trees_are_repaired_and_nothing_is_parsed_again(parser):
    pairs = [*PAIRS, ("A loop here.", "Tu pętla."), ("We fail now.", "Nie umiemy.")]
    dev = files_of([("The dog barks!", "Szczeka!"), ("They fail.", "Źle."), ("", "")], "dev")
    with pytest.warns(TreeconvWarning, match="flat tree"):
        corpus = prepared(pairs, source_parser=parser, dev=dev)
    assert (corpus.source_format, corpus.target_format) == ("conll", "text")
    assert [step.name for step in corpus.steps("source")] == ["tokenize", "parse", "case"]
    assert (corpus.counts["repaired_cycles"], corpus.counts["pairs"]) == (1, 3)
    assert lines("corpus/dropped.tsv")[-1] == "parser\t8\tWe fail now.\tNie umiemy."
    for path in (corpus.source, corpus.dev.source):
        assert len(list(read(path))) == 3
        assert "1\tthe\t" in path.read_text("utf-8")

    Path("parsed").write_text("")
    shutil.move("corpus", "moved")
    prepared(pairs, "moved", source_parser=parser, dev=dev, case="lower")
    assert "1\tanna\t" in Path("moved/train.source.conll").read_text("utf-8")
    corpus = prepared(pairs, "moved", source_parser=parser, hold_out=1)
    assert "# failed" not in corpus.dev.source.read_text() + corpus.test.source.read_text()
    assert lines("parsed") == []
    other = files_of([("Birds sing.", "Ptaki śpiewają.")], "dev")
    assert prepared(pairs, "moved", source_parser=parser, dev=other).counts["pairs"] == 4
    assert lines("parsed") == ["Birds sing ."]
    assert not Path("moved/test.source.conll").exists()


@pytest.mark.parametrize("renamings", [5, 6, 9])
def test_a_killed_run_goes_on(cli, parser, renamings):
    arguments = flags("--target-parser", parser, "-q", "-o")
    killed = subprocess.run([sys.executable, "-c", KILLED, str(renamings), *arguments, "corpus"])
    assert killed.returncode == -signal.SIGKILL
    with pytest.raises(DataError, match="unfinished"):
        Corpus("corpus")
    cli(*arguments, "corpus")
    assert set(Counter(lines("parsed")).values()) == {1}
    assert len(lines(Corpus("corpus").align)) == 3
    assert [path.name for path in Path("corpus").glob(".*")] == [".treeconv.json"]


def test_what_can_be_checked_is_checked_first(parser, monkeypatch, write):
    with pytest.raises(TreeconvError, match="--target-parser fails on a trial"):
        prepared(source_parser=parser, target_parser="command:false")
    assert len(lines("parsed")) == 1
    write("corpus/train.align", "mine")
    with pytest.raises(UsageError, match=r"train\.align is not known to be treeconv's"):
        prepared(source_parser=parser)
    monkeypatch.setitem(sys.modules, "eflomal", None)
    with pytest.raises(UsageError, match="pip install eflomal"):
        prepared(output="other")
    assert not Path("other").exists()


def test_bad_input_leaves_a_finished_corpus_as_it_is(write):
    before = contents(prepared().folder)
    with pytest.raises(DataError, match="differ in length"):
        prepare_corpus("raw.0", write("short", "a\n"), output="corpus", **LANGUAGES)
    assert contents("corpus") == before


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (["--dev", "raw.0"], "at least one reference"),
        (["--test", "raw.0", "raw.1", "--hold-out", "1"], "leave out --dev and --test"),
        (["--seed", "2"], "no effect"),
        (["--no-header"], "no effect"),
        (["--tmx", "raw.0"], "give either"),
        (["--source-language", "English"], "a code such as"),
        (["--dev", "raw.0", "raw.1"], "no pair is left"),
    ],
)
def test_flags_that_do_not_fit(cli, more, message):
    assert message in cli(*flags(*more, "-o", "corpus"), status=2).stderr


def test_the_first_format_still_opens():
    corpus = Corpus(STORED)
    tokenizing, casing = corpus.steps("source")
    assert casing.prepared(tokenizing.prepared(["The", "cat."])) == ["the", "cat", "."]
    assert len(lines(corpus.source)) == len(lines(corpus.align)) == corpus.counts["pairs"] == 2
    assert lines(corpus.dev.raw_source) == ["The dog barks!"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"corpus_format_version": 2, "finished": None}, "needs a newer treeconv"),
        ({"finished": False}, "unfinished"),
        ({"source": []}, "damaged: it has no field source.file"),
        ({"align": "../raw.0"}, "outside the folder"),
        ({"align": "gone"}, "gone: this file of the corpus is missing"),
        (None, "damaged"),
    ],
)
def test_bad_records(change, message):
    record = Path(shutil.copytree(STORED, "corpus"), "corpus.json")
    text = record.read_text()
    record.write_text(json.dumps(json.loads(text) | change) if change else text[:50])
    with pytest.raises(DataError, match=message):
        Corpus("corpus")


def test_eflomal_links_the_forms_of_a_word(monkeypatch):
    monkeypatch.delitem(sys.modules, "eflomal")
    pytest.importorskip("eflomal", reason="the align extra is not installed")
    chance = random.Random(1)
    # eflomal takes no seed, and now and then mistakes two words for each other throughout.
    # Among many words, that spoils few lines.
    orders = [chance.sample(string.ascii_lowercase, 3) for _ in range(300)]
    # No target word occurs twice, so only its first letters can tell where it belongs.
    pairs = [
        (" ".join(it), " ".join(f"{word * 6}{n}" for word in sorted(it)))
        for n, it in enumerate(orders)
    ]
    right = [" ".join(f"{i}-{sorted(it).index(w)}" for i, w in enumerate(it)) for it in orders]
    links = lines(prepared(pairs).align)
    # With whole words, only the sixth of the lines that keep their order come out right.
    assert sum(found == wanted for found, wanted in zip(links, right, strict=True)) > 150
