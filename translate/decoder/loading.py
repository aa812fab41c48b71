"""From a model's Parquet table to a trie of all its rules, or of those that sentences can use."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from treeconv.constituency._batch import Entities, TreeBatch
from treeconv.errors import file_error
from treeconv.extract.grammar._grammar import Grammar
from treeconv.extract.grammar._match import TextIndex
from treeconv.extract.grammar.columns import ORIENTATIONS, SCORES
from treeconv.extract.grammar.formats import NONTERMINAL_START, format_of, words_in
from treeconv.extract.grammar.rule_table import whole_sources
from treeconv.extract.model.model import Model, add_rules, table_of
from treeconv.io.columns import Numbers, arrow_of, numbers_of, strings_of, view_of
from treeconv.io.compiled import CompiledWriter
from treeconv.native._buffers import Bytes, Strings
from treeconv.options import Progress
from treeconv.translate.decoder._packer import Packer
from treeconv.translate.decoder.rules import VOCABULARIES, Contents
from treeconv.translate.decoder.source import SourceSentence
from treeconv.translate.features._function import DamagedRuleError
from treeconv.work.runner import ordered_map

_RULE_COLUMNS = ("source", "target", "links", "count")
_SAMPLED_RULES = 1000
# The logarithm of a probability of 0, as in Moses.
_LOWEST = -100


class _ParsedRules(NamedTuple):
    """Whole source sides, as a `Packer` takes them."""

    grammar: Grammar
    columns: bytes
    texts: Strings
    counts: bytes


class TableLoader:
    """With `keep`, what is read of the table stays in memory."""

    def __init__(self, model: Model, keep: bool) -> None:
        self._model, self._table, self._keep = model, table_of(model), keep
        self._format = format_of(model.description.rules.kind)
        self._contents = Contents.of(model.description)

    def write(
        self,
        writer: CompiledWriter,
        sentences: Iterable[SourceSentence] | None,
        jobs: int,
        progress: Progress,
    ) -> dict[str, object]:
        """Add the sections of the rules that can match, or of all for `None`. Returns the facts."""
        packer = Packer(len(self._contents.columns), len(self._contents.text_columns))

        def pieces(rows: Iterable[pa.RecordBatch]) -> Iterator[Bytes]:
            with closing(ordered_map(self._parsed, whole_sources(rows), jobs)) as parsed:
                yield from (packer.add(*rules) for rules in parsed)
            yield packer.finish()

        try:
            with closing(self._rows(sentences, jobs, progress)) as rows:
                writer.add("trie", pieces(rows))
        except DamagedRuleError as error:
            raise file_error(self._table.path, "model", f"the table is damaged: {error}") from None
        for name, vocabulary in zip(VOCABULARIES, packer.vocabularies(), strict=True):
            writer.add_vocabulary(name, vocabulary)
        # Arrow would hold on to some 100 MB for each thread that has read a large table.
        pa.default_memory_pool().release_unused()
        return {"root": packer.root, "contents": self._contents}

    def sampled_words(self) -> Counter[str]:
        """The target words of some rules from all over the table."""
        targets = self._table.sample("target", _SAMPLED_RULES)
        return Counter(word for target in targets for word in words_in(target))

    def _rows(
        self, sentences: Iterable[SourceSentence] | None, jobs: int, progress: Progress
    ) -> Generator[pa.RecordBatch, None, None]:
        _, columns, text_columns = self._contents
        names = tuple(dict.fromkeys([*_RULE_COLUMNS, *columns, *text_columns]))
        if sentences is None:
            stage, index, groups = "Compiling rules", None, list(range(len(self._table.bounds)))
        else:
            index, starts = _index_of(sentences)
            stage, groups = "Loading rules", self._groups_with(starts)

        def matches(sources: pa.Array) -> Numbers:
            if index is None:
                return np.ones(len(sources), np.bool_)
            return view_of(index.matches(strings_of(sources), self._format != "phrase"), np.bool_)

        def read(group: int) -> pa.RecordBatch | None:
            return self._table.rows_of(group, matches, names, self._keep)

        with closing(ordered_map(read, groups, jobs)) as found:
            for done, rows in enumerate(found, 1):
                progress(stage, done / len(groups))
                if rows is not None:
                    yield rows

    def _groups_with(self, starts: Sequence[str]) -> list[int]:
        """The row groups in which a source side may begin in one of these sorted ways."""

        def may_have(first: str, last: str) -> bool:
            start = (
                NONTERMINAL_START if first.startswith(NONTERMINAL_START) else first.split(" ")[0]
            )
            at = bisect_left(starts, start)
            return at < len(starts) and starts[at] <= f"{last} "

        return [at for at, it in enumerate(self._table.bounds) if it is None or may_have(*it)]

    def _parsed(self, rows: pa.RecordBatch) -> _ParsedRules:
        grammar = Grammar(self._format)
        add_rules(grammar, rows, self._model)
        columns = np.empty((len(rows), len(self._contents.columns)), np.float32)
        for at, name in enumerate(self._contents.columns):
            columns[:, at] = self._feature_values(name, numbers_of(rows[name]))
        counts = numbers_of(rows["count"]).tobytes()
        return _ParsedRules(grammar, columns.tobytes(), self._texts(rows), counts)

    def _feature_values(self, column: str, values: Numbers) -> Numbers:
        if not np.isfinite(values).all():
            raise file_error(self._table.path, "model", "the table has a score that is no number")
        if column not in (*SCORES, *ORIENTATIONS):
            return values
        logarithms: Numbers = np.log(np.maximum(values, np.exp(_LOWEST)))
        return logarithms

    def _texts(self, rows: pa.RecordBatch) -> Strings:
        """Those of one rule after another."""
        names = self._contents.text_columns
        if not names:
            return Strings()
        by_column = pa.concat_arrays([rows[name] for name in names])
        order = np.arange(len(by_column)).reshape(len(names), -1).T.ravel()
        return strings_of(by_column.take(arrow_of(order)))


def _index_of(sentences: Iterable[SourceSentence]) -> tuple[TextIndex, list[str]]:
    """And the ways in which a source side that matches them may begin, in order."""
    batch, starts = TreeBatch(Entities.KEEP), {NONTERMINAL_START}
    has_lattices = False
    for sentence in sentences:
        for words in sentence.stretches():
            batch.add(words)
        starts.update(f"{word} " for word in sentence.words)
        has_lattices |= sentence.arcs is not None
    index = TextIndex(by_bigrams=has_lattices)
    index.add(batch)
    return index, sorted(starts)
