from treeconv.dependency._conll import Treebank
from treeconv.native._buffers import Ints

COLUMNS: tuple[str, ...]

def hashed_words(treebank: Treebank) -> tuple[Ints, Ints]: ...
