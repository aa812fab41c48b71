"""Checking the language model that `moses.ini` names: Moses uses KenLM, and MBOTMoses SRILM."""

import os
import re
from collections import deque
from pathlib import Path

from treeconv.errors import DataError, UsageError, file_error, warn
from treeconv.extract.model._kenlm_tables import KenlmTables
from treeconv.extract.model.description import MosesLanguageModel
from treeconv.io.archives import Archive, archive_of
from treeconv.io.arpa._lines import NgramLines
from treeconv.io.arpa.reader import ArpaReader
from treeconv.io.arpa.word_classes import has_classes
from treeconv.io.decoding import TextStream
from treeconv.io.output.files import is_stream
from treeconv.io.output.packing import packing_of
from treeconv.options import StrPath

_DEFAULT_ORDER = 5
_KENLM_HIGHEST_ORDER = 6
# How many more n-grams of an order than the header's fit in KenLM's hash table.
_KENLM_ROOM = 1.5
_NOT_AS_NAMED = "the archive is truncated, damaged or not what its name says"
_REMAKE = "mend it, or make one with `treeconv lm`"


def describe_language_model(path: StrPath, mbot: bool) -> MosesLanguageModel:
    """Its place and its order. Whatever would keep the decoder from loading it gets a warning."""
    if is_stream(path):
        raise UsageError(
            f"the language model must be a file, since moses.ini names its path; {path} is a stream"
        )
    file = Path(path).absolute()
    if not file.is_file():
        raise UsageError(f"the language model {path} does not exist")
    archive = _archive_in(path)
    order, obstacles = _examined(path, mbot, archive)
    if archive and (obstacle := _packing_obstacle(file, archive, mbot)):
        obstacles.append(obstacle)
    if is_over_classes(path):
        obstacles.append("it is over word classes, which only treeconv looks up; give one of words")
    for obstacle in obstacles:
        decoder = "MBOTMoses" if mbot else "Moses"
        warn(f"{decoder} will not be able to use {path}, which moses.ini names: {obstacle}")
    if order is None:
        warn(f"{path} is no ARPA or KenLM file, so moses.ini gives it the order {_DEFAULT_ORDER}")
    elif not 2 <= order <= _KENLM_HIGHEST_ORDER:
        way = "SRILM" if order < 2 or mbot else f"--max-kenlm-order={order}"
        warn(
            f"{path} has the order {order}, but the KenLM in Moses loads only the orders 2 to "
            f"{_KENLM_HIGHEST_ORDER}; give a model of such an order, or build Moses with {way}"
        )
    return MosesLanguageModel(str(file), order or _DEFAULT_ORDER)


def is_over_classes(path: StrPath) -> bool:
    return has_classes(next(TextStream(path).unpacked(), b""))


def _archive_in(path: StrPath) -> Archive | None:
    with open(path, "rb") as file:
        archive = archive_of(file.read(16))
    if packing_of(path) not in (None, archive):
        raise file_error(path, "archive", _NOT_AS_NAMED)
    return archive


def _examined(path: StrPath, mbot: bool, archive: Archive | None) -> tuple[int | None, list[str]]:
    """The order, and the obstacles in the content. All of it is read, but only words are kept."""
    tables = None if mbot else KenlmTables()
    reader = ArpaReader(TextStream(path), tables or NgramLines())
    try:
        findings = reader.read()
    except DataError as error:
        if archive:
            _require_whole(path)
        if order := _order_of_binary(path, reader.head, mbot):
            advice = "KenLM's binary format must not be packed; unpack it"
            return order, [advice] if archive and not mbot else []
        line, cause = error.problem.line, error.problem.cause
        if error.problem.kind == "arpa":
            cause = f"it is truncated or damaged in line {line}: {cause}"
        return len(reader.promised) or None, [cause]
    if tables is None:
        is_marked = reader.head.startswith(b"\xef\xbb\xbf\\data") or b"\0\\\0" in reader.head
        advice = "save it as UTF-8 without a byte-order mark"
        return len(reader.promised), [advice] if is_marked else []
    obstacles = [f"{it}; {_REMAKE}" for it in findings if it.flaw.stops_kenlm]
    obstacles += [
        f"pruning has left out {added:,} {order}-grams that longer ones end in; give the binary "
        "that KenLM's `build_binary trie` makes of it"
        for order, count in enumerate(reader.promised, 1)
        if (added := tables.added(order)) and count + added >= int(_KENLM_ROOM * count)
    ]
    return len(reader.promised), obstacles


def _require_whole(path: StrPath) -> None:
    try:
        deque(TextStream(path).unpacked(), maxlen=0)
    except DataError as error:
        raise file_error(path, "archive", f"{_NOT_AS_NAMED} ({error.__cause__})") from error


def _order_of_binary(path: StrPath, head: bytes, mbot: bool) -> int | None:
    """None unless it is in the binary format of the decoder's own toolkit."""
    # KenLM's header has 88 bytes of magic and sanity checks, then the order.
    if head.startswith(b"mmap lm ") and len(head) > 88:
        if mbot:
            raise UsageError(f"MBOTMoses cannot use the KenLM binary {path}; give the ARPA file")
        return head[88]
    srilm = re.match(rb"SRILM_BINARY_NGRAM_002\nmaxorder (\d{1,3})\n", head)
    return int(srilm[1]) if srilm and mbot else None


def _packing_obstacle(file: Path, archive: Archive, mbot: bool) -> str | None:
    if archive == "zst":
        return "it is packed with zstd; unpack it, or pack it with gzip"
    if mbot and not packing_of(file):
        return f"SRILM knows an archive only by its name; add .{archive} to that"
    if mbot and re.search(r"""[$&;|<>()`'"\\]""", str(file)):
        return "SRILM has a shell unpack it, which would misread its path; unpack it"
    if not mbot and _is_padded(file, archive):
        return "zeros follow the archive; unpack it, or pack it again"
    return None


def _is_padded(file: Path, archive: Archive) -> bool:
    # The other formats can end in a few zeros of their own.
    zeros = 1 if archive == "xz" else 10
    with open(file, "rb") as packed:
        packed.seek(-zeros, os.SEEK_END)
        return packed.read() == bytes(zeros)
