"""The n-best lists of all rounds, merged."""

from collections.abc import Sequence

import numpy as np

from treeconv.io.columns import Numbers
from treeconv.translate.decoder.search import Hypothesis
from treeconv.translate.decoder.weights import FEATURES
from treeconv.translate.references import scored_line
from treeconv.translate.tuning._bleu import STATISTICS, References
from treeconv.translate.tuning._envelope import Lists

# A row has the index of a sentence, and then the statistics and the features of a translation.
_STATISTICS, _FEATURES = slice(1, 1 + STATISTICS), slice(1 + STATISTICS, None)
# The same features can be summed in another order.
_DECIMALS = 5


def rows_of(
    sentence: int, found: Sequence[Hypothesis], references: References, lowercase: bool
) -> Numbers:
    rows = [
        [sentence, *references.statistics(scored_line(it.words, lowercase).split()), *it.features]
        for it in found
    ]
    return np.round(np.array(rows, np.float64), _DECIMALS)


def statistics_of(rows: Numbers) -> list[int]:
    return [int(total) for total in rows[:, _STATISTICS].sum(axis=0)]


class Pool:
    """Translations that agree in their statistics and features are kept once."""

    def __init__(self) -> None:
        self._parts: list[Numbers] = []
        self._seen: set[int] = set()

    def __len__(self) -> int:
        return len(self._seen)

    def add(self, rows: Numbers) -> Numbers:
        """Returns the rows that were new."""
        new = []
        for at, row in enumerate(rows):
            if (key := hash(row.tobytes())) not in self._seen:
                self._seen.add(key)
                new.append(at)
        self._parts.append(rows[new])
        return self._parts[-1]

    def lists(self, names: Sequence[str]) -> tuple[Lists, list[float]]:
        """With the features named, and how much each of those varies within the lists."""
        rows = np.concatenate(self._parts)
        order = np.argsort(rows[:, 0], kind="stable")
        sentences = rows[order, 0]
        features = [rows[order, _FEATURES.start + FEATURES.index(name)] for name in names]
        is_same_list = sentences[1:] == sentences[:-1]
        lists = Lists(
            b"".join(column.tobytes() for column in features),
            rows[:, _STATISTICS].astype(np.intc)[order].tobytes(),
            np.unique(sentences, return_counts=True)[1].tolist(),
        )
        return lists, [float(np.abs(np.diff(column)[is_same_list]).sum()) for column in features]
