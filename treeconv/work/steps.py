"""Steps that publish their files in an output folder, and are not done again while those stay."""

import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import NamedTuple

from treeconv.io.output.folders import RECORD, Folder
from treeconv.io.output.records import Record
from treeconv.options import Json
from treeconv.work.resuming import StepRecord
from treeconv.work.runner import Summary
from treeconv.work.schedulers import Scheduler


class Step(NamedTuple):
    """`work` returns figures to be recorded. It may run on a Dask worker.

    It is given an empty folder whose files then move into the output folder. `outputs` has their
    names there, and those of the files that it writes in place. Files that it writes and later
    steps change are `amended` instead, and need only be as treeconv last wrote them.
    """

    name: str
    key: str
    outputs: Sequence[str]
    work: Callable[[Path], Json]
    amended: Sequence[str] = ()

    @property
    def record_name(self) -> str:
        return f"steps/{self.name}.json"

    def record_in(self, home: Path) -> StepRecord:
        return StepRecord(home, self.record_name, self.key)

    def is_finished(self, home: Path) -> bool:
        amended = (home / name for name in self.amended)
        return self.record_in(home).is_intact() and all(
            Record(path.with_name(RECORD)).holds(path.name) for path in amended
        )


def take(steps: Sequence[Step], folder: Folder, scheduler: Scheduler, counts: Summary) -> None:
    """Do those that are not finished. Their figures also get the `seconds` that they took.

    A step that is listed twice is done once. On a single thread, each finds the files of those
    before it in the folder.
    """
    distinct = {(step.name, step.key): step for step in steps}.values()
    due = [step for step in distinct if not step.is_finished(folder.path)]
    counts["steps_resumed"] += len(distinct) - len(due)
    for step in due:
        # Work that stops halfway may bring back the files of its old record, but not the amended.
        if step.amended and step.record_in(folder.path).is_intact(spent=step.outputs):
            (folder.path / step.record_name).unlink()
    with ExitStack() as stack:
        # Each step is published as soon as it ends, whatever becomes of the others.
        endings = [stack.enter_context(ExitStack()) for _ in due]
        stagings = [
            ending.enter_context(folder.publishing(step.name, last=step.record_name))
            for step, ending in zip(due, endings, strict=True)
        ]
        works = [partial(step.work, it) for step, it in zip(due, stagings, strict=True)]
        results = stack.enter_context(closing(scheduler(partial(_timed, works), len(due))))
        for step, staging, ending, figures in zip(due, stagings, endings, results, strict=True):
            step.record_in(folder.path).write(step.outputs, figures, staging)
            ending.close()


def _timed(works: Sequence[Callable[[], Json]], index: int) -> Json:
    started = time.monotonic()
    return works[index]() | {"seconds": time.monotonic() - started}
