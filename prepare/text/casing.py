"""The step that lowercases."""

from dataclasses import dataclass, replace

from treeconv.constituency.styles.settings import TreeSettings
from treeconv.extract.model.description import LOWERCASE
from treeconv.prepare.step import ModelStep


@dataclass(frozen=True)
class LowercasingStep(ModelStep):
    name = LOWERCASE

    def reading(self, trees: TreeSettings) -> TreeSettings:
        return replace(trees, lowercase=True)
