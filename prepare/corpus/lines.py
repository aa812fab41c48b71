"""Raw text as numbered lines, which are never taken for another format."""

from collections.abc import Iterator, Sequence
from itertools import chain, zip_longest
from typing import NamedTuple

from treeconv.errors import file_error
from treeconv.io.decoding import TextStream


class RawPair(NamedTuple):
    """`line` is where it starts in its file."""

    line: int
    source: str
    target: str


def lines_of(stream: TextStream) -> Iterator[str]:
    """`str.splitlines` would also cut at form feeds and at Unicode's separators."""
    for block in stream.blocks():
        yield from block.decode().replace("\r", " ").split("\n")[:-1]


def parallel_lines(streams: Sequence[TextStream]) -> Iterator[tuple[str, ...]]:
    """A line from each. One file may have more blank lines at its end than the others."""
    rows = zip_longest(*map(lines_of, streams))
    for whole, row in enumerate(rows):
        if None in row:
            _refuse_surplus(streams, whole, row, rows)
            return
        yield row


def _refuse_surplus(
    streams: Sequence[TextStream],
    whole: int,
    first: tuple[str | None, ...],
    rest: Iterator[tuple[str | None, ...]],
) -> None:
    lengths, has_text = [whole] * len(streams), False
    for row in chain([first], rest):
        lengths = [length + (line is not None) for length, line in zip(lengths, row, strict=True)]
        has_text = has_text or any(line and line.strip() for line in row)
    if has_text:
        told = ", ".join(
            f"{stream.name} has {length:,} line{'s' * (length != 1)}"
            for stream, length in zip(streams, lengths, strict=True)
        )
        cause = f"the file ends here, and the files differ in length: {told}"
        raise file_error(streams[first.index(None)].name, "length", cause, max(whole, 1))


def parallel_pairs(source: TextStream, target: TextStream) -> Iterator[RawPair]:
    for number, lines in enumerate(parallel_lines([source, target]), 1):
        yield RawPair(number, *lines)
