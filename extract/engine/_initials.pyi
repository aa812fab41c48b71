from enum import IntEnum

class Covers(IntEnum):
    TIGHT_NODES = 0
    WIDENED_NODES = 1
    WORD_RUNS = 2
    ONE_PHRASE = 3
    MINIMAL = 4
    FRONTIER = 5

class Counting(IntEnum):
    EVERY_TIME = 0
    UNLESS_OVERLAPPING = 1
    SHARED_BY_SPAN = 2

class Annotation(IntEnum):
    NO_ANNOTATION = 0
    TARGET_LABELS = 1
    ORIENTATIONS = 2
