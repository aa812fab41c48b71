"""`map` on processes, for work during which Python holds the GIL.

Those of `multiprocessing` would outlive a killed run with its folder's lock if they were forked,
and would run the caller's script again if they were spawned. These end with their input.
"""

import pickle
import subprocess
import sys
from collections.abc import Callable, Generator, Iterable
from contextlib import ExitStack, closing, suppress
from itertools import chain, islice
from queue import SimpleQueue
from typing import TypeVar

from treeconv.errors import TreeconvError
from treeconv.work.runner import ordered_map

Task = TypeVar("Task")
Value = TypeVar("Value")

# Fewer tasks are done before a process has started.
_FEW = 4
_SERVE = """
import pickle, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
signal.signal(signal.SIGPIPE, signal.SIG_DFL)
sys.path[:] = sys.argv[1:]
while True:
    try:
        work, task = pickle.load(sys.stdin.buffer)
    except (EOFError, pickle.UnpicklingError):
        break
    pickle.dump(work(task), sys.stdout.buffer)
    sys.stdout.buffer.flush()
"""


def map_in_processes(
    work: Callable[[Task], Value], tasks: Iterable[Task], jobs: int
) -> Generator[Value, None, None]:
    """The results in order. `work` must be picklable, and must raise no error of the user's."""
    tasks = iter(tasks)
    first = list(islice(tasks, _FEW))
    if jobs == 1 or len(first) < _FEW:
        yield from map(work, chain(first, tasks))
        return
    idle: SimpleQueue[subprocess.Popen[bytes]] = SimpleQueue()

    def remotely(task: Task) -> Value:
        process = idle.get()
        assert process.stdin
        assert process.stdout
        try:
            pickle.dump((work, task), process.stdin)
            process.stdin.flush()
            result: Value = pickle.load(process.stdout)
        except (BrokenPipeError, EOFError, pickle.UnpicklingError):
            raise TreeconvError(f"a worker process ended with status {process.wait()}") from None
        finally:
            idle.put(process)
        return result

    with ExitStack() as stack:
        for _ in range(jobs):
            command = [sys.executable, "-P", "-c", _SERVE, *sys.path]
            process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
            stack.callback(_end, process)
            idle.put(process)
        yield from stack.enter_context(closing(ordered_map(remotely, chain(first, tasks), jobs)))


def _end(process: "subprocess.Popen[bytes]") -> None:
    with suppress(BrokenPipeError), process:
        process.kill()
