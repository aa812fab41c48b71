"""Reading the sentences that a program wrote, and finding the lines that they answer."""

import re
from bisect import bisect_left
from collections.abc import Container, Iterable, Iterator, Sequence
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
    rows_of,
    text_of,
)

# So many lines in a row may be dropped before the answers are no longer recognised.
_REACH = 100
# A sentence of such rows, with ids in order, needs no mending.
_CLEAN_ROW = re.compile(r"(?m)\n(\d+)\t([^\t\n]++)\t(?:[^\t\n]++\t){4}\d+\t\w\w[^\t\n]*+\t_\t_$")
_IDS = tuple(map(str, range(1, 500)))
_SPACING = ("SpaceAfter=", "SpacesAfter=", "SpacesBefore=", "start_char=", "end_char=")


class Answer(NamedTuple):
    """A sentence of the output. `words` has its forms, each followed by a tab."""

    words: str
    parsed: Parsed


def answers_in(paragraphs: Iterable[str]) -> Iterator[Answer]:
    for paragraph in paragraphs:
        found = _CLEAN_ROW.findall(f"\n{paragraph}")
        ids, forms = zip(*found, strict=True) if found else ((), ())
        if ids == _IDS[: paragraph.count("\n") + 1] and len(ids) < len(_IDS):
            yield Answer("\t".join(forms) + "\t", f"{paragraph}\n")
        elif answer := _read_by_lines(paragraph):
            yield answer


def _read_by_lines(paragraph: str) -> Answer | None:
    """Lines that are not the next word of the sentence are passed over, such as a banner."""
    rows: list[Row] = []
    refusal = None
    for line in paragraph.split("\n"):
        row = line.rstrip("\r").split("\t")
        if len(row) > LABEL and row[ID] == str(len(rows) + 1):
            rows.append(_cleaned(row))
        elif line.startswith(FAILED):
            refusal = line.removeprefix(FAILED).strip()
    if not (rows or refusal):
        return None
    if all(row[HEAD] == "_" for row in rows) or all(row[LABEL] == "_" for row in rows):
        refusal = refusal or "the parser gave no heads or no labels"
    words = "".join(f"{row[FORM]}\t" for row in rows)
    return Answer(words, Failure(refusal) if refusal else text_of(rows))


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
        if answer.words and words[due].startswith(begun + answer.words):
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
        yield from _by_lengths(words, range(due, same[at]), waiting, places)
        yield same[at], _tree([answer])
        due, begun, waiting = same[at] + 1, "", []
    yield from _by_lengths(words, range(due, len(words)), waiting, places)


def _by_lengths(
    words: Sequence[str], lines: range, answers: list[Answer], known: Container[str]
) -> list[tuple[int, Parsed]]:
    """With the words as they were given. An answer that has a `known` line's is out of order."""
    found, rest = [], iter(answers)
    for index in lines:
        parts, missing = [], words[index].count("\t")
        while missing > 0 and (part := next(rest, None)):
            parts.append(part)
            missing -= part.words.count("\t") or missing  # a refusal need not repeat the words
        spelt = "".join(it.words for it in parts)
        if missing or (spelt in known and spelt != words[index]):
            return []
        if not isinstance(tree := _tree(parts), Failure):
            pairs = zip(rows_of(tree), words[index].split("\t")[:-1], strict=True)
            tree = text_of([row[ID], form, *row[FORM + 1 :]] for row, form in pairs)
        found.append((index, tree))
    return [] if next(rest, None) else found


def _tree(parts: list[Answer]) -> Parsed:
    trees = []
    for part in parts:
        if isinstance(part.parsed, Failure):
            return part.parsed
        trees.append(part.parsed)
    return joined(trees)
