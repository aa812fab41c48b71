"""Version 1 of `model.json`, which had no steps and left the glue labels in Moses' files."""

import re
from pathlib import Path

from treeconv.constituency.styles.settings import TreeSettings
from treeconv.errors import excerpt, file_error
from treeconv.extract.grammar.formats import LABEL, NONTERMINAL, is_mbot
from treeconv.extract.grammar.glue import GlueLabels, read_oov_labels
from treeconv.extract.model import model_folder
from treeconv.extract.model.json_fields import field_of
from treeconv.io.decoding import TextStream
from treeconv.options import Json

# Every release has written these. A folder by another program may leave them to their defaults.
_OF_TRAINING = {
    **{f"settings.{name}": str for name in ("scheme", "order", "marks", "normalize", "pos")},
    "settings.lowercase": bool,
    "filters": list,
}


def migrated(old: Json) -> Json:
    """As version 2 has it, except that `glue` has only its `top`. `glue_labels_in` has the rest."""
    if "treeconv_version" in old:
        for path, kind in _OF_TRAINING.items():
            field_of(old, path, kind)
    settings = field_of(old, "settings", dict)
    trees, named = TreeSettings.recorded(settings), field_of(old, "language_model", dict | None)
    steps: list[Json] = []
    if trees.normalize != "none":
        steps.append({"name": "normalize", "options": {"style": trees.normalize}, "files": []})
    if trees.lowercase:
        steps.append({"name": "lowercase", "options": {}, "files": []})
    if named is not None:
        field_of(old, "language_model.order", int)
    defaults = dict.fromkeys(("preset", "max_length", "max_ratio", "smoothing"))
    return {
        "treeconv_version": old.get("treeconv_version"),
        "settings": defaults | vars(trees) | settings | {"features": []},
        "steps": {"source": steps, "target": steps},
        "language_models": (
            [] if named is None else [{"path": field_of(old, "language_model.path", str)}]
        ),
        "search": {},
        "moses_lm": named,
        "inputs": old.get("inputs", {}),
        "counts": field_of(old, "counts", dict),
        "filters": old.get("filters", []),
        "glue": {"top": field_of(old, "glue_label", str) if "glue_label" in old else "Q"},
    }


def with_old_keys(new: Json, lowercase: bool, normalize: str) -> Json:
    """Version 2, and beside that what version 1 had elsewhere."""
    return new | {
        "settings": new["settings"] | {"normalize": normalize, "lowercase": lowercase},
        "glue_label": new["glue"]["top"],
        "language_model": new["moses_lm"],
    }


def glue_labels_in(folder: Path, kind: str, top: str) -> GlueLabels:
    """Read back from the rules that they were spelt into."""
    glue = _glue_grammar(folder / model_folder.GLUE) if kind != "phrase" else ""
    mbot_glue = _glue_grammar(folder / model_folder.MBOT_GLUE) if is_mbot(kind) else ""
    roots = {label[1:-1] for label in re.findall(rf"<s> \[X\]({LABEL}) </s> \[X\] ", glue)}
    sequences = set(re.findall(rf"\] \[X\]({NONTERMINAL}) \[X\] ", mbot_glue))
    return GlueLabels.of(
        top, roots, sequences, read_oov_labels(folder / model_folder.UNKNOWN_LABELS)
    )


def _glue_grammar(path: Path) -> str:
    text = b"".join(TextStream(path).blocks()).decode()
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip() and line.count(" ||| ") < 3:
            raise file_error(path, "model", f"expected a glue rule, not {excerpt(line)}", number)
    return text
