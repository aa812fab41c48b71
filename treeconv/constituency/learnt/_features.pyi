from enum import IntEnum

from treeconv.constituency.learnt._candidates import Candidates
from treeconv.dependency._conll import Treebank
from treeconv.native._buffers import Ints
from treeconv.projectivity._lift import Lifting

class Attribute(IntEnum):
    WORD_FORM = 0
    WORD_LEMMA = 1
    COARSE = 2
    FINE = 3
    MORPHOLOGY = 4
    RELATION = 5
    SHAPE = 6

HEAD_RELATION: int
TEMPLATES: list[Attribute]

def column_values(treebank: Treebank, attribute: Attribute) -> list[str]: ...

class FeatureSpace:
    size: int
    def __init__(self, values: list[list[str]]) -> None: ...
    def sizes(self) -> list[int]: ...

class Describer:
    def __init__(self, space: FeatureSpace, candidates: Candidates, lifting: Lifting) -> None: ...
    def unknown(self, attribute: Attribute) -> int: ...
    def rows(self) -> tuple[Ints, Ints]: ...
