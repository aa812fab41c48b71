"""The systems of an experiment, as `--systems` names them: `[NAME=]BASE[:OPTION=VALUE]...`."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from difflib import get_close_matches
from typing import Any, NamedTuple, get_args

from treeconv.errors import UsageError
from treeconv.extract.bitext.pairs import LengthOptions
from treeconv.extract.engine.kinds import RuleOptions
from treeconv.extract.grammar.formats import Kind
from treeconv.options import TreeOptions, checked
from treeconv.prepare.preordering.settings import BEST
from treeconv.translate.decoder.settings import SearchOptions

DEFAULT_SYSTEMS = "scfg,mbot,ghkm,hiero,phrase"

Options = dict[str, Any]

_BASES: dict[str, Options] = {
    **{kind: {"kind": kind} for kind in get_args(Kind)},
    "hiero": {"kind": "scfg", "syntax": "none"},
    **{name: {"kind": "phrase"} for name in ("preordered", "lattice")},
}
# All systems share the language model and the references, and so their case.
_TRAINING = {
    *RuleOptions.__annotations__,
    *TreeOptions.__annotations__,
    *LengthOptions.__annotations__,
    "smoothing",
} - {"kind", "lowercase"}
_TUNING = {"seed", "rounds", "nbest"}
_SWITCHES = {"yes": True, "no": False}


class ExperimentSystem(NamedTuple):
    """Its own options for each step. `stem` is what its files are called."""

    name: str
    training: Options
    tuning: Options
    search: Options
    # Those of `preorder_file` for the development and test sets, if the source is preordered.
    preordering: Options | None = None

    @property
    def has_trees(self) -> bool:
        return self.training["kind"] != "phrase" and self.training.get("syntax") != "none"

    @property
    def stem(self) -> str:
        return re.sub(r"[^\w+-]", "_", self.name)


def systems_of(listed: str | Iterable[str]) -> list[ExperimentSystem]:
    texts = listed.split(",") if isinstance(listed, str) else list(listed)
    systems = [_system(checked("a system", text, str).strip()) for text in texts]
    if not systems:
        raise UsageError("--systems must name at least one system")
    stems = [system.stem.lower() for system in systems]
    if alike := [it.name for it in systems if stems.count(it.stem.lower()) > 1]:
        raise UsageError(f"two systems are called {alike[0]}, or nearly; name one with NAME=")
    return systems


def _system(text: str) -> ExperimentSystem:
    head, *settings = text.split(":")
    name, _, base = head.rpartition("=")
    if base not in _BASES:
        raise UsageError(f"there is no system {base!r}; there are {', '.join(_BASES)}")
    forms: dict[str, Options] = {"preordered": {"to": "text"}, "lattice": {"to": "lattice"}}
    system = ExperimentSystem(name or text, dict(_BASES[base]), {}, {}, forms.get(base))
    steps: Mapping[str, Options] = {
        **dict.fromkeys(_TRAINING, system.training),
        **dict.fromkeys(_TUNING, system.tuning),
        **dict.fromkeys(SearchOptions.__annotations__, system.search),
        **({"best": forms[base]} if base == "lattice" else {}),
    }
    for setting in settings:
        flag, _, value = setting.partition("=")
        option = flag.replace("-", "_")
        if option not in steps:
            close = get_close_matches(option, sorted(steps), 1)
            hint = f"; is {close[0].replace('_', '-')} meant?" if close else ""
            raise UsageError(f"the system {text} cannot have an option {flag!r}{hint}")
        if option in steps[option]:
            raise UsageError(f"the system {text} has its {flag} already")
        steps[option][option] = _value(value or "yes")
    if base == "lattice":
        forms[base].setdefault("best", BEST)
        # As in Daiber's thesis, the lattice does all the reordering.
        system.search.setdefault("distortion_limit", 0)
    return system


def _value(text: str) -> object:
    for number in (int, float):
        with suppress(ValueError):
            return number(text)
    return _SWITCHES.get(text, text)
