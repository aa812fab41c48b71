"""The top of the input layer: files of any accepted format, as chunks of whole sentences."""

import os
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

from treeconv.errors import DataError, UsageError, file_error, warn
from treeconv.io import dialects, formats, relatives
from treeconv.io.chunk import Chunk
from treeconv.io.decoding import BLOCK_BYTES, TextStream
from treeconv.io.foreign import IF_TEXT, foreign_form, refusing_markup
from treeconv.io.formats import READ_AS, FileFormat, Format, Guess
from treeconv.native._scan import MAX_WORDS, Layout, skip_records
from treeconv.options import Paths, StrPath, checked

__all__ = [
    "CHUNK_BYTES",
    "CONLL",
    "DISCONTINUOUS",
    "LINKS",
    "TREES",
    "TYPED",
    "WORDS",
    "Chunk",
    "Reader",
    "files_in",
    "paths_of",
]

CONLL: tuple[Format, ...] = ("conll",)
DISCONTINUOUS: tuple[Format, ...] = ("discbracket", "export")
TREES: tuple[Format, ...] = ("conll", "moses", "brackets", *DISCONTINUOUS)
# Without "conll", any CoNLL is read as unparsed, so that faults in its trees do not matter.
WORDS: tuple[Format, ...] = ("text", "unparsed", "moses", "brackets", *DISCONTINUOUS)
# Text to translate, which a person may have typed. Less of it is taken for another format.
TYPED: tuple[Format, ...] = (*WORDS, "typed")
LINKS: tuple[Format, ...] = ("links",)

CHUNK_BYTES = 1 << 19
MAX_RECORD_BYTES = 16_000_000

_FORMAT_NAMES = {
    "conll": "CoNLL",
    "unparsed": "CoNLL",
    "moses": "Moses XML",
    "brackets": "bracketed trees",
    "discbracket": "discbracket",
    "export": "NEGRA export",
}
# A blank line that the scanner takes for the sure end of a sentence.
_END_OF_FILE = b"\f\n"


def files_in(paths: Paths) -> list[str]:
    """The files of one input, with each folder's in the order of their names and numbers."""
    if isinstance(paths, list | tuple):
        if not paths:
            raise UsageError("name a file to read")
        return [file for path in paths for file in files_in(path)]
    path = os.fspath(checked("the path", paths, StrPath))  # type: ignore[arg-type]
    if path == "-" or not os.path.isdir(path):
        return [path]
    unwanted = re.compile(r"(?i)(^|/)(\.|readme|licen[cs]e)|\.(md|rejected)$")
    files = [
        str(file)
        for file in Path(path).rglob("*")
        if file.is_file() and not unwanted.search(str(file.relative_to(path)))
    ]
    # A treebank's folder often holds its plain text and its statistics too.
    files = [file for file in files if ".conll" in Path(file).name.lower()] or files
    if not files:
        raise file_error(path, "format", "the folder has no files to read")
    return sorted(files, key=lambda file: re.sub(r"\d+", lambda it: it[0].zfill(20), file))


def paths_of(name: str, given: StrPath | Iterable[StrPath]) -> list[StrPath]:
    """One path or several, each a text of its own."""
    paths = [given] if isinstance(given, str | os.PathLike) else list(given)
    if not paths:
        raise UsageError(f"{name} must name at least one file")
    return [checked(name, path, StrPath) for path in paths]


class Reader:
    """Cuts one input into chunks. Iterate over it, or `take` a set number of records.

    With a `stated` format nothing is guessed. `keep_columns` is that of `relatives.as_conll_x`.
    """

    def __init__(
        self,
        paths: Paths,
        accepted: tuple[Format, ...],
        encoding: str | None,
        stated: FileFormat | None = None,
        keep_columns: bool = False,
    ) -> None:
        checked("the format", stated, FileFormat | None)
        files = files_in(paths)
        streams = [TextStream(file, encoding) for file in files]
        # The first file's stream keeps the accounts of all.
        self.stream = streams[0]
        self.stream.paths = files
        self.name = self.stream.name
        if len(files) > 1:
            self.name += f" (with {len(files) - 1:,} more)"
            self.stream.notes["files"] = len(files)
        for stream in streams:
            stream.notes = self.stream.notes
        self._files = (_File(stream, accepted, stated, keep_columns) for stream in streams)
        self._file = next(self._files)
        self._files_done = 0
        self.format, self.layout, self.head = self._file.format, self._file.layout, self._file.head
        self.file_format = self._file.file_format
        self.records_read = 0

    @property
    def place(self) -> tuple[str, int]:
        """The file and the line that come next."""
        return self._file.stream.name, self._file.next_line

    def __iter__(self) -> Iterator[Chunk]:
        while (chunk := self.take(4096, CHUNK_BYTES)).data:
            yield chunk

    def take(self, most: int, enough_bytes: int | None = None) -> Chunk:
        """The next `most` records; fewer at the end of the input or once there are enough bytes."""
        pieces: list[bytes | memoryview] = []
        later_files = []
        size, (path, first_line) = 0, self.place
        while True:
            piece, records = self._file.take(most - size, self.layout)
            pieces.append(piece)
            size += records
            if size == most or (enough_bytes and sum(map(len, pieces)) >= enough_bytes):
                break
            if not self._file.ended:
                self._file.refill()
            elif self._go_to_next_file():
                pieces += [_END_OF_FILE] * (self.layout != Layout.LINES)
                later_files.append((sum(map(len, pieces)), *self.place))
            else:
                break
        first = self.records_read + 1
        self.stream.records = self.records_read = self.records_read + size
        if len(self.stream.paths) > 1:
            self.stream.share_read = self._files_done / len(self.stream.paths)
        place = first_line, first, self._file.line_step, tuple(later_files)
        return Chunk(path, self.format, self.layout, b"".join(pieces), size, *place)

    def _go_to_next_file(self) -> bool:
        file = next(self._files, None)
        if file is None:
            return False
        # A layout for trees over several lines also reads those on one line.
        fits = file.format == self.format and file.layout in (self.layout, Layout.LINES)
        if file.head.strip() and not fits:
            cause = f"its format is not that of {self.stream.name}, so they cannot be read as one"
            raise file_error(file.stream.name, "format", cause, 1)
        self._file = file
        self._files_done += 1
        return True


class _File:
    """One file: recognised, rewritten to a format that the kernels read, and cut at records."""

    def __init__(
        self,
        stream: TextStream,
        accepted: tuple[Format, ...],
        stated: FileFormat | None,
        keep_columns: bool,
    ) -> None:
        self.stream, self._accepted = stream, accepted
        head, blocks = _peeked(stream.blocks())
        if stated and not self._accepts(READ_AS[stated]):
            raise UsageError(f"{stream.name} must be {self._wanted()}, not {stated}")
        self.file_format, title_lines = Guess(stated) if stated else self._recognized(head)
        stream.notes["title_lines"] += title_lines
        next(blocks)
        head = head.split(b"\n", title_lines)[-1]
        self.format = READ_AS[self.file_format]
        blocks = chain([head], blocks)
        if not stated and self.format == "conll":
            head, blocks = _peeked(dialects.as_tab_separated(head, blocks))
        elif not stated and not (self.format == "text" and "typed" in accepted):
            blocks = iter(dialects.without_line_quotes(head, blocks, self.format == "text"))
        if not stated and self.format == "text":
            blocks = refusing_markup(stream.name, blocks)
        self.head, self._blocks = _peeked(self._rewritten(head, blocks, keep_columns))
        if self.format == "conll" and "conll" not in accepted:
            self.format = "unparsed"
        elif self.format == "conll" and (sign := formats.sign_of_no_parse(self.head)):
            if "unparsed" not in accepted:
                cause = f"{sign}: the file is not parsed yet"
                raise file_error(stream.name, "unparsed", cause, 1 + title_lines)
            self.format = "unparsed"
        self.layout = formats.layout_of(self.head, self.format)
        if self.file_format == "ctb":  # the blank lines that its tags left are no sentences
            self.layout = Layout.NESTED_BRACKETS
        self.line_step = relatives.GIZA_LINES if self.file_format == "giza" else 1
        self.next_line = 1 + title_lines
        self.ended = False
        self._data, self._offset = b"", 0

    def _accepts(self, format: Format) -> bool:
        return format in self._accepted or (format == "conll" and "unparsed" in self._accepted)

    def _recognized(self, head: bytes) -> Guess:
        guess = formats.recognize(head, self._accepted)
        seems = foreign_form(head, guess and guess.format, "links" in self._accepted)
        if seems and guess and seems.may_be_typed and "typed" in self._accepted:
            warn(f"{self.stream.name} is read as text, but looks like {seems.name}")
        elif seems or not guess:
            advice = IF_TEXT if guess and guess.format == "text" else ""
            raise self._unexpected(seems and seems.name + advice)
        found = READ_AS[guess.format]
        if self._accepts(found):
            return guess
        if found == "derivations":
            raise self._unexpected("derivations, which `stats`, `report` and `draw` read")
        if found == "lattice":
            raise self._unexpected(
                "lattices, which `translate`, `tune` and `filter` read for a phrase model"
            )
        advice = "; `treeconv convert --to conll` reads them" * ("conll" in self._accepted)
        raise self._unexpected(_FORMAT_NAMES[found] + advice)

    def _unexpected(self, seems: str | None) -> DataError:
        cause = f"expected {self._wanted()}, but this looks like {seems}"
        return file_error(self.stream.name, "format", cause, 1)

    def _wanted(self) -> str:
        named = (it for it in self._accepted if it not in ("typed", *DISCONTINUOUS))
        return " or ".join(dict.fromkeys(_FORMAT_NAMES.get(it, it) for it in named))

    def _rewritten(self, head: bytes, blocks: Iterable[bytes], keep: bool) -> Iterable[bytes]:
        if self.format == "conll":
            return relatives.as_conll_x(self.file_format, head, blocks, keep)
        if self.file_format == "giza":
            return relatives.giza_as_links(self.stream.name, blocks)
        if self.file_format == "ctb":
            return map(dialects.without_tag_lines, blocks)
        return map(dialects.without_backslashes, blocks) if self.file_format == "bitpar" else blocks

    def take(self, most: int, layout: Layout) -> tuple[memoryview, int]:
        """Up to `most` whole records of those at hand, and how many they are."""
        start = self._offset
        self._offset, records, lines = skip_records(self._data, start, layout, most, self.ended)
        self.next_line += self.line_step * lines
        return memoryview(self._data)[start : self._offset], records

    def refill(self) -> None:
        rest = self._data[self._offset :]
        if len(rest) > MAX_RECORD_BYTES:
            cause = (
                f"the sentence that starts here is longer than the limit of {MAX_WORDS:,} words "
                "or 16 MB; is the blank line or the bracket that ends it missing?"
            )
            raise file_error(self.stream.name, "limit", cause, self.next_line)
        block = next(self._blocks, None)
        self.ended = block is None
        self._data, self._offset = rest + (block or b""), 0


def _peeked(blocks: Iterable[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """The start of a text, and the whole text again, with that start as its first block."""
    head, rest = b"", iter(blocks)
    while len(head) < BLOCK_BYTES // 2 and (block := next(rest, None)) is not None:
        head += block
    return head, chain([head], rest)
