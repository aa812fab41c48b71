"""Checking a parallel corpus before a long run."""

from collections.abc import Iterable
from typing import Unpack

from treeconv.check import LIFT_COUNTS, Findings, listing, report
from treeconv.dependency.repair import require_treebank
from treeconv.extract.bitext.pairs import BitextSettings, CorpusOptions, load_pairs
from treeconv.io.decoding import TextStream
from treeconv.io.reader import Chunk, files_in
from treeconv.options import StrPath, TreebankOptions
from treeconv.work.runner import Outcome, Runner


class CheckOptions(CorpusOptions, TreebankOptions, total=False):
    pass


def check_corpus(
    source: StrPath,
    target: StrPath,
    align: StrPath,
    output: StrPath | None = None,
    **options: Unpack[CheckOptions],
) -> Findings:
    """List the problems of a source, a target and their alignment, and whether they fit.

    Otherwise this is `treeconv.check_file` on the target. `CorpusOptions` says how the files are
    read. Returns the `treeconv.Findings`.
    """
    runner, settings = Runner.of(options, CheckOptions), BitextSettings.of(options)

    def start() -> tuple[Iterable[tuple[Chunk, ...]], list[TextStream]]:
        corpus = settings.open(source, target, align, runner)
        require_treebank(runner.repairs, *corpus.readers)
        return corpus, corpus.streams

    def work(chunks: tuple[Chunk, ...]) -> Outcome[bytes]:
        pairs = load_pairs(chunks, settings, thorough=True, all_trees=True)
        listed = listing(chunks[1], pairs.target, pairs.problems)
        counts = {name: count for name, count in pairs.counts.items() if name not in LIFT_COUNTS}
        return listed._replace(counts={**listed.counts, **counts})

    return report(runner, start, work, files_in([source, target, align]), output)
