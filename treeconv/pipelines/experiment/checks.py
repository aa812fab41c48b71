"""Reading every input of an experiment through, so that none fails after hours of work."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TypeVar

from treeconv.constituency._batch import unescaped
from treeconv.constituency.batch import trees_of
from treeconv.constituency.styles.settings import TreeSettings
from treeconv.dependency.repair import repairing
from treeconv.errors import DataError, file_error
from treeconv.extract.bitext.pairs import BitextSettings, load_pairs
from treeconv.io.formats import Format
from treeconv.io.reader import CONLL, TREES, TYPED, WORDS, Chunk, Reader
from treeconv.options import RunSettings
from treeconv.pipelines.experiment.inputs import InputFile, Inputs, Sentences, TrainingSet
from treeconv.pipelines.experiment.settings import ExperimentSettings, SystemSettings
from treeconv.prepare.preordering.corpus import ParsedSource
from treeconv.translate.decoder.source import too_long
from treeconv.translate.evaluation.references import Text, blanks_at_end, require_parallel
from treeconv.translate.lm.arpa import LanguageModel
from treeconv.work.runner import Outcome, Runner, rejections_of

Value = TypeVar("Value")

_STAGE = "Checking the inputs"
_SAMPLED_SENTENCES, _LEAST_SAMPLED_WORDS = 1000, 100
# As in `translate`, which judges by the words of the rules.
_LEAST_SHARE_KNOWN = 0.25


def check_inputs(
    systems: list[SystemSettings], given: Inputs, shared: ExperimentSettings
) -> list[Text]:
    """Read each input once in each way that some system will. Returns the test references."""
    readings = dict.fromkeys(it.extraction.bitext for it in systems)
    sources = dict.fromkeys(
        (TREES, it.trees) if it.has_trees("source") else (TYPED, shared.words) for it in readings
    )
    for sentences in (given.dev, given.test):
        references = sentences.read_references(shared.words, shared.run.encoding)
        for accepted, settings in sources:
            _check_source(sentences, references, accepted, settings, shared.run)
    if given.lm is not None:
        _check_language_model(given.lm.path, given.corpus.target, shared)
    for bitext in readings:
        _check_pairs(given.corpus, bitext, shared.run)
    for check in dict.fromkeys(it.preparation.check for it in systems):
        check(given, shared)
    return references


def require_conll(
    files: Iterable[InputFile],
    need: str,
    encoding: str | None,
    accepted: tuple[Format, ...] = CONLL,
) -> None:
    """`need` is a sentence that says why."""
    try:
        for file in files:
            Reader(file.path, accepted, encoding, file.format)
    except DataError as error:
        raise DataError(error.problem._replace(cause=f"{error.problem.cause}. {need}")) from None


def check_parsed(source: ParsedSource) -> None:
    _run(source.runner, source.map(_STAGE, lambda piece: piece.outcome(None)))


def _check_pairs(corpus: TrainingSet, settings: BitextSettings, run: RunSettings) -> None:
    def work(chunks: tuple[Chunk, ...]) -> Outcome[None]:
        pairs = load_pairs(chunks, settings)
        return Outcome(None, {}, rejections_of(pairs.problems, *chunks))

    runner = Runner(run)
    files = settings.open(*corpus.files, runner)
    _run(runner, runner.map(_STAGE, work, files, files.streams))


def _check_source(
    sentences: Sentences,
    references: list[Text],
    accepted: tuple[Format, ...],
    settings: TreeSettings,
    run: RunSettings,
) -> None:
    def work(chunk: Chunk) -> Outcome[list[int]]:
        batch, problems, _, _ = trees_of(chunk, settings, escaped=True)
        causes = enumerate(map(too_long, batch.lengths()))
        problems += (chunk.problem(index, "limit", cause) for index, cause in causes if cause)
        return Outcome(batch.lengths(), {}, rejections_of(problems, chunk))

    runner = Runner(run)
    with sentences.reading_source(accepted, runner.encoding) as reader:
        repairing(runner.repairs, reader)
        chunks = _run(runner, runner.map(_STAGE, work, reader, [reader.stream]))
    lengths = [length for chunk in chunks for length in chunk]
    require_parallel(reader.name, len(lengths), references, blanks_at_end(lengths))


def _check_language_model(path: Path, target: InputFile, shared: ExperimentSettings) -> None:
    """It must load, and be one of the target's language."""
    model = LanguageModel(path, encoding=shared.run.encoding, progress=shared.run.progress)
    reader = Reader(target.path, WORDS, shared.run.encoding, target.format)
    batch = trees_of(reader.take(_SAMPLED_SENTENCES), shared.words, escaped=True).batch
    words = [unescaped(word) for index in range(batch.size) for word in batch.tree(index)[0]]
    known = sum(word in model for word in words)
    if len(words) >= _LEAST_SAMPLED_WORDS and known < _LEAST_SHARE_KNOWN * len(words):
        cause = (
            f"it knows only {known / len(words):.0%} of the words in a sample of {reader.name}; "
            "is it for the target language, and tokenized and cased alike?"
        )
        raise file_error(model.path, "vocabulary", cause)


def _run(runner: Runner, outcomes: Iterable[Value]) -> list[Value]:
    """Sentences that are skipped get reported by the steps that skip them."""
    with runner.saving_rejected(os.devnull):
        return list(outcomes)
