"""Options as callers give them, and the checked, frozen settings that they become.

An `...Options` class lists and explains keyword arguments. A public function turns them into
`...Settings` at once, and nothing further in sees anything else.
"""

import numbers
import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from types import NoneType, UnionType
from typing import Any, Literal, Self, TypedDict, TypeVar, Union, get_args, get_origin

from treeconv.errors import UsageError, WrongTypeError

Json = dict[str, Any]
StrPath = str | os.PathLike[str]
Paths = StrPath | Sequence[StrPath]
InputFormat = Literal[
    "conll",
    "conll2008",
    "conll2009",
    "corenlp",
    "malt-tab",
    "moses",
    "brackets",
    "bitpar",
    "ctb",
    "discbracket",
    "export",
    "text",
    "rules",
    "derivations",
    "lattice",
]
AlignFormat = Literal["links", "giza"]
OnError = Literal["fail", "skip"]
Progress = Callable[[str, float | None], None]
Scheme = Literal["path", "head", "head+path", "baseline"]
Order = Literal["deepest", "shortest"]
Marks = Literal["arrows", "malt"]
Normalize = Literal["none", "thesis", "paper"]
Pos = Literal["coarse", "fine"]
Style = Literal["flat", "left", "right", "phrase"]
Labels = Literal["relation", "tag", "none"]

Value = TypeVar("Value")


class RunOptions(TypedDict, total=False):
    """The keyword arguments of every function that works through files.

    - `jobs`: the number of threads. The default is the number of usable cores.
    - `encoding`: a legacy code page such as `"cp1250"`. Unicode is recognised without it.
    - `on_error`: `"fail"` (default) raises `DataError` at a bad sentence. `"skip"` counts it and
      saves it, with the reason, beside the output.
    - `progress`: a function that is called with a stage's name and the share done, or `None`
      where the share is unknown.
    """

    jobs: int | None
    encoding: str | None
    on_error: OnError
    progress: Progress | None


class RepairOptions(TypedDict, total=False):
    """The keyword arguments of every function that reads the trees of a CoNLL file.

    - `repair`: one word of each cycle, and each word whose head is missing or out of range, is
      attached to the sentence's root as `dep`, or becomes the root if there is none.
    - `single_root`: further roots are attached to the first.
    """

    repair: bool
    single_root: bool


class LiftOptions(TypedDict, total=False):
    """The keyword arguments of every function that lifts.

    - `scheme`: what the labels record. `"path"` (default) marks each lifted word and the heads
      that it passed, `"head"` names its old head's label, `"head+path"` does both, and
      `"baseline"` records nothing.
    - `order`: which edge is lifted first, the `"deepest"` (default) or the `"shortest"`.
    - `marks`: `"arrows"` (default) writes ↑ and ↓, and `"malt"` writes MaltParser's | and %.
    """

    scheme: Scheme
    order: Order
    marks: Marks


class TreeOptions(LiftOptions, total=False):
    """The keyword arguments of every function that makes constituency trees.

    They are those of `LiftOptions`, and:

    - `style`: a word with its dependents becomes one node (`"flat"`, the default), binary nodes
      that take the `"left"` or the `"right"` dependents first, or a Penn-style `"phrase"`.
    - `labels`: a word's node has its `"relation"` (default), its `"tag"` and P, or X (`"none"`).
    - `phrase_rules`: the file with a table of your own for the style `"phrase"`.
    - `phrase_model`: instead, a file that `learn_phrases` has written.
    - `normalize`: `"thesis"` and `"paper"` give punctuation the labels and tags of Seemann (2016)
      and of Seemann and Maletti (2015). The default is `"none"`.
    - `pos`: take the tags from column 4 (`"coarse"`, the default) or column 5 (`"fine"`).
    - `lowercase`: lowercase the words, but not the labels.
    """

    style: Style
    labels: Labels
    phrase_rules: StrPath | None
    phrase_model: StrPath | None
    normalize: Normalize
    pos: Pos
    lowercase: bool


class TreebankOptions(RepairOptions, RunOptions, total=False):
    pass


class ReadTreeOptions(TreeOptions, RepairOptions, total=False):
    pass


class LiftFileOptions(LiftOptions, TreebankOptions, total=False):
    pass


class TreeFileOptions(TreeOptions, TreebankOptions, total=False):
    pass


@dataclass(frozen=True)
class Settings:
    """The base of all settings. Each value is checked against the annotation of its field."""

    def __post_init__(self) -> None:
        for field in fields(self):
            if (value := getattr(self, field.name)) is not field.default:
                self._set(field.name, checked(field.name, value, field.type))

    def _set(self, name: str, value: object) -> None:
        """For `__post_init__` alone, which completes the settings before anyone sees them."""
        object.__setattr__(self, name, value)

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Self:
        """From those options that name a field. `None` asks for the default."""
        names = (field.name for field in fields(cls))
        return cls(**{name: options[name] for name in names if options.get(name) is not None})


@dataclass(frozen=True)
class RepairSettings(Settings):
    repair: bool = False
    single_root: bool = False

    @property
    def given(self) -> tuple[str, ...]:
        """The names of those that are on."""
        return tuple(field.name for field in fields(self) if getattr(self, field.name))

    def refuse(self, reason: str) -> None:
        if self.given:
            raise UsageError(f"{flag_of(self.given[0])} has no effect: {reason}")


@dataclass(frozen=True)
class RunSettings(Settings):
    jobs: int | None = None
    encoding: str | None = None
    on_error: OnError = "fail"
    progress: Progress | None = None
    repair: bool = False
    single_root: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        require_at_least("jobs", self.jobs, 1)

    @property
    def repairs(self) -> RepairSettings:
        return RepairSettings(self.repair, self.single_root)


@dataclass(frozen=True)
class LiftSettings(Settings):
    scheme: Scheme = "path"
    order: Order = "deepest"
    marks: Marks = "arrows"

    def refuse(self, names: tuple[str, ...], reason: str) -> None:
        """Refuse settings that were changed from their defaults but would do nothing."""
        for name in names:
            if getattr(self, name) != getattr(type(self), name):
                raise UsageError(f"{flag_of(name)} has no effect: {reason}")


LIFT_SETTINGS = tuple(LiftOptions.__annotations__)
TREE_SETTINGS = tuple(TreeOptions.__annotations__)
CONLL_SETTINGS = tuple(name for name in TREE_SETTINGS if name != "lowercase")


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def refuse_unknown(options: Mapping[str, object], known: type) -> None:
    """`known` is the `...Options` class of the function that was called."""
    for name in options:
        if name not in known.__annotations__:
            raise TypeError(f"unexpected keyword argument {name!r}")


def require_at_least(name: str, value: float | None, least: int) -> None:
    if value is not None and not value >= least:
        raise UsageError(f"{flag_of(name)} must be at least {least}, not {value}")


def parse_size(size: int | str) -> int:
    """Bytes, from a number or from text such as `500MB`, `2G` or `1.5GiB`."""
    parts = re.fullmatch(r"(\d+(?:\.\d+)?) *(?:([kmgt])(i?))?b?", str(size).strip().lower())
    if not parts or float(parts[1]) < (0.001 if parts[2] else 1000):
        raise UsageError(f"--memory takes a size such as 500MB or 4GB, not {size!r}")
    return int(float(parts[1]) * (1024 if parts[3] else 1000) ** " kmgt".index(parts[2] or " "))


def checked(name: str, value: Value, annotation: Any) -> Value:
    """The value if it has the annotated type, with NumPy's scalars turned into Python's."""
    plain: Any = value.item() if hasattr(value, "dtype") and hasattr(value, "item") else value
    is_union = get_origin(annotation) in (Union, UnionType)
    kinds = get_args(annotation) if is_union else (annotation,)
    for kind in kinds:
        if _fits(plain, kind):
            result: Value = kind(plain) if kind in (int, bool) else plain
            return result
    wanted = " or ".join(_described(kind) for kind in kinds if kind is not NoneType)
    raise WrongTypeError(f"{name} must be {wanted}, not {value!r}")


def _fits(value: Any, kind: Any) -> bool:
    if get_origin(kind) is Literal:
        return isinstance(value, str) and value in get_args(kind)
    if kind is bool:
        return isinstance(value, int) and value in (0, 1)
    if kind in (int, float):
        is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
        return is_number and (kind is float or value % 1 == 0)
    return isinstance(value, get_origin(kind) or kind)


def _described(kind: Any) -> str:
    if get_origin(kind) is Literal:
        return f"one of {', '.join(get_args(kind))}"
    kind = get_origin(kind) or kind
    return _NAMES.get(kind, f"a {kind.__name__}")


_NAMES: dict[object, str] = {
    bool: "True or False",
    int: "a whole number",
    float: "a number",
    str: "a string",
    os.PathLike: "a path",
    Callable: "a function",
}
