from collections.abc import Callable

from treeconv.native._vocabulary import Vocabulary

class Ngrams:
    vocabulary: Vocabulary
    homes: list[int]
    records: memoryview
    tags: memoryview
    def __init__(
        self,
        vocabulary: Vocabulary,
        homes: list[int],
        records: memoryview,
        tags: memoryview,
        damage: Callable[[str], Exception] = ...,
    ) -> None: ...
