from treeconv.constituency.styles._projection import Projection

MAX_RUN: int

class Candidates:
    size: int
    def __init__(self, projection: Projection) -> None: ...
    def spans(self) -> list[tuple[int, int]]: ...
