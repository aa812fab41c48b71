"""Counting the rules of a model, or of a text rule table or extract file, inside DuckDB."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np
import pyarrow as pa

from treeconv.analysis.statistics.rule_counts import GrammarCounts, RuleClass
from treeconv.constituency.batch import escaped_words
from treeconv.errors import Problem, file_error, warn
from treeconv.extract.grammar.formats import RuleLine, format_of, label_with, malformed, split_line
from treeconv.extract.grammar.rule import grammar_of, rule_of
from treeconv.extract.grammar.rule_table import SCHEMA
from treeconv.extract.model.model import Model, table_of
from treeconv.io.columns import batch_of
from treeconv.io.database import Database, database
from treeconv.io.reader import Chunk, Reader
from treeconv.native._buffers import Strings
from treeconv.projectivity.marks import SIGNS
from treeconv.work.runner import Outcome, Runner, rejections_of

_MEMORY = 400_000_000
_COMMONEST = 6
_FIRST_LINES = 50
_MARKED = label_with(escaped_words(sign for signs in SIGNS.values() for sign in signs))
_TEXTS = ("source", "target", "links")
_COLUMNS = (*_TEXTS, "count", "fragments", "holes", "gap_count")
_RULES = pa.schema([SCHEMA.field(name) for name in _COLUMNS])
_LINES = _RULES.append(pa.field("format", pa.string()))


def count_model(name: str, model: Model, runner: Runner) -> GrammarCounts:
    runner.progress("Counting rules", None)
    with database(_MEMORY, None, runner.jobs) as db:
        db.attach("stored", _RULES, table_of(model).batches(_COLUMNS))
        format = format_of(model.description.rules.kind)
        db.rows(f"CREATE VIEW rules AS SELECT *, '{format}' AS format FROM stored")
        return _count(name, model.folder, db, knows_gaps=True)


def count_rule_file(name: str, reader: Reader, runner: Runner) -> GrammarCounts:
    """Lines with the same two sides are one rule. The text formats do not record real gaps."""
    uncounted: Problem | None = None
    parsed = partial(_parsed, is_table=_is_table(reader.head))

    def batches() -> Iterator[pa.RecordBatch]:
        nonlocal uncounted
        for batch, first in runner.map("Counting rules", parsed, reader, [reader.stream]):
            uncounted = uncounted or first
            yield batch

    with database(_MEMORY, None, runner.jobs) as db:
        db.attach("lines", _LINES, batches())
        db.rows("""
            CREATE VIEW rules AS
            SELECT format, source, target, fragments, holes, gap_count,
                min(links) AS links, sum(count) AS count
            FROM lines GROUP BY ALL
        """)
        counts = _count(name, reader.name, db, knows_gaps=False)
    if uncounted:
        warn(str(uncounted._replace(sentence=None)))
        return counts._replace(knows_counts=False, commonest_discontinuous=[])
    return counts


def _is_table(head: bytes) -> bool:
    """Whether the first lines have scores, as those of an extract file have not."""
    scored = []
    for line in head.split(b"\n", _FIRST_LINES)[:_FIRST_LINES]:
        with suppress(ValueError):
            scored.append(split_line(line.decode()).scored)
    return 2 * sum(scored) >= len(scored) > 0


def _faults(lines: dict[int, RuleLine], is_table: bool) -> Iterator[tuple[int, ValueError]]:
    """The lines that have their fields, and would still be counted wrongly."""
    if is_table:
        for index, line in lines.items():
            if not (line.scored or line.links):
                yield index, ValueError("the scores are missing")
    # Only in these rules does a figure, the number of fragments, rest on how a side is built.
    fragmented = {index: line for index, line in lines.items() if line.format == "mbot"}
    try:
        grammar_of(list(fragmented.values()), "mbot")
    except ValueError:
        for index, line in fragmented.items():
            try:
                rule_of(line)
            except ValueError as error:
                yield index, error


def _parsed(chunk: Chunk, is_table: bool) -> Outcome[tuple[pa.RecordBatch, Problem | None]]:
    """The rules of a chunk, and the first of them that has no count."""
    texts = chunk.data.decode().split("\n")
    found, errors = {}, {}
    for index, text in enumerate(texts):
        try:
            if text.strip():
                found[index] = split_line(text)
        except ValueError as error:
            errors[index] = error
    errors.update(_faults(found, is_table))
    problems = [chunk.problem(at, "rule", malformed(texts[at], why)) for at, why in errors.items()]
    found = {index: line for index, line in found.items() if index not in errors}
    cause = "this rule's count is not given, so the numbers of occurrences are unknown"
    uncounted = (chunk.problem(at, "rule", cause) for at, it in found.items() if it.count is None)
    lines = found.values()
    batch = batch_of(
        {
            **{name: Strings.listing(getattr(line, name) for line in lines) for name in _TEXTS},
            "count": np.array([line.count or 0 for line in lines], np.float64),
            "fragments": np.array([line.fragments for line in lines], np.int32),
            "holes": np.array([line.has_holes for line in lines], np.int32),
            "gap_count": np.zeros(len(lines)),
            "format": Strings.listing(line.format for line in lines),
        }
    )
    return Outcome((batch, next(uncounted, None)), {}, rejections_of(problems, chunk))


def _count(name: str, path: object, db: Database, knows_gaps: bool) -> GrammarCounts:
    # Decimal sums, unlike floating ones, do not depend on how threads share the rows.
    groups = db.rows(f"""
        SELECT fragments, holes > 0, format != 'phrase' AND regexp_matches(target, '{_MARKED}'),
            count(*),
            sum(count::DECIMAL(18, 6))::DOUBLE, sum(gap_count::DECIMAL(18, 6))::DOUBLE,
            min((-count, format, source, target, links), {_COMMONEST}) FILTER (fragments > 1)
        FROM rules GROUP BY ALL ORDER BY 1, 2, 3
    """)
    commonest = sorted(tuple(rule) for *_, best in groups for rule in best or ())[:_COMMONEST]
    rules = []
    for negated, format, source, target, links in commonest:
        try:
            rules.append(rule_of(RuleLine(format, source, target, links, -negated)))
        except ValueError as error:
            raise file_error(path, "rule", malformed(source, error)) from None
    return GrammarCounts(name, [RuleClass(*group[:-1]) for group in groups], knows_gaps, rules)
