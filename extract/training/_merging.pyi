from treeconv.native._buffers import Bytes, Strings

class Merger:
    held: int
    high: bytes
    before: int
    after: int
    source: Strings
    target: Strings
    links: Strings
    hole_links: Strings
    numbers: Bytes
    annotations: Strings
    def __init__(self, low: bytes, expected_bytes: int, most_bytes: int) -> None: ...
    def add(self, piece: bytes) -> None: ...
    def merge(self, hole_links_matter: bool, has_annotations: bool) -> None: ...
