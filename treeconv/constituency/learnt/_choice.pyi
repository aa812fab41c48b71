from collections.abc import Sequence

from treeconv.constituency.learnt._candidates import Candidates
from treeconv.native._buffers import Bytes, Ints

class Chains:
    def __init__(self, chains: Sequence[Sequence[str]]) -> None: ...

def project_best(
    candidates: Candidates, classes: Ints | bytes, gains: Bytes | bytes, chains: Chains
) -> None: ...
