"""How a translation came about, as objects and as a line of a derivations file."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from treeconv.extract.grammar.rule import Rule
from treeconv.lazy import Drawable

FORMAT_VERSION = 1

Span = tuple[int, int]


class Application(NamedTuple):
    """One use of a rule. Every span is (start, end), counted from 0 and without its end.

    `span` is in the source, and `fragments` has the span of each fragment in the translation.
    `children` has for each hole the place of its application, or `None` for a copied word.
    """

    rule: Rule
    span: Span
    children: tuple[int | None, ...]
    fragments: tuple[Span, ...]

    @property
    def gap(self) -> bool:
        """Whether some other word stands between two of its fragments: a real gap."""
        return any(before[1] != after[0] for before, after in pairwise(self.fragments))


class Copy(NamedTuple):
    """A word that no rule translates: its places in the source and the target, and its label."""

    source: int
    target: int
    label: str


@dataclass(frozen=True)
class Derivation(Drawable):
    """The rules that turned the plain words of `source` into those of `target`.

    `applications` has each parent before its children. The derivation is `complete` if a single
    one spans the sentence without glue.
    """

    source: tuple[str, ...]
    target: tuple[str, ...]
    applications: tuple[Application, ...]
    copies: tuple[Copy, ...]
    complete: bool


def derivation_line(derivation: Derivation, score: float, features: Mapping[str, float]) -> str:
    record = {
        "format_version": FORMAT_VERSION,
        "source": _line_of(derivation.source),
        "translation": _line_of(derivation.target),
        "score": score,
        "features": features,
        "complete": derivation.complete,
        "rules": [
            {
                "rule": str(it.rule),
                "span": it.span,
                "children": it.children,
                "fragments": it.fragments,
                "gap": it.gap,
            }
            for it in derivation.applications
        ],
        "copies": [copy._asdict() for copy in derivation.copies],
    }
    return json.dumps(record, ensure_ascii=False) + "\n"


def _line_of(words: tuple[str, ...]) -> str:
    """The spans count what stands between spaces, so a word of CoNLL cannot keep one."""
    return " ".join(word.replace(" ", "_") for word in words)
