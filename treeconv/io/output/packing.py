"""Compressing an output, always to the same bytes."""

import io
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any, BinaryIO, Literal

from treeconv.options import StrPath

Packing = Literal["gz", "bz2", "xz", "zst"]

_PACKINGS: tuple[Packing, ...] = ("gz", "bz2", "xz", "zst")
_GZIP_LEVEL, _GZIP_WINDOW_BITS = 1, 16 + zlib.MAX_WBITS
# If a stream starts in ISA-L's main loop, a memory address gets into its hash table, and about one
# run in 8,000 gives other bytes. So few bytes, flushed on their own, do not reach that loop.
_FIRST_BLOCK_BYTES = 8


def packing_of(path: StrPath) -> Packing | None:
    return next((it for it in _PACKINGS if os.fspath(path).endswith(f".{it}")), None)


@cache
def quickest_zlib() -> ModuleType:
    """ISA-L is several times as fast as zlib. xopen brings it along on most machines."""
    try:
        return import_module("isal.isal_zlib")
    except ImportError:
        return zlib


@contextmanager
def packed(file: BinaryIO, packing: Packing | None) -> Iterator[BinaryIO]:
    """Compress into a file, which stays open."""
    if packing is None:
        yield file
    elif packing == "gz":
        with io.BufferedWriter(_GzipWriter(file)) as output:
            yield output
    else:
        from xopen import xopen

        with xopen(file, "wb", threads=0, format=packing) as output:
            yield output


class _GzipWriter(io.RawIOBase):
    """As raw files may, it can take a part of what it is given, and so needs a buffer before it."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self._left_of_first_block = file, _FIRST_BLOCK_BYTES
        self._compressor = quickest_zlib().compressobj(_GZIP_LEVEL, wbits=_GZIP_WINDOW_BITS)

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        part = data[: self._left_of_first_block or None]
        self._file.write(self._compressor.compress(part))
        if self._left_of_first_block:
            self._left_of_first_block -= len(part)
            if not self._left_of_first_block:
                self._file.write(self._compressor.flush(zlib.Z_SYNC_FLUSH))
        return len(part)

    def close(self) -> None:
        if not self.closed:
            super().close()
            self._file.write(self._compressor.flush())
