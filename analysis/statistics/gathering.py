"""The statistics of several treebanks, grammars and derivations files, side by side."""

from __future__ import annotations

import os
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

from treeconv.analysis.statistics import derivation_tables, rule_tables, treebank_tables
from treeconv.analysis.statistics.derivation_counts import DerivationCounts, count_derivations
from treeconv.analysis.statistics.entropy import Entropy, direction_entropy
from treeconv.analysis.statistics.rule_counts import GrammarCounts
from treeconv.analysis.statistics.table import Table, inputs_beside
from treeconv.analysis.statistics.treebank_counts import (
    Side,
    TreebankCounts,
    count_treebank,
    distinct_names,
)
from treeconv.dependency.repair import repairing, require_treebank
from treeconv.errors import UsageError
from treeconv.extract.bitext.links import LinkSettings
from treeconv.extract.model import model_folder
from treeconv.io.formats import Format
from treeconv.io.reader import Reader
from treeconv.options import AlignFormat, InputFormat, StrPath, TreebankOptions, checked
from treeconv.work.runner import Runner, Summary

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

_JSON_VERSION = 1

COUNTED: tuple[Format, ...] = ("conll", "rules", "derivations")

Counts = TreebankCounts | GrammarCounts | DerivationCounts
_TYPES = {TreebankCounts: "treebank", GrammarCounts: "grammar", DerivationCounts: "derivations"}


class Statistics:
    """What `gather` found. Tables and plots have the names of their files in a report.

    `counts` is the summary of the pass, with what was skipped.
    """

    def __init__(
        self, inputs: Sequence[Counts], counts: Summary, seed: int = 0, sample: int | None = None
    ) -> None:
        self.counts = counts
        self._inputs = inputs
        self._corpora = [counts for counts in inputs if isinstance(counts, TreebankCounts)]
        self._grammars = [counts for counts in inputs if isinstance(counts, GrammarCounts)]
        self._systems = [counts for counts in inputs if isinstance(counts, DerivationCounts)]
        self._seed, self._sample = seed, sample

    def __str__(self) -> str:
        return "\n".join(table.to_text() for table in self._tables.values() if table.rows)

    def tables(self) -> dict[str, pandas.DataFrame]:
        """Return every table as a data frame, by name."""
        return {name: table.frame() for name, table in self._tables.items()}

    def plots(self) -> dict[str, Figure]:
        """Return the plots by name, without those that would have nothing to show."""
        from treeconv.analysis.drawing.plots import PLOTS, plot_of

        tables = (self._tables[name] for name in PLOTS if name in self._tables)
        drawn = {it.name: plot_of(it, inputs_beside(it, self._tables)) for it in tables}
        return {name: figure for name, figure in drawn.items() if figure is not None}

    def summaries(self) -> list[dict[str, Any]]:
        """Return the main figures of each input, ready for JSON."""
        return [self._summary(counts) for counts in self._inputs]

    def _summary(self, counts: Counts) -> dict[str, Any]:
        summary = {
            "format_version": _JSON_VERSION,
            "name": counts.name,
            "type": _TYPES[type(counts)],
            **counts.totals(),
        }
        if not isinstance(counts, TreebankCounts):
            return summary
        entropies = {
            links: entropy._asdict()
            for (name, links), entropy in self._entropies.items()
            if name == counts.name
        }
        return summary | {
            "labels_original": len(counts.labels()),
            "labels_new": counts.new_labels()["path"],
            "labels_new_by_scheme": counts.new_labels(),
            "head_direction_entropy": entropies.pop(None),
            "bilingual_head_direction_entropy": entropies,
        }

    @cached_property
    def _entropies(self) -> dict[tuple[str, str | None], Entropy]:
        return {
            (corpus.name, links): direction_entropy(edges, self._seed, self._sample)
            for corpus in self._corpora
            for links, edges in [(None, corpus.words), *corpus.translations.items()]
        }

    @cached_property
    def _tables(self) -> dict[str, Table]:
        tables = []
        if corpora := self._corpora:
            tables += [
                treebank_tables.overview(corpora),
                treebank_tables.causes(corpora),
                treebank_tables.by_dependent(corpora, "label"),
                treebank_tables.by_dependent(corpora, "tag"),
                treebank_tables.by_length(corpora),
                treebank_tables.structure(corpora),
                treebank_tables.steps(corpora),
                treebank_tables.lifted_over(corpora),
                treebank_tables.labels(corpora),
                treebank_tables.label_frequencies(corpora),
                treebank_tables.word_order(self._entropies),
            ]
        if grammars := self._grammars:
            tables += [
                rule_tables.discontinuity(grammars),
                rule_tables.rule_types(grammars, "rules"),
                rule_tables.rule_types(grammars, "occurrences"),
                rule_tables.lift_marks(grammars),
                rule_tables.fragment_limit(grammars),
                rule_tables.commonest(grammars),
            ]
        if systems := self._systems:
            tables += [
                derivation_tables.applications(systems),
                derivation_tables.complete(systems),
                derivation_tables.glue_and_gaps(systems),
                derivation_tables.glue_by_fragments(systems),
                derivation_tables.real_gaps(systems),
            ]
        return {table.name: table for table in tables}


def gather(
    *inputs: StrPath,
    align: Sequence[StrPath] = (),
    side: Side = "source",
    seed: int = 0,
    sample: int | None = None,
    input_format: InputFormat | None = None,
    align_format: AlignFormat | None = None,
    one_based: bool = False,
    **options: Unpack[TreebankOptions],
) -> Statistics:
    """Read treebanks, model folders, rule tables, extract files and derivations, each once.

    For bilingual entropy, `align` has a link file for each treebank, or several for a single one,
    and `side` says which end of the links the treebank is. `seed` seeds the bootstrap of the
    entropies, and `sample` estimates each from so many edges, to compare corpora of different
    sizes. `input_format` is as for `treeconv.read`; `align_format` and `one_based` are as in
    `treeconv.extract.CorpusOptions`, and the rest as in `treeconv.RepairOptions` and
    `treeconv.RunOptions`. Returns the `Statistics`.
    """
    runner = Runner.of(options, TreebankOptions)
    checked("side", side, Side)
    seed, sample = checked("seed", seed, int), checked("sample", sample, int | None)
    align = [align] if isinstance(align, str | os.PathLike) else align
    if seed < 0 or (sample is not None and sample < 1):
        raise UsageError("--seed must be at least 0, and --sample at least 1")
    links = LinkSettings(align_format, one_based)
    if (side != "source" or links != LinkSettings()) and not align:
        raise UsageError("--side, --align-format and --one-based have no effect without --align")
    readers = [
        None if is_model_folder(path) else Reader(path, COUNTED, runner.encoding, input_format)
        for path in inputs
    ]
    treebanks = [reader for reader in readers if reader and reader.format == "conll"]
    require_treebank(runner.repairs, *treebanks)
    repairing(runner.repairs, *treebanks)
    if align and len(treebanks) not in (1, len(align)):
        raise UsageError("give --align once for each treebank, or several times for a single one")
    found: list[Counts] = []
    for path, name, reader in zip(inputs, distinct_names(inputs), readers, strict=True):
        if reader and reader.format == "conll":
            at = treebanks.index(reader)
            files = align if len(treebanks) == 1 else align[at : at + 1]
            found.append(count_treebank(name, reader, files, side, links, runner))
        elif reader and reader.format == "derivations":
            found.append(count_derivations(name, reader, runner))
        else:
            found.append(count_grammar(name, path, reader, runner))
    return Statistics(found, runner.counts, seed, sample)


def is_model_folder(path: StrPath) -> bool:
    """Any other folder is a treebank in parts. An unfinished model has hidden files only."""
    if not os.path.isdir(checked("the path", path, StrPath)):
        return False
    names = [name for name in os.listdir(path) if not name.startswith(".")]
    return not names or not {model_folder.INFO, model_folder.PARQUET}.isdisjoint(names)


def count_grammar(name: str, path: StrPath, reader: Reader | None, runner: Runner) -> GrammarCounts:
    # Only here are DuckDB and Arrow needed.
    from treeconv.analysis.statistics import rule_queries
    from treeconv.extract.model.model import Model

    counts = (
        rule_queries.count_rule_file(name, reader, runner)
        if reader
        else rule_queries.count_model(name, Model(path), runner)
    )
    runner.counts["rules"] += int(counts.total("rules"))
    return counts
