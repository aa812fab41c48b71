"""The files that `compile` writes, which are mapped into memory and not read.

Such a file has a line that names its kind and version, sections of raw bytes, an index in JSON, and
at its end the size and the CRC of that index. Opening checks all but the sections. Those are too
large, so the kernels check each part of them as they come to it.
"""

import json
import mmap
import os
import re
import struct
import sys
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, Self

from treeconv.errors import DataError, file_error
from treeconv.io.output.records import checksum
from treeconv.native._buffers import Bytes, Ints
from treeconv.native._vocabulary import Vocabulary
from treeconv.options import StrPath

FORMAT_VERSION = 1
MAGIC = b"treeconv compiled "

_TRAILER = struct.Struct("<QI")
_CACHE_LINE = 64
_VOCABULARY_PARTS = ("text", "offsets", "table")

Piece = bytes | memoryview | Bytes | Ints


class Original(NamedTuple):
    """The file that was compiled: its path from the compiled one's folder, and its state then."""

    path: str
    size: int
    modified: int
    checksum: str

    @classmethod
    def of(cls, path: StrPath, folder: StrPath) -> Self:
        """Take it before the file is read, so that a change meanwhile makes the result stale."""
        return cls(*cls.state_of(path, folder), checksum(Path(path)))

    @staticmethod
    def state_of(path: StrPath, folder: StrPath) -> tuple[str, int, int]:
        """All but the checksum."""
        found = os.stat(path)
        # The last part may be a link that is later bent to another file.
        place = Path(path).parent.resolve() / Path(path).name
        return os.path.relpath(place, os.path.realpath(folder)), found.st_size, found.st_mtime_ns

    def equals(self, path: Path) -> bool:
        """A file is read only if its time differs, as that of a copy does."""
        found = os.stat(path)
        return found.st_size == self.size and (
            found.st_mtime_ns == self.modified or checksum(path) == self.checksum
        )


class CompiledWriter:
    """Add the sections, and then `finish`. It never seeks."""

    def __init__(self, file: BinaryIO, kind: str) -> None:
        self._file, self._size = file, 0
        self._sections: dict[str, tuple[int, int]] = {}
        self._write(b"%s%s, version %d\n" % (MAGIC, kind.encode(), FORMAT_VERSION))

    def _write(self, piece: Piece) -> None:
        self._size += self._file.write(memoryview(piece))

    def add(self, name: str, pieces: Iterable[Piece]) -> None:
        self._write(bytes(-self._size % _CACHE_LINE))
        start = self._size
        for piece in pieces:
            self._write(piece)
        self._sections[name] = start, self._size

    def add_vocabulary(self, name: str, vocabulary: Vocabulary) -> None:
        pieces: tuple[Piece, ...] = vocabulary.parts()
        for part, piece in zip(_VOCABULARY_PARTS, pieces, strict=True):
            self.add(f"{name}.{part}", [piece])

    def finish(
        self, facts: Mapping[str, object], original: Original | None, is_unasked: bool = False
    ) -> int:
        """Returns the size of the file. It `is_unasked` if a command makes it along the way."""
        index = {
            "byte_order": sys.byteorder,
            "start": self._size,
            "sections": self._sections,
            "original": original and original._asdict(),
            "unasked": is_unasked,
            "facts": facts,
        }
        text = json.dumps(index).encode()
        self._write(text + _TRAILER.pack(len(text), zlib.crc32(text)))
        return self._size


def is_compiled(path: StrPath) -> bool:
    """A pipe is not looked into, since that would use it up."""
    if not os.path.isfile(path) or path == "-":
        return False
    with open(path, "rb") as file:
        return file.read(len(MAGIC)) == MAGIC


class CompiledFile:
    """The file at `path`, or the same bytes as `data`. `remedy` says how to make it anew."""

    def __init__(self, path: Path, kind: str, remedy: str, data: memoryview | None = None) -> None:
        self.path, self._remedy = path, remedy
        self._data = _mapped(path) if data is None else data
        self._require_title(kind)
        index = self._index()
        with self.blamed():
            if index["byte_order"] != sys.byteorder:
                raise self.error("it was compiled on a machine with another byte order")
            self._sections, self.facts = index["sections"], index["facts"]
            self.original = Original(**index["original"]) if index["original"] else None
            self.is_unasked = bool(index["unasked"])

    def _require_title(self, kind: str) -> None:
        title = re.match(MAGIC + rb"([a-z ]+), version (\d{1,9})\n", self._data[:_CACHE_LINE])
        if not title:
            raise self.error("this is not a file that `treeconv compile` has written")
        if title[1] != kind.encode():
            cause = f"expected a compiled {kind}, but this is a compiled {title[1].decode()}"
            raise file_error(self.path, "compiled", cause)
        if int(title[2]) != FORMAT_VERSION:
            raise self.error(f"its format has version {int(title[2])}, and needs a newer treeconv")

    def _index(self) -> Any:
        end = len(self._data) - _TRAILER.size
        size, crc = _TRAILER.unpack(self._data[end:])
        text = bytes(self._data[end - size : end]) if 0 < size < end else b""
        if not text or zlib.crc32(text) != crc:
            raise self.error("the file is cut short or damaged")
        with self.blamed():
            index = json.loads(text)
            if index["start"] != end - size:
                raise ValueError("it is not as long as it was")
        return index

    @property
    def original_path(self) -> Path | None:
        if self.original is None:
            return None
        return Path(os.path.normpath(self.path.resolve().parent / self.original.path))

    def is_made_from(self, path: Path) -> bool:
        """Whether that file has the bytes that were compiled."""
        return self.original is not None and self.original.equals(path)

    def section(self, name: str) -> memoryview:
        start, end = self._sections[name]
        return self._data[start:end]

    def vocabulary(self, name: str) -> Vocabulary:
        return Vocabulary.of(*(self.section(f"{name}.{part}") for part in _VOCABULARY_PARTS))

    def stale(self, original: Path) -> DataError:
        return self.error(f"it is stale: {original} is not what it was compiled from")

    def error(self, cause: str) -> DataError:
        return file_error(self.path, "compiled", f"{cause}; {self._remedy}")

    def damaged(self, cause: object) -> DataError:
        return self.error(f"the file is damaged ({cause})")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """For code that takes the index and the sections to be what they should be."""
        try:
            yield
        except (ValueError, LookupError, TypeError, OverflowError) as error:
            raise self.damaged(error) from None


def _mapped(path: Path) -> memoryview:
    with open(path, "rb") as file:
        if not os.fstat(file.fileno()).st_size:
            return memoryview(b"")
        return memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
