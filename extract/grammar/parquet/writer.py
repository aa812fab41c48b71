"""Parquet files of text, doubles and 32-bit integers, without nulls.

Arrow's writer encodes a whole file on one thread, and takes twice the work over it. The numbers in
the structs here are those of the fields in the format's `parquet.thrift`.
"""

from collections.abc import Container, Mapping
from typing import BinaryIO, NamedTuple

import pyarrow as pa

import treeconv
from treeconv.extract.grammar.parquet._encodings import dictionary_coded, is_sorted, prefix_coded
from treeconv.extract.grammar.parquet.thrift import Value, binary, i32, i64, listing, struct, varint
from treeconv.io.columns import Numbers, arrow_of
from treeconv.native._buffers import Bytes, Strings

_MAGIC = b"PAR1"
_TYPES = {pa.int32(): i32(1), pa.float64(): i32(5), pa.string(): i32(6)}
_PLAIN, _RLE, _DELTA_BYTE_ARRAY, _RLE_DICTIONARY = i32(0), i32(3), i32(7), i32(8)
_DICTIONARY_PAGE, _DATA_PAGE_V2, _OPTIONAL, _UTF8 = i32(2), i32(3), i32(1), i32(0)
_SNAPPY, _ZSTD = i32(1), i32(6)
# Every reader loads the footer whole, so longer bounds are left out of it.
_MOST_BOUND_BYTES = 4096

Column = Strings | Numbers


class _Page(NamedTuple):
    data: bytes
    unpacked_size: int


class _Chunk(NamedTuple):
    """A column of one row group: a page of values, which may have a dictionary before it."""

    pages: list[_Page]
    encodings: list[Value]
    codec: Value


class RowGroup:
    """Some rows, encoded. If the first column is sorted text, readers are told its range.

    The text columns that have `few_values` get a dictionary.
    """

    def __init__(self, columns: Mapping[str, Column], few_values: Container[str] = ()) -> None:
        first = next(iter(columns.values()))
        self.rows = len(first)
        self.chunks = {
            name: _text(it, name in few_values) if isinstance(it, Strings) else _numbers(it)
            for name, it in columns.items()
        }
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
        unpacked_size = 0
        for field in self._schema:
            chunk, starts = group.chunks[field.name], []
            for page in chunk.pages:
                starts.append(self._size)
                self._size += self._file.write(page.data)
            size = sum(page.unpacked_size for page in chunk.pages)
            described = {
                1: _TYPES[field.type],
                2: listing([_RLE, *chunk.encodings]),
                3: listing([binary(field.name.encode())]),
                4: chunk.codec,
                5: i64(group.rows),
                6: i64(size),
                7: i64(self._size - starts[0]),
                9: i64(starts[-1]),
            }
            if len(starts) > 1:
                described[11] = i64(starts[0])
            if group.bounds and not chunks:
                described[12] = group.bounds
            chunks.append(struct({2: i64(0), 3: struct(described)}))
            unpacked_size += size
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


def _numbers(column: Numbers) -> _Chunk:
    """Those that seldom repeat would take zstd twice the time, and hardly shrink more."""
    codec, packed = _SNAPPY, pa.compress(column.data, "snappy")
    if len(packed) < column.nbytes // 5:
        codec, packed = _ZSTD, pa.compress(column.data, "zstd")
    return _Chunk([_data_page(len(column), _PLAIN, column.nbytes, packed)], [_PLAIN], codec)


def _text(column: Strings, has_few_values: bool) -> _Chunk:
    def page(encoding: Value, values: Bytes) -> _Page:
        return _data_page(len(column), encoding, len(values), pa.compress(values, "zstd"))

    if not has_few_values:
        return _Chunk([page(_DELTA_BYTE_ARRAY, prefix_coded(column))], [_DELTA_BYTE_ARRAY], _ZSTD)
    count, texts, numbers = dictionary_coded(column)
    pages = [_dictionary_page(count, texts), page(_RLE_DICTIONARY, numbers)]
    return _Chunk(pages, [_PLAIN, _RLE_DICTIONARY], _ZSTD)


def _data_page(rows: int, encoding: Value, size: int, packed: pa.Buffer) -> _Page:
    levels = varint(rows << 1) + b"\1"  # one run, which says that no value is null
    contents = {1: i32(rows), 2: i32(0), 3: i32(rows), 4: encoding, 5: i32(len(levels)), 6: i32(0)}
    sizes = {2: i32(len(levels) + size), 3: i32(len(levels) + len(packed))}
    start = struct({1: _DATA_PAGE_V2, **sizes, 8: struct(contents)}).data + levels
    return _Page(b"".join([start, packed]), len(start) + size)


def _dictionary_page(count: int, texts: Bytes) -> _Page:
    packed, contents = pa.compress(texts, "zstd"), struct({1: i32(count), 2: _PLAIN})
    start = struct({1: _DICTIONARY_PAGE, 2: i32(len(texts)), 3: i32(len(packed)), 7: contents}).data
    return _Page(b"".join([start, packed]), len(start) + len(texts))


def _bounds(column: Strings) -> Value | None:
    texts = arrow_of(column)
    least, most = (texts[row].as_buffer().to_pybytes() for row in (0, -1))
    if max(len(least), len(most)) > _MOST_BOUND_BYTES or not is_sorted(column):
        return None
    return struct({3: i64(0), 5: binary(most), 6: binary(least)})
