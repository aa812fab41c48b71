from collections.abc import Sequence

from treeconv.translate.lm._records import Cursor

MAX_THRESHOLD: int

class Pruning:
    def __init__(self, threshold: int, allowed: bytes) -> None: ...

def discounted(
    counts: Cursor, discounts: Sequence[float], pruning: Pruning, enough_bytes: int
) -> tuple[bytes, bytes]: ...
def uniform(words: int) -> bytes: ...
def interpolated(ngrams: Cursor, shorter: Cursor, contexts: Cursor, most: int) -> bytes: ...
