"""Draw time against model score from the results files of moses2.py: a panel for each system."""

import argparse
import json
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter
from moses2 import DECODERS, SYSTEMS, Comparison

from treeconv.analysis.drawing.figures import (
    BLUE,
    INK,
    ORANGE,
    StyledFigure,
    literal,
    own_style,
    save,
)

LOOKS = {"Moses2": (ORANGE, "s"), "treeconv": (BLUE, "o")}
LABEL_PLACES: dict[str, dict[str, Any]] = {
    "Moses2": {"xytext": (3, -3), "ha": "left", "va": "top"},
    "treeconv": {"xytext": (-2, 3), "ha": "right", "va": "bottom"},
}
# The width and height of a label, as shares of a panel.
LABEL_SIZE = (0.14, 0.07)

Point = tuple[float, float]


def label(axes: Axes, decoder: str, points: dict[int, Point]) -> None:
    """From the largest pop limit down, leaving out a label that would touch another."""
    taken: list[Any] = []
    for limit, point in reversed(points.items()):
        place = (axes.transScale + axes.transLimits).transform(point)
        if all((abs(place - other) > LABEL_SIZE).any() for other in taken):
            taken.append(place)
            style: dict[str, Any] = {"textcoords": "offset points", "size": 7, "color": INK}
            axes.annotate(f"{limit:,}", point, **LABEL_PLACES[decoder] | style)


def draw_panel(axes: Axes, comparison: Comparison) -> None:
    best = max(run["score"] for runs in comparison["runs"].values() for run in runs)
    curves = {
        decoder: {run["pop_limit"]: (run["cpu_seconds"], run["score"] - best) for run in runs}
        for decoder, runs in comparison["runs"].items()
    }
    for decoder, points in curves.items():
        colour, marker = LOOKS[decoder]
        seconds, scores = zip(*points.values(), strict=True)
        axes.plot(seconds, scores, color=colour, marker=marker, markersize=3.5, label=decoder)
    axes.set_xscale("log")
    axes.margins(x=0.2, y=0.12)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.grid(axis="y")
    axes.autoscale_view()
    for decoder, points in curves.items():
        label(axes, decoder, points)
    title = f"{literal(comparison['corpus'])}, {comparison['system']}"
    axes.set_title(f"{title}\n{comparison['sentences']:,} sentences", loc="left", fontsize=9)


def plot(comparisons: list[Comparison]) -> Figure:
    corpora = list(dict.fromkeys(it["corpus"] for it in comparisons))
    systems = [name for name in SYSTEMS if any(it["system"] == name for it in comparisons)]
    size = (0.6 + 2.6 * len(systems), 0.8 + 2.4 * len(corpora))
    figure = StyledFigure(figsize=size, layout="constrained")
    grid = figure.add_gridspec(len(corpora), len(systems))
    for comparison in comparisons:
        place = grid[corpora.index(comparison["corpus"]), systems.index(comparison["system"])]
        draw_panel(figure.add_subplot(place), comparison)
    figure.legend(handles=figure.axes[0].lines, loc="outside upper center", ncols=len(DECODERS))
    figure.supxlabel("CPU seconds of a whole process; the labels are pop limits", size=9)
    figure.supylabel("mean model score, less the best", size=9)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", nargs="+", type=Path, help="a file for each corpus")
    parser.add_argument("-o", "--output", required=True, help="an SVG, PDF or PNG file")
    given = parser.parse_args()
    comparisons = [it for path in given.results for it in json.loads(path.read_bytes())]
    with own_style():
        save(plot(comparisons), given.output, *given.results)


if __name__ == "__main__":
    main()
