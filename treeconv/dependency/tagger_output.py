"""The step before the parser: TreeTagger's output as CoNLL-X without heads."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple, Unpack

from treeconv.dependency.tagger_columns import Columns
from treeconv.dependency.tagger_sentences import Splitter, Tagged, rows_of
from treeconv.errors import Problem, file_error, warn
from treeconv.io.decoding import TextStream
from treeconv.io.reader import files_in
from treeconv.options import Paths, RunOptions, StrPath, checked
from treeconv.work.runner import Outcome, Rejection, Runner, Summary

_BATCH_WORDS = 20_000


class _Batch(NamedTuple):
    """Sentences of one file. `sentences_before` counts those of the files before it."""

    path: str
    columns: Columns
    sentences_before: int
    sentences: list[Tagged]


def tagged_to_conll(
    path: Paths,
    output: StrPath | None = None,
    *,
    end_tag: str | None = None,
    **options: Unpack[RunOptions],
) -> Summary:
    """Write a tagger's lines of word, tag and lemma as CoNLL-X, to `output` or standard output.

    Sentences end at SGML lines such as `</s>`; in a file without those, at blank lines or at tags
    such as `SENT` and `$.`, whichever there are more of. `end_tag` names such a tag in any case.
    Where the ends are in doubt, there is a `TreeconvWarning`. `path` is as for `read`, and
    `RunOptions` explains the other options. Returns counts of sentences and words.
    """
    checked("end_tag", end_tag, str | None)
    runner = Runner.of(options)
    streams = [TextStream(file, runner.encoding) for file in files_in(path)]
    doubts: list[str] = []

    def batches() -> Iterator[_Batch]:
        before = 0
        for stream in streams:
            blocks = (block.decode() for block in stream.blocks())
            head = next(blocks, "")
            columns, splitter = _columns_of(head, stream.name), Splitter(head, end_tag, stream)
            for sentences in _batches(splitter.sentences(chain([head], blocks))):
                yield _Batch(stream.name, columns, before, sentences)
            doubts.extend(splitter.doubts())
            before += stream.records
        streams[0].records = before  # the runner asks the first stream for all

    summary = runner.write("Converting", _converted, batches(), streams, output)
    for doubt in doubts:
        warn(doubt)
    return summary


def _columns_of(head: str, path: str) -> Columns:
    columns = Columns(filter(None, rows_of(head)))
    if seems := columns.stranger():
        cause = f"expected a tagger's words, tags and lemmas, but this looks like {seems}"
        raise file_error(path, "format", cause, 1)
    return columns


def _converted(batch: _Batch) -> Outcome[bytes]:
    texts, rejections, words = [], [], 0
    for number, lines in batch.sentences:
        problems = [
            Problem(batch.path, at, batch.sentences_before + number, "columns", cause)
            for at, line, row in lines
            if (cause := batch.columns.fault(line, row))
        ]
        if problems:
            rejections.append(Rejection(problems, "\n".join(line for _, line, _ in lines)))
        else:
            texts.append("".join(_row(at, *it[2]) for at, it in enumerate(lines, 1)) + "\n")
            words += len(lines)
    return Outcome("".join(texts).encode(), {"sentences": len(texts), "words": words}, rejections)


def _batches(sentences: Iterable[Tagged]) -> Iterator[list[Tagged]]:
    batch, words = [], 0
    for sentence in sentences:
        batch.append(sentence)
        words += len(sentence.lines)
        if words >= _BATCH_WORDS:
            yield batch
            batch, words = [], 0
    yield batch


def _row(number: int, form: str, tag: str, lemma: str = "_") -> str:
    lemma = "_" if lemma == "<unknown>" else lemma
    tag = tag or "UNK"
    return f"{number}\t{form}\t{lemma}\t{tag}\t{tag}\t_\t_\t_\t_\t_\n"
