"""The n-best lists of all rounds, merged."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from treeconv.io.columns import Numbers
from treeconv.translate.decoder.search import Hypothesis
from treeconv.translate.evaluation.references import scored_line
from treeconv.translate.features.catalog import is_sparse
from treeconv.translate.tuning._bleu import References

# The same values can be summed in another order.
_DECIMALS = 5


class Entries(NamedTuple):
    """Translations in n-best lists. The first four fields have a row for each.

    They are the index of its sentence, its statistics for BLEU, its dense values, and how many
    sparse ones it has. Those of all translations follow one another in the last two fields.
    """

    sentences: Numbers
    statistics: Numbers
    dense: Numbers
    sparse_counts: Numbers
    sparse_names: Numbers
    sparse_values: Numbers

    @classmethod
    def joined(cls, parts: Iterable["Entries"]) -> "Entries":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    @property
    def list_sizes(self) -> list[int]:
        """If they are in the order of their sentences."""
        return [int(size) for size in np.unique(self.sentences, return_counts=True)[1]]

    @property
    def sparse_starts(self) -> Numbers:
        """With one more for the end."""
        return np.concatenate([[0], np.cumsum(self.sparse_counts)])

    def taken(self, rows: Numbers) -> "Entries":
        counts = self.sparse_counts[rows]
        shifts = self.sparse_starts[rows] - (np.cumsum(counts) - counts)
        sparse = np.repeat(shifts, counts) + np.arange(counts.sum())
        return Entries(*(it[rows] for it in self[:4]), *(it[sparse] for it in self[4:]))

    def sparse_scores(self, weights: Mapping[str, float]) -> Numbers:
        """The weighted sum of each translation's sparse values."""
        weighted = [weights.get(name, 0.0) for name in self.sparse_names] * self.sparse_values
        rows = np.repeat(np.arange(len(self.sentences)), self.sparse_counts)
        return np.bincount(rows, weighted, len(self.sentences)).astype(np.float64)


def entries_of(
    sentence: int, found: Sequence[Hypothesis], references: References, lowercase: bool
) -> Entries:
    size = sum(not is_sparse(name) for name in found[0].features)
    dense = [list(it.features.values())[:size] for it in found]
    sparse = [item for it in found for item in list(it.features.items())[size:]]
    statistics = [references.statistics(scored_line(it.words, lowercase).split()) for it in found]
    return Entries(
        np.full(len(found), sentence),
        np.array(statistics, np.intc),
        np.array(dense, float).round(_DECIMALS),
        np.array([len(it.features) - size for it in found]),
        np.array([name for name, _ in sparse], object),
        np.array([value for _, value in sparse], float).round(_DECIMALS),
    )


class Pool:
    """Translations that agree in their statistics and values are kept once."""

    def __init__(self) -> None:
        self._parts: list[Entries] = []
        self._seen: set[int] = set()

    def __len__(self) -> int:
        return len(self._seen)

    def add(self, entries: Entries) -> Entries:
        """Returns those that were new."""
        rows = np.column_stack([entries.sentences, entries.statistics, entries.dense])
        names, values = entries.sparse_names.tolist(), entries.sparse_values.tolist()
        starts, new = entries.sparse_starts.tolist(), []
        for at, row in enumerate(rows):
            sparse = slice(starts[at], starts[at + 1])
            if (key := hash((row.tobytes(), *names[sparse], *values[sparse]))) not in self._seen:
                self._seen.add(key)
                new.append(at)
        self._parts.append(entries.taken(np.array(new, int)))
        return self._parts[-1]

    def by_sentence(self) -> Entries:
        entries = Entries.joined(self._parts)
        return entries.taken(np.argsort(entries.sentences, kind="stable"))
