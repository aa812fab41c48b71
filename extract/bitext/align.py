"""Word alignment for people who have none: eflomal in both directions, then grow-diag-final-and."""

import os
import subprocess
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Unpack

from treeconv.constituency.batch import trees_of
from treeconv.constituency.styles.settings import TreeSettings
from treeconv.errors import TreeconvError, file_error, missing_extra
from treeconv.extract.bitext._links import Links
from treeconv.extract.bitext.links import LinkSettings, malformed_link
from treeconv.io.parallel import Input, ParallelReader
from treeconv.io.reader import LINKS, WORDS, Chunk, files_in
from treeconv.options import AlignFormat, InputFormat, RunOptions, StrPath
from treeconv.work.runner import Outcome, Runner, Summary, rejections_of

Link = tuple[int, int]

_NEIGHBOURS = ((-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1))
_EFLOMAL_WORDS = 1023


def grow_diag_final_and(forward: Iterable[Link], reverse: Iterable[Link]) -> list[Link]:
    """Start from the links of both directions, and add from those of one (Koehn et al. 2005)."""
    forward, reverse = set(forward), set(reverse)
    links, candidates = forward & reverse, forward ^ reverse
    sources, targets = {i for i, _ in links}, {j for _, j in links}

    def add(i: int, j: int) -> None:
        links.add((i, j))
        sources.add(i)
        targets.add(j)

    size = -1
    while candidates and size < len(links):
        size = len(links)
        for source, target in sorted(links):
            for down, across in _NEIGHBOURS:
                i, j = source + down, target + across
                if (i, j) in candidates and (i not in sources or j not in targets):
                    add(i, j)
    for i, j in (*sorted(forward), *sorted(reverse)):
        if i not in sources and j not in targets:
            add(i, j)
    return sorted(links)


def symmetrize_files(
    forward: StrPath,
    reverse: StrPath,
    output: StrPath | None = None,
    *,
    align_format: AlignFormat | None = None,
    one_based: bool = False,
    target_first: bool = False,
    **options: Unpack[RunOptions],
) -> Summary:
    """Join the alignments of two directions by grow-diag-final-and, to `output` or standard output.

    Both files have `source-target` links, or are GIZA++'s, each in its own direction.
    `target_first` says that `reverse` is the other way round. `CorpusOptions` explains
    `align_format` and `one_based`, and `treeconv.RunOptions` the rest. Returns counts of pairs
    and links.
    """
    runner, settings = Runner.of(options), LinkSettings(align_format, one_based, target_first)
    inputs = (Input(path, LINKS, align_format) for path in (forward, reverse))
    files = ParallelReader(*inputs, encoding=runner.encoding)
    for reader in files.readers:
        settings.require_fit(reader)
    is_turned = (files.readers[1].file_format == "giza") != settings.target_first
    ways = replace(settings, target_first=False), replace(settings, target_first=is_turned)
    work = partial(_symmetrized, ways=ways)
    return runner.write("Symmetrizing", work, files, files.streams, output)


def _refuse_swapped(forward: Links, reverse: Links, chunk: Chunk) -> None:
    """Two directions agree on many links, and off the diagonal only if neither is turned."""
    as_given = turned = 0
    for index in range(chunk.size):
        links = {(i, j) for i, j in forward.line(index) if i != j}
        as_given += sum((i, j) in links for i, j in reverse.line(index))
        turned += sum((j, i) in links for i, j in reverse.line(index))
    if turned >= max(8, 3 * as_given):
        cause = "these links look swapped against the forward ones: add or leave out --target-first"
        raise file_error(chunk.path, "alignment", cause, chunk.first_line)


def _symmetrized(
    chunks: tuple[Chunk, ...], ways: tuple[LinkSettings, ...] = (LinkSettings(), LinkSettings())
) -> Outcome[bytes]:
    both = [way.read(chunk) for way, chunk in zip(ways, chunks, strict=True)]
    if chunks[1].first_sentence == 1:
        _refuse_swapped(both[0], both[1], chunks[1])
    problems = [
        malformed_link(chunk, *fault)
        for chunk, links in zip(chunks, both, strict=True)
        for fault in links.faults
    ]
    bad = {index for links in both for index, _ in links.faults}
    lines = [
        [] if index in bad else grow_diag_final_and(both[0].line(index), both[1].line(index))
        for index in range(chunks[0].size)
    ]
    text = "".join(" ".join(f"{i}-{j}" for i, j in line) + "\n" for line in lines)
    counts = {"pairs": len(lines) - len(bad), "links": sum(map(len, lines))}
    return Outcome(text.encode(), counts, rejections_of(problems, *chunks))


def align_files(
    source: StrPath,
    target: StrPath,
    output: StrPath | None = None,
    *,
    source_format: InputFormat | None = None,
    target_format: InputFormat | None = None,
    **options: Unpack[RunOptions],
) -> Summary:
    """Align the words of two files of text, CoNLL or trees, to `output` or standard output.

    This needs eflomal, which samples, so two runs differ. `CorpusOptions` explains the formats,
    and `treeconv.RunOptions` the other options. Returns counts of pairs and links.
    """
    runner, aligner = Runner.of(options), eflomal_aligner()
    inputs = Input(source, WORDS, source_format), Input(target, WORDS, target_format)
    return write_links(aligner, inputs, output, runner)


def eflomal_aligner(prefix: int = 0) -> Any:
    """It lowercases, and with a `prefix` it sees only so many letters of each word."""
    try:
        from eflomal import Aligner
    except ImportError:
        raise missing_extra("aligning needs eflomal (GPL)", "eflomal", "align") from None
    return Aligner(source_prefix_len=prefix, target_prefix_len=prefix) if prefix else Aligner()


def write_links(
    aligner: Any, sides: tuple[Input, Input], output: StrPath | None, runner: Runner
) -> Summary:
    """Align in both directions, and symmetrize."""
    corpus = ParallelReader(*sides, encoding=runner.encoding)
    inputs = [file for side in sides for file in files_in(side.path)]
    with TemporaryDirectory() as folder, runner.writing(output, inputs) as file:
        sources, targets, forward, reverse = (Path(folder, name) for name in "stfr")
        with open(sources, "wb") as source_file, open(targets, "wb") as target_file:
            for words in runner.map("Reading", _words, corpus, corpus.streams):
                source_file.write(words[0])
                target_file.write(words[1])
        pairs = runner.counts.pop("lines", 0)
        if not runner.counts.pop("alignable", 0):
            file.write(b"\n" * pairs)
            return runner.counts
        runner.progress("Aligning", None)
        with open(sources, encoding="utf-8") as first, open(targets, encoding="utf-8") as second:
            try:
                aligner.align(first, second, os.fspath(forward), os.fspath(reverse))
            except subprocess.CalledProcessError as error:
                raise TreeconvError(f"eflomal failed with status {error.returncode}") from error
        links = ParallelReader(Input(forward, LINKS), Input(reverse, LINKS), encoding=None)
        file.writelines(runner.map("Symmetrizing", _symmetrized, links, links.streams))
    return runner.counts


def _words(chunks: tuple[Chunk, ...]) -> Outcome[list[bytes]]:
    sides = [trees_of(chunk, TreeSettings(), escaped=True) for chunk in chunks]
    lengths = list(zip(*(side.batch.lengths() for side in sides), strict=True))
    counts = Counter(
        lines=len(lengths),
        alignable=sum(0 < min(pair) <= max(pair) <= _EFLOMAL_WORDS for pair in lengths),
        too_long_to_align=sum(max(pair) > _EFLOMAL_WORDS for pair in lengths),
        spaces_replaced=sum(side.counts["spaces_replaced"] for side in sides),
    )
    problems = [problem for side in sides for problem in side.problems]
    words = [bytes(side.batch.write("text")) for side in sides]
    return Outcome(words, counts, rejections_of(problems, *chunks))
