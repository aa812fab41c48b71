"""Processes that do a report's drawing, since matplotlib holds the GIL.

One helper is started afresh, and imports matplotlib while the statistics are gathered. It then
forks the others. A fork of our own process would inherit the locks of threads and of the output
folder, and `multiprocessing` would run the user's script again.
"""

import gc
import os
import pickle
import signal
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from typing import TypeVar

Result = TypeVar("Result")

_MOST_HELPERS = 6
# Importing and drawing make so many objects that collecting garbage would slow them down.
_OBJECTS_PER_COLLECTION = 200_000
_START = f"import sys; sys.path[:] = sys.argv[2:]; from {__name__} import serve; serve(sys.argv[1])"


class Helpers:
    """For one round of tasks, which need `module`. Close it at the end."""

    def __init__(self, module: str, jobs: int) -> None:
        self._jobs = min(jobs, _MOST_HELPERS)
        self._first: subprocess.Popen[bytes] | None = None
        if self._jobs > 1 and sys.executable:
            with suppress(OSError):
                # In a process group of its own it gets no Ctrl-C. It ends when its input does.
                self._first = subprocess.Popen(
                    [sys.executable, "-P", "-c", _START, module, *map(str, sys.path)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    process_group=0,
                )

    def results_of(self, tasks: Sequence[Callable[[], Result]]) -> list[Result]:
        """The tasks must be fit for pickling. If the helpers fail, they are done here."""
        outcomes: list[tuple[Result, list[Warning]]] | None = None
        if self._first and tasks:
            assert self._first.stdin is not None
            assert self._first.stdout is not None
            with suppress(Exception):
                pickle.dump((tasks, self._jobs), self._first.stdin)
                self._first.stdin.close()
                outcomes = pickle.load(self._first.stdout)
        self.close()
        if outcomes is None:
            with _rare_collections():
                return [task() for task in tasks]
        for message in (message for _, messages in outcomes for message in messages):
            warnings.warn(message, stacklevel=2)
        return [result for result, _ in outcomes]

    def close(self) -> None:
        first, self._first = self._first, None
        if first:
            with suppress(OSError):
                os.killpg(first.pid, signal.SIGKILL)
            with suppress(OSError), first:
                pass


def serve(module: str) -> None:
    """The life of the first helper."""
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    with _rare_collections():
        import_module(module)
        tasks, jobs = pickle.load(sys.stdin.buffer)
        # The others let go of the answers' pipe, so that it closes if this process dies.
        workers, let_go = min(jobs, len(tasks)), partial(os.dup2, 2, 1)
        with ProcessPoolExecutor(workers, get_context("fork"), let_go) as pool:
            pickle.dump(list(pool.map(_outcome_of, tasks)), answers)
            answers.flush()


def _outcome_of(task: Callable[[], Result]) -> tuple[Result, list[Warning | str]]:
    with warnings.catch_warnings(record=True) as caught:
        return task(), [it.message for it in caught]


@contextmanager
def _rare_collections() -> Iterator[None]:
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_PER_COLLECTION, *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)
