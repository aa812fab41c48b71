"""Which attributes help IBM Model 1 to choose target words (section 7.4).

The model is trained on the plain words. Its expected counts are then told apart by each source
word's predicted analysis, so that dropping an attribute only merges counts. It has only those
pairs of words that the corpus links somewhere. Otherwise any prediction would help, even one of
noise, since it gives away which other words the sentence has.
"""

from collections.abc import Callable, Container, Sequence
from typing import NamedTuple

import numpy as np

from treeconv.io.columns import Numbers
from treeconv.prepare.morphology.analyses import Analysis
from treeconv.prepare.morphology.tagger import places_in

_ITERATIONS, _HELD_OUT_STRIDE = 5, 10
# A pair of sentences has a cell for each source word with each target word. Memory is reckoned by
# the word, so a corpus of very long sentences is sampled.
_MOST_CELLS_PER_WORD, _CELLS_AT_ONCE = 40, 500_000
# A word with an analysis translates like the plain word, until it has been seen about so often.
_SMOOTHING = 10.0
# Smaller expected counts are left out, and a target word is never less likely than this.
_LEAST_COUNT, _LEAST_PROBABILITY = 0.02, 1e-7
# An attribute must add so much to the log likelihood of a held-out word.
_LEAST_GAIN = 2e-4


class Bitext(NamedTuple):
    """Words as numbers from 0, and the lengths of their sentences.

    Each source word has one of `analyses`, and one of `partners`, which is a target word or -1.
    """

    source: Numbers
    source_lengths: Numbers
    analyses: Numbers
    partners: Numbers
    target: Numbers
    target_lengths: Numbers


def salient_attributes(
    bitext: Bitext, analyses: Sequence[Analysis], progress: Callable[[float], None]
) -> dict[str, float]:
    """Each with what the held-out log likelihood would lose per target word without it."""
    kept = dict.fromkeys(sorted({name for it in analyses for name, _ in it.items()}), 0.0)
    likelihood, size = _Likelihood(bitext, analyses), len(kept)
    while kept:
        likelihood.keep(kept)
        for attribute in kept:
            kept[attribute] = likelihood.loss_without(attribute)
        weakest = min(kept, key=kept.__getitem__)
        if kept[weakest] >= _LEAST_GAIN:
            break
        del kept[weakest]
        progress(1 - len(kept) / size)
    return kept


def _ranges(starts: Numbers, sizes: Numbers) -> tuple[Numbers, Numbers]:
    """For all members of some ranges: the number of its range, and itself."""
    owners = np.repeat(np.arange(len(sizes)), sizes)
    return owners, np.arange(len(owners)) + (starts - sizes.cumsum() + sizes)[owners]


def _sizes(bitext: Bitext) -> Numbers:
    """The number of cells of each pair of sentences."""
    sizes: Numbers = bitext.source_lengths.astype(np.int64) * bitext.target_lengths
    return sizes


def _cells(bitext: Bitext, sentences: Numbers) -> tuple[Numbers, Numbers]:
    """The places of the source word and of the target word."""
    sizes, target_sizes = bitext.source_lengths, bitext.target_lengths
    owners, targets = _ranges(
        (target_sizes.cumsum() - target_sizes)[sentences], target_sizes[sentences]
    )
    of_cell, sources = _ranges(
        (sizes.cumsum() - sizes)[sentences][owners], sizes[sentences][owners]
    )
    return sources, targets[of_cell]


def _linked_cells(bitext: Bitext, sentences: Numbers, width: int) -> tuple[Numbers, ...]:
    """Of the cells whose words are linked somewhere: their key, analysis and target's place."""
    source = bitext.source.astype(np.int64) * width
    linked = np.unique((source + bitext.partners)[bitext.partners >= 0])

    def among(some: Numbers) -> tuple[Numbers, ...]:
        sources, targets = _cells(bitext, some)
        keys = source[sources] + bitext.target[targets]
        is_kept = places_in(linked, keys) >= 0
        return keys[is_kept], bitext.analyses[sources[is_kept]], targets[is_kept].astype(np.int32)

    pieces = np.array_split(sentences, _sizes(bitext)[sentences].sum() // _CELLS_AT_ONCE + 1)
    return tuple(map(np.concatenate, zip(*map(among, pieces), strict=True)))


def _expected_counts(words: Numbers, pairs: Numbers, targets: Numbers) -> Numbers:
    """For each cell, given the number of its pair of words, and the source word of each pair."""
    counts = np.ones(len(pairs))
    for _ in range(_ITERATIONS):
        shares = counts / np.bincount(targets, counts)[targets]
        of_pairs = np.bincount(pairs, shares)
        counts = (of_pairs / np.bincount(words, of_pairs)[words])[pairs]
    expected: Numbers = counts / np.bincount(targets, counts)[targets]
    return expected


class _Sums:
    """For each query, the counts with its key whose analyses cannot be told from the query's."""

    def __init__(self, keys: Numbers, analyses: Numbers, counts: Numbers, size: int) -> None:
        merged, owners = np.unique(keys * size + analyses, return_inverse=True)
        sums = np.bincount(owners, counts)
        self._keys, self._analyses = np.divmod(merged[sums >= _LEAST_COUNT], size)
        self._counts, self._size = sums[sums >= _LEAST_COUNT], size

    def asked(self, keys: Numbers, analyses: Numbers) -> Callable[[Numbers], Numbers]:
        """A function of the group of each analysis."""
        distinct, of_query = np.unique(keys * self._size + analyses, return_inverse=True)
        keys, analyses = np.divmod(distinct, self._size)
        starts, ends = (np.searchsorted(self._keys, keys, it) for it in ("left", "right"))
        queries, rows = _ranges(starts, ends - starts)
        asked, found, counts = analyses[queries], self._analyses[rows], self._counts[rows]

        def sums(groups: Numbers) -> Numbers:
            is_alike = groups[asked] == groups[found]
            return np.bincount(queries, counts * is_alike, len(keys))[of_query]

        return sums


class _OfTag(NamedTuple):
    """The held-out cells of a tag's words, and the counts of their pairs and their source words."""

    cells: Numbers
    together: Callable[[Numbers], Numbers]
    alone: Callable[[Numbers], Numbers]


class _Likelihood:
    """An attribute belongs to one tag, so only the cells of that tag's words change with it."""

    def __init__(self, bitext: Bitext, analyses: Sequence[Analysis]) -> None:
        self._analyses, self._kept = analyses, list(analyses)
        stride = int(_sizes(bitext).sum()) // (_MOST_CELLS_PER_WORD * len(bitext.source)) + 1
        sentences = np.arange(0, len(bitext.source_lengths), stride)
        is_held_out = np.arange(len(sentences)) % _HELD_OUT_STRIDE == _HELD_OUT_STRIDE - 1
        width = int(bitext.target.max()) + 1
        keys, seen, targets = _linked_cells(bitext, sentences[~is_held_out], width)
        known, pairs = np.unique(keys, return_inverse=True)
        counts = _expected_counts(known // width, pairs, targets)
        of_pairs, of_words = (
            _Sums(it, seen, counts, len(analyses)) for it in (keys, keys // width)
        )
        keys, asked, targets = _linked_cells(bitext, sentences[is_held_out], width)
        words, self._targets = np.unique(targets, return_inverse=True)
        self._words, self._plain, self._now = len(words), np.zeros(len(keys)), np.zeros(len(keys))
        self._by_tag, self._changed = dict[str, _OfTag](), dict[str, Numbers]()
        one_group, is_known = np.zeros(len(analyses), int), np.isin(keys, known)
        for tag in {it.tag for it in analyses}:
            cells = np.flatnonzero(np.array([it.tag == tag for it in analyses])[asked] & is_known)
            together = of_pairs.asked(keys[cells], asked[cells])
            alone = of_words.asked(keys[cells] // width, asked[cells])
            self._by_tag[tag] = _OfTag(cells, together, alone)
            self._plain[cells] = together(one_group) / np.maximum(alone(one_group), _LEAST_COUNT)
            self._now[cells] = self._probabilities(tag, self._kept)

    def keep(self, attributes: Container[str]) -> None:
        kept = [it.only(attributes) for it in self._analyses]
        for tag in {new.tag for new, old in zip(kept, self._kept, strict=True) if new != old}:
            self._now[self._by_tag[tag].cells] = self._probabilities(tag, kept)
            self._changed = {
                name: it for name, it in self._changed.items() if name.rpartition(":")[0] != tag
            }
        self._kept = kept
        self._totals = np.bincount(self._targets, self._now) + _LEAST_PROBABILITY

    def loss_without(self, attribute: str) -> float:
        """For each held-out word, less its standard error."""
        tag, _, feature = attribute.rpartition(":")
        cells = self._by_tag[tag].cells
        if attribute not in self._changed:
            fewer = [
                Analysis(tag, tuple(pair for pair in it.values if pair[0] != feature))
                if it.tag == tag
                else it
                for it in self._kept
            ]
            change = self._probabilities(tag, fewer) - self._now[cells]
            self._changed[attribute] = np.bincount(self._targets[cells], change, self._words)
        losses = -np.log1p(self._changed[attribute] / self._totals)
        if not self._words:
            return 0.0
        return float(losses.mean() - losses.std() / self._words**0.5)

    def _probabilities(self, tag: str, analyses: Sequence[Analysis]) -> Numbers:
        numbers: dict[Analysis, int] = {}
        groups = np.array([numbers.setdefault(it, len(numbers)) for it in analyses])
        cells, together, alone = self._by_tag[tag]
        found: Numbers = (together(groups) + _SMOOTHING * self._plain[cells]) / (
            alone(groups) + _SMOOTHING
        )
        return found
