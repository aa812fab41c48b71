"""Estimating a language model over the classes of words."""

from collections import Counter
from collections.abc import Mapping
from typing import BinaryIO

import numpy as np

from treeconv.io.arpa.word_classes import class_lines
from treeconv.options import Progress
from treeconv.translate.lm._words import Words
from treeconv.translate.lm.clustering import BOUNDARY, bigrams_in, induced_classes
from treeconv.translate.lm.kneser_ney import Estimator
from treeconv.translate.lm.vocabulary import text_of, word_counts

_UNKNOWN = b"<unk>"


def clustered(estimator: Estimator, classes: int, progress: Progress) -> dict[bytes, bytes]:
    """The class that clustering finds for each word that the estimator has been given."""
    class_of = induced_classes(bigrams_in(text_of(estimator)), classes, progress).tolist()
    words = estimator.words.spellings()
    return {word: b"C%d" % it for word, it in zip(words, class_of, strict=True) if it}


def replace_by_classes(estimator: Estimator, classes: Mapping[bytes, bytes], file: BinaryIO) -> int:
    """Turn the estimator's words into classes, and write the list of these. Returns how many.

    A word without a class counts as unknown, and unknown words are most like the rarest ones.
    """
    words = list(estimator.words.spellings())
    counts = dict(zip(words, word_counts(estimator).tolist(), strict=True))
    least = min(counts[word] for word in classes)
    of_rarest = Counter(
        classes[word] for word in words if word in classes and counts[word] == least
    )
    unknown = of_rarest.most_common(1)[0][0]
    listed = sorted(classes, key=lambda word: (classes[word], -counts[word], word))
    file.write(class_lines({_UNKNOWN: unknown} | {word: classes[word] for word in listed}))
    names, marks = Words(), range(BOUNDARY + 1)
    numbers = [*marks, *(names.add(classes.get(word, unknown)) for word in words[len(marks) :])]
    table = np.array(numbers, np.uint32)
    estimator.renumber(names, lambda block: table[np.frombuffer(block, np.uint32)].tobytes())
    return len(names) - len(marks)
