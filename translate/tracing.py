"""From the edges of a hypothesis to its `Derivation`, by putting the rules together again."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from treeconv.constituency._batch import unescaped
from treeconv.extract.grammar.rule import Rule
from treeconv.translate.decoder.rules import Rules
from treeconv.translate.decoder.search import Hypothesis
from treeconv.translate.decoder.source import SourceSentence
from treeconv.translate.derivation import Application, Copy, Derivation, Span
from treeconv.translate.features._function import Action


class _Edge(NamedTuple):
    rule: int
    detail: int
    start: int
    end: int
    arity: int


# A fragment in the output is marked by what starts it and what ends it, among `None` for words.
class _Bound(NamedTuple):
    application: int
    fragment: int


class _Copied(NamedTuple):
    source: int
    label: str


_Fragment = list[_Bound | _Copied | None]


def derivation_of(hypothesis: Hypothesis, sentence: SourceSentence, rules: Rules) -> Derivation:
    numbers, size = memoryview(hypothesis.edges).cast("q").tolist(), len(_Edge._fields)
    edges = [_Edge(*numbers[at : at + size]) for at in range(0, len(numbers), size)]
    words = sentence.spellings or sentence.words
    if sentence.arcs is not None:
        words, edges = _along_the_path(edges, words, sentence.arcs, rules)
    tracer = _Tracer(iter(edges), rules)
    _, (output,) = tracer.next_item()
    bounds: dict[_Bound, list[int]] = defaultdict(list)
    copies, position = [], 0
    for token in output:
        if isinstance(token, _Bound):
            bounds[token].append(position)
            continue
        if token is not None:
            copies.append(Copy(token.source, position, unescaped(token.label)))
        position += 1
    applications = []
    for number, (rule, span, children) in enumerate(tracer.applied):
        places = (bounds[_Bound(number, fragment)] for fragment in range(rule.rank))
        fragments = tuple((start, end) for start, end in places)
        applications.append(Application(rule, span, tuple(children), fragments))
    return Derivation(
        tuple(map(unescaped, words)),
        tuple(map(unescaped, hypothesis.words)),
        tuple(applications),
        tuple(sorted(copies)),
        complete=edges[0].rule == Action.COMPLETE,
    )


def _along_the_path(
    edges: list[_Edge], words: list[str], arcs: list[Span], rules: Rules
) -> tuple[list[str], list[_Edge]]:
    """The words of the path through a lattice, and the edges with their spans among those."""
    phrases = {}
    for at, edge in enumerate(edges):
        if edge.rule == Action.COPY:
            phrases[arcs[edge.start][0]] = at, [words[edge.start]]
        elif edge.rule >= 0:
            phrases[edge.start] = at, list(map(str, rules[edge.rule].source))
    path, placed = list[str](), list(edges)
    for _, (at, phrase) in sorted(phrases.items()):
        placed[at] = edges[at]._replace(start=len(path), end=len(path) + len(phrase))
        path += phrase
    return path, placed


class _Tracer:
    def __init__(self, edges: Iterator[_Edge], rules: Rules) -> None:
        self._edges, self._rules = edges, rules
        self.applied: list[tuple[Rule, Span, list[int | None]]] = []

    def next_item(self) -> tuple[int | None, list[_Fragment]]:
        """The number of its application if it has one, and its fragments."""
        edge = next(self._edges)
        if edge.rule == Action.COPY:
            return None, [[_Copied(edge.start, self._rules.copy_labels[edge.detail])]]
        if edge.rule < 0:
            output: _Fragment = []
            for _ in range(edge.arity):
                for fragment in self.next_item()[1]:
                    output += fragment
            return None, [output]
        number, rule = len(self.applied), self._rules[edge.rule]
        self.applied.append((rule, (edge.start, edge.end), []))
        fills: dict[tuple[int, int], _Fragment] = {}
        for hole in rule.holes:
            child, fragments = self.next_item()
            self.applied[number][2].append(child)
            slots = ((link.fragment, link.target) for link in rule.links if link.source == hole)
            fills.update(zip(slots, fragments, strict=True))
        return number, [
            [
                _Bound(number, index),
                *(it for at in range(len(part.symbols)) for it in fills.get((index, at), [None])),
                _Bound(number, index),
            ]
            for index, part in enumerate(rule.fragments)
        ]
