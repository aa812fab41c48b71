"""The pairs of members that a corpus has for learning, and a sample of them that fits memory."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from treeconv.io.columns import Numbers, view_of
from treeconv.prepare.preordering._agreement import Agreement
from treeconv.prepare.preordering._families import ATTRIBUTES
from treeconv.prepare.preordering.corpus import ParsedSource, Piece
from treeconv.prepare.preordering.features import attributes_of
from treeconv.work.runner import Outcome

_LEAST_EXAMPLES = 10_000


class Examples(NamedTuple):
    """For each pair: its attributes, and how many fewer links cross if it swaps."""

    attributes: Numbers
    gains: Numbers

    @property
    def weights(self) -> Numbers:
        """Many crossings count for more, but not in proportion, as links are noisy."""
        weights: Numbers = np.sqrt(np.abs(self.gains))
        return weights


def most_examples(memory: int, templates: int, corpora: int = 1) -> int:
    """For each corpus. An example has a row of the matrix, and for a while its attributes."""
    size = 12 * len(ATTRIBUTES) + 8 * templates * corpora
    # scikit-learn takes only matrices with 32-bit indices.
    return min(max(memory // size, _LEAST_EXAMPLES), (2**31 - 1) // templates // corpora)


def sampled_examples(corpus: ParsedSource, stage: str, most: int, seed: int) -> Examples:
    examples = _sample(corpus.map(stage, _examples_in), most, seed)
    if not len(examples.gains):
        raise corpus.without_order()
    return examples


def _examples_in(piece: Piece) -> Outcome[Examples]:
    gains = view_of(Agreement(piece.families, piece.links).gains(by_places=False), np.float64)
    is_wanted = gains != 0
    for index in set(range(piece.treebank.size)) - piece.good.keys():
        is_wanted[piece.families.pairs_of(index)] = False
    examples = Examples(attributes_of(piece.families)[is_wanted], gains[is_wanted])
    return piece.outcome(examples, examples=len(examples.gains))


def _sample(pieces: Iterable[Examples], most: int, seed: int) -> Examples:
    """Each example draws a lot, and those with the `most` lowest lots are kept, in their order."""
    random = np.random.default_rng(seed)
    parts = [(np.empty(0), np.empty((0, len(ATTRIBUTES)), np.uint32), np.empty(0))]

    def joined() -> tuple[Numbers, Numbers, Numbers]:
        lots, attributes, gains = map(np.concatenate, zip(*parts, strict=True))
        parts.clear()
        kept = np.sort(np.argsort(lots)[:most]) if len(lots) > most else slice(None)
        return lots[kept], attributes[kept], gains[kept]

    size = 0
    for piece in pieces:
        parts.append((random.random(len(piece.gains)), *piece))
        if (size := size + len(piece.gains)) > 2 * most:
            parts.append(joined())
            size = most
    return Examples(*joined()[1:])
