from treeconv.native._buffers import Bytes, Strings

class Tally:
    size: int
    source: Strings
    target: Strings
    links: Strings
    hole_links: Strings
    numbers: Bytes
    def counts(self) -> list[float]: ...
