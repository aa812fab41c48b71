"""Interpolated modified Kneser-Ney in bounded memory, by sorting (Heafield et al. 2013).

On the way down from the longest n-grams, each order is counted, sorted by context, discounted, and
sorted back into suffix order. On the way up, each is interpolated with the one below and written.
No sum depends on where blocks and runs are cut, so neither do the bytes of the model.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from fractions import Fraction
from functools import partial
from itertools import chain
from pathlib import Path
from typing import BinaryIO, NamedTuple

from treeconv.constituency._batch import TreeBatch
from treeconv.options import Progress
from treeconv.translate.lm._counting import CountsOfCounts, Window, summed, unseen_words
from treeconv.translate.lm._records import Cursor, record_size
from treeconv.translate.lm._smoothing import Pruning, discounted, interpolated, uniform
from treeconv.translate.lm._words import Words
from treeconv.translate.lm.sorting import Blocks, Budget, Sorted
from treeconv.translate.lm.spools import NgramSpool, Store
from treeconv.work.runner import ordered_map

FALLBACK_DISCOUNTS = (0.5, 1.0, 1.5)
_CELL_BYTES = record_size(1) - record_size(0)
# A compressor's bytes may depend on the pieces that it is given, so these follow no option.
_LINES_AT_ONCE = 4096
_TEXT_BYTES_AT_ONCE = 1 << 24


def discounts_of(counts_of_counts: Sequence[int]) -> list[float] | None:
    """Chen and Goodman's estimates for the counts 1, 2 and more, if they are of use."""
    n = dict(enumerate(counts_of_counts, 1))
    if not (n[1] and n[2] and n[3]):
        return None
    y = Fraction(n[1], n[1] + 2 * n[2])
    discounts = [k - (k + 1) * y * n[k + 1] / n[k] for k in (1, 2, 3)]
    return list(map(float, discounts)) if min(discounts) > 0 else None


class Estimate(NamedTuple):
    """How many n-grams a model has, and the orders that got the fallback discounts."""

    ngrams: int
    fallbacks: list[int]


class _Order(NamedTuple):
    """The n-grams of one length after the way down, with the weights of their contexts."""

    size: int
    is_fallback: bool
    ngrams: Sorted
    contexts: NgramSpool


class Estimator:
    """Give it sentences, `write` the model once, and close it. It spills into `folder`."""

    def __init__(self, order: int, memory: int, jobs: int, folder: Path, progress: Progress):
        self.words = Words()
        self._order, self._progress = order, progress
        self._budget = Budget.of(memory, jobs)
        self.jobs = self._budget.jobs
        # Whoever reads the sentences may need most of the memory meanwhile.
        self._store = Store(self._budget.stored // 8, folder)
        self._text = self._store.spool()

    @property
    def is_empty(self) -> bool:
        return not self._text.size

    def add(self, batch: TreeBatch) -> None:
        """Its words must be escaped."""
        self._text.append(self.words.numbered(batch))

    def text(self) -> Blocks:
        """The numbers of its words and of the ends of its sentences, 32 bits each."""
        return self._text.read(range(self._text.size), _TEXT_BYTES_AT_ONCE)

    def renumber(self, words: Words, renumbered: Callable[[bytes], bytes]) -> None:
        """Replace the text, a block at a time, by one of other `words`."""
        text = self._store.spool()
        text.extend(map(renumbered, self._text.drain(_TEXT_BYTES_AT_ONCE)))
        self.words, self._text = words, text

    def write(self, file: BinaryIO, prune: Sequence[int] = (0,), allowed: bytes = b"") -> Estimate:
        """`prune` has thresholds that never fall, from 1-grams up. `allowed` is as in `Pruning`."""
        self._store.room = self._budget.stored - self.words.bytes_used()
        orders: dict[int, _Order] = {}
        records = self._longest()
        for order in range(self._order, 0, -1):
            shorter = self._store.spool()
            pruning = Pruning(prune[min(order, len(prune)) - 1], allowed)
            orders[order] = self._discount(order, records, shorter, pruning)
            records = self._summed(order - 1, self._drain(shorter, order - 1))
        orders = dict(sorted(orders.items()))
        self._write_arpa(orders, file)
        fallbacks = [order for order, it in orders.items() if it.is_fallback and it.size]
        return Estimate(sum(it.size for it in orders.values()), fallbacks)

    def close(self) -> None:
        self._store.close()

    def _longest(self) -> Blocks:
        """The distinct records of the highest order, in suffix order."""
        order = self._order
        cells = self._budget.block_of(order) // record_size(order)
        blocks: Blocks = map(Window(order).ngrams, self._text.drain(cells * _CELL_BYTES))
        size = self._text.size // _CELL_BYTES
        blocks = self._shown("Counting n-grams", blocks, order, size)
        shrink = partial(self._summed, order)
        return Sorted(blocks, order, range(order), self._store, self._budget, shrink).drain()

    def _discount(
        self, order: int, records: Blocks, shorter: NgramSpool, pruning: Pruning
    ) -> _Order:
        """`shorter` gets the records of the order below."""
        counts, contexts, block = CountsOfCounts(), self._store.spool(), self._budget.block

        def counted() -> Iterator[bytes]:
            cursor = Cursor(chain([unseen_words()], records) if order == 1 else records, order)
            while cursor:
                ngrams, below = counts.take(cursor, block)
                shorter.append(below)
                self._progress(f"Sorting {order}-grams", None)
                yield ngrams

        by_context = Sorted(counted(), order, range(1, order), self._store, self._budget)
        found = discounts_of(counts.counts_of_counts())
        discounts, kept = found or FALLBACK_DISCOUNTS, 0

        def weighted() -> Iterator[bytes]:
            nonlocal kept
            stage = f"Discounting {order}-grams"
            cursor = Cursor(self._shown(stage, by_context.drain(), order, counts.ngrams), order)
            while cursor:
                ngrams, weights = discounted(cursor, discounts, pruning, block)
                contexts.append(weights)
                kept += len(ngrams) // record_size(order)
                yield ngrams

        # They are sorted by their other words already, so the last one restores suffix order.
        by_suffix = Sorted(weighted(), order, range(1), self._store, self._budget)
        return _Order(kept, not found, by_suffix, contexts)

    def _write_arpa(self, orders: dict[int, _Order], file: BinaryIO) -> None:
        sizes = "".join(f"ngram {order}={it.size}\n" for order, it in orders.items())
        file.write(f"\\data\\\n{sizes}".encode())
        shorter = self._store.spool()
        shorter.append(uniform(orders[1].size - 1))  # <s> is never predicted
        for order, it in orders.items():
            file.write(f"\n\\{order}-grams:\n".encode())
            above, kept = orders.get(order + 1), self._store.spool()
            cursors = (
                Cursor(it.ngrams.drain(), order),
                Cursor(self._drain(shorter, order - 1), order - 1),
                Cursor(self._drain(above.contexts, order) if above else (), order),
            )
            blocks: Blocks = iter(partial(interpolated, *cursors, _LINES_AT_ONCE), b"")
            blocks = _copied(blocks, kept) if above else blocks
            blocks = self._shown(f"Writing {order}-grams", blocks, order, it.size)
            spell = partial(self.words.arpa_lines, order=order, with_backoff=bool(above))
            with closing(ordered_map(spell, blocks, self.jobs)) as texts:
                for text in texts:
                    file.write(text)
            shorter.close()
            shorter = kept
        file.write(b"\n\\end\\\n")

    def _summed(self, order: int, blocks: Blocks) -> Blocks:
        cursor = Cursor(blocks, order)
        while cursor:
            yield summed(cursor, self._budget.block)

    def _drain(self, spool: NgramSpool, order: int) -> Blocks:
        return spool.drain(self._budget.block_of(order))

    def _shown(self, stage: str, blocks: Blocks, order: int, records: int) -> Blocks:
        done = 0
        for block in blocks:
            done += len(block) // record_size(order)
            self._progress(stage, done / records)
            yield block


def _copied(blocks: Blocks, spool: NgramSpool) -> Blocks:
    for block in blocks:
        spool.append(block)
        yield block
