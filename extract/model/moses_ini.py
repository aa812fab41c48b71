"""A `moses.ini` for the decoder that reads a model: MBOTMoses for ℓMBOT, else Moses."""

import math
import re
from collections.abc import Mapping
from pathlib import Path

from treeconv.errors import UsageError, warn
from treeconv.extract.grammar.formats import is_mbot
from treeconv.extract.grammar.rule_table import ORIENTATIONS, SCORES
from treeconv.extract.model import model_folder
from treeconv.extract.model.moses_lm import MosesLanguageModel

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


def moses_ini(
    kind: str,
    language_model: MosesLanguageModel,
    written: Path,
    home: Path,
    tuned: Weights | None = None,
) -> str:
    """`written` holds the model's files now, and `home` is where they will be."""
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
        sections |= _mbotmoses(tables, language_model)
    else:
        sections |= _moses(tables, language_model, kind == "phrase")
    if (written / model_folder.REORDERING_TABLE).exists():
        sections["feature"].append(_REORDERING.format(home / model_folder.REORDERING_TABLE))
        sections["weight"].append(f"LexicalReordering0={' 0.3' * len(ORIENTATIONS)}")
    if tuned and is_mbot(kind):
        sections |= _mbotmoses_weights(tuned, len(tables))
    elif tuned:
        sections["weight"] = _moses_weights(tuned, model_folder.UNKNOWN_LABELS in present)
    blocks = ("\n".join(map(str, [f"[{name}]", *lines])) for name, lines in sections.items())
    return "\n\n".join([_TUNED_HEADER if tuned else _HEADER, *blocks]) + "\n"


def _mbotmoses(tables: list[Path], language_model: MosesLanguageModel) -> Sections:
    # Table type 11 is ℓMBOT. Language model type 0 is SRILM: its KenLM cannot score fragments.
    return {
        "ttable-file": [f"11 0 0 {1 if at else 5} {table}" for at, table in enumerate(tables)],
        "ttable-limit": [20],
        "lmodel-file": [f"0 0 {language_model.order} {language_model.path}"],
        "weight-l": [0.5],
        "weight-t": [*[0.2] * 5, *[1.0] * (len(tables) - 1)],
        # With Moses' usual -1, this decoder copies known words as if they were unknown.
        "weight-w": [0],
        "weight-gap": [0.2],
    }


def _moses(tables: list[Path], language_model: MosesLanguageModel, phrase_based: bool) -> Sections:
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
            f"KENLM name=LM0 factor=0 path={language_model.path} order={language_model.order}",
        ],
        "weight": [
            *(f"{name}0= {weight}" for name, weight in weights.items()),
            *(
                f"TranslationModel{at}= {1.0 if at else '0.2 0.2 0.2 0.2'}"
                for at in range(len(tables))
            ),
            "LM0= 0.5",
        ],
    }


def _mbotmoses_weights(tuned: Weights, tables: int) -> Sections:
    """It has its language model and words in base 10, and a fragment as a factor of a hundredth."""
    glue = ("glue", "fragment_glue")[: tables - 1]
    converted = {
        "weight-t": [tuned[name] for name in (*SCORES, "rules", *glue)],
        "weight-l": [tuned["lm"] * math.log(10)],
        "weight-w": [-tuned["words"] * math.log(10)],
        "weight-gap": [-tuned["fragments"] / math.log(100)],
        "weight-u": [tuned["copy_labels"]],
    }
    return {name: [f"{value:.6f}" for value in values] for name, values in converted.items()}


def _moses_weights(tuned: Weights, has_copy_labels: bool) -> list[object]:
    """It counts words and jumps downwards, and glue and copies among the rules."""
    copies = (tuned["copies"] - tuned["rules"]) / _COPY_SCORE
    converted = {
        "UnknownWordPenalty0": [tuned["copy_labels"] if has_copy_labels else copies],
        "WordPenalty0": [-tuned["words"]],
        "PhrasePenalty0": [tuned["rules"]],
        "TranslationModel0": [tuned[name] for name in SCORES],
        "LM0": [tuned["lm"]],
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
