"""How often an estimator's words occur, and which of them a limited vocabulary keeps.

A choice of words is a byte for each word's number, which is 1 if it is kept.
"""

from collections.abc import Iterator

import numpy as np

from treeconv.constituency.batch import escaped_words
from treeconv.errors import file_error
from treeconv.io.columns import Numbers
from treeconv.io.decoding import TextStream
from treeconv.options import StrPath
from treeconv.translate.lm.kneser_ney import Estimator

# <unk>, <s> and </s> have the first numbers, and are always kept.
_MARKS = 3


def text_of(estimator: Estimator) -> Iterator[Numbers]:
    return (np.frombuffer(block, np.uint32) for block in estimator.text())


def word_counts(estimator: Estimator) -> Numbers:
    size = len(estimator.words)
    return np.asarray(sum(np.bincount(block, minlength=size) for block in text_of(estimator)))


def commonest_words(estimator: Estimator, most: int) -> bytes:
    """Of words that are equally common, those win that come first in the text."""
    counts = word_counts(estimator)[_MARKS:]
    kept = np.zeros(len(counts), np.uint8)
    kept[np.argsort(-counts, kind="stable")[:most]] = 1
    return b"\1" * _MARKS + kept.tobytes()


def listed_words(
    estimator: Estimator, path: StrPath, encoding: str | None, lowercase: bool
) -> bytes:
    """White space separates the words of the file."""
    stream = TextStream(path, encoding)
    listed = {
        word.encode()
        for block in stream.blocks()
        for word in escaped_words(map(bytes.decode, block.split()), lowercase)
    }
    kept = bytes(word in listed for word in estimator.words.spellings())[_MARKS:]
    if not any(kept):
        raise file_error(stream.name, "empty", "this vocabulary has no word of the text")
    return b"\1" * _MARKS + kept
