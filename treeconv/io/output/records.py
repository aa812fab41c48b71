"""The record of which files in a folder are treeconv's, by name and content."""

import json
import os
import stat
from pathlib import Path
from typing import NamedTuple

from treeconv.io.output.files import atomic_file
from treeconv.io.output.packing import quickest_zlib

_FORMAT_VERSION = 1
_VERSION_KEY = "treeconv_record_version"


def checksum(path: Path) -> str:
    """The size and a CRC. It is there to notice edits and damage, at the speed of reading."""
    size = crc = 0
    crc32 = quickest_zlib().crc32
    with open(path, "rb", buffering=0) as file:
        while block := file.read(1 << 20):
            size, crc = size + len(block), crc32(block, crc)
    return f"{size}:{crc:08x}"


def is_real_folder(path: Path) -> bool:
    return os.path.isdir(path) and not os.path.islink(path)


def is_real_file(folder: Path, name: str) -> bool:
    """Whether a name such as `tables/a.csv` leads to a plain file, through no link."""
    return (
        all(is_real_folder(folder / parent) for parent in Path(name).parents[:-1])
        and os.path.lexists(folder / name)
        and stat.S_ISREG(os.lstat(folder / name).st_mode)
    )


class FileEntry(NamedTuple):
    """What a file is a part of, and its checksum. While it is being replaced, it has two."""

    part: str
    checksums: list[str]


class Record:
    """A hidden file beside those that it lists. `fault` says why one that is there is no use."""

    def __init__(self, path: Path) -> None:
        self.path, self.folder = path, path.parent
        self.files: dict[str, FileEntry] = {}
        self._known: dict[tuple[int, ...], str] = {}
        self.fault = self._load() if os.path.lexists(path) else None

    def _load(self) -> str | None:
        foreign = "is damaged, or was not written by treeconv"
        if not is_real_file(self.folder, self.path.name):
            return foreign
        try:
            saved = json.loads(self.path.read_bytes())
            if saved[_VERSION_KEY] > _FORMAT_VERSION:
                return "was written by a newer treeconv"
            files = {
                name: FileEntry(entry["part"], list(entry["checksums"]))
                for name, entry in saved["files"].items()
            }
        except (ValueError, KeyError, TypeError, AttributeError):
            return foreign
        if any(os.path.isabs(name) or ".." in Path(name).parts for name in files):
            return foreign
        self.files = files
        return None

    def holds(self, name: str) -> bool:
        """Whether this file is as we wrote it."""
        if name not in self.files or not is_real_file(self.folder, name):
            return False
        # It is asked before the work and after, and a large file need not be read twice.
        found = os.lstat(self.folder / name)
        state = found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns
        expected = self.files[name].checksums
        if not any(str(it).startswith(f"{found.st_size}:") for it in expected):
            return False
        if state not in self._known:
            self._known[state] = checksum(self.folder / name)
        return self._known[state] in expected

    def expect(self, name: str, part: str, new: str) -> None:
        """Own a file's next content as well as its last, so that a kill may come at any time."""
        old = self.files[name].checksums if name in self.files else []
        self.files[name] = FileEntry(part, sorted({*old, new}))

    def save(self, within: Path | None = None) -> None:
        files = {name: entry._asdict() for name, entry in sorted(self.files.items())}
        text = json.dumps({_VERSION_KEY: _FORMAT_VERSION, "files": files}, indent=1)
        with atomic_file(self.path, durable=True, within=within) as file:
            file.write(f"{text}\n".encode())
        self.fault = None
