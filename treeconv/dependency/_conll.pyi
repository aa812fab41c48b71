from enum import IntEnum
from typing import Any

class ConllFault(IntEnum):
    WRONG_COLUMNS = 0
    BAD_ID = 1
    EMPTY_FORM = 2
    BAD_HEAD = 3
    HEAD_OUT_OF_RANGE = 4
    CYCLE = 5
    TOO_LONG = 6
    NO_WORDS = 7
    BLANK_INSIDE = 8
    DUMMY_HEADS = 9

class Treebank:
    data: bytes
    size: int
    faults: list[tuple[int, int, int, int]]
    def __init__(self, data: bytes, words_only: bool = False) -> None: ...
    def counts(self) -> dict[str, int]: ...
    def rows(self, sentence: int) -> tuple[list[list[Any]], list[tuple[int, str]]]: ...
    def lengths(self) -> list[int]: ...
    def forms(self, sentence: int) -> list[str]: ...
    def text_of(self, sentence: int) -> bytes: ...
    def labels_with(self, wanted: bytes) -> list[str]: ...
    def trailer(self) -> bytes: ...
