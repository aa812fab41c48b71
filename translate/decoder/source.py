"""The sentences to be translated, prepared as the model's source was."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from treeconv.constituency.batch import ParsedChunk, escaped_words, trees_of
from treeconv.constituency.styles.settings import TreeSettings
from treeconv.dependency.conll import parse_chunk
from treeconv.errors import Problem
from treeconv.extract.model.description import MORPHOLOGY
from treeconv.extract.model.model import Model
from treeconv.io.lattices import bigrams_of, lattices_in, longest_path
from treeconv.io.reader import Chunk
from treeconv.prepare.morphology.analyses import Analysis, analysis_in
from treeconv.prepare.step import CASE
from treeconv.prepare.steps import SideSteps
from treeconv.translate.decoder._stacks import MAX_LATTICE_NODES, MAX_SENTENCE_WORDS

Node = tuple[str, int, int]

_SPACE = re.compile(r"\s")


class SourceSentence(NamedTuple):
    """Escaped words, and under source syntax the label and span of each node.

    In a lattice, `arcs` has the two nodes that each word stands between, and `scores` what each
    arc adds to a path. Rules have `_` for white space in a word, and so has `words`, but
    `spellings` then keeps it for the copies. `uncased` has the plain words before casing, and
    `analyses` the morphology that their translations are to have.
    """

    words: list[str]
    nodes: list[Node] | None
    arcs: list[tuple[int, int]] | None = None
    spellings: list[str] | None = None
    scores: list[float] | None = None
    uncased: list[str] | None = None
    analyses: list[Analysis | None] | None = None

    def cased_by(self, steps: SideSteps, uncased: list[str]) -> "SourceSentence":
        """For a sentence that came in a form which the steps do not rewrite."""
        if not steps.takes(CASE):
            return self
        return self._replace(words=steps.cased(self.words), uncased=uncased)

    def as_written(self, word: str, place: int) -> str:
        """A plain word before it was cased. Preordering may have moved it to this `place`."""
        uncased = self.uncased or []
        candidates = [*uncased[place : place + 1], *uncased]
        return next((it for it in candidates if it.lower() == word.lower()), word)

    def spelt_as(self, written: Sequence[str]) -> "SourceSentence":
        """With the white space that its words had where they were `written`."""
        if len(written) != len(self.words) or not any(map(_SPACE.search, written)):
            return self
        return self._replace(spellings=list(map(with_spaces, self.words, written)))

    @property
    def length(self) -> int:
        return len(self.words) if self.arcs is None else longest_path(self.arcs)

    @property
    def is_scored(self) -> bool:
        return any(self.scores or ())

    def stretches(self) -> Iterator[list[str]]:
        """The sentence, or of a lattice each two words that follow one another, and the last."""
        if self.arcs is None:
            yield self.words
        else:
            yield from bigrams_of(self.words, self.arcs)


def with_spaces(word: str, written: str) -> str:
    """Each `_` of the word stands for itself or for white space, in the order written."""
    originals = iter(re.findall(r"[\s_]", written))
    return re.sub("_", lambda _: next(originals, "_"), word)


def needs_trees(model: Model) -> bool:
    return model.description.rules.has_source_syntax


def reading_of(steps: SideSteps, model: Model) -> TreeSettings:
    """No phrases are built for a model that does not look at them."""
    return steps.trees if needs_trees(model) else steps.trees.flat


def too_long(length: int) -> str | None:
    if length <= MAX_SENTENCE_WORDS:
        return None
    return f"{length:,} words are more than the limit of {MAX_SENTENCE_WORDS} for translation"


def source_sentences(
    chunk: Chunk, steps: SideSteps, model: Model, is_tokenized: bool = False
) -> tuple[list[SourceSentence | None], list[Problem]]:
    """After the model's steps, with `None` for each sentence that has a problem."""
    rewritten = steps.rewrite(chunk, is_tokenized)
    if rewritten.chunk.format == "lattice":
        sentences, problems = _lattices_of(rewritten.chunk, steps.trees.lowercase)
    else:
        parsed = trees_of(rewritten.chunk, reading_of(steps, model), escaped=True)
        sentences, problems = _sentences_of(parsed, rewritten.chunk, model)
    if steps.takes(MORPHOLOGY) and rewritten.chunk.format == "conll":
        analysed = zip(sentences, _analyses_in(rewritten.chunk), strict=True)
        sentences = [it and it._replace(analyses=found) for it, found in analysed]
    if rewritten.uncased is not None:
        uncased = zip(sentences, _words_as_written(rewritten.uncased), strict=True)
        sentences = [it and it._replace(uncased=words) for it, words in uncased]
    elif steps.takes(CASE) and chunk.format != "lattice":
        trees = trees_of(chunk, TreeSettings().flat, escaped=False).batch
        sentences = [
            it and it.cased_by(steps, trees.tree(at)[0]) for at, it in enumerate(sentences)
        ]
    for index in rewritten.empty:
        sentences[index] = SourceSentence([], [] if needs_trees(model) else None)
    for problem in rewritten.problems:
        sentences[(problem.sentence or 0) - chunk.first_sentence] = None
    return sentences, rewritten.problems_with(problems)


def _sentences_of(
    parsed: ParsedChunk, chunk: Chunk, model: Model
) -> tuple[list[SourceSentence | None], list[Problem]]:
    """With `None` for each sentence that has a problem."""
    problems = list(parsed.problems)
    for index, length in enumerate(parsed.batch.lengths()):
        if cause := too_long(length):
            problems.append(chunk.problem(index, "limit", cause))
    bad = {(problem.sentence or 0) - chunk.first_sentence for problem in problems}
    sentences = [
        None if index in bad else sentence_at(parsed, index, model)
        for index in range(parsed.batch.size)
    ]
    if parsed.counts["spaces_replaced"]:
        written = _words_as_written(chunk)
        sentences = [
            it and it.spelt_as(words) for it, words in zip(sentences, written, strict=True)
        ]
    return sentences, problems


def _analyses_in(chunk: Chunk) -> Iterator[list[Analysis | None]]:
    treebank, _ = parse_chunk(chunk)
    for index in range(treebank.size):
        yield [analysis_in(row[-1]) for row in treebank.rows(index)[0]]


def _words_as_written(chunk: Chunk) -> list[list[str]]:
    if chunk.format in ("conll", "unparsed"):
        treebank, _ = parse_chunk(chunk)
        return list(map(treebank.forms, range(treebank.size)))
    if chunk.format == "text":
        return [list(map(bytes.decode, line.split())) for _, line in chunk.records()]
    return [[]] * chunk.size


def _lattices_of(
    chunk: Chunk, lowercase: bool
) -> tuple[list[SourceSentence | None], list[Problem]]:
    """With `None` for each line that has a problem."""
    lattices: list[SourceSentence | None] = []
    problems = []
    for index, arcs in enumerate(lattices_in(chunk)):
        if isinstance(arcs, Problem):
            problems.append(arcs)
            lattices.append(None)
            continue
        words = escaped_words((it.word for it in arcs), lowercase)
        ends, scores = [(it.start, it.end) for it in arcs], [it.score for it in arcs]
        lattice = SourceSentence(words, None, ends, scores=scores)
        lattice = lattice.spelt_as([it.word for it in arcs])
        cause = too_long(lattice.length)
        if any(it.end >= MAX_LATTICE_NODES for it in arcs):
            cause = f"the lattice has more nodes than the limit of {MAX_LATTICE_NODES:,}"
        problems += [chunk.problem(index, "limit", cause)] if cause else []
        lattices.append(None if cause else lattice)
    return lattices, problems


def sentence_at(parsed: ParsedChunk, index: int, model: Model) -> SourceSentence:
    words, nodes = parsed.batch.tree(index)
    if not needs_trees(model):
        return SourceSentence(words, None)
    most_siblings = model.description.rules.max_virtual
    real = [(label, start, end) for label, start, end, _ in nodes]
    return SourceSentence(words, real + _virtual_nodes(nodes, most_siblings))


def _virtual_nodes(nodes: list[tuple[str, int, int, int]], most_siblings: int) -> list[Node]:
    """As extraction adds them: over each run of siblings that is not all of their parent."""
    children: dict[int, list[Node]] = defaultdict(list)
    for label, start, end, parent in nodes[1:]:
        children[parent].append((label, start, end))
    found = []
    for parent, siblings in children.items():
        for first, (label, start, end) in enumerate(siblings):
            for next_label, next_start, next_end in siblings[first + 1 : first + most_siblings]:
                if next_start != end or (start, next_end) == nodes[parent][1:3]:
                    break
                label, end = f"{label}+{next_label}", next_end
                found.append((label, start, end))
    return found
