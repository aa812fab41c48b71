"""The list of all feature functions, and the choice of those that a model has."""

from collections.abc import Mapping
from typing import NamedTuple

from treeconv.extract.grammar.formats import format_of
from treeconv.extract.model.description import RuleDescription
from treeconv.translate.features import _standard
from treeconv.translate.features._function import FeatureFunction
from treeconv.translate.features._language_model import LanguageModelScore
from treeconv.translate.features._reordering import LexicalizedReordering
from treeconv.translate.features._set import FeatureSet
from treeconv.translate.features._soft_labels import SoftLabels
from treeconv.translate.lm.arpa import LanguageModel

# Their values are written in this order.
FUNCTIONS: list[type[FeatureFunction]] = [
    _standard.TableScores,
    LanguageModelScore,
    _standard.WordPenalty,
    _standard.RulePenalty,
    _standard.GapPenalty,
    _standard.GluePenalty,
    _standard.FragmentGluePenalty,
    _standard.OovPenalty,
    _standard.OovLabels,
    _standard.Distortion,
    _standard.LatticeScore,
    LexicalizedReordering,
    SoftLabels,
    _standard.RuleCounts,
]


class Setup(NamedTuple):
    """All that feature functions are made from. `oov_labels` has the shares of copies' labels."""

    rules: RuleDescription
    language_model: LanguageModel
    oov_labels: Mapping[str, float]


def functions_for(rules: RuleDescription) -> list[type[FeatureFunction]]:
    format, options = format_of(rules.kind), (None, *rules.features)
    return [it for it in FUNCTIONS if format in it.formats and it.option in options]


def feature_set(setup: Setup, weights: Mapping[str, float]) -> FeatureSet:
    """For one thread."""
    return FeatureSet((function(setup) for function in functions_for(setup.rules)), weights)


def is_sparse(name: str) -> bool:
    return ":" in name
