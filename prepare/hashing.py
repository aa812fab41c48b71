"""Features as numbers: the hashes of combinations of attributes. Stored models depend on these."""

from collections.abc import Mapping, Sequence

import numpy as np

from treeconv.io.columns import Numbers

BITS = 22


def hashed_features(columns: Mapping[str, Numbers], templates: Sequence[str]) -> Numbers:
    """For each row, a number below 2**BITS for each template, which names 64-bit `columns`."""
    size = len(next(iter(columns.values())))
    features = np.empty((len(templates), size), np.int32)
    for number, template in enumerate(templates):
        hashes = np.full(size, number + 1 << 32, np.uint64)
        for name in template.split():
            hashes ^= columns[name]
            hashes *= np.uint64(0x9E3779B97F4A7C15)
            hashes ^= hashes >> np.uint64(32)
        features[number] = hashes * np.uint64(0xD6E8FEB86659FD93) >> np.uint64(64 - BITS)
    return features.T
