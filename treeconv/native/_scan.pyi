from enum import IntEnum

MAX_WORDS: int
MAX_DEPTH: int

class Layout(IntEnum):
    LINES = 0
    PARAGRAPHS = 1
    NESTED_BRACKETS = 2
    NESTED_XML = 3
    EXPORT = 4

def valid_prefix(data: bytes) -> int: ...
def survey_lines(data: bytes, longest: int) -> tuple[int, bool, bool]: ...
def skip_records(
    data: bytes, offset: int, layout: Layout, most: int, last: bool
) -> tuple[int, int, int]: ...
