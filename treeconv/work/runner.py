"""The one way to run over chunks: on several threads, in order, with a policy for bad sentences.

Threads are enough, because the kernels release the GIL.
"""

import os
import sys
import threading
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import cache
from typing import BinaryIO, Generic, NamedTuple, Self, TypeVar

from treeconv.errors import BadSentenceError, DataError, Problem
from treeconv.io.decoding import TextStream
from treeconv.io.output.files import is_stream, open_output
from treeconv.io.output.rejected import rejected_beside
from treeconv.io.reader import Chunk
from treeconv.native._buffers import Bytes
from treeconv.options import Progress, RunOptions, RunSettings, StrPath, refuse_unknown

Task = TypeVar("Task")
Value = TypeVar("Value")
Result = TypeVar("Result", covariant=True)

Summary = Counter[str]

# So many sentences may be skipped however few the good ones are.
_FEW = 3


class Rejection(NamedTuple):
    """A sentence or pair that was left out, with its text.

    It is `typical` if most of its neighbours are bad too, so that the fault is the whole file's.
    """

    problems: Sequence[Problem]
    text: str
    typical: bool = False


class Outcome(NamedTuple, Generic[Result]):
    """What became of one chunk. If that is only a first piece, `rest` works out the next."""

    value: Result
    counts: Mapping[str, int]
    rejections: Sequence[Rejection] = ()
    rest: "Callable[[], Outcome[Result]] | None" = None


def rejections_of(problems: Iterable[Problem], *chunks: Chunk) -> list[Rejection]:
    """Group problems by sentence, with that sentence's text from each of some parallel chunks."""
    by_index: dict[int, list[Problem]] = {}
    for problem in problems:
        by_index.setdefault((problem.sentence or 0) - chunks[0].first_sentence, []).append(problem)
    typical = len(by_index) > max(chunks[0].size / 2, 1) and chunks[0].first_sentence == 1
    return [
        Rejection(found, "\n".join(chunk.record(index)[1] for chunk in chunks), typical)
        for index, found in sorted(by_index.items())
    ]


def usable_cores() -> int:
    """The cores that this process may use, within a container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with suppress(OSError, ValueError), open("/sys/fs/cgroup/cpu.max") as limits:
        quota, period = map(int, limits.read().split())
        cores = min(cores or 1, -(-quota // period))
    return cores or 1


def ordered_map(
    work: Callable[[Task], Value],
    tasks: Iterable[Task],
    jobs: int,
    stop: threading.Event | None = None,
    ahead: int = 2,
) -> Generator[Value, None, None]:
    """`map` on threads, with `ahead` tasks in flight for each. Errors come in input order too.

    `stop` is set when no more results are wanted, for work that is too long to wait for.
    """
    if jobs == 1:
        yield from map(work, tasks)
        return
    from concurrent.futures import Future, ThreadPoolExecutor

    pool = ThreadPoolExecutor(jobs)
    pending: deque[Future[Value]] = deque()

    def submitted() -> Iterator[Future[Value]]:
        try:
            for task in tasks:
                yield pool.submit(work, task)
        except Exception as error:  # it waits for the errors of the tasks before it
            failed: Future[Value] = Future()
            failed.set_exception(error)
            yield failed

    try:
        for future in submitted():
            pending.append(future)
            if len(pending) > ahead * jobs:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        if stop:
            stop.set()
        pool.shutdown(cancel_futures=True)


class Runner:
    """One pass over some input: its settings, its counts, and what it rejected."""

    def __init__(self, settings: RunSettings) -> None:
        self.jobs = settings.jobs or usable_cores()
        self.encoding = settings.encoding
        self.on_error = settings.on_error
        self.repairs = settings.repairs
        self.progress: Progress = settings.progress or (lambda stage, share: None)
        self.counts: Summary = Counter()
        self._first_skipped: Problem | None = None
        self._skipped_before = 0
        self.reject: Callable[[Rejection], None] = self._fail_or_save
        self._open_rejected: Callable[[], BinaryIO] = lambda: sys.stderr.buffer

    @classmethod
    def of(cls, options: Mapping[str, object], known: type = RunOptions) -> Self:
        """The runner for a call. `known` is the class of all options that its function takes."""
        refuse_unknown(options, known)
        return cls(RunSettings.of(options))

    def map(
        self,
        stage: str,
        work: Callable[[Task], Outcome[Value]],
        tasks: Iterable[Task],
        streams: Sequence[TextStream],
    ) -> Iterator[Value]:
        """Do `work` on the tasks that come from `streams`, and account for the outcomes."""
        with closing(ordered_map(work, tasks, self.jobs)) as outcomes:
            for outcome in outcomes:
                yield from self._pieces(outcome)
                self.progress(stage, streams[0].share_read)
        self.finish(streams)

    def finish(self, streams: Sequence[TextStream]) -> None:
        """End a pass. Skipping is for a few bad sentences, so it must not have taken most."""
        for stream in streams:
            self.counts.update(+stream.notes)
        first, skipped = self._first_skipped, self.counts["skipped"] - self._skipped_before
        self._first_skipped, self._skipped_before = None, self.counts["skipped"]
        good = streams[0].records - skipped
        if first and (good <= 0 or skipped > max(good, _FEW)):
            cause = (
                f"{first.cause}. With {skipped:,} of {streams[0].records:,} sentences bad, the "
                "fault is the whole file's, and skipping does not mend it"
            )
            raise DataError(first._replace(cause=cause))

    def settle(self, outcome: Outcome[Value]) -> Value:
        for rejection in outcome.rejections:
            self.reject(rejection)
        self.counts.update(outcome.counts)
        return outcome.value

    def _pieces(self, outcome: Outcome[Value]) -> Iterator[Value]:
        """Later pieces are made only when they are due, so that they never pile up."""
        yield self.settle(outcome)
        while outcome.rest:
            outcome = outcome.rest()
            yield self.settle(outcome)

    def write(
        self,
        stage: str,
        work: Callable[[Task], Outcome[bytes | Bytes]],
        tasks: Iterable[Task],
        streams: Sequence[TextStream],
        output: StrPath | None,
        other_input: StrPath | None = None,
    ) -> Summary:
        """`map`, with the results written to `output`, which may replace no input."""
        waiting: dict[int, Outcome[bytes | Bytes]] = {}
        lock, written = threading.Lock(), 0

        # A thread writes whatever is due, mostly its own result, while that is still in its cache.
        def work_and_write(numbered: tuple[int, Task]) -> Outcome[None]:
            nonlocal written
            outcome = work(numbered[1])
            with lock:
                waiting[numbered[0]] = outcome
                while written in waiting:
                    for piece in self._pieces(waiting.pop(written)):
                        file.write(piece)
                    written += 1
            return Outcome(None, {})

        inputs = [path for stream in streams for path in stream.paths]
        with self.writing(output, [*inputs, *filter(None, [other_input])]) as file:
            deque(self.map(stage, work_and_write, enumerate(tasks), streams), maxlen=0)
        return self.counts

    @contextmanager
    def writing(self, output: StrPath | None, inputs: Sequence[StrPath]) -> Iterator[BinaryIO]:
        """Open an output, with the rejected sentences going to a file beside it."""
        with ExitStack() as stack:
            if output is not None and not is_stream(output):
                beside = rejected_beside(output, inputs, may_write=self.on_error == "skip")
                self._open_rejected = stack.enter_context(beside)
            yield stack.enter_context(open_output(output, inputs))

    @contextmanager
    def saving_rejected(self, path: StrPath) -> Iterator[None]:
        """Send rejected sentences to a new file, made only if there are any."""
        with ExitStack() as stack:
            self._open_rejected = cache(lambda: stack.enter_context(open(path, "wb")))
            yield

    def _fail_or_save(self, rejection: Rejection) -> None:
        if self.on_error == "fail":
            raise (DataError if rejection.typical else BadSentenceError)(rejection.problems[0])
        self._first_skipped = self._first_skipped or rejection.problems[0]
        self.counts["skipped"] += 1
        reasons = "".join(f"# {problem}\n" for problem in rejection.problems)
        self._open_rejected().write(f"{reasons}{rejection.text}\n\n".encode(errors="replace"))
