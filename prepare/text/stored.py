"""The files in which steps keep what they have learnt."""

import json
import shutil
from collections.abc import Mapping
from pathlib import Path

from treeconv.errors import UsageError, file_error
from treeconv.extract.model.description import StepEntry
from treeconv.options import Json

FORMAT_VERSION = 1


def write_learnt(path: Path, kind: str, fields: Mapping[str, object]) -> None:
    stored = {"kind": kind, "format_version": FORMAT_VERSION, **fields}
    path.write_text(json.dumps(stored, ensure_ascii=False, indent=0) + "\n", "utf-8")


def read_learnt(path: Path, kind: str, *lists: str) -> Json:
    """It must be of this `kind`, and have these `lists` of strings."""
    try:
        stored = json.loads(path.read_bytes())
    except FileNotFoundError:
        raise file_error(path, "model", f"the file of the learnt {kind} is missing") from None
    except (ValueError, RecursionError):
        raise file_error(path, "model", "the file is damaged: it is not JSON") from None
    if not isinstance(stored, dict) or stored.get("kind") != kind:
        raise file_error(path, "model", f"the file is damaged: it holds no learnt {kind}")
    if (version := stored.get("format_version")) != FORMAT_VERSION:
        cause = f"format version {version} needs a newer treeconv than this one"
        raise file_error(path, "model", cause)
    for name in lists:
        if not isinstance(stored.get(name), list) or set(map(type, stored[name])) - {str}:
            raise file_error(path, "model", f"the file is damaged: {name} must list strings")
    return stored


def file_of(entry: StepEntry, folder: Path) -> Path:
    if len(entry.files) != 1:
        raise UsageError("it must have one file")
    return folder / entry.files[0]


def copied(path: Path, folder: Path) -> tuple[str]:
    """The `files` of a step's entry, once its file stands in the folder."""
    if path.parent.resolve() != folder.resolve():
        shutil.copyfile(path, folder / path.name)
    return (path.name,)
