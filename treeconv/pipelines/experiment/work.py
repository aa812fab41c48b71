"""What each step of an experiment does. The last argument of each is its empty folder."""

import warnings
from collections.abc import Sequence
from pathlib import Path

from treeconv.extract.model.model_folder import LANGUAGE_MODEL
from treeconv.extract.training.stages import train
from treeconv.options import Json
from treeconv.pipelines.experiment.systems import Options
from treeconv.prepare.preordering.applying import preorder_file
from treeconv.prepare.preordering.learning import learn_preordering
from treeconv.translate.files import translate_file
from treeconv.translate.lm.estimation import estimate_lm
from treeconv.translate.tuning.tune import tune

PREORDERING_MODEL = "preordering/model.json"


def estimate(target: Path, options: Options, staging: Path) -> Json:
    return dict(estimate_lm(target, staging / LANGUAGE_MODEL, **options))


def train_model(corpus: tuple[Path, Path, Path], model: Path, options: Options, _: Path) -> Json:
    with warnings.catch_warnings():
        # The next step replaces the weights.
        warnings.filterwarnings("ignore", ".*weights.json is left from the earlier model")
        return dict(train(*corpus, model, **options))


def tune_model(
    model: Path, source: Path, references: Sequence[Path], options: Options, _: Path
) -> Json:
    return {"bleu_by_round": [it.bleu for it in tune(model, source, references, **options).rounds]}


def decode(
    model: Path, source: Path, outputs: Sequence[str], options: Options, staging: Path
) -> Json:
    translations, derivations = (staging / name for name in outputs)
    for path in (translations, derivations):
        path.parent.mkdir()
    return dict(translate_file(model, source, translations, derivations=derivations, **options))


def learn_order(source: Path, align: Path, options: Options, staging: Path) -> Json:
    (staging / PREORDERING_MODEL).parent.mkdir()
    return dict(learn_preordering(source, align, staging / PREORDERING_MODEL, **options))


def preorder(
    model: Path, source: Path, outputs: Sequence[str], options: Options, staging: Path
) -> Json:
    """`outputs` are for the sentences, and for the links if the options have any."""
    sentences, *links = (staging / name for name in outputs)
    sentences.parent.mkdir(parents=True)
    return dict(
        preorder_file(model, source, sentences, align_output=next(iter(links), None), **options)
    )
