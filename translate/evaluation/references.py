"""Texts that are compared line by line: translations and their references.

Plain text is kept as it was written, since sacrebleu has its own idea of where a word ends.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from tempfile import NamedTemporaryFile
from typing import NamedTuple

from treeconv.constituency._batch import unescaped
from treeconv.constituency.batch import trees_of
from treeconv.constituency.styles.settings import TreeSettings
from treeconv.errors import DataError, file_error, warn
from treeconv.io.decoding import TextStream
from treeconv.io.output.files import is_stream
from treeconv.io.reader import WORDS, Reader, files_in
from treeconv.options import InputFormat, StrPath

_SENTENCES_AT_ONCE = 2000
_BYTE_ORDER_MARK = "\ufeff"


class Text(NamedTuple):
    """The line of each sentence, as it is scored.

    `changes` has a field of the signature for each way in which the lines are not the file's.
    `look` is what the file was recognised as, or why it was not, even if its format was stated.
    """

    name: str
    sentences: list[str]
    is_lowercased: bool = False
    changes: frozenset[tuple[str, str]] = frozenset()
    look: str = "text"


def read_text(
    path: StrPath,
    settings: TreeSettings,
    encoding: str | None,
    stated: InputFormat | None,
    verbatim: bool = False,
    known_text: Sequence[Text] = (),
) -> Text:
    """A file that has the look of one of `known_text` is plain text as well."""
    streams = [TextStream(file, encoding) for file in files_in(path)]
    # sacrebleu takes a byte-order mark for part of a word.
    data = b"".join(block for stream in streams for block in stream.blocks(keep_marks=True))
    name = streams[0].name if len(streams) == 1 else str(path)
    lines = [line.rstrip() for line in data.decode().split("\n")[:-1]]
    changes: set[tuple[str, str]] = set()
    with _readable_again(path, name, data, encoding) as (path, encoding):
        look = _look_of(path, encoding)
        if not stated and any(look == it.look for it in known_text):
            stated = "text"
        reader = Reader(path, WORDS, encoding, stated)
        if reader.format != "text":
            lines = _lines_of_words(reader, settings)
            changes.add(("words", reader.file_format))
        elif reader.head.count(b'"') < data.count(b'"', 0, len(reader.head)):
            warn(f"{name} seems to have a spreadsheet's quotes around its lines, and they count")
    if not verbatim:
        if any(line.startswith(_BYTE_ORDER_MARK) for line in lines):
            changes.add(("bom", "removed"))
        if any(unescaped(line) != line for line in lines):
            changes.add(("unescape", "moses"))
        lines = list(map(_mended, lines))
    if settings.lowercase:
        lines = [line.lower() for line in lines]
    return Text(name, lines, settings.lowercase, frozenset(changes), look)


def scored_line(words: Sequence[str], lowercase: bool) -> str:
    """The decoder's escaped words, as `read_text` finds them once they have been written."""
    line = _mended(unescaped(" ".join(words)))
    return line.lower() if lowercase else line


def _mended(line: str) -> str:
    return unescaped(line.lstrip(_BYTE_ORDER_MARK))


@contextmanager
def _readable_again(
    path: StrPath, name: str, data: bytes, encoding: str | None
) -> Iterator[tuple[StrPath, str | None]]:
    """A path and an encoding that give `data` again, also if it came through a pipe."""
    if not is_stream(path):
        yield path, encoding
        return
    with NamedTemporaryFile() as copy:
        copy.write(data)
        copy.flush()
        try:
            yield copy.name, None
        except DataError as error:
            raise DataError(error.problem._replace(path=name)) from None


def _look_of(path: StrPath, encoding: str | None) -> str:
    try:
        return Reader(path, WORDS, encoding).format
    except DataError as error:
        return error.problem.cause


def _lines_of_words(reader: Reader, settings: TreeSettings) -> list[str]:
    lines = []
    while (chunk := reader.take(_SENTENCES_AT_ONCE)).size:
        batch, problems, _, _ = trees_of(chunk, settings.flat, escaped=False)
        if problems:
            raise DataError(problems[0])
        lines += [" ".join(batch.tree(index)[0]) for index in range(batch.size)]
    return lines


def blanks_at_end(sentences: Sequence[object]) -> int:
    return next((at for at, it in enumerate(reversed(sentences)) if it), len(sentences))


def require_parallel(name: str, length: int, texts: Sequence[Text], blanks: int = 0) -> int:
    """The file `name` has `length` sentences, of which the last `blanks` are empty.

    Blank lines at the end of only some files are cut from `texts`. Returns the length left.
    """
    if not length:
        raise file_error(name, "empty", "there are no sentences")
    shortest = min(texts, key=lambda it: len(it.sentences))
    end = min(length, len(shortest.sentences))
    too_long = [it for it in texts if any(it.sentences[end:])]
    if too_long or end < length - blanks:
        odd = too_long[0] if end == length else shortest
        cause = f"its number of sentences is {len(odd.sentences):,}, but {name} has {length:,}"
        raise file_error(odd.name, "length", cause)
    for text in texts:
        del text.sentences[end:]
    return end
