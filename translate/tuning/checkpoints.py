"""The finished rounds of a tuning run, from which a later run with the same inputs goes on."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import NamedTuple
from zipfile import BadZipFile

import numpy as np

import treeconv
from treeconv.errors import warn
from treeconv.io.output.files import atomic_file
from treeconv.io.output.scratch import Scratch
from treeconv.translate.features.weights import Weights
from treeconv.translate.tuning.pool import Entries
from treeconv.work.runner import Summary


class Decoded(NamedTuple):
    """The weights of a round, their BLEU, and the entries that they added to the pool."""

    weights: Weights
    bleu: float
    entries: Entries


class Checkpoints:
    """Without a folder, it keeps nothing."""

    def __init__(self, folder: Path | None, key: str) -> None:
        self._folder, self._key = folder, key

    def saved(self) -> Iterator[Decoded]:
        if self._folder is None:
            return
        for number in count(1):
            try:
                with open(self._file(number), "rb") as raw, np.load(raw) as stored:
                    weights, bleu = json.loads(stored["outcome"].item())
                    entries = Entries(*(stored[name] for name in Entries._fields))
                    names = entries.sparse_names.astype(object)
                    found = Decoded(weights, bleu, entries._replace(sparse_names=names))
            except FileNotFoundError:
                return
            except (BadZipFile, EOFError, KeyError, ValueError):
                warn(f"round {number} of the stopped run is damaged, so it is done again")
                return
            yield found

    def save(self, number: int, decoded: Decoded) -> None:
        if self._folder is not None:
            with atomic_file(self._file(number), durable=False) as file:
                # NumPy would pickle an array of objects.
                names = decoded.entries.sparse_names.astype(str)
                arrays = decoded.entries._replace(sparse_names=names)._asdict()
                np.savez(file, outcome=json.dumps(decoded[:2]), **arrays)

    def _file(self, number: int) -> Path:
        assert self._folder
        return self._folder / f"{self._key}-{number}.npz"


@contextmanager
def checkpoints_in(wanted: Path | None, identity: object, counts: Summary) -> Iterator[Checkpoints]:
    """They are removed at the end, unless an error leaves rounds to go on from.

    Their names are a hash of `identity`, so no round with other inputs can pass for one of ours.
    """
    key = hashlib.sha256(repr((treeconv.__version__, identity)).encode()).hexdigest()[:32]
    if wanted is None:
        yield Checkpoints(None, key)
        return
    scratch = Scratch(wanted, r"[0-9a-f]{32}-\d+\.npz|\.partial-.*")
    scratch.make()
    try:
        stale = [path for path in scratch.entries() if not path.name.startswith(key)]
        counts["stale_work_discarded"] += any(path.suffix == ".npz" for path in stale)
        for path in stale:
            path.unlink()
        yield Checkpoints(scratch.path, key)
        for path in scratch.entries():
            path.unlink()
    finally:
        scratch.remove_if_empty()
