"""The second stage of training: the lexical tables, and the labels for unknown words."""

import hashlib
import math
from pathlib import Path

import numpy as np
import pyarrow as pa

from treeconv.errors import excerpt, file_error
from treeconv.extract.model import model_folder
from treeconv.extract.training.partitions import batch_file, read_batches
from treeconv.extract.training.workspace import Workspace
from treeconv.io.columns import Numbers, numbers_of, strings_of
from treeconv.io.database import Database, database
from treeconv.io.decoding import TextStream
from treeconv.io.output.files import atomic_file
from treeconv.options import Json, StrPath

WEIGHTS = "weights"
TABLES = (model_folder.TARGET_GIVEN_SOURCE, model_folder.SOURCE_GIVEN_TARGET)

_PAIRS = pa.schema(
    {"source": pa.string(), "target": pa.string(), "n": pa.int32(), "place": pa.int64()}
)
_TAGS = pa.schema({"word": pa.string(), "tag": pa.string()})
_ENTRIES = pa.schema({"word": pa.string(), "given": pa.string(), "probability": pa.float64()})

# The smallest probability that a table can show; also that of a link missing from a given table.
_FLOOR = 1e-7
_UNKNOWN_SHARE = 0.03
# Inside, NULL is the empty string. In a table, the real word NULL has an entity for its N.
_REAL_NULL = "&#78;ULL"


def copy_given_table(path: StrPath, copy: Path, encoding: str | None) -> str:
    """Check a ready lexical table and store it as columns. Returns its checksum."""
    stream, digest, line = TextStream(path, encoding), hashlib.sha256(), 0
    with batch_file(copy) as write:
        for block in stream.blocks():
            digest.update(block)
            entries = []
            for text in block.split(b"\n")[:-1]:
                line += 1
                if fields := text.split():
                    entries.append(_entry(fields, stream.name, line))
            write(pa.RecordBatch.from_pylist(entries, _ENTRIES))
    return digest.hexdigest()


def _entry(fields: list[bytes], name: str, line: int) -> dict[str, str | float]:
    try:
        probability = float(fields[2]) if len(fields) == 3 else math.nan
    except ValueError:
        probability = math.nan
    if not 0 <= probability <= 1:
        cause = f"expected two words and a probability, not {excerpt(b' '.join(fields).decode())}"
        raise file_error(name, "table", cause, line)
    inside = {"NULL": "", _REAL_NULL: "NULL"}
    word, given = (inside.get(field.decode(), field.decode()) for field in fields[:2])
    return {"word": word, "given": given, "probability": probability}


def build_lexicon(space: Workspace, given: list[Path], memory: int, jobs: int) -> Json:
    """Write both lexical tables, and both probabilities of every word pair of every shard."""

    def attach(name: str, schema: pa.Schema, suffix: str) -> None:
        db.attach(name, schema, read_batches(space.files("input", space.shards, suffix), schema))

    with database(memory // 2, space.folder, jobs) as db:
        if given:
            _load_tables(db, given)
        else:
            attach("links", _PAIRS, ".pairs")
            _count_tables(db)
        _write_table(db, space.folder / TABLES[0], "target", "source")
        _write_table(db, space.folder / TABLES[1], "source", "target")
        attach("links", _PAIRS, ".pairs")
        missing = _write_weights(db, space.folder / WEIGHTS)
        attach("tags", _TAGS, ".tags")
        return {"links_not_in_tables": missing, "unknown_labels": _unknown_labels(db)}


def _count_tables(db: Database) -> None:
    # Rounded as written, so that a later run which is given these tables scores the same.
    db.rows("""
        CREATE TABLE lexicon AS
        WITH pairs AS MATERIALIZED (
            SELECT source, target, sum(n)::BIGINT AS n FROM links GROUP BY ALL
        )
        SELECT source, target,
            printf('%.7f', n / targets.total)::DOUBLE AS p_source,
            printf('%.7f', n / sources.total)::DOUBLE AS p_target
        FROM pairs
        JOIN (SELECT source, sum(n)::BIGINT AS total FROM pairs GROUP BY ALL) sources USING (source)
        JOIN (SELECT target, sum(n)::BIGINT AS total FROM pairs GROUP BY ALL) targets USING (target)
    """)


def _load_tables(db: Database, given: list[Path]) -> None:
    for name, path in zip(("f2e", "e2f"), given, strict=True):
        db.attach(name, _ENTRIES, read_batches([path], _ENTRIES))
    db.rows("""
        CREATE TABLE lexicon AS
        SELECT source, target, max(p_source) AS p_source, max(p_target) AS p_target FROM (
            SELECT word AS source, given AS target, probability AS p_source FROM e2f
            UNION ALL BY NAME
            SELECT word AS target, given AS source, probability AS p_target FROM f2e
        ) GROUP BY ALL
    """)


def _write_table(db: Database, path: Path, word: str, given: str) -> None:
    spelt = f"CASE {{0}} WHEN '' THEN 'NULL' WHEN 'NULL' THEN '{_REAL_NULL}' ELSE {{0}} END"
    lines = f"""
        SELECT {spelt.format(word)} || ' ' || {spelt.format(given)} || printf(' %.7f\n', p_{word})
        FROM lexicon WHERE p_{word} IS NOT NULL ORDER BY source, target
    """
    with atomic_file(path, durable=False) as file:
        for batch in db.batches(lines):
            file.write(strings_of(batch.column(0)).text)


def _write_weights(db: Database, path: Path) -> int:
    query = f"""
        SELECT greatest(p_source, {_FLOOR}), greatest(p_target, {_FLOOR}),
            (p_source IS NULL AND source != '' OR p_target IS NULL AND target != '')::INTEGER * n
        FROM links LEFT JOIN lexicon USING (source, target) ORDER BY place
    """
    missing = 0
    with atomic_file(path, durable=False) as file:
        for batch in db.batches(query):
            of_source, of_target, absent = map(numbers_of, batch.columns)
            file.write(np.column_stack([of_source, of_target]).tobytes())
            missing += int(absent.sum())
    return missing


def read_weights(space: Workspace, first: int, stop: int) -> tuple[Numbers, Numbers]:
    """p(s|t) and p(t|s) of the word pairs from `first` up to `stop`."""
    with open(space.folder / WEIGHTS, "rb") as file:
        file.seek(16 * first)
        both = np.frombuffer(file.read(16 * (stop - first)), np.float64)
    return both[0::2], both[1::2]


def _unknown_labels(db: Database) -> list[tuple[str, float]]:
    """Each tag's share of the words seen once, where that is large enough."""
    singles = db.rows("""
        SELECT tag, count(*)
        FROM (SELECT min(tag) AS tag FROM tags GROUP BY word HAVING count(*) = 1)
        GROUP BY tag ORDER BY tag
    """)
    total = sum(count for _, count in singles)
    return [(tag, count / total) for tag, count in singles if count / total > _UNKNOWN_SHARE]
