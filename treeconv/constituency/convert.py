"""Converting a file from one tree format to another."""

from typing import Literal, Unpack

from treeconv.constituency._discontinuous import MAX_EXPORT_NODES, to_discbracket, to_export
from treeconv.constituency._to_dependencies import HeadFault, Heads
from treeconv.constituency.batch import ParsedChunk, trees_of
from treeconv.constituency.styles.settings import TreeSettings, phrase_file_in
from treeconv.dependency._conll import Treebank
from treeconv.dependency.conll import sentences_in
from treeconv.dependency.repair import repairing, require_treebank
from treeconv.dependency.sentence import Sentence
from treeconv.errors import UsageError, excerpt
from treeconv.io.formats import Format
from treeconv.io.reader import DISCONTINUOUS, TREES, WORDS, Chunk, Reader
from treeconv.native._buffers import Bytes
from treeconv.options import (
    CONLL_SETTINGS,
    LIFT_SETTINGS,
    InputFormat,
    OnError,
    Paths,
    StrPath,
    TreeFileOptions,
    checked,
)
from treeconv.work.runner import Outcome, Runner, Summary, rejections_of

OutputFormat = Literal["moses", "brackets", "discbracket", "export", "conll", "text"]

_FOREIGN = (
    "this tree was not made from a dependency tree in a flat or binary style, so its heads are "
    "unknown: "
)
_FAULTS: dict[int, str] = {
    HeadFault.UNTAGGED_WORD: "some word has no tag of its own",
    HeadFault.SEVERAL_HEADS: "the node over {} has no single head word",
    HeadFault.NO_HEAD: "a node has no word of its own",
}


def convert_file(
    path: Paths,
    output: StrPath | None = None,
    *,
    to: OutputFormat = "moses",
    input_format: InputFormat | None = None,
    **options: Unpack[TreeFileOptions],
) -> Summary:
    """Convert a file of CoNLL or of constituency trees, to `output` or to standard output.

    `path` and `input_format` are as for `read`.
    `to` is the format to write. CoNLL is lifted first, except for `"discbracket"` and `"export"`,
    which keep discontinuous constituents. `TreeOptions`, `RepairOptions` and `RunOptions` explain
    the other options. Returns counts of sentences, words and lifts.
    """
    checked("to", to, OutputFormat)
    runner, settings = Runner.of(options, TreeFileOptions), TreeSettings.of(options)
    reader = Reader(path, _accepted_for(to, runner.on_error), runner.encoding, input_format)
    require_treebank(runner.repairs, reader)
    repairing(runner.repairs, reader)
    if reader.format not in ("conll", "unparsed"):
        settings.refuse(CONLL_SETTINGS, f"{reader.name} holds no dependency trees")
    discontinuous = to in ("discbracket", "export")
    if discontinuous:
        settings.refuse(LIFT_SETTINGS, f"{to} keeps discontinuous constituents, without lifting")
    if to == "conll" and settings.style == "phrase":
        raise UsageError("trees of the style phrase do not show their heads, so have no CoNLL")
    if to in ("conll", "text"):
        settings = settings.flat
    keeps_gaps = discontinuous or (to == "conll" and reader.format in DISCONTINUOUS)

    def work(chunk: Chunk) -> Outcome[bytes | Bytes]:
        parsed = trees_of(chunk, settings, to in ("moses", "text"), keeps_gaps)
        data, causes = _written(chunk, parsed, to)
        lengths = parsed.batch.lengths() if causes else []
        for index, cause in causes.items():
            parsed.problems.append(chunk.problem(index, "tree", cause))
            parsed.counts["sentences"] -= 1
            parsed.counts["words"] -= lengths[index]
        if discontinuous:
            parsed.counts.pop("lifts", None)
            parsed.counts.pop("lifted_edges", None)
        return Outcome(data, parsed.counts, rejections_of(parsed.problems, chunk))

    return runner.write(
        "Converting", work, reader, [reader.stream], output, phrase_file_in(options)
    )


def _accepted_for(to: OutputFormat, on_error: OnError) -> tuple[Format, ...]:
    if to != "text":
        return TREES
    words = tuple(name for name in WORDS if name != "text")
    # Where bad sentences are skipped, the text must lose the same ones as the trees do.
    return (*words, "conll") if on_error == "skip" else words


def _written(
    chunk: Chunk, parsed: ParsedChunk, to: OutputFormat
) -> tuple[bytes | Bytes, dict[int, str]]:
    """Also returns why trees were left out, by their places in the chunk."""
    batch, treebank = parsed.batch, parsed.lifting.treebank if parsed.lifting else None
    if to == "discbracket":
        return to_discbracket(batch), {}
    if to == "export":
        if treebank is None:
            Heads(batch)  # marks the heads of those trees that show them
        data, unfit = to_export(batch, treebank, chunk.first_sentence)
        return data, {index: _why_not_in_export(nodes) for index, nodes in unfit}
    if to != "conll":
        return batch.write(to), {}
    heads = Heads(batch)
    causes = {
        index: _FOREIGN + _FAULTS[fault].format(excerpt(word))
        for index, fault, word in heads.faults
    }
    data = heads.to_conll()
    return (data if treebank is None else _with_other_columns(data, treebank)), causes


def _why_not_in_export(nodes: int) -> str:
    if not nodes:
        return "export needs a tag over each word, and a node over the tags"
    return (
        f"export holds at most {MAX_EXPORT_NODES} nodes above the tags, which in the flat style is "
        f"at most {MAX_EXPORT_NODES - 1} words, and this tree has {nodes:,} nodes"
    )


def _with_other_columns(from_trees: Bytes, treebank: Treebank) -> bytes:
    """The words, tags and edges of the trees, with all else that their CoNLL had."""
    texts = []
    changed = sentences_in(Treebank(bytes(from_trees)))
    for (_, original), (_, sentence) in zip(sentences_in(treebank), changed, strict=True):
        words = (
            old._replace(form=new.form, upos=new.upos, head=new.head, deprel=new.deprel)
            for old, new in zip(original.words, sentence.words, strict=True)
        )
        texts.append(Sentence(words, original.other_lines).to_conll())
    return "".join(texts).encode()
