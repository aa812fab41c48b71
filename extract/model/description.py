"""What a model says of itself, and the one reader and the one writer of its `model.json`."""

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, fields, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Literal, NamedTuple

from treeconv.constituency.styles.settings import TreeSettings
from treeconv.errors import UsageError, file_error
from treeconv.extract.grammar.formats import Kind, OptionalFeature, Syntax
from treeconv.extract.grammar.glue import GlueLabels
from treeconv.extract.model import version_1
from treeconv.extract.model.json_fields import field_of, places_in, strings_in
from treeconv.extract.model.model_folder import INFO, PHRASE_MODEL
from treeconv.io.decoding import TextStream
from treeconv.options import Json, checked

FORMAT_VERSION = 2

# The steps that training does itself, while it reads each side.
LOWERCASE, NORMALIZE = "lowercase", "normalize"
SINGLE_ROOT, MORPHOLOGY = "single-root", "morphology"
# The features that the latter brings along, by its option `endings`.
_OF_MORPHOLOGY = {
    "sparse": ("sparse_endings",),
    "counts": ("ending_counts",),
    "both": ("sparse_endings", "ending_counts"),
}

ModelSide = Literal["source", "target"]
# The other settings of trees are steps, or too large, and have a file of their own.
_OF_TREES = [
    it.name for it in fields(TreeSettings) if it.name not in (LOWERCASE, NORMALIZE, "phrase_model")
]


@dataclass(frozen=True)
class RuleDescription:
    """How the rules were made. `trees` neither lowercases nor normalizes, since steps do that."""

    kind: Kind
    syntax: Syntax
    preset: str | None
    limits: Mapping[str, object]
    trees: TreeSettings
    max_length: int | None
    max_ratio: float | None
    smoothing: str | None
    features: tuple[OptionalFeature, ...] = ()
    # These are not stored, since they follow from the steps.
    step_features: tuple[str, ...] = ()

    @property
    def has_source_syntax(self) -> bool:
        return self.syntax in ("source", "both")

    @property
    def max_virtual(self) -> int:
        """The most siblings under a virtual node, which is 1 if there are no such nodes."""
        most = self.limits.get("max_virtual")
        return most if isinstance(most, int) and most else 1


class StepEntry(NamedTuple):
    """A step as it is stored, with its `files` in the folder. `prepare` knows what it means."""

    name: str
    options: Mapping[str, object]
    files: tuple[str, ...] = ()


class MosesLanguageModel(NamedTuple):
    """As `moses.ini` names it, by an absolute path."""

    path: str
    order: int


class Provenance(NamedTuple):
    """Where the model came from. `counts` has the figures of training, and of `rules` now."""

    treeconv_version: str | None
    inputs: Mapping[str, object]
    counts: Mapping[str, int]
    filters: tuple[object, ...] = ()


@dataclass(frozen=True)
class Description:
    """All that is needed to use a model, besides its table and its weights.

    `language_models` and `search` are the defaults of the decoder, which knows what the names in
    `search` mean. `moses_lm` is what `moses.ini` names, if there is one. Paths are absolute here,
    and relative in the file if they lead into the folder.
    """

    rules: RuleDescription
    steps: Mapping[ModelSide, tuple[StepEntry, ...]]
    language_models: tuple[Path, ...]
    search: Mapping[str, object]
    moses_lm: MosesLanguageModel | None
    provenance: Provenance
    # Version 1 has its glue labels in other files, which only the decoder should wait for.
    read_glue: Callable[[], GlueLabels]
    # What `moses.ini` names instead, by their weights, after tuning with several or with classes.
    tuned_moses_lms: Mapping[str, MosesLanguageModel] | None = None

    @cached_property
    def glue(self) -> GlueLabels:
        return self.read_glue()

    @property
    def rule_count(self) -> int:
        return self.provenance.counts["rules"]

    @property
    def step_files(self) -> list[str]:
        return [name for steps in self.steps.values() for step in steps for name in step.files]

    def source_step(self, name: str) -> StepEntry | None:
        return next((step for step in self.steps["source"] if step.name == name), None)


def language_model_name(index: int) -> str:
    """What weights call the language model at this place: `lm`, `lm2`, `lm3` and so on."""
    return f"lm{index + 1}" if index else "lm"


class Stored(NamedTuple):
    """`info` is the file's JSON with every key that version 1 had, for `Model.info` alone."""

    description: Description
    info: Json


def read_description(folder: Path) -> Stored:
    path = folder / INFO
    if not path.is_file():
        raise file_error(folder, "model", f"this is no finished model: it has no {INFO}")
    try:
        stored = json.loads(path.read_bytes())
        version = field_of(stored, "format_version", int)
        if version > FORMAT_VERSION:
            cause = f"format version {version} needs a newer treeconv than this one"
            raise file_error(path, "model", cause)
        if version == FORMAT_VERSION:
            description = _described(stored, folder, partial(GlueLabels, *_glue(stored)))
            return Stored(description, _with_old_keys(stored, description))
        new = version_1.migrated(stored)
        kind = field_of(new, "settings.kind", Kind)
        read_glue = partial(version_1.glue_labels_in, folder, kind, new["glue"]["top"])
        return Stored(_described(new, folder, read_glue), stored)
    except json.JSONDecodeError as error:
        cause = f"the file is damaged: it is not JSON ({error.msg})"
        raise file_error(path, "model", cause, error.lineno) from None
    except (ValueError, RecursionError) as error:
        raise file_error(path, "model", f"the file is damaged: {error}") from None


def write_description(description: Description, staging: Path, home: Path) -> None:
    """Into `staging`, for a model that is to stand in `home`."""
    rules, provenance, glue = description.rules, description.provenance, description.glue
    settings = asdict(rules)
    trees = settings.pop("trees")
    del settings["step_features"]
    if rules.trees.phrase_model:
        settings["phrase_model"] = PHRASE_MODEL
    stored = {
        "format_version": FORMAT_VERSION,
        "treeconv_version": provenance.treeconv_version,
        "settings": settings | {name: trees[name] for name in _OF_TREES},
        "steps": {
            side: [step._asdict() for step in steps] for side, steps in description.steps.items()
        },
        "language_models": [{"path": _seen_from(home, it)} for it in description.language_models],
        "search": description.search,
        "moses_lm": description.moses_lm and description.moses_lm._asdict(),
        **_with_tuned_moses_lms(description.tuned_moses_lms),
        "inputs": provenance.inputs,
        "counts": provenance.counts,
        "filters": provenance.filters,
        # Last, since there may be tens of thousands of sequences.
        "glue": glue._asdict(),
    }
    (staging / INFO).write_text(json.dumps(stored, indent=2) + "\n", "utf-8")


def _with_tuned_moses_lms(models: Mapping[str, MosesLanguageModel] | None) -> Json:
    if models is None:
        return {}
    return {"tuned_moses_lms": {name: it._asdict() for name, it in models.items()}}


def _seen_from(home: Path, path: Path) -> str:
    """The file itself may be a link, which is not followed."""
    real, folder = path.parent.resolve() / path.name, home.resolve()
    return str(real.relative_to(folder) if real.is_relative_to(folder) else real)


def _described(stored: Json, folder: Path, read_glue: Callable[[], GlueLabels]) -> Description:
    if field_of(stored, "counts.rules", int) < 0:
        raise UsageError("counts.rules must not be negative")
    moses_lm = tuned_moses_lms = None
    if field_of(stored, "moses_lm", dict | None) is not None:
        moses_lm = _moses_lm(stored, "moses_lm")
    if "tuned_moses_lms" in stored:
        names = field_of(stored, "tuned_moses_lms", dict)
        tuned_moses_lms = {name: _moses_lm(stored, f"tuned_moses_lms.{name}") for name in names}
    source = _steps(stored, "source")
    endings = next((it.options.get("endings") for it in source if it.name == MORPHOLOGY), None)
    return Description(
        replace(_rules(stored, folder), step_features=_OF_MORPHOLOGY.get(str(endings), ())),
        {"source": source, "target": _steps(stored, "target")},
        tuple(
            folder.absolute() / field_of(stored, f"{place}.path", str)
            for place in places_in(stored, "language_models")
        ),
        field_of(stored, "search", dict),
        moses_lm,
        Provenance(
            field_of(stored, "treeconv_version", str | None),
            field_of(stored, "inputs", dict),
            stored["counts"] | {"rules": field_of(stored, "counts.rules", int)},
            tuple(field_of(stored, "filters", list)),
        ),
        read_glue,
        tuned_moses_lms,
    )


def _moses_lm(stored: Json, place: str) -> MosesLanguageModel:
    return MosesLanguageModel(
        field_of(stored, f"{place}.path", str), field_of(stored, f"{place}.order", int)
    )


def _rules(stored: Json, folder: Path) -> RuleDescription:
    def setting(name: str, kind: object) -> Any:
        return field_of(stored, f"settings.{name}", kind)

    limits = setting("limits", dict)
    checked("settings.limits.max_virtual", limits.get("max_virtual"), int | None)
    trees = {name: setting(name, str | None) for name in _OF_TREES}
    if stored["settings"].get("phrase_model"):
        trees["phrase_model"] = _phrase_model(folder / PHRASE_MODEL, setting("syntax", Syntax))
    return RuleDescription(
        setting("kind", Kind),
        setting("syntax", Syntax),
        setting("preset", str | None),
        limits,
        TreeSettings.recorded(trees),
        setting("max_length", int | None),
        setting("max_ratio", float | None),
        setting("smoothing", str | None),
        tuple(
            field_of(stored, it, OptionalFeature) for it in places_in(stored, "settings.features")
        ),
    )


def _phrase_model(path: Path, syntax: Syntax) -> str:
    """That of the target is only a record, and checking it would delay each translation."""
    if syntax == "target":
        return b"".join(TextStream(path).blocks()).decode()
    from treeconv.constituency.learnt.model import read_model

    return read_model(path)


def _steps(stored: Json, side: ModelSide) -> tuple[StepEntry, ...]:
    steps = []
    for place in places_in(stored, f"steps.{side}"):
        files = strings_in(stored, f"{place}.files")
        # `filter` copies them.
        if any(name in ("", ".", "..") or "/" in name for name in files):
            raise UsageError(f"{place}.files must name files of the folder itself")
        name = field_of(stored, f"{place}.name", str)
        steps.append(StepEntry(name, field_of(stored, f"{place}.options", dict), files))
    return tuple(steps)


def _glue(stored: Json) -> GlueLabels:
    shares = field_of(stored, "glue.oov_labels", dict)
    for label, share in shares.items():
        if not 0 < checked(f"glue.oov_labels.{label}", share, float) <= 1:
            raise UsageError(f"glue.oov_labels.{label} must be above 0 and at most 1")
    return GlueLabels(
        field_of(stored, "glue.top", str),
        strings_in(stored, "glue.roots"),
        shares,
        strings_in(stored, "glue.sequences"),
    )


def _with_old_keys(stored: Json, description: Description) -> Json:
    normalizing = description.source_step(NORMALIZE)
    style = normalizing.options.get("style") if normalizing else "none"
    return version_1.with_old_keys(stored, bool(description.source_step(LOWERCASE)), str(style))
