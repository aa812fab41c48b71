"""Translation memories in TMX 1.1 to 1.4b, read as a stream."""

import re
from collections.abc import Iterator
from itertools import chain
from xml.parsers import expat

from treeconv.errors import DataError, UsageError, file_error
from treeconv.io.decoding import MAX_LINE_BYTES, TextStream, evident_encoding
from treeconv.prepare.corpus.lines import RawPair

# These hold the formatting codes of the original document. A `sub` in them is a footnote or the
# like, and no part of the sentence.
_CODES = ("bpt", "ept", "it", "ph", "ut")
# Marks the place of a `ph`, which may stand for a line break or a tab. XML has no such character.
_PLACEHOLDER = "\0"
_BETWEEN_WORDS = re.compile(r"(?<=[\w.,;:!?])\0+(?=\w)")
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*\sencoding\s*=\s*["']([\w.:-]+)["']""")
_INVALID_TOKEN = expat.errors.codes[expat.errors.XML_ERROR_INVALID_TOKEN]
_MOST_LANGUAGES = 20


class XmlStream(TextStream):
    """A file that may name its own encoding, and may be a single line of any length."""

    def utf8(self) -> Iterator[bytes]:
        blocks = self.unpacked()
        head = next(blocks, b"")
        declared = _DECLARED.match(head)
        if declared and not self._encoding and not evident_encoding(head):
            self._adopt(declared[1].decode())
        for block in self._as_utf8(chain([head], blocks)):
            self._line += block.count(b"\n")
            yield block

    def _adopt(self, name: str) -> None:
        # A declaration that reads as ASCII is not in UTF-16: an editor has saved the file anew.
        if re.match(r"(?i)utf|ucs|unicode", name):
            return
        try:
            self._encoding = TextStream(self.path, name)._encoding
        except UsageError:
            cause = f"its encoding {name!r} is unknown: name the right one with --encoding"
            raise self._error("encoding", cause) from None


def tmx_pairs(stream: XmlStream, languages: tuple[str, str]) -> Iterator[RawPair]:
    """A pair for each unit, with an empty side where the unit lacks that language."""
    units = _Units(stream, languages)
    blocks = stream.utf8()
    head = next(blocks, b"").removeprefix(b"\xef\xbb\xbf")
    for block in chain([head.lstrip()], blocks):
        yield from units.feed(block)
    yield from units.feed(b"", is_last=True)
    units.require_pairs()


def _normal(code: str) -> str:
    return code.strip().lower().replace("_", "-")


def _closeness(wanted: str, found: str) -> int:
    """`en` takes `en-US` and `en-US` takes `en`, but `en-US` does not take `en-GB`."""
    if wanted == found:
        return 2
    return int(found.startswith(f"{wanted}-") or wanted.startswith(f"{found}-"))


class _Units:
    def __init__(self, stream: XmlStream, languages: tuple[str, str]) -> None:
        self._stream, self._wanted = stream, [_normal(code) for code in languages]
        self._parser = expat.ParserCreate("utf-8")
        self._parser.buffer_text = True
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._characters
        # Expat opens no file by itself, and without entities nothing can grow.
        self._parser.EntityDeclHandler = self._refuse_entity
        self._parser.SkippedEntityHandler = self._refuse_entity
        self._open: list[str] = []
        self._done: list[RawPair] = []
        self._variants: list[tuple[str, str]] = []
        self._text: list[str] = []
        self._line = self._size = self._codes_open = 0
        self._language, self._in_segment = "", False
        self._languages_seen: set[str] = set()
        self._has_pair = False

    def feed(self, block: bytes, is_last: bool = False) -> list[RawPair]:
        try:
            self._parser.Parse(block, is_last)
        except expat.ExpatError as error:
            cause = f"the XML is faulty: {expat.ErrorString(error.code)}"
            if is_last and self._open:
                cause = f"the file is cut off inside <{self._open[-1]}>"
            elif not block.isascii() and error.code == _INVALID_TOKEN:
                cause += " (if the file is in a legacy code page, name it with --encoding)"
            raise file_error(self._stream.name, "format", cause, error.lineno) from None
        done, self._done = self._done, []
        return done

    def require_pairs(self) -> None:
        if not self._has_pair:
            seen = ", ".join(sorted(self._languages_seen)) or "none"
            cause = (
                f"no unit has text in both {' and '.join(self._wanted)}. Its languages are: {seen}"
            )
            raise file_error(self._stream.name, "format", cause)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2].lower()
        if not self._open and name != "tmx":
            raise self._error(f"this is not TMX: it starts with <{tag}>, not <tmx>")
        if self._in_segment:
            if name == "ph" and not self._codes_open:
                self._text.append(_PLACEHOLDER)
            self._codes_open += name in _CODES or self._codes_open > 0
        elif name == "tu":
            if "tu" in self._open:
                raise self._error("a <tu> stands inside another")
            self._line, self._size, self._variants = self._parser.CurrentLineNumber, 0, []
        elif name == "tuv":
            self._language = _normal(attributes.get("xml:lang") or attributes.get("lang") or "")
            if self._language and len(self._languages_seen) < _MOST_LANGUAGES:
                self._languages_seen.add(self._language)
        elif name == "seg":
            if self._open[-2:] != ["tu", "tuv"]:
                raise self._error("a <seg> must stand in a <tuv>, and that in a <tu>")
            self._in_segment, self._text = True, []
        self._open.append(name)

    def _characters(self, text: str) -> None:
        if self._in_segment and not self._codes_open:
            self._text.append(text)
            self._size += len(text)
            if self._size > MAX_LINE_BYTES:
                raise self._error("the unit is longer than the limit of 1 MB")

    def _end(self, tag: str) -> None:
        name = self._open.pop()
        if self._codes_open:
            self._codes_open -= 1
        elif self._in_segment:
            if self._open[-2:] == ["tu", "tuv"]:
                self._in_segment = False
                self._variants.append((self._language, _joined(self._text)))
        elif name == "tu":
            source, target = self._variant(*self._wanted), self._variant(*self._wanted[::-1])
            self._has_pair = self._has_pair or bool(source and target)
            self._done.append(RawPair(self._line, source, target))

    def _variant(self, wanted: str, other: str) -> str:
        """The first of the closest. With `pt` and `pt-BR`, none serves as both sides."""
        fitting = [
            (closeness, text)
            for code, text in self._variants
            if text and (closeness := _closeness(wanted, code)) > _closeness(other, code)
        ]
        self._stream.notes["variants_passed_over"] += max(len(fitting) - 1, 0)
        return max(fitting, key=lambda it: it[0])[1] if fitting else ""

    def _refuse_entity(self, name: str, *details: object) -> None:
        raise self._error(f"the entity {name!r} is not one of XML's own five, as TMX requires")

    def _error(self, cause: str) -> DataError:
        return file_error(self._stream.name, "format", cause, self._parser.CurrentLineNumber)


def _joined(pieces: list[str]) -> str:
    text = "".join(pieces)
    if _PLACEHOLDER in text:
        text = _BETWEEN_WORDS.sub(" ", text).replace(_PLACEHOLDER, "")
    if "\n" in text or "\r" in text:
        text = " ".join(filter(None, (line.strip() for line in re.split("[\r\n]", text))))
    return text.strip()
