"""The classes of words, which a model over classes lists in remarks above its n-grams."""

import re
from collections.abc import Mapping

from treeconv.errors import excerpt, file_error
from treeconv.io.arpa._lines import LineFlaw, NgramLines
from treeconv.io.arpa.flaws import LINE_FLAWS
from treeconv.io.arpa.reader import ArpaReader
from treeconv.io.decoding import TextStream
from treeconv.native._scan import valid_prefix

FORMAT_VERSION = 1

_TITLE, _ENTRY = b"# treeconv word classes", b"#class"
_HEADER = re.compile(_TITLE + rb", version (\d{1,9})(?:, (\d{1,12}) words$)?")


def class_lines(classes: Mapping[bytes, bytes]) -> bytes:
    """`classes` has the class of each escaped word. That of `<unk>` is for all other words."""
    header = b"%s, version %d, %d words\n" % (_TITLE, FORMAT_VERSION, len(classes))
    return header + b"".join(b"%s\t%s\t%s\n" % (_ENTRY, *entry) for entry in classes.items())


def has_classes(head: bytes) -> bool:
    """Whether the file that starts so is a model over classes."""
    return _TITLE in head.partition(b"\\data\\")[0]


class ClassArpaReader(ArpaReader):
    """It also fills `classes` with the class of each word, if the model is over classes.

    `first_lines` has the line in which each class is first named.
    """

    def __init__(self, stream: TextStream, ngrams: NgramLines) -> None:
        super().__init__(stream, ngrams)
        self.classes: dict[bytes, bytes] = {}
        self.first_lines: dict[bytes, int] = {}
        self._header_line = self._promised_words = 0

    def _read_remark(self, text: bytes) -> None:
        super()._read_remark(text)
        if text.startswith(_TITLE):
            self._read_header(text)
        elif text.startswith(_ENTRY + b"\t") or (self._header_line and text.startswith(_ENTRY)):
            self._read_entry(text)
        elif self._has_begun and len(self.classes) != self._promised_words:
            cause = (
                f"this line promises the classes of {self._promised_words:,} words, "
                f"but the file has {len(self.classes):,}"
            )
            raise file_error(self._stream.name, "arpa", cause, self._header_line)

    def _read_header(self, text: bytes) -> None:
        header = _HEADER.match(text)
        if header and int(header[1]) > FORMAT_VERSION:
            raise self._error(f"word classes of version {int(header[1])} need a newer treeconv")
        if not (header and int(header[1]) and int(header[2] or 0)):
            raise self._error(f"expected a line such as `{_TITLE.decode()}, version 1, 100 words`")
        if self._header_line:
            raise self._error(f"the word classes have already begun in line {self._header_line}")
        self._header_line, self._promised_words = self._line, int(header[2])

    def _read_entry(self, text: bytes) -> None:
        if not self._header_line:
            raise self._error(f"a word's class comes before any line `{_TITLE.decode()}, ...`")
        fields = re.split(rb"[ \t]+", text)
        if len(fields) != 3 or fields[0] != _ENTRY:
            raise self._error(f"expected #class, a word and its class, not {shown(text)}")
        _, word, name = fields
        if word in self.classes:
            raise self._error(f"the word {shown(word)} has a class already")
        if valid_prefix(word) < len(word):
            self._note(LINE_FLAWS[LineFlaw.NOT_UTF8], text)
        self.classes[word] = name
        self.first_lines.setdefault(name, self._line)


def shown(text: bytes) -> str:
    return excerpt(text.decode(errors="replace").replace("\t", " "))
