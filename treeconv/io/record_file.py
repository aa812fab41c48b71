"""One file of an input, from its blocks of lines to its records."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain

from treeconv.errors import DataError, UsageError, file_error, warn
from treeconv.io import dialects, formats, relatives
from treeconv.io.decoding import TextStream
from treeconv.io.foreign import IF_TEXT, foreign_form, refusing_markup
from treeconv.io.formats import HEAD_BYTES, READ_AS, FileFormat, Format, Guess
from treeconv.io.live import PAUSE, LiveStream, shows_format, with_growing_head
from treeconv.native._scan import MAX_WORDS, Layout, skip_records

DISCONTINUOUS: tuple[Format, ...] = ("discbracket", "export")
MAX_RECORD_BYTES = 16_000_000

_FORMAT_NAMES = {
    "conll": "CoNLL",
    "unparsed": "CoNLL",
    "moses": "Moses XML",
    "brackets": "bracketed trees",
    "discbracket": "discbracket",
    "export": "NEGRA export",
}


class RecordFile:
    """One file: recognised, rewritten to a format that the kernels read, and cut at records."""

    def __init__(
        self,
        stream: TextStream,
        blocks: Iterator[bytes],
        accepted: tuple[Format, ...],
        stated: FileFormat | None,
        keep_columns: bool,
    ) -> None:
        self.stream, self._accepted = stream, accepted
        self._stated, self._keep_columns = stated, keep_columns
        self._is_live = isinstance(stream, LiveStream)
        head, blocks = self._peeked(blocks, self._shows_format)
        if stated and not self._accepts(READ_AS[stated]):
            raise UsageError(f"{stream.name} must be {self._wanted()}, not {stated}")
        self.file_format, title_lines = Guess(stated) if stated else self._recognized(head)
        stream.notes["title_lines"] += title_lines
        next(blocks)
        if self._is_live:
            blocks = with_growing_head(head, blocks, self._require_same_reading)
        head = head.split(b"\n", title_lines)[-1]
        self.format = READ_AS[self.file_format]
        blocks = chain([head], blocks)
        if not stated and self.format == "conll":
            head, blocks = self._peeked(dialects.as_tab_separated(head, blocks))
        elif not stated and not (self.format == "text" and "typed" in accepted):
            blocks = iter(dialects.without_line_quotes(head, blocks, self.format == "text"))
        if not stated and self.format == "text":
            blocks = refusing_markup(stream.name, blocks)
        self.head, self._blocks = self._peeked(self._rewritten(head, blocks, keep_columns))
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
        self._reading = self.file_format, self.format, self.layout, title_lines
        self.ended = self.has_paused = False
        self._data, self._offset = b"", 0

    def _peeked(
        self, blocks: Iterable[bytes], is_enough: Callable[[bytes], bool] = bool
    ) -> tuple[bytes, Iterator[bytes]]:
        """The start of a text, and the whole text again, with that start as its first block.

        A pause ends the start if that `is_enough`.
        """
        head, rest = b"", iter(blocks)
        while len(head) < HEAD_BYTES and (block := next(rest, None)) is not None:
            if self._is_live and block == PAUSE and is_enough(head):
                return head, chain([head, PAUSE], rest)
            head += block
        return head, chain([head], rest)

    def _shows_format(self, head: bytes) -> bool:
        if self._stated in ("text", "lattice"):
            return True
        return shows_format(head, beside_text="text" in self._accepted and not self._stated)

    def _require_same_reading(self, head: bytes) -> None:
        """What came before a pause must have been read as it would have been in a file."""
        stream = TextStream(self.stream.path)
        file = RecordFile(stream, iter([head]), self._accepted, self._stated, self._keep_columns)
        if file._reading != self._reading or not file.head.startswith(self.head):
            is_other = file.file_format != self.file_format
            seems = f"looks like {file.file_format}" if is_other else "is laid out in another way"
            advice = "state its format, or give" if is_other else "give"
            cause = (
                f"its first lines came alone and were read as {self.file_format}, but what "
                f"followed {seems}; {advice} it as a file"
            )
            raise file_error(self.stream.name, "format", cause, 1)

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
        # Otherwise only the next line shows that a blank one has ended a sentence of CoNLL.
        is_due = self.has_paused and layout == Layout.PARAGRAPHS
        is_whole = self.ended or (is_due and _ends_in_blank_line(self._data))
        self._offset, records, lines = skip_records(self._data, start, layout, most, is_whole)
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
        self.ended, self.has_paused = block is None, self._is_live and block == PAUSE
        self._data, self._offset = rest + (block or b""), 0


def _ends_in_blank_line(text: bytes) -> bool:
    return not text[text.rfind(b"\n", 0, -1) + 1 :].strip()
