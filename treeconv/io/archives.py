"""Unpacking gz, bz2, xz and zstd archives whole, however many streams they have."""

import io
import re
import sys
from collections.abc import Callable, Iterator
from typing import IO, Literal, Protocol

Archive = Literal["gz", "bz2", "xz", "zst"]

_MAGIC: dict[Archive, bytes] = {
    "gz": rb"\x1f\x8b",
    "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P)",
    "xz": rb"\xfd7zXZ\x00",
    "zst": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
}
MAGIC_BYTES = 10
# Small, because the unused rest of the input is copied at the end of each stream.
_PACKED_BYTES = 1 << 16


class _Decompressor(Protocol):
    """Unpacks one stream."""

    @property
    def eof(self) -> bool: ...
    @property
    def needs_input(self) -> bool: ...
    @property
    def unused_data(self) -> bytes: ...
    def decompress(self, data: bytes, max_length: int) -> bytes: ...


def archive_of(head: bytes) -> Archive | None:
    """The kind of archive that starts with these bytes."""
    return next((name for name, magic in _MAGIC.items() if re.match(magic, head)), None)


def unpacked(head: bytes, rest: IO[bytes], archive: Archive, size: int) -> Iterator[bytes]:
    """What `head` and then `rest` unpack to, in blocks of `size` bytes and a shorter last one.

    Zeros may follow any stream. Damage raises an error of the decompressor's own type.
    """
    packed = io.BufferedReader(_Rewound(head, rest))
    if archive == "gz":
        # The readers of gzip are strict already, and xopen picks the fastest.
        from xopen import xopen

        with xopen(packed, "rb", threads=0, format=archive) as file:
            yield from iter(lambda: file.read(size), b"")
    else:
        yield from _streams(packed, _decompressor_of(archive), size)


def _streams(packed: IO[bytes], new: Callable[[], _Decompressor], size: int) -> Iterator[bytes]:
    """The standard readers take a damaged later stream for trailing data, and stop in silence."""
    data = block = b""
    while data or (data := packed.read(_PACKED_BYTES)):
        if not (data := data.lstrip(b"\0")):
            continue
        stream = new()
        while not stream.eof:
            if stream.needs_input and not data and not (data := packed.read(_PACKED_BYTES)):
                raise EOFError("it ends inside a stream")
            block += stream.decompress(data, size - len(block))
            data = b""
            if len(block) == size:
                yield block
                block = b""
        data = stream.unused_data
    if block:
        yield block


def _decompressor_of(archive: Archive) -> Callable[[], _Decompressor]:
    if archive == "bz2":
        import bz2

        return bz2.BZ2Decompressor
    if archive == "xz":
        import lzma

        return lambda: lzma.LZMADecompressor(lzma.FORMAT_XZ)
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd
    return zstd.ZstdDecompressor


class _Rewound(io.RawIOBase):
    """A stream with the bytes already read put back, since a pipe cannot seek."""

    def __init__(self, head: bytes, rest: IO[bytes]) -> None:
        self._head = io.BytesIO(head)
        self._rest = rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        data = self._head.read(len(buffer)) or self._rest.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)
