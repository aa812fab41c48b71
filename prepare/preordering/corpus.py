"""Reading a parsed source, with its links if there are any."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, TypeVar

from treeconv.dependency._conll import Treebank
from treeconv.dependency.conll import parse_chunk
from treeconv.dependency.repair import repairing
from treeconv.errors import DataError, UsageError, file_error
from treeconv.extract.bitext._links import Links
from treeconv.extract.bitext.links import LinkSettings, malformed_link
from treeconv.io.parallel import Input, ParallelReader
from treeconv.io.reader import CONLL, LINKS, Chunk
from treeconv.options import AlignFormat, InputFormat, Paths, StrPath, TreebankOptions
from treeconv.prepare.preordering._families import Families
from treeconv.prepare.preordering.model import families_of
from treeconv.work.runner import Outcome, Rejection, Runner, rejections_of

Chunks = tuple[Chunk, ...]
Value = TypeVar("Value")


class PreorderOptions(TreebankOptions, total=False):
    """The keyword arguments that say how a parsed source and its links are read.

    They are those of `treeconv.RepairOptions` and `treeconv.RunOptions`, and:

    - `source_format`: as `input_format` is for `treeconv.read`.
    - `align_format`: `"links"` for lines of `i-j`, or `"giza"` for GIZA++'s `A3.final`.
    - `one_based`: the links count words from 1, not from 0.
    - `target_first`: the links are `target-source`.
    """

    source_format: InputFormat | None
    align_format: AlignFormat | None
    one_based: bool
    target_first: bool


class Piece(NamedTuple):
    """A chunk. `good` has the place and the length of each sentence without a problem."""

    treebank: Treebank
    families: Families
    links: Links
    good: dict[int, int]
    rejections: list[Rejection]

    def outcome(self, value: Value, **counts: int) -> Outcome[Value]:
        counts |= {"sentences": len(self.good), "words": sum(self.good.values())}
        return Outcome(value, counts, self.rejections)


class ParsedSource:
    """Several of them may share a `runner`, and so its counts."""

    def __init__(
        self,
        source: Paths,
        align: StrPath | None,
        options: Mapping[str, Any],
        runner: Runner | None = None,
    ) -> None:
        self.runner = runner or Runner.of(options, PreorderOptions)
        self._links = LinkSettings.of(options)
        inputs = [Input(source, CONLL, options.get("source_format"))]
        if align is not None:
            inputs.append(Input(align, LINKS, self._links.align_format))
        elif self._links != LinkSettings():
            raise UsageError("--align-format, --one-based and --target-first need --align")
        self.files = ParallelReader(*inputs, encoding=self.runner.encoding)
        repairing(self.runner.repairs, *self.files.readers)
        self._links.require_fit(self.files.readers[-1])
        self.paths = [path for stream in self.files.streams for path in stream.paths]

    def map(self, stage: str, work: Callable[[Piece], Outcome[Value]]) -> Iterator[Value]:
        readers = self.files.readers
        tasks = self.files if len(readers) > 1 else ((chunk,) for chunk in readers[0])
        return self.runner.map(
            stage, lambda it: work(piece_of(it, self._links)), tasks, self.files.streams
        )

    def without_order(self) -> DataError:
        cause = "no two words of a sentence have links that tell their order"
        return file_error(self.files.readers[1].name, "empty", cause)


def piece_of(chunks: Chunks, settings: LinkSettings) -> Piece:
    """Of a chunk of CoNLL, and perhaps one of its links."""
    treebank, problems = parse_chunk(chunks[0])
    lengths = treebank.lengths()
    links = settings.read(chunks[1]) if chunks[1:] else Links(b"\n" * treebank.size)
    problems += (malformed_link(chunks[-1], *fault) for fault in links.faults)
    for index, ((reach, _), length) in enumerate(zip(links.reaches(), lengths, strict=True)):
        if 0 < length < reach:
            cause = (
                f"a link is out of range for {length} source words; do the links count from 0 "
                "(see --one-based), and is the source first (see --target-first)?"
            )
            problems.append(chunks[1].problem(index, "range", cause))
    bad = {(it.sentence or 0) - chunks[0].first_sentence for it in problems}
    good = {index: length for index, length in enumerate(lengths) if index not in bad}
    return Piece(treebank, families_of(treebank), links, good, rejections_of(problems, *chunks))
