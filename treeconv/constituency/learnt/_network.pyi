from collections.abc import Iterable

from treeconv.constituency.learnt._features import Describer
from treeconv.native._buffers import Bytes, Ints

class Network:
    def __init__(
        self,
        features: int,
        hidden: tuple[bytes, bytes],
        last: tuple[bytes, bytes],
        brackets: Iterable[Iterable[int]],
        threshold: float,
    ) -> None: ...
    def classify(self, describer: Describer) -> tuple[Ints, Bytes]: ...
