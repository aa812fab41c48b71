from enum import IntEnum

from treeconv.native._buffers import Bytes, Strings

class LineFormat(IntEnum):
    MBOT = 0
    SCFG = 1
    PHRASE = 2

def fragment_labels(targets: Strings) -> Strings: ...
def table_lines(
    sources: Strings, targets: Strings, links: Strings, numbers: bytes, format: LineFormat
) -> Bytes: ...
def reordering_lines(sources: Strings, targets: Strings, numbers: bytes) -> Bytes: ...
