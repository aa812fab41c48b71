"""Word vectors in word2vec's text and binary formats. fastText's `.vec` files are the former."""

import io
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from treeconv.errors import DataError, excerpt, file_error, warn
from treeconv.io.columns import Numbers
from treeconv.io.decoding import TextStream
from treeconv.options import Progress, StrPath
from treeconv.prepare.compounds.text import WordCounts

_FASTTEXT_MODEL = (793712314).to_bytes(4, "little")
_MOST_DIMENSIONS, _LONGEST_LINE = 10_000, 1 << 20
_TEXT_ROW = re.compile(rb"\S+( +[-+.\w]+)+ *\r?\n?")
# So many of the text's commonest words should mostly be among so many of the file's first.
_CHECKED_WORDS, _CHECKED_ROWS, _LEAST_CHECKED = 1000, 100_000, 5
# A vector is held twice while the file is read, and its word a few times.
_BYTES_PER_DIMENSION, _BYTES_PER_WORD = 8, 500


class WordVectors(NamedTuple):
    """`forms` has the usual case of each word in small letters, in the order of the `rows`."""

    forms: dict[str, str]
    rows: Numbers


def most_vectors(memory: int, dimensions: int) -> int:
    return memory // (_BYTES_PER_DIMENSION * dimensions + _BYTES_PER_WORD)


def read_vectors(path: StrPath, text: WordCounts, memory: int, progress: Progress) -> WordVectors:
    """The text's words come first, in its order. Each prefers the vector of its usual case."""
    file, usual = _VectorFile(TextStream(path)), dict(zip(text.counts, text.forms, strict=True))
    most, first_forms = most_vectors(memory, file.dimensions), set()
    found: dict[str, tuple[str, Numbers]] = {}
    for number, (form, row) in enumerate(file.records()):
        if number % 10_000 == 0:
            progress("Reading vectors", number / file.size)
        if number < _CHECKED_ROWS:
            first_forms.add(form)
        word = form.lower()
        if word.isalpha() and (form == usual.get(word) if word in found else len(found) < most):
            found[word] = form, row.astype(np.float32)
    _require_fit(file.name, text, first_forms)
    words = dict.fromkeys(chain(filter(found.__contains__, text.counts), found))
    forms = {word: usual.get(word, found[word][0]) for word in words}
    return WordVectors(forms, np.array([found[word][1] for word in words], np.float32))


def _require_fit(name: str, text: WordCounts, forms: set[str]) -> None:
    common = list(islice(filter(str.isalpha, text.forms), min(_CHECKED_WORDS, len(forms))))
    words = {form.lower() for form in forms}
    known = [form for form in common if form.lower() in words]
    if 2 * len(known) <= len(common):
        cause = (
            f"it has vectors for only {len(known):,} of the text's {len(common):,} commonest "
            "words; is it for another language?"
        )
        raise file_error(name, "vocabulary", cause)
    for is_small in (False, True):
        alike = [form for form in known if form.islower() == is_small]
        missing = [form for form in alike if form not in forms]
        if len(alike) >= _LEAST_CHECKED and 2 * len(missing) > len(alike):
            cause = (
                f"it has the text's words in another case, such as {excerpt(missing[0])}; give "
                "vectors and a text that are both cased, or both lowercased"
            )
            raise file_error(name, "vocabulary", cause)


class _Blocks(io.RawIOBase):
    def __init__(self, blocks: Iterator[bytes]) -> None:
        self._blocks, self._rest = blocks, memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(filter(None, self._blocks), b""))
        size = min(len(buffer), len(self._rest))
        buffer[:size], self._rest = self._rest[:size], self._rest[size:]
        return size


class _VectorFile:
    def __init__(self, stream: TextStream) -> None:
        self.name, self._file = stream.name, io.BufferedReader(_Blocks(stream.unpacked()), 1 << 16)
        head = self._file.readline(100)
        if head.startswith(_FASTTEXT_MODEL):
            raise self._error("this is a whole fastText model; give the .vec file beside it")
        sizes = re.fullmatch(rb"(?:\xef\xbb\xbf)?(\d+) +(\d+)\s*", head)
        if not sizes or not int(sizes[1]) or not 0 < int(sizes[2]) <= _MOST_DIMENSIONS:
            expected = "the numbers of words and of dimensions, as in word2vec's formats"
            raise self._error(f"expected {expected}, not {_shown(head)}", 1)
        self.size, self.dimensions = int(sizes[1]), int(sizes[2])

    def records(self) -> Iterator[tuple[str, Numbers]]:
        first = self._file.readline(_LONGEST_LINE)
        is_text = _TEXT_ROW.fullmatch(first) and len(first) > 8
        rows = self._text_rows(first) if is_text else self._binary_rows(first)
        count = 0
        for count, (word, row) in enumerate(rows, 1):
            if not np.isfinite(row).all() or np.abs(row).max() > 1e15:
                cause = f"vector {count:,}, of {_shown(word)}, has a value that is no usable number"
                raise self._error(cause, count + 1 if is_text else None)
            if "\ufffd" in (form := word.decode(errors="replace")):
                warn(f"{self.name} has words that are not UTF-8, and their vectors are left out")
            yield form, row
        if count != self.size:
            fault = "it is cut short" if count < self.size else "it is damaged"
            raise self._error(f"{fault}: it has {count:,} vectors, but announces {self.size:,}")

    def _text_rows(self, first: bytes) -> Iterator[tuple[bytes, Numbers]]:
        lines = chain([first], iter(lambda: self._file.readline(_LONGEST_LINE), b""))
        for number, line in enumerate(lines, 2):
            if not line.strip():
                continue
            word, *cells = line.split()
            if len(cells) != self.dimensions:
                cause = f"{_shown(word)} has {len(cells)} values, and not {self.dimensions}"
                raise self._error(cause, number)
            try:
                row = np.array(list(map(float, cells)))
            except ValueError:
                raise self._error(f"{_shown(word)} has a value that is no number", number) from None
            yield word, row

    def _binary_rows(self, data: bytes) -> Iterator[tuple[bytes, Numbers]]:
        record = re.compile(rb"\n?([^ \n]{1,1000}) (.{%d})" % (4 * self.dimensions), re.DOTALL)
        at = count = 0
        while True:
            while found := record.match(data, at):
                at, count = found.end(), count + 1
                yield found[1], np.frombuffer(found[2], "<f4")
            more = self._file.read(_LONGEST_LINE) if len(data) - at < _LONGEST_LINE else b""
            data, at = data[at:] + more, 0
            if not more:
                break
        if data.strip():
            raise self._error(f"it is damaged or cut short after {count:,} vectors")

    def _error(self, cause: str, line: int | None = None) -> DataError:
        return file_error(self.name, "vectors", cause, line)


def _shown(text: bytes) -> str:
    return excerpt(text.decode(errors="replace").strip())
