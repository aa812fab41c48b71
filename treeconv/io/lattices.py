"""Word lattices, and their lines in Moses' Python lattice format (PLF).

A line is a tuple of nodes, a node is a tuple of the arcs that leave it, and an arc has a word, its
scores, and by how many nodes it goes forward. The last node has no arcs, and is not written.
Moses' scores are probabilities. cdec's are logarithms, and may have names, as in {'Cost':0.1}.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from treeconv.errors import Problem, excerpt
from treeconv.io.chunk import Chunk

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_ARC = re.compile(
    r"""\(\s*('(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+")\s*,"""
    rf"(\s*\{{[^{{}}]*+\}}\s*,|(?:\s*(?>{_NUMBER})\s*,(?!\s*\)))*)\s*(-?\d{{1,9}})\s*,?\s*\)\s*,?\s*",
    re.ASCII,
)
_OPEN, _CLOSE = re.compile(r"\s*\(\s*"), re.compile(r"\)\s*,?\s*")
_NAMED_SCORE = re.compile(rf"""\s*(?:'[^']*'|"[^"]*")\s*:\s*({_NUMBER})\s*(?:,\s*|$)""", re.ASCII)
# The logarithm of a probability of 0, as in Moses.
_LOWEST = -100.0
_LARGEST = 1e30


class Arc(NamedTuple):
    """The `score` is a natural logarithm."""

    start: int
    end: int
    word: str
    score: float = 0.0


def plf_line(arcs: Sequence[Arc]) -> str:
    """The arcs are in the order of their starts, and their words are escaped as Moses wants."""

    def written(arc: Arc) -> str:
        word = arc.word.replace("\\", "\\\\")
        probability = float(f"{math.exp(arc.score):.6g}")
        return f"('{word}',{probability},{arc.end - arc.start}),"

    nodes = ("".join(map(written, it)) for _, it in groupby(arcs, lambda arc: arc.start))
    return "(" + "".join(f"({node})," for node in nodes) + ")\n"


def lattices_in(chunk: Chunk) -> Iterator[list[Arc] | Problem]:
    """For each line its arcs, or what is wrong with it."""
    for index, line in enumerate(chunk.data.decode().split("\n")[: chunk.size]):
        try:
            yield arcs_in(line)
        except ValueError as error:
            yield chunk.problem(index, "lattice", f"malformed lattice: {error}")


def arcs_in(line: str) -> list[Arc]:
    """Raises `ValueError` unless every node lies on a path from the first to the last."""
    if not line.strip():
        return []
    arcs, scores, nodes, at = [], [], 0, _past(_OPEN, line, 0, "(")
    while not _CLOSE.match(line, at):
        at = _past(_OPEN, line, at, "( or )")
        while arc := _ARC.match(line, at):
            arcs.append(_arc_of(arc, nodes))
            scores.append(arc[2].strip())
            at = arc.end()
        at, nodes = _past(_CLOSE, line, at, "an arc such as ('word',1.0,1), or )"), nodes + 1
    if (at := _past(_CLOSE, line, at, ")")) < len(line):
        raise ValueError(f"{excerpt(line[at:], 20)} follows its end")
    _require_paths(arcs, nodes)
    return [Arc(*arc[:3], score) for arc, score in zip(arcs, _logarithms(scores), strict=True)]


def _past(pattern: re.Pattern[str], line: str, at: int, wanted: str) -> int:
    if found := pattern.match(line, at):
        return found.end()
    near = f"not {excerpt(line[at:], 20)}" if line[at:] else "but the line ends"
    raise ValueError(f"expected {wanted} at character {at + 1}, {near}")


def _arc_of(written: re.Match[str], start: int) -> Arc:
    word = re.sub(r"\\(.)", r"\1", written[1][1:-1])
    if word in ("", "*EPS*"):
        raise ValueError(f"an arc of node {start} has no word, and treeconv takes no empty arcs")
    if int(written[3]) < 1:
        raise ValueError(f"the arc {excerpt(word)} of node {start} does not go forward")
    return Arc(start, start + int(written[3]), word)


def _logarithms(written: list[str]) -> list[float]:
    """One for the scores of each arc, which are probabilities wherever they can be."""
    scores = list(map(_scores_in, written))
    every = [score for of_arc in scores for score in of_arc]
    if too_large := [it for it in every if abs(it) > _LARGEST]:
        raise ValueError(f"the score {too_large[0]} is too large")
    has_names = any(it.startswith("{") for it in written)
    if has_names or not any(every) or min(every) < 0:
        return list(map(math.fsum, scores))
    return [math.fsum(math.log(it) if it else _LOWEST for it in of_arc) for of_arc in scores]


def _scores_in(written: str) -> list[float]:
    if not written.startswith("{"):
        return list(map(float, written.split(",")[:-1]))
    inside = written[1 : written.rindex("}")]
    if _NAMED_SCORE.sub("", inside).strip():
        raise ValueError(f"expected scores such as {{'Cost':0.1}}, not {excerpt(written[:-1])}")
    return list(map(float, _NAMED_SCORE.findall(inside)))


def _require_paths(arcs: list[Arc], last: int) -> None:
    if arc := next((it for it in arcs if it.end > last), None):
        raise ValueError(f"the arc {excerpt(arc.word)} of node {arc.start} goes past the last node")
    if dead_ends := set(range(last)) - {it.start for it in arcs}:
        raise ValueError(f"no arc leaves node {min(dead_ends)}")
    if unreached := set(range(1, last)) - {it.end for it in arcs}:
        raise ValueError(f"no arc leads to node {min(unreached)}")


def bigrams_of(words: Sequence[str], arcs: Sequence[tuple[int, int]]) -> Iterator[list[str]]:
    """Each two words that follow one another on some path, and alone each that ends one."""
    leaving = defaultdict(set)
    for word, (start, _) in zip(words, arcs, strict=True):
        leaving[start].add(word)
    for word, (_, end) in zip(words, arcs, strict=True):
        yield from [[word, following] for following in leaving[end]] or [[word]]


def longest_path(arcs: Sequence[tuple[int, int]]) -> int:
    depths = {0: 0}
    for start, end in arcs:
        depths[end] = max(depths.get(end, 0), depths[start] + 1)
    return max(depths.values())
