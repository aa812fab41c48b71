"""Steps that are not done again while their inputs and their outputs are as they were."""

import hashlib
import json
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import treeconv
from treeconv.io.output.folders import Folder
from treeconv.io.output.records import checksum
from treeconv.options import Json
from treeconv.pipelines.experiment.sentences import Sentences
from treeconv.work.runner import Summary
from treeconv.work.schedulers import Scheduler

FORMAT_VERSION = 1

# The options that every step takes.
RUNNING = ("jobs", "encoding", "on_error")
# These decide how a step is done, but not what comes of it.
_MANNERS = ("jobs", "memory", "tmp_dir", "scheduler", "force", "progress")


class Step(NamedTuple):
    """`work` returns figures to be recorded. It may run on a Dask worker.

    It is given an empty folder whose files then move into the experiment's. `outputs` has their
    names there, and those of the files that it writes in place.
    """

    name: str
    key: str
    outputs: Sequence[str]
    work: Callable[[Path], Json]

    @property
    def record(self) -> str:
        return f"steps/{self.name}.json"


class Inputs(NamedTuple):
    """What a system reads, and what tells whether each of those has changed."""

    corpus: tuple[Path, Path, Path]
    dev: Sentences
    test: Sentences
    corpus_key: object
    dev_key: object
    test_key: object


def picked(options: Mapping[str, Any], *names: str) -> dict[str, Any]:
    return {name: options[name] for name in names if name in options}


def deciding(options: Mapping[str, object]) -> dict[str, object]:
    """An option that is not given is the same as one that is `None`."""
    return {name: it for name, it in options.items() if name not in _MANNERS and it is not None}


def key_of(*inputs: object) -> str:
    """A hash of all that a step's result depends on."""
    described = json.dumps([treeconv.__version__, inputs], sort_keys=True, default=repr)
    return hashlib.sha256(described.encode()).hexdigest()[:32]


def take(
    steps: Sequence[Step], folder: Folder, scheduler: Scheduler, counts: Summary
) -> list[Json]:
    """Do those that are not finished. Returns the figures of all, with the `seconds` they took."""
    records = {step.name: _finished(step, folder.path) for step in steps}
    due = [step for step in steps if records[step.name] is None]
    counts["steps_resumed"] += len(steps) - len(due)
    with ExitStack() as stack:
        # Each step is published as soon as it ends, whatever becomes of the others.
        endings = [stack.enter_context(ExitStack()) for _ in due]
        stagings = [
            ending.enter_context(folder.publishing(step.name, last=step.record))
            for step, ending in zip(due, endings, strict=True)
        ]
        works = [partial(step.work, it) for step, it in zip(due, stagings, strict=True)]
        results = stack.enter_context(closing(scheduler(partial(_timed, works), len(due))))
        for step, staging, ending, figures in zip(due, stagings, endings, results, strict=True):
            records[step.name] = _write_record(step, figures, staging, folder.path)
            ending.close()
    return [record["figures"] for record in records.values() if record]


def _timed(works: Sequence[Callable[[], Json]], index: int) -> Json:
    started = time.monotonic()
    return works[index]() | {"seconds": time.monotonic() - started}


def _write_record(step: Step, figures: Json, staging: Path, home: Path) -> Json:
    sums = {
        name: checksum(staging / name if (staging / name).exists() else home / name)
        for name in step.outputs
    }
    record = {"format_version": FORMAT_VERSION, "key": step.key, "files": sums, "figures": figures}
    (staging / step.record).parent.mkdir(exist_ok=True)
    (staging / step.record).write_text(json.dumps(record, indent=1) + "\n", "utf-8")
    return record


def _finished(step: Step, home: Path) -> Json | None:
    try:
        record: Json = json.loads((home / step.record).read_bytes())
        is_ours = (record["format_version"], record["key"]) == (FORMAT_VERSION, step.key)
        if is_ours and record["files"] == {name: checksum(home / name) for name in step.outputs}:
            return record
    except (OSError, ValueError, KeyError, TypeError):
        pass
    return None
