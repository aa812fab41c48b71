"""The file that -o names, and the rejected sentences beside it."""

import errno
import gzip
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from support import listed

from treeconv.io.output import files as outputs
from treeconv.io.output import syncing
from treeconv.io.output.rejected import rejected_beside

TREECONV = [sys.executable, "-P", "-m", "treeconv"]


@pytest.mark.parametrize("output", ["out/", "out/.", "file/"])
def test_a_trailing_slash_means_a_folder(cli, write, sample, tmp_path, output):
    file = write("file", "mine")
    assert "does not exist" in cli("lift", sample[1], "-o", output, status=2).stderr
    assert (listed(tmp_path), file.read_text()) == (["file"], "mine")


def test_a_replaced_file_keeps_its_permissions(cli, write, sample):
    old = write("out", "old")
    old.chmod(0o600)
    cli("lift", sample[1], "-o", old)
    assert (old.stat().st_mode & 0o777, old.stat().st_size > 3) == (0o600, True)


def test_packing_follows_the_name_that_was_given(cli, sample, tmp_path):
    plain = cli("lift", sample[1]).stdout_bytes
    (tmp_path / "link.gz").symlink_to("a")
    (tmp_path / "link").symlink_to("b.gz")
    os.mkfifo(tmp_path / "pipe.gz")
    with ThreadPoolExecutor() as pool:
        piped = pool.submit((tmp_path / "pipe.gz").read_bytes)
        for output in ("pipe.gz", "link.gz", "link"):
            cli("lift", sample[1], "-o", output)
    assert gzip.decompress(piped.result()) == plain == (tmp_path / "b.gz").read_bytes()
    assert gzip.decompress((tmp_path / "a").read_bytes()) == plain


@pytest.mark.skipif(not os.path.isdir("/proc/self/fd"), reason="needs /proc")
@pytest.mark.parametrize("folder", ["/proc/self/fd", "/dev/fd", "/proc/thread-self/fd", "link"])
@pytest.mark.parametrize("mode", ["ab", "wb"])
def test_a_descriptor_is_written_where_it_stands(cli, sample, tmp_path, folder, mode):
    (tmp_path / "link").symlink_to("/dev/fd")
    with open(tmp_path / "log", mode, buffering=0) as log:
        log.write(b"before\n")
        cli("lift", sample[1], "-o", f"{folder}/{log.fileno()}")
        log.write(b"after\n")
    lifted = cli("lift", sample[1]).stdout_bytes
    assert (tmp_path / "log").read_bytes() == b"before\n" + lifted + b"after\n"


def test_a_finished_file_is_on_the_disk(cli, sample, tmp_path, monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda number: synced.append(os.fstat(number)))
    cli("lift", sample[1], "-o", "out.gz")
    assert [(it.st_ino, it.st_size) for it in synced] == [
        (it.st_ino, it.st_size) for it in map(os.stat, ("out.gz", "."))
    ]


def test_a_sync_that_fails_on_the_way_fails_the_output(cli, sample, tmp_path, monkeypatch):
    failures = [OSError(errno.EIO, "Input/output error")]

    def failing_once(number):
        if threading.current_thread() is not threading.main_thread() and failures:
            raise failures.pop()

    monkeypatch.setattr(syncing, "_SYNC_BYTES", 1)
    monkeypatch.setattr(os, "fsync", failing_once)
    assert "Input/output error" in cli("lift", sample[1], "-o", "out", status=1).stderr
    assert not list(tmp_path.iterdir())


def test_a_message_has_the_users_path(cli, sample, monkeypatch):
    def refused(path, mode):
        raise OSError(errno.EACCES, "", path)

    monkeypatch.setattr(outputs.io, "FileIO", refused)
    assert cli("lift", sample[1], "-o", "out", status=1).stderr == "Error: out: Permission denied\n"


@pytest.mark.parametrize(
    ("inherited", "status", "left"), [(signal.SIG_DFL, 129, []), (signal.SIG_IGN, 0, ["out"])]
)
def test_a_hang_up_cleans_up_unless_under_nohup(sample, tmp_path, inherited, status, left):
    command = [*TREECONV, "lift", "-", "-o", tmp_path / "out"]
    inherit = partial(signal.signal, signal.SIGHUP, inherited)
    with subprocess.Popen(command, stdin=subprocess.PIPE, preexec_fn=inherit) as process:
        while not listed(tmp_path):
            process.stdin.write(sample[1].read_bytes())
            time.sleep(0.005)
        process.send_signal(signal.SIGHUP)
        process.communicate()
    assert (process.returncode, listed(tmp_path)) == (status, left)


@pytest.fixture
def skipping(write, sample):
    bad = write("bad", sample[1].read_text("utf-8") + "1\ta\ta\tX\tX\t_\t7\troot\t_\t_\n\n")
    return "lift", bad, "--on-error", "skip", "-o", "out"


def test_old_rejections_do_not_outlive_a_clean_run(cli, skipping, sample, tmp_path):
    for _ in range(2):
        assert "the reasons are in out.rejected" in cli(*skipping).stderr
    assert cli("convert", sample[1], "-o", "out", "--quiet").stderr == ""
    assert listed(tmp_path) == ["bad", "out"]


@pytest.mark.parametrize("sort", ["foreign", "edited", "link", "folder"])
def test_a_users_rejected_file_stays(cli, skipping, sample, tmp_path, sort):
    path = mine = tmp_path / "out.rejected"
    if sort == "edited":
        cli(*skipping)
    elif sort == "link":
        path.symlink_to(mine := tmp_path / "other")
    elif sort == "folder":
        path.mkdir()
        mine = path / "inner"
    text = path.read_bytes().replace(b"\t7\t", b"\t0\t") if sort == "edited" else b"mine"
    mine.write_bytes(text)
    assert "move it away" in cli(*skipping, status=2).stderr
    cli("lift", sample[1], "-o", "out")
    assert (mine.read_bytes(), path.is_symlink()) == (text, sort == "link")


def test_rejected_sentences_that_are_the_input_stay(cli, skipping, tmp_path):
    cli(*skipping)
    assert "overwrite an input" in cli("lift", "out.rejected", *skipping[2:], status=2).stderr
    with rejected_beside("out", ["out.rejected"], may_write=False):
        pass
    assert (tmp_path / "out.rejected").exists()
