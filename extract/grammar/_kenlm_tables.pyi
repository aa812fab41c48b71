from treeconv.io._arpa import NgramLines

class KenlmTables(NgramLines):
    def added(self, order: int) -> int: ...
