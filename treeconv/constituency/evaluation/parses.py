"""Trees of any format as words, tags and constituents, with bad sentences among them."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from treeconv.constituency.batch import trees_of
from treeconv.constituency.discontinuous import discontinuous_trees
from treeconv.constituency.styles.settings import TreeSettings
from treeconv.errors import DataError, Problem, file_error, warn
from treeconv.io.formats import Format
from treeconv.io.parallel import Input, ParallelReader
from treeconv.io.reader import DISCONTINUOUS, Chunk, paths_of
from treeconv.options import InputFormat, RunSettings, StrPath

_TREES: tuple[Format, ...] = ("brackets", "moses", *DISCONTINUOUS)
_WORD_IN_BRACKETS = re.compile(r"\([^\s()]+\s+[^\s()]+\s*\)")

# A label, and the positions of its words.
Constituent = tuple[str, Sequence[int]]


class Parse(NamedTuple):
    """A failed parse has no words, and a malformed tree has a `fault`. The root comes first."""

    words: Sequence[str] = ()
    tags: Sequence[str] = ()
    constituents: Sequence[Constituent] = ()
    fault: str | None = None


class ParsedLine(NamedTuple):
    """A parse that knows its place."""

    parse: Parse
    chunk: Chunk
    record: int

    def problem(self, cause: str) -> Problem:
        return self.chunk.problem(self.record, "tree", cause)


def parses_of(chunk: Chunk) -> list[Parse]:
    if chunk.format in DISCONTINUOUS:
        trees, problems = discontinuous_trees(chunk)
        parses = [
            Parse(it.words, it.tags(), [(label, sorted(at)) for label, at in it.constituents()])
            if it
            else Parse()
            for it in trees
        ]
    else:
        batch, problems, _, _ = trees_of(chunk, TreeSettings(), escaped=False)
        parses = [_parse_of(*batch.tree(index)) for index in range(batch.size)]
    for problem in problems:
        index = (problem.sentence or 0) - chunk.first_sentence
        # Parsers give up with `(TOP)`, `null` and the like.
        is_brackets = chunk.format in ("brackets", "discbracket")
        if not is_brackets or _WORD_IN_BRACKETS.search(chunk.record(index)[1]):
            parses[index] = Parse(fault=problem.cause)
    return parses


def _parse_of(words: list[str], nodes: list[tuple[str, int, int, int]]) -> Parse:
    parents = {parent for *_, parent in nodes}
    tags, constituents = [""] * len(words), list[Constituent]()
    for at, (label, start, end, _) in enumerate(nodes):
        if at not in parents and end - start == 1:
            tags[start] = label
        else:
            constituents.append((label, range(start, end)))
    return Parse(words, tags, constituents)


class TreeFiles:
    """A reference and some systems, read in step."""

    def __init__(
        self,
        systems: StrPath | Iterable[StrPath],
        reference: StrPath,
        system_format: InputFormat | None,
        reference_format: InputFormat | None,
        run: RunSettings,
    ) -> None:
        self._files = ParallelReader(
            Input(reference, _TREES, reference_format),
            *(Input(path, _TREES, system_format) for path in paths_of("systems", systems)),
            encoding=run.encoding,
        )
        self._progress = run.progress
        self.names = [reader.name for reader in self._files.readers[1:]]
        self.discontinuous = [reader.format in DISCONTINUOUS for reader in self._files.readers]

    def sentences(self, read: Callable[[Chunk], list[Parse]]) -> Iterator[tuple[ParsedLine, ...]]:
        """The reference's, and then each system's."""
        has_trees = False
        for chunks in self._files:
            files = [
                [ParsedLine(it, chunk, at) for at, it in enumerate(read(chunk))] for chunk in chunks
            ]
            has_trees = has_trees or any(it.parse.words or it.parse.fault for it in files[0])
            yield from zip(*files, strict=True)
            if self._progress:
                self._progress("Scoring", self._files.streams[0].share_read)
        if not has_trees:
            name = self._files.readers[0].name
            raise file_error(name, "empty", "there are no trees to compare with")


class Errors:
    """The sentences that cannot be compared with their references."""

    def __init__(self, name: str) -> None:
        self.count = 0
        self._name = name
        self._first: Problem | None = None

    def add(self, sentence: ParsedLine, cause: str) -> None:
        self.count += 1
        self._first = self._first or sentence.problem(cause)

    def report(self, sentences: int, tolerated: int, effect: str, advice: str = "") -> None:
        """If they are most of the file and more than `tolerated`, the fault is the file's."""
        if not self._first:
            return
        share = f"{self.count:,} of the {sentences:,} sentences of {self._name}"
        if self.count > max(tolerated, sentences / 2):
            cause = (
                f"{self._first.cause}. {share} cannot be compared with the reference; "
                f"are they the same sentences, split into the same words?{advice}"
            )
            raise DataError(self._first._replace(cause=cause))
        warn(f"{share} cannot be compared, {effect}. The first is {self._first}")
