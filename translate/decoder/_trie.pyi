from collections.abc import Iterable, Sequence

from treeconv.extract.grammar.symbols import Fragment, Hole, Link
from treeconv.native._vocabulary import Vocabulary

class RuleTrie:
    def __init__(
        self,
        data: memoryview,
        root: int,
        vocabularies: Sequence[Vocabulary],
        column_count: int,
        text_count: int,
        copies: Iterable[str],
    ) -> None: ...
    def parts(
        self, place: int
    ) -> tuple[str, tuple[str | Hole, ...], tuple[Fragment, ...], tuple[Link, ...], float]: ...
