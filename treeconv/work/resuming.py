"""The one way to go on from a stopped run: keys, records of finished steps, and their scratch.

A step's key is a hash of all that its result depends on. The step ends by writing a record with
that key and the checksums of its files. A later run passes over it if both still hold.
"""

import hashlib
import json
import re
from collections.abc import Container, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import treeconv
from treeconv.io.output.files import atomic_file, shown_as
from treeconv.io.output.records import checksum, is_real_folder
from treeconv.io.output.scratch import Scratch, remove_tree
from treeconv.options import Json, StrPath
from treeconv.work.runner import Summary

# In scratch, the folder for work whose key is not known until its input has been read.
INCOMING = "incoming"

_FORMAT_VERSION = 1
_KEY = "[0-9a-f]{32}"


def key_of(*inputs: object) -> str:
    """Of plain values, settings and other keys. Another version of treeconv gives other keys."""
    described = json.dumps([treeconv.__version__, inputs], sort_keys=True, default=repr)
    return hashlib.sha256(described.encode()).hexdigest()[:32]


class StepRecord(NamedTuple):
    """The record of a step with this `key`. Its `name`, like those of its files, is in `home`."""

    home: Path
    name: str
    key: str

    def exists(self) -> bool:
        return (self.home / self.name).exists()

    def write(self, files: Iterable[str], figures: Json, staging: Path | None = None) -> None:
        """With `staging`, it is written there, to move home together with the files in there."""
        folder = staging or self.home
        sums = {
            it: checksum((folder if (folder / it).exists() else self.home) / it) for it in files
        }
        record = {
            "format_version": _FORMAT_VERSION,
            "key": self.key,
            "files": sums,
            "figures": figures,
        }
        (folder / self.name).parent.mkdir(exist_ok=True)
        with atomic_file(folder / self.name, durable=False) as file:
            file.write(f"{json.dumps(record, indent=1)}\n".encode())

    def is_intact(self, spent: Container[str] = ()) -> bool:
        """Whether the step is finished and its files are as it left them, but for `spent` ones.

        Scratch is not synced, so after a power cut a record may stand beside torn files.
        """
        try:
            record = self._read()
            files = {name: it for name, it in record["files"].items() if name not in spent}
            return (
                (record["format_version"], record["key"]) == (_FORMAT_VERSION, self.key)
                and isinstance(record["figures"], dict)
                and all(checksum(self.home / name) == it for name, it in files.items())
            )
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return False

    def figures(self) -> Json:
        figures: Json = self._read()["figures"]
        return figures

    def _read(self) -> Json:
        record: Json = json.loads((self.home / self.name).read_bytes())
        return record


@contextmanager
def resumable_scratch(wanted: Path, shown: StrPath) -> Iterator[Scratch]:
    """It is removed at the end, unless an error leaves work in it to go on from.

    The work of a key is a folder `KEY`, or files `KEY-NUMBER.SUFFIX`. Errors name it `shown`.
    """
    scratch = Scratch(wanted, rf"{_KEY}(-\d+\.\w+)?|{INCOMING}|\.partial-.*")
    try:
        with shown_as(shown, scratch.path):
            scratch.make()
            yield scratch
        _remove(scratch.entries())
    finally:
        scratch.remove_if_empty()


def clear_stale(scratch: Scratch, key: str, counts: Summary) -> None:
    """Remove the work that stopped runs have left under other keys."""
    keys = {path: found[0] for path in scratch.entries() if (found := re.match(_KEY, path.name))}
    if stale := set(keys.values()) - {key}:
        counts["stale_work_discarded"] += len(stale)
        _remove(path for path in keys if keys[path] in stale)


def _remove(paths: Iterable[Path]) -> None:
    for path in paths:
        if is_real_folder(path):
            remove_tree(path)
        else:
            path.unlink(missing_ok=True)
