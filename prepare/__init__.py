"""The steps around translation: what is done to a source before it, and to a target."""

from typing import TYPE_CHECKING

from treeconv.lazy import loader

__all__ = [
    "AttributeScores",
    "CompoundScores",
    "CompoundSplitter",
    "Corpus",
    "MorphologyChoice",
    "MorphologyOptions",
    "MorphologyPredictor",
    "MorphologyScores",
    "PrepareOptions",
    "Prototype",
    "add_morphology",
    "add_preordering",
    "learn_compounds",
    "learn_morphology",
    "parse_file",
    "predict_morphology",
    "prepare_corpus",
    "score_compounds",
    "score_morphology",
    "split_compounds",
]

if TYPE_CHECKING:
    from treeconv.prepare.compounds.applying import split_compounds
    from treeconv.prepare.compounds.learning import learn_compounds
    from treeconv.prepare.compounds.scoring import CompoundScores, score_compounds
    from treeconv.prepare.compounds.splitter import CompoundSplitter, Prototype
    from treeconv.prepare.corpus.folder import Corpus
    from treeconv.prepare.corpus.preparing import prepare_corpus
    from treeconv.prepare.corpus.settings import PrepareOptions
    from treeconv.prepare.morphology.applying import predict_morphology
    from treeconv.prepare.morphology.learning import MorphologyChoice, learn_morphology
    from treeconv.prepare.morphology.model import MorphologyPredictor
    from treeconv.prepare.morphology.projection import MorphologyOptions
    from treeconv.prepare.morphology.scoring import (
        AttributeScores,
        MorphologyScores,
        score_morphology,
    )
    from treeconv.prepare.morphology.step import add_morphology
    from treeconv.prepare.parsers.parsing import parse_file
    from treeconv.prepare.preordering.step import add_preordering
else:
    __getattr__, __dir__ = loader(
        __name__,
        {
            "CompoundScores": "compounds.scoring",
            "CompoundSplitter": "compounds.splitter",
            "Prototype": "compounds.splitter",
            "learn_compounds": "compounds.learning",
            "score_compounds": "compounds.scoring",
            "split_compounds": "compounds.applying",
            "AttributeScores": "morphology.scoring",
            "MorphologyChoice": "morphology.learning",
            "MorphologyOptions": "morphology.projection",
            "MorphologyPredictor": "morphology.model",
            "MorphologyScores": "morphology.scoring",
            "add_morphology": "morphology.step",
            "learn_morphology": "morphology.learning",
            "predict_morphology": "morphology.applying",
            "score_morphology": "morphology.scoring",
            "Corpus": "corpus.folder",
            "PrepareOptions": "corpus.settings",
            "add_preordering": "preordering.step",
            "parse_file": "parsers.parsing",
            "prepare_corpus": "corpus.preparing",
        },
    )
