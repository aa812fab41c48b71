"""Parquet files of text, doubles and 32-bit integers, without nulls.

Arrow's writer encodes a whole file on one thread, and takes twice the work over it. The numbers in
the structs here are those of the fields in the format's `parquet.thrift`.
"""

from collections.abc import Mapping
from typing import BinaryIO, NamedTuple

import pyarrow as pa

import treeconv
from treeconv.extract.grammar.parquet._prefixes import is_sorted, prefix_coded
from treeconv.extract.grammar.parquet.thrift import Value, binary, i32, i64, listing, struct, varint
from treeconv.io.columns import Numbers, arrow_of
from treeconv.native._buffers import Strings

_MAGIC = b"PAR1"
_TYPES = {pa.int32(): i32(1), pa.float64(): i32(5), pa.string(): i32(6)}
_PLAIN, _RLE, _DELTA_BYTE_ARRAY = i32(0), i32(3), i32(7)
_DATA_PAGE_V2, _OPTIONAL, _UTF8 = i32(3), i32(1), i32(0)
_SNAPPY, _ZSTD = i32(1), i32(6)
# Every reader loads the footer whole, so longer bounds are left out of it.
_MOST_BOUND_BYTES = 4096

Column = Strings | Numbers


class _Page(NamedTuple):
    """All of a column in one row group."""

    data: bytes
    unpacked_size: int
    encoding: Value
    codec: Value


class RowGroup:
    """Some rows, encoded. If the first column is sorted text, readers are told its range."""

    def __init__(self, columns: Mapping[str, Column]) -> None:
        first = next(iter(columns.values()))
        self.rows = len(first)
        self.pages = {name: _page(column) for name, column in columns.items()}
        self.bounds = _bounds(first) if isinstance(first, Strings) else None


class ParquetWriter:
    """The file is whole once `finish` has been called."""

    def __init__(self, file: BinaryIO, schema: pa.Schema) -> None:
        self._file, self._schema = file, schema
        self._groups: list[Value] = []
        self._size = file.write(_MAGIC)
        self.rows = 0

    def write(self, group: RowGroup) -> None:
        chunks: list[Value] = []
        for field in self._schema:
            page = group.pages[field.name]
            described = {
                1: _TYPES[field.type],
                2: listing([page.encoding, _RLE]),
                3: listing([binary(field.name.encode())]),
                4: page.codec,
                5: i64(group.rows),
                6: i64(page.unpacked_size),
                7: i64(len(page.data)),
                9: i64(self._size),
            }
            if group.bounds and not chunks:
                described[12] = group.bounds
            chunks.append(struct({2: i64(0), 3: struct(described)}))
            self._size += self._file.write(page.data)
        unpacked_size = sum(page.unpacked_size for page in group.pages.values())
        self._groups.append(struct({1: listing(chunks), 2: i64(unpacked_size), 3: i64(group.rows)}))
        self.rows += group.rows

    def finish(self) -> None:
        schema = self._schema
        root = struct({4: binary(b"schema"), 5: i32(len(schema))})
        metadata = [struct({1: binary(key), 2: binary(it)}) for key, it in schema.metadata.items()]
        usual_order = struct({1: struct({})})
        footer = {
            1: i32(2),
            2: listing([root, *map(_declared, schema)]),
            3: i64(self.rows),
            4: listing(self._groups),
            5: listing(metadata),
            6: binary(f"treeconv version {treeconv.__version__}".encode()),
            7: listing([usual_order] * len(schema)),
        }
        data = struct(footer).data
        self._file.write(data + len(data).to_bytes(4, "little") + _MAGIC)


def _declared(field: pa.Field) -> Value:
    element = {1: _TYPES[field.type], 3: _OPTIONAL, 4: binary(field.name.encode())}
    if field.type == pa.string():
        element |= {6: _UTF8, 10: struct({1: struct({})})}
    return struct(element)


def _page(column: Column) -> _Page:
    if isinstance(column, Strings):
        encoding, values = _DELTA_BYTE_ARRAY, memoryview(prefix_coded(column))
        codec, packed = _ZSTD, pa.compress(values, "zstd")
    else:
        encoding, values = _PLAIN, column.data
        codec, packed = _packed_numbers(values)
    rows = i32(len(column))
    levels = varint(len(column) << 1) + b"\1"  # one run, which says that no value is null
    header = struct(
        {
            1: _DATA_PAGE_V2,
            2: i32(len(levels) + values.nbytes),
            3: i32(len(levels) + len(packed)),
            8: struct({1: rows, 2: i32(0), 3: rows, 4: encoding, 5: i32(len(levels)), 6: i32(0)}),
        }
    )
    start = header.data + levels
    return _Page(b"".join([start, packed]), len(start) + values.nbytes, encoding, codec)


def _packed_numbers(values: memoryview) -> tuple[Value, pa.Buffer]:
    """Numbers that seldom repeat would take zstd twice the time, and hardly shrink more."""
    packed = pa.compress(values, "snappy")
    if len(packed) > values.nbytes // 5:
        return _SNAPPY, packed
    return _ZSTD, pa.compress(values, "zstd")


def _bounds(column: Strings) -> Value | None:
    texts = arrow_of(column)
    least, most = (texts[row].as_buffer().to_pybytes() for row in (0, -1))
    if max(len(least), len(most)) > _MOST_BOUND_BYTES or not is_sorted(column):
        return None
    return struct({3: i64(0), 5: binary(most), 6: binary(least)})
