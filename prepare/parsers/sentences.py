"""What goes into a parser and what comes out, and how that is written as CoNLL-U."""

import re
from collections.abc import Sequence
from typing import NamedTuple

Row = list[str]
ID, FORM, LEMMA, UPOS, XPOS, FEATS, HEAD, LABEL, DEPS, MISC = range(10)

NO_SPACE = "SpaceAfter=No"
FAILED = "# failed = "


class Line(NamedTuple):
    """A sentence to be parsed: its `text`, and its words unless the parser is to find them.

    `words` has rows of CoNLL-U without heads, as one string, since thousands of them wait at once.
    """

    text: str
    words: str | None
    comments: str

    def rows(self) -> list[Row]:
        return [line.split("\t") for line in (self.words or "").split("\n")[:-1]]


class Failure(NamedTuple):
    """Why a line has no tree. The `cause` is the same in each run, and the `log` may not be."""

    cause: str
    log: str = ""

    def __str__(self) -> str:
        return f"{self.cause}. Its last messages:\n{self.log}" if self.log else self.cause


Parsed = list[Row] | Failure

EMPTY = Failure("the line is empty")


def is_word(row: Row) -> bool:
    """Not a range such as `1-2`, nor an empty node."""
    return row[ID].isdecimal()


def bare_rows(words: Sequence[str], text: str | None = None) -> str:
    """`Line.words` for these words. A raw `text` tells which of them no space follows."""
    rows, end = [], 0
    for number, word in enumerate(words, 1):
        misc = "_"
        if text is not None and (start := text.find(word, end)) >= 0:
            end = start + len(word)
            if end < len(text) and text[end] != " ":
                misc = NO_SPACE
        rows.append(f"{number}\t{word}\t_\t_\t_\t_\t_\t_\t_\t{misc}\n")
    return "".join(rows)


def joined(parts: Sequence[list[Row]]) -> list[Row]:
    """One tree from the words of a line that a parser split. Later roots go under the first."""
    if len(parts) == 1:
        return parts[0]
    rows: list[Row] = []
    root = None
    for part in parts:
        before = len(rows)
        heads = {str(at): str(before + at) for at in range(1, len(part) + 1)}
        for number, row in enumerate(part, before + 1):
            if row[HEAD] != "0":
                edge = [heads.get(row[HEAD], "_"), row[LABEL]]
            else:
                edge = [root, "dep"] if root else ["0", row[LABEL]]
                root = root or str(number)
            rows.append([str(number), *row[FORM:HEAD], *edge, *row[DEPS:]])
    return rows


def on_own_words(line: Line, parsed: list[Row]) -> list[Row]:
    """The line's words, ranges and spacing, with what a parser found for each word."""
    rows = line.rows()
    for row, found in zip(filter(is_word, rows), parsed, strict=True):
        row[LEMMA:DEPS] = found[LEMMA:DEPS]
        if row[MISC] == "_":
            row[MISC] = found[MISC]
        elif found[MISC] != "_":
            row[MISC] = "|".join(dict.fromkeys(f"{row[MISC]}|{found[MISC]}".split("|")))
    return rows


def conllu(line: Line, parsed: Parsed) -> str:
    """A failed line becomes a flat tree. An empty one has the word `_`, as CoNLL needs one."""
    comments = line.comments
    if isinstance(parsed, Failure):
        comments += FAILED + re.sub(r"\s+", " ", parsed.cause) + "\n"
        words = line.words or bare_rows(line.text.split() or ["_"])
        parsed = line._replace(words=words).rows()
        for row in filter(is_word, parsed):
            row[UPOS] = "X" if row[UPOS] == "_" else row[UPOS]
            row[HEAD:DEPS] = ["0", "root"] if row[ID] == "1" else ["1", "dep"]
    return comments + "\n".join(map("\t".join, parsed)) + "\n\n"
