"""A sheet that is laid out in points, downwards, and becomes a picture of just its own size."""

import html
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D

from treeconv.analysis.drawing.figures import (
    FONT,
    FONTS,
    GREY,
    INK,
    StyledFigure,
    literal,
    shortened,
)

Point = tuple[float, float]

_MARGIN = 8
_TINT = 0.13


class Style(NamedTuple):
    size: float
    colour: str = INK
    weight: Literal["normal", "bold"] = "normal"
    hides_lines: bool = True

    def font(self) -> FontProperties:
        return FontProperties(family=FONTS, size=self.size, weight=self.weight)

    def width(self, text: str) -> float:
        return _width(shortened(text), self)


@lru_cache(4096)
def _width(shown: str, style: Style) -> float:
    """A character that the font lacks, such as a Chinese one, is taken to be square."""
    font = get_font(findfont(style.font()))
    known = "".join(it for it in shown if font.get_char_index(ord(it)))
    width = text_to_path.get_text_width_height_descent(known, style.font(), ismath=False)[0]
    return float(width) + style.size * (len(shown) - len(known))


def _tint(colour: str) -> str:
    red, green, blue = (1 - _TINT * (1 - part) for part in to_rgb(colour))
    return to_hex((red, green, blue))


def _arrowhead(x: float, y: float) -> list[Point]:
    return [(x, y), (x - 2.3, y - 5), (x + 2.3, y - 5)]


def _listed(points: Sequence[Point]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)


class Canvas:
    def __init__(self) -> None:
        self.bottom = 0.0
        self._right = 0.0
        self._texts: list[tuple[Point, str, Style]] = []
        self._lines: list[tuple[Sequence[Point], str, float]] = []
        self._arrowheads: list[tuple[Point, str]] = []
        self._boxes: list[tuple[Sequence[Point], str, float]] = []

    def text(self, x: float, y: float, text: str, style: Style) -> None:
        """Centred on the point."""
        self._texts.append(((x, y), text, style))
        self._right = max(self._right, x + style.width(text) / 2)
        self.bottom = max(self.bottom, y + style.size * 0.7)

    def heading(self, text: str) -> None:
        style = Style(8, GREY, "bold")
        self.text(style.width(text) / 2, self.bottom + (22 if self._texts else 4), text, style)

    def line(self, points: Sequence[Point], colour: str = GREY, width: float = 0.8) -> None:
        self._lines.append((points, colour, width))

    def arrow(self, points: Sequence[Point], colour: str, width: float) -> None:
        """A line whose last stretch points down."""
        x, y = points[-1]
        self.line([*points[:-1], (x, y - 4)], colour, width)
        self._arrowheads.append(((x, y), colour))

    def box(self, corner: Point, opposite: Point, colour: str, width: float) -> None:
        """Filled with a tint of its colour, over earlier boxes and behind everything else."""
        (x, y), (far_x, far_y) = corner, opposite
        self._boxes.append(([corner, (far_x, y), opposite, (x, far_y)], colour, width))
        self._right, self.bottom = max(self._right, x, far_x), max(self.bottom, y, far_y)

    @property
    def size(self) -> Point:
        return self._right + 2 * _MARGIN, self.bottom + 2 * _MARGIN

    def svg(self) -> str:
        """For a browser, which has fonts for every script. Each text is fitted to its room."""
        box = " ".join(f"{it:.1f}" for it in (-_MARGIN, -_MARGIN, *self.size))
        parts = [
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{box}" text-anchor="middle" '
            f'font-family="{FONT}, Verdana, sans-serif">'
        ]
        for points, colour, thickness in self._boxes:
            paint = f'fill="{_tint(colour)}" stroke="{colour}" stroke-width="{thickness}"'
            parts.append(f'<polygon points="{_listed(points)}" {paint}/>')
        for (x, y), colour in self._arrowheads:
            parts.append(f'<polygon points="{_listed(_arrowhead(x, y))}" fill="{colour}"/>')
        for points, colour, thickness in sorted(self._lines, key=lambda line: line[2]):
            paint = f'fill="none" stroke="{colour}" stroke-width="{thickness}"'
            parts.append(f'<polyline points="{_listed(points)}" {paint}/>')
        for (x, y), text, style in self._texts:
            width, size = style.width(text), style.size
            if style.hides_lines:
                place = f'x="{x - width / 2 - 0.8:.1f}" y="{y - 0.55 * size:.1f}"'
                room = f'width="{width + 1.6:.1f}" height="{1.15 * size:.1f}"'
                parts.append(f'<rect {place} {room} fill="white"/>')
            parts.append(
                f'<text x="{x:.1f}" y="{y + 0.33 * size:.1f}" textLength="{width:.1f}" '
                f'font-size="{size}" font-weight="{style.weight}" fill="{style.colour}">'
                f"{html.escape(shortened(text))}</text>"
            )
        return "\n".join([*parts, "</svg>"])

    def figure(self) -> Figure:
        width, height = self.size
        figure = StyledFigure(figsize=(width / 72, height / 72))
        flipped = (
            Affine2D().translate(_MARGIN, _MARGIN).scale(1 / width, -1 / height).translate(0, 1)
        )
        place = flipped + figure.transFigure
        for points, colour, thickness in self._boxes:
            box = Polygon(points, facecolor=_tint(colour), edgecolor=colour, zorder=0)
            box.set(linewidth=thickness, transform=place)
            figure.add_artist(box)
        for points, colour, thickness in self._lines:
            xs, ys = zip(*points, strict=True)
            figure.add_artist(
                Line2D(xs, ys, color=colour, linewidth=thickness, transform=place, zorder=thickness)
            )
        for (x, y), colour in self._arrowheads:
            figure.add_artist(Polygon(_arrowhead(x, y), color=colour, linewidth=0, transform=place))
        for (x, y), text, style in self._texts:
            figure.text(
                x,
                y + 0.33 * style.size,
                literal(text),
                fontproperties=style.font(),
                color=style.colour,
                ha="center",
                transform=place,
                bbox={"facecolor": "white", "linewidth": 0, "pad": 0.8}
                if style.hides_lines
                else None,
            )
        return figure
