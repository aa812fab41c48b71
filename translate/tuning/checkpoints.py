"""The finished rounds of a tuning run, from which a later run with the same inputs goes on."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import NamedTuple

import numpy as np

from treeconv.errors import warn
from treeconv.io.output.files import atomic_file
from treeconv.translate.features.weights import Weights
from treeconv.translate.tuning.pool import Entries
from treeconv.work.resuming import StepRecord, clear_stale, key_of, resumable_scratch
from treeconv.work.runner import Summary


class Decoded(NamedTuple):
    """A round's weights, their BLEU in all and on the sample, and what they added to the pool."""

    weights: Weights
    bleu: float
    sample_bleu: float
    entries: Entries


class Checkpoints(NamedTuple):
    folder: Path
    key: str

    def saved(self) -> Iterator[Decoded]:
        for number in count(1):
            record, arrays = self._files(number)
            if not record.is_intact():
                if record.exists():
                    warn(f"round {number} of the stopped run is damaged, so it is done again")
                return
            with np.load(arrays) as stored:
                entries = Entries(**stored)
            names = entries.sparse_names.astype(object)
            yield Decoded(**record.figures(), entries=entries._replace(sparse_names=names))

    def save(self, number: int, decoded: Decoded) -> None:
        record, arrays = self._files(number)
        # NumPy would pickle an array of objects.
        names = decoded.entries.sparse_names.astype(str)
        with atomic_file(arrays, durable=False) as file:
            np.savez(file, **decoded.entries._replace(sparse_names=names)._asdict())
        figures = decoded._asdict()
        del figures["entries"]
        record.write([arrays.name], figures)

    def _files(self, number: int) -> tuple[StepRecord, Path]:
        stem = f"{self.key}-{number}"
        return StepRecord(self.folder, f"{stem}.json", self.key), self.folder / f"{stem}.npz"


@contextmanager
def checkpoints_in(
    wanted: Path | None, identity: object, counts: Summary
) -> Iterator[Checkpoints | None]:
    """`identity` is all that the rounds depend on. Without a folder, none are kept."""
    if wanted is None:
        yield None
        return
    with resumable_scratch(wanted, wanted) as scratch:
        clear_stale(scratch, key := key_of(identity), counts)
        yield Checkpoints(scratch.path, key)
