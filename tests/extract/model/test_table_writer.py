"""The Parquet file of a table, as DuckDB and our own reader see it."""

import duckdb
import pyarrow as pa
import pytest
from pyarrow import parquet

from treeconv.extract.grammar.rule_table import SCHEMA, StoredTable
from treeconv.extract.model import table_writer


@pytest.fixture
def table(sample_model):
    return parquet.read_table(sample_model / "rules.parquet")


@pytest.fixture
def written(tmp_path, monkeypatch):
    monkeypatch.setattr(table_writer, "_BLOCK_ROWS", 2)

    def write(table):
        table_writer.write_table(tmp_path, table.to_batches(), "mbot", 2, table.schema)
        return tmp_path / "rules.parquet"

    return write


@pytest.mark.parametrize("rules", [0, 1, 101])
def test_duckdb_reads_the_same_rules(table, written, rules):
    table = table.slice(0, rules)
    path = written(table)
    assert duckdb.read_parquet(str(path)).fetchall() == [
        tuple(row.values()) for row in table.to_pylist()
    ]
    assert parquet.read_schema(path).equals(SCHEMA, check_metadata=True)


def test_a_range_of_sources_is_recorded_where_both_its_ends_are_short(table, written):
    sides = ["a", "b", "c", "d" * 5000, "e" * 5000, "f", "z", "ż"]
    sources = pa.array([f"{side} [X]" for side in sides])
    path = written(table.slice(0, len(sides)).set_column(0, "source", sources))
    assert StoredTable(path).bounds == [("a [X]", "b [X]"), None, None, ("z [X]", "ż [X]")]
    assert len(duckdb.read_parquet(str(path)).filter("source >= 'd'")) == 5


def test_a_further_column_goes_to_the_parquet_file_only(table, written, tmp_path):
    table = table.slice(0, 5)
    written(table)
    text = (tmp_path / "rule-table.gz").read_bytes()
    wider = table.append_column("monotone", pa.array([0.5, 0.25, 1.0, 0.0, 0.75]))
    assert parquet.read_table(written(wider)) == wider
    assert (tmp_path / "rule-table.gz").read_bytes() == text
