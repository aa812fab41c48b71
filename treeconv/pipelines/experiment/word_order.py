"""What an experiment with preordered systems reports on word order."""

from itertools import islice

from treeconv.analysis.statistics.comparison import Lattice, WordOrder
from treeconv.analysis.statistics.entropy import direction_entropy
from treeconv.analysis.statistics.treebank_counts import count_treebank
from treeconv.dependency.conll import read
from treeconv.dependency.repair import repairing
from treeconv.io.reader import CONLL, Reader
from treeconv.options import RunSettings
from treeconv.pipelines.experiment.inputs import InputFile, Inputs
from treeconv.pipelines.experiment.preordering import BestOrder, preorder_options
from treeconv.pipelines.experiment.settings import ExperimentSettings, SystemSettings
from treeconv.prepare.preordering.lattices import lattice_of
from treeconv.prepare.preordering.model import Preorderer
from treeconv.prepare.preordering.scoring import score_preordering
from treeconv.prepare.preordering.settings import BEST
from treeconv.work.runner import Runner

_DRAWN_ORDERS, _DRAWN_WORDS = 6, 8


def word_order_of(
    systems: list[SystemSettings], given: Inputs, shared: ExperimentSettings
) -> WordOrder | None:
    """Of the first one's model, once it is learnt. Without `dev_align`, on the training set."""
    users = [it.preparation for it in systems if isinstance(it.preparation, BestOrder)]
    if not users:
        return None
    best, links = max((it.orders for it in users if it.orders), default=BEST), given.corpus.links
    name, source, align = "training", given.corpus.source, given.corpus.align.path
    if given.dev_align is not None:
        name, source, align = "development", given.dev.source, given.dev_align
    preorderer, runner = users[0].preorderer(shared.home), Runner(shared.run)
    options = preorder_options(source, links, shared)
    scores = score_preordering(preorderer, source.path, align, best=best, **options)
    reader = Reader(source.path, CONLL, runner.encoding, source.format)
    repairing(runner.repairs, reader)
    counts = count_treebank(name, reader, [align], "source", links, runner)
    own, translated = (
        direction_entropy(edges, 0, None).estimate
        for edges in (counts.words, *counts.translations.values())
    )
    lattice = _lattice(preorderer, given.test.source, shared.run)
    return WordOrder(name, scores, own, translated, lattice)


def _lattice(preorderer: Preorderer, test: InputFile, run: RunSettings) -> Lattice:
    """Of a sentence near the start, whose length suits a drawing."""
    parsed = read(
        test.path,
        encoding=run.encoding,
        input_format=test.format,
        repair=run.repair,
        single_root=run.single_root,
    )
    sentences = enumerate(islice(parsed, 50), 1)
    number, sentence = min(sentences, key=lambda it: abs(len(it[1]) - _DRAWN_WORDS))
    orders = preorderer.orders(sentence, _DRAWN_ORDERS)
    return Lattice(number, sentence.forms, len(orders), lattice_of(orders, sentence.forms))
