"""Each line keeps its place, whatever a program does with it."""

import os
import random
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from fake_parser import FAULTS, answer, command
from support import lines_of

import treeconv
from treeconv import TreeconvError, TreeconvWarning, UsageError
from treeconv.errors import BadSentenceError
from treeconv.extract.model.description import StepEntry
from treeconv.io.chunk import Chunk
from treeconv.prepare import parse_file
from treeconv.prepare.parsers.step import ParsingStep

FAILING = {"DROP", "CUT", "DIE", "HANGUP", "RUBBISH", "CANNOT"}
FAKE = command("log")


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("treeconv.prepare.parsers.parsing.PIECE_LINES", 4)


@pytest.fixture
def without_processes(monkeypatch):
    """The fake parser runs in this process, so that hundreds of texts take a second."""

    class Process:
        log = text = ""

        def __init__(self, words):
            pass

        def __enter__(self):
            return self

        def __exit__(self, *error):
            pass

        def give(self, text):
            self.text += text

        def paragraphs(self):
            written = []
            self.status = answer(self.text, written.append)
            return "".join(written).split("\n\n")[: -1 if self.status else None]

    monkeypatch.setattr("treeconv.prepare.parsers.command.Process", Process)


def text_of(lines):
    return "".join(f"{line}\n" for line in lines)


def assert_in_place(conll, lines):
    for line, sentence in zip(lines, treeconv.parse(conll), strict=True):
        words = line.split()
        assert [it.form for it in sentence.words] == (words or ["_"])
        assert [it.head for it in sentence.words].count(0) == 1
        has_failed = "# failed = " in sentence.to_conll()
        assert has_failed == bool(not words or FAILING & set(words)), line
        if not has_failed:
            assert [it.lemma for it in sentence.words] == [it[::-1] for it in words]


def test_any_mix_of_faults_leaves_each_line_with_its_own_tree(without_processes):
    step = ParsingStep(FAKE)
    for seed in range(400):
        chance, lines = random.Random(seed), []
        faults = chance.sample(FAULTS, chance.randint(1, 4))
        for _ in range(chance.randint(1, 20)):
            # So few words make for equal lines, and for parts that equal other lines.
            words = chance.choices(["ab", "żó", "#"], k=chance.randint(0, 3))
            if chance.random() < 0.3:
                words.insert(chance.randint(0, len(words)), chance.choice(faults))
            lines.append(" ".join(words))
        parsed, problems = step.rewrite(Chunk.of(text_of(lines), "text"))
        assert_in_place(parsed.data.decode(), lines)
        failed = [at for at, line in enumerate(lines, 1) if FAILING & set(line.split())]
        assert [it.line for it in problems] == failed


def test_real_processes_give_the_same_bytes_for_any_jobs_and_through_files(write):
    lines = [it for at, fault in enumerate(FAULTS) for it in (f"a{at} b", f"c {fault} d")]
    lines[4:4] = ["", " \t"]
    text = write("text", text_of(lines))
    for jobs, parser in ((1, FAKE), (3, command("log", "{input}", "{output}"))):
        with pytest.warns(TreeconvWarning, match="6 of the sentences .* first is sentence 8"):
            counts = parse_file(text, f"{jobs}.conll", parser=parser, tokenized=True, jobs=jobs)
        assert counts == {"sentences": 22, "empty_lines": 2, "failed": 6}
    conll = Path("1.conll").read_text("utf-8")
    assert conll == Path("3.conll").read_text("utf-8")
    assert_in_place(conll, lines)
    assert "# failed = too hard\n" in conll
    assert "# failed = the parser stopped with status 3\n" in conll
    treeconv.convert_file("1.conll", "words", to="text")
    assert lines_of(Path("words")) == [it.strip() or "_" for it in lines]
    assert sorted(os.listdir()) == ["1.conll", "3.conll", "log", "text", "words"]


def test_raw_text_gets_its_spacing_and_one_start_serves_all_pieces(cli):
    text = 'He said, "no".\n' * 9 + "CYCLE here\n"
    result = cli("parse", "-", "--parser", FAKE, "--language", "en", "-j", 1, input=text)
    first = result.stdout.split("\n\n")[0].split("\n")
    assert first[:3] == [
        '# text = He said, "no".',
        "1\tHe\teH\tNOUN\tN\tA=B\t0\troot\t_\t_",
        "2\tsaid\tdias\tNOUN\tN\tA=B\t1\tnmod\t_\tSpaceAfter=No",
    ]
    assert [it.endswith("=No") for it in first[3:]] == [False, True, True, True, False]
    assert "10 sentences, 1 in need of --repair" in result.stderr
    assert Path("log").read_text().count("start") == 1


def test_tagged_input_reaches_the_program_and_keeps_its_comments_and_ranges(write):
    rest = "\t_" * 7
    given = (
        f"# sent_id = 1\n1-2\tabym{rest}\tSpaceAfter=No\n1\taby\taby\tSCONJ\tcomp\t_\t_\t_\t_\t_\n"
        f"2\tm\tbyć\tAUX\taglt\tA=B\t_\t_\t_\tGloss=I\n2.1\tgap{rest}\t_\n\n"
    )
    attach = r"""command:awk -F'\t' -v OFS='\t' 'NF { $7 = $1 - 1; $8 = $5 } 1'"""
    parse_file(write("tagged", given), "out", parser=attach)
    assert lines_of(Path("out"))[:5] == [
        *given.split("\n")[:2],
        "1\taby\taby\tSCONJ\tcomp\t_\t0\tcomp\t_\t_",
        "2\tm\tbyć\tAUX\taglt\tA=B\t1\taglt\t_\tGloss=I",
        "",
    ]
    damaged = write("damaged", given + given.replace("2\tm", "3\tm") + given)
    with pytest.raises(BadSentenceError, match="line 10"):
        parse_file(damaged, "out", parser=attach)
    with pytest.warns(TreeconvWarning, match="sentence 2: the id is '3'"):
        parse_file(damaged, "out", parser=attach, on_error="skip")
    assert [len(it.words) for it in treeconv.read("out")] == [2, 1, 2]


@pytest.mark.parametrize("size", [2, 400])
def test_a_parser_that_fails_on_everything_is_one_error(size, write):
    text = write("text", "a b\n" * size)
    dying = "command:sh -c 'echo >> log; echo no model >&2; exit 4'"
    with pytest.raises(TreeconvError, match=r"(?s)no line could be parsed.*status 4.*no model"):
        parse_file(text, "out", parser=dying, tokenized=True, jobs=1)
    assert sorted(os.listdir()) == ["log", "text"]
    assert len(lines_of(Path("log"))) < 30


def test_a_parser_that_breaks_down_leaves_no_placeholders_but_bad_lines_in_a_row_do(write):
    lines = ["a"] * 7 + ["BREAK"] + ["b"] * 8 + ["CANNOT"] * 6
    arguments = {"parser": FAKE, "tokenized": True, "jobs": 1}
    with pytest.raises(TreeconvError, match=r"(?s)stopped working.*out of cheese"):
        parse_file(write("text", text_of(lines)), "out", **arguments)
    for name in ("broken", "log"):
        os.remove(name)
    with pytest.warns(TreeconvWarning, match="too hard"):
        assert parse_file("text", "out", **arguments)["pieces_resumed"] == 2
    assert_in_place(Path("out").read_text(), lines)


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", pid], capture_output=True, text=True)
    return state.stdout.strip()[:1] not in ("", "Z")


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_a_kill_leaves_no_process_and_no_piece_is_parsed_twice(number, write, monkeypatch):
    monkeypatch.setattr("treeconv.prepare.parsers.parsing.PIECE_LINES", 256)
    lines = [f"w{at}" for at in range(600)]
    lines[550] = "WAIT"
    write("text", text_of(lines))
    write("wait", "")
    arguments = ["parse", "text", "--tokenized", "--parser", FAKE, "-j", "1", "-o", "out"]
    with subprocess.Popen([sys.executable, "-m", "treeconv", *arguments]) as run:
        try:
            wait_until(lambda: len(list(Path().glob(".out.parsing/*/0*.json"))) == 2)
        finally:
            run.send_signal(number)
    pid = lines_of(Path("log"))[0].split()[1]
    wait_until(lambda: not is_running(pid))
    for name in ("wait", "log"):
        os.remove(name)
    shares = []
    options = {"tokenized": True, "progress": lambda stage, share: shares.append(share)}
    assert parse_file("text", "out", parser=FAKE, **options)["pieces_resumed"] == 2
    assert lines_of(Path("log"))[1:] == lines[512:]
    assert shares[-1] == 1
    assert_in_place(Path("out").read_text(), lines)
    assert not Path(".out.parsing").exists()


def test_a_cluster_parses_too(write):
    from distributed import LocalCluster

    lines = [f"w{at} SPLIT" for at in range(9)]
    local = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp://"}
    with LocalCluster(n_workers=1, threads_per_worker=2, processes=False, **local) as cluster:
        options = {"tokenized": True, "jobs": 2, "scheduler": cluster.scheduler_address}
        parse_file(write("text", text_of(lines)), "out", parser=FAKE, **options)
        assert cluster.scheduler.n_tasks == 3
    assert_in_place(Path("out").read_text(), lines)


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["stanza"], 2, "a parser is spacy:NAME"),
        (["command:cat"], 2, "--language, or --tokenized"),
        (["command:cat 'a", "--tokenized"], 2, "no closing quotation"),
        (["command:cat", "--tokenized", "--language", "en"], 2, "--language has no effect"),
        (["command:no-such-parser", "--tokenized"], 1, "no-such-parser cannot be run: install"),
        (["command:cat", "--tokenized"], 1, "gave no heads"),
        (["spacy:en_core_web_sm"], 2, "pip install spacy"),
        (["udpipe:model"], 2, "pip install ufal.udpipe"),
    ],
)
def test_messages_say_what_to_do(arguments, status, message, cli, monkeypatch):
    for library in ("spacy", "ufal.udpipe"):
        monkeypatch.setitem(sys.modules, library, None)
    result = cli("parse", "-", "--parser", *arguments, input="a b\n", status=status)
    assert message in result.stderr


def test_a_step_repairs_and_runs_no_command_from_a_record(tmp_path, write):
    write("log", "")
    chunk = Chunk.of("CYCLE &amp; b\n", "text")
    entry = ParsingStep(FAKE).save(tmp_path)
    assert entry.options == {"parser": command(tmp_path / "log")}
    with pytest.raises(UsageError, match="--parser") as error:
        ParsingStep.load(entry, tmp_path).rewrite(chunk)
    assert entry.options["parser"] in str(error.value)
    with pytest.raises(TypeError):
        ParsingStep.load(StepEntry("parse", {"parser": FAKE, "is_recorded": False}), tmp_path)
    assert not Path("log").read_text()
    [sentence] = treeconv.parse(ParsingStep(FAKE).rewrite(chunk)[0].data.decode())
    assert [it.form for it in sentence.words] == ["CYCLE", "&", "b"]
    assert [it.head for it in sentence.words].count(0) == 1
