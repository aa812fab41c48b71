"""Translating with a trained grammar and a language model.

`estimate_lm` makes a language model, and `score_text` gives its perplexity on a text.
`translate_file` translates a text, and a `Translator` gives each translation as an object, with its
features and its derivation. `tune` chooses the weights of the features, and `evaluate` scores
translations. `learn_preordering` and `preorder_file` put a parsed source into the target's word
order beforehand. `compile_model` and `compile_lm` make a model and a language model open at once.
"""

from typing import TYPE_CHECKING

from treeconv.lazy import loader
from treeconv.translate.decoder.settings import SearchOptions
from treeconv.translate.derivation import Application, Copy, Derivation

__all__ = [
    "Application",
    "Copy",
    "Derivation",
    "Evaluation",
    "LanguageModel",
    "PreorderOptions",
    "Preorderer",
    "PreorderingScores",
    "Round",
    "ScoredDerivation",
    "SearchOptions",
    "TextScore",
    "Translation",
    "Translator",
    "Tuning",
    "compile_lm",
    "compile_model",
    "estimate_lm",
    "evaluate",
    "learn_preordering",
    "preorder_file",
    "read_derivations",
    "score_preordering",
    "score_text",
    "translate_file",
    "tune",
]

if TYPE_CHECKING:
    from treeconv.prepare.preordering.applying import preorder_file
    from treeconv.prepare.preordering.corpus import PreorderOptions
    from treeconv.prepare.preordering.learning import learn_preordering
    from treeconv.prepare.preordering.model import Preorderer
    from treeconv.prepare.preordering.scoring import PreorderingScores, score_preordering
    from treeconv.translate.compiling import compile_lm, compile_model
    from treeconv.translate.derivation_file import ScoredDerivation, read_derivations
    from treeconv.translate.evaluation.scores import Evaluation, evaluate
    from treeconv.translate.files import translate_file
    from treeconv.translate.lm.arpa import LanguageModel
    from treeconv.translate.lm.estimation import estimate_lm
    from treeconv.translate.lm.perplexity import TextScore, score_text
    from treeconv.translate.translator import Translation, Translator
    from treeconv.translate.tuning.rounds import Round
    from treeconv.translate.tuning.tune import Tuning, tune
else:
    __getattr__, __dir__ = loader(
        __name__,
        {
            "Evaluation": "evaluation.scores",
            "LanguageModel": "lm.arpa",
            "PreorderOptions": "treeconv.prepare.preordering.corpus",
            "Preorderer": "treeconv.prepare.preordering.model",
            "PreorderingScores": "treeconv.prepare.preordering.scoring",
            "Round": "tuning.rounds",
            "ScoredDerivation": "derivation_file",
            "TextScore": "lm.perplexity",
            "Translation": "translator",
            "Translator": "translator",
            "Tuning": "tuning.tune",
            "compile_lm": "compiling",
            "compile_model": "compiling",
            "estimate_lm": "lm.estimation",
            "evaluate": "evaluation.scores",
            "learn_preordering": "treeconv.prepare.preordering.learning",
            "preorder_file": "treeconv.prepare.preordering.applying",
            "read_derivations": "derivation_file",
            "score_preordering": "treeconv.prepare.preordering.scoring",
            "score_text": "lm.perplexity",
            "translate_file": "files",
            "tune": "tuning.tune",
        },
    )
