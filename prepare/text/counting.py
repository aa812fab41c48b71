"""Counting in memory that does not grow with the corpus."""

from collections import Counter
from collections.abc import Mapping

MAX_KEYS = 400_000


class BoundedCounts:
    """Sums the counts of chunks. Beyond `most` keys, it keeps only the more frequent half."""

    def __init__(self, most: int = MAX_KEYS) -> None:
        self.counts: Counter[str] = Counter()
        self._most = most

    def add(self, counts: Mapping[str, int]) -> None:
        self.counts.update(counts)
        if len(self.counts) > self._most:
            self.counts = Counter(dict(self.counts.most_common(self._most // 2)))
