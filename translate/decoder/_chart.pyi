from collections.abc import Iterable

from treeconv.translate.decoder._beam import Beam

class ChartDecoder:
    def __init__(
        self, beam: Beam, max_span: int, roots: Iterable[str], glued: Iterable[str] | None
    ) -> None: ...
    def search(self, nodes: Iterable[tuple[str, int, int]] | None) -> None: ...
