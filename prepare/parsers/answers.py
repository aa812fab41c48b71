"""Reading the sentences that a program wrote, and finding the lines that they answer."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from treeconv.prepare.parsers.sentences import (
    DEPS,
    FAILED,
    FORM,
    HEAD,
    ID,
    LABEL,
    MISC,
    Failure,
    Parsed,
    Row,
    joined,
)

# So many lines in a row may be dropped before the answers are no longer recognised.
_REACH = 100
_SPACING = ("SpaceAfter=", "SpacesAfter=", "SpacesBefore=", "start_char=", "end_char=")


class Answer(NamedTuple):
    """A sentence of the output. `words` has its forms, each followed by a tab."""

    rows: list[Row]
    words: str
    refusal: str | None


def answers_in(lines: Iterable[str]) -> Iterator[Answer]:
    """Lines that are not the next word of a sentence are passed over, such as a banner."""
    rows: list[Row] = []
    refusal = None
    for line in lines:
        row = line.rstrip("\r").split("\t")
        if len(row) > LABEL and row[ID] == str(len(rows) + 1):
            rows.append(_cleaned(row))
        elif line.startswith(FAILED):
            refusal = line.removeprefix(FAILED).strip()
        elif not line.strip() and (rows or refusal):
            yield Answer(rows, "".join([f"{it[FORM]}\t" for it in rows]), refusal)
            rows, refusal = [], None


def _cleaned(row: Row) -> Row:
    """Ten cells. The last two of CoNLL-X, and the spacing of words that had none, mean nothing."""
    notes = row[MISC].split("|") if len(row) > MISC and "=" in row[MISC] else None
    misc = notes and "|".join(it for it in notes if not it.startswith(_SPACING))
    row[DEPS:] = "_", misc or "_"
    return [cell or "_" for cell in row] if "" in row else row


def matched(words: Sequence[str], answers: Iterable[Answer]) -> Iterator[tuple[int, Parsed]]:
    """The index and the tree of each line that has an answer, in order.

    `words` is written as in an `Answer`. An answer with just a line's words is that line's. Those
    between two such belong to the lines between only if all numbers of words agree.
    """
    places: dict[str, list[int]] = {}
    for index, line in enumerate(words):
        places.setdefault(line, []).append(index)
    due, begun = 0, ""
    waiting: list[Answer] = []
    for answer in answers:
        if due == len(words):
            continue
        # The part of a split line may have the words of a later line.
        if answer.rows and words[due].startswith(begun + answer.words):
            waiting.append(answer)
            begun += answer.words
            if begun == words[due]:
                yield due, _tree(waiting)
                due, begun, waiting = due + 1, "", []
            continue
        same = places.get(answer.words, [])
        at = bisect_left(same, due + bool(waiting))
        if at == len(same) or same[at] > due + len(waiting) + _REACH:
            waiting.append(answer)
            begun = "\n"  # which no line begins with
            continue
        yield from _by_lengths(words, range(due, same[at]), waiting)
        yield same[at], _tree([answer])
        due, begun, waiting = same[at] + 1, "", []
    yield from _by_lengths(words, range(due, len(words)), waiting)


def _by_lengths(
    words: Sequence[str], lines: range, answers: list[Answer]
) -> list[tuple[int, Parsed]]:
    found, rest = [], iter(answers)
    for index in lines:
        parts, missing = [], words[index].count("\t")
        while missing > 0 and (part := next(rest, None)):
            parts.append(part)
            missing -= len(part.rows) or missing  # a refusal need not repeat the words
        if missing:
            return []
        found.append((index, _tree(parts)))
    return [] if next(rest, None) else found


def _tree(parts: list[Answer]) -> Parsed:
    for part in parts:
        if part.refusal:
            return Failure(part.refusal)
        if all(row[HEAD] == "_" for row in part.rows) or all(it[LABEL] == "_" for it in part.rows):
            return Failure("the parser gave no heads or no labels")
    return joined([part.rows for part in parts])
