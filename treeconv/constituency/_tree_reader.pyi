from enum import IntEnum

from treeconv.constituency._batch import Entities, TreeBatch
from treeconv.native._scan import Layout

class TreeFault(IntEnum):
    NONE = 0
    UNCLOSED = 1
    UNOPENED = 2
    OUTSIDE = 3
    EMPTY_NODE = 4
    BAD_TAG = 5
    NO_LABEL = 6
    TOO_DEEP = 7
    TOO_LONG = 8

def read_batch(
    data: bytes, format: str, layout: Layout, entities: Entities
) -> tuple[TreeBatch, list[tuple[int, int, int]], int]: ...
