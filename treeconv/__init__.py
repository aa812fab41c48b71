"""Reads dependency treebanks, makes them projective, and turns them into constituency trees.

Translation grammars are in `treeconv.extract`, statistics and drawings in `treeconv.analysis`,
and a small sample corpus in `treeconv.corpora`.
"""

from typing import TYPE_CHECKING

from treeconv.errors import DataError, Problem, TreeconvError, TreeconvWarning, UsageError
from treeconv.lazy import loader

__version__ = "0.5.0"

__all__ = [
    "BracketScore",
    "DataError",
    "Edge",
    "EvalbReport",
    "Findings",
    "LiftOptions",
    "PhraseScores",
    "Problem",
    "RepairOptions",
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
    "learn_phrases",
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

if TYPE_CHECKING:
    from treeconv.check import Findings, check_file
    from treeconv.constituency.convert import convert_file
    from treeconv.constituency.evaluation import (
        BracketScore,
        EvalbReport,
        TreeEvaluation,
        evalb,
        evaluate_trees,
    )
    from treeconv.constituency.learnt.learning import PhraseScores, learn_phrases
    from treeconv.constituency.styles.table import phrase_rules
    from treeconv.constituency.tree import Tree, read_trees, to_tree
    from treeconv.dependency.conll import parse, read
    from treeconv.dependency.sentence import Sentence, Word
    from treeconv.dependency.tagger_output import tagged_to_conll
    from treeconv.options import LiftOptions, RepairOptions, RunOptions, TreeOptions
    from treeconv.projectivity.edges import Edge, nonprojective_edges
    from treeconv.projectivity.lift import lift, lift_file
    from treeconv.projectivity.unlift import unlift, unlift_file
else:
    __getattr__, __dir__ = loader(
        __name__,
        {
            "BracketScore": "constituency.evaluation",
            "Edge": "projectivity.edges",
            "EvalbReport": "constituency.evaluation",
            "Findings": "check",
            "LiftOptions": "options",
            "RepairOptions": "options",
            "RunOptions": "options",
            "Sentence": "dependency.sentence",
            "Tree": "constituency.tree",
            "TreeEvaluation": "constituency.evaluation",
            "TreeOptions": "options",
            "Word": "dependency.sentence",
            "check_file": "check",
            "convert_file": "constituency.convert",
            "evalb": "constituency.evaluation",
            "evaluate_trees": "constituency.evaluation",
            "lift": "projectivity.lift",
            "lift_file": "projectivity.lift",
            "nonprojective_edges": "projectivity.edges",
            "parse": "dependency.conll",
            "PhraseScores": "constituency.learnt.learning",
            "learn_phrases": "constituency.learnt.learning",
            "phrase_rules": "constituency.styles.table",
            "read": "dependency.conll",
            "read_trees": "constituency.tree",
            "tagged_to_conll": "dependency.tagger_output",
            "to_tree": "constituency.tree",
            "unlift": "projectivity.unlift",
            "unlift_file": "projectivity.unlift",
        },
    )
