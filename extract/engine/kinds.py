"""The extractors: the syntax that each takes, its presets, and the limits that it has."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self, TypedDict, get_args

from treeconv.errors import UsageError
from treeconv.extract.engine._initials import Annotation, Counting, Covers
from treeconv.extract.grammar._lines import LineFormat
from treeconv.extract.grammar.formats import Kind, OptionalFeature, RuleFormat, Syntax, format_of
from treeconv.options import Settings, flag_of, require_at_least

# A kind to train may also name a setting of one, in `_NAMED_SETTINGS`.
TrainedKind = Literal[Kind, "mbot-soft"]
Preset = Literal["thesis", "mbotmoses", "soft", "full-short", "full-long", "compatible"]
ChainLabels = Literal["innermost", "all", "all-with-holes"]


class RuleOptions(TypedDict, total=False):
    """The keyword arguments that choose an extractor and limit its rules.

    - `kind`: `"mbot"` (default), `"mbot-minimal"`, `"scfg"`, `"ghkm"`, `"phrase"` or
      `"virtual-nodes"`.
    - `syntax`: the sides that have trees: `"target"`, `"source"`, `"both"` or `"none"`. The
      default is `"target"`, where the kind allows it.
    - `preset`: the limits to start from: `"thesis"` (default) or `"mbotmoses"` for `mbot`, and
      `"full-short"` (default), `"full-long"` or `"compatible"` for `virtual-nodes`.

    A limit that is left out, or `None`, is the preset's. One that the kind lacks is refused.

    - `max_span`, `max_target_span`: source and target words under a rule, its holes included.
    - `max_fragments`, `max_symbols`, `max_holes`: a rule's fragments, source symbols and holes.
    - `max_joined` (`mbot`): neighbouring nodes that become one fragment, labelled as `N+AP` is.
    - `min_hole_source`, `min_hole_target`: words under a hole, and under each of its slots.
    - `leading_hole`, `adjacent_holes`: whether a hole may come first, or next to another.
    - `allow_unaligned_rules`: whether a rule may be without an aligned source word.
    - `chain_labels`: which labels of a unary chain give rules: the `"innermost"`, `"all"`, or all
      in rules with holes only (`"all-with-holes"`).
    - `max_rule_depth`, `max_rule_size`, `max_nodes` (`ghkm`): the depth, inner nodes and all nodes
      of a composed rule. `max_scope`: the ends of holes that no source word is next to.
    - `max_phrase_symbols`, `max_virtual` (`virtual-nodes`): words on a side of a rule without
      holes, and siblings under a virtual node.
    - `unary_rules` (`ghkm`, `virtual-nodes`): whether rules of a single nonterminal are kept.
    - `max_rules`: a pair that would give more rules than this (1,000,000) is an error.
    """

    kind: TrainedKind
    syntax: Syntax | None
    preset: Preset | None
    max_span: int | None
    max_target_span: int | None
    max_fragments: int | None
    max_joined: int | None
    max_symbols: int | None
    max_phrase_symbols: int | None
    max_holes: int | None
    min_hole_source: int | None
    min_hole_target: int | None
    leading_hole: bool | None
    adjacent_holes: bool | None
    allow_unaligned_rules: bool | None
    unary_rules: bool | None
    chain_labels: ChainLabels | None
    max_virtual: int | None
    max_rule_depth: int | None
    max_rule_size: int | None
    max_nodes: int | None
    max_scope: int | None
    max_rules: int | None


# In a table of limits, `None` is no limit.
Limits = dict[str, int | str | None]

_SYNTAXES: dict[Kind, tuple[Syntax, ...]] = {
    "mbot": ("target", "both", "none", "source"),
    "mbot-minimal": ("both",),
    "scfg": ("target", "both", "source", "none"),
    "ghkm": ("target",),
    "phrase": ("none",),
    "virtual-nodes": ("both",),
}
_PRESETS: dict[Kind, tuple[Preset, ...]] = {
    "mbot": ("thesis", "mbotmoses", "soft"),
    "virtual-nodes": ("full-short", "full-long", "compatible"),
}

_STRING_TO_TREE: Limits = {
    "max_span": 10,
    "max_target_span": 20,
    "max_fragments": None,
    "max_symbols": 5,
    "max_holes": None,
    "min_hole_source": 2,
    "min_hole_target": 2,
    "leading_hole": False,
    "adjacent_holes": False,
    "allow_unaligned_rules": False,
    "chain_labels": "innermost",
}
# With a source tree, the thesis (section 4.2) keeps only its constraints (a) to (c).
_TREE_TO_TREE: Limits = _STRING_TO_TREE | {
    "min_hole_target": 1,
    "leading_hole": True,
    "adjacent_holes": True,
    "allow_unaligned_rules": True,
}
_MBOTMOSES: Limits = _STRING_TO_TREE | {
    "max_target_span": None,
    "leading_hole": True,
    "chain_labels": "all-with-holes",
}
_SOFT: Limits = _STRING_TO_TREE | {
    "max_fragments": 2,
    "max_joined": 4,
    "min_hole_source": 1,
    "min_hole_target": 1,
}
_SCFG: Limits = {
    "max_span": 10,
    "max_target_span": 10,
    "max_symbols": 5,
    "max_holes": 2,
    "min_hole_source": 2,
    "min_hole_target": 1,
    "leading_hole": True,
    "adjacent_holes": False,
    "allow_unaligned_rules": False,
    "chain_labels": "all-with-holes",
}
_GHKM: Limits = {
    "max_rule_depth": 3,
    "max_rule_size": 3,
    "max_nodes": 15,
    "max_scope": 3,
    "unary_rules": False,
}
# Table 2 of Hanneman et al. (2011).
_VIRTUAL_NODES: dict[Preset | None, Limits] = {
    "compatible": {
        "max_phrase_symbols": 10,
        "max_symbols": 5,
        "max_virtual": 1,
        "unary_rules": True,
    },
    "full-short": {
        "max_phrase_symbols": 5,
        "max_symbols": 5,
        "max_virtual": 4,
        "unary_rules": False,
    },
    "full-long": {
        "max_phrase_symbols": 7,
        "max_symbols": 7,
        "max_virtual": 4,
        "unary_rules": False,
    },
}

_NAMED_SETTINGS = {
    "mbot-soft": {"kind": "mbot", "preset": "soft", "soft_labels": True, "rule_counts": True},
}

_MOST_RULES = 1_000_000
_UNLIMITED = 10**9
_LIMIT_NAMES = [
    name for name in RuleOptions.__annotations__ if name not in ("kind", "syntax", "preset")
]
# What the engine does about a limit that a kind does not have.
_NEUTRAL: dict[str, int] = {
    **{name: _UNLIMITED for name in _LIMIT_NAMES if name.startswith("max_")},
    **dict.fromkeys(["leading_hole", "adjacent_holes", "allow_unaligned_rules"], True),
    **dict.fromkeys(
        ["min_hole_source", "min_hole_target", "max_virtual", "max_joined", "unary_rules"], 1
    ),
}
_MAY_BE_ZERO = ("max_holes", "max_rule_depth", "max_rule_size", "max_nodes", "max_scope")


def _default_limits(kind: Kind, syntax: Syntax | None, preset: Preset | None) -> Limits:
    match kind:
        case "mbot" if preset == "mbotmoses":
            return _MBOTMOSES
        case "mbot" if preset == "soft":
            return _SOFT
        case "mbot":
            return _TREE_TO_TREE if syntax in ("source", "both") else _STRING_TO_TREE
        case "scfg":
            return _SCFG
        case "ghkm":
            return _GHKM
        case "phrase":
            return {"max_span": 7, "max_target_span": 7}
        case "virtual-nodes":
            return _VIRTUAL_NODES[preset]
        case "mbot-minimal":
            return {}


@dataclass(frozen=True)
class RuleSettings(Settings):
    """An extractor with its preset filled in. A limit that stays `None` does not bind."""

    kind: Kind = "mbot"
    syntax: Syntax | None = None
    preset: Preset | None = None
    max_span: int | None = None
    max_target_span: int | None = None
    max_fragments: int | None = None
    max_joined: int | None = None
    max_symbols: int | None = None
    max_phrase_symbols: int | None = None
    max_holes: int | None = None
    min_hole_source: int | None = None
    min_hole_target: int | None = None
    leading_hole: bool | None = None
    adjacent_holes: bool | None = None
    allow_unaligned_rules: bool | None = None
    unary_rules: bool | None = None
    chain_labels: ChainLabels | None = None
    max_virtual: int | None = None
    max_rule_depth: int | None = None
    max_rule_size: int | None = None
    max_nodes: int | None = None
    max_scope: int | None = None
    max_rules: int | None = None
    soft_labels: bool = False
    reordering: bool = False
    rule_counts: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set("syntax", _chosen("syntax", self.syntax, _SYNTAXES[self.kind], self.kind))
        self._set("preset", _chosen("preset", self.preset, _PRESETS.get(self.kind, ()), self.kind))
        if self.soft_labels and self.syntax not in ("target", "both"):
            raise UsageError("--soft-labels needs target syntax")
        if self.reordering and self.kind != "phrase":
            raise UsageError(f"--reordering is for phrases, and not for --kind {self.kind}")
        # Moses bounds both sides with one number, and so do we unless told otherwise.
        if self.kind in ("scfg", "phrase") and self.max_target_span is None:
            self._set("max_target_span", self.max_span)
        defaults = self._defaults()
        for name in _LIMIT_NAMES:
            value = getattr(self, name)
            if value is None:
                self._set(name, defaults.get(name))
            elif name not in defaults:
                raise UsageError(
                    f"{flag_of(name)} means nothing for --kind {self.kind} "
                    f"with --syntax {self.syntax}"
                )
            elif type(value) is int:
                require_at_least(name, value, 0 if name in _MAY_BE_ZERO else 1)

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Self:
        """An option that is given goes before that of a named setting."""
        named = _NAMED_SETTINGS.get(str(options.get("kind")), {})
        given = {name: it for name, it in options.items() if it is not None}
        return super().of(named | given | ({"kind": named["kind"]} if named else {}))

    def _defaults(self) -> Limits:
        limits = _default_limits(self.kind, self.syntax, self.preset) | {"max_rules": _MOST_RULES}
        if self.syntax == "none":
            limits.pop("chain_labels", None)
        return limits

    @property
    def limits(self) -> Limits:
        """Those that this kind has, as a model records them."""
        return {name: getattr(self, name) for name in self._defaults()}

    @property
    def format(self) -> RuleFormat:
        return format_of(self.kind)

    @property
    def hole_links_matter(self) -> bool:
        """Whether two rules with the same sides, but their holes linked differently, are two."""
        return self.preset != "mbotmoses"

    @property
    def features(self) -> tuple[OptionalFeature, ...]:
        return tuple(name for name in get_args(OptionalFeature) if getattr(self, name))

    @property
    def annotation(self) -> Annotation:
        if self.soft_labels:
            return Annotation.TARGET_LABELS
        return Annotation.ORIENTATIONS if self.reordering else Annotation.NO_ANNOTATION

    def plan(self, for_training: bool = False) -> dict[str, int]:
        """The settings as the kernels take them. Training merges equal rules later."""
        plan = dict(_NEUTRAL)
        for name, value in self.limits.items():
            if isinstance(value, int):
                plan[name] = min(value, _UNLIMITED)
        if self.max_phrase_symbols is None:
            plan["max_phrase_symbols"] = plan["max_symbols"]
        if self.kind == "phrase":
            plan["max_holes"] = 0
        if self.kind == "mbot-minimal":
            plan["max_nodes"] = -_UNLIMITED  # so that nothing composes
        labels = self.chain_labels or "all"
        counting = {"mbot": Counting.UNLESS_OVERLAPPING, "scfg": Counting.SHARED_BY_SPAN}
        hierarchical = (self.kind, self.syntax) == ("scfg", "none")
        return plan | {
            "covers": self._covers(),
            "annotation": self.annotation if for_training else Annotation.NO_ANNOTATION,
            "counting": counting.get(self.kind, Counting.EVERY_TIME),
            # Shapes leave few repeats of hierarchical rules, so a later merge may as well get them.
            "finds_repeats": self.kind in counting and not (hierarchical and for_training),
            "all_labels_without_holes": labels == "all",
            "all_labels_with_holes": labels != "innermost",
            "hole_links_matter": self.hole_links_matter,
            "hierarchical": hierarchical,
            "tree_decomposition": self.kind == "virtual-nodes",
            "format": LineFormat[self.format.upper()],
        }

    def _covers(self) -> Covers:
        match self.kind:
            case "mbot" if self.syntax in ("none", "source"):
                return Covers.WORD_RUNS
            case "mbot":
                return Covers.WIDENED_NODES if self.preset == "mbotmoses" else Covers.TIGHT_NODES
            case "mbot-minimal":
                return Covers.MINIMAL
            case "ghkm":
                return Covers.FRONTIER
            case _:
                return Covers.ONE_PHRASE


def _chosen(name: str, value: str | None, choices: tuple[str, ...], kind: Kind) -> Any:
    """The value if the kind has it; by default the first that it has."""
    if value is None:
        return choices[0] if choices else None
    if not choices:
        raise UsageError(f"--{name} means nothing for --kind {kind}")
    if value not in choices:
        raise UsageError(f"--kind {kind} takes --{name} {' or '.join(choices)}, not {value}")
    return value
