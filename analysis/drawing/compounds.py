"""Compounds in the plane of their vectors' first two principal components (Daiber's Figure 8.1)."""

from collections.abc import Iterable, Mapping
from itertools import accumulate, cycle, pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from treeconv.analysis.drawing.figures import (
    INK,
    PALETTE,
    StyledFigure,
    format_of,
    literal,
    own_style,
    save,
)
from treeconv.errors import UsageError, excerpt
from treeconv.io.columns import Numbers
from treeconv.options import StrPath, checked
from treeconv.prepare.compounds.splitter import CompoundSplitter

_MOST_IN_GROUP = 150
_PANEL = 5.2
_MARKERS = "os^Dv"


def draw_compounds(
    model: StrPath,
    output: StrPath | None = None,
    *,
    modifiers: Iterable[str] = (),
    heads: Iterable[str] = (),
) -> Figure:
    """Return a plot of the commonest compounds of some `modifiers`, and one for some `heads`.

    `model` is a file of `treeconv.prepare.learn_compounds`. The figure is also saved to `output`,
    if that names an SVG, PDF or PNG file.
    """
    given = {"modifier": _listed(modifiers), "head": _listed(heads)}
    if not any(given.values()):
        raise UsageError("name a modifier or a head to draw")
    if output is not None:
        format_of(output)
    splitter = CompoundSplitter(model)
    groups = splitter._plotted()
    panels = {kind: names for kind, names in given.items() if names}
    with own_style():
        figure = StyledFigure(figsize=(_PANEL * len(panels), _PANEL), layout="constrained")
        all_axes = figure.subplots(1, len(panels), squeeze=False)[0]
        for axes, (kind, names) in zip(all_axes, panels.items(), strict=True):
            if missing := [it for it in names if (kind, it.lower()) not in groups]:
                raise UsageError(
                    f"the model has no compounds with the {kind} {excerpt(missing[0])}"
                )
            pattern = "{}-" if kind == "modifier" else "-{}"
            _scatter(axes, {pattern.format(it): groups[kind, it.lower()] for it in names})
            axes.set_title(f"Compounds by their {kind}")
    if output is not None:
        save(figure, output, model)
    return figure


def _listed(given: Iterable[str]) -> list[str]:
    words = [given] if isinstance(given, str) else given
    return [checked("a modifier or head", it, str).strip("-") for it in words]


def _scatter(axes: Axes, groups: Mapping[str, Mapping[str, Numbers]]) -> None:
    """The commonest compound of each group is named."""
    rows = [list(it.values())[:_MOST_IN_GROUP] for it in groups.values()]
    places = _in_plane(np.array([row for group in rows for row in group], float))
    bounds, handles = pairwise(accumulate(map(len, rows), initial=0)), []
    styles = zip(cycle(PALETTE), cycle(_MARKERS), strict=False)
    for words, (start, end), (colour, marker) in zip(groups.values(), bounds, styles, strict=False):
        own = places[start:end]
        handles.append(
            axes.scatter(own[:, 0], own[:, 1], s=14, color=colour, marker=marker, alpha=0.7, lw=0)
        )
        box = {
            "boxstyle": "round,pad=0.15",
            "facecolor": "white",
            "edgecolor": colour,
            "alpha": 0.85,
        }
        name = literal(next(iter(words)))
        axes.annotate(
            name,
            own[0],
            (0, 6),
            textcoords="offset points",
            ha="center",
            size=7,
            color=INK,
            bbox=box,
        )
    axes.legend(
        handles,
        list(map(literal, groups)),
        loc="upper center",
        bbox_to_anchor=(0.5, -0.06),
        ncols=3,
    )
    axes.set(xticks=[], yticks=[], xlabel="first principal component", ylabel="second")
    axes.margins(0.1)


def _in_plane(vectors: Numbers) -> Numbers:
    centred = vectors - vectors.mean(0)
    places: Numbers = centred @ np.linalg.svd(centred, full_matrices=False)[2][:2].T
    return np.pad(places, ((0, 0), (0, 2 - places.shape[1])))
