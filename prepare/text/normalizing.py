"""The step that gives punctuation its usual tags and labels."""

from dataclasses import dataclass, replace

from treeconv.constituency.styles.settings import TreeSettings
from treeconv.extract.model.description import NORMALIZE
from treeconv.options import Normalize
from treeconv.prepare.step import ModelStep


@dataclass(frozen=True)
class NormalizingStep(ModelStep):
    name = NORMALIZE

    style: Normalize

    def reading(self, trees: TreeSettings) -> TreeSettings:
        return replace(trees, normalize=self.style)
