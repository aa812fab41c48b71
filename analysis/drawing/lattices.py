"""How a permutation lattice is laid out: a column of nodes for each number of words so far."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate
from statistics import mean
from typing import TypeVar

from treeconv.analysis.drawing.canvas import Canvas, Style
from treeconv.analysis.drawing.figures import BLUE
from treeconv.io.lattices import Arc

Item = TypeVar("Item")

_WORD = Style(10)
_ROW, _BEND, _NODE = 22, 22, 2.5


def lattice_canvas(arcs: Sequence[Arc]) -> Canvas:
    """Each arc has a row of its own between two columns, so that no two words meet."""
    depth, columns = {0: 0}, defaultdict(list)
    for arc in arcs:
        depth[arc.end] = depth[arc.start] + 1
        columns[depth[arc.start]].append(arc)
    widths = [max(_WORD.width(arc.word) for arc in it) + 2 * _BEND + 8 for it in columns.values()]
    lefts = list(accumulate(widths, initial=_NODE))
    middle = _ROW * max(map(len, columns.values())) / 2
    canvas, heights = Canvas(), {0: middle}
    for at, column in columns.items():
        # Arcs from one node stay together, and among them those that meet again.
        ahead = {it.end: mean(heights[o.start] for o in column if o.end == it.end) for it in column}
        column.sort(key=lambda it: (heights[it.start], ahead[it.end], it.end))
        rows = _stacked(column, middle)
        ends = sorted(ahead, key=lambda end: mean(y for arc, y in rows if arc.end == end))
        heights |= _stacked(ends, middle)
        left, right = lefts[at], lefts[at + 1]
        for arc, y in rows:
            start, end = (left, heights[arc.start]), (right, heights[arc.end])
            canvas.line([start, (left + _BEND, y), (right - _BEND, y), end])
            canvas.text((left + right) / 2, y, arc.word, _WORD)
    for node, y in heights.items():
        x = lefts[depth[node]]
        canvas.box((x - _NODE, y - _NODE), (x + _NODE, y + _NODE), BLUE, 2.5)
    return canvas


def _stacked(items: Sequence[Item], middle: float) -> list[tuple[Item, float]]:
    return [(it, middle + _ROW * (row - (len(items) - 1) / 2)) for row, it in enumerate(items)]
