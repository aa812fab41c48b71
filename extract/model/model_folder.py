"""The names of a model's files, and which of them a model has."""

from collections.abc import Collection

from treeconv.constituency.styles.settings import TreeSettings
from treeconv.extract.grammar.formats import is_mbot

# What a folder's record calls these files together.
PART = "model"

TABLE = "rule-table.gz"
REORDERING_TABLE = "reordering-table.gz"
PARQUET = "rules.parquet"
TARGET_GIVEN_SOURCE = "lex.f2e"
SOURCE_GIVEN_TARGET = "lex.e2f"
GLUE = "glue-grammar"
MBOT_GLUE = "mbot-glue-grammar"
UNKNOWN_LABELS = "unknown-lhs.txt"
DECODER_CONFIG = "moses.ini"
PHRASE_MODEL = "phrase-model.json"
REJECTED = "pairs.rejected"
INFO = "model.json"
# A folder may have these for `translate` to find. `run` writes the first; `train` neither.
LANGUAGE_MODEL = "lm.arpa.gz"
WEIGHTS = "weights.json"
# `compile` adds this, and the files that `compiled_language_model` names.
COMPILED_RULES = "rules.compiled"

NEEDED_TO_TRANSLATE = (INFO, PARQUET, GLUE, MBOT_GLUE, UNKNOWN_LABELS, PHRASE_MODEL)


def compiled_language_model(index: int) -> str:
    return f"lm{index + 1 if index else ''}.compiled"


def files_of(
    kind: str,
    syntax: str,
    features: Collection[str],
    trees: TreeSettings,
    has_language_model: bool,
    may_reject: bool,
) -> list[str]:
    optional = {
        GLUE: kind != "phrase",
        MBOT_GLUE: is_mbot(kind),
        UNKNOWN_LABELS: syntax in ("target", "both"),
        REORDERING_TABLE: "reordering" in features,
        PHRASE_MODEL: trees.phrase_model is not None,
        DECODER_CONFIG: has_language_model,
        REJECTED: may_reject,
    }
    always = [INFO, TABLE, PARQUET, TARGET_GIVEN_SOURCE, SOURCE_GIVEN_TARGET]
    return [*always, *(name for name, is_there in optional.items() if is_there)]
