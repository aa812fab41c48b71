"""The list of all feature functions, and the choice of those that a model has."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

from treeconv.extract.grammar.formats import format_of
from treeconv.extract.model.description import RuleDescription, language_model_name
from treeconv.prepare.morphology.endings import EndingTable
from treeconv.translate.features import _standard
from treeconv.translate.features._endings import EndingCounts, SparseEndings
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
    EndingCounts,
    SparseEndings,
]


class Setup(NamedTuple):
    """All that feature functions are made from. `oov_labels` has the shares of copies' labels."""

    rules: RuleDescription
    language_models: Sequence[LanguageModel]
    oov_labels: Mapping[str, float]
    endings: EndingTable | None = None


def functions_for(rules: RuleDescription, language_models: int = 1) -> list[type[FeatureFunction]]:
    format, options = format_of(rules.kind), (None, *rules.features, *rules.step_features)
    functions = [it for it in FUNCTIONS if format in it.formats and it.option in options]
    # They follow the first, by whose words cubes are cut.
    after = functions.index(LanguageModelScore) + 1
    functions[after:after] = map(_further_language_model, range(1, language_models))
    return functions


@cache
def _further_language_model(index: int) -> type[FeatureFunction]:
    """Always the same class, since the table and each thread must have the same functions."""
    attributes = {"index": index, "starting_weights": {language_model_name(index): 0.2}}
    return type(f"LanguageModelScore{index + 1}", (LanguageModelScore,), attributes)


def feature_set(setup: Setup, weights: Mapping[str, float]) -> FeatureSet:
    """For one thread."""
    functions = functions_for(setup.rules, len(setup.language_models))
    return FeatureSet((function(setup) for function in functions), weights)


def is_sparse(name: str) -> bool:
    return ":" in name
