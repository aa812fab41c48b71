"""Writing the analyses of source words into their MISC column."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Unpack

from treeconv.dependency._conll import Treebank
from treeconv.dependency.conll import parse_chunk
from treeconv.dependency.repair import repairing
from treeconv.io.reader import CONLL, Chunk, Reader
from treeconv.options import InputFormat, Paths, StrPath, TreebankOptions
from treeconv.prepare.morphology.analyses import Analysis, as_misc, misc_with
from treeconv.prepare.morphology.features import SourceWords
from treeconv.prepare.morphology.model import MorphologyPredictor, predictor_of
from treeconv.work.runner import Outcome, Runner, Summary, rejections_of

_WORD_ROW = re.compile(r" *[0-9]+ *\t")
_COLUMNS = 10

_as_misc = lru_cache(1 << 12)(as_misc)


def predict_morphology(
    model: StrPath | MorphologyPredictor,
    path: Paths,
    output: StrPath | None = None,
    *,
    input_format: InputFormat | None = None,
    **options: Unpack[TreebankOptions],
) -> Summary:
    """Copy the CoNLL at `path` to `output` or standard output, with predicted values in MISC.

    `model` is a file of `learn_morphology`, or a `MorphologyPredictor`. `input_format` states the
    format, and `treeconv.RepairOptions` and `treeconv.RunOptions` explain the other options.
    Returns counts of sentences and words.
    """
    runner, predictor = Runner.of(options, TreebankOptions), predictor_of(model)
    reader = Reader(path, CONLL, runner.encoding, input_format)
    repairing(runner.repairs, reader)

    def work(chunk: Chunk) -> Outcome[bytes]:
        treebank, problems = parse_chunk(chunk)
        sentences = with_analyses(treebank, predictor._predicted(SourceWords.of(treebank)))
        good = (it for it, length in zip(sentences, treebank.lengths(), strict=True) if length)
        data = b"".join(map(with_one_blank_line, good)) + treebank.trailer()
        return Outcome(data, treebank.counts(), rejections_of(problems, chunk))

    return runner.write("Predicting", work, reader, [reader.stream], output, predictor._file.path)


def with_analyses(treebank: Treebank, analyses: Iterable[Analysis | None]) -> list[bytes]:
    """The lines of each sentence. One with a fault has no words, and stays as it is."""
    added, sentences = map(_as_misc, analyses), []
    for index, length in enumerate(treebank.lengths()):
        lines = treebank.text_of(index).removesuffix(b"\n\n").decode().split("\n")
        for at, line in enumerate(lines if length else ()):
            if _WORD_ROW.match(line):
                cells = line.split("\t")
                cells += ["_"] * (_COLUMNS - len(cells))
                cells[_COLUMNS - 1] = misc_with(cells[_COLUMNS - 1].strip(), next(added))
                lines[at] = "\t".join(cells)
        sentences.append("\n".join(lines).encode())
    return sentences


def with_one_blank_line(sentence: bytes) -> bytes:
    return sentence.strip(b"\n\f") + b"\n\n"
