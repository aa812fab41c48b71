"""The schema of a rule table, and reading it from its Parquet file."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from threading import Lock

import numpy as np
import pyarrow as pa
from pyarrow.parquet import FileMetaData, ParquetFile

from treeconv.errors import file_error
from treeconv.extract.grammar.columns import COUNTS, LABELS, ORIENTATIONS, SCORES, TEXTS
from treeconv.io.columns import (
    BATCH_ROWS,
    Numbers,
    arrow_of,
    joined,
    rows_where,
    strings_of,
    view_of,
)

FORMAT_VERSION = 1

# Look-ups keep the row groups that they have read, up to this size in all.
_KEPT_BYTES = 512_000_000

SCHEMA = pa.schema(
    [(name, pa.string()) for name in TEXTS]
    + [(name, pa.float64()) for name in (*SCORES, *COUNTS, "gap_count", "gap_penalty")]
    + [("fragments", pa.int32()), ("holes", pa.int32())],
    metadata={"treeconv_format_version": str(FORMAT_VERSION)},
)
_FURTHER_COLUMNS = {
    "soft_labels": [(LABELS, pa.string())],
    "reordering": [(name, pa.float64()) for name in ORIENTATIONS],
}


def schema_with(features: Iterable[str]) -> pa.Schema:
    """That of a table with these optional features."""
    further = [column for name in features for column in _FURTHER_COLUMNS.get(name, ())]
    return pa.schema([*SCHEMA, *further], SCHEMA.metadata)


class StoredTable:
    """Reads `rules.parquet`, whose rows are sorted by the bytes of their source sides."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._kept: dict[int, pa.RecordBatch] = {}
        self._lock = Lock()
        self._metadata: FileMetaData | None = None  # reading it takes long in a large table

    def __reduce__(self) -> tuple[type, tuple[Path]]:
        return StoredTable, (self.path,)

    @contextmanager
    def _opened(self) -> Iterator[ParquetFile]:
        try:
            with (
                open(self.path, "rb") as raw,
                ParquetFile(raw, metadata=self._metadata, pre_buffer=False) as file,
            ):
                if self._metadata is None:
                    self._require_our_types(file.schema_arrow)
                self._metadata = file.metadata
                yield file
        except (pa.ArrowException, OSError) as error:
            cause = f"the table is missing or damaged ({error})"
            raise file_error(self.path, "model", cause) from error

    def _require_our_types(self, schema: pa.Schema) -> None:
        """Another program may have rewritten the table, and the kernels read its raw bytes."""
        ours = schema_with(_FURTHER_COLUMNS)
        for found in schema:
            if found.name in ours.names and found.type != (due := ours.field(found.name).type):
                cause = f"the column {found.name} holds {found.type}, and must hold {due}"
                raise file_error(self.path, "model", cause)

    def batches(self, columns: Sequence[str] = SCHEMA.names) -> Iterator[pa.RecordBatch]:
        """The whole table in order."""
        with self._opened() as file:
            for group in range(file.num_row_groups):
                yield from self._batches_in(file, group, columns)

    def between(
        self, first: str, last: str, wanted: Callable[[str], object], columns: Sequence[str]
    ) -> Iterator[pa.RecordBatch]:
        """The rules of the wanted source sides from `first` to `last`. `columns` never changes."""
        for group, bounds in enumerate(self.bounds):
            if bounds is None or (bounds[0] <= last and first <= bounds[1]):
                rules = self._group(group, columns)
                start = bisect_left(rules["source"], first, key=str)
                end = bisect_right(rules["source"], last, start, key=str)
                rules = rules.slice(start, end - start)
                keep = np.array([bool(wanted(side)) for side in rules["source"].to_pylist()], bool)
                yield rows_where(rules, keep)

    @cached_property
    def bounds(self) -> list[tuple[str, str] | None]:
        """The first and last source side of each row group, where Parquet has recorded them."""
        with self._opened() as file:
            groups = map(file.metadata.row_group, range(file.num_row_groups))
            found = [group.column(0).statistics for group in groups]
        return [(it.min, it.max) if it and it.has_min_max else None for it in found]

    def rows_of(
        self, group: int, wanted: Callable[[pa.Array], Numbers], columns: Sequence[str], keep: bool
    ) -> pa.RecordBatch | None:
        """The rules of a row group whose source sides are wanted. `columns` begins with those."""
        if keep:
            rules = self._group(group, columns)
            return rows_where(rules, wanted(rules["source"]))
        sources = self._read(group, ["source"])
        found = wanted(sources["source"])
        if not found.any():
            return None
        return rows_where(self._read(group, columns[1:]).add_column(0, "source", sources[0]), found)

    def sample(self, column: str, size: int) -> list[str]:
        """About `size` values, from three row groups across the table."""
        groups = sorted({len(self.bounds) * at // 4 for at in (1, 2, 3)}) if self.bounds else []
        found = []
        for values in (self._read(group, [column])[0] for group in groups):
            rows = np.arange(0, len(values), len(values) * len(groups) // size + 1)
            found += values.take(arrow_of(rows)).to_pylist()
        return found

    def _read(self, group: int, columns: Sequence[str]) -> pa.RecordBatch:
        with self._opened() as file:
            return pa.concat_batches(list(self._batches_in(file, group, columns)))

    def _batches_in(
        self, file: ParquetFile, group: int, columns: Sequence[str]
    ) -> Iterator[pa.RecordBatch]:
        if missing := set(columns) - set(file.schema.names):
            raise file_error(self.path, "model", f"the table has no column {min(missing)}")
        for batch in file.iter_batches(BATCH_ROWS, [group], list(columns), use_threads=False):
            for name, column in zip(batch.column_names, batch.columns, strict=True):
                if column.null_count:
                    cause = f"the column {name} holds nulls, and must have a value for each rule"
                    raise file_error(self.path, "model", cause)
            yield batch

    def _group(self, group: int, columns: Sequence[str]) -> pa.RecordBatch:
        with self._lock:
            rules = self._kept.pop(group, None)
            if rules is None:
                rules = self._read(group, columns)
                while sum(kept.nbytes for kept in self._kept.values()) > _KEPT_BYTES:
                    del self._kept[next(iter(self._kept))]  # the one unused for longest
            self._kept[group] = rules
            return rules


def source_starts(rules: pa.RecordBatch) -> Numbers:
    """The rows at which a new source side begins."""
    return np.flatnonzero(view_of(strings_of(rules["source"]).changes(), np.bool_))


def whole_sources(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """Cut sorted batches anew, so that the rules of a source side are not split between two."""
    waiting: list[pa.RecordBatch] = []
    for batch in filter(len, batches):
        if last := bisect_left(batch["source"], str(batch["source"][-1]), key=str):
            yield joined([*waiting, batch.slice(0, last)])
            waiting = []
        waiting.append(batch.slice(last))
    if waiting:
        yield joined(waiting)
