from treeconv.io.arpa._lines import NgramLines
from treeconv.native._vocabulary import Vocabulary

class Ngrams:
    def __init__(self, vocabulary: Vocabulary) -> None: ...

class Loader(NgramLines):
    @property
    def model(self) -> Ngrams: ...
