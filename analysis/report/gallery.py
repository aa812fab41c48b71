"""The plots and drawings of a report, as the bytes of their files."""

import base64
from collections.abc import Iterable
from typing import NamedTuple

from treeconv.analysis.drawing.draw import Item, canvas_of
from treeconv.analysis.drawing.figures import one_warning_for_glyphs, own_style, rendered
from treeconv.analysis.drawing.lattices import lattice_canvas
from treeconv.analysis.drawing.morphology import morphology_canvas
from treeconv.analysis.drawing.plots import plot_of
from treeconv.analysis.drawing.recording import recording_of
from treeconv.analysis.statistics.comparison import Lattice
from treeconv.analysis.statistics.table import Table, inputs_beside
from treeconv.constituency.styles.settings import TreeSettings
from treeconv.errors import UsageError
from treeconv.prepare.morphology.analyses import ProjectedSentence

PLOTTED = (
    *("lifted_over", "by_label", "by_tag", "structure", "labels", "steps", "causes", "by_length"),
    *("word_order", "rules", "occurrences", "lift_marks", "fragment_limit"),
    *("applications", "tuning", "glue_and_gaps"),
)
PLOT_FORMATS = ("pdf", "svg", "png")

_PIXELS_PER_INCH = 100

Drawn = Item | Lattice | ProjectedSentence


class Picture(NamedTuple):
    """Its size in inches, and its file in each format."""

    width: float
    height: float
    files: dict[str, bytes]

    @property
    def pixels(self) -> tuple[int, int]:
        return round(self.width * _PIXELS_PER_INCH), round(self.height * _PIXELS_PER_INCH)

    @property
    def source(self) -> str:
        return f"data:image/svg+xml;base64,{base64.b64encode(self.files['svg']).decode()}"


class Gallery(NamedTuple):
    """The plots by name, and the drawings by the `id` of what they show."""

    plots: dict[str, Picture]
    drawings: dict[int, Picture | None]

    def drawing_of(self, item: object) -> Picture | None:
        return self.drawings.get(id(item))


def gallery_of(tables: dict[str, Table], items: Iterable[Drawn]) -> Gallery:
    plotted = [tables[name] for name in PLOTTED if name in tables and tables[name].rows]
    plots = {it.name: plot_picture(it, inputs_beside(it, tables)) for it in plotted}
    distinct = {id(it): it for it in items}
    return Gallery(
        {name: plot for name, plot in plots.items() if plot},
        {key: drawing_picture(it) for key, it in distinct.items()},
    )


def plot_picture(table: Table, inputs: list[str]) -> Picture | None:
    with own_style():
        plot = plot_of(table, inputs)
        if plot is None:
            return None
        with one_warning_for_glyphs():
            plot = recording_of(plot)
        width, height = plot.get_size_inches()
        return Picture(width, height, {name: rendered(plot, name) for name in PLOT_FORMATS})


def drawing_picture(item: Drawn) -> Picture | None:
    """`None` if it is too long to draw."""
    with own_style():
        try:
            if isinstance(item, Lattice):
                canvas = lattice_canvas(item.arcs)
            elif isinstance(item, ProjectedSentence):
                canvas = morphology_canvas(item)
            else:
                canvas = canvas_of(item, "all", TreeSettings())
        except UsageError:
            return None
        width, height = canvas.size
        return Picture(width / 72, height / 72, {"svg": canvas.svg().encode()})
