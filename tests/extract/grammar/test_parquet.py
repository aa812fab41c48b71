"""Our Parquet writer, against two readers that share no code with it or with each other."""

import random

import duckdb
import numpy as np
import pyarrow as pa
import pytest
from pyarrow import parquet

from treeconv.extract.grammar.parquet.writer import ParquetWriter, RowGroup
from treeconv.native._buffers import Strings

SCHEMA = pa.schema(
    {"text": pa.string(), "real": pa.float64(), "whole": pa.int32()}, metadata={"key": "żółw"}
)


def write(path, groups, few_values=()):
    """Returns the rows, which are the texts of the groups with some numbers."""
    rows, numbers = [], np.random.default_rng(1)
    with open(path, "wb") as file:
        writer = ParquetWriter(file, SCHEMA)
        for texts in groups:
            reals = numbers.random(len(texts))
            wholes = np.repeat(numbers.integers(-(2**31), 2**31, dtype=np.int32), len(texts))
            columns = {"text": Strings.listing(texts), "real": reals, "whole": wholes}
            writer.write(RowGroup(columns, few_values))
            rows += zip(texts, reals.tolist(), wholes.tolist(), strict=True)
        writer.finish()
    return rows


def assert_both_read(path, rows):
    table = parquet.read_table(path)
    assert table.schema.equals(SCHEMA, check_metadata=True)
    assert [tuple(row.values()) for row in table.to_pylist()] == rows
    assert duckdb.read_parquet(str(path)).fetchall() == rows


def similar_texts(count, longest):
    chance, texts, text = random.Random(count), [], ""
    for _ in range(count):
        rest = chance.choice(["a", "ab ", "ż", "ź", "語"]) * chance.choice([0, 1, 2, longest])
        text = text[: chance.randrange(min(len(text), longest) + 1)] + rest
        texts.append(text)
    return texts


@pytest.mark.parametrize("few_values", [[], ["text"]], ids=["prefixes", "dictionary"])
@pytest.mark.parametrize("longest", [0, 9, 300, 11_000])
def test_groups_of_every_size_around_those_of_a_block(tmp_path, longest, few_values):
    sizes = [1, 2, 32, 33, 34, 65, 97, 128, 129, 130, 257]
    rows = write(tmp_path / "t", [similar_texts(size, longest) for size in sizes], few_values)
    assert_both_read(tmp_path / "t", rows)


def test_dictionaries_around_the_sizes_that_need_another_byte(tmp_path):
    groups = [list(map(str, range(size))) for size in (255, 256, 257, 65_537)]
    assert_both_read(tmp_path / "t", write(tmp_path / "t", groups, ["text"]))


@pytest.mark.parametrize("groups", [0, 14, 15])
def test_few_groups_and_none(tmp_path, groups):
    assert_both_read(tmp_path / "t", write(tmp_path / "t", [["a"]] * groups))
    assert parquet.ParquetFile(tmp_path / "t").num_row_groups == groups


def test_sizes_that_differ_by_more_than_three_bytes_can_say(tmp_path):
    assert_both_read(tmp_path / "t", write(tmp_path / "t", [["", "a" * 9_000_000, "b"]]))


def test_a_range_is_recorded_only_where_it_is_true_and_short(tmp_path):
    groups = [["", "a", "a", "z", "ż"], ["b", "z", "c"], ["a", "b" * 5000]]
    write(tmp_path / "t", groups)
    metadata = parquet.read_metadata(tmp_path / "t")
    ranges = [metadata.row_group(group).column(0).statistics for group in range(3)]
    assert [it and (it.min, it.max) for it in ranges] == [("", "ż"), None, None]
    assert len(duckdb.read_parquet(str(tmp_path / "t")).filter("text >= 'z'")) == 3


def test_numbers_that_repeat_are_packed_harder(tmp_path):
    write(tmp_path / "t", [["a"] * 1000])
    group = parquet.read_metadata(tmp_path / "t").row_group(0)
    assert [group.column(at).compression for at in (1, 2)] == ["SNAPPY", "ZSTD"]
