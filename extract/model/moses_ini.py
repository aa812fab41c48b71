"""A `moses.ini` for the decoder that reads a model: MBOTMoses for ℓMBOT, else Moses."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from treeconv.errors import DataError, UsageError, warn
from treeconv.extract.grammar.columns import ORIENTATIONS, SCORES
from treeconv.extract.grammar.formats import is_mbot
from treeconv.extract.model import model_folder
from treeconv.extract.model.description import Description, MosesLanguageModel, language_model_name
from treeconv.extract.model.moses_lm import describe_language_model, is_over_classes

_HEADER = "# Written by treeconv. The weights are starting values: tune them."
_TUNED_HEADER = "# Written by treeconv, with the weights of `treeconv tune`."
# What Moses gives a copied word that has no share in unknown-lhs.txt.
_COPY_SCORE = -100
_REORDERING = (
    "LexicalReordering name=LexicalReordering0 num-features=6 type=wbe-msd-bidirectional-fe-allff "
    "input-factor=0 output-factor=0 path={}"
)

Sections = dict[str, list[object]]
Weights = Mapping[str, float]
# By the names of their weights.
LanguageModels = Mapping[str, MosesLanguageModel]


def check_paths(*paths: object) -> None:
    """moses.ini has no way to quote white space or `#`."""
    for path in paths:
        if re.search(r"\s", str(path), re.ASCII):
            raise UsageError(f"Moses cannot read a path with white space from moses.ini: {path}")
        if "#" in str(path):
            warn(
                f"Moses will not be able to load moses.ini, since it takes the # in {path} for "
                "the start of a comment; choose a path without one"
            )


def usable_by_moses(paths: Sequence[Path], kind: str) -> LanguageModels | None:
    """Of those that a model was tuned with. `None` if the one of its training is to stay."""
    if len(paths) == 1 and not is_over_classes(paths[0]):
        return None
    usable = {}
    for index, path in enumerate(paths):
        name = language_model_name(index)
        try:
            if is_over_classes(path):
                raise UsageError(f"{path} is over word classes, which only treeconv looks up")
            check_paths(path)
            usable[name] = describe_language_model(path, is_mbot(kind))
        except (UsageError, DataError) as error:
            warn(f"moses.ini leaves out {name}, so its weights are not tuned for Moses: {error}")
    return usable


def moses_ini(
    description: Description, written: Path, home: Path, tuned: Weights | None = None
) -> str:
    """`written` holds the model's files now, and `home` is where they will be."""
    assert description.moses_lm
    kind, language_models = description.rules.kind, description.tuned_moses_lms
    if language_models is None:
        language_models = {"lm": description.moses_lm}
    names = (
        model_folder.TABLE,
        model_folder.GLUE,
        model_folder.MBOT_GLUE,
        model_folder.UNKNOWN_LABELS,
    )
    # The decoders fail on an empty file.
    present = [
        name for name in names if (written / name).exists() and (written / name).stat().st_size
    ]
    tables = [home / name for name in present if name != model_folder.UNKNOWN_LABELS]
    sections: Sections = {"input-factors": [0]}
    if kind == "phrase":
        sections |= {"mapping": ["0 T 0"], "distortion-limit": [6]}
    else:
        sections |= {
            "mapping": [f"{index} T {index}" for index in range(len(tables))],
            "search-algorithm": [3],
            "inputtype": [3],
            "non-terminals": ["X"],
            "cube-pruning-pop-limit": [1000],
            "max-chart-span": [20, *[1000] * (len(tables) - 1)],
        }
    if model_folder.UNKNOWN_LABELS in present:
        sections["unknown-lhs"] = [home / model_folder.UNKNOWN_LABELS]
    if is_mbot(kind):
        sections |= _mbotmoses(tables, language_models)
    else:
        sections |= _moses(tables, language_models, kind == "phrase")
    if (written / model_folder.REORDERING_TABLE).exists():
        sections["feature"].append(_REORDERING.format(home / model_folder.REORDERING_TABLE))
        sections["weight"].append(f"LexicalReordering0={' 0.3' * len(ORIENTATIONS)}")
    if tuned and is_mbot(kind):
        sections |= _mbotmoses_weights(tuned, language_models, len(tables))
    elif tuned:
        has_copy_labels = model_folder.UNKNOWN_LABELS in present
        sections["weight"] = _moses_weights(tuned, language_models, has_copy_labels)
    blocks = ("\n".join(map(str, [f"[{name}]", *lines])) for name, lines in sections.items())
    return "\n\n".join([_TUNED_HEADER if tuned else _HEADER, *blocks]) + "\n"


def _mbotmoses(tables: list[Path], language_models: LanguageModels) -> Sections:
    # Table type 11 is ℓMBOT. Language model type 0 is SRILM: its KenLM cannot score fragments.
    return {
        "ttable-file": [f"11 0 0 {1 if at else 5} {table}" for at, table in enumerate(tables)],
        "ttable-limit": [20],
        "lmodel-file": [f"0 0 {it.order} {it.path}" for it in language_models.values()],
        "weight-l": [0.5] * len(language_models),
        "weight-t": [*[0.2] * 5, *[1.0] * (len(tables) - 1)],
        # With Moses' usual -1, this decoder copies known words as if they were unknown.
        "weight-w": [0],
        "weight-gap": [0.2],
    }


def _moses(tables: list[Path], language_models: LanguageModels, phrase_based: bool) -> Sections:
    weights = {"UnknownWordPenalty": 1, "WordPenalty": -1, "PhrasePenalty": 0.2}
    if phrase_based:
        weights["Distortion"] = 0.3
    return {
        "feature": [
            *weights,
            *(
                f"PhraseDictionaryMemory name=TranslationModel{at} num-features={1 if at else 4} "
                f"path={table} input-factor=0 output-factor=0"
                for at, table in enumerate(tables)
            ),
            *(
                f"KENLM name=LM{at} factor=0 path={it.path} order={it.order}"
                for at, it in enumerate(language_models.values())
            ),
        ],
        "weight": [
            *(f"{name}0= {weight}" for name, weight in weights.items()),
            *(
                f"TranslationModel{at}= {1.0 if at else '0.2 0.2 0.2 0.2'}"
                for at in range(len(tables))
            ),
            *(f"LM{at}= 0.5" for at in range(len(language_models))),
        ],
    }


def _mbotmoses_weights(tuned: Weights, language_models: LanguageModels, tables: int) -> Sections:
    """It has its language model and words in base 10, and a fragment as a factor of a hundredth."""
    glue = ("glue", "fragment_glue")[: tables - 1]
    converted = {
        "weight-t": [tuned[name] for name in (*SCORES, "rules", *glue)],
        "weight-l": [tuned[name] * math.log(10) for name in language_models],
        "weight-w": [-tuned["words"] * math.log(10)],
        "weight-gap": [-tuned["fragments"] / math.log(100)],
        "weight-u": [tuned["copy_labels"]],
    }
    return {name: [f"{value:.6f}" for value in values] for name, values in converted.items()}


def _moses_weights(
    tuned: Weights, language_models: LanguageModels, has_copy_labels: bool
) -> list[object]:
    """It counts words and jumps downwards, and glue and copies among the rules."""
    copies = (tuned["copies"] - tuned["rules"]) / _COPY_SCORE
    converted = {
        "UnknownWordPenalty0": [tuned["copy_labels"] if has_copy_labels else copies],
        "WordPenalty0": [-tuned["words"]],
        "PhrasePenalty0": [tuned["rules"]],
        "TranslationModel0": [tuned[name] for name in SCORES],
        **{f"LM{at}": [tuned[name]] for at, name in enumerate(language_models)},
    }
    if ORIENTATIONS[0] in tuned:
        converted["LexicalReordering0"] = [tuned[name] for name in ORIENTATIONS]
    if "distortion" in tuned:
        converted["Distortion0"] = [-tuned["distortion"]]
    else:
        converted["TranslationModel1"] = [tuned["glue"] - tuned["rules"]]
    return [
        f"{name}= {' '.join(f'{it:.6f}' for it in values)}" for name, values in converted.items()
    ]
