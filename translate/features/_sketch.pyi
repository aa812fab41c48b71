from typing import NamedTuple

from treeconv.translate.features._function import FeatureFunction

class SketchedEdge(NamedTuple):
    action: int
    detail: int
    span: tuple[int, int]
    fragments: list[list[str | tuple[int, ...]]]
    labels: list[str]

class FeatureSketch(FeatureFunction): ...
