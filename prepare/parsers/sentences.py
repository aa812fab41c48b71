"""What goes into a parser and what comes out, and how that is written as CoNLL-U."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

Row = list[str]
ID, FORM, LEMMA, UPOS, XPOS, FEATS, HEAD, LABEL, DEPS, MISC = range(10)

NO_SPACE = "SpaceAfter=No"
FAILED = "# failed = "

_FORM = re.compile(r"\n\d+\t([^\t]*)")
_MISC = re.compile(r"\n(?<!\t_\n)")
_RANGE = re.compile(r"\n\d+-")


class Line(NamedTuple):
    """A sentence to be parsed: its `text`, and its words unless the parser is to find them.

    `words` has rows of CoNLL-U without heads, as one string, since thousands of them wait at once.
    """

    text: str
    words: str
    comments: str

    def forms(self) -> list[str]:
        return _FORM.findall(f"\n{self.words}")

    @property
    def is_plain(self) -> bool:
        """Without ranges and without a last column, so that a parser's rows say all."""
        return not (_MISC.search(self.words) or _RANGE.search(f"\n{self.words}"))


class Failure(NamedTuple):
    """Why a line has no tree. The `cause` is the same in each run, and the `log` may not be."""

    cause: str
    log: str = ""

    def __str__(self) -> str:
        return f"{self.cause}. Its last messages:\n{self.log}" if self.log else self.cause


# Rows of CoNLL-U. Most go from the parser to the file without being taken apart.
Parsed = str | Failure

EMPTY = Failure("the line is empty")


def rows_of(text: str) -> list[Row]:
    return [line.split("\t") for line in text.split("\n")[:-1]]


def text_of(rows: Iterable[Row]) -> str:
    return "\n".join(map("\t".join, rows)) + "\n"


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


def joined(parts: Sequence[str]) -> str:
    """One tree from the words of a line that a parser split. Later roots go under the first."""
    if len(parts) == 1:
        return parts[0]
    rows: list[Row] = []
    root = None
    for part in map(rows_of, parts):
        before = len(rows)
        heads = {str(at): str(before + at) for at in range(1, len(part) + 1)}
        for number, row in enumerate(part, before + 1):
            if row[HEAD] != "0":
                edge = [heads.get(row[HEAD], "_"), row[LABEL]]
            else:
                edge = [root, "dep"] if root else ["0", row[LABEL]]
                root = root or str(number)
            rows.append([str(number), *row[FORM:HEAD], *edge, *row[DEPS:]])
    return text_of(rows)


def on_own_words(line: Line, parsed: str) -> str:
    """What a parser found for each of the line's words, with the line's ranges and spacing."""
    if line.is_plain:
        return parsed
    rows = rows_of(line.words)
    for row, found in zip(filter(is_word, rows), rows_of(parsed), strict=True):
        row[LEMMA:DEPS] = found[LEMMA:DEPS]
        if row[MISC] == "_":
            row[MISC] = found[MISC]
        elif found[MISC] != "_":
            row[MISC] = "|".join(dict.fromkeys(f"{row[MISC]}|{found[MISC]}".split("|")))
    return text_of(rows)


def conllu(line: Line, parsed: Parsed) -> str:
    """A failed line becomes a flat tree. An empty one has the word `_`, as CoNLL needs one."""
    if not isinstance(parsed, Failure):
        return f"{line.comments}{parsed}\n"
    rows = rows_of(line.words or bare_rows(line.text.split() or ["_"]))
    for row in filter(is_word, rows):
        row[UPOS] = "X" if row[UPOS] == "_" else row[UPOS]
        row[HEAD:DEPS] = ["0", "root"] if row[ID] == "1" else ["1", "dep"]
    return f"{line.comments}{FAILED}{' '.join(parsed.cause.split())}\n{text_of(rows)}\n"
