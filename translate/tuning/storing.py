"""Where tuned weights go: into a file, or into the model folder and its `moses.ini`."""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

from treeconv.errors import warn
from treeconv.extract.model.companions import WEIGHTS_PART
from treeconv.extract.model.model import Model
from treeconv.extract.model.model_folder import DECODER_CONFIG, PART, WEIGHTS
from treeconv.extract.model.moses_ini import moses_ini
from treeconv.io.output.files import is_stream, open_output
from treeconv.io.output.folders import Folder, owning
from treeconv.options import StrPath
from treeconv.translate.features.weights import FORMAT_VERSION, Weights


class Destination(NamedTuple):
    """`store` takes the weights and the record of their making. A stream has no `checkpoints`."""

    store: Callable[[Weights, Mapping[str, object]], object]
    checkpoints: Path | None


@contextmanager
def destination_of(
    model: Model, output: StrPath | None, inputs: list[StrPath], force: bool
) -> Iterator[Destination]:
    """It is claimed at once, so that no run ends in an output that cannot be written."""
    if output is None:
        with owning(model.folder, [WEIGHTS], inputs, force) as folder:
            yield Destination(partial(_store_in, folder, model), folder.path / ".tuning")
        return
    with open_output(output, inputs) as file:
        beside = (
            None if is_stream(output) else Path(output).with_name(f".{Path(output).name}.tuning")
        )
        yield Destination(lambda weights, record: file.write(_json(weights, record)), beside)


def _json(weights: Weights, record: Mapping[str, object]) -> bytes:
    stored = {"format_version": FORMAT_VERSION, **weights, "tuning": record}
    return f"{json.dumps(stored, indent=1)}\n".encode()


def _store_in(folder: Folder, model: Model, weights: Weights, record: Mapping[str, object]) -> None:
    with folder.publishing(WEIGHTS_PART) as staging:
        (staging / WEIGHTS).write_bytes(_json(weights, record))
    description = model.description
    if not description.moses_lm:
        return
    if not folder.may_write(DECODER_CONFIG):
        warn(f"{Path(folder.shown, DECODER_CONFIG)} has been edited, so it keeps its weights")
        return
    with folder.publishing(PART, is_whole=False) as staging:
        text = moses_ini(
            description.rules.kind, description.moses_lm, folder.path, folder.path, weights
        )
        (staging / DECODER_CONFIG).write_text(text, "utf-8", "surrogateescape")
