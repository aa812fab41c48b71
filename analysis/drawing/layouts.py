"""How arcs, constituency trees and rules are laid out. Each is added below what a canvas has."""

import html
from collections.abc import Collection, Sequence
from itertools import accumulate, cycle, pairwise
from math import copysign

from treeconv.analysis.drawing.canvas import Canvas, Style
from treeconv.analysis.drawing.figures import BLUE, GREEN, GREY, INK, PURPLE, VERMILION
from treeconv.constituency.tree import Tree
from treeconv.dependency.sentence import Sentence
from treeconv.extract.grammar.rule import Rule
from treeconv.extract.grammar.symbols import Hole
from treeconv.projectivity.marks import read_any_mark

_WORD, _LABEL, _TAG = Style(11), Style(8), Style(7.5, GREY)
_MOVED = Style(8, VERMILION, "bold")
_ON_PATH = Style(8, BLUE, "bold")
_GAP, _ARC_STEP, _TREE_STEP = 10, 15, 24


def _style_of(label: str) -> Style:
    mark = read_any_mark(label)
    return _MOVED if mark.lifted else _ON_PATH if mark.on_path else _LABEL


def widen(widths: list[float], start: int, end: int, missing: float) -> None:
    for column in range(start, end):
        widths[column] += max(missing, 0) / (end - start)


def _centres(widths: Sequence[float], left: float = 0) -> list[float]:
    return [
        edge + width / 2
        for edge, width in zip(accumulate(widths, initial=left), widths, strict=False)
    ]


def add_arcs(
    canvas: Canvas, sentence: Sentence, highlighted: Collection[int], under: Sequence[float] = ()
) -> list[float]:
    """`highlighted` holds the ids of the words whose edges are drawn thick and in colour.

    `under` has the widths of what is to stand under the words. Returns the words' centres.
    """
    words = sentence.words
    styles = [_MOVED if word.id in highlighted else _style_of(word.deprel) for word in words]
    tags = [word.xpos if word.upos == "_" else word.upos for word in words]
    widths = [
        _GAP
        + max(_WORD.width(word.form), _TAG.width(tag), 0 if word.head else style.width(word.deprel))
        for word, tag, style in zip(words, tags, styles, strict=True)
    ]
    for at, width in enumerate(under):
        widths[at] = max(widths[at], _GAP + width)
    spans = {word.id: sorted((word.id - 1, word.head - 1)) for word in words if word.head}
    levels: dict[int, int] = {}
    for id, (left, right) in sorted(spans.items(), key=lambda item: item[1][1] - item[1][0]):
        below = (
            level
            for other, level in levels.items()
            if spans[other][0] < right and left < spans[other][1]
        )
        levels[id] = 1 + max(below, default=0)
        centres = _centres(widths)
        missing = styles[id - 1].width(words[id - 1].deprel) + 20 - (centres[right] - centres[left])
        widen(widths, left, right + 1, missing * (right - left + 1) / (right - left))
    centres = _centres(widths)
    starts = {w.id: centres[w.head - 1] + copysign(5, w.id - w.head) for w in words if w.head}
    legs = [(centres[word.id - 1], levels.get(word.id, len(words))) for word in words]
    legs += [(start, levels[word]) for word, start in starts.items()]
    top = canvas.bottom + 12
    floor = top + _ARC_STEP * (max(levels.values(), default=0) + 1)
    for word, tag, style, x in zip(words, tags, styles, centres, strict=True):
        canvas.text(x, floor + 9, word.form, _WORD)
        canvas.text(x, floor + 22, tag, _TAG)
        colour, thickness = (VERMILION, 1.8) if word.id in highlighted else (GREY, 0.8)
        if not word.head:
            canvas.arrow([(x, top), (x, floor)], colour, thickness)
            canvas.text(x, top, word.deprel, style)
            continue
        start = starts[word.id]
        y = floor - _ARC_STEP * levels[word.id]
        canvas.arrow([(start, floor), (start, y), (x, y), (x, floor)], colour, thickness)
        crossing = [leg for leg, level in legs if level > levels[word.id]]
        canvas.text(
            _clear_place(x, start, crossing, style.width(word.deprel)), y, word.deprel, style
        )
    return centres


def _clear_place(end: float, start: float, legs: list[float], width: float) -> float:
    """For a label: near the arc's end, on a stretch that no other arc's leg crosses if one fits."""
    inside = (leg for leg in legs if min(start, end) < leg < max(start, end))
    stretches = list(pairwise([end, *sorted(inside, reverse=start < end), start]))
    near, far = max(stretches, key=lambda it: min(abs(it[1] - it[0]), width + 4))
    reach = min(abs(far - near) / 2, width / 2 + 8)
    place = near + copysign(reach, start - end)
    return min(max(place, min(start, end) + width / 2 + 2), max(start, end) - width / 2 - 2)


def add_tree(canvas: Canvas, tree: Tree) -> None:
    """The words stand in one row, with each tag right above its word."""
    nodes: list[tuple[Tree | str, int, int]] = []
    agenda: list[tuple[Tree | str, int, int]] = [(tree, -1, 0)]
    while agenda:
        node, _, depth = entry = agenda.pop()
        if isinstance(node, Tree):
            agenda += [(child, len(nodes), depth + 1) for child in reversed(node.children)]
        nodes.append(entry)
    leaves = [at for at, (node, _, _) in enumerate(nodes) if isinstance(node, str)]
    spans = {at: (column, column + 1) for column, at in enumerate(leaves)}
    widths = [0.0] * len(leaves)
    texts = {}
    for at, (node, parent, _) in reversed(list(enumerate(nodes))):
        if isinstance(node, str):
            texts[at] = node, _WORD
        else:
            is_tag = len(node.children) == 1 and isinstance(node.children[0], str)
            texts[at] = node.label, _TAG if is_tag else _style_of(node.label)
        start, end = spans[at]
        widen(widths, start, end, texts[at][1].width(texts[at][0]) + _GAP - sum(widths[start:end]))
        spans[parent] = start, spans.get(parent, spans[at])[1]
    edges = list(accumulate(widths, initial=0.0))
    top, deepest = canvas.bottom + 12, max(depth for _, _, depth in nodes)
    points = []
    for at, (_, parent, depth) in enumerate(nodes):
        text, style = texts[at]
        row = {_WORD: deepest, _TAG: deepest - 1}.get(style, depth)
        x, y = (edges[spans[at][0]] + edges[spans[at][1]]) / 2, top + _TREE_STEP * row
        points.append((x, y))
        canvas.text(x, y, text, style)
        if parent >= 0:
            above, bar = points[parent], points[parent][1] + _TREE_STEP / 2
            canvas.line([above, (above[0], bar), (x, bar), (x, y)])


def add_rule(canvas: Canvas, rule: Rule) -> None:
    """The source, an arrow and the fragments. A hole and its slots share a number and a colour."""
    colours = zip(rule.holes, cycle((BLUE, VERMILION, GREEN, PURPLE)))
    holes = {
        place: (_subscript(number), Style(11, colour, "bold"))
        for number, (place, colour) in enumerate(colours, 1)
    }
    hole_of = {(link.fragment, link.target): link.source for link in rule.links}

    def leaf(symbol: str | tuple[object, ...], label: str, place: int | None) -> tuple[str, Style]:
        if isinstance(symbol, str):
            return html.unescape(symbol), _WORD
        number, style = holes.get(-1 if place is None else place, ("", _WORD))
        return html.unescape(label) + number, style

    top = canvas.bottom + 6
    source = [
        leaf(s, s.label if isinstance(s, Hole) else "", place)
        for place, s in enumerate(rule.source)
    ]
    left = _flat_tree(canvas, 0, top, rule.label, source)
    canvas.text(left + 14, top + _TREE_STEP / 2, "→", Style(14, INK))
    left += 14
    for index, fragment in enumerate(rule.fragments):
        leaves = [
            leaf(s, "" if isinstance(s, str) else s.label, hole_of.get((index, at)))
            for at, s in enumerate(fragment.symbols)
        ]
        left = _flat_tree(canvas, left + 14, top, fragment.label, leaves)


def _subscript(number: int) -> str:
    return str(number).translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))


def _flat_tree(
    canvas: Canvas, left: float, top: float, label: str, leaves: list[tuple[str, Style]]
) -> float:
    """Returns its right edge."""
    label = html.unescape(label)
    widths = [style.width(text) + _GAP / 2 for text, style in leaves]
    widen(widths, 0, len(widths), _style_of(label).width(label) - sum(widths))
    middle = left + sum(widths) / 2
    canvas.text(middle, top, label, _style_of(label))
    for x, (text, style) in zip(_centres(widths, left), leaves, strict=True):
        canvas.line([(middle, top + 6), (x, top + _TREE_STEP - 3)])
        canvas.text(x, top + _TREE_STEP + 5, text, style)
    return left + sum(widths)
