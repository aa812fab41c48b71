"""Filtering a model, for a text that goes through the model's steps as it does to be translated."""

from contextlib import suppress
from functools import partial
from typing import Unpack

from treeconv.constituency._batch import Entities, TreeBatch
from treeconv.constituency.batch import escaped_words, trees_of
from treeconv.dependency.repair import repairing, require_treebank
from treeconv.errors import DataError, Problem, UsageError
from treeconv.extract.grammar._match import TextIndex
from treeconv.extract.model.description import RuleDescription
from treeconv.extract.model.filtering import Filters, FilterText, write_filtered
from treeconv.extract.model.model import Model
from treeconv.io.lattices import bigrams_of, lattices_in
from treeconv.io.output.files import is_stream
from treeconv.io.reader import TREES, Chunk, Reader
from treeconv.options import InputFormat, StrPath, TreebankOptions
from treeconv.prepare.step import CASE
from treeconv.prepare.steps import SideSteps
from treeconv.work.runner import Outcome, Runner, Summary, rejections_of


def filter_model(
    model: StrPath,
    output: StrPath,
    *,
    text: StrPath | None = None,
    min_count: float | None = None,
    max_fragments: int | None = None,
    best: int | None = None,
    select: str | None = None,
    input_format: InputFormat | None = None,
    tokenized: bool = False,
    parser: str | None = None,
    force: bool = False,
    **options: Unpack[TreebankOptions],
) -> Summary:
    """Write the rules of a model that pass every filter given to the model folder `output`.

    - `text`: a file, one of whose sentences the rule's source side can match. Its translations stay
      as they were. `input_format` states its format, which is otherwise recognised. `tokenized`
      and `parser` are as for a `Translator`.
    - `min_count`, `max_fragments`: how often the rule was seen, and how many fragments it has.
    - `select`: of the rules with holes, only the most frequent. `"5k+100k"` is 5,000 without words
      and 100,000 with, and `"10k"` is 10,000 in all.
    - `best`: of what is left, so many for each source side, by p(t|s).

    The model's `lm.arpa.gz` and `weights.json` are copied too, if it has them, and it keeps its
    steps and the language model and search settings that it was tuned for.
    `force` replaces files in `output` that treeconv did not write, or that were edited since.
    `treeconv.RepairOptions`, for `text`, and `treeconv.RunOptions` have the other options. Returns
    counts of the rules kept and dropped.
    """
    runner, given = Runner.of(options, TreebankOptions), Model(model)
    filters = Filters(min_count, max_fragments, best, select)
    filters.check(text is not None, given.description.rules.kind)
    if input_format and text is None:
        raise UsageError("--from has no effect without --input")
    if text is None:
        runner.repairs.refuse("it needs --input")
    if (tokenized or parser is not None) and text is None:
        raise UsageError("--tokenized and --parser have no effect without --input")
    wanted = None
    if text is not None:
        steps = SideSteps(given, "source", tokenized, parser, only_words=True)
        reader = _reader(text, given.description.rules, steps, runner.encoding, input_format)
        require_treebank(runner.repairs, reader)
        wanted = FilterText(str(text), reader.stream.paths, partial(_index, reader, steps, runner))
    write_filtered(given, output, filters, wanted, runner, force)
    return runner.counts


def _reader(
    text: StrPath,
    rules: RuleDescription,
    steps: SideSteps,
    encoding: str | None,
    stated: InputFormat | None,
) -> Reader:
    """As `translate` reads it. Only the words are needed here, so text will do for any model."""
    if rules.has_source_syntax and not stated and not is_stream(text):
        with suppress(DataError):  # where text is accepted too, odd trees pass for text
            return Reader(text, TREES, encoding)
    return steps.reader(text, encoding, stated)


def _index(reader: Reader, steps: SideSteps, runner: Runner) -> TextIndex:
    index = None
    repairing(runner.repairs, reader)
    for rewritten in map(steps.rewrite, reader):
        chunk, original = rewritten.chunk, rewritten.original
        if chunk.format == "lattice":
            batch, problems = _bigrams_in(chunk, steps.trees.lowercase)
            sentences = chunk.size - len(problems) - len(rewritten.problems)
        else:
            batch, problems, counts, _ = trees_of(chunk, steps.trees.flat, escaped=True)
            sentences = counts["sentences"]
            if steps.takes(CASE) and rewritten.uncased is None:
                batch = _cased(batch, steps)
        if index is None:
            index = TextIndex(by_bigrams=chunk.format == "lattice")
        rejections = rejections_of(rewritten.problems_with(problems), original)
        index.add(runner.settle(Outcome(batch, {"sentences": sentences}, rejections)))
    runner.finish([reader.stream])
    return TextIndex(by_bigrams=False) if index is None else index


def _cased(trees: TreeBatch, steps: SideSteps) -> TreeBatch:
    batch = TreeBatch(Entities.KEEP)
    for index in range(trees.size):
        batch.add(steps.cased(trees.tree(index)[0]))
    return batch


def _bigrams_in(lattices: Chunk, lowercase: bool) -> tuple[TreeBatch, list[Problem]]:
    batch, problems = TreeBatch(Entities.KEEP), []
    for arcs in lattices_in(lattices):
        if isinstance(arcs, Problem):
            problems.append(arcs)
            continue
        words = escaped_words((it.word for it in arcs), lowercase)
        for bigram in bigrams_of(words, [(it.start, it.end) for it in arcs]):
            batch.add(bigram)
    return batch, problems
