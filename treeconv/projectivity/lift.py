"""Making dependency trees projective."""

from __future__ import annotations

from typing import TYPE_CHECKING, Unpack, overload

from treeconv.dependency._conll import Treebank
from treeconv.dependency.conll import in_own_columns, parse_chunk, sentences_in
from treeconv.dependency.repair import repairing
from treeconv.dependency.sentence import Sentence, copy_columns
from treeconv.errors import UsageError
from treeconv.io.reader import CONLL, Chunk, Reader
from treeconv.io.relatives import declared_columns
from treeconv.native._buffers import Bytes
from treeconv.options import (
    InputFormat,
    LiftFileOptions,
    LiftOptions,
    LiftSettings,
    Paths,
    StrPath,
    checked,
    refuse_unknown,
)
from treeconv.projectivity._lift import Lifting, lift_heads
from treeconv.projectivity.edges import checked_sentence
from treeconv.projectivity.keep_original import is_conllu, store
from treeconv.projectivity.marks import Mark, marks_before_lifting, notation_of, warn_of_marks
from treeconv.work.runner import Outcome, Runner, Summary, rejections_of

if TYPE_CHECKING:
    from conllu import TokenList


def lifting_of(treebank: Treebank, settings: LiftSettings) -> Lifting:
    notation = notation_of(settings.scheme, settings.marks)
    return Lifting(treebank, notation, shortest=settings.order == "shortest")


def counts_of(lifting: Lifting, settings: LiftSettings) -> dict[str, int]:
    """Also warns if new marks could be mixed up with what the labels held."""
    marked = marks_before_lifting(lifting.treebank)
    warn_of_marks(marked, settings.marks)
    return lifting.counts() | marked


def lifted_sentence(sentence: Sentence, settings: LiftSettings) -> Sentence:
    heads, steps, on_path = lift_heads(sentence.heads, settings.order == "shortest")
    notation, labels = notation_of(settings.scheme, settings.marks), ["", *sentence.labels]
    marks = (
        Mark(word.deprel, bool(moved), labels[word.head], bool(passed))
        for word, moved, passed in zip(sentence.words, steps, on_path, strict=True)
    )
    return sentence.with_edges(heads, map(notation.write, marks))


@overload
def lift(sentence: Sentence, **options: Unpack[LiftOptions]) -> Sentence: ...
@overload
def lift(sentence: TokenList, **options: Unpack[LiftOptions]) -> TokenList: ...
def lift(sentence: Sentence | TokenList, **options: Unpack[LiftOptions]) -> Sentence | TokenList:
    """Return a projective copy of the sentence, of the same type, with marks in its labels.

    `LiftOptions` explains the options.
    """
    refuse_unknown(options, LiftOptions)
    lifted = lifted_sentence(checked_sentence(sentence), LiftSettings.of(options))
    if isinstance(sentence, Sentence):
        return lifted
    return copy_columns(lifted, sentence, "head", "deprel")


def lift_file(
    path: Paths,
    output: StrPath | None = None,
    *,
    keep_original: bool = False,
    input_format: InputFormat | None = None,
    **options: Unpack[LiftFileOptions],
) -> Summary:
    """Make the trees of a CoNLL file projective, and write them to `output` or standard output.

    `path` and `input_format` are as for `read`.
    `keep_original` also stores the original edges, so that `unlift_file` is exact. `LiftOptions`,
    `RepairOptions` and `RunOptions` explain the other options. Returns counts of sentences, words
    and lifts.
    """
    runner, settings = Runner.of(options, LiftFileOptions), LiftSettings.of(options)
    keep_original = checked("keep_original", keep_original, bool)
    reader = Reader(path, CONLL, runner.encoding, input_format, keep_columns=True)
    repairing(runner.repairs, reader)
    if keep_original and b"MISC" not in (declared_columns(reader.head) or [b"MISC"]):
        raise UsageError(f"--keep-original needs a MISC column, which {reader.name} lacks")
    conllu = is_conllu(reader)

    def work(chunk: Chunk) -> Outcome[bytes | Bytes]:
        treebank, problems = parse_chunk(chunk)
        lifting = lifting_of(treebank, settings)
        data: bytes | Bytes = lifting.to_conll()
        if keep_original:
            texts = []
            lifted = sentences_in(Treebank(bytes(data)))
            for (index, before), (_, after) in zip(sentences_in(treebank), lifted, strict=True):
                try:
                    texts.append(store(before, after, conllu).to_conll())
                except ValueError as error:
                    problems.append(chunk.problem(index, "columns", str(error)))
            data = "".join(texts).encode() + treebank.trailer()
        return in_own_columns(
            Outcome(data, counts_of(lifting, settings), rejections_of(problems, chunk)), chunk
        )

    return runner.write("Lifting", work, reader, [reader.stream], output)
