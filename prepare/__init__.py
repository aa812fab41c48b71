"""The steps around translation: what is done to a source before it, and to a target."""

from typing import TYPE_CHECKING

from treeconv.lazy import loader

__all__ = [
    "CompoundScores",
    "CompoundSplitter",
    "Corpus",
    "Prototype",
    "add_preordering",
    "learn_compounds",
    "parse_file",
    "prepare_corpus",
    "score_compounds",
    "split_compounds",
]

if TYPE_CHECKING:
    from treeconv.prepare.compounds.applying import split_compounds
    from treeconv.prepare.compounds.learning import learn_compounds
    from treeconv.prepare.compounds.scoring import CompoundScores, score_compounds
    from treeconv.prepare.compounds.splitter import CompoundSplitter, Prototype
    from treeconv.prepare.corpus.folder import Corpus
    from treeconv.prepare.corpus.preparing import prepare_corpus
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
            "Corpus": "corpus.folder",
            "add_preordering": "preordering.step",
            "parse_file": "parsers.parsing",
            "prepare_corpus": "corpus.preparing",
        },
    )
