"""Naming what treeconv does not read, with a way forward. Much of it could pass for text."""

import re
from itertools import pairwise

from treeconv.io.dialects import first_lines
from treeconv.io.formats import RULE, FileFormat, most, rows_of

_IF_TEXT = ". If it is plain text after all, state its format as text"
_COLUMNS = (
    "Name them in a first line such as `# global.columns = ID FORM UPOS HEAD DEPREL`, "
    "with a name of your own for any other"
)

# A pattern for a line, how many such lines it takes to be sure, and what they are.
_LINES = [
    (rb"\s*(\d++[-:?p]\d++(-[PS])?\s*+)+$", 3, "an alignment, with word links"),
    (
        rb"\s*\S+ +[^\sa-z\d]+ +\d+( +\S+)?$",
        5,
        "Malt-TAB with spaces between its columns; put tabs there, as with tr -s ' ' '\\t'",
    ),
    (RULE, 3, "rules"),
    (
        rb"(?!.*\|\|\|.*\|\|\|).*\S\s+\|\|\|\s+\S",
        2,
        "both languages as `source ||| target`, as fast_align takes them; "
        "cut out one side, as with sed 's/ ||| .*//'",
    ),
    (
        rb"\s*<(s|seg|sent|sentence)(\s+\w+\s*=[^>]*)?>.*</\1>\s*$",
        1,
        "sentences inside a wrapper such as <s snum=1> ... </s>; "
        "remove it, as with sed -E 's/^<[^>]*> *| *<[^>]*>$//g'",
    ),
    (rb'\s*\{\s*"\w+"\s*:.*\}\s*$', 1, "JSON lines; take the sentences out, as with jq -r"),
    (
        rb"[^\t ]+(\t[^\t ]+){1,2}\s*$",
        3,
        "tagger output, which needs `treeconv tagged` and a parser",
    ),
    (
        rb"(?=.*\S \S)\s*[^\t]+\t+[^\s]",
        2,
        "columns, such as a number or the other language beside each sentence; "
        "take the sentences out, as with cut -f",
    ),
]


def foreign_form(head: bytes, found: FileFormat | None, wants_links: bool) -> str | None:
    """What a file is, if it only passes for the format found, or is in none of ours."""
    lines = [line.rstrip() for line in first_lines(head) if line.strip()]
    if wants_links:
        if most(lines, re.compile(rb"\s*\d+\s+\d+\s+\d+(\s+[SP\d.]+)*").fullmatch):
            return (
                "the NAACL 2003 form, with one link on each line; "
                "treeconv needs one line of i-j links for each sentence pair"
            )
    elif found == "conll":
        return _other_columns(head)
    elif found == "malt-tab" and re.search(rb"(?m)^[^\t]*\t[^\t]*\t-1\b", head):
        return "ZPar's form of Malt-TAB, whose heads count from 0; add 1 to each head"
    elif found in (None, "text") and (name := _other_lines(head, lines, found == "text")):
        return name + _IF_TEXT * (found == "text")
    if found is None:
        return "XML of another kind" if head.lstrip().startswith(b"<") else "plain text"
    return None


def _other_columns(head: bytes) -> str | None:
    rows = [row for row in rows_of(head) if row[0].isdigit()]
    if b"global.columns" in head[:10_000] or not most(
        rows, lambda row: not 8 <= len(row) <= 10, 0.6
    ):
        return None
    has_numbers = any(
        most(rows, lambda row, at=at: row[at : at + 1] and row[at].isdigit())  # type: ignore[misc]
        for at in range(2, 6)
    )
    if most(rows, lambda row: len(row) == 6) and not has_numbers:
        return None  # a parser's input
    amount = "few" if most(rows, lambda row: len(row) < 8) else "many"
    return f"CoNLL with too {amount} columns ({len(rows[0])}, not 10 or 8). {_COLUMNS}"


def _other_lines(head: bytes, lines: list[bytes], may_be_text: bool) -> str | None:
    if most(lines[2::3], lambda line: line.startswith(b"NULL ({")):
        return "an alignment by GIZA++"
    is_document = len(lines) > 2 and re.match(rb"\s*<(\?xml|\w+set\b|corpus\b|tmx\b)", lines[0])
    if is_document and most(lines, lambda line: re.match(rb"\s*<.*>$", line)):
        return "XML or SGML of another kind; take the sentences out of it"
    # Tagger output has markup on lines of its own, and any file may have comments.
    lines = [line[:2000] for line in lines if not re.fullmatch(rb"<[^>]*>|#.*", line)]
    for pattern, least, name in _LINES:
        fitting = sum(map(bool, map(re.compile(pattern).match, lines)))
        if fitting >= (least if may_be_text else 1) and fitting > 0.6 * len(lines):
            return name
    return _numbered(lines) or _factored(b" ".join(lines).split())


def _numbered(lines: list[bytes]) -> str | None:
    starts = (re.match(rb"\s*[(\[]?(\d{1,9})[.:)\]]?\s+\S", line) for line in lines)
    numbers = [int(start[1]) for start in starts if start]
    steps = [after - before for before, after in pairwise(numbers)]
    if len(numbers) >= max(3, 0.9 * len(lines)) and most(steps, lambda step: step == 1, 0.8):
        return "numbered sentences; remove the numbers, as with cut -d' ' -f2-"
    return None


def _factored(words: list[bytes]) -> str | None:
    words = [word[:200] for word in words[:500]]
    for pattern, example, sign in (
        (rb"[^|]+(\|[^|]+)+", "word|lemma|tag", "|"),
        (rb".+/[A-Z.,:$`'-][A-Z$`'-]*", "word/TAG", "/"),
        (rb".+_[A-Z.,:$`'-][A-Z$`'-]*", "word_TAG", "_"),
    ):
        if len(words) >= 2 and most(words, re.compile(pattern).fullmatch, 0.9):
            return (
                f"words with factors, as in {example}; keep the words alone, "
                f"as with sed 's,{sign}[^ ]*,,g'"
            )
    return None
