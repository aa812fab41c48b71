from treeconv.extract.bitext._pair import Pair
from treeconv.native._buffers import Ints, Strings

class WordPairs:
    source: Strings
    target: Strings
    counts: Ints
    def add(self, pair: Pair) -> Ints: ...

def target_labels(pair: Pair) -> tuple[dict[str, Strings], Strings, Strings]: ...
