"""Scratch files, laid out so that each partition can be read without the others.

A file is a series of packed pieces, in rounds of one per partition, and then their index. Every
task opens every file, and Arrow's own file format is too slow to open for that.
"""

import struct
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa

from treeconv.extract.training._pieces import PieceReader
from treeconv.io.output.files import atomic_file
from treeconv.native._buffers import Bytes

_CODEC = pa.Codec("zstd", 1)
# A piece's offset, packed size and size. The last entry has where the index starts.
_ENTRY = struct.Struct("=3q")
# So much is read at once, and stays in the cache until it is used.
_JOINED_BYTES = 500_000


@contextmanager
def piece_file(path: Path, packs: bool = True) -> Iterator[Callable[[bytes | Bytes], None]]:
    index = bytearray()
    with atomic_file(path, durable=False) as file:

        def write(data: bytes | Bytes) -> None:
            packed = _CODEC.compress(data) if packs and len(data) else data
            index.extend(_ENTRY.pack(file.tell(), len(packed), len(data)))
            file.write(packed)

        yield write
        file.write(index + _ENTRY.pack(file.tell(), 0, 0))


class Partition:
    """One of some `partitions`, in files that were written with this value of `packs`."""

    def __init__(
        self, paths: Iterable[Path], partition: int = 0, partitions: int = 1, packs: bool = True
    ) -> None:
        self._reader, self._packs = PieceReader(paths, partition, partitions), packs
        self.unpacked_size = self._reader.size

    def pieces(self, joined: bool = True) -> Iterator[bytes]:
        """Small pieces come `joined`, since zstd unpacks many frames in one call."""
        at = 0
        while at < len(self._reader):
            data, size, at = self._reader.read(at, _JOINED_BYTES if joined else 1)
            yield _CODEC.decompress(data, size, asbytes=True) if self._packs else data


@contextmanager
def batch_file(path: Path) -> Iterator[Callable[[pa.RecordBatch], None]]:
    with piece_file(path) as write:
        yield lambda batch: write(batch.serialize())


def read_batches(paths: Iterable[Path], schema: pa.Schema) -> Iterator[pa.RecordBatch]:
    pieces = (it for path in paths for it in Partition([path]).pieces(joined=False))
    batches = (pa.ipc.read_record_batch(piece, schema) for piece in pieces)
    return filter(len, batches)
