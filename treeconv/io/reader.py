"""The top of the input layer: files of any accepted format, as chunks of whole sentences."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path

from treeconv.errors import UsageError, file_error
from treeconv.io.chunk import Chunk
from treeconv.io.decoding import TextStream
from treeconv.io.formats import FileFormat, Format
from treeconv.io.live import LiveStream
from treeconv.io.record_file import DISCONTINUOUS, RecordFile
from treeconv.native._scan import Layout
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
TREES: tuple[Format, ...] = ("conll", "moses", "brackets", *DISCONTINUOUS)
# Without "conll", any CoNLL is read as unparsed, so that faults in its trees do not matter.
WORDS: tuple[Format, ...] = ("text", "unparsed", "moses", "brackets", *DISCONTINUOUS)
# Text to translate, which a person may have typed. Less of it is taken for another format.
TYPED: tuple[Format, ...] = (*WORDS, "typed")
LINKS: tuple[Format, ...] = ("links",)

CHUNK_BYTES = 1 << 19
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
    If `mend` is set, each chunk passes through it, and its counts go into the stream's notes.
    """

    def __init__(
        self,
        paths: Paths | LiveStream,
        accepted: tuple[Format, ...],
        encoding: str | None,
        stated: FileFormat | None = None,
        keep_columns: bool = False,
    ) -> None:
        checked("the format", stated, FileFormat | None)
        streams: list[TextStream]
        if isinstance(paths, LiveStream):
            files, streams = paths.paths, [paths]
        else:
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
        self._files = (
            RecordFile(stream, stream.blocks(), accepted, stated, keep_columns)
            for stream in streams
        )
        self._file = next(self._files)
        self._files_done = 0
        self.format, self.layout, self.head = self._file.format, self._file.layout, self._file.head
        self.file_format = self._file.file_format
        self.records_read = 0
        self.mend: Callable[[Chunk], tuple[Chunk, Mapping[str, int]]] | None = None

    @property
    def place(self) -> tuple[str, int]:
        """The file and the line that come next."""
        return self._file.stream.name, self._file.next_line

    def __iter__(self) -> Iterator[Chunk]:
        while (chunk := self.take(4096, CHUNK_BYTES)).data:
            yield chunk

    def take(self, most: int, enough_bytes: int | None = None) -> Chunk:
        """The next `most` records; fewer at the input's end, at a pause, or with enough bytes."""
        pieces: list[bytes | memoryview] = []
        later_files = []
        size, (path, first_line) = 0, self.place
        while True:
            piece, records = self._file.take(most - size, self.layout)
            pieces.append(piece)
            size += records
            if size == most or (enough_bytes and sum(map(len, pieces)) >= enough_bytes):
                break
            if size and self._file.has_paused:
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
        chunk = Chunk(path, self.format, self.layout, b"".join(pieces), size, *place)
        if self.mend:
            chunk, counts = self.mend(chunk)
            self.stream.notes.update(counts)
        return chunk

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
