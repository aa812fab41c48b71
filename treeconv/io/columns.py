"""Columns on their way between the kernels, Arrow and NumPy.

Arrays are built from buffers, because pyarrow's own converters import pandas, which is slow.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import DTypeLike, NDArray

from treeconv.native._buffers import BufferLimitError, Bytes, Ints, Strings

BATCH_ROWS = 50_000

Numbers = NDArray[Any]


def arrow_of(column: Strings | Numbers | pa.Array) -> pa.Array:
    if isinstance(column, Strings):
        buffers = [None, pa.py_buffer(column.offsets), pa.py_buffer(column.text)]
        return pa.Array.from_buffers(pa.string(), len(column), buffers)
    if isinstance(column, np.ndarray):
        buffers = [None, pa.py_buffer(np.ascontiguousarray(column))]
        return pa.Array.from_buffers(pa.from_numpy_dtype(column.dtype), len(column), buffers)
    return column


def batch_of(columns: Mapping[str, Strings | Numbers | pa.Array]) -> pa.RecordBatch:
    return pa.RecordBatch.from_arrays(list(map(arrow_of, columns.values())), list(columns))


def numbers_of(column: pa.Array) -> Numbers:
    """A numeric column without nulls."""
    return np.from_dlpack(column)


def view_of(buffer: Bytes | Ints, dtype: DTypeLike) -> Numbers:
    return np.frombuffer(memoryview(buffer), dtype)


def offsets_of(column: pa.Array) -> Numbers:
    """Where each row of a column of text starts, and where the last one ends."""
    return np.frombuffer(column.buffers()[1], np.int32, len(column) + 1, 4 * column.offset)


def strings_of(column: pa.Array) -> Strings:
    if not len(column):
        return Strings()
    ends, text = offsets_of(column), column.buffers()[2]
    return Strings.of(ends.tobytes(), text[int(ends[0]) : int(ends[-1])] if text else b"")


def rows_where(batch: pa.RecordBatch, wanted: Numbers) -> pa.RecordBatch:
    return batch if wanted.all() else batch.take(arrow_of(np.flatnonzero(wanted)))


def joined(batches: list[pa.RecordBatch]) -> pa.RecordBatch:
    try:
        return batches[0] if len(batches) == 1 else pa.concat_batches(batches)
    except (pa.ArrowInvalid, pa.ArrowCapacityError) as error:
        if "overflow" in str(error):  # Arrow's offsets are as narrow as ours
            raise BufferLimitError from error
        raise
