from collections.abc import Sequence

from treeconv.translate.decoder._beam import Beam

MAX_SENTENCE_WORDS: int
MAX_LATTICE_NODES: int

class StackDecoder:
    def __init__(self, beam: Beam, distortion_limit: int) -> None: ...
    def search(
        self, arcs: Sequence[tuple[int, int]] | None, scores: Sequence[float] | None
    ) -> None: ...
