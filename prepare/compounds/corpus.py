"""Splitting the source of a training corpus, and the links that follow its parts."""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate
from pathlib import Path

from treeconv.extract.bitext.links import LinkSettings, malformed_link
from treeconv.io.decoding import TextStream
from treeconv.io.parallel import Input, ParallelReader
from treeconv.io.reader import LINKS, Chunk
from treeconv.options import StrPath
from treeconv.prepare.compounds.applying import Rewriter
from treeconv.prepare.compounds.settings import Method, StepForm
from treeconv.prepare.compounds.step import FILES, SplittingStep, write_common_words
from treeconv.prepare.compounds.text import Monolingual, lines_of, words_in
from treeconv.prepare.text.counting import BoundedCounts
from treeconv.work.runner import Outcome, Runner, rejections_of

_MOST_WORDS, _MOST_WORD_PAIRS = 2_000_000, 4_000_000

Link = tuple[int, int]
# The parts of each source word, the target's words, and the links.
_Pair = tuple[list[list[str]], list[str], list[Link]]


def step_in(folder: Path, method: Method, to: StepForm) -> SplittingStep:
    return SplittingStep(folder / FILES[0], folder / FILES[1], method, to)


def write_step(
    step: SplittingStep, model: StrPath, max_count: int | None, source: Input, runner: Runner
) -> Rewriter:
    """Write the step's files. Returns what splits the training corpus, which needs text."""
    with open(step.path, "wb") as copy:
        copy.writelines(TextStream(model).unpacked())
    counted = Monolingual(source.path, source.stated, runner, None).count(
        _MOST_WORDS, may_be_raw=False
    )
    write_common_words(step.common, counted.counts, max_count)
    return replace(step, to="text").rewriter


def split_pairs(
    rewriter: Rewriter,
    sides: tuple[Input, Input],
    align: StrPath,
    settings: LinkSettings,
    new_runner: Callable[[], Runner],
) -> Iterator[tuple[str, str]]:
    """A line of words and one of links for each pair. Both are empty if the source is bad."""

    def pairs() -> Iterator[list[_Pair]]:
        runner = new_runner()
        links = Input(align, LINKS, settings.align_format)
        files = ParallelReader(*sides, links, encoding=runner.encoding)
        with runner.saving_rejected(os.devnull):  # training meets them again
            yield from runner.map("Splitting", read, files, files.streams)

    def read(chunks: tuple[Chunk, ...]) -> Outcome[list[_Pair]]:
        (sources, problems), (targets, _) = map(lines_of, chunks[:2])
        links = settings.read(chunks[2])
        problems += [malformed_link(chunks[2], *fault) for fault in links.faults]
        parts = ([rewriter.split(it).split(" ") for it in words_in(line)] for line in sources)
        lines = map(links.line, range(len(sources)))
        found = list(zip(parts, map(words_in, targets), lines, strict=True))
        return Outcome(found, {}, rejections_of(problems, *chunks))

    together = BoundedCounts(_MOST_WORD_PAIRS)
    for chunk in pairs():
        together.add(Counter(key for pair in chunk for key in _sightings(*pair)))
    for chunk in pairs():
        for words, target, links in chunk:
            followed = links_of_parts(words, target, links, together.counts)
            text = " ".join(part for parts in words for part in parts)
            yield f"{text}\n", " ".join(f"{i}-{j}" for i, j in followed) + "\n"


def _sightings(words: list[list[str]], target: list[str], links: list[Link]) -> Iterator[str]:
    """Each linked part alone, and with its target word."""
    for i, j in links:
        for part in words[i] if i < len(words) and j < len(target) else ():
            yield from (part.lower(), f"{part} {target[j]}".lower())


def links_of_parts(
    words: Sequence[Sequence[str]],
    target: Sequence[str],
    links: Sequence[Link],
    together: Mapping[str, int],
) -> list[Link]:
    """A target word goes to the part that most often has it, and a part left over takes its best.

    Links to all parts would teach nothing about a part on its own. A link that leads out of the
    pair still does so afterwards, for training to report.
    """

    def share(link: Link) -> float:
        part = flat[link[0]]
        count = together.get(f"{part} {target[link[1]]}".lower(), 0)
        return count / (together.get(part.lower(), 0) + 1)

    flat = [part for parts in words for part in parts]
    firsts, found = list(accumulate(map(len, words), initial=0)), set()
    for i, j in links:
        if i >= len(words) or j >= len(target):
            found.add((i - len(words) + len(flat) if i >= len(words) else firsts[i], j))
        else:
            found.add(max(((part, j) for part in range(firsts[i], firsts[i + 1])), key=share))
    linked = {part for part, _ in found}
    for i in {i for i, _ in links if i < len(words) and len(words[i]) > 1}:
        for part in set(range(firsts[i], firsts[i + 1])) - linked:
            if own := [(part, j) for word, j in links if word == i and j < len(target)]:
                found.add(max(own, key=share))
    return sorted(found)
