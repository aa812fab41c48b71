"""The search for one batch of sentences: its rules made ready, and a decoder for each thread."""

import threading
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from treeconv.errors import file_error
from treeconv.extract.grammar.formats import RuleLine, sequence_of
from treeconv.extract.grammar.rule import Rule, rule_of
from treeconv.io.columns import arrow_of, view_of
from treeconv.native._buffers import Ints
from treeconv.translate.decoder._beam import Beam
from treeconv.translate.decoder._chart import ChartDecoder, Role
from treeconv.translate.decoder._forest import Forest
from treeconv.translate.decoder._kbest import KBest
from treeconv.translate.decoder._stacks import StackDecoder
from treeconv.translate.decoder._table import RuleTable
from treeconv.translate.decoder.loading import LoadedRules, ModelFiles
from treeconv.translate.decoder.settings import SearchSettings
from treeconv.translate.decoder.source import SourceSentence
from treeconv.translate.features._function import DamagedRuleError
from treeconv.translate.features.catalog import Setup, feature_set
from treeconv.translate.features.weights import Weights


class Hypothesis(NamedTuple):
    """A translation as the kernels give it: escaped words, and values by name."""

    words: list[str]
    score: float
    features: dict[str, float]
    edges: Ints


class KeptRules:
    """The text of the rules in a `RuleTable`, by their numbers there."""

    def __init__(self, files: ModelFiles) -> None:
        self.copy_labels = list(files.oov_labels)
        self._format = files.format
        self._rows: list[pa.RecordBatch] = []
        self._firsts = [0]

    def add(self, rows: pa.RecordBatch) -> None:
        self._rows.append(rows)
        self._firsts.append(self._firsts[-1] + len(rows))

    def __getitem__(self, number: int) -> Rule:
        part = bisect_right(self._firsts, number) - 1
        row = number - self._firsts[part]
        return rule_of(
            RuleLine(self._format, *(it[row].as_py() for it in self._rows[part].columns))
        )


class _Kernels(NamedTuple):
    forest: Forest
    decoder: ChartDecoder | StackDecoder
    k_best: KBest


class Decoder:
    """Finds the `nbest` best translations of the sentences that `rules` were loaded for.

    Only `with_derivations` are the rules' texts kept. Setting `stop` ends all searches under way.
    """

    def __init__(
        self,
        files: ModelFiles,
        rules: Iterable[LoadedRules],
        setup: Setup,
        weights: Weights,
        settings: SearchSettings,
        nbest: int,
        with_derivations: bool,
    ) -> None:
        self.stop, self.rules = threading.Event(), KeptRules(files)
        self._files, self._setup, self._weights = files, setup, weights
        self._settings, self._nbest = settings, nbest
        self._table = RuleTable(feature_set(setup, weights), settings.table_limit)
        for rows, grammar, columns, texts in rules:
            with self._blaming_rules():
                kept = self._table.add(grammar, columns, texts)
            if with_derivations:
                self.rules.add(rows.take(arrow_of(view_of(kept, np.int32))))
        # Arrow would hold on to some 100 MB for each thread that has read a large table.
        pa.default_memory_pool().release_unused()
        # Soft labels are no part of a category.
        are_soft = "soft_labels" in setup.rules.features
        labels = ("X" if are_soft else label for label in files.oov_labels)
        self._copy_categories = [self._table.category([label]) for label in labels]
        self._roles = self._roles_of_categories()
        self._of_thread = threading.local()

    @contextmanager
    def _blaming_rules(self) -> Iterator[None]:
        try:
            yield
        except DamagedRuleError as error:
            cause = f"a rule is damaged: {error}"
            raise file_error(self._files.model.folder, "model", cause) from None

    def _roles_of_categories(self) -> list[int]:
        complete = {sequence_of([label]) for label in self._files.root_labels}
        glued, glue_all = self._files.glued_sequences, self._settings.glue_all
        return [
            Role.CAN_BE_GLUED * (fragments == 1 or glue_all or name in glued)
            + Role.CAN_BE_COMPLETE * (name in complete)
            for name, fragments in self._table.category_names()
        ]

    def best(self, sentence: SourceSentence) -> list[Hypothesis]:
        """This may be called on any thread."""
        if not hasattr(self._of_thread, "kernels"):
            self._of_thread.kernels = self._new_kernels()
        forest, decoder, k_best = self._of_thread.kernels
        forest.begin(sentence)
        with self._blaming_rules():
            if isinstance(decoder, StackDecoder):
                decoder.search(sentence.arcs, sentence.scores)
            else:
                decoder.search(sentence.nodes)
        return list(map(Hypothesis._make, k_best.best(self._nbest)))

    def _new_kernels(self) -> _Kernels:
        settings, features = self._settings, feature_set(self._setup, self._weights)
        forest = Forest(self._table, features, keeps_recombined=self._nbest > 1)
        beam = Beam(forest, settings.pop_limit, self.stop)
        if self._files.format == "phrase":
            decoder = StackDecoder(beam, settings.distortion_limit)
            return _Kernels(forest, decoder, KBest(beam))
        chart = ChartDecoder(beam, settings.max_chart_span, self._roles, self._copy_categories)
        return _Kernels(forest, chart, KBest(beam))
