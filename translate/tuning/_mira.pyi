from collections.abc import Iterable, Sequence

class Mira:
    def __init__(
        self,
        dense: bytes,
        statistics: bytes,
        sparse_starts: bytes,
        sparse_numbers: bytes,
        sparse_values: bytes,
        sizes: Sequence[int],
        weights: Sequence[float],
    ) -> None: ...
    def learn(self, order: Iterable[int]) -> list[float]: ...
    def bleu(self, weights: Sequence[float]) -> float: ...
