"""Undoing what spreadsheets, other separators, tag lines and BitPar's escapes did to a file.

Every repair keeps the number of lines, so that errors name the line the user sees.
"""

import re
from collections.abc import Iterable, Iterator

_ROW = rb'[ \t]*"?\d+(?:[-.]\d+)?"?(\t|[,;]| +)'
_QUOTED = rb'"(?:[^"]|"")*"'
# The Chinese Treebank has lines such as <S ID=1> and <DATE>1997-01-01</DATE> around its trees.
TAG_LINE = re.compile(rb"(?m)^[ \t]*<[^\n]*>[ \t]*$")


def first_lines(head: bytes) -> list[bytes]:
    return head.split(b"\n", 200)[:-1]


def is_comment(line: bytes) -> bool:
    return line.startswith((b"#", b'"#'))


def as_tab_separated(head: bytes, blocks: Iterable[bytes]) -> Iterator[bytes]:
    """CoNLL with the separators and quoting of `head`, as plain tab-separated CoNLL."""
    separator = next(filter(None, map(separator_of, first_lines(head))), b"\t")
    # Tab-separated text is known to be quoted or not from its first cells with a quotation mark.
    quoted = None if separator == b"\t" else True
    for block in blocks:
        if quoted is None and b'"' in block and _has_quoted_cell(block):
            quoted = _is_spreadsheets(re.split(rb"[\t\n]", block))
        if quoted:
            block = b"\n".join(_retabbed(line, separator) for line in block.split(b"\n"))
        yield block


def _has_quoted_cell(block: bytes) -> bool:
    return block.startswith(b'"') or b'\t"' in block or b'\n"' in block


def _is_spreadsheets(cells: list[bytes]) -> bool:
    """Whether the quotes in these cells are evidently a spreadsheet's, and no part of any word."""
    quoted = [cell for cell in cells if cell.startswith(b'"')]
    if not quoted or not all(re.fullmatch(_QUOTED, cell) for cell in quoted):
        return False
    if any(b'""' in cell[1:-1] for cell in quoted):
        return True
    # Some spreadsheets quote every cell, and others just those with a comma or a semicolon.
    bare = [cell for cell in cells if cell.strip() and not cell.startswith(b'"')]
    if len(quoted) >= 8 and all(cell.isdigit() for cell in bare):
        return True
    return len(quoted) >= 3 and any(
        all(sign in cell for cell in quoted) and not any(sign in cell for cell in bare)
        for sign in (b",", b";")
    )


def separator_of(line: bytes) -> bytes | None:
    row = re.match(_ROW, line)
    if not row:
        return None
    return b"\t" if line.count(b"\t") >= 7 else row[1][:1]


def _retabbed(line: bytes, separator: bytes) -> bytes:
    if is_comment(line):
        return _unquoted(line.rstrip(separator))
    return b"\t".join(cells_of(line, separator))


def cells_of(line: bytes, separator: bytes) -> list[bytes]:
    if separator == b" ":
        return line.split()
    if b'"' not in line:
        return line.split(separator)
    cell = rb"(%b(?=%b|$)|[^%b]*)%b" % (_QUOTED, *[separator] * 3)
    return [_unquoted(text) for text in re.findall(cell, line + separator)]


def _unquoted(cell: bytes) -> bytes:
    is_quoted = cell.startswith(b'"') and re.fullmatch(_QUOTED, cell)
    return cell[1:-1].replace(b'""', b'"') if is_quoted else cell


def without_line_quotes(head: bytes, blocks: Iterable[bytes], is_text: bool) -> Iterable[bytes]:
    """Undo the quotes that a spreadsheet puts around the lines of a one-column file.

    Tokenized text has a space after a quotation mark, so its own quotes are not taken for these.
    """
    if b'"' not in head:
        return blocks
    lines = head.split(b"\n")
    if not all(re.fullmatch(rb'(?!" )' + _QUOTED, line) for line in lines if b'"' in line):
        return blocks
    if is_text and not _is_spreadsheets(lines):
        return blocks
    return (b"\n".join(map(_unquoted, block.split(b"\n"))) for block in blocks)


def without_tag_lines(block: bytes) -> bytes:
    return TAG_LINE.sub(b"", block)


def without_backslashes(block: bytes) -> bytes:
    """BitPar's trees as Penn's."""
    names = {b"(": b"-LRB-", b")": b"-RRB-"}
    return re.sub(rb"\\(\S)", lambda escape: names.get(escape[1], escape[1]), block)
