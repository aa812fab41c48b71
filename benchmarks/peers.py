"""What the comparisons with the decoders of Moses share: a system, its weights, and tables."""

import shlex
from pathlib import Path
from typing import NamedTuple

TABLE_LIMIT = 20
TABLE_SCORES = (
    "p_source_given_target",
    "lex_source_given_target",
    "p_target_given_source",
    "lex_target_given_source",
)
# What Moses gives a copied word that has no share in unknown-lhs.txt.
COPY_SCORE = -100


class System(NamedTuple):
    name: str
    model: Path
    weights: Path
    lm: Path
    input: Path


def command(*words: object) -> str:
    return shlex.join(str(word) for word in words)


def numbers(*values: float) -> list[str]:
    return [f"{value:.6f}" for value in values]


def lines(path: Path) -> list[str]:
    with path.open(encoding="utf-8") as file:
        return [line.strip() for line in file]


def moses_weights(system: System, weights: dict[str, float]) -> dict[str, list[float]]:
    """Moses counts words and jumps downwards, and glue rules and copies among the rules."""
    if (system.model / "unknown-lhs.txt").exists() and system.name != "phrase":
        copies = weights["copy_labels"]
    else:
        copies = (weights["copies"] - weights["rules"]) / COPY_SCORE
    converted = {
        "TranslationModel0": [weights[name] for name in TABLE_SCORES],
        "LM0": [weights["lm"]],
        "WordPenalty0": [-weights["words"]],
        "PhrasePenalty0": [weights["rules"]],
        "UnknownWordPenalty0": [copies],
    }
    if system.name == "phrase":
        converted["Distortion0"] = [-weights["distortion"]]
    else:
        converted["TranslationModel1"] = [weights["glue"] - weights["rules"]]
    return converted


def weight_lines(converted: dict[str, list[float]]) -> list[str]:
    return [f"{name}= {' '.join(numbers(*values))}" for name, values in converted.items()]


def print_table(header: list[str], rows: list[list[str]]) -> None:
    for row in (header, ["---"] + ["---:"] * (len(header) - 1), *rows):
        print(f"| {' | '.join(row)} |")


def absolute(text: str) -> Path:
    return Path(text).absolute()
