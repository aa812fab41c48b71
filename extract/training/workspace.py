"""The scratch folder of a training run, from which a later run with the same inputs goes on."""

import hashlib
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import NamedTuple

from treeconv.errors import Problem, TreeconvError, warn
from treeconv.extract.engine.extraction import ExtractSettings
from treeconv.io.output.folders import Folder
from treeconv.io.output.records import is_real_folder
from treeconv.io.output.scratch import Scratch, remove_tree
from treeconv.options import Json, StrPath
from treeconv.work.resuming import INCOMING, StepRecord, clear_stale, key_of, resumable_scratch
from treeconv.work.runner import Outcome, Rejection, Summary

PLAN = "plan"
# Raised when scratch files change their layout, so that older ones are not gone on from.
_LAYOUT = 3
_FREED = "sightings-freed"
_WRITTEN_BY = {
    "extracted": (".rules", ".sightings"),
    "counted": (".totals",),
    "scored": (".rules",),
}


class Workspace(NamedTuple):
    """All that a task needs to know. It is sent to each worker. `folder` is named by its key."""

    folder: Path
    settings: ExtractSettings
    shards: int
    task_memory: int

    def file(self, stage: str, index: int, suffix: str = "") -> Path:
        return self.folder / stage / f"{index:06}{suffix}"

    def files(self, stage: str, count: int, suffix: str) -> list[Path]:
        return [self.file(stage, index, suffix) for index in range(count)]

    def discard(self, stage: str, suffix: str) -> None:
        for path in (self.folder / stage).glob(f"*{suffix}"):
            path.unlink(missing_ok=True)

    def once(self, name: str, compute: Callable[[], Json], files: Iterable[str] = ()) -> Json:
        """Compute something, unless this run or an earlier one has finished doing so.

        Its record has the checksums of the `files` that it is of no use without.
        """
        record = self._record(f"{name}.json")
        if not record.exists():
            (self.folder / name).parent.mkdir(exist_ok=True)
            record.write(files, compute())
        return record.figures()

    def free_sightings(self, partitions: int) -> None:
        """Once all of them are counted."""
        self.once(_FREED, dict, (f"counted/{index:06}.json" for index in range(partitions)))
        self.discard("extracted", ".sightings")

    def is_intact(self) -> bool:
        """Each stage builds on those before it, so the records are trusted all or none."""
        is_freed = self._record(f"{_FREED}.json").exists()
        spent = {f"extracted/{index:06}.sightings" for index in range(self.shards) if is_freed}
        names = (str(path.relative_to(self.folder)) for path in self.folder.rglob("*.json"))
        return all(self._record(name).is_intact(spent) for name in names)

    def _record(self, name: str) -> StepRecord:
        return StepRecord(self.folder, name, self.folder.name)


def run_task(index: int, space: Workspace, stage: str, work: Callable[[int], Json]) -> Json:
    """One piece of a stage, on a thread here or on a Dask worker."""
    if not space.folder.is_dir():
        raise TreeconvError(
            f"a worker cannot see {space.folder}; it must be on a shared file system"
        )
    name = f"{stage}/{index:06}"
    files = [name + suffix for suffix in _WRITTEN_BY[stage]]
    return space.once(name, lambda: work(index), [*files, f"{PLAN}.json"])


def outcome_of(record: Json) -> Outcome[Json]:
    rejections = [
        Rejection([Problem(*problem) for problem in problems], text)
        for problems, text, _ in record.get("rejections", ())
    ]
    return Outcome(record, record.get("counts", {}), rejections)


def scratch_for(folder: Folder, tmp_dir: StrPath | None) -> AbstractContextManager[Scratch]:
    wanted = folder.path / ".scratch"
    if tmp_dir is not None:
        Path(tmp_dir).mkdir(parents=True, exist_ok=True)
        name = hashlib.sha256(os.fsencode(folder.path.resolve())).hexdigest()[:16]
        wanted = Path(tmp_dir).absolute() / f"treeconv-{name}"
    return resumable_scratch(wanted, tmp_dir or folder.shown)


@contextmanager
def incoming_folder(scratch: Scratch) -> Iterator[Path]:
    """Where the corpus is stored while it is read, which is before its checksums are known."""
    incoming = scratch.path / INCOMING
    remove_tree(incoming)
    (incoming / "input").mkdir(parents=True)
    try:
        yield incoming
    finally:
        remove_tree(incoming)


def adopt(scratch: Scratch, space: Workspace, identity: object, counts: Summary) -> Workspace:
    """Move an incoming workspace to its key, unless an earlier run has left one there.

    `identity` has the checksums of the very text that was read.
    """
    folder = space.folder.with_name(key_of(_LAYOUT, space.settings, identity))
    clear_stale(scratch, folder.name, counts)
    adopted = space._replace(folder=folder)
    if is_real_folder(folder) and adopted.is_intact():
        # The corpus has just been stored again, so its old shards need no trust.
        remove_tree(folder / "input")
        (space.folder / "input").rename(folder / "input")
        return adopted
    if os.path.lexists(folder):
        warn("the work of the stopped run is damaged, so it is done again")
        remove_tree(folder)
    space.folder.rename(folder)
    return adopted
