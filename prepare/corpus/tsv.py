"""Pairs in tab-separated columns, written plainly or by a spreadsheet.

What the file leaves open is refused, with the flag that settles it.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from statistics import median
from typing import NamedTuple

from treeconv.errors import DataError, excerpt, file_error
from treeconv.io.decoding import MAX_LINE_BYTES, TextStream
from treeconv.prepare.corpus.lines import RawPair, lines_of

# A cell as a spreadsheet writes it, and the start of one that goes on in the next line.
_CELL = re.compile(r'"((?:[^"]|"")*+)"(?=\t|\Z)|([^"\t]*+)(?=\t|\Z)')
_OPEN_CELL = re.compile(r'"(?:[^"]|"")*+\Z')
_ROLES = (("source", "src", "original"), ("target", "tgt", "trg", "translation"))
# How far ahead the use of quotes, and the length of a usual cell, are judged.
_LINES_AHEAD, _ROWS_AHEAD = 5000, 50


class TsvLayout(NamedTuple):
    """`columns` count from 1. `None` leaves a matter to the file."""

    columns: Sequence[int] = ()
    header: bool | None = None
    quoted: bool | None = None


class _TsvRow(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell.strip()]


_Lines = Iterator[tuple[int, str]]


def tsv_pairs(
    stream: TextStream, languages: tuple[str, str], layout: TsvLayout
) -> Iterator[RawPair]:
    """A pair for each row but the header. A blank row gives an empty pair."""
    rows = _rows(enumerate(lines_of(stream), 1), layout.quoted, stream.name)
    ahead = list(islice(rows, _ROWS_AHEAD))
    # A title has one cell, and gives a pair with an empty side.
    first = next((row for row in ahead if len(row.filled) > 1), None)
    first = first or next((row for row in ahead if len(row.cells) > 1), None)
    if first is None:
        if not any(row.filled for row in chain(ahead, rows)):
            return
        cause = "no tab stands between the sides. Save the table as tab-separated text"
        raise file_error(stream.name, "format", cause, 1)
    named = _named_columns(first, languages)
    # Some tables give each row's two languages beside its two sentences.
    if any(row.cells != first.cells and _named_columns(row, languages) for row in ahead):
        named = None
    has_header = layout.header
    if has_header is None:
        has_header = bool(named)
        if not named and _may_be_header(first, ahead):
            cause = f"{_shown(first)} may be a header: add --header or --no-header"
            raise file_error(stream.name, "format", cause, first.line)
    given = layout.columns or (named if has_header else None)
    source, target = given or (1, 2)
    if max(source, target) > len(first.cells):
        cause = f"--columns names column {max(source, target)}, but there are {len(first.cells)}"
        raise file_error(stream.name, "format", cause, first.line)
    for row in chain(ahead, rows):
        if has_header and row.cells == first.cells:  # joined files have several
            stream.notes["title_lines"] += 1
        elif not row.filled:
            yield RawPair(row.line, "", "")
        else:
            _require_width(row, first, bool(given), stream.name)
            yield RawPair(row.line, row.cells[source - 1], row.cells[target - 1])


def _require_width(row: _TsvRow, first: _TsvRow, are_chosen: bool, path: str) -> None:
    """A tab or a line break in a sentence would shift the columns."""
    width = len(first.cells)
    if len(row.cells) < width or "".join(row.cells[width:]).strip():
        cause = (
            f"this row has {len(row.cells)} column{'s' * (len(row.cells) > 1)}, and line "
            f"{first.line} has {width}: {_shown(row)}"
        )
        raise file_error(path, "format", cause, row.line)
    if not are_chosen and "".join(row.cells[2:]).strip():
        cause = (
            f"there are {width} columns: {_shown(row)}. Name those of the source and the target, "
            "as in --columns 1 2"
        )
        raise file_error(path, "format", cause, row.line)


def _shown(row: _TsvRow) -> str:
    return ", ".join(excerpt(cell, 30) for cell in row.cells[:6])


def _named_columns(row: _TsvRow, languages: tuple[str, str]) -> tuple[int, int] | None:
    """The columns, if a header gives each side's language code or role just once."""
    names = [cell.strip().lower().replace("_", "-") for cell in row.cells]
    codes = [code.lower().replace("_", "-") for code in languages]
    by_code = [rf"{re.escape(code)}(-\w\w)?" for code in codes]
    for patterns in (by_code, ["|".join(roles) for roles in _ROLES]):
        source, target = (
            [at for at, name in enumerate(names, 1) if re.fullmatch(pattern, name)]
            for pattern in patterns
        )
        if len(source) == len(target) == 1 and source != target:
            return source[0], target[0]
    return None


def _are_names(row: _TsvRow) -> bool:
    return all(
        len(cell.split()) <= 3 and not re.search(r"^[\d.\s]+$|[.!?。]\s*$", cell)
        for cell in row.filled
    )


def _may_be_header(first: _TsvRow, ahead: list[_TsvRow]) -> bool:
    """Its cells are names, and those of the next rows are longer or are sentences."""
    later = [row for row in ahead if row.line > first.line and row.filled]
    return _are_names(first) and bool(later) and median(map(_are_names, later)) < 1


def _rows(lines: _Lines, quoted: bool | None, path: str) -> Iterator[_TsvRow]:
    if quoted is None:
        for number, line in lines:
            if '"' in line:
                ahead = [(number, line), *islice(lines, _LINES_AHEAD)]
                quoted, lines = _are_quoted(ahead, path), chain(ahead, lines)
                break
            yield _TsvRow(number, line.split("\t"))
    if quoted:
        yield from _quoted_rows(lines, path)
    else:
        yield from (_TsvRow(number, line.split("\t")) for number, line in lines)


def _are_quoted(ahead: list[tuple[int, str]], path: str) -> bool:
    """Whether quotation marks enclose cells, rather than belong to the sentences."""
    rows: list[_TsvRow] = []
    lines = iter(ahead)
    try:
        for row in _quoted_rows(lines, path):
            rows.append(row)
    except DataError:
        # The lines ahead may end in the middle of a cell.
        if len(ahead) <= _LINES_AHEAD or next(lines, None) or not rows:
            return False
    plain = [_TsvRow(number, line.split("\t")) for number, line in ahead]
    has_doubled = any('"' in cell for row in rows for cell in row.cells)
    quotes_all = len(plain) > 1 and all(
        cell.startswith('"') for row in plain for cell in row.filled if re.search(r"[^\d.-]", cell)
    )
    if has_doubled or quotes_all or _widths(plain) > _widths(rows) == 1:
        return True
    cause = (
        f"the quotation marks in {_shown(plain[0])} may enclose a cell or belong to the sentence: "
        "add --quoted if a spreadsheet wrote the file, and else --no-quoted"
    )
    raise file_error(path, "format", cause, plain[0].line)


def _widths(rows: Iterable[_TsvRow]) -> int:
    return len({len(row.cells) for row in rows if row.filled})


def _quoted_rows(lines: _Lines, path: str) -> Iterator[_TsvRow]:
    for number, line in lines:
        cells, start = [], 0
        while start <= len(line):
            if cell := _CELL.match(line, start):
                cells.append(cell[2] if cell[1] is None else cell[1].replace('""', '"'))
                start = cell.end() + 1
                continue
            goes_on = _OPEN_CELL.match(line, start) and len(line) < MAX_LINE_BYTES
            following = next(lines, None) if goes_on else None
            if following is None:
                cause = (
                    f"the cell {excerpt(line[start:])} is not quoted as a spreadsheet does it. If "
                    "the quotation marks belong to the sentences, give --no-quoted"
                )
                raise file_error(path, "format", cause, number)
            line += f" {following[1]}"
        yield _TsvRow(number, cells)
