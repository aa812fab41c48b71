"""The list of all feature functions, and the choice of those that a model has."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from treeconv.extract.grammar.formats import format_of
from treeconv.translate.features import _standard
from treeconv.translate.features._function import FeatureFunction
from treeconv.translate.features._language_model import LanguageModelScore
from treeconv.translate.features._set import FeatureSet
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
]


class Setup(NamedTuple):
    """All that feature functions are made from. `oov_shares` are logarithms, by a copy's label."""

    kind: str
    language_model: LanguageModel
    oov_shares: Sequence[float]


def functions_for(kind: str) -> list[type[FeatureFunction]]:
    return [function for function in FUNCTIONS if format_of(kind) in function.formats]


def columns_for(kind: str) -> list[str]:
    """Those of the rule table that the functions read, in the order in which they expect them."""
    return [column for function in functions_for(kind) for column in function.columns]


def feature_set(setup: Setup, weights: Mapping[str, float]) -> FeatureSet:
    """For one thread."""
    return FeatureSet((function(setup) for function in functions_for(setup.kind)), weights)


def is_sparse(name: str) -> bool:
    return ":" in name
