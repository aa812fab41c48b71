"""A model folder: finishing one, and reading one without loading its table.

Arrow and NumPy are imported only when the table is read, since they take long to load.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import repeat
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from treeconv.constituency.batch import escaped_words
from treeconv.errors import UsageError, file_error
from treeconv.extract.grammar._grammar import Grammar
from treeconv.extract.grammar.columns import SCORES
from treeconv.extract.grammar.formats import LABEL, NONTERMINAL, format_of
from treeconv.extract.grammar.rule import Rule, rules_in
from treeconv.extract.model import model_folder
from treeconv.extract.model.description import (
    LOWERCASE,
    Description,
    read_description,
    write_description,
)
from treeconv.options import StrPath, checked

if TYPE_CHECKING:
    import pandas
    import pyarrow as pa

    from treeconv.extract.grammar.rule_table import StoredTable
    from treeconv.extract.model.moses_ini import Weights


class Entry(NamedTuple):
    """A rule of a table, with its two probabilities and its two lexical weights.

    `rule.count` is how often it was extracted, `target_count` and `source_count` how often its
    sides were, and `gap_count` how often a foreign word stood between two of its fragments.
    """

    rule: Rule
    p_source_given_target: float
    lex_source_given_target: float
    p_target_given_source: float
    lex_target_given_source: float
    target_count: float
    source_count: float
    gap_count: float


_ENTRY_COLUMNS = ("source", "target", "links", "count", *SCORES, *Entry._fields[5:])


class Model:
    """A folder written by `train` or `filter_model`. `info` is its `model.json`.

    `len` gives the number of rules, and iterating gives each as an `Entry`, by source side. The
    table is read a part at a time, so a model may be far larger than the memory.
    """

    def __init__(self, folder: StrPath) -> None:
        self.folder = Path(checked("folder", folder, StrPath))
        self.description, self.info = read_description(self.folder)

    def __repr__(self) -> str:
        return f"<Model {self.folder}: {len(self):,} rules>"

    def __len__(self) -> int:
        return self.description.rule_count

    def __iter__(self) -> Iterator[Entry]:
        for batch in self._table.batches(_ENTRY_COLUMNS):
            yield from self._entries(batch)

    def lookup(self, source: str) -> list[Entry]:
        """Return the rules for a phrase such as `of the` or `of [X][nmod]`, the likeliest first.

        Words are escaped, and lowercased if the model was. A last symbol such as `[NP]` asks for
        that label of the source side.
        """
        symbols = checked("source", source, str).split()
        label = symbols.pop() if len(symbols) > 1 and re.fullmatch(LABEL, symbols[-1]) else None
        words = escaped_words(symbols, bool(self.description.source_step(LOWERCASE)))
        phrase = " ".join(
            symbol if re.fullmatch(NONTERMINAL, symbol) else word
            for symbol, word in zip(symbols, words, strict=True)
        )
        if self.description.rules.kind == "phrase" or label:
            first = last = f"{phrase} {label}" if label else phrase
        else:
            first, last = f"{phrase} [", f"{phrase} \\"  # the backslash follows [ in ASCII
        side = re.compile(f"{re.escape(phrase)}( {LABEL})?")
        batches = self._table.between(first, last, side.fullmatch, _ENTRY_COLUMNS)
        entries = (entry for batch in batches for entry in self._entries(batch))
        return sorted(entries, key=lambda entry: -entry.p_target_given_source)

    def frame(
        self,
        where: str | None = None,
        *,
        columns: Sequence[str] | None = None,
        limit: int | None = None,
    ) -> pandas.DataFrame:
        """Return the rules that meet an SQL condition such as `fragments > 1`, as a data frame.

        Only those rules are loaded, in the `columns` given, and at most `limit` of them.
        """
        import duckdb

        from treeconv.extract.grammar.rule_table import schema_with
        from treeconv.io.database import plain_path

        where, limit = checked("where", where, str | None), checked("limit", limit, int | None)
        names = schema_with(self.description.rules.features).names
        if unknown := sorted(set(columns or ()) - set(names)):
            raise UsageError(f"no column {unknown[0]!r}; there are {', '.join(names)}")
        path = self.folder / model_folder.PARQUET
        query = (
            f"SELECT {', '.join(columns or '*')} FROM read_parquet(?, hive_partitioning = false) "
            f"WHERE ({where or 'true'}) {'' if limit is None else f'LIMIT {limit}'}"
        )
        try:
            with plain_path(path) as name, duckdb.connect() as connection:
                return connection.execute(query, [name]).df()
        except (
            duckdb.ParserException,
            duckdb.BinderException,
            duckdb.ConversionException,
        ) as error:
            raise UsageError(f"bad condition: {error}") from None
        except duckdb.Error as error:
            raise file_error(path, "model", str(error)) from error

    @cached_property
    def _table(self) -> StoredTable:
        return table_of(self)

    def _entries(self, batch: pa.RecordBatch) -> Iterator[Entry]:
        from treeconv.io.columns import numbers_of

        format = format_of(self.description.rules.kind)
        grammar = Grammar(format)
        add_rules(grammar, batch, self)
        counts, *numbers = (numbers_of(column).tolist() for column in batch.columns[3:])
        rows = zip(rules_in(grammar, counts, format), *numbers, strict=True)
        return map(tuple.__new__, repeat(Entry), rows)  # as `Entry._make`, without its Python frame


def table_of(model: Model) -> StoredTable:
    from treeconv.extract.grammar.rule_table import StoredTable

    return StoredTable(model.folder / model_folder.PARQUET)


def add_rules(grammar: Grammar, batch: pa.RecordBatch, model: Model) -> None:
    """Read rows of a model's table into the columns of integers."""
    from treeconv.io.columns import strings_of

    try:
        grammar.add(*(strings_of(batch[name]) for name in ("source", "target", "links")))
    except ValueError as error:
        cause = f"the table is damaged: {error}"
        raise file_error(model.folder / model_folder.PARQUET, "model", cause) from None


def describe_model(
    staging: Path, home: Path, description: Description, tuned: Weights | None = None
) -> None:
    """Write `model.json`, any phrase model, and `moses.ini` if there is a language model for it."""
    from treeconv.extract.model.moses_ini import moses_ini

    if description.moses_lm:
        config = moses_ini(description, staging, home, tuned)
        write_lines(staging / model_folder.DECODER_CONFIG, [config])
    if phrase_model := description.rules.trees.phrase_model:
        write_lines(staging / model_folder.PHRASE_MODEL, [phrase_model])
    write_description(description, staging, home)


def write_lines(path: Path, lines: Iterable[str]) -> None:
    with open(path, "w", encoding="utf-8", errors="surrogateescape") as file:
        file.writelines(lines)
