"""The compiled form of a language model: its arrays, as they are in memory."""

import sys
from pathlib import Path
from typing import BinaryIO, NamedTuple

from treeconv.errors import UsageError
from treeconv.io.compiled import CompiledFile, CompiledWriter, Original
from treeconv.io.output.packing import packing_of
from treeconv.options import StrPath
from treeconv.translate.lm._ngrams import Ngrams
from treeconv.translate.lm._scorer import WordClasses

KIND = "language model"


class Tables(NamedTuple):
    """All that a language model holds. `classes` is `None` in a model of words."""

    ngrams: Ngrams
    classes: WordClasses | None
    order: int
    # The number of n-grams that the ARPA file lists.
    size: int


def require_plain(output: StrPath | None) -> None:
    if output is not None and (packing := packing_of(output)):
        raise UsageError(
            f"a compiled model cannot be packed, so {output} must not end in .{packing}"
        )
    if output in (None, "-") and sys.stdout.isatty():
        raise UsageError("a compiled model is binary data; name a file for it with -o")


def write_tables(
    tables: Tables, file: BinaryIO, original: Original | None, is_unasked: bool = False
) -> int:
    """Returns the number of bytes."""
    ngrams, classes, order, size = tables
    writer = CompiledWriter(file, KIND)
    writer.add_vocabulary("words", ngrams.vocabulary)
    writer.add("tags", [ngrams.tags])
    writer.add("records", [ngrams.records])
    if classes:
        writer.add_vocabulary("classed_words", classes.words)
        writer.add("classes", [classes.classes])
    facts = {"order": order, "size": size, "homes": ngrams.homes, "has_classes": bool(classes)}
    return writer.finish(facts, original, is_unasked)


def open_fresh(path: Path) -> CompiledFile:
    """A compiled model serves without its ARPA file, but not beside one that has changed."""
    file = CompiledFile(path, KIND, f"make it anew with `treeconv compile ARPA -o {path}`")
    original = file.original_path
    if original and original.is_file() and not file.is_made_from(original):
        raise file.stale(original)
    return file


def mapped_tables(file: CompiledFile) -> Tables:
    with file.blamed():
        arrays = file.section("records"), file.section("tags")
        ngrams = Ngrams(file.vocabulary("words"), file.facts["homes"], *arrays, file.damaged)
        classes = None
        if file.facts["has_classes"]:
            classes = WordClasses(ngrams, file.vocabulary("classed_words"), file.section("classes"))
        return Tables(ngrams, classes, int(file.facts["order"]), int(file.facts["size"]))
