"""Reading `model.json`, so that whoever uses it can rely on its fields."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Literal

from treeconv.constituency.styles.settings import TreeSettings
from treeconv.errors import UsageError, file_error
from treeconv.extract.grammar.formats import Kind
from treeconv.extract.grammar.rule_table import FORMAT_VERSION
from treeconv.options import Json, checked

_FIELDS = {
    "settings.kind": Kind,
    "settings.syntax": Literal["target", "source", "both", "none"],
    "settings.limits": dict,
    "counts.rules": int,
    "language_model": dict | None,
}
_OF_LANGUAGE_MODEL = {"language_model.path": str, "language_model.order": int}
# Every release has written these. A folder by another program may leave them to their defaults.
_OF_TRAINING = {
    **{f"settings.{name}": str for name in ("scheme", "order", "marks", "normalize", "pos")},
    "settings.lowercase": bool,
    "filters": list,
}


def read_info(path: Path) -> Json:
    if not path.is_file():
        raise file_error(path.parent, "model", f"this is no finished model: it has no {path.name}")
    try:
        info: Json = json.loads(path.read_bytes())
        _require(info, {"format_version": int})
        if info["format_version"] > FORMAT_VERSION:
            cause = f"format version {info['format_version']} needs a newer treeconv than this one"
            raise file_error(path, "model", cause)
        _require_fields(info)
    except json.JSONDecodeError as error:
        cause = f"the file is damaged: it is not JSON ({error.msg})"
        raise file_error(path, "model", cause, error.lineno) from None
    except (ValueError, RecursionError) as error:
        raise file_error(path, "model", f"the file is damaged: {error}") from None
    return info


def _require_fields(info: Json) -> None:
    _require(info, _FIELDS)
    if info["language_model"] is not None:
        _require(info, _OF_LANGUAGE_MODEL)
    if "treeconv_version" in info:
        _require(info, _OF_TRAINING)
    TreeSettings.recorded(info["settings"])
    checked("filters", info.get("filters", []), list)
    most_siblings = info["settings"]["limits"].get("max_virtual")
    checked("settings.limits.max_virtual", most_siblings, int | None)
    if info["counts"]["rules"] < 0:
        raise UsageError("counts.rules must not be negative")


def _require(info: object, fields: Mapping[str, object]) -> None:
    for field, kind in fields.items():
        value = info
        for name in field.split("."):
            if not isinstance(value, dict) or name not in value:
                raise UsageError(f"it has no field {field}")
            value = value[name]
        checked(field, value, kind)
