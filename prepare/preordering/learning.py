"""Learning which members of a family swap, by logistic regression."""

from collections.abc import Iterable
from typing import Any, NamedTuple, Unpack

import numpy as np

from treeconv.errors import UsageError
from treeconv.io.columns import Numbers, view_of
from treeconv.options import Paths, Progress, StrPath, checked, parse_size, require_at_least
from treeconv.prepare.hashing import BITS
from treeconv.prepare.preordering._agreement import Agreement
from treeconv.prepare.preordering._families import ATTRIBUTES
from treeconv.prepare.preordering.corpus import ParsedSource, Piece, PreorderOptions
from treeconv.prepare.preordering.features import TEMPLATES, attributes_of, features_of
from treeconv.prepare.preordering.model import model_text
from treeconv.work.runner import Outcome, Summary

# An example is its attributes, which are copied for a moment, and then its row of the matrix.
_EXAMPLE_BYTES = 12 * len(ATTRIBUTES) + 8 * len(TEMPLATES)
# scikit-learn takes only matrices with 32-bit indices.
_LEAST_EXAMPLES, _MOST_EXAMPLES = 10_000, (2**31 - 1) // len(TEMPLATES)
_EXAMPLES_AT_ONCE = 20_000
_STEP, _REGULARIZATION = 0.025, 1e-6
# A small corpus is gone through more often, until about so many examples have been seen.
_LEAST_EPOCHS, _MOST_EPOCHS, _EXAMPLES_SEEN = 4, 30, 500_000


class Examples(NamedTuple):
    """For each pair: its attributes, and how many fewer links cross if it swaps."""

    attributes: Numbers
    gains: Numbers


def learn_preordering(
    source: Paths,
    align: StrPath,
    output: StrPath,
    *,
    seed: int = 1,
    memory: int | str = "2GB",
    **options: Unpack[PreorderOptions],
) -> Summary:
    """Learn the target's word order from a parsed `source` and its links in `align`.

    The model is written to `output`. If the examples do not fit into `memory`, which is bytes or a
    size such as `"2GB"`, a random sample of them is used. `seed` decides that sample and the order
    of learning, and `PreorderOptions` explains the other options. Returns counts of sentences and
    of examples.
    """
    require_at_least("seed", seed := checked("seed", seed, int), 0)
    most = min(max(parse_size(memory) // _EXAMPLE_BYTES, _LEAST_EXAMPLES), _MOST_EXAMPLES)
    corpus, classifier = ParsedSource(source, align, options), _classifier(seed)
    runner = corpus.runner
    with runner.writing(checked("output", output, StrPath), corpus.paths) as file:
        examples = _sample(corpus.map("Reading", _examples_in), most, seed)
        if not len(examples.gains):
            raise corpus.without_order()
        runner.counts["examples_left_out"] = runner.counts["examples"] - len(examples.gains)
        bias, weights = _fitted(classifier, examples, runner.progress)
        learning = {
            "seed": seed,
            "sentences": runner.counts["sentences"],
            "examples": len(examples.gains),
        }
        file.write(model_text(TEMPLATES, bias, weights, learning).encode())
    return runner.counts


def _classifier(seed: int) -> Any:
    try:
        from sklearn.linear_model import SGDClassifier
    except ImportError:
        raise UsageError(
            "learning a word order needs scikit-learn: run `pip install scikit-learn`, "
            "or install treeconv with its `preorder` extra"
        ) from None
    return SGDClassifier(
        loss="log_loss",
        alpha=_REGULARIZATION,
        learning_rate="constant",
        eta0=_STEP,
        average=True,
        random_state=np.random.RandomState(seed % 2**32),
    )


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


def _fitted(classifier: Any, examples: Examples, progress: Progress) -> tuple[float, Numbers]:
    """The bias, and a weight for each hash of a feature."""
    from scipy.sparse import csr_matrix

    size, width = len(examples.gains), len(TEMPLATES)
    columns = np.empty((size, width), np.int32)
    parts = [slice(start, start + _EXAMPLES_AT_ONCE) for start in range(0, size, _EXAMPLES_AT_ONCE)]
    is_seen = np.zeros(1 << BITS, bool)
    for part in parts:
        columns[part] = features_of(examples.attributes[part], TEMPLATES)
        is_seen[columns[part]] = True
    # An epoch passes over all weights, so the hashes that no example has are left out.
    places = is_seen.cumsum(dtype=np.int32) - 1
    for part in parts:
        columns[part] = places[columns[part]]
    row_starts = np.arange(0, columns.size + 1, width)
    ones = np.ones(columns.size, np.float32)
    matrix = csr_matrix((ones, columns.ravel(), row_starts), (size, places[-1] + 1))
    # A pair that decides many crossings counts for more, but not in proportion, as links are noisy.
    weights = np.sqrt(np.abs(examples.gains))
    epochs = min(max(_EXAMPLES_SEEN // size, _LEAST_EPOCHS), _MOST_EPOCHS)
    for epoch in range(epochs):
        progress("Learning", epoch / epochs)
        classifier.partial_fit(matrix, examples.gains > 0, [False, True], weights / weights.mean())
    return float(classifier.intercept_[0]), np.where(is_seen, classifier.coef_[0][places], 0)
