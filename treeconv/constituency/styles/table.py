"""The table of rules for the style `phrase`: reading it, and projecting by it."""

import re
from collections import Counter
from functools import lru_cache
from pathlib import Path

from treeconv.constituency.styles._phrases import MAX_LEVELS, NO_PHRASE, PhraseRules, Test
from treeconv.constituency.styles._projection import Projection
from treeconv.constituency.styles.conditions import QUOTED, Conditions
from treeconv.errors import excerpt, file_error, warn
from treeconv.io.decoding import TextStream
from treeconv.options import StrPath

_SECTIONS = ("[tags]", "[relations]", "[classes]", "[phrases]", "[dependents]")


def phrase_rules() -> str:
    """Return the built-in table of the style `phrase`, to start one of your own from."""
    return Path(__file__).with_name("universal.rules").read_text("utf-8")


def read_table(path: StrPath) -> str:
    """Raises `DataError` with the line of a fault."""
    stream = TextStream(path)
    text = b"".join(stream.blocks()).decode()
    _Parser().rules_of(text, stream.name)
    return text


def project_phrases(projection: Projection, table: str) -> dict[str, int]:
    """Returns counts of the words whose tag or relation the table lacks, and warns of them."""
    projection.top = b"ROOT"
    tags, relations = _compiled(table).project(projection)
    for kind, others in ("tag", tags), ("relation", relations):
        for commonest, _ in Counter(others).most_common(1):
            warn(
                f"the input has {kind}s such as {excerpt(commonest)} that the phrase rules do not "
                "know, so those phrases are guesses. The built-in rules are for Universal "
                "Dependencies; for other input use --labels tag instead, or --phrase-rules"
            )
    return +Counter(other_tags=len(tags), other_relations=len(relations))


@lru_cache(8)
def _compiled(table: str) -> PhraseRules:
    return _Parser().rules_of(table, "the phrase rules")


class _Parser:
    def __init__(self) -> None:
        self._conditions = Conditions()
        self._section = ""
        self._labels: dict[str, int] = {}
        self._levels: dict[str, list[tuple[int, int, bool]]] = {}
        self._dependents: list[tuple[int, int]] = []

    def rules_of(self, text: str, path: str) -> PhraseRules:
        for number, line in enumerate(text.split("\n"), 1):
            try:
                self._read(re.sub(rf"({QUOTED})|(?<!\S)#.*", r"\1", line).split())
            except ValueError as error:
                raise file_error(path, "rules", str(error), number) from None
            except RecursionError:
                cause = "the condition is nested too deeply"
                raise file_error(path, "rules", cause, number) from None
        if not self._levels:
            cause = "the table has no [phrases]; `treeconv phrase-rules` prints one to start from"
            raise file_error(path, "rules", cause)
        levels = list(self._levels.values())
        return PhraseRules(self._conditions.tests, list(self._labels), levels, self._dependents)

    def _read(self, fields: list[str]) -> None:
        match self._section, fields:
            case _, []:
                pass
            case _, [section] if section in _SECTIONS:
                self._section = section
            case _, [other] if re.fullmatch(r"\[.+]", other):
                raise ValueError(f"there is no {excerpt(other)}; there are {', '.join(_SECTIONS)}")
            case "[tags]" | "[relations]", names:
                kind = Test.TAG if self._section == "[tags]" else Test.RELATION
                for name in names:
                    self._conditions.declare(kind, name)
            case "[classes]", [name, "=", *condition]:
                self._conditions.define(name, " ".join(condition))
            case "[classes]", _:
                raise ValueError("expected a name, =, and a condition")
            case "[phrases]", [level, label, *condition] if condition:
                self._add_phrase(level, label, self._conditions.number_of(" ".join(condition)))
            case "[phrases]", _:
                raise ValueError("expected a level, a label and a condition")
            case "[dependents]", [level, *condition] if level in self._levels:
                number = self._conditions.number_of(" ".join(condition))
                self._dependents.append((number, list(self._levels).index(level)))
            case "[dependents]", [level, *_]:
                raise ValueError(f"the [phrases] above have no level {excerpt(level)}")
            case _:
                raise ValueError(f"expected the name of a section: {', '.join(_SECTIONS)}")

    def _add_phrase(self, level: str, label: str, condition: int) -> None:
        if level in list(self._levels)[:-1]:
            raise ValueError(f"the lines of the level {excerpt(level)} must stand together")
        name = label.removesuffix("?")
        if not name:
            raise ValueError("the label before ? is missing")
        number = NO_PHRASE if name == "-" else self._labels.setdefault(name, len(self._labels))
        self._levels.setdefault(level, []).append((condition, number, name != label))
        if len(self._levels) > MAX_LEVELS:
            raise ValueError(f"a table may have at most {MAX_LEVELS} levels")
