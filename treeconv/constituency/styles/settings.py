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
    flag_of,
)

# The options that name a file for the style `phrase`.
PHRASE_FILES = ("phrase_rules", "phrase_model")


@dataclass(frozen=True)
class TreeSettings(LiftSettings):
    """`phrase_rules` and `phrase_model` are texts, so that workers and models need no files."""

    normalize: Normalize = "none"
    pos: Pos = "coarse"
    lowercase: bool = False
    style: Style = "flat"
    labels: Labels = "relation"
    phrase_rules: str | None = None
    phrase_model: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.style == "phrase":
            self.refuse(("labels",), "the style phrase has its labels from its rules or its model")
        if (self.style == "phrase" or self.labels == "none") and self.scheme != "baseline":
            self.refuse(("scheme", "marks"), "these labels do not record lifts")

    @property
    def flat(self) -> Self:
        """For input of which only the words, or the edges, are wanted."""
        return replace(self, style="flat", phrase_rules=None, phrase_model=None)

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Self:
        settings = super().of({**options, **dict.fromkeys(PHRASE_FILES)})
        rules, model = (checked(name, options.get(name), StrPath | None) for name in PHRASE_FILES)
        if rules is not None and model is not None:
            raise UsageError("give --phrase-rules or --phrase-model, not both")
        if settings.style != "phrase":
            if given := [name for name in PHRASE_FILES if options.get(name) is not None]:
                raise UsageError(f"{flag_of(given[0])} has no effect without --style phrase")
            return settings
        if model is not None:
            from treeconv.constituency.learnt.model import read_model

            return replace(settings, phrase_model=read_model(model))
        from treeconv.constituency.styles.table import phrase_rules, read_table

        return replace(
            settings, phrase_rules=phrase_rules() if rules is None else read_table(rules)
        )

    @classmethod
    def recorded(cls, settings: Mapping[str, Any]) -> Self:
        """From those of a model, which has the table itself."""
        return super().of(settings)


def phrase_file_in(options: Mapping[str, Any]) -> StrPath | None:
    return next((options[name] for name in PHRASE_FILES if options.get(name) is not None), None)
