"""Scoring constituency trees against reference trees, by our own counting or by evalb's."""

from treeconv.constituency.evaluation.brackets import BracketScore, TreeEvaluation, evaluate_trees
from treeconv.constituency.evaluation.evalb_counting import evalb
from treeconv.constituency.evaluation.evalb_report import EvalbReport

__all__ = [
    "FORMAT_VERSION",
    "BracketScore",
    "EvalbReport",
    "TreeEvaluation",
    "evalb",
    "evaluate_trees",
]

FORMAT_VERSION = 1
