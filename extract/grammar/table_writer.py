"""Writes a rule table as text and as Parquet, in bytes that depend on its rules alone."""

import io
from collections.abc import Iterable, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from treeconv.extract.grammar._lines import LineFormat, fragment_labels, table_lines
from treeconv.extract.grammar.formats import RuleFormat
from treeconv.extract.grammar.parquet.writer import ParquetWriter, RowGroup
from treeconv.extract.grammar.rule_table import COUNTS, SCHEMA, SCORES, TEXTS
from treeconv.extract.model import model_folder
from treeconv.io.columns import arrow_of, joined, numbers_of, offsets_of, rows_where, strings_of
from treeconv.io.output.packing import packed
from treeconv.io.output.syncing import DurableFile
from treeconv.native._buffers import Bytes
from treeconv.work.runner import ordered_map

# A block is one gzip member, and one row group, whose range of sources lets a look-up skip it.
_BLOCK_ROWS = 32_768
_BLOCK_BYTES = 16_000_000


class WrittenTable(NamedTuple):
    """`label_sequences` are what the ℓMBOT glue grammar must cover."""

    rules: int
    label_sequences: set[str]


def write_table(
    folder: Path, batches: Iterable[pa.RecordBatch], format: RuleFormat, jobs: int
) -> WrittenTable:
    """Write `rule-table.gz` and `rules.parquet` from rules in order, in batches of any size."""
    sequences: set[str] = set()
    prepare = partial(_prepared, format=LineFormat[format.upper()])
    with (
        DurableFile(io.FileIO(folder / model_folder.TABLE, "w")) as text,
        DurableFile(io.FileIO(folder / model_folder.PARQUET, "w")) as raw,
        closing(ordered_map(prepare, _blocks(batches), jobs)) as blocks,
    ):
        parquet = ParquetWriter(raw, SCHEMA)
        for member, group, labels in blocks:
            text.write(member)  # gzip files laid end to end are one gzip file
            parquet.write(group)
            sequences.update(labels)
        parquet.finish()
        if not parquet.rows:
            text.write(_gzipped(b""))
    return WrittenTable(parquet.rows, sequences)


def _blocks(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """Cut the rules anew, at places that do not depend on how they came."""
    waiting, rows, size = [], 0, 0
    for batch in batches:
        while len(batch):
            part = batch.slice(0, _BLOCK_ROWS - rows)
            ends = offsets_of(part["source"]).astype(np.int64) + offsets_of(part["target"])
            sizes = size + ends[1:] - ends[0]
            part = part.slice(0, int(np.searchsorted(sizes, _BLOCK_BYTES)) + 1)
            waiting.append(part)
            batch, rows, size = batch.slice(len(part)), rows + len(part), sizes[len(part) - 1]
            if rows == _BLOCK_ROWS or size >= _BLOCK_BYTES:
                yield joined(waiting)
                waiting, rows, size = [], 0, 0
    if waiting:
        yield joined(waiting)


def _prepared(rules: pa.RecordBatch, format: LineFormat) -> tuple[bytes, RowGroup, list[str]]:
    texts = {name: strings_of(rules[name]) for name in TEXTS}
    numbers = {name: numbers_of(rules[name]) for name in SCHEMA.names if name not in TEXTS}
    links = texts["hole_links" if format == LineFormat.MBOT else "links"]
    written = b"".join(numbers[name].data for name in (*SCORES, *COUNTS))
    member = _gzipped(table_lines(texts["source"], texts["target"], links, written, format))
    glued = (numbers["holes"] == 0) & (numbers["fragments"] > 1)
    targets = rows_where(rules.select(["target"]), glued)["target"]
    sequences = arrow_of(fragment_labels(strings_of(targets))).unique().to_pylist()
    return member, RowGroup({**texts, **numbers}, ("links", "hole_links")), sequences


def _gzipped(text: bytes | Bytes) -> bytes:
    member = io.BytesIO()
    with packed(member, "gz") as file:
        file.write(text)
    return member.getvalue()
