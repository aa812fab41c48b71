"""Input that is still being written, by a person or by a program that waits for each answer.

Its blocks are those of any stream, and an empty block marks a pause: nothing more is waiting.
"""

import os
import re
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from io import BufferedReader
from itertools import chain, dropwhile
from select import select
from typing import Self, cast

from treeconv.io.archives import MAGIC_BYTES, archive_of
from treeconv.io.decoding import BLOCK_BYTES, TextStream, evident_encoding
from treeconv.io.formats import HEAD_BYTES, is_lattice
from treeconv.native._scan import Layout, skip_records
from treeconv.options import Paths

PAUSE = b""

# Whoever wrote so much at once is filling the pipe, and gets a moment to go on.
_BULK_BYTES, _BULK_SECONDS = 4096, 0.02
# Fewer lines are too few to overrule the first guess of the format.
_FEW_LINES = 10

# Where text is accepted, a line that is taken for one of these gets no answer of its own.
_CONLL_COMMENT = rb"#\s*(new(doc|par)\b|(sent_id|text\w*|generator|global\.\w+)\s*=)"
_ROW = rb" *\d[-.\d]*(\t[^\t]*){3}|[^\t]+\t[^\t]+\t\d+(\t\S*)?\s*$"
_OPEN_BRACKETS = rb"\([A-Z][-A-Z\d]*[ \t]*\n|\(\S*\s*\([^\s()]"
# How the formats begin whose sentences have a line that ends them, and that line.
_FRAMES = {
    rb"#BOS\s+\d|#FORMAT\s+\d|%%\s*word\s": rb"(?m)^#EOS",
    rb"<DOC>|<S ID=": rb"(?m)^\s*</S>",
}


class LiveStream(TextStream):
    """Hands on what has come, instead of waiting for a full block. Archives are read as ever."""

    def __init__(self, path: str, encoding: str | None) -> None:
        super().__init__(path, encoding)
        self._passed: list[bytes] = []
        self._blocks = super().blocks()
        self._raw: BufferedReader

    @classmethod
    def of(cls, path: Paths, encoding: str | None) -> Self | None:
        return cls(name, encoding) if (name := _one(path)) and is_live(name) else None

    @contextmanager
    def opened(self) -> Iterator[None]:
        """It can be read within this. Opening a named pipe waits for its writer."""
        with nullcontext(sys.stdin.buffer) if self.path == "-" else open(self.path, "rb") as raw:
            self._raw = cast(BufferedReader, raw)
            yield

    def first_empty_lines(self) -> Iterator[int]:
        """At each pause before any text, how many more empty lines have come. They stay unread."""
        lines = 0
        for block in self._blocks:
            if block == PAUSE:
                if lines:
                    yield lines
                lines = 0
                continue
            self._passed.append(block)
            lines += block.count(b"\n")
            if block.strip():
                return

    def blocks(self, keep_marks: bool = False) -> Iterator[bytes]:
        return chain(self._passed, self._blocks)

    def unpacked(self) -> Iterator[bytes]:
        blocks = _arriving(self._raw)
        head = _gathered(blocks, lambda head: b"\n" in head or len(head) >= MAGIC_BYTES)
        if archive := archive_of(head):
            return self._extracted(head, self._raw, archive)
        return chain([head], blocks)

    def _as_utf8(self, blocks: Iterator[bytes]) -> Iterator[bytes]:
        head = _gathered(blocks, _shows_encoding)
        blocks = chain([head], blocks)
        if self._encoding and not self._encoding.startswith("utf") and not evident_encoding(head):
            blocks = self._whole_lines(blocks)  # half a character of UTF-8 would pass for a letter
        return super()._as_utf8(blocks)


def is_live(path: str) -> bool:
    """Whether it is a terminal, a pipe or a socket."""
    return _type_of(path) in (stat.S_IFIFO, stat.S_IFCHR, stat.S_IFSOCK)


def is_pipe(path: str) -> bool:
    return _type_of(path) == stat.S_IFIFO


def _type_of(path: str) -> int | None:
    try:
        return stat.S_IFMT(os.stat(sys.stdin.fileno() if path == "-" else path).st_mode)
    except (OSError, ValueError):  # reading it will tell what is wrong, if anything is
        return None


def _one(paths: Paths) -> str | None:
    path = paths[0] if isinstance(paths, list | tuple) and len(paths) == 1 else paths
    return os.fspath(path) if isinstance(path, str | os.PathLike) else None


def _arriving(raw: BufferedReader) -> Iterator[bytes]:
    """It reads the end only once, since a terminal would wait for a second Ctrl-D."""
    block = b""
    while True:
        if not os.get_blocking(raw.fileno()):
            select([raw], [], [])
        if not (piece := raw.read1(BLOCK_BYTES)):
            break
        block += piece
        patience = _BULK_SECONDS if len(piece) >= _BULK_BYTES else 0
        has_paused = not select([raw], [], [], patience)[0]
        if has_paused or len(block) >= BLOCK_BYTES:
            yield block
            block = b""
        if has_paused:
            yield PAUSE
    if block:
        yield block


def _gathered(blocks: Iterator[bytes], is_enough: Callable[[bytes], bool]) -> bytes:
    head = b""
    for block in blocks:
        head += block
        if len(head) >= BLOCK_BYTES or is_enough(head):
            break
    return head


def _shows_encoding(head: bytes) -> bool:
    return b"\n" in head and (b"\0" not in head or evident_encoding(head) is not None)


def shows_format(head: bytes, beside_text: bool) -> bool:
    """Whether a text's first lines hold a whole sentence, so that its format can be guessed."""
    head = head.lstrip()
    for start, end in _FRAMES.items():
        if re.match(start, head):
            return bool(re.search(end, head))
    lines = head.split(b"\n")[:-1]
    body = list(dropwhile(lambda line: line.startswith((b"#", b"%%")) or not line.strip(), lines))
    if not body:
        return beside_text and bool(lines) and not re.search(rb"(?m)^" + _CONLL_COMMENT, head)
    row = re.compile(_ROW if beside_text else _ROW + rb'|\s*"?1\W(.*[ ,;]){6}')
    if rows := list(dropwhile(lambda line: not row.match(line), body)):
        return not all(line.strip() for line in rows)
    trees = b"\n".join(body).lstrip() + b"\n"
    if re.match(rb"<\s*tree\s", trees):
        return _holds_record(trees, Layout.NESTED_XML)
    if re.match(_OPEN_BRACKETS if beside_text else rb"\(", trees[:500]):
        is_bitpar = rb"\(" in body[0] and body[0].rstrip().endswith(b"))")
        is_whole = is_bitpar or is_lattice(body[0].decode())
        return is_whole or _holds_record(trees, Layout.NESTED_BRACKETS)
    return True


def _holds_record(text: bytes, layout: Layout) -> bool:
    return skip_records(text, 0, layout, 1, False)[1] > 0


def with_growing_head(
    head: bytes, rest: Iterator[bytes], check: Callable[[bytes], None]
) -> Iterator[bytes]:
    """The `rest`. A `head` that a pause cut short is checked as it grows to that of a file."""
    checked = head
    while len(head) < HEAD_BYTES and (block := next(rest, None)) is not None:
        head += block
        if len(head) >= HEAD_BYTES or head.count(b"\n") >= max(
            2 * checked.count(b"\n"), _FEW_LINES
        ):
            check(checked := head)
        yield block
    if head != checked:
        check(head)
    yield from rest
