"""The step that gives a parsed sentence one root, as those of the training corpus have."""

from dataclasses import dataclass

from treeconv.dependency.repair import repaired
from treeconv.errors import Problem
from treeconv.extract.model.description import SINGLE_ROOT
from treeconv.io.reader import CONLL, Chunk
from treeconv.prepare.step import ModelStep


@dataclass(frozen=True)
class SingleRootStep(ModelStep):
    name = SINGLE_ROOT
    sides = ("source",)
    takes = CONLL

    def rewrite(self, chunk: Chunk) -> tuple[Chunk, list[Problem]]:
        return repaired(chunk, repair=False, single_root=True)[0], []
