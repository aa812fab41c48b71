"""Where tuned weights go: into a file, or into the model with what they were tuned for."""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from treeconv.errors import warn
from treeconv.extract.model.amending import amending
from treeconv.extract.model.companions import WEIGHTS_PART
from treeconv.extract.model.description import Description, write_description
from treeconv.extract.model.model import write_lines
from treeconv.extract.model.model_folder import DECODER_CONFIG, INFO, LANGUAGE_MODEL, WEIGHTS
from treeconv.extract.model.moses_ini import moses_ini, usable_by_moses
from treeconv.io.output.files import is_stream, open_output
from treeconv.io.output.folders import Folder, owning
from treeconv.options import StrPath
from treeconv.translate.features.weights import FORMAT_VERSION, Weights
from treeconv.translate.translator import TranslationSystem, search_of


class Destination(NamedTuple):
    """`store` takes the weights and the record of their making. A stream has no `checkpoints`."""

    store: Callable[[Weights, Mapping[str, object]], object]
    checkpoints: Path | None


@contextmanager
def destination_of(
    system: TranslationSystem, output: StrPath | None, inputs: list[StrPath], force: bool
) -> Iterator[Destination]:
    """It is claimed at once, so that no run ends in an output that cannot be written."""
    if output is None:
        home = system.files.model.folder
        others = [path for path in inputs if path != home / INFO]
        with owning(home, [WEIGHTS], others, force) as folder:
            yield Destination(partial(_store_in, folder, system), folder.path / ".tuning")
        return
    with open_output(output, inputs) as file:
        beside = (
            None if is_stream(output) else Path(output).with_name(f".{Path(output).name}.tuning")
        )
        yield Destination(lambda weights, record: file.write(_json(weights, record)), beside)


def _json(weights: Weights, record: Mapping[str, object]) -> bytes:
    stored = {"format_version": FORMAT_VERSION, **weights, "tuning": record}
    return f"{json.dumps(stored, indent=1)}\n".encode()


def _store_in(
    folder: Folder, system: TranslationSystem, weights: Weights, record: Mapping[str, object]
) -> None:
    with folder.publishing(WEIGHTS_PART) as staging:
        (staging / WEIGHTS).write_bytes(_json(weights, record))
    description = _as_tuned(system.files.model.description, system)
    with amending(folder) as staging:
        if folder.may_write(INFO):
            write_description(description, staging, folder.path)
        elif _needs_flags(system):
            warn(
                f"{Path(folder.shown, INFO)} is not as treeconv wrote it, so it does not record "
                "the language model and search settings; give them to `translate`, or add --force"
            )
        if description.moses_lm and folder.may_write(DECODER_CONFIG):
            config = moses_ini(description, folder.path, folder.path, weights)
            write_lines(staging / DECODER_CONFIG, [config])
        elif description.moses_lm:
            warn(f"{Path(folder.shown, DECODER_CONFIG)} has been edited, so it keeps its weights")


def _as_tuned(description: Description, system: TranslationSystem) -> Description:
    description = replace(description, search=system.settings.save(description.rules.kind))
    paths = [it.path for it in system.language_models]
    if streams := list(filter(is_stream, paths)):
        warn(f"the model cannot record {streams[0]}, which is a stream; give --lm to `translate`")
        return replace(description, tuned_moses_lms=None)
    files = tuple(Path(it).absolute() for it in paths)
    for_moses = usable_by_moses(files, description.rules.kind) if description.moses_lm else None
    return replace(description, language_models=files, tuned_moses_lms=for_moses)


def _needs_flags(system: TranslationSystem) -> bool:
    """Whether the model's defaults differ from what the weights were tuned for."""
    model = system.files.model
    named = model.description.language_models or (model.folder / LANGUAGE_MODEL,)
    used = [Path(it.path).resolve() for it in system.language_models]
    return [it.resolve() for it in named] != used or system.settings != search_of(model)
