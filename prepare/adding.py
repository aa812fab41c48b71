"""Giving a trained model a step that its source went through before training."""

from dataclasses import replace
from pathlib import Path

from treeconv.extract.model.amending import amending
from treeconv.extract.model.description import read_description, write_description
from treeconv.extract.model.model_folder import INFO
from treeconv.io.output.folders import owning
from treeconv.options import StrPath, checked
from treeconv.prepare.step import ModelStep


def add_step(model: StrPath, step: ModelStep, force: bool) -> None:
    """It goes before those that the model has, or takes the place of one of its name."""
    path = Path(checked("model", model, StrPath))
    step.require_fit(read_description(path).description.rules)
    with owning(model, [INFO], [], force) as folder:
        description = read_description(path).description  # now that no one else can change it
        with amending(folder) as staging:  # the files first, so that none is named and missing
            entry = step.save(staging)
        steps = tuple(entry if it.name == entry.name else it for it in description.steps["source"])
        if entry not in steps:
            steps = (entry, *steps)
        description = replace(description, steps={**description.steps, "source": steps})
        with amending(folder) as staging:
            write_description(description, staging, folder.path)
