"""Sequences of bytes that stay in memory while there is room, and go to disk when there is not."""

import os
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from io import FileIO
from pathlib import Path
from tempfile import TemporaryFile

from treeconv.io.output.files import shown_as


class Store:
    """Makes spools, which together keep at most `room` bytes in memory.

    Their files in `folder` have no names, so not even a kill leaves one behind.
    """

    def __init__(self, room: int, folder: Path) -> None:
        self.room, self.folder = room, folder
        self._spools: list[NgramSpool] = []

    def spool(self) -> "NgramSpool":
        self._spools.append(NgramSpool(self))
        return self._spools[-1]

    def make_room(self, wanted: int) -> None:
        """Send the largest spools to disk, as they free the most."""
        while (held := sum(it.held for it in self._spools)) and held + wanted > self.room:
            max(self._spools, key=lambda it: it.held).spill()

    def new_file(self) -> FileIO:
        try:
            return TemporaryFile(buffering=0, prefix=".treeconv-", dir=self.folder)
        except OSError as error:  # it would name a file that never was
            raise OSError(error.errno, error.strerror, str(self.folder)) from error

    def close(self) -> None:
        for spool in self._spools:
            spool.close()


class NgramSpool:
    """It is written from start to end, and then read."""

    def __init__(self, store: Store) -> None:
        self.size, self._store = 0, store
        # Small blocks reuse each other's memory, where one growing array would leave holes.
        self._blocks: list[bytes] = []
        self._starts: list[int] = []
        self._file: FileIO | None = None

    @property
    def held(self) -> int:
        return self.size if self._blocks else 0

    def extend(self, blocks: Iterable[bytes]) -> range:
        """Returns where the blocks now are."""
        start = self.size
        for block in blocks:
            self.append(block)
        return range(start, self.size)

    def append(self, block: bytes) -> None:
        if not self._file:
            self._store.make_room(len(block))
        if self._file or len(block) > self._store.room:
            self.spill()
            self._write(block)
        elif block:
            self._blocks.append(block)
            self._starts.append(self.size)
        self.size += len(block)

    def spill(self) -> None:
        if not self._file:
            self._file = self._store.new_file()
            for block in self._blocks:
                self._write(block)
            self._blocks, self._starts = [], []

    def _write(self, block: bytes) -> None:
        assert self._file
        with shown_as(self._store.folder, self._store.folder):
            while block:
                block = block[self._file.write(block) :]

    def read(self, part: range, block_size: int) -> Iterator[bytes]:
        for start in part[::block_size]:
            yield self._between(start, min(start + block_size, part.stop))

    def _between(self, start: int, stop: int) -> bytes:
        if self._file:
            return os.pread(self._file.fileno(), stop - start, start)
        touched = range(bisect_right(self._starts, start) - 1, bisect_left(self._starts, stop))
        return b"".join(
            self._blocks[at][max(start - self._starts[at], 0) : stop - self._starts[at]]
            for at in touched
        )

    def drain(self, block_size: int) -> Iterator[bytes]:
        """Read it all, and free it."""
        yield from self.read(range(self.size), block_size)
        self.close()

    def close(self) -> None:
        self._blocks, self._starts = [], []
        if self._file:
            self._file.close()
