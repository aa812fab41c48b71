"""What an experiment with preordered systems reports on word order."""

from itertools import islice
from pathlib import Path

from treeconv.analysis.statistics.comparison import Lattice, WordOrder
from treeconv.analysis.statistics.entropy import direction_entropy
from treeconv.analysis.statistics.treebank_counts import count_treebank
from treeconv.dependency.conll import read
from treeconv.extract.bitext.links import LinkSettings
from treeconv.io.reader import CONLL, Reader
from treeconv.options import RunSettings
from treeconv.pipelines.experiment.sentences import Sentences
from treeconv.pipelines.experiment.steps import RUNNING, picked
from treeconv.pipelines.experiment.systems import Options
from treeconv.prepare.preordering.lattices import lattice_of
from treeconv.prepare.preordering.model import Preorderer
from treeconv.prepare.preordering.scoring import score_preordering
from treeconv.work.runner import Runner

_READING = (*RUNNING, "progress", "align_format", "one_based", "target_first")
_DRAWN_ORDERS, _DRAWN_WORDS = 6, 8


def word_order_of(
    model: Path, name: str, source: Path, align: Path, test: Sentences, best: int, options: Options
) -> WordOrder:
    """On the set of this `name`, whose parsed `source` has the links `align`.

    The `source_format` among the options is that of this source.
    """
    reading = picked(options, *_READING)
    preorderer, runner = Preorderer(model), Runner(RunSettings.of(reading))
    stated = options.get("source_format")
    scores = score_preordering(
        preorderer, source, align, best=best, source_format=stated, **reading
    )
    reader = Reader(source, CONLL, runner.encoding, stated)
    counts = count_treebank(name, reader, [align], "source", LinkSettings.of(reading), runner)
    own, translated = (
        direction_entropy(edges, 0, None).estimate
        for edges in (counts.words, *counts.translations.values())
    )
    return WordOrder(name, scores, own, translated, _lattice(preorderer, test, runner.encoding))


def _lattice(preorderer: Preorderer, test: Sentences, encoding: str | None) -> Lattice:
    """Of a sentence near the start, whose length suits a drawing."""
    parsed = read(test.source, encoding=encoding, input_format=test.source_format)
    sentences = enumerate(islice(parsed, 50), 1)
    number, sentence = min(sentences, key=lambda it: abs(len(it[1]) - _DRAWN_WORDS))
    orders = preorderer.orders(sentence, _DRAWN_ORDERS)
    return Lattice(number, sentence.forms, len(orders), lattice_of(orders, sentence.forms))
