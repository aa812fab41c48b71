"""DuckDB, within a limit on its memory and with our errors."""

import errno
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import duckdb
import pyarrow as pa

from treeconv.errors import UsageError
from treeconv.io.columns import BATCH_ROWS

# DuckDB cannot sort or join in less, however much it spills.
_LEAST_MEMORY = 96_000_000


class _Stream:
    """Hands DuckDB batches through the bare Arrow interface, which needs no further imports."""

    def __init__(self, schema: pa.Schema, batches: Iterator[pa.RecordBatch]) -> None:
        self._schema, self._batches = schema, batches

    def __arrow_c_schema__(self) -> object:
        return self._schema.__arrow_c_schema__()

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return pa.RecordBatchReader.from_batches(self._schema, self._batches).__arrow_c_stream__()


class Database:
    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self._connection = connection
        self.input_error: BaseException | None = None

    def attach(self, name: str, schema: pa.Schema, batches: Iterable[pa.RecordBatch]) -> None:
        """Make batches a view, which can be read once."""

        def watched() -> Iterator[pa.RecordBatch]:
            try:
                yield from batches
            except (Exception, KeyboardInterrupt, SystemExit) as error:
                self.input_error = error  # on its way through DuckDB, only its text survives
                raise

        self._connection.register(name, _Stream(schema, watched()))

    def rows(self, query: str) -> list[Any]:
        return self._connection.execute(query).fetchall()

    def batches(self, query: str) -> Iterator[pa.RecordBatch]:
        yield from self._connection.sql(query).to_arrow_reader(BATCH_ROWS)


@contextmanager
def plain_path(path: Path) -> Iterator[str]:
    """A name for DuckDB, which takes only UTF-8, and reads some characters as a pattern."""
    name = str(path.absolute())
    if os.fsencode(name) == name.encode(errors="replace") and not re.search(r"[*?[\\]", name):
        yield name
        return
    with TemporaryDirectory(prefix="treeconv-") as folder:
        link = os.path.join(folder, "link")
        os.symlink(name, link)
        yield link


@contextmanager
def database(memory: int, spill: Path | None, threads: int = 1) -> Iterator[Database]:
    """A DuckDB that stays within `memory` bytes, and spills into a folder of its own."""
    with TemporaryDirectory(prefix="spill-", dir=spill) as folder, plain_path(Path(folder)) as name:
        threads = max(min(threads, memory // _LEAST_MEMORY), 1)
        config: dict[str, Any] = {
            "threads": threads,
            "memory_limit": f"{max(memory, _LEAST_MEMORY)}B",
            "temp_directory": name,
            "preserve_insertion_order": False,
            "autoinstall_known_extensions": False,
        }
        with duckdb.connect(config=config) as connection:
            connection.execute("SET enable_progress_bar = false")
            db = Database(connection)
            try:
                yield db
            except (duckdb.Error, pa.ArrowException, OSError, RuntimeError) as error:
                raise db.input_error or _in_our_terms(error, Path(folder).parent) from None


def _in_our_terms(error: Exception, spill: Path) -> BaseException:
    text = str(error)
    if "No space left" in text or "max_temp_directory_size" in text:
        return OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(spill))
    if "Out of Memory" in text:
        return UsageError("too little memory: raise --memory, or lower --jobs")
    if "interrupted" in text.lower():
        return KeyboardInterrupt()
    return OSError(text) if isinstance(error, duckdb.IOException) else error
