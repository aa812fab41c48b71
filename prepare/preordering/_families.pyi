from treeconv.constituency.styles._projection import Projection
from treeconv.native._buffers import Bytes

MAX_MEMBERS: int
OF_HEAD: int
ATTRIBUTES: tuple[str, ...]

def hash_of_text(text: bytes) -> int: ...

class Families:
    pairs: int
    def __init__(self, tree: Projection) -> None: ...
    def pairs_of(self, sentence: int) -> slice: ...
    def attributes(self) -> Bytes: ...
