from treeconv.io.arpa._lines import NgramLines

class KenlmTables(NgramLines):
    def added(self, order: int) -> int: ...
