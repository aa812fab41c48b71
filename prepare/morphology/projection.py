"""Reading a parsed corpus, and projecting the target's analyses onto the source."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from treeconv.constituency.batch import trees_of
from treeconv.constituency.styles.settings import TreeSettings
from treeconv.dependency._conll import Treebank
from treeconv.dependency.conll import parse_chunk
from treeconv.dependency.repair import repairing
from treeconv.errors import DataError, file_error
from treeconv.extract.bitext.pairs import BitextSettings, CorpusOptions, join_pairs
from treeconv.io.formats import Format
from treeconv.io.parallel import Input, ParallelReader
from treeconv.io.reader import CONLL, LINKS, Chunk
from treeconv.options import Paths, StrPath, TreebankOptions
from treeconv.prepare.morphology.analyses import Analysis, analysis_of
from treeconv.prepare.morphology.features import SourceWords
from treeconv.work.runner import Outcome, Runner, rejections_of

WITH_FEATS: tuple[Format, ...] = ("conll", "unparsed")

Link = tuple[int, int]


class MorphologyOptions(CorpusOptions, TreebankOptions, total=False):
    """Those of `treeconv.extract.CorpusOptions`, `treeconv.RepairOptions` and `RunOptions`."""


class TargetWord(NamedTuple):
    form: str
    analysis: Analysis


class Projected(NamedTuple):
    """A chunk. A source word's partner is the target word with which it has a one-to-one link.

    A pair that is passed over has no target, and so no partners.
    """

    source: Treebank
    words: SourceWords
    targets: list[list[TargetWord]]
    partners: list[TargetWord | None]


def one_to_one(links: Sequence[Link]) -> dict[int, int]:
    sources, targets = Counter(i for i, _ in links), Counter(j for _, j in links)
    return {i: j for i, j in links if sources[i] == targets[j] == 1}


def target_words(treebank: Treebank, index: int) -> list[TargetWord]:
    rows, _ = treebank.rows(index)
    return [TargetWord(row[1].lower(), analysis_of(*row[3:6])) for row in rows]


class AnalysedCorpus:
    """The target's trees are not used, so faults in them do not matter."""

    def __init__(
        self, source: Paths, target: Paths, align: StrPath, options: Mapping[str, Any]
    ) -> None:
        self.runner = Runner.of(options, MorphologyOptions)
        self._settings = settings = BitextSettings.of(options)
        self._files = ParallelReader(
            Input(source, CONLL, settings.source_format),
            Input(target, WITH_FEATS, settings.target_format),
            Input(align, LINKS, settings.align_format),
            encoding=self.runner.encoding,
        )
        repairing(self.runner.repairs, self._files.readers[0])
        settings.require_fit(self._files.readers[2])
        self.paths = [path for stream in self._files.streams for path in stream.paths]

    def __iter__(self) -> Iterator[Projected]:
        yield from self.runner.map("Projecting", self._projected, self._files, self._files.streams)
        counts, (_, target, links) = self.runner.counts, self._files.readers
        if not counts["projected"]:
            raise file_error(links.name, "empty", "no word has a one-to-one link")
        if not counts.pop("with_values", 0):
            cause = "it has no morphology in FEATS, its sixth column; use a parser that writes that"
            raise file_error(target.name, "empty", cause)

    def too_small(self, cause: str) -> DataError:
        return file_error(self._files.readers[1].name, "empty", f"it is too small: {cause}")

    def _projected(self, chunks: tuple[Chunk, ...]) -> Outcome[Projected]:
        unparsed = chunks[1]._replace(format="unparsed")
        sides = (trees_of(it, TreeSettings(), escaped=True) for it in (chunks[0], unparsed))
        pairs = join_pairs(next(sides), next(sides), chunks[2], self._settings)
        (source, _), (target, _) = parse_chunk(chunks[0]), parse_chunk(unparsed)
        usable, targets, partners = set(pairs.usable), [], list[TargetWord | None]()
        for index, length in enumerate(source.lengths()):
            words = target_words(target, index) if index in usable else []
            linked = one_to_one(pairs.links.line(index)) if words else {}
            targets.append(words)
            partners += (words[linked[it]] if it in linked else None for it in range(length))
        counts = {name: n for name, n in pairs.counts.items() if not name.startswith("lift")}
        counts["projected"] = len(partners) - partners.count(None)
        counts["with_values"] = sum(bool(it.analysis.values) for it in partners if it)
        projected = Projected(source, SourceWords.of(source), targets, partners)
        return Outcome(projected, counts, rejections_of(pairs.problems, *chunks))
