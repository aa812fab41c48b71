"""Sorting more records than fit into memory: in runs, which are then merged."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from typing import NamedTuple

from treeconv.translate.lm._records import record_size
from treeconv.translate.lm._sorting import Merge, sort_records
from treeconv.translate.lm.spools import NgramSpool, Store
from treeconv.work.runner import ordered_map

# Sorting such a run takes a fraction of a second, so Ctrl-C is answered in time.
_LARGEST_RUN = 1 << 24
_LARGEST_BLOCK = 1 << 17
# What a thread needs to read a chunk of text, with plenty to spare.
_LEAST_PER_JOB = 40_000_000

Blocks = Iterable[bytes]


class Budget(NamedTuple):
    """How the memory is spent, in bytes. `runs_at_once` is how many runs one merge reads."""

    jobs: int
    stored: int
    run: int
    block: int
    runs_at_once: int

    @classmethod
    def of(cls, memory: int, jobs: int) -> "Budget":
        """Half holds the words and the spools, a quarter is for sorting, an eighth for merging."""
        jobs = max(min(jobs, memory // _LEAST_PER_JOB), 1)
        # Beside those of the threads, one run is being filled and one stored. Each needs a copy.
        run = min(memory // 4 // (3 * (jobs + 2)), _LARGEST_RUN)
        block = min(max(memory // 2048, 256), _LARGEST_BLOCK)
        return cls(jobs, memory // 2, run, block, max(memory // 8 // block, 2))

    def block_of(self, order: int) -> int:
        """The size of a block of whole records."""
        return max(self.block // record_size(order), 1) * record_size(order)


class Sorted:
    """Records, sorted stably by the cells in `words`. They can be read once.

    `shrink` is applied to each sorted run, to save room.
    """

    def __init__(
        self,
        blocks: Blocks,
        order: int,
        words: range,
        store: Store,
        budget: Budget,
        shrink: Callable[[Blocks], Blocks] = iter,
    ) -> None:
        self._key, self._store, self._budget = (order, words.start, words.stop), store, budget
        self._block, self._shrink = budget.block_of(order), shrink
        self._spool = store.spool()
        with closing(ordered_map(self._sort, self._gathered(blocks), budget.jobs, ahead=1)) as runs:
            self._runs = list(map(self._spool.extend, runs))

    def _gathered(self, blocks: Blocks) -> Iterator[bytearray]:
        run = bytearray()
        for block in blocks:
            run += block
            if len(run) >= self._budget.run:
                yield run
                run = bytearray()
        yield run

    def _sort(self, run: bytearray) -> list[bytes]:
        sort_records(run, *self._key)
        view, size = memoryview(run), self._block
        return list(self._shrink(bytes(view[at : at + size]) for at in range(0, len(run), size)))

    def drain(self) -> Iterator[bytes]:
        spool, runs, most = self._spool, self._runs, self._budget.runs_at_once
        while len(runs) > most:
            longer, groups = self._store.spool(), range(0, len(runs), most)
            runs = [longer.extend(self._merged(spool, runs[at : at + most])) for at in groups]
            spool.close()
            spool = longer
        yield from self._merged(spool, runs)
        spool.close()

    def _merged(self, spool: NgramSpool, runs: list[range]) -> Blocks:
        merge = Merge((spool.read(run, self._block) for run in runs), *self._key)
        return self._shrink(iter(lambda: merge.take(self._block), b""))
