import gzip
import os
import pty
import subprocess
import sys
from contextlib import suppress

import pytest
import xopen
from support import listed

from treeconv.cli import main

TREECONV = [sys.executable, "-P", "-m", "treeconv"]


def test_every_command_has_help(cli):
    for name in main.commands:
        assert name in cli("--help").stdout
        assert "Options:" in cli(name, "--help").stdout


def test_start_up_loads_no_heavy_library():
    script = "import sys, treeconv.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-P", "-c", script], text=True).split()
    assert not {"pandas", "numpy", "duckdb", "pyarrow", "matplotlib", "networkx", "rich"} & set(
        loaded
    )


@pytest.mark.parametrize("suffix", ["gz", "bz2", "xz", "zst"])
def test_outputs_are_packed_by_suffix(cli, sample, tmp_path, suffix):
    cli("convert", sample[1], "-o", f"out.{suffix}")
    with xopen.xopen(tmp_path / f"out.{suffix}", "rb", format=suffix, threads=0) as file:
        assert file.read() == cli("convert", sample[1]).stdout_bytes


def test_an_output_never_overwrites_an_input(cli, write, sample, tmp_path):
    path = write("in.conll", sample[1].read_bytes())
    (tmp_path / "link").symlink_to(path)
    for output in ("in.conll", "link"):
        assert "would overwrite an input" in cli("lift", path, "-o", output, status=2).stderr
    assert path.read_bytes() == sample[1].read_bytes()


def test_nor_does_it_overwrite_redirected_input(write, sample):
    path = write("in.conll", sample[1].read_bytes())
    with open(path) as file:
        assert subprocess.call([*TREECONV, "lift", "-", "-o", path], stdin=file) == 2


def test_a_failed_run_keeps_the_old_output(cli, write, sample, tmp_path):
    old = write("out", "old")
    cli(
        "convert",
        write("cut", gzip.compress(sample[1].read_bytes() * 200)[:-9]),
        "-o",
        old,
        status=1,
    )
    assert (old.read_text(), listed(tmp_path)) == ("old", ["cut", "out"])


def test_bad_usage(cli, sample):
    for arguments in (
        ["absent"],
        [sample[1], "--jobs", 0],
        [sample[1], "--encoding", "x"],
        [sample[1], "-o", "no/file"],
    ):
        assert "Error:" in cli("convert", *arguments, status=2).stderr


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_is_explained(cli, sample):
    assert "No space left" in cli("convert", sample[1], "-o", "/dev/full", status=1).stderr


def test_a_closed_pipe_is_silent(write, sample):
    command = [*TREECONV, "convert", write("long", sample[1].read_bytes() * 300)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == b""


def test_a_terminal_shows_progress(sample, tmp_path):
    ours, theirs = pty.openpty()
    command = [*TREECONV, "convert", sample[1], "-o", tmp_path / "out"]
    shown = b""
    with subprocess.Popen(command, stderr=theirs, env=os.environ | {"TERM": "xterm"}):
        os.close(theirs)
        with suppress(OSError):
            while data := os.read(ours, 4096):
                shown += data
    os.close(ours)
    assert b"Converting" in shown
    assert b"40 sentences" in shown


def test_demo(cli, tmp_path):
    shown = cli("demo", "--language", "ru").stderr
    assert ("report.html" in shown, "Warning" in shown) == (True, False)
    assert cli("translate", "treeconv-demo", input="The cat sleeps .").stdout.strip()
    assert listed(tmp_path / "treeconv-demo") == [
        ".treeconv.json",
        *(
            "glue-grammar",
            "lex.e2f",
            "lex.f2e",
            "lifted.conll",
            "lm.arpa.gz",
            "lm.compiled",
            "mbot-glue-grammar",
            "model.json",
            "plots",
        ),
        *(
            "report.html",
            "rule-table.gz",
            "rules.compiled",
            "rules.parquet",
            "tables",
            "trees.xml",
            "unknown-lhs.txt",
        ),
    ]


def test_blas_takes_no_cores_beyond_the_jobs(sample, monkeypatch):
    monkeypatch.delenv("OPENBLAS_NUM_THREADS")
    script = (
        "import treeconv.cli; treeconv.cli.main(standalone_mode=False)\n"
        "import numpy, threadpoolctl\n"
        "print(*(it['num_threads'] for it in threadpoolctl.threadpool_info()), 'threads')"
    )
    printed = subprocess.check_output([sys.executable, "-P", "-c", script, "stats", sample[1]])
    assert set(printed.splitlines()[-1].split()) <= {b"1", b"threads"}
