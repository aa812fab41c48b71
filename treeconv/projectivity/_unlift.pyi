from treeconv.native._buffers import Bytes
from treeconv.projectivity._attachment import AttachmentModel, Marked

class HeadSearch:
    restored: int
    unplaced: int
    foreign: int
    def __init__(
        self, words: Marked, model: AttachmentModel, by_path: bool, by_label: bool
    ) -> None: ...
    def heads_of(self, sentence: int) -> list[int]: ...
    def to_conll(self, start: int, stop: int) -> Bytes: ...
