"""How likely a language model finds a text, and each of its sentences."""

import math
import os
import sys
from collections import Counter
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from typing import Unpack

from treeconv.constituency.batch import trees_of
from treeconv.constituency.styles.settings import TreeSettings
from treeconv.errors import file_error
from treeconv.io.reader import WORDS, Chunk, Reader, files_in
from treeconv.options import InputFormat, Paths, RunOptions, StrPath, checked
from treeconv.translate.lm.arpa import LanguageModel, new_scorer
from treeconv.work.runner import Outcome, Runner, Summary, rejections_of

_LN_10 = math.log(10)


@dataclass(frozen=True)
class TextScore:
    """What a language model makes of a text.

    `log10_probability` is that of all `tokens`, which are the words and the ends of sentences.
    The model lacks `unknown_words` of them, whose share of that is `unknown_log10_probability`.
    `counts` is the summary of the reading.
    """

    log10_probability: float
    tokens: int
    unknown_words: int
    unknown_log10_probability: float
    counts: Summary

    @property
    def perplexity(self) -> float:
        """The inverse of the geometric mean of the tokens' probabilities."""
        return _perplexity(self.log10_probability, self.tokens)

    @property
    def known_perplexity(self) -> float:
        """The same without the unknown words."""
        known = self.log10_probability - self.unknown_log10_probability
        return _perplexity(known, self.tokens - self.unknown_words)

    def __str__(self) -> str:
        rows = {
            "Perplexity": f"{self.perplexity:.4f}",
            "Perplexity without unknown words": f"{self.known_perplexity:.4f}",
            "Log10 probability": f"{self.log10_probability:.4f}",
            "Tokens": self.tokens,
            "Unknown words": self.unknown_words,
        }
        return "\n".join(f"{name}: {value}" for name, value in rows.items())


def score_text(
    path: Paths,
    lm: StrPath | LanguageModel,
    output: StrPath | None = None,
    *,
    lowercase: bool = False,
    input_format: InputFormat | None = None,
    **options: Unpack[RunOptions],
) -> TextScore:
    """Score a text with the language model `lm`, and return its perplexity among other figures.

    `path`, `lowercase` and `input_format` are as in `estimate_lm`. If there is an `output`, which
    may be `"-"`, it gets a line for each sentence: the logarithm to base 10 of its probability, its
    tokens and its unknown words, between tabs. A skipped sentence gets an empty line.

    `treeconv.RunOptions` has the other options.
    """
    runner, settings, files = Runner.of(options), TreeSettings(lowercase=lowercase), files_in(path)
    checked("lm", lm, StrPath | LanguageModel)
    checked("input_format", input_format, InputFormat | None)
    for name in set(files) - {"-"}:
        os.stat(name)  # a missing file should not wait for the model to be loaded
    inputs = [*files, lm.path if isinstance(lm, LanguageModel) else lm]
    with nullcontext() if output is None else runner.writing(output, inputs) as file:
        if not isinstance(lm, LanguageModel):
            lm = LanguageModel(
                lm, encoding=runner.encoding, progress=runner.progress, jobs=runner.jobs
            )
        work, total, of_unknown = partial(_scored, lm, settings), 0.0, 0.0
        for name in files:
            reader = Reader(name, WORDS, runner.encoding, input_format)
            for lines, score, unknown_score in runner.map("Scoring", work, reader, [reader.stream]):
                total, of_unknown = total + score, of_unknown + unknown_score
                if file:
                    file.write(lines)
        if not runner.counts["words"]:
            others = ", here or in the other files" * (len(files) > 1)
            raise file_error(reader.name, "empty", f"there are no words to score{others}")
    counts = runner.counts
    if len(files) > 1:
        counts["files"] = len(files)
    tokens = counts["words"] + counts["sentences"]
    return TextScore(total, tokens, counts["unknown_words"], of_unknown, counts)


def _scored(
    model: LanguageModel, settings: TreeSettings, chunk: Chunk
) -> Outcome[tuple[bytes, float, float]]:
    """The lines of the chunk's sentences, and the sums of all scores and of unknown words'."""
    batch, problems, found, _ = trees_of(chunk, settings, escaped=True)
    counts = Counter({name: found.get(name, 0) for name in ("traces", "spaces_replaced")})
    bad = {(problem.sentence or 0) - chunk.first_sentence for problem in problems}
    scorer, lines, total, of_unknown = new_scorer(model), [], 0.0, 0.0
    for index in range(batch.size):
        if index in bad:
            lines.append("\n")
            continue
        words = batch.tree(index)[0]
        scores = scorer.word_scores(words)
        unknown = [scores[at] for at, word in enumerate(words) if not scorer.knows(word)]
        score = sum(scores) / _LN_10
        lines.append(f"{score:.6f}\t{len(words) + 1}\t{len(unknown)}\n")
        total, of_unknown = total + score, of_unknown + sum(unknown) / _LN_10
        counts["sentences"] += 1
        counts["words"] += len(words)
        counts["unknown_words"] += len(unknown)
    value = "".join(lines).encode(), total, of_unknown
    return Outcome(value, +counts, rejections_of(problems, chunk))


def _perplexity(log10_probability: float, tokens: int) -> float:
    exponent = -log10_probability / tokens
    return math.pow(10, exponent) if exponent < sys.float_info.max_10_exp else math.inf
