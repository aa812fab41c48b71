"""The search: a set of kernels for each thread that is at work, kept for the sentences to come."""

import math
from contextlib import suppress
from threading import Event
from typing import NamedTuple

from treeconv.extract.grammar.formats import format_of, sequence_of
from treeconv.extract.grammar.glue import GlueLabels
from treeconv.native._buffers import Bytes
from treeconv.translate.decoder._beam import Beam
from treeconv.translate.decoder._chart import ChartDecoder
from treeconv.translate.decoder._forest import Forest
from treeconv.translate.decoder._kbest import KBest
from treeconv.translate.decoder._stacks import StackDecoder
from treeconv.translate.decoder._table import RuleTable
from treeconv.translate.decoder.rules import Rules
from treeconv.translate.decoder.settings import SearchSettings
from treeconv.translate.decoder.source import SourceSentence
from treeconv.translate.features._function import DamagedRuleError
from treeconv.translate.features.catalog import Setup, feature_set
from treeconv.translate.features.weights import Weights

# A thread whose unpacked rules take more than this starts afresh with its next sentence.
_MOST_TABLE_BYTES = 100_000_000
_POPS_FOR_WHOLE_MARGIN = 1000


class Hypothesis(NamedTuple):
    """A translation as the kernels give it: escaped words, and values by name."""

    words: list[str]
    score: float
    features: dict[str, float]
    edges: Bytes


class _Kernels(NamedTuple):
    table: RuleTable
    forest: Forest
    beam: Beam
    decoder: ChartDecoder | StackDecoder
    k_best: KBest


class Decoder:
    """Translates the sentences that `rules` are for, on any number of threads."""

    def __init__(
        self,
        rules: Rules,
        glue: GlueLabels,
        setup: Setup,
        weights: Weights,
        settings: SearchSettings,
    ) -> None:
        self.rules, self._glue = rules, glue
        self._setup, self._weights, self._settings = setup, weights, settings
        self._idle: list[_Kernels] = []

    def best(self, sentence: SourceSentence, nbest: int, stop: Event) -> list[Hypothesis]:
        """Another thread can end the search by setting `stop`."""
        kernels = self._idle_kernels()
        table, forest, beam, decoder, k_best = kernels
        beam.stop = stop
        forest.begin(sentence, keeps_recombined=nbest > 1)
        try:
            if isinstance(decoder, StackDecoder):
                decoder.search(sentence.arcs, sentence.scores)
            else:
                decoder.search(sentence.nodes)
            found = list(map(Hypothesis._make, k_best.best(nbest)))
        except (DamagedRuleError, UnicodeDecodeError) as error:
            raise self.rules.damaged(error) from None
        if table.bytes_used() < _MOST_TABLE_BYTES:
            self._idle.append(kernels)
        return found

    def _idle_kernels(self) -> _Kernels:
        with suppress(IndexError):
            return self._idle.pop()
        settings, features = self._settings, feature_set(self._setup, self._weights)
        table = RuleTable(self.rules.trie, features, settings.table_limit)
        forest = Forest(table)
        decoder: ChartDecoder | StackDecoder
        if format_of(self._setup.rules.kind) == "phrase":
            beam = Beam(forest, settings.pop_limit, 1)
            decoder = StackDecoder(beam, settings.distortion_limit)
        else:
            roots = [sequence_of([label]) for label in self._glue.roots]
            glued = None if settings.glue_all else self._glue.sequences
            beam = Beam(forest, settings.pop_limit, _chart_margin_share(settings.pop_limit))
            decoder = ChartDecoder(beam, settings.max_chart_span, roots, glued)
        return _Kernels(table, forest, beam, decoder, KBest(beam))


def _chart_margin_share(pop_limit: int) -> float:
    """With few pops, a chart gains more from a narrow margin than from searching hopeless spans.

    Stacks do not, since their rivals are compared by future costs, which may be far off.
    """
    return math.pow(min(pop_limit / _POPS_FOR_WHOLE_MARGIN or 1, 1), 0.2)
