"""Recognising a file's format. A guess rests on most of the lines seen, never on one."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from io import BytesIO
from itertools import accumulate, filterfalse, islice, pairwise, takewhile
from math import ceil
from typing import Literal, NamedTuple, TypeVar

from treeconv.io.dialects import TAG_LINE, cells_of, first_lines, is_comment, separator_of
from treeconv.native._scan import Layout, skip_records
from treeconv.options import AlignFormat, InputFormat

# What a chunk holds. Each of the formats that a file may have is rewritten to one of these.
Format = Literal[
    "conll",
    "unparsed",
    "moses",
    "brackets",
    "discbracket",
    "export",
    "text",
    "typed",
    "links",
    "rules",
    "derivations",
    "lattice",
]
FileFormat = InputFormat | AlignFormat
Item = TypeVar("Item")

READ_AS: dict[FileFormat, Format] = {
    **dict.fromkeys(("conll", "conll2008", "conll2009", "corenlp", "malt-tab"), "conll"),
    **dict.fromkeys(("brackets", "bitpar", "ctb"), "brackets"),
    **dict.fromkeys(("links", "giza"), "links"),
    "moses": "moses",
    "discbracket": "discbracket",
    "export": "export",
    "text": "text",
    "rules": "rules",
    "derivations": "derivations",
    "lattice": "lattice",
}

RULE = rb"[^\t\n]+ \|\|\| [^\t\n]+ \|\|\|"
# A guess rests on at least so much of a file.
HEAD_BYTES = 1 << 17
MAX_TITLE_LINES = 10
DUMMY_HEADS = "the heads are dummies without labels, as Stanza and Trankit write them"

# In any order of the keys, and also if the line is cut off after its first words.
_DERIVATION = rb'\s*\{(?=.*"format_version"\s*:)(?=.*"source"\s*:)'

# The first arc of a line in PLF, up to its word.
_LATTICE = rb"""\s*\(\s*\(\s*\(\s*['"]\S*['"]\s*,"""

# The patterns for trees backtrack, so they see only the start of a tree.
_TREE_START_BYTES = 500
_TREE_STARTS: dict[Literal["moses", "brackets"], bytes] = {
    "moses": rb'\s*"?<\s*tree\s|.*</tree>',
    "brackets": rb'\s*"?\(\s*[^\s()]*\s*\(|\s*"?\(\S+ [^()]+[()]|\s*\(\S*\s*$'
    rb"|.*\(\S+ [^\s()]+\)\)",
}
_TAGGED_WORD = rb"\([^\s()]+\s+[^\s()]+\s*\)"
_REMARK = rb'\s*"?(#|%%|;;|\*x\*|<\?xml)'
_HEADING = rb"(?i).*\b(links?|align\w*|trees?|treebanks?|parses|corpus|export\w*)\b"
_FAILED_PARSE = rb"(?i).*(no[ _]parse|null|none|fail|error|skipped|unpars|timeout)"


class Guess(NamedTuple):
    format: FileFormat
    title_lines: int = 0


class _Line(NamedTuple):
    number: int
    text: bytes
    row: list[bytes] | None


def most(items: Sequence[Item], fits: Callable[[Item], object], share: float = 0.5) -> bool:
    """Whether at least this share of the items fit. It stops once too many have not."""
    may_misfit = len(items) - ceil(share * len(items))
    misfits = islice(filterfalse(fits, items), may_misfit + 1)
    return bool(items) and len(list(misfits)) <= may_misfit


def recognize(head: bytes, accepted: tuple[Format, ...]) -> Guess | None:
    """The format of the text that starts with `head`, if it is one of ours.

    Where plain text is accepted, everything that is not clearly something else is text.
    """
    filled = [line for line in first_lines(head) if line.strip()]
    if not filled:
        blank: tuple[FileFormat, ...] = ("links", "text", "conll", "derivations", "brackets")
        return Guess(next((name for name in blank if name in accepted), "conll"))
    # Before rules, which these lines hold.
    if most(filled, re.compile(_DERIVATION).match):
        return Guess("derivations")
    if most([it for it in filled if it.strip() != b"()"], re.compile(_LATTICE).match):
        return Guess("lattice")
    if "links" in accepted:
        return _alignment(head, filled)
    if "rules" in accepted and most(filled, re.compile(RULE).match):
        return Guess("rules")
    if re.search(rb"(?m)^#BOS[ \t]+\S", head) and re.search(rb"(?m)^#(EOS|FORMAT)\s", head):
        return Guess("export")
    beside_text = "text" in accepted
    if guess := _treebank(head, beside_text) or _trees(head, beside_text):
        return guess
    if beside_text:
        return Guess("text")
    return Guess("conll") if all(map(is_comment, filled)) else None


def _alignment(head: bytes, filled: list[bytes]) -> Guess | None:
    if most(filled[2::3], lambda line: line.startswith(b"NULL ({")):
        return Guess("giza")

    def has_link(line: bytes) -> object:
        return re.search(rb'(?<![^\s,;"])\d{1,5}[-:?p]\d|^[\d\s]+$', line)

    if len(filled) >= 3 and not most(filled, has_link, 0.25):
        return None
    return Guess("links", _header_lines(head, lambda line: re.match(rb'[\s"]*\d+[-:?p]\d', line)))


def _header_lines(head: bytes, is_data: Callable[[bytes], object]) -> int:
    """Dropping a sentence would shift the corpus, so only what is clearly a header may go."""
    lines = first_lines(head)
    first = next((at for at, line in enumerate(lines) if is_data(line)), 0)
    above = [line for line in lines[:first] if not re.match(_REMARK, line)]
    titles = [line for line in above if line.strip()]
    if not lines[0].strip() or len(above) > MAX_TITLE_LINES:
        return 0
    if any(re.match(_FAILED_PARSE, line) or re.search(rb"\d-\d+ \d|\)\)", line) for line in titles):
        return 0
    is_set_off = not lines[first - 1].strip()
    return first if is_set_off or all(re.match(_HEADING, line) for line in titles) else 0


def rows_of(head: bytes) -> list[list[bytes]]:
    """The cells of the first lines that begin with an id, as the rows of CoNLL do."""
    return [line.row for line in _uncommented(head) if line.row]


@lru_cache(maxsize=1)  # each file's head is asked about three times
def _uncommented(head: bytes) -> list[_Line]:
    texts = enumerate(line.removesuffix(b"\n") for line in BytesIO(head))
    filled = ((at, text) for at, text in texts if text.strip(b" \t,;") and not is_comment(text))
    return [_Line(at, text, _row(text)) for at, text in islice(filled, 200)]


def _row(line: bytes) -> list[bytes] | None:
    separator = separator_of(line)
    cells = cells_of(line.rstrip(separator + b" "), separator) if separator else []
    # A damaged row must get its own error, and not pass for a title.
    enough = len(cells) >= (7 if separator == b" " else 4)
    return [cell.strip(b" ") for cell in cells] if enough else None


def _treebank(head: bytes, beside_text: bool) -> Guess | None:
    if re.match(rb"(\s*#.*\n)*?\s*#\s*global\.columns\s*=.*\bFORM\b", head[:10_000]):
        return Guess("conll")
    lines = _uncommented(head)
    cells = [line.text.rstrip().split(b"\t") for line in lines]
    if most(cells, lambda row: len(row) in (3, 4) and row[2].strip().isdigit(), 0.6):
        has_root = any(row[2:3] == [b"0"] for row in cells)
        if has_root and not most(cells, lambda row: row[0].isdigit(), 0.9):
            first = head.count(b"\n", 0, head.index(b"\t"))  # its word may be a hash
            is_set_off = 1 < first <= MAX_TITLE_LINES and not head.split(b"\n")[first - 1].strip()
            return Guess("malt-tab", first if is_set_off else 0)
    rows = rows_of(head)
    if not rows:
        return None
    above = list(takewhile(lambda line: not line.row, lines))
    if 2 * len(rows) < len(lines) - (0 if beside_text else min(len(above), MAX_TITLE_LINES)):
        return None
    if beside_text and separator_of(lines[len(above)].text) != b"\t" and not _are_surely_rows(rows):
        return None
    # CoNLL has paragraphs, so a title shifts nothing. But it must not be part of a sentence.
    starts_sentence = re.match(rb"1$|1-|0\.", rows[0][0])
    is_row = any(re.search(rb"\t\d+\t", line.text) for line in above)
    has_title = 0 < len(above) <= MAX_TITLE_LINES and starts_sentence and not is_row
    return Guess(_relative_of(rows), above[-1].number + 1 if has_title else 0)


def _are_surely_rows(rows: list[list[bytes]]) -> bool:
    """A sentence may begin with a number too, but the next ones do not go on counting."""
    ids = [int(row[0]) for row in rows if row[0].isdigit()]
    steps = list(pairwise(ids))
    return (
        any(after == before + 1 for before, after in steps)
        and most(steps, lambda step: step[1] in (1, step[0] + 1), 0.8)
        and most(rows, lambda row: len(row) in (8, 10) and _is_head(row[6]), 0.8)
        and most(rows, lambda row: not row[7 % len(row)].isdigit(), 0.8)
    )


def sign_of_no_parse(head: bytes) -> str | None:
    """What shows that this start of standard CoNLL has no real heads, if anything does."""
    row = rb"(?m)^ *(\d{1,9}) *(?:\t[^\t\n]*){5}\t *"
    if not re.search(row + rb"\d", head):
        return "the heads are `_`" if re.search(row + b"_", head) else None
    if re.search(row + rb"\d+ *\t *[^_\s]", head):
        return None
    # Stanza and Trankit make each word depend on the one before, and some taggers on 0.
    edges = [(int(id), int(on)) for id, on in re.findall(row + rb"(\d{1,9})\b", head)]
    is_dummy = all(on == id - 1 for id, on in edges) or not any(on for _, on in edges)
    return DUMMY_HEADS if is_dummy and any(id > 1 for id, _ in edges) else None


def _is_head(cell: bytes) -> bool:
    return cell.isdigit() or cell in (b"_", b"-1")


def _relative_of(rows: list[list[bytes]]) -> InputFormat:
    """The relatives of CoNLL-X differ in where their heads stand."""
    if most(rows, lambda row: len(row) > 6 and row[6].isdigit()):
        return "conll"
    if most(rows, lambda row: len(row) >= 12 and _is_head(row[8]) and _is_head(row[9])):
        return "conll2009"
    if most(rows, lambda row: len(row) >= 11 and row[8].isdigit()):
        return "conll2008"
    if most(rows, lambda row: len(row) == 7 and _is_head(row[5])):
        return "corenlp"
    return "conll"


def _trees(head: bytes, beside_text: bool) -> Guess | None:
    if TAG_LINE.match(head.lstrip()):
        untagged = _records(TAG_LINE.sub(b"", head), Layout.NESTED_BRACKETS)
        if most(untagged, _is_surely_brackets) and re.search(rb"(?m)^\s*</", head):
            return Guess("ctb")
    for name, start in _TREE_STARTS.items():

        def starts_tree(text: bytes, start: bytes = start) -> object:
            return re.match(start, text[:_TREE_START_BYTES])

        title = _header_lines(head, lambda line: starts_tree(line) or line.strip()[:1] == b"(")
        body = head.split(b"\n", title)[-1]
        is_bitpar = name == "brackets" and re.search(rb"\(\\\$| \\\(\)", body)
        body = re.sub(rb"\\[()]", b"x", body) if is_bitpar else body
        records = _records(body, layout_of(body, name))
        trees = [it for it in records if not re.fullmatch(rb"[\s()]*", it)] or records
        if most(trees, _IS_SURELY[name] if beside_text else starts_tree):
            if name == "brackets" and _has_numbered_leaves(trees):
                return Guess("discbracket", title)
            return Guess("bitpar" if is_bitpar else name, title)
    return None


def _has_numbered_leaves(trees: list[bytes]) -> bool:
    leaves = re.findall(rb" ([^\s()]+)\)", b"\n".join(trees[:20]))
    return most(leaves, re.compile(rb"\d+=").match, 0.9)


def _is_surely_brackets(text: bytes) -> bool:
    """`(Loud applause)` is text. A tree has a tagged word inside one pair that spans it all."""
    text = re.split(rb"(?<=\))\t[^\s()]", text)[0]  # discbracket may have a comment after a tab
    depths = list(accumulate(1 if it == b"(" else -1 for it in re.findall(rb"[()]", text)))
    starts = re.match(rb'"?\(([^\s()]|\s*\([^\s()])', text)
    inner = re.search(_TAGGED_WORD, text[2:5000])
    return bool(starts and inner and text.rstrip(b'"').endswith(b")") and all(depths[:-1]))


_IS_SURELY: dict[str, Callable[[bytes], object]] = {
    "moses": lambda text: re.match(rb'"?<\s*tree\s[^>]*label\s*=', text[:_TREE_START_BYTES]),
    "brackets": _is_surely_brackets,
}


def _records(head: bytes, layout: Layout) -> list[bytes]:
    return list(islice(_cut(head, layout), 200))


def _cut(head: bytes, layout: Layout) -> Iterator[bytes]:
    offset = 0
    while offset < len(head):
        start = offset
        offset = skip_records(head, start, layout, 1, True)[0]
        if record := head[start:offset].strip():
            yield record


def layout_of(head: bytes, name: Format) -> Layout:
    """Trees stand one to a line, unless an early one opens on one line and closes on another."""
    if name in ("conll", "unparsed"):
        return Layout.PARAGRAPHS
    if name == "export":
        return Layout.EXPORT
    if name not in ("moses", "brackets"):
        return Layout.LINES
    nested = Layout.NESTED_XML if name == "moses" else Layout.NESTED_BRACKETS
    for tree in _cut(head, nested):
        opened = tree.count(b"<") - tree.count(b"</") if name == "moses" else tree.count(b"(")
        if b"\n" in tree and opened == tree.count(b"</" if name == "moses" else b")"):
            return nested
    return Layout.LINES


def is_lattice(line: str) -> bool:
    return bool(re.match(_LATTICE, line.encode(errors="replace")))
