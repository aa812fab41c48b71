"""The lines of extract files and rule tables. `_syntax.pxd` has the spelling of their sides."""

import re
from collections.abc import Iterable
from math import isclose
from typing import Literal, NamedTuple

from treeconv.errors import excerpt

Kind = Literal["mbot", "mbot-minimal", "scfg", "ghkm", "phrase", "virtual-nodes"]
Syntax = Literal["target", "source", "both", "none"]
OptionalFeature = Literal["soft_labels", "reordering", "rule_counts"]
RuleFormat = Literal["mbot", "scfg", "phrase"]

# The constant score of a rule in the ℓMBOT formats, and of a glue rule.
PENALTY = "2.718"

_MBOT, _FIELD, _FRAGMENT = "[MBOT]", "|||", "||"
# Moses has the sides, scores, links, counts, sparse scores and properties.
_MAX_FIELDS = 7
_MAX_COUNT = 1e12
# Moses prints six digits of a score or count.
_PRECISION = 2e-5

# Patterns, in the dialect that Python, Arrow and DuckDB share.
LABEL = r"\[[^\]\[]+\]"
NONTERMINAL = rf"(?:{LABEL}){{2,}}"
NONTERMINAL_START = "["
ANY_WORD = r"(^| )[^\[|]"

_LINKS = re.compile(r"(?:\d+-\d+|[|\s])*")
_HOLE = re.compile(rf"(?<!\S){NONTERMINAL}(?!\S)")
_LABEL = re.compile(LABEL)


def is_mbot(kind: str) -> bool:
    """Whether rules of this kind have fragments, and the ℓMBOT formats."""
    return kind.startswith("mbot")


def format_of(kind: str) -> RuleFormat:
    return "mbot" if is_mbot(kind) else "phrase" if kind == "phrase" else "scfg"


def label_with(texts: Iterable[str]) -> str:
    """A pattern that finds a label with one of these texts in it."""
    return rf"\[[^\] ]*({'|'.join(texts)})"


def sequence_of(labels: Iterable[str]) -> str:
    """Labels in a row, as in `[ADP][NOUN]`."""
    return "".join(f"[{label}]" for label in labels)


def words_in(side: str) -> list[str]:
    return list(filter(re.compile(ANY_WORD).match, side.split(" ")))


class RuleLine(NamedTuple):
    """`count` is `None` on a line of a rule table that does not tell it."""

    format: RuleFormat
    source: str
    target: str
    links: str
    count: float | None  # type: ignore[assignment]
    scored: bool = False

    @property
    def fragments(self) -> int:
        return 1 + self.target.split().count(_FRAGMENT) if self.format == "mbot" else 1

    @property
    def has_holes(self) -> bool:
        return self.format != "phrase" and "][" in self.source and bool(_HOLE.search(self.source))


def split_line(line: str) -> RuleLine:
    """Raises `ValueError` for a line with the wrong fields, or no numbers where they are due."""
    fields = [field.strip(" \t\r\n") for field in line.split(_FIELD)]
    mbot = fields[0] == _MBOT
    if len(fields) < 3 + mbot:
        raise ValueError("expected source ||| target ||| links")
    if any(fields[_MAX_FIELDS + mbot :]):
        raise ValueError("too many fields; is a line break missing?")
    source, target, third, fourth, fifth, *_ = *fields[mbot:], "", ""
    if not (source and target):
        raise ValueError("a side is empty")
    # A rule table has scores where an extract line has links. Early ones have them after the links.
    if not _LINKS.fullmatch(third):
        scores, links = _numbers(third), fourth
    elif len(fourth.split()) > 1:
        scores, links = _numbers(fourth), third
    else:
        scores, links = [], third
    count = _count_in_table(scores, _numbers(fifth)) if scores else [*_numbers(fourth), 1.0][0]
    if count is not None and not 0 <= count < _MAX_COUNT:
        raise ValueError(f"the count is {count}")
    labelled = _LABEL.fullmatch(source.rpartition(" ")[2])
    format: RuleFormat = "mbot" if mbot else "scfg" if labelled else "phrase"
    return RuleLine(format, source, target, links, count, bool(scores))


def _numbers(field: str) -> list[float]:
    try:
        return list(map(float, field.split()))
    except ValueError:
        raise ValueError(f"expected numbers, not {excerpt(field, 30)}") from None


def _count_in_table(scores: list[float], counts: list[float]) -> float | None:
    """Moses has the counts of the target, the source and the rule; older tables lack the last."""
    if len(counts) > 3:
        raise ValueError(f"expected at most 3 counts, not {len(counts)}")
    if len(counts) != 2:
        return counts[-1] if counts else None
    if len(scores) < 4:
        return None
    # Either probability times its side's count is the rule's count, unless it was smoothed.
    products = scores[0] * counts[0], scores[2] * counts[1]
    whole = round(products[0], 0)
    agree = all(isclose(product, whole, rel_tol=_PRECISION) for product in products)
    return whole if agree and whole > 0 else None


def malformed(line: str, error: ValueError) -> str:
    return f"malformed rule {excerpt(line.strip())}: {error}"


def join_fields(format: RuleFormat, *fields: str) -> str:
    return f" {_FIELD} ".join([_MBOT, *fields] if format == "mbot" else fields)


def join_fragments(groups: Iterable[list[str]]) -> str:
    """The tokens of one fragment after another: its symbols, or its links."""
    return " ".join([token for group in groups for token in (_FRAGMENT, *group)][1:])


def join_line(line: RuleLine) -> str:
    """As an extract line."""
    text = join_fields(line.format, line.source, line.target, line.links).rstrip()
    if line.format == "phrase" or line.count is None:
        return text
    count = int(line.count) if line.count == int(line.count) else f"{line.count:g}"
    return f"{text} {_FIELD} {count} {_FIELD}"
