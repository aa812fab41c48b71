"""Naming what treeconv does not read, with a way forward. Much of it could pass for text."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from treeconv.errors import excerpt, file_error
from treeconv.io.dialects import first_lines
from treeconv.io.formats import RULE, FileFormat, most, rows_of

IF_TEXT = ". If it is plain text after all, state its format as text"
_COLUMNS = (
    "Name them in a first line such as `# global.columns = ID FORM UPOS HEAD DEPREL`, "
    "with a name of your own for any other"
)

_MOSES_MARKUP = re.compile(
    rb"""<\w+\s[^<>\n]{0,200}?\b(translation|english)\s*=\s*["'][^>\n]*>|<wall\s*/>|<zone>"""
)
_ALTERNATIVES = re.compile(rb"(\s*+\S++(\s++(0?\.\d+|[01](\.0*)?|\d(\.\d+)?e-\d+)(?!\S))++)++\s*$")
_COMMON_TAG = re.compile(rb"NNP?S?|VB[DGNPZ]?|JJ|DT|PRP|NOUN|VERB|ADJ|DET|PRON|ART|VVFIN")


class Form(NamedTuple):
    """What a file seems to be. It `may_be_typed` if people write so too, as they do a list."""

    name: str
    may_be_typed: bool = False


_N_BEST_LINE = re.compile(rb"\s*\d+ \|\|\| .*\|\|\|(.*\w[=:] ?-?\d.*\|\|\| *-?\d|.*\|\|\| *-\d)")
_N_BEST = Form(
    "an n-best list; take the best translation of each sentence out, "
    "as with awk -F ' [|]{3} ' '!seen[$1]++ {print $2}'"
)

# A pattern for a line, how many such lines it takes to be sure, and what they are.
_LINES = [
    (rb"\s*(\d++[-:?p]\d++(-[PS])?\s*+)+$", 3, Form("an alignment, with word links", True)),
    (
        rb"\s*\S+ +[^\sa-z\d]+ +\d+( +\S+)?$",
        5,
        Form(
            "Malt-TAB with spaces between its columns; put tabs there, as with tr -s ' ' '\\t'",
            True,
        ),
    ),
    (RULE, 3, Form("rules")),
    (
        rb"(?!.*\|\|\|.*\|\|\|).*\S\s+\|\|\|\s+\S",
        2,
        Form(
            "both languages as `source ||| target`, as fast_align takes them; "
            "cut out one side, as with sed 's/ ||| .*//'"
        ),
    ),
    (
        rb"\s*<(s|seg|sent|sentence)(\s+\w+\s*=[^>]*)?>.*</\1>\s*$",
        1,
        Form(
            "sentences inside a wrapper such as <s snum=1> ... </s>; "
            "remove it, as with sed -E 's/^<[^>]*> *| *<[^>]*>$//g'"
        ),
    ),
    (rb'\s*\{\s*"\w+"\s*:.*\}\s*$', 1, Form("JSON lines; take the sentences out, as with jq -r")),
    (
        rb"[^\t ]+(\t[^\t ]+){1,2}\s*$",
        3,
        Form("tagger output, which needs `treeconv tagged` and a parser"),
    ),
    (
        rb"(?=.*\S \S)\s*[^\t]+\t+[^\s]",
        2,
        Form(
            "columns, such as a number or the other language beside each sentence; "
            "take the sentences out, as with cut -f"
        ),
    ),
]


def foreign_form(head: bytes, found: FileFormat | None, wants_links: bool) -> Form | None:
    """What a file is, if it only passes for the format found, or is in none of ours."""
    lines = [line.rstrip() for line in first_lines(head) if line.strip()]
    if found in (None, "text", "rules") and most([it[:5000] for it in lines], _N_BEST_LINE.match):
        return _N_BEST
    if found in (None, "text", "conll") and (name := _parsers_own_form(head)):
        return Form(name)
    if wants_links:
        if most(lines, re.compile(rb"\s*\d+\s+\d+\s+\d+(\s+[SP\d.]+)*").fullmatch):
            return Form(
                "the NAACL 2003 form, with one link on each line; "
                "treeconv needs one line of i-j links for each sentence pair"
            )
    elif found == "conll":
        return Form(name) if (name := _other_columns(head)) else None
    elif found == "malt-tab" and re.search(rb"(?m)^[^\t]*\t[^\t]*\t-1\b", head):
        return Form("ZPar's form of Malt-TAB, whose heads count from 0; add 1 to each head")
    elif found in (None, "text") and (form := _other_lines(head, lines, found == "text")):
        return form
    if found is None:
        return Form("XML of another kind" if head.lstrip().startswith(b"<") else "plain text")
    return None


def refusing_markup(path: str, blocks: Iterable[bytes]) -> Iterator[bytes]:
    """The blocks of a text. Moses' markup may be in any one line, so all are looked at."""
    line = 1
    for block in blocks:
        if b"<" in block and (markup := _MOSES_MARKUP.search(block)):
            cause = (
                f"{excerpt(markup[0].decode())} is Moses' XML markup, which treeconv does not "
                f"read; remove it, as with sed 's/<[^>]*>//g'{IF_TEXT}"
            )
            raise file_error(path, "format", cause, line + block.count(b"\n", 0, markup.start()))
        line += block.count(b"\n")
        yield block


def _parsers_own_form(head: bytes) -> str | None:
    """JSON documents and data frames, which parsers write when they are not asked for CoNLL."""
    if re.match(rb'\s*(\[\s*)*\{\s*"[^"\n]*"\s*:', head):
        if re.search(rb'"result"\s*:\s*"', head[:10_000]):
            return "the JSON answer of the UDPipe service; take the CoNLL-U out, with jq -j .result"
        if re.search(rb'"(head|governor|deprel|dep|tokens)"\s*:', head[:10_000]):
            return "a parser's JSON; have the parser write CoNLL-U"
        if not re.match(rb"\s*\{.*\}\s*\n", head):
            return "JSON; take the sentences out, as with jq -r"
    header = head[: head.find(b"\n")].replace(b'"', b"").lower()
    names = set(re.split(rb"[,;\t]", header))
    if {b"head_token_id", b"dep_rel"} <= names:
        return "a data frame of R's udpipe or spacyr; write CoNLL-U, as with udpipe's as_conllu"
    is_table = names & {b"head", b"head_id"} and names & {b"deprel", b"dep", b"dep_"}
    if is_table and not re.match(rb"id\W(form|word|text|token)\Wlemma", header):
        return "a parser's table with a header; have the parser write CoNLL-U"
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


def _other_lines(head: bytes, lines: list[bytes], may_be_text: bool) -> Form | None:
    if most(lines[2::3], lambda line: line.startswith(b"NULL ({")):
        return Form("an alignment by GIZA++")
    is_document = len(lines) > 2 and re.match(rb"\s*<(\?xml|\w+set\b|corpus\b|tmx\b)", lines[0])
    if is_document and most(lines, lambda line: re.match(rb"\s*<.*>$", line)):
        return Form("XML or SGML of another kind; take the sentences out of it")
    # Tagger output has markup on lines of its own, and any file may have comments.
    lines = [line[:2000] for line in lines if not re.fullmatch(rb"<[^>]*>|#.*", line)]
    if len(lines) >= 2 and most(lines, _ALTERNATIVES.match, 0.9) and re.search(rb" \d?\.\d", head):
        return Form("a confusion network of Moses; give it as a lattice (PLF) to a phrase model")
    for pattern, least, form in _LINES:
        fitting = sum(map(bool, map(re.compile(pattern).match, lines)))
        if fitting >= (least if may_be_text else 1) and fitting > 0.6 * len(lines):
            return form
    return _numbered(lines) or _factored(b" ".join(lines).split())


def _numbered(lines: list[bytes]) -> Form | None:
    pattern = re.compile(rb"\s*[(\[]?(\d{1,9})([.:)\]]?)\s+\S")
    starts = list(filter(None, map(pattern.match, lines)))
    steps = [int(after[1]) - int(before[1]) for before, after in pairwise(starts)]
    if len(starts) >= max(3, 0.9 * len(lines)) and most(steps, lambda step: step == 1, 0.8):
        name = "numbered sentences; remove the numbers, as with cut -d' ' -f2-"
        return Form(name, may_be_typed=all(start[2] for start in starts))
    return None


def _factored(words: list[bytes]) -> Form | None:
    words = [word[:200] for word in words[:500]]
    for pattern, example, sign in (
        (rb"[^|]+(\|[^|]+)+", "word|lemma|tag", "|"),
        (rb".+/[A-Z.,:$`'-][A-Z$`'-]*", "word/TAG", "/"),
        (rb".+_[A-Z.,:$`'-][A-Z$`'-]*", "word_TAG", "_"),
    ):
        if len(words) >= 2 and most(words, re.compile(pattern).fullmatch, 0.9):
            name = (
                f"words with factors, as in {example}; keep the words alone, "
                f"as with sed 's,{sign}[^ ]*,,g'"
            )
            return Form(name) if _have_tags(words, sign.encode()) else None
    return None


def _have_tags(words: list[bytes], sign: bytes) -> bool:
    """`AC/DC` and `yes|no` have none: a tag is well known, or shared, or one of many."""
    tags = Counter(word.rpartition(sign)[2] for word in set(words))
    has_more_factors = sign == b"|" and most(words, lambda word: word.count(sign) > 1)
    is_frequent = max(tags.values()) >= 3 or tags.total() >= 20
    return has_more_factors or is_frequent or any(map(_COMMON_TAG.fullmatch, tags))
