from treeconv.constituency.styles._projection import Projection
from treeconv.native._buffers import Bytes

MAX_MEMBERS: int
ATTRIBUTES: tuple[str, ...]

class Families:
    pairs: int
    def __init__(self, tree: Projection) -> None: ...
    def pairs_of(self, sentence: int) -> slice: ...
    def attributes(self) -> Bytes: ...
