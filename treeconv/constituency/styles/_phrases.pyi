from enum import IntEnum

from treeconv.constituency.styles._projection import Projection

MAX_LEVELS: int
NO_PHRASE: int

class Test(IntEnum):
    TAG = 0
    RELATION = 1
    FEATURE = 2
    WORD = 3
    LEFT = 4
    RIGHT = 5
    ROOT = 6
    OTHER_TAG = 7
    NOT = 8
    AND = 9
    OR = 10
    HEAD = 11
    HAS = 12
    BEFORE = 13
    AFTER = 14
    NEXT = 15
    PREVIOUS = 16

class PhraseRules:
    def __init__(
        self,
        tests: list[tuple[Test, str | int, int]],
        labels: list[str],
        levels: list[list[tuple[int, int, bool]]],
        dependents: list[tuple[int, int]],
    ) -> None: ...
    def project(self, projection: Projection) -> tuple[list[str], list[str]]: ...
