"""The plots and drawings of a report, as the bytes of their files."""

import matplotlib.backends.backend_pdf  # imported once, before the helpers are forked
import matplotlib.backends.backend_svg  # noqa: F401

from treeconv.analysis.drawing.draw import Item, canvas_of
from treeconv.analysis.drawing.figures import one_warning_for_glyphs, own_style, rendered
from treeconv.analysis.drawing.lattices import lattice_canvas
from treeconv.analysis.drawing.plots import plot_of
from treeconv.analysis.drawing.recording import recording_of
from treeconv.analysis.report.gallery import PLOT_FORMATS, Picture
from treeconv.analysis.statistics.comparison import Lattice
from treeconv.analysis.statistics.table import Table
from treeconv.constituency.styles.settings import TreeSettings
from treeconv.errors import UsageError


def plot_picture(table: Table, inputs: list[str]) -> Picture | None:
    with own_style():
        plot = plot_of(table, inputs)
        if plot is None:
            return None
        with one_warning_for_glyphs():
            plot = recording_of(plot)
        width, height = plot.get_size_inches()
        return Picture(width, height, {name: rendered(plot, name) for name in PLOT_FORMATS})


def drawing_picture(item: Item | Lattice) -> Picture | None:
    """`None` if it is too long to draw."""
    with own_style():
        try:
            if isinstance(item, Lattice):
                canvas = lattice_canvas(item.arcs)
            else:
                canvas = canvas_of(item, "all", TreeSettings())
        except UsageError:
            return None
        width, height = canvas.size
        return Picture(width / 72, height / 72, {"svg": canvas.svg().encode()})
