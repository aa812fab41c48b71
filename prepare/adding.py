"""Giving a trained model the steps that its corpus went through before training."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

from treeconv.constituency.styles.settings import TreeSettings
from treeconv.errors import UsageError
from treeconv.extract.model.amending import amending
from treeconv.extract.model.description import (
    LOWERCASE,
    SINGLE_ROOT,
    ModelSide,
    StepEntry,
    read_description,
    write_description,
)
from treeconv.extract.model.model_folder import INFO
from treeconv.io.output.folders import owning
from treeconv.options import StrPath, checked
from treeconv.prepare.step import FROM_RAW_TEXT, ModelStep


def add_step(model: StrPath, step: ModelStep, force: bool) -> None:
    """Give the source one step, as `set_steps` does."""
    set_steps(model, {"source": [step]}, force)


def set_steps(model: StrPath, steps: Mapping[ModelSide, Sequence[ModelStep]], force: bool) -> None:
    """Each takes the place of one of its name, or else goes before those that the side has.

    Only the steps from raw text, and then the one that joins roots, always come first.
    """
    path = Path(checked("model", model, StrPath))
    rules = read_description(path).description.rules
    for step in chain(*steps.values()):
        step.require_fit(rules)
    with owning(model, [INFO], [], force) as folder:
        description = read_description(path).description  # now that no one else can change it
        entries = dict(description.steps)
        with amending(folder) as staging:  # the files first, so that none is named and missing
            for side, added in steps.items():
                entries[side] = _merged(entries[side], saved_entries(added, staging))
            description = replace(description, steps=entries)
            if len(set(description.step_files)) < len(description.step_files):
                raise UsageError("the files of a model's steps must have different names")
        with amending(folder) as staging:
            write_description(description, staging, folder.path)


def saved_entries(steps: Sequence[ModelStep], folder: Path) -> tuple[StepEntry, ...]:
    """Write their files into a model's folder."""
    entries = tuple(step.save(folder) for step in steps)
    # Whatever asks whether a model is lowercased looks for this step.
    if any(step.reading(TreeSettings()).lowercase for step in steps):
        return (*entries, StepEntry(LOWERCASE, {}))
    return entries


def _merged(old: Sequence[StepEntry], added: Sequence[StepEntry]) -> tuple[StepEntry, ...]:
    by_name = {it.name: it for it in added}
    kept = [by_name.pop(it.name, it) for it in old]
    ranks = {name: rank for rank, name in enumerate((*FROM_RAW_TEXT, SINGLE_ROOT))}
    return tuple(sorted([*by_name.values(), *kept], key=lambda it: ranks.get(it.name, len(ranks))))
