"""From chunks of source, target and links to the pairs that extraction can use."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple, TypedDict

from treeconv.constituency.batch import ParsedChunk, trees_of
from treeconv.constituency.styles.settings import TreeSettings
from treeconv.dependency.repair import repairing
from treeconv.errors import Problem
from treeconv.extract.bitext import fit
from treeconv.extract.bitext._links import Links
from treeconv.extract.bitext._pair import Pair
from treeconv.extract.bitext.links import LinkSettings, malformed_link
from treeconv.extract.grammar.formats import Syntax
from treeconv.io.formats import Format
from treeconv.io.parallel import Input, ParallelReader
from treeconv.io.reader import LINKS, TREES, WORDS, Chunk
from treeconv.options import CONLL_SETTINGS, AlignFormat, InputFormat, StrPath, require_at_least
from treeconv.work.runner import Runner

# A check or a report looks at trees also where the rules do not.
_TREES_OR_WORDS: tuple[Format, ...] = (*WORDS, "conll")
# Counts that a parallel corpus has by pairs instead.
_OF_SENTENCES = ("sentences", "words", "empty")


class LengthOptions(TypedDict, total=False):
    """The keyword arguments by which sentence pairs are counted and passed over.

    - `max_length`: the most words on either side.
    - `max_ratio`: how many times longer than the other one side may be.
    """

    max_length: int | None
    max_ratio: float | None


class CorpusOptions(LengthOptions, total=False):
    """The keyword arguments that say how a parallel corpus is read.

    They are those of `LengthOptions`, and:

    - `source_format`, `target_format`: the format of a side, such as `"text"`, `"conll"` or
      `"brackets"`. Without them it is recognised.
    - `align_format`: `"links"` for lines of `i-j`, or `"giza"` for GIZA++'s `A3.final`.
    - `one_based`: the links count words from 1, not from 0.
    - `target_first`: the links are `target-source`.
    - `trust_links`: go on although the links as a whole do not seem to fit the text.
    """

    source_format: InputFormat | None
    target_format: InputFormat | None
    align_format: AlignFormat | None
    one_based: bool
    target_first: bool
    trust_links: bool


@dataclass(frozen=True)
class BitextSettings(LinkSettings):
    """How a parallel corpus is read: which sides have trees, and which pairs are used."""

    syntax: Syntax = "none"
    trees: TreeSettings = TreeSettings()  # noqa: RUF009 (it is frozen)
    max_length: int | None = None
    max_ratio: float | None = None
    source_format: InputFormat | None = None
    target_format: InputFormat | None = None
    trust_links: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        require_at_least("max_length", self.max_length, 1)
        require_at_least("max_ratio", self.max_ratio, 1)

    def has_trees(self, side: str) -> bool:
        return self.syntax in (side, "both")

    def trees_for(self, side: str) -> TreeSettings:
        return self.trees if self.has_trees(side) else self.trees.flat

    def open(
        self, source: StrPath, target: StrPath, align: StrPath, runner: Runner
    ) -> ParallelReader:
        with_trees = self.has_trees("source"), self.has_trees("target")
        corpus = ParallelReader(
            Input(source, TREES if with_trees[0] else _TREES_OR_WORDS, self.source_format),
            Input(target, TREES if with_trees[1] else _TREES_OR_WORDS, self.target_format),
            Input(align, LINKS, self.align_format),
            encoding=runner.encoding,
        )
        repairing(runner.repairs, *corpus.readers)
        self.require_fit(corpus.readers[2])
        sides = zip(with_trees, corpus.readers, strict=False)
        if not any(used and reader.format == "conll" for used, reader in sides):
            self.trees.refuse(CONLL_SETTINGS, "no side takes its trees from CoNLL")
        return corpus


class Pairs(NamedTuple):
    """The pairs of a chunk. `usable` has the places of those that `cursor` visits."""

    cursor: Pair
    source: ParsedChunk
    target: ParsedChunk
    links: Links
    usable: list[int]
    problems: list[Problem]
    counts: Counter[str]


def load_pairs(
    chunks: tuple[Chunk, ...],
    settings: BitextSettings,
    thorough: bool = False,
    all_trees: bool = False,
) -> Pairs:
    """From chunks of the source, the target and the alignment.

    Whether the links fit the words is judged on a sample of the chunks, or on all if `thorough`.
    Without `all_trees`, only the words are read of a side whose trees the rules do not use.
    """

    def read(side: str, chunk: Chunk) -> ParsedChunk:
        if chunk.format == "conll" and not (all_trees or settings.has_trees(side)):
            chunk = chunk._replace(format="unparsed")
        return trees_of(chunk, settings.trees_for(side), escaped=True)

    source, target = read("source", chunks[0]), read("target", chunks[1])
    return join_pairs(source, target, chunks[2], settings, thorough)


def join_pairs(
    source: ParsedChunk,
    target: ParsedChunk,
    alignment: Chunk,
    settings: BitextSettings,
    thorough: bool = False,
) -> Pairs:
    links = settings.read(alignment)
    problems = [*source.problems, *target.problems]
    problems += (malformed_link(alignment, *fault) for fault in links.faults)
    bad = {(problem.sentence or 0) - alignment.first_sentence for problem in problems}
    counts: Counter[str] = Counter(pairs=0)
    counts.update(lifts=0, lifted_edges=0)
    for side in (source, target):
        counts.update({name: n for name, n in side.counts.items() if name not in _OF_SENTENCES})
    usable = []
    lengths = list(zip(source.batch.lengths(), target.batch.lengths(), strict=True))
    unfit = []
    for index, (length, reach) in enumerate(zip(lengths, links.reaches(), strict=True)):
        shorter, longer = sorted(length)
        if index in bad:
            continue
        if not shorter:
            counts["empty"] += 1
        elif not reach[0]:
            counts["without_links"] += 1
        elif reach[0] > length[0] or reach[1] > length[1]:
            unfit.append(_out_of_range(alignment, index, links.line(index), length))
        elif settings.max_length and longer > settings.max_length:
            counts["dropped_by_length"] += 1
        elif settings.max_ratio and longer > settings.max_ratio * shorter:
            counts["dropped_by_ratio"] += 1
        else:
            usable.append(index)
    counts["pairs"] = len(usable)
    if not settings.trust_links and (unfit or thorough or fit.is_sampled(alignment)):
        fit.judge(source.batch, target.batch, links, alignment, unfit, settings.target_first)
    problems += (it._replace(cause=f"{it.cause}; {fit.OTHER_TEXT}") for it in unfit)
    cursor = Pair(source.batch, target.batch, links, settings.syntax, usable)
    return Pairs(cursor, source, target, links, usable, problems, counts)


def _out_of_range(
    chunk: Chunk, index: int, links: list[tuple[int, int]], length: tuple[int, int]
) -> Problem:
    source, target = next((i, j) for i, j in links if i >= length[0] or j >= length[1])
    cause = (
        f"the link {source}-{target} is out of range for {length[0]} source and "
        f"{length[1]} target words"
    )
    return chunk.problem(index, "range", cause)
