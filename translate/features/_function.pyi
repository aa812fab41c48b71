from collections.abc import Mapping
from enum import IntEnum
from typing import ClassVar

class Action(IntEnum):
    APPLY_RULE = 0
    COPY = -1
    GLUE_ITEM = -2
    APPEND = -3
    START = -4
    END = -5
    COMPLETE = -6

class DamagedRuleError(ValueError): ...

class FeatureFunction:
    starting_weights: ClassVar[Mapping[str, float]]
    sparse_prefix: ClassVar[str | None]
    formats: ClassVar[tuple[str, ...]]
    option: ClassVar[str | None]
    text_columns: ClassVar[tuple[str, ...]]
    columns: ClassVar[tuple[str, ...]]
    needs_links: ClassVar[bool]
    actions: ClassVar[tuple[Action, ...]]
    state_size: ClassVar[int]
    def __init__(self, setup: object) -> None: ...
    def begin(self, sentence: object) -> None: ...
    def expected_values(self, action: Action, detail: int) -> Mapping[str, float]: ...
    def margins(self) -> Mapping[str, float]: ...
