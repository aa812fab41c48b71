from treeconv.io.columns import Numbers

class Exchange:
    def __init__(
        self, firsts: Numbers, seconds: Numbers, counts: Numbers, class_of: Numbers
    ) -> None: ...
    def sweep(self, words: Numbers) -> float: ...
