from collections.abc import Callable

from treeconv.extract.engine._tally import Tally
from treeconv.native._buffers import Bytes, Strings

class Bins:
    def empty_into(self, write: Callable[[Bytes], None]) -> None: ...

class RuleSpool:
    def __init__(self, bounds: Strings, partitions: int) -> None: ...
    def add(self, tally: Tally) -> int: ...
    def empty_into(
        self, write_range: Callable[[Bytes], None], write_partition: Callable[[Bytes], None]
    ) -> None: ...
