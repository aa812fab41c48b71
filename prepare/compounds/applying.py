"""Splitting the compounds of a file."""

import operator
from collections.abc import Callable, Container
from functools import lru_cache

from treeconv.errors import Problem, UsageError
from treeconv.io.parallel import Input
from treeconv.io.reader import TYPED, Chunk, Reader
from treeconv.options import InputFormat, OnError, Paths, Progress, StrPath, checked
from treeconv.prepare.compounds.lattices import WordLattice, sentence_lattice
from treeconv.prepare.compounds.settings import Method, SplitForm
from treeconv.prepare.compounds.splitter import CompoundSplitter
from treeconv.prepare.compounds.text import lines_of, words_in
from treeconv.work.runner import Outcome, Runner, Summary, rejections_of

_MOST_CACHED = 1 << 19


def split_compounds(
    model: StrPath | CompoundSplitter,
    path: Paths,
    output: StrPath | None = None,
    *,
    method: Method | None = None,
    max_count: int | None = None,
    to: SplitForm = "text",
    input_format: InputFormat | None = None,
    encoding: str | None = None,
    on_error: OnError = "fail",
    progress: Progress | None = None,
) -> Summary:
    """Split the compounds in the sentences at `path`, to `output` or standard output.

    `model` is a `CompoundSplitter`, or a file of `learn_compounds` with that class's `method` and
    `max_count`. `to` is `"text"`, `"lattice"` for a line of PLF with each word and its likely
    splits, or `"parts"` for a line for each word, with tabs between its parts as they are spelt in
    it. `input_format` states the format, and `treeconv.RunOptions` explains the other three.
    Returns counts of sentences, words and `compounds`.
    """
    runner = Runner.of(
        {"on_error": on_error, "encoding": encoding, "progress": progress, "jobs": 1}
    )
    splitter = splitter_of(model, method, max_count)
    rewriter = Rewriter(splitter, checked("to", to, SplitForm))
    return rewriter.write(Input(path, TYPED, input_format), output, runner)


def splitter_of(
    model: StrPath | CompoundSplitter, method: Method | None, max_count: int | None = None
) -> CompoundSplitter:
    if not isinstance(model, CompoundSplitter):
        return CompoundSplitter(model, method=method or "both", max_count=max_count)
    if method is not None or max_count is not None:
        raise UsageError("a CompoundSplitter has its method and its max_count already")
    return model


class Rewriter:
    """It remembers recent words. Those whose small letters are `common` stay whole."""

    def __init__(
        self, splitter: CompoundSplitter, to: SplitForm, common: Container[str] = ()
    ) -> None:
        def split(word: str) -> str:
            return word if word.lower() in common else " ".join(splitter._split(word))

        def lattice(word: str) -> WordLattice:
            return WordLattice.of({(word,): 0} if word.lower() in common else splitter._ways(word))

        self._to, self._model = to, splitter._file.path
        self.split: Callable[[str], str] = lru_cache(_MOST_CACHED)(split)
        self._parts = lru_cache(_MOST_CACHED)(lambda it: "\t".join(splitter._parts(it)))
        self._lattice = lru_cache(_MOST_CACHED // 4)(lattice)

    def write(self, text: Input, output: StrPath | None, runner: Runner) -> Summary:
        def work(chunk: Chunk) -> Outcome[bytes]:
            data, problems, counts = self.rewrite(chunk)
            return Outcome(data, counts, rejections_of(problems, chunk))

        reader = Reader(text.path, text.accepted, runner.encoding, text.stated)
        return runner.write("Splitting", work, reader, [reader.stream], output, self._model)

    def rewrite(self, chunk: Chunk) -> tuple[bytes, list[Problem], dict[str, int]]:
        lines, problems = lines_of(chunk)
        texts, word_count, compounds = [], 0, 0
        for words in map(words_in, lines):
            word_count += len(words)
            if self._to == "lattice":
                lattices = list(map(self._lattice, words))
                texts.append(sentence_lattice(lattices))
                compounds += sum(it.ways > 1 for it in lattices)
                continue
            found = list(map(self.split if self._to == "text" else self._parts, words))
            texts.append(" ".join(found) + "\n" if self._to == "text" else "\n".join([*found, ""]))
            compounds += sum(map(operator.ne, words, found))
        counts = {"sentences": len(lines) - len(problems), "words": word_count}
        return "".join(texts).encode(), problems, counts | {"compounds": compounds}
