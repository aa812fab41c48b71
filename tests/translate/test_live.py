"""`translate` answers what has come, and writes what it would have written for a file."""

import bz2
import gzip
import os
import pty
import select
import signal
import subprocess
import sys
import threading
import warnings
from contextlib import contextmanager, suppress

import pytest

from treeconv import DataError, TreeconvWarning, UsageError
from treeconv.extract import train
from treeconv.io import live
from treeconv.translate import estimate_lm, translate_file
from treeconv.translate.translator import TranslationSystem

ROWS = ["1\tthe\t_\tD\tD\t_\t2\tdet\t_\t_\n", "2\thouse\t_\tN\tN\t_\t0\troot\t_\t_\n"]
CONLL = "# sent_id = 1\n# text = the house\n" + "".join(ROWS) + "\n"
TEXT = ["\n", " \r\n", "the żółw is here\r\n", "\n", "# we\n", "(so\n"]
SENTENCES = {
    "text": TEXT,
    "hashtag": ["#we are here\n", "the house\n"],
    "aside": ["(we laugh\n", "the house\n"],
    "conll": [CONLL, CONLL.replace("\n", "\r\n"), "".join(ROWS) + "\n"],
    "malt-tab": ["the\tD\t2\tdet\nhouse\tN\t0\troot\n\n"] * 2,
    "brackets": ["\n", "(S (D the) (N house))\n", "\n", "(S (N we))\n"],
    "indented": ["(ROOT\n  (S (D the)\n    (N house)))\n"] * 2,
    "moses": ['<tree label="S"> <tree label="N"> we </tree> </tree>\n'] * 2,
    "export": ["#BOS 1\nwe\tN\t--\t--\t500\n#500\tS\t--\t--\t0\n#EOS 1\n"] * 2,
    "lattice": ["((('the',1,1),),(('house',1,1),),)\n", "\n", "((('we',1,1),),)\n"],
}
# Only a deadlock lasts so long.
PATIENCE = 60


@pytest.fixture(scope="module")
def model(sample, tmp_path_factory):
    folder = tmp_path_factory.mktemp("live") / "model"
    train(*sample, folder, kind="phrase")
    with warnings.catch_warnings(action="ignore"):
        estimate_lm(sample[1], folder / "lm.arpa.gz", order=2)
    return folder


@pytest.fixture
def from_file(model, write):
    def translated(data, model=model, **options):
        output = write("out", "")
        translate_file(model, write("in", data), output, **options)
        return output.read_bytes()

    return translated


@pytest.fixture
def through_pipe(model, monkeypatch):
    """Each piece enters a real pipe only once the reader has paused and come back for more.

    Returns what had been answered before each piece, and what in the end.
    """

    def translated(pieces, model=model, **options):
        (source, sending), (answers, output) = os.pipe(), os.pipe()
        pieces, answered, arriving = list(pieces), [b""], live._arriving

        def send():
            is_ready = select.select([answers], [], [], 0)[0]
            answered.append(answered[-1] + (os.read(answers, 1 << 16) if is_ready else b""))
            os.write(sending, pieces.pop(0)) if pieces else os.close(sending)

        def paced(raw):
            send()
            for block in arriving(raw):
                yield block
                if block == live.PAUSE:
                    send()

        with monkeypatch.context() as patch, open(source), open(answers, "rb") as rest:
            patch.setattr(live, "_arriving", paced)
            with open(output, "wb"):
                translate_file(model, f"/dev/fd/{source}", f"/dev/fd/{output}", **options)
            return answered[1:], answered[-1] + rest.read()

    return translated


def bytes_of(data):
    return [data[at : at + 1] for at in range(len(data))]


def assert_answers(sentences, through_pipe, from_file, encoding="utf-8", mark=b"", **options):
    data = mark + "".join(sentences).encode(encoding)
    answered, whole = through_pipe(bytes_of(data), **options)
    assert whole == from_file(data, **options)
    for count in range(1, len(sentences) + 1):
        sent = len(mark + "".join(sentences[:count]).encode(encoding))
        assert answered[sent].count(b"\n") == count


@pytest.mark.parametrize("format", SENTENCES)
def test_each_sentence_is_answered_with_its_last_byte(format, through_pipe, from_file):
    assert_answers(SENTENCES[format], through_pipe, from_file)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
def test_unicode_is_recognised_byte_by_byte(encoding, mark, through_pipe, from_file):
    assert_answers(TEXT[2:4], through_pipe, from_file, encoding, mark.encode(encoding))


@pytest.mark.parametrize("encoding", ["utf-8", "cp1250"])
def test_half_a_character_does_not_pass_for_a_code_page(encoding, through_pipe):
    pieces = bytes_of("Q\nżółw\n".encode(encoding))
    assert through_pipe(pieces, encoding="cp1250")[1].decode() == "Q\nżółw\n"


def test_a_model_with_source_syntax_answers_too(sample, tmp_path, model, through_pipe, from_file):
    train(sample[0].with_name("en.conll"), *sample[1:], tmp_path / "trees", syntax="both")
    options = {"model": tmp_path / "trees", "lm": model / "lm.arpa.gz"}
    for format in ("conll", "brackets"):
        assert_answers(SENTENCES[format], through_pipe, from_file, **options)


def test_nbest_lists_count_on(through_pipe, from_file):
    answered, _ = through_pipe([line.encode() for line in TEXT], nbest=3, jobs=3)
    assert answered[-1] == from_file("".join(TEXT), nbest=3)


def test_a_guess_that_came_too_early_is_not_kept_quiet(through_pipe):
    with pytest.raises(DataError, match="read as text, but what followed looks like conll"):
        through_pipe([b"# made by hand\n", CONLL.encode()])
    with pytest.warns(TreeconvWarning, match="began with 1 empty line"):
        through_pipe([b"\n", CONLL.encode()])
    pieces = [b"\n", b"# made by hand\n", CONLL.encode()]
    assert through_pipe(pieces, input_format="conll")[1].count(b"\n") == 1


def from_thread(model, tmp_path, pieces):
    def send():
        with open(tmp_path / "pipe", "wb", buffering=0) as pipe:
            pipe.writelines(pieces)

    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=send, daemon=True).start()
    translate_file(model, tmp_path / "pipe", tmp_path / "piped")
    return (tmp_path / "piped").read_bytes()


@pytest.mark.parametrize("packing", [gzip, bz2])
def test_an_archive_may_trickle_in(packing, model, tmp_path, from_file):
    pieces = bytes_of(packing.compress(CONLL.encode()))
    assert from_thread(model, tmp_path, pieces) == from_file(CONLL)


def test_what_is_waiting_is_one_batch(through_pipe, monkeypatch):
    sizes, translate = [], TranslationSystem.translate

    def counted(system, sentences, *options):
        sizes.append(len(sentences))
        return translate(system, sentences, *options)

    monkeypatch.setattr(TranslationSystem, "translate", counted)
    through_pipe([b"Q\n" * 500, b"Q\n"])
    assert sizes == [500, 1]


def test_the_model_is_checked_before_any_input_comes(model, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(UsageError, match="distortion"):
        translate_file(model, tmp_path / "pipe", weights={"distortionn": 1})


@contextmanager
def started(model, *arguments, **streams):
    command = [sys.executable, "-m", "treeconv", "translate", model, *arguments]
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE) | streams
    buffered = {name: it for name, it in os.environ.items() if name != "PYTHONUNBUFFERED"}
    with subprocess.Popen(command, bufsize=0, env=buffered, **streams) as process:
        watch = threading.Timer(PATIENCE, process.kill)
        watch.start()
        try:
            yield process
        finally:
            watch.cancel()
            process.kill()


def test_a_program_gets_answers_and_derivations_until_it_stops_reading(model):
    traces, theirs = os.pipe()
    arguments = ("-j2", "--derivations", f"/dev/fd/{theirs}")
    with started(model, *arguments, pass_fds=[theirs]) as process, open(traces, "rb") as lines:
        os.close(theirs)
        for line in (b"\n", b"Q\n"):
            process.stdin.write(line)
            assert process.stdout.readline() == line
            assert b'"source"' in lines.readline()
        process.stdout.close()
        process.stdin.write(b"Q\n")
        assert (process.wait(), process.stderr.read()) == (128 + signal.SIGPIPE, b"")


@pytest.mark.parametrize(("status", "last"), [(0, b"1 sentence"), (130, b"Error: interrupted")])
def test_a_terminal_gets_no_bar_and_ends_cleanly(model, status, last):
    ours, theirs = pty.openpty()
    with started(model, stdin=theirs, stderr=theirs) as process, open(ours, "r+b", 0) as terminal:
        os.close(theirs)
        terminal.write(b"Q\n")
        assert process.stdout.readline() == b"Q\n"
        process.send_signal(signal.SIGINT) if status else terminal.write(b"\x04")
        assert process.wait() == status
        shown = b""
        with suppress(OSError):  # Linux ends a terminal so
            while piece := terminal.read(1000):
                shown += piece
    assert last in shown.splitlines()[-1]
    assert b"\x1b" not in shown
