"""The options of the search."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Self, TypedDict

from treeconv.errors import UsageError, file_error
from treeconv.extract.grammar.formats import is_mbot
from treeconv.extract.model.model_folder import INFO
from treeconv.options import Settings, flag_of, require_at_least

# On development sets, a grammar's BLEU stops growing here. That of phrases goes on if the languages
# differ much in word order.
CHART_POP_LIMIT, POP_LIMIT = 200, 1000
TABLE_LIMIT = 20
MAX_CHART_SPAN = 20
DISTORTION_LIMIT = 6

# The kernels take C ints, and no limit binds beyond this.
_UNLIMITED = 10**9


class SearchOptions(TypedDict, total=False):
    """The keyword arguments that bound the search for a translation.

    - `pop_limit`: the most combinations tried for each source span (200), or each stack (1000).
    - `table_limit`: the rules kept for each source side (20). With 0 for this and for
      `pop_limit` there is no limit, and the search is exact.
    - `max_chart_span`: the most source words under one rule (20). Not for `phrase` models.
    - `distortion_limit`: the longest jump in the source (6). For `phrase` models only.
    - `glue_all`: glue items of several fragments whatever their labels. For ℓMBOT models only.

    A tuned model has those that it was tuned with as its defaults.
    """

    pop_limit: int | None
    table_limit: int | None
    max_chart_span: int | None
    distortion_limit: int | None
    glue_all: bool | None


@dataclass(frozen=True)
class SearchSettings(Settings):
    pop_limit: int = POP_LIMIT
    table_limit: int = TABLE_LIMIT
    max_chart_span: int = MAX_CHART_SPAN
    distortion_limit: int = DISTORTION_LIMIT
    glue_all: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("pop_limit", "table_limit", "max_chart_span", "distortion_limit"):
            require_at_least(name, getattr(self, name), int(name == "max_chart_span"))
            self._set(name, min(getattr(self, name), _UNLIMITED))

    @classmethod
    def for_kind(cls, kind: str, options: Mapping[str, object]) -> Self:
        default = cls(POP_LIMIT if kind == "phrase" else CHART_POP_LIMIT)
        return default.overridden_by(options)

    @classmethod
    def load(cls, saved: Mapping[str, object], kind: str, folder: Path) -> Self:
        """The inverse of `save`, for the description of the model in `folder`."""
        if unknown := sorted(saved.keys() - SearchOptions.__annotations__.keys()):
            cause = f"the search setting {unknown[0]!r} needs a newer treeconv than this one"
            raise file_error(folder / INFO, "model", cause)
        try:
            settings = cls.for_kind(kind, saved)
            settings.require_fit(kind)
        except UsageError as error:
            cause = f"the file is damaged in its search settings: {error}"
            raise file_error(folder / INFO, "model", cause) from None
        return settings

    def save(self, kind: str) -> dict[str, object]:
        """All that mean something for the kind, since a later release may have other defaults."""
        return {name: it for name, it in asdict(self).items() if name not in _idle_for(kind)}

    def overridden_by(self, options: Mapping[str, object]) -> Self:
        given = {name: it for name, it in options.items() if it is not None}
        return self.of(asdict(self) | given)

    def require_fit(self, kind: str) -> None:
        for name in _idle_for(kind):
            if getattr(self, name) != getattr(SearchSettings, name):
                raise UsageError(f"{flag_of(name)} means nothing for a model of kind {kind}")


def _idle_for(kind: str) -> list[str]:
    idle = ["max_chart_span" if kind == "phrase" else "distortion_limit"]
    return idle if is_mbot(kind) else [*idle, "glue_all"]
