from treeconv.dependency._conll import Treebank
from treeconv.native._buffers import Bytes

class Repair:
    text: Bytes
    sentences: int
    cycles: int
    bad_heads: int
    extra_roots: int
    unparsed: int
    def __init__(self, treebank: Treebank, mends: bool, single_root: bool) -> None: ...
