"""Parsing in a process of its own, since the libraries hold the GIL.

A worker leads a process group, which its parser's processes share. The group ends when treeconv
ends it, and also when treeconv is killed, which the worker sees as the end of its standard input.
"""

import gc
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from shutil import rmtree

from treeconv.errors import TreeconvError
from treeconv.options import Json
from treeconv.prepare.parsers.pieces import Plan, TextPiece, parse_pieces
from treeconv.prepare.parsers.process import end_of, ending

# Each core has a worker, so further threads would only spin.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_POLL_SECONDS = 0.05
_TASK, _ERROR = "task", "error"
# Unlike multiprocessing, this does not run the caller's script again.
_START = f"import sys; sys.path[:] = sys.argv[2:]; from {__name__} import work; work(sys.argv[1])"


def run_worker(
    index: int,
    plan: Plan,
    shares: Sequence[Sequence[TextPiece]],
    home: str,
    stop: threading.Event | None,
) -> Json:
    """Parse one share of the pieces, in the directory `home`. An error sets `stop` for all."""
    if not plan.folder.is_dir():
        raise TreeconvError(
            f"a worker cannot see {plan.folder}; it must be on a shared file system"
        )
    if stop and stop.is_set():
        return {}
    try:
        with tempfile.TemporaryDirectory(prefix="treeconv-worker-") as folder:
            Path(folder, _TASK).write_bytes(pickle.dumps((plan, shares[index])))
            _attend(Path(folder), home, stop or threading.Event())
    except BaseException:
        if stop:
            stop.set()
        raise
    return {}


def _attend(folder: Path, home: str, stop: threading.Event) -> None:
    with (
        open(folder / "log", "a+b") as log,
        subprocess.Popen(
            [sys.executable, "-P", "-c", _START, folder, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            cwd=home if os.path.isdir(home) else None,
            env={**_ONE_THREAD, **os.environ},
            start_new_session=True,
        ) as worker,
    ):
        try:
            while worker.poll() is None:
                if stop.wait(_POLL_SECONDS):
                    return
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(worker.pid, signal.SIGKILL)
        if (folder / _ERROR).exists():
            raise pickle.loads((folder / _ERROR).read_bytes())
        if worker.returncode:
            cause = f"the parser's process {ending(worker.returncode)}"
            raise TreeconvError(f"{cause}\n{end_of(log)}".strip())


def _end_with_parent(folder: Path) -> None:
    os.read(sys.stdin.fileno(), 1)
    rmtree(folder, ignore_errors=True)
    os.killpg(0, signal.SIGKILL)


def work(name: str) -> None:
    folder = Path(name)
    threading.Thread(target=_end_with_parent, args=[folder], daemon=True).start()
    tempfile.tempdir = name
    gc.set_threshold(50_000)  # rows are many small lists, which have no cycles
    try:
        parse_pieces(*pickle.loads((folder / _TASK).read_bytes()))
    except (TreeconvError, OSError, MemoryError) as error:
        (folder / _ERROR).write_bytes(pickle.dumps(error))
    os._exit(0)  # freeing a model takes time
