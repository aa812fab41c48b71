from enum import IntEnum

MAX_ORDER: int

class LineFlaw(IntEnum):
    POSITIVE_PROBABILITY = 0
    UNDEFINED_PROBABILITY = 1
    UNDEFINED_BACKOFF = 2
    NEEDLESS_BACKOFF = 3
    ODD_INFINITY = 4
    UNLISTED_WORD = 5
    REPEATED = 6
    NOT_UTF8 = 7
    SPACING = 8
    COMMENT = 9
    NO_CONTEXT = 10

class MalformedLine(Exception): ...

class NgramLines:
    def expect(self, counts: list[int]) -> None: ...
    def read(
        self, block: bytes, offset: int, order: int, is_highest: bool
    ) -> tuple[int, int, list[tuple[LineFlaw, int]]]: ...
    def close_vocabulary(self) -> list[str]: ...
    def lines_with(self, flaw: LineFlaw) -> int: ...
