"""Reads dependency treebanks, makes them projective, and turns them into constituency trees.

Translation grammars are in `treeconv.extract`, statistics and drawings in `treeconv.analysis`,
and a small sample corpus in `treeconv.corpora`.
"""

from treeconv.check import Findings, check_file
from treeconv.constituency.convert import convert_file
from treeconv.constituency.evaluation import (
    BracketScore,
    EvalbReport,
    TreeEvaluation,
    evalb,
    evaluate_trees,
)
from treeconv.constituency.styles.table import phrase_rules
from treeconv.constituency.tree import Tree, read_trees, to_tree
from treeconv.dependency.conll import parse, read
from treeconv.dependency.sentence import Sentence, Word
from treeconv.dependency.tagger_output import tagged_to_conll
from treeconv.errors import DataError, Problem, TreeconvError, TreeconvWarning, UsageError
from treeconv.options import LiftOptions, RunOptions, TreeOptions
from treeconv.projectivity.edges import Edge, nonprojective_edges
from treeconv.projectivity.lift import lift, lift_file
from treeconv.projectivity.unlift import unlift, unlift_file

__version__ = "0.4.0"

__all__ = [
    "BracketScore",
    "DataError",
    "Edge",
    "EvalbReport",
    "Findings",
    "LiftOptions",
    "Problem",
    "RunOptions",
    "Sentence",
    "Tree",
    "TreeEvaluation",
    "TreeOptions",
    "TreeconvError",
    "TreeconvWarning",
    "UsageError",
    "Word",
    "check_file",
    "convert_file",
    "evalb",
    "evaluate_trees",
    "lift",
    "lift_file",
    "nonprojective_edges",
    "parse",
    "phrase_rules",
    "read",
    "read_trees",
    "tagged_to_conll",
    "to_tree",
    "unlift",
    "unlift_file",
]
