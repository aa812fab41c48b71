"""The bottom of the input layer: any file becomes blocks of whole UTF-8 lines that end in LF."""

import codecs
import os
import re
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from itertools import chain
from typing import IO

from treeconv.errors import DataError, UsageError, excerpt, file_error
from treeconv.io.archives import Archive, archive_of, unpacked
from treeconv.native._scan import survey_lines, valid_prefix
from treeconv.options import StrPath, checked

BLOCK_BYTES = 1 << 18
MAX_LINE_BYTES = 1_000_000

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_WIDE_MARKS = {
    "utf-32-le": codecs.BOM_UTF32_LE,
    "utf-32-be": codecs.BOM_UTF32_BE,
    "utf-16-le": codecs.BOM_UTF16_LE,
    "utf-16-be": codecs.BOM_UTF16_BE,
}
_CODE_PAGES = ("iso-8859-2", "cp1250", "cp1251", "koi8-r", "cp1252")


class TextStream:
    """Unpacks, decodes and validates one file, or standard input for `-`."""

    def __init__(self, path: StrPath, encoding: str | None = None) -> None:
        checked("encoding", encoding, str | None)
        self.path = os.fspath(checked("the path", path, StrPath))
        self.name = "standard input" if self.path == "-" else self.path
        self.notes: Counter[str] = Counter()
        self.share_read: float | None = None
        # For the runner: the files that an output must not replace, and the sentences read so far.
        self.paths = [self.path]
        self.records = 0
        self._encoding = _known(encoding) if encoding else None
        self._line = 1

    def blocks(self, keep_marks: bool = False) -> Iterator[bytes]:
        for block in self._whole_lines(self._as_utf8(self.unpacked())):
            yield self._validated(block, keep_marks)

    def byte_lines(self, blocks: Iterator[bytes]) -> Iterator[bytes]:
        """Whole lines of what `unpacked` gives, for a format whose words may be any bytes."""
        for block in self._whole_lines(self._as_utf8(blocks)):
            lines, marked = self._surveyed(block)
            self._line += lines
            yield _without_marks(block) if marked else block

    def unpacked(self) -> Iterator[bytes]:
        with ExitStack() as stack:
            if self.path == "-":
                raw, size = sys.stdin.buffer, 0
            else:
                raw = stack.enter_context(open(self.path, "rb"))
                size = os.fstat(raw.fileno()).st_size if raw.seekable() else 0
            head = raw.read(BLOCK_BYTES)
            blocks: Iterable[bytes] = chain([head], iter(lambda: raw.read(BLOCK_BYTES), b""))
            if archive := archive_of(head):
                blocks = self._extracted(head, raw, archive)
            for block in blocks:
                self.share_read = raw.tell() / size if size else None
                yield block

    def _extracted(self, head: bytes, rest: IO[bytes], archive: Archive) -> Iterator[bytes]:
        try:
            yield from unpacked(head, rest, archive, BLOCK_BYTES)
        except Exception as error:  # each decompressor has error types of its own
            cause = f"the {archive} archive is truncated or damaged ({error})"
            raise self._error("archive", cause) from error

    def _as_utf8(self, blocks: Iterator[bytes]) -> Iterator[bytes]:
        if not (head := next(blocks, b"")):
            return
        blocks = chain([head], blocks)
        encoding = evident_encoding(head) or self._encoding or "utf-8"
        if encoding == "utf-8":
            yield from blocks
            return
        decoder = codecs.getincrementaldecoder(encoding)()
        undecided = not encoding.startswith("utf")
        for given in chain(blocks, [None]):
            block = given or b""
            if undecided and not block.isascii():
                undecided = False
                # One --encoding serves all files of a run, and often only some of them need it.
                if _is_utf8(block):
                    self.notes["files_read_as_utf8"] += 1
                    yield from chain([block], blocks)
                    return
            if encoding.startswith("iso8859") and (control := re.search(rb"[\x80-\x9f]", block)):
                cause = (
                    f"byte 0x{control[0].hex()} is no letter in {encoding}; try cp1250 or cp1251"
                )
                raise self._error("encoding", cause, block.count(b"\n", 0, control.start()))
            try:
                text = decoder.decode(block, final=given is None).encode()
            except UnicodeError as error:
                before = block[: getattr(error, "start", 0)].decode(encoding, "replace")
                cause = f"the text is not {encoding} ({getattr(error, 'reason', error)})"
                raise self._error("encoding", cause, before.count("\n")) from error
            if text or given == b"":
                yield text

    def _whole_lines(self, blocks: Iterator[bytes]) -> Iterator[bytes]:
        rest = newline = b""
        for block in blocks:
            if not block:  # a pause of a live stream
                yield block
            # In a file with LF, a lone CR is white space and ends no line.
            if not newline and (b"\n" in block or b"\r" in block[:-1]):
                newline = b"\n" if b"\n" in block else b"\r"
            if newline == b"\r":
                block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            cut = block.rfind(b"\n") + 1
            if cut:
                yield b"".join((rest, memoryview(block)[:cut]))
                rest = b""
            rest += block[cut:]
            if len(rest) > 2 * MAX_LINE_BYTES:
                break
        if rest:
            yield rest + b"\n"

    def _validated(self, block: bytes, keep_marks: bool) -> bytes:
        if b"\r" in block:
            block = block.replace(b"\r\n", b"\n").replace(b"\r\n", b"\n")
        if b"\0" in block:
            cause = "this is binary data, not text (unpack a zip or tar; save a workbook as text)"
            raise self._error("format", cause, block.count(b"\n", 0, block.index(b"\0")))
        lines, marked = self._surveyed(block)
        valid = valid_prefix(block)
        if valid < len(block):
            raise self._error("encoding", _not_utf8(block, valid), block.count(b"\n", 0, valid))
        self._line += lines
        return _without_marks(block) if marked and not keep_marks else block

    def _surveyed(self, block: bytes) -> tuple[int, bool]:
        """The number of lines, and whether one starts with a byte-order mark."""
        lines, too_long, marked = survey_lines(block, MAX_LINE_BYTES)
        if too_long:
            raise self._error("limit", "the line is longer than the limit of 1 MB", lines)
        return lines, marked

    def _error(self, kind: str, cause: str, lines_ahead: int = 0) -> DataError:
        return file_error(self.name, kind, cause, self._line + lines_ahead)


def _without_marks(block: bytes) -> bytes:
    """Files joined by `cat` have byte-order marks in the middle too."""
    return re.sub(rb"(?m)^(?:\xef\xbb\xbf)+", b"", block)


def _known(encoding: str) -> str:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise UsageError(f"unknown encoding {encoding!r}") from None
    return codecs.lookup(encoding).name.removesuffix("-sig")


def evident_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the places of many zero bytes."""
    for encoding, mark in (*_WIDE_MARKS.items(), ("utf-8", codecs.BOM_UTF8)):
        if head.startswith(mark):
            return encoding
    if head.count(b"\0", 0, 4096) > min(len(head), 4096) // 50:
        for encoding in _WIDE_MARKS:
            sample = head[:4096].decode(encoding, "replace").removesuffix("\ufffd")
            if re.search("[ \t\r\n]", sample) and not re.search("[\0\ufffd\u0900\u0a00]", sample):
                return encoding
    return None


def _is_utf8(block: bytes) -> bool:
    try:
        return not codecs.getincrementaldecoder("utf-8")().decode(block).isascii()
    except UnicodeDecodeError:
        return False


def _not_utf8(block: bytes, offset: int) -> str:
    """Show the user a line under each likely code page, the likeliest first."""
    from charset_normalizer import from_bytes

    words = [word for word in block.split() if not word.isascii()]
    if sum(valid_prefix(word) == len(word) for word in words) > len(words) / 2:
        return f"the file is mostly UTF-8, but byte 0x{block[offset]:02x} in this line is not"
    matches = from_bytes(b" ".join(words[:2000]), cp_isolation=list(_CODE_PAGES), threshold=1)
    likely = [_known(name) for match in matches for name in match.could_be_from_charset]
    likely += map(_known, _CODE_PAGES)
    # Neighbouring code pages agree on many letters, so take a line that tells them apart.
    start = block.rfind(b"\n", 0, offset) + 1
    lines = re.findall(rb"[^\n\x80-\xff]{0,20}[\x80-\xff].{0,50}", block[start : start + 20_000])
    line = max(
        lines or [block[offset : offset + 70]],
        key=lambda line: len({line.decode(page, "replace") for page in _CODE_PAGES}),
    )
    readings = "".join(
        f"\n  --encoding {page:<11} {excerpt(line.decode(page, 'replace').expandtabs(1), 70)}"
        for page in sorted(_CODE_PAGES, key=lambda page: likely.index(_known(page)))
    )
    return f"the text is not UTF-8. Name the encoding under which this reads right:{readings}"
