"""The tables of an experiment whose systems predict the target's morphology."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from treeconv.analysis.statistics.table import Cell, Table
from treeconv.prepare.morphology.analyses import ProjectedSentence, features_by_tag

if TYPE_CHECKING:
    from treeconv.prepare.morphology.scoring import AttributeScores

_SPARSE, _DENSE, _MOST_WEIGHTS = "ending:", "endings", 100


class MorphologyFindings(NamedTuple):
    """The `scores` of `"all"` and of each chosen attribute, and the `weights` of each system."""

    scores: Mapping[str, AttributeScores]
    dropped: Sequence[str]
    weights: Mapping[str, Mapping[str, float]]
    example: ProjectedSentence

    def tables(self) -> list[Table]:
        return [self._attributes(), self._prediction(), self._endings()]

    def _attributes(self) -> Table:
        note = (
            "As Table 7.4 of Daiber (2018). Unless they are named, attributes are kept if their "
            "predicted values help IBM Model 1 to choose the target's words."
        )
        rows = features_by_tag(list(self.scores)[1:], self.dropped)
        return Table("attributes", "Attributes", note, ("tag", "chosen", "dropped"), rows)

    def _prediction(self) -> Table:
        note = (
            "Predicted values against those that one-to-one links project from the target. Each "
            "half of the training set was predicted from the other. The baseline gives a word its "
            "commonest values."
        )
        columns = ("attribute", "precision", "recall", "F1", "baseline F1", "projected values")
        rows: list[list[Cell]] = [[name, *it] for name, it in self.scores.items()]
        return Table("prediction", "Predicted morphology", note, columns, rows)

    def _endings(self) -> Table:
        rows: list[list[Cell]] = []
        for system, weights in self.weights.items():
            if _DENSE in weights:
                rows.append([system, "all, by their counts", "any", weights[_DENSE]])
            sparse = [(name, it) for name, it in weights.items() if name.startswith(_SPARSE)]
            for name, weight in sorted(sparse, key=lambda it: -abs(it[1]))[:_MOST_WEIGHTS]:
                values, _, ending = name.removeprefix(_SPARSE).partition("→")
                rows.append([system, values, f"…{ending}", weight])
        note = (
            "The tuned weights that lie furthest from 0. A positive one favours a target word with "
            "that ending for a source word with those values."
        )
        columns = ("system", "values of the source word", "ending", "weight")
        return Table("endings", "Endings", note, columns, rows, ranked=True, finer=("weight",))
