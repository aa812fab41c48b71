"""Which pictures a report has. Only those who draw them import matplotlib."""

import base64
from collections.abc import Iterable
from contextlib import closing
from functools import partial
from importlib import import_module
from typing import NamedTuple

from treeconv.analysis.report.helpers import Helpers
from treeconv.analysis.statistics.table import Table, inputs_beside
from treeconv.work.runner import usable_cores

PLOTTED = (
    *("lifted_over", "by_label", "by_tag", "structure", "labels", "steps", "causes", "by_length"),
    *("word_order", "rules", "occurrences", "lift_marks", "fragment_limit"),
    *("applications", "tuning", "glue_and_gaps"),
)
PLOT_FORMATS = ("pdf", "svg", "png")

_PICTURES = "treeconv.analysis.report.pictures"
_PIXELS_PER_INCH = 100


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


def drawing_helpers(jobs: int | None) -> closing[Helpers]:
    """Enter it before gathering the statistics, so that they are ready when those are."""
    return closing(Helpers(_PICTURES, jobs or usable_cores()))


def gallery_of(tables: dict[str, Table], items: Iterable[object], helpers: Helpers) -> Gallery:
    plotted = [tables[name] for name in PLOTTED if name in tables and tables[name].rows]
    distinct = {id(it): it for it in items}
    tasks = [partial(_made, "plot_picture", it, inputs_beside(it, tables)) for it in plotted]
    tasks += (partial(_made, "drawing_picture", it) for it in distinct.values())
    pictures = iter(helpers.results_of(tasks))
    plots = {it.name: picture for it, picture in zip(plotted, pictures, strict=False) if picture}
    return Gallery(plots, dict(zip(distinct, pictures, strict=True)))


def _made(function: str, *arguments: object) -> Picture | None:
    picture: Picture | None = getattr(import_module(_PICTURES), function)(*arguments)
    return picture
