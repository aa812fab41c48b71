"""The pieces in which a text waits for its parser, and the parsing of some of them."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from itertools import chain, tee
from math import ceil
from pathlib import Path
from typing import NamedTuple, TypeVar

from treeconv.dependency._conll import Treebank
from treeconv.errors import TreeconvError
from treeconv.io.chunk import Chunk
from treeconv.io.formats import Format
from treeconv.io.output.files import atomic_file
from treeconv.prepare.parsers.lines import (
    Entry,
    raw_lines,
    tagged_lines,
    to_parse,
    tokenized_lines,
    with_failures,
)
from treeconv.prepare.parsers.parser import LoadedParser, ParserName
from treeconv.prepare.parsers.sentences import EMPTY, Failure, Line, Parsed, conllu
from treeconv.work.resuming import StepRecord

Item = TypeVar("Item")

GIVEN, PARSED, RECORD = ".in", ".conllu", ".json"

# After so many failures in a row, the parser must show that it works at all.
_STREAK = 5
_PROBES = 5
# Fewer lines than this may all be bad by chance.
_SAMPLE = 20


class Plan(NamedTuple):
    """All that a worker needs to know. `folder` is named by the key of the other fields."""

    folder: Path
    parser: ParserName
    format: Format
    tokenized: bool
    language: str | None

    def file(self, index: int, suffix: str) -> Path:
        return self.folder / f"{index:06}{suffix}"

    def record(self, index: int, key: str) -> StepRecord:
        return StepRecord(self.folder, self.file(index, RECORD).name, key)


class TextPiece(NamedTuple):
    """Its `key` stands for its text, so a piece is kept if only others change."""

    number: int
    key: str


def parse_pieces(plan: Plan, pieces: Sequence[TextPiece]) -> None:
    """Each is saved as soon as its last line is parsed."""
    parser, entries_of = plan.parser.load(), _reader(plan)

    def read(piece: TextPiece) -> list[Entry]:
        text = plan.file(piece.number, GIVEN).read_bytes().decode()
        return list(entries_of(Chunk.of(text, plan.format)))

    def probes() -> list[Line]:
        lines = [line for piece in _spread(pieces) for line in to_parse(read(piece))]
        return _spread(lines) if len(lines) >= _SAMPLE else []

    ahead, beside, behind = tee(map(read, pieces), 3)
    with closing(parser.parse(map(to_parse, ahead))) as results:
        lines = chain.from_iterable(map(to_parse, beside))
        watched = _watched(zip(lines, results, strict=True), parser, probes)
        for piece, entries in zip(pieces, behind, strict=True):
            _save(plan, piece, entries, with_failures(entries, watched))


def _reader(plan: Plan) -> Callable[[Chunk], Iterator[Entry]]:
    if plan.format != "text":
        return tagged_lines
    if plan.tokenized:
        return tokenized_lines
    if plan.language is None:
        return lambda chunk: raw_lines(chunk, None)
    from treeconv.prepare.text.tokenizer import tokenizer_of

    words = tokenizer_of(plan.language).words
    return lambda chunk: raw_lines(chunk, words)


def _spread(items: Sequence[Item]) -> list[Item]:
    return list(items[:: ceil(len(items) / _PROBES)])


def _watched(
    results: Iterator[tuple[Line, Parsed]], parser: LoadedParser, probes: Callable[[], list[Line]]
) -> Iterator[Parsed]:
    """Failures are held back until it is clear that they are the lines' and not the parser's."""
    held: list[Failure] = []
    good: list[Line] = []
    for line, result in results:
        if not isinstance(result, Failure):
            yield from held
            yield result
            held, good = [], [line]
            continue
        held.append(result)
        if len(held) == _STREAK:
            if (lines := good or probes()) and not any(_can_parse(parser, it) for it in lines):
                what = "the parser has stopped working" if good else "no line could be parsed"
                raise TreeconvError(f"{what}: {result}")
            yield from held
            held = []
    yield from held


def _can_parse(parser: LoadedParser, line: Line) -> bool:
    [result] = parser.parse([[line]])
    return not isinstance(result, Failure)


def _save(plan: Plan, piece: TextPiece, entries: list[Entry], results: list[Parsed]) -> None:
    pairs = list(zip(entries, results, strict=True))
    text = "".join(conllu(line, parsed) for (line, _), parsed in pairs).encode()
    failures = [(at, it) for at, it in enumerate(results) if isinstance(it, Failure)]
    failed = [(at, str(it)) for at, it in failures if it != EMPTY]
    treebank = Treebank(text)
    counts = Counter(
        sentences=len(entries),
        empty_lines=len(failures) - len(failed),
        failed=len(failed),
        broken_trees=len({fault[0] for fault in treebank.faults}),
    )
    path = plan.file(piece.number, PARSED)
    with atomic_file(path, durable=False) as file:
        file.write(text)
    plan.record(*piece).write([path.name], {"counts": counts, "failed": failed[:1]})
