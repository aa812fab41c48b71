"""The unit in which text goes through the program: whole sentences that know their place."""

from collections.abc import Iterator
from typing import NamedTuple

from treeconv.errors import Problem
from treeconv.io.formats import Format, layout_of
from treeconv.native._scan import Layout, skip_records


class Chunk(NamedTuple):
    """Whole records (sentences, trees or lines) and the place they came from.

    A line of `data` stands for `line_step` lines of the file. `later_files` has the offset, path
    and line at which each further file of the same input begins.
    """

    path: str
    format: Format
    layout: Layout
    data: bytes
    size: int
    first_line: int = 1
    first_sentence: int = 1
    line_step: int = 1
    later_files: tuple[tuple[int, str, int], ...] = ()

    @classmethod
    def of(cls, text: str, name: Format, path: str = "<text>") -> "Chunk":
        """Clean text from a program, rather than a file."""
        data = text.encode()
        layout = layout_of(data + b"\n", name)
        return cls(path, name, layout, data, skip_records(data, 0, layout, len(data), True)[1])

    def records(self) -> Iterator[tuple[int, bytes]]:
        """The offset and all the bytes of each record."""
        start = 0
        for _ in range(self.size):
            end = skip_records(self.data, start, self.layout, 1, True)[0]
            yield start, self.data[start:end]
            start = end

    def record(self, index: int) -> tuple[int, str]:
        """The offset and the text of a record, without the blank lines around it."""
        start = skip_records(self.data, 0, self.layout, index, True)[0]
        text = self.data[start : skip_records(self.data, start, self.layout, 1, True)[0]]
        blank = text.rfind(b"\n", 0, len(text) - len(text.lstrip())) + 1 if text.strip() else 0
        return start + blank, text[blank:].decode().rstrip("\n\f")

    def problem(self, index: int, kind: str, cause: str, offset: int | None = None) -> Problem:
        """A problem at a byte offset of the chunk, or else at the start of the record."""
        offset = self.record(index)[0] if offset is None else offset
        files = [(0, self.path, self.first_line), *self.later_files]
        start, path, line = [file for file in files if file[0] <= offset][-1]
        line += self.line_step * self.data.count(b"\n", start, offset)
        return Problem(path, line, self.first_sentence + index, kind, cause)
