"""What plots and drawings share: their style, safe text, and saving."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from treeconv.analysis.statistics.table import printable
from treeconv.errors import UsageError, warn
from treeconv.io.output.files import open_output
from treeconv.options import StrPath

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
PALETTE = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, "#000000", "#F0E442")
INK, GREY, PALE = "#222222", "#666666", "#BBBBBB"
# It comes with matplotlib, and has Polish letters, Cyrillic and arrows.
FONT = "DejaVu Sans"
# Those of these that are installed draw the scripts that it lacks.
_FALLBACKS = (
    *("Noto Sans CJK JP", "Noto Sans CJK SC", "Noto Sans Devanagari", "Noto Sans Thai"),
    *("Hiragino Sans", "PingFang SC", "Arial Unicode MS"),
)
FONTS = [FONT, *(it for it in _FALLBACKS if it in fontManager.get_font_names())]

_STYLE = {
    "font.family": FONTS,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#E5E5E5",
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "svg.hashsalt": "treeconv",
}

FORMATS = ("pdf", "svg", "png")
_DPI, _MOST_PIXELS = 200, 16_000
_NO_DATES: dict[str, dict[str, str | None]] = {
    "pdf": {"CreationDate": None},
    "svg": {"Date": None, "Creator": None, "Type": None, "Format": None},
    "png": {},
}


@contextmanager
def own_style() -> Iterator[None]:
    """Our colours and sizes suit neither a user's `matplotlibrc` nor what a program has set."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)  # type: ignore[arg-type]
        yield


class StyledFigure(Figure):
    """matplotlib reads its settings again when it draws or saves, which a caller may do later."""

    def draw(self, renderer: RendererBase) -> None:
        with own_style():
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with own_style():
            super().savefig(*arguments, **options)


def shortened(text: str, longest: int = 40) -> str:
    text = printable(text)
    return text if len(text) <= longest else text[: longest - 1] + "…"


def literal(text: str, longest: int = 40) -> str:
    """Users' text for matplotlib, which would take `$...$` for mathematics."""
    return shortened(text, longest).replace("$", r"\$")


@contextmanager
def one_warning_for_glyphs() -> Iterator[None]:
    """matplotlib has one for each character that its font lacks."""
    with warnings.catch_warnings(record=True) as caught:
        yield
    for warning in caught:
        if re.match("Glyph .* missing from", str(warning.message)):
            warn(
                f"some characters are drawn as boxes, since the font {FONT} lacks them; for "
                "Chinese, Japanese, Korean, Hindi and Thai, install the Noto Sans fonts and remove "
                f"the list of fonts in {matplotlib.get_cachedir()}"
            )
        else:
            warnings.warn(warning.message, stacklevel=1)


@one_warning_for_glyphs()
def rendered(figure: Figure, name: str) -> bytes:
    """The same bytes on every run."""
    data = io.BytesIO()
    dpi = min(_DPI, _MOST_PIXELS / max(figure.get_size_inches()))
    figure.savefig(data, format=name, dpi=dpi, metadata=_NO_DATES[name])
    return data.getvalue()


def format_of(path: StrPath) -> str:
    name = Path(path).suffix.lower()[1:]
    if name not in FORMATS:
        raise UsageError(f"a drawing's name must end in .svg, .pdf or .png, unlike {path}")
    return name


def save(figure: Figure, path: StrPath, *inputs: StrPath) -> None:
    with open_output(path, inputs) as file:
        file.write(rendered(figure, format_of(path)))
