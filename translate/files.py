"""Translating a file, to plain text or an n-best list, and to derivations."""

import re
import sys
from collections.abc import Generator, Iterator, Mapping
from contextlib import ExitStack, closing
from typing import BinaryIO, Unpack

from treeconv.constituency.batch import escaped_words
from treeconv.dependency.repair import repairing, require_treebank
from treeconv.errors import DataError, UsageError, warn
from treeconv.extract.model import model_folder
from treeconv.extract.model.model import Model
from treeconv.io.formats import READ_AS
from treeconv.io.live import LiveStream
from treeconv.io.output.files import is_stream, open_output, same_place
from treeconv.io.reader import TREES, Chunk, Reader
from treeconv.native._scan import Layout
from treeconv.options import InputFormat, Paths, StrPath, TreebankOptions, checked
from treeconv.prepare.step import PARSE, TOKENIZE
from treeconv.prepare.steps import SideSteps
from treeconv.translate.decoder.settings import SearchOptions
from treeconv.translate.decoder.source import (
    SourceSentence,
    needs_trees,
    source_sentences,
    with_spaces,
)
from treeconv.translate.derivation import Derivation, derivation_line
from treeconv.translate.features.catalog import is_sparse
from treeconv.translate.translator import (
    BATCH_SENTENCES,
    LanguageModels,
    Translation,
    TranslationSystem,
    checked_nbest,
    model_of,
    search_of,
)
from treeconv.work.runner import Outcome, Runner, Summary, rejections_of


class TranslateOptions(SearchOptions, TreebankOptions, total=False):
    pass


def translate_file(
    model: StrPath | Model,
    path: Paths,
    output: StrPath | None = None,
    *,
    lm: LanguageModels | None = None,
    weights: StrPath | Mapping[str, float] | None = None,
    nbest: int | None = None,
    moses_names: bool = False,
    derivations: StrPath | None = None,
    input_format: InputFormat | None = None,
    tokenized: bool = False,
    parser: str | None = None,
    **options: Unpack[TranslateOptions],
) -> Summary:
    """Translate a file with a model folder, a line for a line, to `output` or standard output.

    `lm`, `weights`, `tokenized` and `parser` are as for a `Translator`, and `path` and
    `input_format` as for `treeconv.read`. N-best lists and derivations hold the model's own words.
    With `nbest`, up to so many translations of each sentence are written in
    Moses' n-best format. Its tools take a name with `_` for a sparse feature's, so for them
    `moses_names` writes `-` instead. `derivations` names a file that gets each best derivation as
    a line of JSON. `SearchOptions` and `treeconv.RunOptions` explain the other options. Returns
    counts of sentences, of their words, and of the words that were copied for want of a rule.

    From a terminal or a pipe, what has come is translated whenever no more is waiting.
    """
    runner, model = Runner.of(options, TranslateOptions), model_of(model)
    settings = search_of(model).overridden_by(options)
    most = 1 if nbest is None else checked_nbest(nbest)
    if checked("moses_names", moses_names, bool) and nbest is None:
        raise UsageError("--moses-names has no effect without --nbest")
    if derivations is not None and same_place(derivations, output):
        raise UsageError("the translations and the derivations need a file each")
    steps = SideSteps(model, "source", tokenized, parser)
    source = LiveStream.of(path, runner.encoding) or source_reader(
        path, model, steps, runner.encoding, input_format
    )
    is_live = isinstance(source, LiveStream)
    system = TranslationSystem(
        model, lm, weights, settings, runner, keep_rules=is_live, tokenized=tokenized, parser=parser
    )
    inputs: list[StrPath] = [
        *(source if isinstance(source, LiveStream) else source.stream).paths,
        *system.inputs,
        *system.compiled_files,
        model.folder / model_folder.WEIGHTS,
    ]
    inputs += [] if weights is None or isinstance(weights, Mapping) else [weights]
    if list(map(str, inputs)).count("-") > 1:
        raise UsageError("only one of the inputs can be standard input")
    with ExitStack() as stack:
        if isinstance(source, LiveStream):
            # Before the outputs, as a program with a named pipe on each side will expect.
            stack.enter_context(source.opened())
            batches = _live_batches(source, system, input_format)
        else:
            batches = source_batches(source, system)
        file = stack.enter_context(runner.writing(output, inputs))
        traces = (
            None if derivations is None else stack.enter_context(open_output(derivations, inputs))
        )
        done = 0
        for sentences in batches:
            results = _translated(sentences, done, system, most)
            with closing(results):
                for index, found in enumerate(results, done):
                    lines = (
                        _plain_line(found)
                        if nbest is None
                        else _nbest_lines(index, found, moses_names)
                    )
                    file.write(lines.encode())
                    if traces:
                        traces.write(_derivation_line(found).encode())
            done += len(sentences)
            if is_live:
                _flush((file, output), (traces, derivations))
    return runner.counts


def _flush(*outputs: tuple[BinaryIO | None, StrPath | None]) -> None:
    """Nobody sees a file before it is complete, and its compressed bytes should not vary."""
    sys.stderr.flush()  # it has the sentences that were skipped
    for file, path in outputs:
        if file and is_stream(path):
            file.flush()


def source_reader(
    path: Paths | LiveStream,
    model: Model,
    steps: SideSteps,
    encoding: str | None,
    stated: InputFormat | None,
) -> Reader:
    if not needs_trees(model):
        return steps.reader(path, encoding, stated)
    if steps.takes(PARSE):
        return Reader(path, ("text", "typed", *TREES), encoding, stated)
    try:
        return Reader(path, TREES, encoding, stated)
    except DataError as error:
        cause = f"{error.problem.cause}. The rules of {model.folder} need a parsed source"
        if steps.takes(TOKENIZE):
            cause += "; give CoNLL, or name a parser with --parser"
        raise DataError(error.problem._replace(cause=cause)) from None


def source_batches(
    reader: Reader, system: TranslationSystem
) -> Iterator[list[SourceSentence | None]]:
    """With `None` for each sentence that was skipped."""
    require_treebank(system.runner.repairs, reader)
    repairing(system.runner.repairs, reader)
    while (chunk := reader.take(BATCH_SENTENCES)).size:
        yield _batch_of(chunk, system)
    system.runner.finish([reader.stream])


def _batch_of(chunk: Chunk, system: TranslationSystem) -> list[SourceSentence | None]:
    sentences, problems = source_sentences(chunk, system.steps, system.files.model)
    lengths = [sentence.length for sentence in sentences if sentence]
    counts = {"sentences": len(lengths), "words": sum(lengths)}
    return system.runner.settle(Outcome(sentences, counts, rejections_of(problems, chunk)))


def _live_batches(
    stream: LiveStream, system: TranslationSystem, stated: InputFormat | None
) -> Iterator[list[SourceSentence | None]]:
    """Empty lines at the start need their answers before there is a format to be guessed."""
    answered = 0
    if stated is None or READ_AS.get(stated) not in ("conll", "export"):
        for lines in stream.first_empty_lines():
            answered += lines
            yield _batch_of(Chunk.of("\n" * lines, "text"), system)
    reader = source_reader(stream, system.files.model, system.steps, system.runner.encoding, stated)
    if reader.layout == Layout.LINES:
        while reader.records_read < answered:
            reader.take(answered - reader.records_read)
    elif answered and reader.head.strip():
        warn(
            f"{stream.name} began with {answered:,} empty line(s), which were answered, but "
            f"{reader.file_format} followed, where they are no sentences"
        )
    yield from source_batches(reader, system)


def _translated(
    sentences: list[SourceSentence | None],
    before: int,
    system: TranslationSystem,
    nbest: int,
) -> Generator[list[Translation], None, None]:
    runner, stage = system.runner, f"Translating {before + 1:,} to {before + len(sentences):,}"
    with closing(system.translate(sentences, nbest)) as results:
        for done, found in enumerate(results, 1):
            runner.counts["copies"] += round(found[0].features["copies"]) if found else 0
            runner.progress(stage, done / len(sentences))
            yield found


def _plain_line(found: list[Translation]) -> str:
    return f"{found[0] if found else ''}\n"


def _nbest_lines(index: int, found: list[Translation], moses_names: bool) -> str:
    lines = []
    for translation in found:
        words = " ".join(map(_escaped, translation.words))
        features = " ".join(
            f"{_for_moses(name) if moses_names else name}= {value:.9g}"
            for name, value in translation.features.items()
        )
        lines.append(f"{index} ||| {words} ||| {features} ||| {translation.score:.9g}\n")
    return "".join(lines)


def _for_moses(name: str) -> str:
    """Moses knows a sparse feature by the `_` in its name."""
    return name.replace(":", "_", 1) if is_sparse(name) else name.replace("_", "-")


def _escaped(word: str) -> str:
    """Moses splits words at ASCII white space alone, so a copy keeps any other."""
    return with_spaces(escaped_words([word])[0], re.sub(r"(?a)\s", "_", word))


def _derivation_line(found: list[Translation]) -> str:
    if not found:  # a sentence that was skipped
        return derivation_line(Derivation((), (), (), (), complete=False), 0.0, {})
    return derivation_line(found[0].derivation, found[0].score, found[0].features)
