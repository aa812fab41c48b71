"""Reading CoNLL-X and CoNLL-U, and putting their faults into words."""

import re
from collections.abc import Iterator
from typing import Unpack

from treeconv.dependency._conll import ConllFault, Treebank
from treeconv.dependency.repair import repaired, repairing
from treeconv.dependency.sentence import Sentence, Word
from treeconv.errors import DataError, Problem, excerpt
from treeconv.io.formats import DUMMY_HEADS
from treeconv.io.reader import CONLL, Chunk, Reader
from treeconv.io.relatives import DAMAGED, as_conll_x, has_own_columns, with_own_columns
from treeconv.native._buffers import Bytes
from treeconv.native._scan import MAX_WORDS
from treeconv.options import (
    InputFormat,
    Paths,
    RepairOptions,
    RepairSettings,
    checked,
    refuse_unknown,
)
from treeconv.work.runner import Outcome


def read(
    path: Paths,
    *,
    encoding: str | None = None,
    input_format: InputFormat | None = None,
    **options: Unpack[RepairOptions],
) -> Iterator[Sentence]:
    """Yield the sentences of a dependency treebank, and raise `DataError` at a bad one.

    `path` is a file, a folder, a list of them, or `-` for standard input. `encoding` names a
    legacy code page, and `input_format` states the format, which is otherwise recognised.
    `RepairOptions` explains the other options.
    """
    refuse_unknown(options, RepairOptions)
    reader = Reader(path, CONLL, encoding, input_format)
    repairing(RepairSettings.of(options), reader)
    for chunk in reader:
        yield from _sentences_or_error(chunk)


def parse(text: str, **options: Unpack[RepairOptions]) -> list[Sentence]:
    """Return the sentences in a string of CoNLL, with tabs or spaces between the columns.

    `RepairOptions` explains the options.
    """
    checked("text", text, str)
    refuse_unknown(options, RepairOptions)
    settings = RepairSettings.of(options)
    lines = text.removeprefix("\ufeff").replace("\r\n", "\n").split("\n")
    if "\t" not in text:
        lines = [
            line if line.startswith("#") else re.sub(" +", "\t", line.strip()) for line in lines
        ]
    data = "\n".join([*lines, ""]).encode()
    standard = b"".join(as_conll_x("conll", data, [data], keep_columns=False))
    chunk = Chunk.of(standard.decode(), "conll")
    if settings.given:
        chunk, _ = repaired(chunk, repair=settings.repair, single_root=settings.single_root)
    return list(_sentences_or_error(chunk))


def _sentences_or_error(chunk: Chunk) -> Iterator[Sentence]:
    treebank, problems = parse_chunk(chunk)
    for index, sentence in sentences_in(treebank):
        if problems and (problems[0].sentence or 0) < chunk.first_sentence + index:
            break
        yield sentence
    if problems:
        raise DataError(problems[0])


def parse_chunk(chunk: Chunk) -> tuple[Treebank, list[Problem]]:
    treebank = Treebank(chunk.data, words_only=chunk.format == "unparsed")
    return treebank, [_problem(chunk, *fault) for fault in treebank.faults]


def treebank_of(sentence: Sentence) -> Treebank:
    """One sentence in the form that the kernels take."""
    chunk = Chunk.of(sentence.to_conll(), "conll", "<sentence>")
    treebank, problems = parse_chunk(chunk)
    if treebank.size != 1:
        problems.append(Problem(chunk.path, None, None, "columns", "no words, or a line break"))
    if problems:
        raise DataError(problems[0])
    return treebank


def sentence_at(treebank: Treebank, index: int) -> Sentence:
    rows, others = treebank.rows(index)
    return Sentence(tuple(map(Word._make, rows)), tuple(others))


def sentences_in(treebank: Treebank) -> Iterator[tuple[int, Sentence]]:
    """The good sentences with their places in the chunk."""
    for index in range(treebank.size):
        sentence = sentence_at(treebank, index)
        if sentence.words:
            yield index, sentence


def _problem(chunk: Chunk, index: int, fault: int, offset: int, detail: int) -> Problem:
    end = chunk.data.find(b"\n", offset)
    line = chunk.data[offset : end if end >= 0 else None].decode()
    cells = line.split("\t")
    match fault:
        case ConllFault.WRONG_COLUMNS if line.endswith(DAMAGED.decode()):
            kind, cause = "columns", f"wrong number of columns in {excerpt(cells[0])}"
        case ConllFault.BLANK_INSIDE:
            kind, cause = "ids", "a blank line stands inside the sentence"
        case ConllFault.WRONG_COLUMNS:
            kind = "columns"
            wanted = "as many as the lines before it" if detail in (8, 10) else "10 (or 8)"
            cause = f"wrong number of columns: {detail}, not {wanted}, in {excerpt(line)}"
        case ConllFault.BAD_ID:
            kind = "ids"
            hint = "is a blank line missing?" if cells[0] == "1" else "ids have no gaps or repeats"
            cause = f"the id is {excerpt(cells[0])} where {detail} is due; {hint}"
        case ConllFault.EMPTY_FORM:
            kind, cause = "columns", "the word (column 2) is empty"
        case ConllFault.BAD_HEAD if cells[6].strip() in ("_", ""):
            if re.search(r"(?m)^(?:[^\t\n]*\t){6} *\d", chunk.record(index)[1]):
                kind, cause = "head", f"the word {excerpt(cells[1])} has no head"
            else:
                kind, cause = "unparsed", "the heads are `_`: the sentence is not parsed yet"
        case ConllFault.BAD_HEAD | ConllFault.HEAD_OUT_OF_RANGE:
            kind = "head"
            heads = f"0 to {detail}" if detail else "0 or the id of a word"
            cause = f"the head {excerpt(cells[6])} of {excerpt(cells[1])} is out of range ({heads})"
        case ConllFault.DUMMY_HEADS:
            kind, cause = "unparsed", f"{DUMMY_HEADS}: the sentence is not parsed yet"
        case ConllFault.CYCLE:
            kind, cause = "cycle", f"the heads form a cycle: {_cycle(chunk, index, detail)}"
        case ConllFault.TOO_LONG:
            kind, cause = "limit", f"{detail:,} words are more than the limit of {MAX_WORDS:,}"
        case _:
            kind, cause = "ids", "the sentence has ranges or empty nodes, but no words"
    return chunk.problem(index, kind, cause, offset)


def _cycle(chunk: Chunk, index: int, start: int) -> str:
    rows = (line.split("\t") for line in chunk.record(index)[1].split("\n"))
    words = {int(row[0]): row for row in rows if re.fullmatch(" *[0-9]+ *", row[0])}
    ids = [start]
    while len(ids) == 1 or ids[-1] != start:
        ids.append(int(words[ids[-1]][6]))
    names = [f"{words[word][1]} ({word})" for word in ids]
    return " → ".join(names if len(names) <= 12 else [*names[:10], "…", names[-1]])


def in_own_columns(outcome: Outcome[bytes | Bytes], chunk: Chunk) -> Outcome[bytes | Bytes]:
    """What was made of a chunk, with the columns of CoNLL-U Plus that the reader kept."""
    if not has_own_columns(chunk.data):
        return outcome
    rejections = [
        rejection._replace(text=with_own_columns(rejection.text.encode()).decode())
        for rejection in outcome.rejections
    ]
    return Outcome(with_own_columns(bytes(outcome.value)), outcome.counts, rejections)
