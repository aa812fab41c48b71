"""Undoing lifts: exactly where the original edges were kept, else by a search from the marks."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import TYPE_CHECKING, Unpack, overload

from treeconv.dependency._conll import Treebank
from treeconv.dependency.conll import (
    in_own_columns,
    parse_chunk,
    sentence_at,
    sentences_in,
    treebank_of,
)
from treeconv.dependency.repair import repairing
from treeconv.dependency.sentence import Sentence, copy_columns
from treeconv.io.reader import CONLL, Chunk, Reader
from treeconv.native._buffers import Bytes
from treeconv.options import (
    InputFormat,
    LiftSettings,
    Marks,
    Paths,
    Scheme,
    StrPath,
    TreebankOptions,
)
from treeconv.projectivity import keep_original
from treeconv.projectivity._attachment import AttachmentModel, Marked
from treeconv.projectivity._unlift import HeadSearch
from treeconv.projectivity.edges import checked_sentence
from treeconv.projectivity.marks import (
    is_foreign,
    read_mark,
    read_mark_of,
    records_head,
    records_path,
)
from treeconv.work.runner import Outcome, Runner, Summary, rejections_of

if TYPE_CHECKING:
    from conllu import TokenList

# The search learns which heads suit which words from this much of the start of a file.
_SAMPLE_SENTENCES = 2000
_SAMPLE_BYTES = 8_000_000


@overload
def unlift(sentence: Sentence, *, scheme: Scheme = ..., marks: Marks = ...) -> Sentence: ...
@overload
def unlift(sentence: TokenList, *, scheme: Scheme = ..., marks: Marks = ...) -> TokenList: ...
def unlift(
    sentence: Sentence | TokenList, *, scheme: Scheme = "path", marks: Marks = "arrows"
) -> Sentence | TokenList:
    """Return a copy of the sentence, of the same type, with its lifts undone.

    Give the `scheme` and `marks` that it was lifted with (see `LiftOptions`). The old heads are
    found by a search; `unlift_file` finds them more often, as it learns from the whole file.
    """
    settings = LiftSettings(scheme=scheme, marks=marks)
    lifted = checked_sentence(sentence)
    result = keep_original.restore(lifted, in_phead=True) or _searched(lifted, settings)
    if isinstance(sentence, Sentence):
        return result
    return copy_columns(result, sentence, "head", "deprel", "deps", "misc")


def unlift_file(
    path: Paths,
    output: StrPath | None = None,
    *,
    scheme: Scheme = "path",
    marks: Marks = "arrows",
    input_format: InputFormat | None = None,
    **options: Unpack[TreebankOptions],
) -> Summary:
    """Undo the lifts in a CoNLL file, and write it to `output` or to standard output.

    `path` and `input_format` are as for `read`.
    Give the `scheme` and `marks` that it was lifted with (see `LiftOptions`); `RepairOptions` and
    `RunOptions` have the other options. Returns counts, of which `unplaced_marks` are marks that
    fitted no edge.
    """
    settings = LiftSettings(scheme=scheme, marks=marks)
    runner = Runner.of(options, TreebankOptions)
    reader = Reader(path, CONLL, runner.encoding, input_format, keep_columns=True)
    repairing(runner.repairs, reader)
    sample = reader.take(_SAMPLE_SENTENCES, _SAMPLE_BYTES)
    beginning = parse_chunk(sample)[0]
    model = _model_of(beginning, settings)
    in_phead = all(keep_original.is_stored_in_phead(it) for _, it in sentences_in(beginning))

    def work(chunk: Chunk) -> Outcome[bytes | Bytes]:
        treebank, problems = parse_chunk(chunk)
        search, pieces, start, restored = _search_in(treebank, model, settings), [], 0, 0
        for index, original, edges in _kept_originals(treebank, in_phead):
            pieces += [bytes(search.to_conll(start, index)), original.to_conll().encode()]
            start, restored = index + 1, restored + edges
        data = b"".join([*pieces, search.to_conll(start, treebank.size), treebank.trailer()])
        counts = treebank.counts() | {
            "restored_edges": restored + search.restored,
            "unplaced_marks": search.unplaced,
            "foreign_marks": search.foreign,
        }
        return in_own_columns(Outcome(data, counts, rejections_of(problems, chunk)), chunk)

    chunks: Iterable[Chunk] = chain([sample], reader)
    return runner.write("Unlifting", work, chunks, [reader.stream], output)


def _kept_originals(treebank: Treebank, in_phead: bool) -> Iterator[tuple[int, Sentence, int]]:
    """Each with its place in the chunk, and how many of its edges had been lifted."""
    for index in range(treebank.size if in_phead or keep_original.KEY in treebank.data else 0):
        if not (in_phead or keep_original.KEY in treebank.text_of(index)):
            continue
        sentence = sentence_at(treebank, index)
        if original := keep_original.restore(sentence, in_phead):
            lifted = sentence.heads
            if in_phead and sentence.words[0].deps.isdecimal():
                lifted = [int(word.deps) for word in sentence.words]
            yield index, original, sum(map(int.__ne__, lifted, original.heads))


def _model_of(treebank: Treebank, settings: LiftSettings) -> AttachmentModel:
    words = Marked(treebank, lambda it: read_mark(it, settings.marks), is_foreign=lambda it: False)
    return AttachmentModel(words)


def _search_in(treebank: Treebank, model: AttachmentModel, settings: LiftSettings) -> HeadSearch:
    scheme, marks = settings.scheme, settings.marks
    words = Marked(
        treebank,
        lambda it: read_mark_of(it, scheme, marks),
        lambda it: is_foreign(it, scheme, marks),
    )
    return HeadSearch(words, model, records_path(scheme), records_head(scheme))


def _searched(sentence: Sentence, settings: LiftSettings) -> Sentence:
    treebank = treebank_of(sentence)
    heads = _search_in(treebank, _model_of(treebank, settings), settings).heads_of(0)
    marks = (read_mark_of(it, settings.scheme, settings.marks) for it in sentence.labels)
    return sentence.with_edges(heads, (mark.label for mark in marks))
