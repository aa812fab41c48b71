"""Lattices that offer the decoder each word and its likely splits."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple, Self

from treeconv.constituency._batch import unescaped
from treeconv.constituency.batch import escaped_words
from treeconv.io.lattices import Arc, plf_line


class WordLattice(NamedTuple):
    """The `nodes` in PLF, whose arcs only say how far they go, so that words can be joined."""

    nodes: str
    ways: int

    @classmethod
    def of(cls, ways: Mapping[tuple[str, ...], float]) -> Self:
        """Each way has its odds. It gets a path of its own, whose first arc has its probability."""
        best = max(ways.values())
        total = best + math.log(sum(math.exp(it - best) for it in ways.values()))
        last, inner, arcs = sum(len(it) - 1 for it in ways) + 1, 1, list[Arc]()
        for words, odds in ways.items():
            nodes = [0, *range(inner, inner + len(words) - 1), last]
            scores = [odds - total, *[0.0] * (len(words) - 1)]
            arcs += map(Arc, nodes, nodes[1:], escaped_words(map(unescaped, words)), scores)
            inner += len(words) - 1
        return cls(plf_line(sorted(arcs)).removeprefix("(").removesuffix(")\n"), len(ways))


def sentence_lattice(words: Iterable[WordLattice]) -> str:
    return "(" + "".join(it.nodes for it in words) + ")\n"
