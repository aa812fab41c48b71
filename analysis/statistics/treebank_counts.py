"""One streaming pass over a treebank. Each chunk gives counts, and the counts add up."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeVar, get_args

from treeconv.analysis.statistics._measures import survey, translated_directions
from treeconv.analysis.statistics.edge_sample import (
    MOST_EDGES,
    MOST_WORDS,
    SampledSentence,
    drawn,
    punctuation,
    sampled,
)
from treeconv.analysis.statistics.table import printable
from treeconv.dependency._conll import Treebank
from treeconv.dependency.conll import parse_chunk, sentence_at
from treeconv.dependency.sentence import Sentence
from treeconv.errors import Problem
from treeconv.extract.bitext._links import Links
from treeconv.extract.bitext.links import LinkSettings, malformed_link
from treeconv.io.parallel import Input, ParallelReader
from treeconv.io.reader import LINKS, Chunk, Reader
from treeconv.options import Scheme, StrPath
from treeconv.projectivity.marks import (
    Mark,
    is_surely_marked,
    marks_before_lifting,
    notation_of,
    warn_of_marks,
)
from treeconv.work.runner import Outcome, Runner, rejections_of

Side = Literal["source", "target"]
Row = TypeVar("Row")
Key = TypeVar("Key")

_EXAMPLES = 3
_EXAMPLE_WORDS = 16


class Direction(NamedTuple):
    """An edge, and whether its dependent comes first. A root's `head_tag` is empty."""

    label: str
    tag: str
    head_tag: str
    dependent_first: int


class Shape(NamedTuple):
    length: int
    roots: int
    nonprojective_edges: int
    gap_degree: int
    edge_degree: int
    planar: int
    well_nested: int


class LiftedEdge(NamedTuple):
    label: str
    tag: str
    steps: int
    owed_to_punctuation: int
    owed_to_roots: int


class Pass(NamedTuple):
    """One lift: the label of the word that moved, and that of the head it left."""

    label: str
    over: str


class MarkedWord(NamedTuple):
    """`head_label` is that of the old head, and empty if the word was not lifted."""

    label: str
    head_label: str
    on_path: int


class Example(NamedTuple):
    lifts: int
    number: int
    sentence: Sentence


class TreebankCounts(NamedTuple):
    name: str
    words: Counter[Direction]
    sentences: Counter[Shape]
    edges: Counter[LiftedEdge]
    passes: Counter[Pass]
    marks: Counter[MarkedWord]
    translations: dict[str, Counter[Direction]]
    examples: list[Example]
    sample: list[SampledSentence]

    def totals(self) -> dict[str, int]:
        return {
            "sentences": self.sentences.total(),
            "words": self.words.total(),
            "roots": sum(shape.roots * times for shape, times in self.sentences.items()),
            "sentences_with_several_roots": total(self.sentences, lambda shape: shape.roots > 1),
            "nonprojective_edges": self.edges.total(),
            "nonprojective_sentences": total(
                self.sentences, lambda shape: shape.nonprojective_edges
            ),
            "lifts": self.passes.total(),
            "lifted_edges": total(self.marks, lambda word: word.head_label),
        }

    def labels(self, scheme: Scheme = "baseline") -> Counter[str]:
        """How often each label occurs after lifting under a scheme."""
        labels = grouped(self.words, lambda word: word.label)
        for word, times in self.marks.items():
            mark = Mark(word.label, bool(word.head_label), word.head_label, bool(word.on_path))
            labels[word.label] -= times
            labels[notation_of(scheme, "arrows").write(mark)] += times
        return +labels

    def already_lifted(self) -> int:
        """The labels that had marks in the input, whose lifts no figure includes."""
        return total(self.words, lambda word: is_surely_marked(word.label))

    def new_labels(self) -> dict[Scheme, int]:
        original = self.labels().keys()
        return {scheme: len(self.labels(scheme).keys() - original) for scheme in get_args(Scheme)}


def total(rows: Mapping[Row, int], wanted: Callable[[Row], object]) -> int:
    return sum(times for row, times in rows.items() if wanted(row))


def grouped(rows: Mapping[Row, int], key: Callable[[Row], Key]) -> Counter[Key]:
    groups: Counter[Key] = Counter()
    for row, times in rows.items():
        groups[key(row)] += times
    return groups


class ChunkCounts(NamedTuple):
    """Rows by kind; those of the order in translations are under the number of their alignment."""

    rows: dict[str | int, dict[str, int]]
    examples: list[Example]
    sample: list[SampledSentence]
    problems: list[Problem]


class TreebankCounter:
    """Adds up the chunks of a treebank, whose words are the `side` of the alignments named."""

    def __init__(self, name: str, alignments: Sequence[str], side: Side) -> None:
        self._name, self._alignments, self._side = name, alignments, side
        self._rows: dict[str | int, Counter[str]] = defaultdict(Counter)
        self._examples: list[Example] = []
        self._sample: list[SampledSentence] = []

    def count(
        self, chunk: Chunk, treebank: Treebank, alignments: Sequence[tuple[Chunk, Links]]
    ) -> ChunkCounts:
        """This may run on any thread."""
        by_kind, lifted, _ = survey(treebank, punctuation())
        rows: dict[str | int, dict[str, int]] = dict(by_kind.items())
        problems = []
        for at, (lines, links) in enumerate(alignments):
            rows[at], unfit = translated_directions(treebank, links, self._side == "source")
            cause = (
                f"a link is out of range; is {chunk.path} the {self._side} of these links "
                "(see --side), and do they count from 0 (see --one-based)?"
            )
            problems += [malformed_link(lines, *fault) for fault in links.faults]
            problems += [lines.problem(index, "range", cause) for index in unfit]
        short = sorted((-lifts, size, at) for at, lifts, size in lifted if size <= _EXAMPLE_WORDS)
        examples = [
            Example(-lifts, chunk.first_sentence + index, sentence_at(treebank, index))
            for lifts, _, index in short[:_EXAMPLES]
        ]
        sample = [
            sampled(treebank, index, chunk.first_sentence + index)
            for index, _, size in lifted
            if size <= MOST_WORDS
        ]
        return ChunkCounts(rows, examples, sample, problems)

    def add(self, counted: ChunkCounts) -> None:
        for kind, counts in counted.rows.items():
            self._rows[kind].update(counts)
        self._examples = _heaviest([*self._examples, *counted.examples])
        self._sample += counted.sample
        if len(self._sample) > 2 * MOST_EDGES:
            self._sample = drawn(self._sample)

    def result(self) -> TreebankCounts:
        rows = self._rows
        return TreebankCounts(
            self._name,
            _typed(rows["words"], Direction),
            _typed(rows["sentences"], Shape),
            _typed(rows["edges"], LiftedEdge),
            _typed(rows["passes"], Pass),
            _typed(rows["marks"], MarkedWord),
            {name: _typed(rows[at], Direction) for at, name in enumerate(self._alignments)},
            self._examples,
            self._sample,
        )


def count_treebank(
    name: str,
    reader: Reader,
    aligns: Sequence[StrPath],
    side: Side,
    links: LinkSettings,
    runner: Runner,
) -> TreebankCounts:
    """`aligns` are files of links, of which this treebank's words are the `side`."""
    counter = TreebankCounter(name, distinct_names(aligns), side)
    inputs = (Input(path, LINKS, links.align_format) for path in aligns)
    files = ParallelReader(reader, *inputs, encoding=runner.encoding)
    tasks: Iterable[tuple[Chunk, ...]] = files if aligns else ((chunk,) for chunk in reader)

    def work(chunks: tuple[Chunk, ...]) -> Outcome[ChunkCounts]:
        treebank, problems = parse_chunk(chunks[0])
        counted = counter.count(chunks[0], treebank, [(it, links.read(it)) for it in chunks[1:]])
        rejections = rejections_of([*problems, *counted.problems], *chunks)
        marked = marks_before_lifting(treebank)
        warn_of_marks(marked, "arrows")
        return Outcome(counted, treebank.counts() | marked, rejections)

    for counted in runner.map("Counting", work, tasks, files.streams):
        counter.add(counted)
    return counter.result()


def distinct_names(paths: Sequence[StrPath]) -> list[str]:
    """Short names for inputs: the stem where that tells them apart, else more."""
    whole = [Path(path).absolute() for path in paths]
    for choice in (
        [path.name if path.is_dir() else path.name.split(".")[0] or path.name for path in whole],
        [path.name for path in whole],
        [f"{path.parent.name}/{path.name}" for path in whole],
    ):
        # A name that is not UTF-8 holds surrogates, which no data frame or file takes.
        names = list(map(printable, choice))
        if len(set(names)) == len(names):
            return names
    return [f"{printable(path.name)} ({number})" for number, path in enumerate(whole, 1)]


def _heaviest(examples: list[Example]) -> list[Example]:
    return sorted(examples, key=lambda it: (-it.lifts, len(it.sentence), it.number))[:_EXAMPLES]


def _typed(rows: Counter[str], row_type: Any) -> Counter[Any]:
    types = list(row_type.__annotations__.values())
    return Counter(
        {
            row_type(
                *(kind(cell) for kind, cell in zip(types, row.split("\t"), strict=True))
            ): times
            for row, times in sorted(rows.items())
        }
    )
