"""Parsing a file: it is cut into pieces, workers parse those that are not done, and they join."""

import hashlib
import os
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Unpack

from treeconv.dependency.conll import parse_chunk
from treeconv.errors import TreeconvError, UsageError, warn
from treeconv.io.output.files import is_stream
from treeconv.io.output.locks import locked
from treeconv.io.output.scratch import Scratch, remove_tree
from treeconv.io.reader import Reader
from treeconv.options import InputFormat, Paths, RunOptions, StrPath, checked
from treeconv.prepare.parsers.parser import ParserName
from treeconv.prepare.parsers.pieces import GIVEN, PARSED, RECORD, Plan, TextPiece
from treeconv.prepare.parsers.worker import run_worker
from treeconv.work.resuming import clear_stale, key_of, resumable_scratch
from treeconv.work.runner import Runner, Summary, rejections_of
from treeconv.work.schedulers import scheduler_for

# The lines of a piece, which is the most that a kill takes from a worker.
PIECE_LINES = 256
# The most pieces for one start of a parser. A cluster's size is unknown, so it gets more shares.
_SHARE, _CLUSTER_SHARE = 200, 40
_PROGRESS_SECONDS = 0.5


def parse_file(
    path: Paths,
    output: StrPath | None = None,
    *,
    parser: StrPath,
    tokenized: bool = False,
    language: str | None = None,
    input_format: InputFormat | None = None,
    scheduler: str | None = None,
    work: StrPath | None = None,
    **options: Unpack[RunOptions],
) -> Summary:
    """Parse each line of a text as one sentence of CoNLL-U, to `output` or standard output.

    `parser` is `spacy:NAME`, the folder of a spaCy pipeline, `udpipe:FILE` or `command:WORDS`.
    The words of `tokenized` text and of tagged CoNLL stay as they are. A command is given other
    text as words by the rules of its `language`. An empty or failed line becomes a flat tree with
    the comment `# failed = CAUSE`. `scheduler` is the address of a Dask scheduler. Finished pieces
    wait in the folder `work`, by default a hidden one beside the output, so that a stopped run
    goes on from them. `input_format` states the format, and `RunOptions` explains the other
    options. Returns counts of `sentences`, of `empty_lines`, of those that `failed`, and of
    `broken_trees`, which need repair.
    """
    runner, name = Runner.of(options), ParserName.of(parser)
    checked("scheduler", scheduler, str | None)
    name.require_installed()
    reader = Reader(path, ("text", "unparsed", "typed"), runner.encoding, input_format)
    has_words = checked("tokenized", tokenized, bool) or reader.format != "text"
    _require_fit(name, has_words, checked("language", language, str | None))
    with ExitStack() as writing, ExitStack() as working:
        file = writing.enter_context(runner.writing(output, reader.stream.paths))
        scratch = working.enter_context(_scratch(output, work))
        key = key_of(name.identity(), reader.format, has_words, language)
        clear_stale(scratch, key, runner.counts)
        plan = Plan(scratch.path / key, name, reader.format, has_words, language)
        plan.folder.mkdir(exist_ok=True)
        try:
            pieces, due = _stored(reader, plan, runner)
            _parse(plan, due, len(pieces), runner, scheduler)
        except BaseException:
            _keep_finished(plan)
            raise
        _count(plan, pieces, reader.name, runner.counts)
        for piece in pieces:
            file.write(plan.file(piece.number, PARSED).read_bytes())
        writing.close()  # the pieces may go only when the output stands
    return runner.counts


def _require_fit(parser: ParserName, has_words: bool, language: str | None) -> None:
    if parser.is_command and not has_words:
        if language is None:
            raise UsageError(
                "a command needs words: give the text's --language, or --tokenized if it has them"
            )
        from treeconv.prepare.text.tokenizer import warn_of_missing_rules

        warn_of_missing_rules(language)
    elif language is not None:
        reason = "the input has its words" if has_words else "this parser has its own tokenizer"
        raise UsageError(f"--language has no effect: {reason}")


@contextmanager
def _scratch(output: StrPath | None, work: StrPath | None) -> Iterator[Scratch]:
    with ExitStack() as stack:
        if checked("work", work, StrPath | None) is not None:
            shown = os.fspath(work or os.curdir)
            os.makedirs(shown, exist_ok=True)
            wanted = Path(shown, ".parsing")
        elif output is None or is_stream(output):
            shown = stack.enter_context(TemporaryDirectory(prefix="treeconv-"))
            wanted = Path(shown, ".parsing")
        else:
            shown = os.fspath(output)
            wanted = Path(shown).with_name(f".{Path(shown).name[-200:]}.parsing")
        scratch = stack.enter_context(resumable_scratch(wanted.absolute(), shown))
        stack.enter_context(locked(scratch.path, shown))
        yield scratch


def _stored(reader: Reader, plan: Plan, runner: Runner) -> tuple[list[TextPiece], list[TextPiece]]:
    """All pieces, and those that are still due, whose text is stored for the workers."""
    pieces: list[TextPiece] = []
    due = []
    while (chunk := reader.take(PIECE_LINES)).size:
        if chunk.format != "text":
            for rejection in rejections_of(parse_chunk(chunk)[1], chunk):
                runner.reject(rejection)
        piece = TextPiece(len(pieces), hashlib.sha256(chunk.data).hexdigest())
        pieces.append(piece)
        if plan.record(*piece).is_intact():
            runner.counts["pieces_resumed"] += 1
        else:
            plan.file(piece.number, RECORD).unlink(missing_ok=True)
            plan.file(piece.number, GIVEN).write_bytes(chunk.data)
            due.append(piece)
        runner.progress("Reading", reader.stream.share_read)
    runner.finish([reader.stream])
    return pieces, due


def _parse(
    plan: Plan, due: list[TextPiece], total: int, runner: Runner, address: str | None
) -> None:
    if not due:
        return
    # Each job gets as many shares, and each share has pieces from all over the text.
    rounds = -(-len(due) // (runner.jobs * (_CLUSTER_SHARE if address else _SHARE)))
    count = min(len(due), rounds * runner.jobs)
    shares = [due[first::count] for first in range(count)]
    stop = threading.Event()
    task = partial(
        run_worker, plan=plan, shares=shares, home=os.getcwd(), stop=None if address else stop
    )
    # A share takes minutes, so a thread waits for them while this one shows the progress.
    with ThreadPoolExecutor(1) as pool, scheduler_for(address, runner.jobs, run_worker) as run:
        try:
            waiting = pool.submit(list, run(task, count))
            finished = [0] * count
            while not waiting.done():
                for at, share in enumerate(shares):
                    while finished[at] < len(share) and plan.record(*share[finished[at]]).exists():
                        finished[at] += 1
                runner.progress("Parsing", (total - len(due) + sum(finished)) / total)
                wait([waiting], _PROGRESS_SECONDS)
            waiting.result()
        finally:
            stop.set()
    runner.progress("Parsing", 1.0)


def _keep_finished(plan: Plan) -> None:
    for path in plan.folder.glob(f"*{GIVEN}"):
        path.unlink(missing_ok=True)
    with suppress(OSError):
        plan.folder.rmdir()


def _count(plan: Plan, pieces: list[TextPiece], name: str, counts: Summary) -> None:
    """Add up the pieces' counts. Failures get a warning, or an error if there is nothing else."""
    first = None
    for piece in pieces:
        figures = plan.record(*piece).figures()
        if figures["failed"] and not first:
            index, cause = figures["failed"][0]
            first = counts["sentences"] + index + 1, cause
        counts.update({key: count for key, count in figures["counts"].items() if count})
    if first and counts["failed"] + counts["empty_lines"] == counts["sentences"]:
        remove_tree(plan.folder)
        raise TreeconvError(f"no line could be parsed: {first[1]}")
    if first:
        warn(
            f"{counts['failed']:,} of the sentences of {name} have a flat tree, marked `# failed`. "
            f"The first is sentence {first[0]:,}: {first[1]}"
        )
