"""Changing the description of a finished model, and nothing else of it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from treeconv.extract.model.model_folder import PART
from treeconv.io.output.folders import Folder


@contextmanager
def amending(folder: Folder) -> Iterator[Path]:
    """An empty folder, whose files join the model's or replace them, each in one move."""
    with folder.publishing(PART, is_whole=False) as staging:
        yield staging
