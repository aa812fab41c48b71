from treeconv.native._buffers import Ints
from treeconv.prepare.preordering._families import Families

MAX_EXACT_MEMBERS: int

class OrderSearch:
    def __init__(self, families: Families, odds: bytes) -> None: ...
    def best(self, sentence: int, most: int) -> Ints: ...
