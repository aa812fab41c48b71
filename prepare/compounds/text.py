"""The text that a splitter learns from, and the counts of its words."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from treeconv.constituency.batch import trees_of
from treeconv.constituency.styles.settings import TreeSettings
from treeconv.errors import Problem
from treeconv.io.formats import FileFormat
from treeconv.io.output.files import is_stream
from treeconv.io.reader import WORDS, Chunk, Reader
from treeconv.options import Paths
from treeconv.prepare.text.counting import BoundedCounts
from treeconv.work.runner import Outcome, Runner, rejections_of

# A hyphen stays, since `Bundes-` is no word.
_MARKS = ".,;:!?…*\"'„“”‚‘’«»‹›()[]"
_WORD = re.compile(r"\S+", re.ASCII)


def lines_of(chunk: Chunk) -> tuple[list[str], list[Problem]]:
    """The sentences of a chunk in any format. One that has a problem is empty."""
    if chunk.format == "text":
        return chunk.data.decode().split("\n")[: chunk.size], []
    batch, problems, _, _ = trees_of(chunk, TreeSettings(), escaped=True)
    return bytes(batch.write("text")).decode().split("\n")[: chunk.size], problems


def words_in(line: str) -> list[str]:
    """As the kernels count them, for which a no-break space is no gap."""
    words = line.split(" ")
    return _WORD.findall(line) if "" in words or not line.isprintable() else words


def between_marks(token: str) -> tuple[str, str, str]:
    """The punctuation before a word of raw text, the word, and the punctuation after it."""
    start, word = len(token) - len(token.lstrip(_MARKS)), token.strip(_MARKS)
    return token[:start], word, token[start + len(word) :]


class WordCounts(NamedTuple):
    """Of words in small letters, the commonest first.

    `forms` has the usual case of each, and `usual_counts` says how often it had that. `capitals`
    says how often it began with one.
    """

    counts: dict[str, int]
    forms: Sequence[str]
    usual_counts: Sequence[int]
    capitals: Sequence[int]


class Monolingual:
    """It can be read several times, for which a pipe is copied to the file `spool`."""

    def __init__(
        self, paths: Paths, stated: FileFormat | None, runner: Runner, spool: Path | None
    ) -> None:
        self._paths, self._stated, self._runner = paths, stated, runner
        self.reader = Reader(paths, WORDS, runner.encoding, stated)
        self._spool = spool if any(map(is_stream, self.reader.stream.paths)) else None
        self._is_raw = False

    def count(self, most: int, may_be_raw: bool = True) -> WordCounts:
        """The rarest words are forgotten while there are over `most`."""
        tokens = BoundedCounts(most)
        counted = self._runner.map("Counting", self._tokens_in, self.reader, [self.reader.stream])
        for text, counts in counted:
            tokens.add(counts)
            if self._spool:
                with open(self._spool, "a", encoding="utf-8") as copy:
                    copy.write(text)
        attached = sum(count for it, count in tokens.counts.items() if it.endswith(","))
        self._is_raw = may_be_raw and attached > 2 * tokens.counts[","]
        return _by_word(self._without_marks(tokens.counts) if self._is_raw else tokens.counts)

    def sentences(self) -> Iterator[tuple[list[str], float]]:
        """Their words in small letters, each with the share of the text that has been read."""
        reader = (
            Reader(self._spool, WORDS, None, "text")
            if self._spool
            else Reader(self._paths, WORDS, self._runner.encoding, self._stated)
        )
        for chunk in reader:
            for line in lines_of(chunk)[0]:
                words = line.lower().split()
                share = reader.records_read / self.reader.records_read
                yield [it.strip(_MARKS) for it in words] if self._is_raw else words, share

    @staticmethod
    def _tokens_in(chunk: Chunk) -> Outcome[tuple[str, Counter[str]]]:
        lines, problems = lines_of(chunk)
        text = "\n".join([*lines, ""])
        tokens = Counter(text.split())
        figures = {"sentences": chunk.size - len(problems), "words": tokens.total()}
        return Outcome((text, tokens), figures, rejections_of(problems, chunk))

    @staticmethod
    def _without_marks(tokens: Mapping[str, int]) -> Counter[str]:
        forms: Counter[str] = Counter()
        for token, count in tokens.items():
            forms[token.strip(_MARKS)] += count
        del forms[""]
        return forms


def _by_word(forms: Counter[str]) -> WordCounts:
    counts, capitals, usual = Counter[str](), Counter[str](), dict[str, str]()
    for form, count in sorted(forms.items(), key=lambda it: (-it[1], it[0])):
        counts[word := form.lower()] += count
        capitals[word] += count * form[0].isupper()
        usual.setdefault(word, form)
    ordered = dict(sorted(counts.items(), key=lambda it: (-it[1], it[0])))
    listed = [usual[it] for it in ordered]
    return WordCounts(
        ordered, listed, [forms[it] for it in listed], [capitals[it] for it in ordered]
    )


def words_for_vectors(words: WordCounts, least: int, most: int) -> dict[str, str]:
    """So many of the commonest that consist of letters, each with its usual case."""
    pairs = zip(words.counts.items(), words.forms, strict=True)
    fit = ((word, form) for (word, count), form in pairs if count >= least and word.isalpha())
    return dict(islice(fit, most))
