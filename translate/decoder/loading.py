"""Loading those rules of a model that some sentences can use."""

from bisect import bisect_left
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from treeconv.constituency._batch import Entities, TreeBatch
from treeconv.errors import file_error, warn
from treeconv.extract.grammar._grammar import Grammar
from treeconv.extract.grammar._match import TextIndex
from treeconv.extract.grammar.formats import NONTERMINAL_START, format_of, words_in
from treeconv.extract.grammar.rule_table import whole_sources
from treeconv.extract.model.model import Model, add_rules, table_of
from treeconv.io.columns import Numbers, arrow_of, numbers_of, strings_of, view_of
from treeconv.native._buffers import Strings
from treeconv.options import Progress
from treeconv.translate.decoder.source import SourceSentence
from treeconv.translate.features.catalog import functions_for
from treeconv.translate.lm.arpa import LanguageModel
from treeconv.work.runner import ordered_map

RULE_COLUMNS = ("source", "target", "links", "count")

_SAMPLED_RULES = 1000
_LEAST_SAMPLED_WORDS = 100
# The shares of the rules' words that the language model must know, and should know.
_HARDLY, _BARELY = 0.25, 0.6


class LoadedRules(NamedTuple):
    """Whole source sides: as rows of the table, as integers, and the columns of the features."""

    rows: pa.RecordBatch
    grammar: Grammar
    columns: bytes
    texts: Strings


class ModelFiles:
    """A model as the decoder reads it. With `keep`, what is read of its table stays in memory."""

    def __init__(self, model: Model, keep: bool) -> None:
        self.model, self.kind = model, model.description.rules.kind
        self.format = format_of(self.kind)
        self._table, self._keep = table_of(model), keep
        functions = functions_for(model.description.rules)
        self._columns = [name for function in functions for name in function.columns]
        self._text_columns = [name for function in functions for name in function.text_columns]
        glue = model.description.glue
        self.root_labels, self.glued_sequences = glue.roots, frozenset(glue.sequences)
        self.oov_labels = glue.oov_labels or {"X": 1.0}

    def rules_for(
        self, sentences: Iterable[SourceSentence], jobs: int, progress: Progress
    ) -> Generator[LoadedRules, None, None]:
        """The rules whose source sides can match a stretch of some sentence."""
        batch, starts = TreeBatch(Entities.KEEP), {NONTERMINAL_START}
        has_lattices = False
        for sentence in sentences:
            for words in sentence.stretches():
                batch.add(words)
            starts.update(f"{word} " for word in sentence.words)
            has_lattices |= sentence.arcs is not None
        index = TextIndex(by_bigrams=has_lattices)
        index.add(batch)
        groups = self._groups_with(sorted(starts))

        def matches(sources: pa.Array) -> Numbers:
            return view_of(index.matches(strings_of(sources), self.format != "phrase"), np.bool_)

        def read(group: int) -> pa.RecordBatch | None:
            names = tuple(dict.fromkeys([*RULE_COLUMNS, *self._columns, *self._text_columns]))
            return self._table.rows_of(group, matches, names, self._keep)

        def matching() -> Iterator[pa.RecordBatch]:
            with closing(ordered_map(read, groups, jobs)) as found:
                for done, rows in enumerate(found, 1):
                    progress("Loading rules", done / len(groups))
                    if rows is not None:
                        yield rows

        yield from ordered_map(self._parsed, whole_sources(matching()), jobs)

    def _groups_with(self, starts: Sequence[str]) -> list[int]:
        """The row groups in which a source side may begin in one of these sorted ways."""

        def may_have(first: str, last: str) -> bool:
            start = (
                NONTERMINAL_START if first.startswith(NONTERMINAL_START) else first.split(" ")[0]
            )
            at = bisect_left(starts, start)
            return at < len(starts) and starts[at] <= f"{last} "

        return [at for at, it in enumerate(self._table.bounds) if it is None or may_have(*it)]

    def _parsed(self, rows: pa.RecordBatch) -> LoadedRules:
        grammar = Grammar(self.format)
        add_rules(grammar, rows, self.model)
        scores = np.column_stack([numbers_of(rows[name]) for name in self._columns])
        if not np.isfinite(scores).all():
            raise file_error(self._table.path, "model", "the table has a score that is no number")
        return LoadedRules(rows.select(RULE_COLUMNS), grammar, scores.tobytes(), self._texts(rows))

    def _texts(self, rows: pa.RecordBatch) -> Strings:
        """Those of one rule after another."""
        if not self._text_columns:
            return Strings()
        by_column = pa.concat_arrays([rows[name] for name in self._text_columns])
        order = np.arange(len(by_column)).reshape(len(self._text_columns), -1).T.ravel()
        return strings_of(by_column.take(arrow_of(order)))

    def require_fit(self, language_model: LanguageModel) -> None:
        """A language model for other text would make every translation look alike."""
        name = language_model.path
        targets = self._table.sample("target", _SAMPLED_RULES)
        words = [word for target in targets for word in words_in(target)]
        unknown = [word for word in words if word not in language_model]
        if len(words) < _LEAST_SAMPLED_WORDS:
            return
        share = 1 - len(unknown) / len(words)
        examples = ", ".join(map(repr, list(dict.fromkeys(unknown))[:3]))
        cause = (
            f"it knows only {share:.0%} of the words in a sample of the rules of "
            f"{self.model.folder}, and not {examples}; "
            "is it for the target language, and tokenized and cased alike?"
        )
        if share < _HARDLY:
            raise file_error(name, "vocabulary", cause)
        if share < _BARELY:
            warn(f"{name}: {cause}")
