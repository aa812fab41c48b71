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

class Batch:
    end: int
    lines: int
    ngrams: int

class NgramLines:
    def expect(self, counts: list[int]) -> None: ...
    def parse(self, block: bytes, offset: int, order: int, is_highest: bool) -> Batch: ...
    def take(self, batch: Batch) -> list[tuple[int, LineFlaw]]: ...
    def close_vocabulary(self) -> list[str]: ...
    def lines_with(self, flaw: LineFlaw) -> int: ...
