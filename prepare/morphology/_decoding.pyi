from collections.abc import Sequence

from treeconv.io.columns import Numbers
from treeconv.native._buffers import Ints

class TreeDecoder:
    def __init__(
        self,
        weights: Numbers,
        by_head: Numbers,
        biases: Numbers,
        scale: float,
        analyses: Sequence[Sequence[int]],
        candidates: int,
    ) -> None: ...
    def best(self, features: Numbers, labels: Numbers, heads: Numbers) -> Ints: ...
