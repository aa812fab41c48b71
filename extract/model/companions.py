"""The language model and the weights that `translate` finds beside a model."""

import json
import shutil
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from treeconv.errors import file_error, warn
from treeconv.extract.model.description import read_description
from treeconv.extract.model.model_folder import INFO, LANGUAGE_MODEL, PART, WEIGHTS
from treeconv.io.decoding import TextStream
from treeconv.io.output.folders import Folder

# Tuning takes long, so even our copy of the weights does not go when the model does.
WEIGHTS_PART = "weights"
_REMEDIES = {
    LANGUAGE_MODEL: "If the target side has changed, make a new one with `treeconv lm`",
    WEIGHTS: (
        "The new model does not know which language model and search settings it was tuned for. "
        "Tune again, or move it away"
    ),
}


def companions_in(folder: Path) -> list[Path]:
    return [folder / name for name in _REMEDIES if (folder / name).is_file()]


def tuned_weights(folder: Path) -> defaultdict[str, float] | None:
    """Those of a folder's `weights.json`, with 0 for a feature that it does not name."""
    if not (folder / WEIGHTS).is_file():
        return None
    try:
        stored = json.loads(b"".join(TextStream(folder / WEIGHTS).blocks()))
        weights = {name: float(it) for name, it in stored.items() if name != "tuning"}
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError):
        cause = "expected a JSON object with a weight for each feature"
        raise file_error(folder / WEIGHTS, "weights", cause) from None
    return defaultdict(float, weights)


@contextmanager
def publishing_model(folder: Folder, original: Path | None = None) -> Iterator[Path]:
    """An empty folder for the files of a new model, which also gets the companions of `original`.

    A language model that we wrote goes with the old model. What stays must not do so in silence.
    """
    had_model = (folder.path / INFO).exists()
    carried = companions_in(original) if original else []
    weights = [path for path in carried if path.name == WEIGHTS]
    with folder.publishing(PART, last=INFO) as staging:
        yield staging
        for path in set(carried) - set(weights):
            shutil.copyfile(path, staging / path.name)
        replaced = {path.name for path in (*staging.iterdir(), *weights)}
        if read_description(staging).description.language_models:
            replaced.add(LANGUAGE_MODEL)  # `translate` takes the one that the model names
    for path in weights:
        with folder.publishing(WEIGHTS_PART) as staging:
            shutil.copyfile(path, staging / WEIGHTS)
    for path in companions_in(folder.path):
        if path.name in replaced:
            continue
        shown = Path(folder.shown, path.name)
        if had_model:
            warn(
                f"{shown} is left from the earlier model, and `translate` will use it with this "
                f"one. {_REMEDIES[path.name]}"
            )
        elif original:
            warn(f"{shown} is not from {original}, but `translate` will use it with this model")
