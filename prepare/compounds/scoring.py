"""Scoring cuts against a list of compounds."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from treeconv.errors import excerpt, file_error
from treeconv.io.decoding import TextStream
from treeconv.options import StrPath
from treeconv.prepare.compounds.applying import splitter_of
from treeconv.prepare.compounds.settings import Method
from treeconv.prepare.compounds.splitter import CompoundSplitter

FORMAT_VERSION = 1

_WORD = re.compile(r"\w[^\s,;]*")


class CompoundScores(NamedTuple):
    """Percentages, each of which is `None` if the list has no such words.

    `accuracy` is the share of the `compounds` whose best cut is right before the head, `coverage`
    the share that are cut at all, and `kept_whole` the share of the `single_words` that are not.
    """

    accuracy: float | None
    coverage: float | None
    kept_whole: float | None
    compounds: int
    single_words: int


def score_compounds(
    model: StrPath | CompoundSplitter,
    gold: StrPath,
    *,
    method: Method | None = None,
    encoding: str | None = None,
) -> CompoundScores:
    """Score a file of `learn_compounds` with a `method`, or a `CompoundSplitter`.

    A line of `gold` has a compound, its modifier and its head with tabs between them, or a word
    alone that must stay whole. `encoding` names a legacy code page of that file. Returns the
    `CompoundScores`.
    """
    splitter, counts = splitter_of(model, method), Counter[str]()
    for word, heads in gold_words(TextStream(gold, encoding)):
        cut = splitter._best_cut(word)
        if heads:
            counts.update(compounds=1, cut=cut > 0, right=cut > 0 and word[cut:].lower() in heads)
        else:
            counts.update(singles=1, whole=cut == 0)

    def percent(part: str, whole: str) -> float | None:
        return 100 * counts[part] / counts[whole] if counts[whole] else None

    shares = percent("right", "compounds"), percent("cut", "compounds"), percent("whole", "singles")
    return CompoundScores(*shares, counts["compounds"], counts["singles"])


def gold_words(stream: TextStream) -> Iterator[tuple[str, list[str]]]:
    """Each with its heads in small letters. GermaNet has `|` between alternatives."""
    lines = unicodedata.normalize("NFC", b"".join(stream.blocks()).decode()).split("\n")
    if not any(map(str.strip, lines)):
        raise file_error(stream.name, "empty", "the list has no words")
    for number, line in enumerate(lines, 1):
        cells = [it.strip() for it in line.rstrip().split("\t")]
        if len(cells) == 3 and all(cells) and cells[0][0].isalnum():
            yield cells[0], cells[2].lower().split("|")
        elif len(cells) == 1 and _WORD.fullmatch(cells[0]):
            yield cells[0], []
        elif line.strip():
            expected = "a word alone, or a compound, its modifier and its head with tabs between"
            raise file_error(
                stream.name, "columns", f"expected {expected}, not {excerpt(line)}", number
            )
