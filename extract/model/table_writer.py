"""Writes a rule table as text and as Parquet, in bytes that depend on its rules alone."""

import io
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow.parquet import ParquetWriter

from treeconv.extract.grammar._lines import (
    LineFormat,
    fragment_labels,
    reordering_lines,
    table_lines,
)
from treeconv.extract.grammar.columns import COUNTS, ORIENTATIONS, SCORES
from treeconv.extract.grammar.formats import RuleFormat
from treeconv.extract.grammar.rule_table import SCHEMA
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
    folder: Path,
    batches: Iterable[pa.RecordBatch],
    format: RuleFormat,
    jobs: int,
    schema: pa.Schema = SCHEMA,
) -> WrittenTable:
    """Write `rule-table.gz` and `rules.parquet` from rules in order, in batches of any size.

    `schema` may add columns to the usual ones. They go to the Parquet file, and the orientations
    also to `reordering-table.gz`.
    """
    rules, sequences = 0, set[str]()
    prepare = partial(_prepared, format=LineFormat[format.upper()])
    names = [model_folder.PARQUET, model_folder.TABLE]
    if ORIENTATIONS[0] in schema.names:
        names.append(model_folder.REORDERING_TABLE)
    with ExitStack() as stack:
        raw, *texts = (
            stack.enter_context(DurableFile(io.FileIO(folder / it, "w"))) for it in names
        )
        parquet = stack.enter_context(_parquet_writer(raw, schema))
        blocks = stack.enter_context(closing(ordered_map(prepare, _blocks(batches), jobs)))
        for block, members, labels in blocks:
            for text, member in zip(texts, members, strict=True):
                text.write(member)  # gzip files laid end to end are one gzip file
            parquet.write_batch(block.select(schema.names))
            rules += len(block)
            sequences.update(labels)
        for text in () if rules else texts:
            text.write(_gzipped(b""))
    return WrittenTable(rules, sequences)


def _parquet_writer(file: DurableFile, schema: pa.Schema) -> ParquetWriter:
    return ParquetWriter(
        file,
        schema,
        compression="zstd",
        # Sorted sides share long prefixes, and links have few distinct values.
        column_encoding={"source": "DELTA_BYTE_ARRAY", "target": "DELTA_BYTE_ARRAY"},
        use_dictionary=["links", "hole_links"],
        write_statistics=["source"],
    )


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


def _prepared(
    rules: pa.RecordBatch, format: LineFormat
) -> tuple[pa.RecordBatch, list[bytes], list[str]]:
    """The block itself, its lines in each text table as a gzip member, and its label sequences."""
    source, target = strings_of(rules["source"]), strings_of(rules["target"])
    links = strings_of(rules["hole_links" if format == LineFormat.MBOT else "links"])
    numbers = b"".join(numbers_of(rules[name]).data for name in (*SCORES, *COUNTS))
    members = [_gzipped(table_lines(source, target, links, numbers, format))]
    if ORIENTATIONS[0] in rules.column_names:
        numbers = b"".join(numbers_of(rules[name]).data for name in ORIENTATIONS)
        members.append(_gzipped(reordering_lines(source, target, numbers)))
    glued = (numbers_of(rules["holes"]) == 0) & (numbers_of(rules["fragments"]) > 1)
    targets = rows_where(rules.select(["target"]), glued)["target"]
    sequences = arrow_of(fragment_labels(strings_of(targets))).unique().to_pylist()
    return rules, members, sequences


def _gzipped(text: bytes | Bytes) -> bytes:
    member = io.BytesIO()
    with packed(member, "gz") as file:
        file.write(text)
    return member.getvalue()
