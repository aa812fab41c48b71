"""From a chunk of text or of tagged CoNLL to the lines that a parser is given."""

import re
from collections.abc import Callable, Iterator

from treeconv.constituency._batch import unescaped
from treeconv.io.chunk import Chunk
from treeconv.native._scan import MAX_WORDS
from treeconv.prepare.parsers.sentences import (
    DEPS,
    EMPTY,
    FAILED,
    HEAD,
    ID,
    MISC,
    Failure,
    Line,
    Parsed,
    bare_rows,
)

# A line, and why no parser need see it.
Entry = tuple[Line, Failure | None]

_NOTHING = Line("", "", "")
_CLEAN = re.compile(r"\n*((?:\d+\t(?:[^\t\n ]++\t){5}_\t_\t_\t_\n)++)\n*")


def tokenized_lines(chunk: Chunk) -> Iterator[Entry]:
    """Words are cut and unescaped as all our readers of tokenized text do it."""
    for text in _texts(chunk):
        words = re.findall(r"[^ \t\r\f\v]+", unescaped(text))
        yield _checked(Line(" ".join(words), bare_rows(words), ""), len(words))


def raw_lines(chunk: Chunk, tokenize: Callable[[str], list[str]] | None) -> Iterator[Entry]:
    """Without `tokenize`, the parser finds the words."""
    for text in _texts(chunk):
        words = text.split()
        text = " ".join(words)
        if tokenize and len(words) <= MAX_WORDS:
            words = tokenize(text)
        rows = bare_rows(words, text) if tokenize else ""
        yield _checked(Line(text, rows, f"# text = {text}\n"), len(words))


def tagged_lines(chunk: Chunk) -> Iterator[Entry]:
    """Heads go, and with them the enhanced graph and its empty nodes."""
    from treeconv.dependency.conll import parse_chunk

    problems = parse_chunk(chunk)[1]
    causes = {(it.sentence or 0) - chunk.first_sentence: it.cause for it in reversed(problems)}
    for index, (_, record) in enumerate(chunk.records()):
        text = record.decode()
        if index in causes:
            yield _NOTHING, Failure(causes[index])
        elif f"{FAILED}{EMPTY.cause}\n" in text:
            yield _NOTHING, EMPTY
        else:
            yield _tagged(text), None


def to_parse(entries: list[Entry]) -> list[Line]:
    return [line for line, failure in entries if not failure]


def with_failures(entries: list[Entry], results: Iterator[Parsed]) -> list[Parsed]:
    """A result for each entry, with as many of the parser's as that takes."""
    return [failure or next(results) for _, failure in entries]


def _tagged(record: str) -> Line:
    if clean := _CLEAN.fullmatch(record):  # which saves most of the time
        return Line("", clean[1], "")
    comments, rows = [], []
    for line in record.split("\n"):
        if line.startswith("#"):
            if not line.startswith(FAILED):
                comments.append(f"{line}\n")
        elif line.strip():
            row = [cell.strip(" ") or "_" for cell in line.split("\t")] + ["_"] * MISC
            if "." not in row[ID]:
                # In CoNLL-X the last column belongs to the old tree.
                misc = "_" if row[DEPS].isdecimal() else row[MISC]
                rows.append("\t".join(row[:HEAD]) + f"\t_\t_\t_\t{misc}\n")
    return Line("", "".join(rows), "".join(comments))


def _texts(chunk: Chunk) -> list[str]:
    return chunk.data.decode().split("\n")[: chunk.size]


def _checked(line: Line, words: int) -> Entry:
    if not words:
        return _NOTHING, EMPTY
    if words > MAX_WORDS:
        return _NOTHING, Failure(f"{words:,} words are more than the limit of {MAX_WORDS:,}")
    return line, None
