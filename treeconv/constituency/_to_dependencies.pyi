from enum import IntEnum

from treeconv.constituency._batch import TreeBatch
from treeconv.native._buffers import Bytes

class HeadFault(IntEnum):
    UNTAGGED_WORD = 1
    SEVERAL_HEADS = 2
    NO_HEAD = 3

class Heads:
    faults: list[tuple[int, int, str]]
    def __init__(self, batch: TreeBatch) -> None: ...
    def to_conll(self) -> Bytes: ...
