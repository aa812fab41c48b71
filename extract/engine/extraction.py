"""Extracting rules: to a file, as objects from files, or from one pair in memory."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, Unpack

from treeconv.constituency.styles.settings import TreeSettings, phrase_file_in
from treeconv.constituency.tree import parsed_sentence
from treeconv.dependency.repair import require_treebank
from treeconv.errors import DataError, Problem
from treeconv.extract.bitext.pairs import BitextSettings, CorpusOptions, join_pairs, load_pairs
from treeconv.extract.engine._engine import Engine
from treeconv.extract.engine._tally import Tally
from treeconv.extract.engine.kinds import RuleOptions, RuleSettings
from treeconv.extract.grammar._grammar import Grammar
from treeconv.extract.grammar.rule import Rule, rules_in
from treeconv.io.reader import Chunk
from treeconv.native._buffers import BufferLimitError, Bytes
from treeconv.options import StrPath, TreeFileOptions, TreeOptions
from treeconv.work.runner import Outcome, Runner, Summary, rejections_of

if TYPE_CHECKING:
    from collections.abc import Callable

    from treeconv.constituency.tree import AnySentence
    from treeconv.work.runner import Value

# The engine hands over its rules in pieces of about this size. Most chunks give a single one.
PIECE_BYTES = 32_000_000


class ExtractOptions(RuleOptions, CorpusOptions, TreeFileOptions, total=False):
    pass


class PairOptions(RuleOptions, TreeOptions, total=False):
    pass


class ExtractSettings(NamedTuple):
    """Everything that decides which rules a corpus gives."""

    rules: RuleSettings
    bitext: BitextSettings

    @classmethod
    def of(cls, options: Mapping[str, object]) -> ExtractSettings:
        rules, trees = RuleSettings.of(options), TreeSettings.of(options)
        return cls(rules, BitextSettings.of({**options, "syntax": rules.syntax, "trees": trees}))


def extract_file(
    source: StrPath,
    target: StrPath,
    align: StrPath,
    output: StrPath | None = None,
    **options: Unpack[ExtractOptions],
) -> Summary:
    """Write the rules of an aligned corpus, pair by pair, to `output` or to standard output.

    The options are those of `RuleOptions`, `CorpusOptions`, `treeconv.TreeOptions`,
    `treeconv.RepairOptions` and `treeconv.RunOptions`. Returns counts of the pairs and of the
    rules' occurrences.
    """
    runner, settings = Runner.of(options, ExtractOptions), ExtractSettings.of(options)
    corpus = settings.bitext.open(source, target, align, runner)
    require_treebank(runner.repairs, *corpus.readers)

    def work(chunks: tuple[Chunk, ...]) -> Outcome[bytes | Bytes]:
        return _extracted(chunks, settings, Engine.lines)

    return runner.write("Extracting", work, corpus, corpus.streams, output, phrase_file_in(options))


def iter_rules(
    source: StrPath, target: StrPath, align: StrPath, **options: Unpack[ExtractOptions]
) -> Iterator[Rule]:
    """Yield the rules that `extract_file` would write with the same options.

    A rule comes again for each pair that has it.
    """
    runner, settings = Runner.of(options, ExtractOptions), ExtractSettings.of(options)
    corpus = settings.bitext.open(source, target, align, runner)
    require_treebank(runner.repairs, *corpus.readers)

    def work(chunks: tuple[Chunk, ...]) -> Outcome[Tally]:
        return _extracted(chunks, settings, Engine.columns)

    tallies = runner.map("Extracting", work, corpus, corpus.streams)
    return (rule for tally in tallies for rule in _rules_of(tally, settings.rules))


def extract_rules(
    source: AnySentence,
    target: AnySentence,
    links: str | Iterable[tuple[int, int]],
    **options: Unpack[PairOptions],
) -> list[Rule]:
    """Return the rules of one sentence pair.

    A side is a `Tree`, a parsed sentence, a list of words, or a string of them. `links` is a
    string such as `"0-0 1-2"` or a list of such pairs. `RuleOptions` and `treeconv.TreeOptions`
    explain the options.
    """
    # For its errors: the first release took these options too.
    Runner.of(options, ExtractOptions).repairs.refuse("it is for reading a file")
    settings = ExtractSettings.of(options)
    if not isinstance(links, str):
        links = " ".join(f"{i}-{j}" for i, j in links)
    alignment = Chunk.of(" ".join(links.split()) + "\n", "links", "<links>")
    source_side, target_side = (
        parsed_sentence(
            given, side, settings.bitext.trees_for(side), settings.bitext.has_trees(side)
        )
        for side, given in (("source", source), ("target", target))
    )
    pairs = join_pairs(source_side, target_side, alignment, settings.bitext)
    engine = Engine(pairs.cursor, settings.rules.plan())
    tally = engine.columns(sys.maxsize)
    if problems := [*pairs.problems, *explosions(engine, alignment, settings.rules)]:
        raise DataError(problems[0])
    return list(_rules_of(tally, settings.rules))


def _rules_of(tally: Tally, settings: RuleSettings) -> Iterator[Rule]:
    grammar = Grammar(settings.format)
    grammar.add(tally.source, tally.target, tally.links)
    return rules_in(grammar, tally.counts(), settings.format)


def _extracted(
    chunks: tuple[Chunk, ...], settings: ExtractSettings, extract: Callable[[Engine, int], Value]
) -> Outcome[Value]:
    pairs = load_pairs(chunks, settings.bitext)
    engine = Engine(pairs.cursor, settings.rules.plan())

    def next_piece() -> tuple[Value, list[Problem]]:
        return extract(engine, PIECE_BYTES), explosions(engine, chunks[2], settings.rules)

    return _piece(engine, next_piece, chunks, pairs.counts, pairs.problems)


def _piece(
    engine: Engine,
    next_piece: Callable[[], tuple[Value, list[Problem]]],
    chunks: tuple[Chunk, ...],
    counts: Counter[str],
    problems: list[Problem],
) -> Outcome[Value]:
    rules, left_out = next_piece()
    counts.update(pairs=-len(left_out), rules=engine.occurrences)
    rest = partial(_piece, engine, next_piece, chunks, Counter(), []) if engine.has_more else None
    return Outcome(rules, counts, rejections_of([*problems, *left_out], *chunks), rest)


def explosions(engine: Engine, alignment: Chunk, settings: RuleSettings) -> list[Problem]:
    """The pairs that the engine left out of its last piece."""
    too_many = (
        f"the pair would give over {settings.max_rules:,} rules; "
        "raise --max-rules, or tighten the other limits"
    )
    too_large = "the rules of one pair must fit into 2 GiB, and these do not; tighten the limits"
    return [
        alignment.problem(index, "limit", too_large if error is BufferLimitError else too_many)
        for index, error in engine.left_out
    ]
