"""The settings by which dependency trees become constituency trees."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from treeconv.errors import UsageError
from treeconv.options import (
    Labels,
    LiftSettings,
    Normalize,
    Pos,
    StrPath,
    Style,
    checked,
)


@dataclass(frozen=True)
class TreeSettings(LiftSettings):
    """`phrase_rules` is the text of the table, so that workers and models do not need its file."""

    normalize: Normalize = "none"
    pos: Pos = "coarse"
    lowercase: bool = False
    style: Style = "flat"
    labels: Labels = "relation"
    phrase_rules: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.style == "phrase":
            self.refuse(("labels",), "the style phrase has its labels from its rules")
        if (self.style == "phrase" or self.labels == "none") and self.scheme != "baseline":
            self.refuse(("scheme", "marks"), "these labels do not record lifts")

    @property
    def flat(self) -> Self:
        """For input of which only the words, or the edges, are wanted."""
        return replace(self, style="flat", phrase_rules=None)

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Self:
        settings = super().of({**options, "phrase_rules": None})
        path = checked("phrase_rules", options.get("phrase_rules"), StrPath | None)
        if settings.style == "phrase":
            from treeconv.constituency.styles.table import phrase_rules, read_table

            table = phrase_rules() if path is None else read_table(path)
            return replace(settings, phrase_rules=table)
        if path is not None:
            raise UsageError("--phrase-rules has no effect without --style phrase")
        return settings

    @classmethod
    def recorded(cls, settings: Mapping[str, Any]) -> Self:
        """From those of a model, which has the table itself."""
        return super().of(settings)
