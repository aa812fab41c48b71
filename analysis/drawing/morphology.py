"""A source tree with the projected and the predicted values of its words (Daiber's Figure 7.3)."""

from itertools import zip_longest

from treeconv.analysis.drawing.canvas import Canvas, Style
from treeconv.analysis.drawing.figures import BLUE, GREY, VERMILION
from treeconv.analysis.drawing.layouts import add_arcs
from treeconv.dependency.conll import parse
from treeconv.prepare.morphology.analyses import ProjectedSentence

_PARTNER, _VALUE, _WRONG = Style(11, BLUE), Style(7.5), Style(7.5, VERMILION, "bold")
_HEADING = Style(8, GREY, "bold")
_LINE = 11


def morphology_canvas(example: ProjectedSentence) -> Canvas:
    """A predicted tag or value stands out if the word has a partner that lacks it."""
    projected, predicted = (list(map(_lines_of, it)) for it in example[2:])
    widths = [
        max(_PARTNER.width(partner), *map(_WRONG.width, [*own, *other]))
        for partner, own, other in zip(example.partners, projected, predicted, strict=True)
    ]
    canvas = Canvas()
    centres = add_arcs(canvas, parse(example.conll)[0], (), widths)
    _add_block(canvas, "linked target word", centres, [[(it, _PARTNER)] for it in example.partners])
    _add_block(canvas, "projected", centres, [[(it, _VALUE) for it in own] for own in projected])
    marked = [
        [(it, _WRONG if true and it not in true else _VALUE) for it in own]
        for own, true in zip(predicted, projected, strict=True)
    ]
    _add_block(canvas, "predicted", centres, marked)
    return canvas


def _lines_of(analysis: str) -> list[str]:
    head, is_valued, rest = analysis.partition("=")
    tag, _, feature = head.rpartition(":")
    return [tag, *f"{feature}={rest}".split(",")] if is_valued else [analysis] * bool(analysis)


def _add_block(
    canvas: Canvas, title: str, centres: list[float], columns: list[list[tuple[str, Style]]]
) -> None:
    top = canvas.bottom + 12
    canvas.text(_HEADING.width(title) / 2, top, title, _HEADING)
    for number, row in enumerate(zip_longest(*columns), 1):
        for x, cell in zip(centres, row, strict=True):
            if cell and cell[0]:
                canvas.text(x, top + 3 + _LINE * number, *cell)
