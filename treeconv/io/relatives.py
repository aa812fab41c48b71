"""The relatives of CoNLL-X and of `i-j` links, rewritten line by line as the kernels read them."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial

from treeconv.errors import file_error
from treeconv.io.formats import FileFormat, most, rows_of

# It ends a row that could not be rewritten, and makes sure that the reader refuses it.
DAMAGED = b"\t(wrong number of columns)"

_STANDARD = b"ID FORM LEMMA UPOS XPOS FEATS HEAD DEPREL DEPS MISC".split()
_SYNONYMS = {b"CPOSTAG": b"UPOS", b"POSTAG": b"XPOS", b"UPOSTAG": b"UPOS", b"XPOSTAG": b"XPOS"}
_DECLARATION = re.compile(rb"(?m)^#\s*global\.columns\s*=(.*)")
_LEMMA, _HEAD = 2, 6
# Input has no zero bytes, so they can hold a whole row in one cell.
_KEPT, _STANDS_FOR = b"\0", b"\0\0"

Cells = list[bytes]


def declared_columns(head: bytes) -> Cells | None:
    """Those of a CoNLL-U Plus file."""
    declaration = _DECLARATION.search(head, 0, 10_000)
    return declaration and [_SYNONYMS.get(name, name) for name in declaration[1].split()]


def as_conll_x(
    format: FileFormat, head: bytes, blocks: Iterable[bytes], keep_columns: bool
) -> Iterable[bytes]:
    """With `keep_columns`, rows of CoNLL-U Plus carry all their cells for `with_own_columns`."""
    columns = declared_columns(head) if format == "conll" else None
    if columns and columns != _STANDARD:
        if not keep_columns:
            standard = b"# global.columns = " + b" ".join(_STANDARD)
            blocks = (_DECLARATION.sub(standard, block) for block in blocks)
        return _rewritten(blocks, partial(_from_plus, columns, keep_columns))
    if format != "conll":
        return _rewritten(blocks, _REWRITERS[format])
    if most(rows_of(head), lambda row: len(row) == 6, 0.6):
        return _rewritten(blocks, lambda row, id: [*row, *[b"_"] * 4] if len(row) == 6 else None)
    return blocks


def _rewritten(
    blocks: Iterable[bytes], rewrite: Callable[[Cells, bytes], Cells | None]
) -> Iterator[bytes]:
    """`rewrite` takes a row and its number in the sentence, and gives `None` for a damaged one."""
    number = 0
    for block in blocks:
        lines = block.split(b"\n")[:-1]
        for at, line in enumerate(lines):
            cells = line.rstrip(b"\t ").split(b"\t")
            # In a format that begins with the word, # may be a word.
            is_comment = line.startswith(b"#") and (len(cells) < 3 or b" " in cells[0])
            if not line.strip():
                number = 0
            elif not is_comment:
                number += 1
                row = rewrite(cells, b"%d" % number)
                lines[at] = b"\t".join(row) if row else b" ".join(cells) + DAMAGED
        yield b"".join(line + b"\n" for line in lines)


def _from_plus(columns: Cells, keep_columns: bool, row: Cells, id: bytes) -> Cells | None:
    if len(row) != len(columns):
        return None
    cells = {b"ID": id, **dict(zip(columns, row, strict=True))}
    standard = [cells.get(name, b"_") for name in _STANDARD]
    if keep_columns:
        kept = (
            b"%b%d" % (_STANDS_FOR, _STANDARD.index(name)) if name in _STANDARD[_HEAD:] else cell
            for name, cell in zip(columns, row, strict=True)
        )
        standard[_LEMMA] = b"".join(_KEPT + b"<" + cell for cell in kept) + _KEPT + b"<"
    return standard


def has_own_columns(conll: bytes) -> bool:
    return _KEPT in conll


def with_own_columns(conll: bytes) -> bytes:
    """Undo `as_conll_x` with `keep_columns`, but keep changes to HEAD and the columns after it."""

    def restored(line: bytes) -> bytes:
        if not has_own_columns(line):
            return line
        row = line.split(b"\t")
        kept = row[_LEMMA].split(_KEPT + b"<")[1:-1]
        return b"\t".join(row[int(it[2:])] if it.startswith(_STANDS_FOR) else it for it in kept)

    return b"\n".join(map(restored, conll.split(b"\n")))


def _given(*cells: bytes) -> bytes:
    """The shared tasks have gold and predicted columns, of which a file may fill in either."""
    return next((cell for cell in cells if cell.strip() not in (b"_", b"-1", b"")), b"_")


def _from_2009(row: Cells, _: bytes) -> Cells | None:
    if len(row) < 12:
        return None
    tag = _given(*row[4:6])
    head, label = (row[8], _given(*row[10:12])) if _given(row[8]) != b"_" else (row[9], row[11])
    return [*row[:2], _given(*row[2:4]), tag, tag, _given(*row[6:8]), _given(head), label]


def _from_2008(row: Cells, _: bytes) -> Cells | None:
    """Its trees are over the split words, which only the predicted tags fit."""
    if len(row) < 10:
        return None
    tag = _given(row[3], row[7]) if row[1] == row[5] else _given(row[7], row[3])
    return [row[0], _given(row[5], row[1]), _given(row[6], row[2]), tag, tag, b"_", *row[8:10]]


def _from_corenlp(row: Cells, _: bytes) -> Cells | None:
    return [*row[:4], row[3], b"_", *row[5:]] if len(row) == 7 else None


def _from_malt_tab(row: Cells, id: bytes) -> Cells | None:
    if len(row) not in (3, 4):
        return None
    form, tag, head, label, *_ = *row, b"dep"
    return [id, form, b"_", tag, tag, b"_", head, label]


_REWRITERS: dict[FileFormat, Callable[[Cells, bytes], Cells | None]] = {
    "conll2009": _from_2009,
    "conll2008": _from_2008,
    "corenlp": _from_corenlp,
    "malt-tab": _from_malt_tab,
}

GIZA_LINES = 3


def giza_as_links(path: str, blocks: Iterable[bytes]) -> Iterator[bytes]:
    """A line of links for every three of GIZA++. The words of the third line are the source."""
    waiting: list[bytes] = []
    done, numbers = 0, _PairNumbers(path)
    for block in blocks:
        waiting += block.split(b"\n")[:-1]
        filled = len(waiting)
        while filled and not waiting[filled - 1].strip():
            filled -= 1
        whole = filled - filled % GIZA_LINES
        for at in range(0, whole, GIZA_LINES):
            numbers.require_next(waiting[at], done + at + 1)
        yield b"".join(
            _giza_links(path, done + at + 1, waiting[at], waiting[at + 2])
            for at in range(0, whole, GIZA_LINES)
        )
        waiting, done = waiting[whole:], done + whole
    if any(line.strip() for line in waiting):
        raise file_error(path, "format", "the last pair of GIZA++ lacks a line", done + 1)


class _PairNumbers:
    """GIZA++ numbers its pairs. They must count on, or start again as whole files joined do."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._first: int | None = None
        self._last = 0

    def require_next(self, comment: bytes, line: int) -> None:
        if not (found := re.match(rb"# Sentence pair \((\d{1,12})\)", comment)):
            return
        number = int(found[1])
        if self._first is None:
            self._first = number
        elif number != self._last + 1 and not number == self._first == 1:
            cause = (
                f"pair {number:,} follows pair {self._last:,}, so the links would go to other "
                "sentences. Join the parts of MGIZA with its merge_alignment.py, or take pairs "
                "that the aligner left out from the corpus and align again"
            )
            raise file_error(self._path, "alignment", cause, line)
        self._last = number


def _giza_links(path: str, line: int, comment: bytes, aligned: bytes) -> bytes:
    groups = re.findall(rb"(?:^| )\S+ \(\{ ([\d ]*?) ?\}\)", aligned)
    length = re.match(rb"# Sentence pair .* source length (\d+)", comment)
    if not length or int(length[1]) != len(groups) - 1:
        cause = "expected the three lines of a pair of GIZA++, the last with all its words"
        raise file_error(path, "format", cause, line)
    links = ((i, int(j) - 1) for i, group in enumerate(groups[1:]) for j in group.split())
    return b" ".join(b"%d-%d" % link for link in links) + b"\n"
