"""Reading the ARPA format of language models, as leniently as KenLM and SRILM between them."""

import re
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from itertools import chain

from treeconv.errors import DataError, excerpt, file_error
from treeconv.io.arpa._lines import MAX_ORDER, Batch, LineFlaw, MalformedLine, NgramLines
from treeconv.io.arpa.flaws import (
    HEADER,
    HEADING,
    LINE_FLAWS,
    PREAMBLE,
    TRAILING_TEXT,
    Finding,
    Flaw,
)
from treeconv.io.arpa.other_formats import UNKNOWN_BINARY, other_format
from treeconv.io.decoding import TextStream
from treeconv.options import Progress

_DATA, _END = b"\\data\\", b"\\end\\"
_COUNT = re.compile(rb"\s*ngram\s*(\d{1,9})\s*=\s*\+?(\d{1,30})(?!\d)")
_SECTION = re.compile(rb"\s*\\(\d{1,9})-grams")

Parse = Callable[[bytes], tuple[bytes, Batch]]
Parsed = Generator[tuple[bytes, Batch], None, None]
ParseAll = Callable[[Parse, Iterable[bytes]], Parsed]


def _in_turn(parse: Parse, blocks: Iterable[bytes]) -> Parsed:
    yield from map(parse, blocks)


class ArpaReader:
    """Reads the header and the lines between sections, and has `ngrams` read the rest.

    `head` is the start of the unpacked file, `promised` the header's number of n-grams of each
    order, and `seen` the number in each section that the file has.
    """

    def __init__(self, stream: TextStream, ngrams: NgramLines) -> None:
        self.head = b""
        self.promised: list[int] = []
        self.seen: Counter[int] = Counter()
        self._stream, self._ngrams = stream, ngrams
        self._findings: dict[Flaw, Finding] = {}
        self._line_flaws: list[LineFlaw] = []
        self._has_begun = self._has_ended = self._follows_gap = False
        self._order, self._line = 0, 1

    def read(
        self, progress: Progress | None = None, parse_all: ParseAll = _in_turn
    ) -> list[Finding]:
        """Returns the flaws that the reading could get past. `parse_all` may use threads."""
        unpacked = self._stream.unpacked()
        self.head = next(unpacked, b"")
        self._refuse_other_formats(self.head)
        blocks = self._shown(self._stream.byte_lines(chain([self.head], unpacked)), progress)
        for block in blocks:
            if self._order > 1 and not self._has_ended:
                self._read_block(self._read_ahead(block, blocks, parse_all))
            else:
                self._read_block(block)
        if not self._has_begun:
            cause = (
                "expected a language model in the ARPA format, which begins with \\data\\; "
                "`treeconv lm` makes one from text"
            )
            raise file_error(self._stream.name, "format", cause, 1)
        if not self._has_ended:
            cause = "the file is cut short: it does not end in \\end\\"
            raise file_error(self._stream.name, "arpa", cause, self._line - 1)
        for kind in self._line_flaws:
            first = self._findings[LINE_FLAWS[kind]]
            self._findings[first.flaw] = first._replace(lines=self._ngrams.lines_with(kind))
        return list(self._findings.values())

    def _shown(self, blocks: Iterator[bytes], progress: Progress | None) -> Iterator[bytes]:
        for block in blocks:
            yield block
            if progress:
                progress("Loading the language model", self._stream.share_read)

    def _read_ahead(self, block: bytes, blocks: Iterator[bytes], parse_all: ParseAll) -> bytes:
        """Read blocks up to the first that has a heading, which is returned."""

        def within_section() -> Iterator[bytes]:
            nonlocal block
            while block and not _has_heading(block):
                yield block
                block = next(blocks, b"")

        parsed = parse_all(lambda it: (it, self._parsed(it, 0)), within_section())
        with closing(parsed), self._locating_faults():
            for text, batch in parsed:
                self._take(text, 0, batch)
        return block

    def _refuse_other_formats(self, head: bytes) -> None:
        if cause := other_format(head):
            raise file_error(self._stream.name, "format", cause)

    def _read_block(self, block: bytes) -> None:
        if self._line == 1:
            self._refuse_other_formats(block)  # now without a byte-order mark
        offset = 0
        while offset < len(block):
            if self._order and not self._has_ended:
                with self._locating_faults():
                    offset = self._take(block, offset, self._parsed(block, offset))
            if offset < len(block):
                end = block.index(b"\n", offset)
                self._read_line(block[offset:end])
                offset, self._line = end + 1, self._line + 1

    def _parsed(self, block: bytes, start: int) -> Batch:
        return self._ngrams.parse(block, start, self._order, self._order == len(self.promised))

    def _take(self, block: bytes, start: int, batch: Batch) -> int:
        """Returns the offset reached."""
        for line, kind in self._ngrams.take(batch):
            self._line_flaws.append(kind)
            self._note(LINE_FLAWS[kind], block[start:].split(b"\n")[line], line)
        self.seen[self._order] += batch.ngrams
        self._line += batch.lines
        return batch.end

    @contextmanager
    def _locating_faults(self) -> Iterator[None]:
        try:
            yield
        except MalformedLine as error:
            line, cause = error.args
            raise self._error(cause, line) from None

    def _read_line(self, line: bytes) -> None:
        text = line.strip()
        if not text:
            self._follows_gap = True
            return
        if not self._has_begun:
            self._read_remark(text)
        elif self._has_ended:
            self._note(TRAILING_TEXT, line)
        elif text.startswith(b"##"):
            self._note(LINE_FLAWS[LineFlaw.COMMENT], line)
        elif not self._order and (count := _COUNT.match(line)):
            self._read_count(line, int(count[1]), int(count[2]))
        else:
            self._read_heading(line)
        self._follows_gap = False

    def _read_remark(self, text: bytes) -> None:
        if b"\0" in text:
            raise file_error(self._stream.name, "format", UNKNOWN_BINARY)
        self._has_begun = text.startswith(_DATA)
        if self._has_begun:
            lines = self.head.split(b"\n")
            first = next((it for it in lines if it.strip() and not it.startswith(b"#")), _DATA)
            if first != _DATA:
                self._findings[PREAMBLE] = Finding(PREAMBLE, 1 + lines.index(first))

    def _read_count(self, line: bytes, order: int, count: int) -> None:
        if not 0 < order <= MAX_ORDER:
            raise self._error(f"treeconv reads n-grams of at most {MAX_ORDER:d} words, from 1 up")
        if self._follows_gap or not re.match(rb"ngram \s*%d=" % (len(self.promised) + 1), line):
            self._note(HEADER, line)
        self.promised += [0] * (order - len(self.promised))
        self.promised[order - 1] = count

    def _read_heading(self, line: bytes) -> None:
        """The end counts as the heading of one more order."""
        end = len(self.promised) + 1
        section, is_end = _SECTION.match(line), line.lstrip().startswith(_END)
        order = int(section[1]) if section else end
        is_in_place = max(self._order, 1) <= order < end if self._order else order == 1
        if not self.promised or not (is_in_place or (is_end and self._order)):
            raise self._error(f"expected {self._next_heading()}, not {_quoted(line)}")
        if order == self._order or line != (_END if is_end else b"\\%d-grams:" % order):
            self._note(HEADING, line)
        if not self._order:
            self._close_header(line)
        for closed in range(max(self._order, 1), order):
            self._close_section(closed)
        self._order, self._has_ended = order, is_end

    def _next_heading(self) -> str:
        if not self.promised:
            return "a line such as `ngram 1=100`"
        return "\\end\\" if self._order == len(self.promised) else f"\\{self._order + 1}-grams:"

    def _close_header(self, line: bytes) -> None:
        if not self._follows_gap:
            self._note(HEADER, line)
        try:
            self._ngrams.expect(self.promised)
        except ValueError as error:
            raise self._error(str(error)) from None

    def _close_section(self, order: int) -> None:
        promised, seen = self.promised[order - 1], self.seen[order]
        if order == 1 and not seen:
            raise self._error("the model has no 1-grams")
        if seen != promised:
            fault = f"the header has {promised:,} {order}-grams, but the file {seen:,}"
            self._note(Flaw(fault, "those in the file are read"))
        elif order != self._order:
            self._note(Flaw(f"the heading \\{order}-grams: is missing"))
        if order == 1 and (missing := self._ngrams.close_vocabulary()):
            self._note(Flaw(f"the 1-grams lack {' and '.join(missing)}", "<unk> is scored instead"))

    def _note(self, flaw: Flaw, line: bytes = b"", lines_ahead: int = 0) -> None:
        if flaw not in self._findings:
            text = _quoted(line) if line else ""
            self._findings[flaw] = Finding(flaw, self._line + lines_ahead, text)

    def _error(self, cause: str, lines_ahead: int = 0) -> DataError:
        return file_error(self._stream.name, "arpa", cause, self._line + lines_ahead)


def _has_heading(block: bytes) -> bool:
    """Whether a line starts with a backslash. A regular expression would be far slower."""
    at = block.find(b"\\")
    while at >= 0 and block[block.rfind(b"\n", 0, at) + 1 : at].strip():
        at = block.find(b"\\", block.index(b"\n", at))
    return at >= 0


def _quoted(line: bytes) -> str:
    """Headings are full of backslashes, which `excerpt` would double."""
    return excerpt(line.decode(errors="replace").replace("\t", " ")).replace("\\\\", "\\")
