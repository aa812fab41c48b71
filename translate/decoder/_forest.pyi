from collections.abc import Iterable
from enum import IntEnum

from treeconv.translate.decoder._table import RuleTable
from treeconv.translate.lm._scorer import Scorer

class Action(IntEnum):
    COPY = -1
    GLUE_ITEM = -2
    APPEND = -3
    START = -4
    END = -5
    COMPLETE = -6

class Forest:
    def __init__(
        self, table: RuleTable, copy_shares: Iterable[float], keeps_losers: bool
    ) -> None: ...
    def begin(self, words: list[str], spellings: list[str], scorer: Scorer) -> None: ...
