"""The systems of an experiment, as `--systems` names them: `[NAME=]BASE[:OPTION=VALUE]...`."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import fields
from difflib import get_close_matches
from typing import NamedTuple, get_args

from treeconv.constituency.styles.settings import PHRASE_FILES
from treeconv.errors import UsageError
from treeconv.extract.bitext.pairs import LengthOptions
from treeconv.extract.engine.extraction import ExtractSettings
from treeconv.extract.engine.kinds import RuleOptions, RuleSettings, TrainedKind
from treeconv.extract.grammar.formats import OptionalFeature
from treeconv.extract.training.settings import TrainSettings
from treeconv.options import CONLL_SETTINGS, checked
from treeconv.pipelines.experiment.compounds import SplitCompounds
from treeconv.pipelines.experiment.morphology import TargetMorphology
from treeconv.pipelines.experiment.preordering import BestOrder, OrderLattice
from treeconv.pipelines.experiment.settings import Preparation, SystemSettings
from treeconv.translate.decoder.settings import SearchOptions, SearchSettings
from treeconv.translate.lm.estimation import LmSettings
from treeconv.translate.tuning.rounds import TuneSettings


class Base(NamedTuple):
    """What a system starts from: its `rules`, its own steps, and `search` limits that may yield."""

    rules: RuleOptions
    preparation: type[Preparation] = Preparation
    search: SearchOptions = {}  # noqa: RUF012 (it is only read)


BASES = {
    **{kind: Base({"kind": kind}) for kind in get_args(TrainedKind)},
    "hiero": Base({"kind": "scfg", "syntax": "none"}),
    "preordered": Base({"kind": "phrase"}, BestOrder),
    # As in Daiber's thesis, the lattice does all the reordering.
    "lattice": Base({"kind": "phrase"}, OrderLattice, {"distortion_limit": 0}),
}

# Those of any system. All share the language model and the references, and so their case.
_OPTIONS = {
    *(RuleOptions.__annotations__.keys() - {"kind"}),
    *CONLL_SETTINGS,
    *LengthOptions.__annotations__,
    "smoothing",
    "classes",
    *get_args(OptionalFeature),
    *(field.name for field in fields(TuneSettings)),
    *SearchOptions.__annotations__,
}
# The options that give a system steps of its own, and then further options.
_PREPARING: dict[str, type[Preparation]] = {
    "compounds": SplitCompounds,
    "morphology": TargetMorphology,
}
# Those that name a file.
SYSTEM_FILES = (*PHRASE_FILES, "compounds", "preordering")
_SWITCHES = {"yes": True, "no": False}


class ListedSystem(NamedTuple):
    """An entry of `--systems`. Its `options` include the rules of its base, and are unchecked."""

    name: str
    base: Base
    options: dict[str, object]

    @property
    def has_trees(self) -> bool:
        return self.options["kind"] != "phrase" and self.options.get("syntax") != "none"

    @property
    def unusable_options(self) -> set[str]:
        kind = RuleSettings.of(self.base.rules).kind
        limits = SearchOptions.__annotations__.keys() - SearchSettings().save(kind).keys()
        return limits if self.has_trees else {*limits, *CONLL_SETTINGS}

    @property
    def stem(self) -> str:
        return re.sub(r"[^\w+-]", "_", self.name)


def systems_of(listed: str | Iterable[str]) -> list[ListedSystem]:
    texts = listed.split(",") if isinstance(listed, str) else list(listed)
    systems = [_system(checked("a system", text, str).strip()) for text in texts]
    if not systems:
        raise UsageError("--systems must name at least one system")
    stems = [system.stem.lower() for system in systems]
    if alike := [it.name for it in systems if stems.count(it.stem.lower()) > 1]:
        raise UsageError(f"two systems are called {alike[0]}, or nearly; name one with NAME=")
    return systems


def settings_of(systems: list[ListedSystem], shared: Mapping[str, object]) -> list[SystemSettings]:
    """A shared option passes over the systems that cannot use it, unless that is all of them."""
    unusable = [it.unusable_options for it in systems]
    useless = set.intersection(*unusable)
    given = {name: it for name, it in shared.items() if it is not None}
    return [
        _settings(system, {name: given[name] for name in given.keys() - (names - useless)})
        for system, names in zip(systems, unusable, strict=True)
    ]


@contextmanager
def blaming(name: str) -> Iterator[None]:
    try:
        yield
    except UsageError as error:
        raise UsageError(f"the system {name}: {error}") from None


def _settings(system: ListedSystem, shared: Mapping[str, object]) -> SystemSettings:
    options = {**system.base.search, **shared, **system.options}
    classes = options.get("classes")  # `classes=no` declines those that all systems are given
    with blaming(system.name):
        extraction, search = ExtractSettings.of(options), SearchSettings.of(options)
        search.require_fit(extraction.rules.kind)
        return SystemSettings(
            system.name,
            system.stem,
            system.base.preparation.of(options),
            extraction,
            TrainSettings.of(options),
            TuneSettings.of(options),
            {name: options[name] for name in SearchOptions.__annotations__ if name in options},
            None if classes is False else LmSettings.of({"classes": classes}).classes,
        )


def _system(text: str) -> ListedSystem:
    head, *settings = text.split(":")
    name, _, base_name = head.rpartition("=")
    if base_name not in BASES:
        raise UsageError(f"there is no system {base_name!r}; there are {', '.join(BASES)}")
    base = _with_preparation(text, BASES[base_name], [it.partition("=")[0] for it in settings])
    known = _OPTIONS | {field.name for field in fields(base.preparation)}
    options = dict[str, object](base.rules)
    for setting in settings:
        flag, _, value = setting.partition("=")
        option = flag.replace("-", "_")
        if option not in known:
            close = get_close_matches(option, sorted(known), 1)
            hint = f"; is {close[0].replace('_', '-')} meant?" if close else ""
            raise UsageError(f"the system {text} cannot have an option {flag!r}{hint}")
        if option in options:
            raise UsageError(f"the system {text} has its {flag} already")
        if option in SYSTEM_FILES and not value:
            raise UsageError(f"the system {text} must name a file, as in {flag}=FILE")
        options[option] = value if option in SYSTEM_FILES else _value(value or "yes")
    return ListedSystem(name or text, base, options)


def _with_preparation(text: str, base: Base, flags: list[str]) -> Base:
    for flag in filter(_PREPARING.__contains__, dict.fromkeys(flags)):
        if base.preparation is not Preparation:
            raise UsageError(f"the system {text} cannot have {flag}, as it has steps of its own")
        base = base._replace(preparation=_PREPARING[flag])
    return base


def _value(text: str) -> object:
    for number in (int, float):
        with suppress(ValueError):
            return number(text)
    return _SWITCHES.get(text, text)
