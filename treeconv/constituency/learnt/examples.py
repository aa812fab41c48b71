"""Sentences with both kinds of tree, and the chain of labels that each candidate should get."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from treeconv.constituency._batch import unescaped
from treeconv.constituency.batch import trees_of
from treeconv.constituency.learnt._candidates import Candidates
from treeconv.constituency.styles._projection import Projection
from treeconv.constituency.styles.settings import TreeSettings
from treeconv.dependency.conll import parse_chunk
from treeconv.errors import Problem, excerpt
from treeconv.io.reader import Chunk
from treeconv.options import LiftSettings
from treeconv.projectivity._lift import Lifting
from treeconv.projectivity.lift import lifting_of
from treeconv.work.runner import Outcome, rejections_of

Chain = tuple[str, ...]
Span = tuple[int, int]

_PENN_ESCAPES = {
    "-LRB-": "(",
    "-RRB-": ")",
    "-LSB-": "[",
    "-RSB-": "]",
    "-LCB-": "{",
    "-RCB-": "}",
    "``": '"',
    "''": '"',
    "\\/": "/",
    "\\*": "*",
}
_ESCAPE = re.compile("|".join(map(re.escape, _PENN_ESCAPES)))
# Brackets cannot hold a parenthesis, so some treebanks write square ones, or quotes of one kind.
_ALIKE = str.maketrans("[]“”„‘’`", "()\"\"\"'''")
_INDEX = re.compile(r"(?<=.)([-=]\d+)+$")
_SHARE_UNDER_TOP = 0.95


class TreePair(NamedTuple):
    """A sentence as CoNLL and as brackets, and the phrases of the latter from the outside in."""

    conll: bytes
    brackets: str
    words: Sequence[str]
    phrases: Sequence[tuple[str, int, int]]


def examples_in(chunks: tuple[Chunk, ...]) -> Outcome[list[TreePair]]:
    dependencies, constituents = chunks
    treebank, problems = parse_chunk(dependencies)
    batch, tree_problems, counts, _ = trees_of(constituents, TreeSettings(), escaped=False)
    problems += tree_problems
    bad = {(it.sentence or 0) - dependencies.first_sentence for it in problems}
    lines, examples = bytes(batch.write("brackets")).decode().split("\n"), []
    for index, (_, record) in enumerate(dependencies.records()):
        words, nodes = batch.tree(index)
        if index in bad:
            continue
        if problem := _mismatch(treebank.forms(index), words, constituents, index):
            problems.append(problem)
        elif words:
            conll = record.strip(b"\n\f") + b"\n\n"
            examples.append(TreePair(conll, lines[index], words, _phrases_of(nodes)))
    figures = {"sentences": len(examples), "words": sum(len(it.words) for it in examples)}
    figures["traces"] = counts.get("traces", 0)
    return Outcome(examples, +Counter(figures), rejections_of(problems, *chunks))


def _plain(word: str) -> str:
    plain = _ESCAPE.sub(lambda it: _PENN_ESCAPES[it[0]], unescaped(word))
    return re.sub(r"\s", "_", plain).translate(_ALIKE)


def _mismatch(forms: list[str], words: list[str], trees: Chunk, index: int) -> Problem | None:
    for place, (form, word) in enumerate(zip(forms, words, strict=False), 1):
        if form != word and _plain(form) != _plain(word):
            cause = f"word {place} is {excerpt(word)} here, but {excerpt(form)} in the CoNLL"
            return trees.problem(index, "words", cause)
    if len(forms) != len(words):
        cause = f"the tree has {len(words):,} words, but the CoNLL has {len(forms):,}"
        return trees.problem(index, "words", cause)
    return None


def _phrases_of(nodes: list[tuple[str, int, int, int]]) -> list[tuple[str, int, int]]:
    """Without the tags, and without the indices that tie a phrase to its trace."""
    parents = {parent for *_, parent in nodes}
    return [
        (_INDEX.sub("", label), start, end)
        for at, (label, start, end, _) in enumerate(nodes)
        if at in parents or end - start > 1
    ]


def top_label(examples: Sequence[TreePair]) -> str | None:
    """That which stands over nearly every sentence, if there is one."""
    tops = Counter(it.phrases[0][0] for it in examples if it.phrases)
    return next((it for it, n in tops.items() if n >= _SHARE_UNDER_TOP * len(examples)), None)


class ExampleBatch:
    """Some examples as the kernels take them."""

    def __init__(self, examples: Sequence[TreePair]) -> None:
        self._examples = examples
        self.chunk = Chunk.of(b"".join(it.conll for it in examples).decode(), "conll")
        self.lifting: Lifting = lifting_of(parse_chunk(self.chunk)[0], LiftSettings())
        self.projection = Projection(self.lifting, original=False)
        self.candidates = Candidates(self.projection)

    def true_chains(self, top: str | None) -> list[Chain]:
        """For each candidate. One that differs from a phrase only by punctuation stands for it."""
        spans = self.candidates.spans()
        is_word = [any(map(str.isalnum, word)) for it in self._examples for word in it.words]
        words_before = list(accumulate(is_word, initial=0))
        exact = {span: at for at, span in enumerate(spans)}
        alike: dict[Span, list[int]] = defaultdict(list)
        for at, (start, end) in enumerate(spans):
            if words_before[start] < words_before[end]:
                alike[words_before[start], words_before[end]].append(at)
        chains: list[Chain] = [()] * len(spans)
        for label, start, end in self._phrases(top):
            found = exact.get((start, end))
            if found is None:
                near = alike.get((words_before[start], words_before[end]), ())
                distances = {it: abs(spans[it][0] - start) + abs(spans[it][1] - end) for it in near}
                found = min(distances, key=distances.__getitem__, default=None)
            if found is not None:
                chains[found] += (label,)
        return chains

    def _phrases(self, top: str | None) -> Iterator[tuple[str, int, int]]:
        """With their words counted within the batch."""
        first = 0
        for example in self._examples:
            for at, (label, start, end) in enumerate(example.phrases):
                if at or label != top:
                    yield label, first + start, first + end
            first += len(example.words)
