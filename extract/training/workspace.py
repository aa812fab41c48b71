"""The scratch folder of a training run, from which a later run with the same inputs goes on."""

import hashlib
import json
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import treeconv
from treeconv.errors import Problem, TreeconvError, warn
from treeconv.extract.engine.extraction import ExtractSettings
from treeconv.io.output.files import atomic_file, shown_as
from treeconv.io.output.folders import Folder
from treeconv.io.output.records import checksum, is_real_folder
from treeconv.io.output.scratch import Scratch, remove_tree
from treeconv.options import Json, StrPath
from treeconv.work.runner import Outcome, Rejection, Summary

PLAN = "plan"
# Raised when scratch files change their layout, so that older ones are not gone on from.
_LAYOUT = 2
_INCOMING = "incoming"
_FREED = "sightings-freed"
_WRITTEN_BY = {
    "extracted": (".rules", ".sightings"),
    "counted": (".totals",),
    "scored": (".rules",),
}


class Workspace(NamedTuple):
    """All that a task needs to know. It is sent to each worker."""

    folder: Path
    settings: ExtractSettings
    shards: int
    task_memory: int
    version: str = treeconv.__version__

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
        record = self.folder / f"{name}.json"
        if not record.exists():
            record.parent.mkdir(exist_ok=True)
            result = compute()
            sums = {name: checksum(self.folder / name) for name in files}
            with atomic_file(record, durable=False) as file:
                file.write(json.dumps(result | {"files": sums}).encode())
        return self.record(name)

    def free_sightings(self, partitions: int) -> None:
        """Once all of them are counted."""
        self.once(_FREED, dict, (f"counted/{index:06}.json" for index in range(partitions)))
        self.discard("extracted", ".sightings")

    def is_intact(self) -> bool:
        """Scratch is not synced, so after a power cut a record may stand beside torn files."""
        is_freed = (self.folder / f"{_FREED}.json").exists()
        try:
            for record in self.folder.rglob("*.json"):
                for name, expected in json.loads(record.read_bytes())["files"].items():
                    is_needed = not (is_freed and name.endswith(".sightings"))
                    if is_needed and checksum(self.folder / name) != expected:
                        return False
        except (OSError, ValueError, KeyError, TypeError):
            return False
        return True

    def record(self, name: str) -> Json:
        found: Json = json.loads((self.folder / f"{name}.json").read_bytes())
        return found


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


@contextmanager
def scratch_for(folder: Folder, tmp_dir: StrPath | None) -> Iterator[Scratch]:
    """It is removed at the end, unless an error leaves work in it to go on from."""
    wanted = folder.path / ".scratch"
    if tmp_dir is not None:
        Path(tmp_dir).mkdir(parents=True, exist_ok=True)
        name = hashlib.sha256(os.fsencode(folder.path.resolve())).hexdigest()[:16]
        wanted = Path(tmp_dir).absolute() / f"treeconv-{name}"
    scratch = Scratch(wanted, f"{_INCOMING}|[0-9a-f]{{32}}")
    try:
        with shown_as(tmp_dir or folder.shown, scratch.path):
            scratch.make()
            yield scratch
        scratch.remove()
    finally:
        scratch.remove_if_empty()


@contextmanager
def incoming_folder(scratch: Scratch) -> Iterator[Path]:
    """Where the corpus is stored while it is read, which is before its checksums are known."""
    incoming = scratch.path / _INCOMING
    remove_tree(incoming)
    (incoming / "input").mkdir(parents=True)
    try:
        yield incoming
    finally:
        remove_tree(incoming)


def adopt(scratch: Scratch, space: Workspace, identity: object, counts: Summary) -> Workspace:
    """Move an incoming workspace to its name, unless an earlier run has left one there.

    The name is a hash of the very text that was read and of the settings, so nothing made from
    other inputs can be taken for a finished shard.
    """
    described = repr((space.version, _LAYOUT, space.settings, identity))
    folder = space.folder.with_name(hashlib.sha256(described.encode()).hexdigest()[:32])
    for other in set(scratch.entries()) - {space.folder, folder}:
        counts["stale_work_discarded"] += 1
        remove_tree(other)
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
