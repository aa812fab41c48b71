"""Translation grammars: aligning a corpus, extracting rules, and training and reading models.

`train` writes a model folder, `Model` reads one, and `extract_rules` shows the rules of one pair.
"""

from typing import TYPE_CHECKING

from treeconv.lazy import loader

__all__ = [
    "CorpusOptions",
    "Entry",
    "Fragment",
    "Hole",
    "LengthOptions",
    "Link",
    "Model",
    "Rule",
    "RuleOptions",
    "Slot",
    "TrainOptions",
    "align_files",
    "check_corpus",
    "extract_file",
    "extract_rules",
    "filter_model",
    "iter_rules",
    "symmetrize_files",
    "train",
]

if TYPE_CHECKING:
    from treeconv.extract.bitext.align import align_files, symmetrize_files
    from treeconv.extract.bitext.check import check_corpus
    from treeconv.extract.bitext.pairs import CorpusOptions, LengthOptions
    from treeconv.extract.engine.extraction import extract_file, extract_rules, iter_rules
    from treeconv.extract.engine.kinds import RuleOptions
    from treeconv.extract.grammar.rule import Rule
    from treeconv.extract.grammar.symbols import Fragment, Hole, Link, Slot
    from treeconv.extract.model.model import Entry, Model
    from treeconv.extract.training.settings import TrainOptions
    from treeconv.prepare.filtering import filter_model
    from treeconv.prepare.training import train
else:
    __getattr__, __dir__ = loader(
        __name__,
        {
            "CorpusOptions": "bitext.pairs",
            "Entry": "model.model",
            "Fragment": "grammar.symbols",
            "Hole": "grammar.symbols",
            "LengthOptions": "bitext.pairs",
            "Link": "grammar.symbols",
            "Model": "model.model",
            "Rule": "grammar.rule",
            "RuleOptions": "engine.kinds",
            "Slot": "grammar.symbols",
            "TrainOptions": "training.settings",
            "align_files": "bitext.align",
            "check_corpus": "bitext.check",
            "extract_file": "engine.extraction",
            "extract_rules": "engine.extraction",
            "filter_model": "treeconv.prepare.filtering",
            "iter_rules": "engine.extraction",
            "symmetrize_files": "bitext.align",
            "train": "treeconv.prepare.training",
        },
    )
