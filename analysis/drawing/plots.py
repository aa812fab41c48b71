"""A plot for each table that gains from one, sized for a paper and left without a title."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import offset_copy

from treeconv.analysis.drawing.figures import (
    BLUE,
    INK,
    ORANGE,
    PALE,
    PALETTE,
    SKY,
    StyledFigure,
    literal,
    own_style,
)
from treeconv.analysis.drawing.grids import (
    Grid,
    by_input,
    cells_in,
    grid_of,
    numbers_in,
    ratios,
    turned,
)
from treeconv.analysis.statistics.derivation_tables import FATES
from treeconv.analysis.statistics.rule_tables import FRAGMENT_COLUMNS
from treeconv.analysis.statistics.table import Table

_WIDTH = 5.6
_MOST_BARS, _MOST_CELLS, _MOST_STEPS, _MOST_LIMITS = 12, 8, 6, 10
_LONGEST_TICK = 28


def plot_of(table: Table, inputs: list[str]) -> Figure | None:
    """`inputs` are all of their kind, so that each keeps its colour where another has no rows."""
    if not table.rows:
        return None
    with own_style():
        return PLOTS[table.name](table, inputs)


def _axes(height: float, series: int, grid: str) -> tuple[Figure, Axes]:
    figure = StyledFigure(figsize=(_WIDTH, height + 0.2 * series / 2), layout="constrained")
    axes = figure.subplots()
    axes.grid(axis="x" if grid == "x" else "y")
    return figure, axes


def _legend(figure: Figure, handles: list[Any], names: list[str]) -> None:
    labels = [literal(name, _LONGEST_TICK) for name in names]
    columns = 4 if max(map(len, labels)) <= 13 else 2
    figure.legend(handles, labels, loc="outside upper center", ncols=columns)


def _name_rows(axes: Axes, names: list[str]) -> None:
    axes.set_yticks(range(len(names)), [literal(name, _LONGEST_TICK) for name in names])
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)


def _bars(grid: Grid, unit: str, decimals: int = 0) -> Figure | None:
    """A group of labelled bars per row."""
    if grid.is_blank:
        return None
    rows, series = grid.values.shape
    figure, axes = _axes(0.8 + rows * (0.1 + 0.14 * series), series, "x")
    thickness, beside = 0.8 / series, offset_copy(axes.transData, figure, x=2, units="points")
    handles: list[Any] = []
    for at, (values, colour) in enumerate(zip(grid.values.T, cycle(PALETTE))):
        places = np.arange(rows) - 0.4 + thickness * (at + 0.5)
        hatch = "//" if at >= len(PALETTE) else None
        bars = axes.barh(places, np.nan_to_num(values), thickness, color=colour, hatch=hatch)
        # Plain texts take half the time of `bar_label`'s annotations.
        for value, place in zip(values, places, strict=True):
            if not np.isnan(value):
                label = f"{value:,.{decimals}f}"
                axes.text(value, place, label, transform=beside, va="center", size=7, color=INK)
        handles.append(bars)
    _name_rows(axes, list(map(str, grid.rows)))
    axes.margins(x=0.14)
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=not decimals))
    axes.set_xlabel(unit)
    _legend(figure, handles, list(grid.series))
    return figure


def _lines(grid: Grid, across: str, unit: str) -> Figure | None:
    if grid.is_blank:
        return None
    figure, axes = _axes(2.7, len(grid.series), "y")
    handles: list[Any] = [
        axes.plot(values, color=colour, marker=marker, clip_on=False)[0]
        for values, colour, marker in zip(grid.values.T, cycle(PALETTE), cycle("os^Dv"))
    ]
    axes.set_xticks(range(len(grid.rows)), list(map(str, grid.rows)))
    axes.set(xlabel=across, ylabel=unit, ylim=(0, None))
    _legend(figure, handles, list(grid.series))
    return figure


def _causes(table: Table, inputs: list[str]) -> Figure | None:
    causes, _, shares = by_input(table, inputs, "owed to", "%")
    has_edges = ~np.isnan(shares).any(axis=0)
    names = [inputs[at] for at in np.flatnonzero(has_edges)]
    if not names:
        return None
    figure, axes = _axes(0.9 + 0.4 * len(names), 1, "x")
    left = np.zeros(len(names))
    handles: list[Any] = []
    for values, colour in zip(shares[:, has_edges], (ORANGE, SKY, BLUE, PALE), strict=True):
        bars = axes.barh(range(len(left)), values, 0.65, left, color=colour, edgecolor="white")
        labels = [f"{value:.0f}" if value >= 6 else "" for value in values]
        axes.bar_label(bars, labels, label_type="center", color="white" if colour == BLUE else INK)
        left += values
        handles.append(bars)
    _name_rows(axes, names)
    axes.set(xlabel="% of non-projective edges", xlim=(0, 100))
    _legend(figure, handles, list(causes))
    return figure


def _by_dependent(table: Table, inputs: list[str]) -> Figure | None:
    grid = by_input(table, inputs, table.columns[1], "non-projective")
    sums = Counter(dict(enumerate(np.nansum(grid.values, axis=1))))
    largest = [at for at, edges in sums.most_common(_MOST_BARS) if edges]
    return _bars(grid.with_rows(largest), "non-projective edges")


def _structure(table: Table, inputs: list[str]) -> Figure | None:
    within = {
        "non-projective": ["projective"],
        "not planar": ["planar"],
        "edge degree ≥ 2": ["edge degree 0", "edge degree 1"],
        "gap degree ≥ 2": ["gap degree 0", "gap degree 1"],
        "ill-nested": ["well-nested"],
    }
    _, corpora, sentences = turned(table, ["sentences"])
    counts = np.array([numbers_in(table, columns).sum(axis=0) for columns in within.values()])
    shares = 100 * (1 - ratios(counts, sentences))
    return _bars(Grid(list(within), corpora, shares), "% of sentences", 1)


def _steps(table: Table, inputs: list[str]) -> Figure | None:
    grid = by_input(table, inputs, "steps", "%")
    groups = np.minimum(grid.rows, _MOST_STEPS)
    shown = np.unique(groups).tolist()
    shares = np.array([np.nansum(grid.values[groups == at], axis=0) for at in shown])
    names = [f"{'≥ ' * (at == _MOST_STEPS)}{at} step{'s' * (at > 1)}" for at in shown]
    return _bars(Grid(names, inputs, shares), "% of lifted edges", 1)


def _lifted_over(table: Table, inputs: list[str]) -> Figure:
    corpora: dict[str, Counter[tuple[str, str]]] = {}
    for corpus, lifted, over, lifts in cells_in(table, "corpus", "lifted", "over", "lifts"):
        corpora.setdefault(corpus, Counter())[lifted, over] = lifts
    longest = min(max(len(over) for (over,) in cells_in(table, "over")), _LONGEST_TICK)
    figure = StyledFigure(
        figsize=(_WIDTH, (2.7 + 0.055 * longest) * len(corpora)), layout="constrained"
    )
    for axes, (name, lifts) in zip(
        figure.subplots(len(corpora), squeeze=False)[:, 0], corpora.items(), strict=True
    ):
        lifted, over = (_most_lifts(lifts, side) for side in (0, 1))
        cells = np.array([[lifts[row, column] for column in over] for row in lifted], float)
        axes.pcolormesh(
            np.arange(len(over)),
            np.arange(len(lifted)),
            cells,
            cmap="Blues",
            vmin=0,
            edgecolor="white",
        )
        for (row, column), count in np.ndenumerate(cells):
            if count:
                shown = f"{count / 1000:.0f}k" if count >= 10_000 else f"{count:.0f}"
                colour = "white" if count > 0.6 * cells.max() else INK
                axes.text(column, row, shown, ha="center", va="center", color=colour, fontsize=8)
        _name_rows(axes, lifted)
        names = [literal(label, _LONGEST_TICK) for label in over]
        axes.set_xticks(range(len(over)), names, rotation=45, ha="right", rotation_mode="anchor")
        axes.set(xlabel="over (↓)", ylabel="lifted (↑)", xlim=(-0.5, len(over) - 0.5))
        axes.set_title(literal(name), loc="left", fontsize=9, fontweight="bold")
    return figure


def _most_lifts(lifts: Counter[tuple[str, str]], side: int) -> list[str]:
    sums: Counter[str] = Counter()
    for labels, count in lifts.items():
        sums[labels[side]] += count
    return sorted(sums, key=lambda label: (-sums[label], label))[:_MOST_CELLS]


def _word_order(table: Table, inputs: list[str]) -> Figure | None:
    table = table._replace(rows=[row for row in table.rows if None not in row])
    if not table.rows:
        return None
    figure, axes = _axes(0.7 + 0.35 * len(table.rows), 0, "x")
    orders = cells_in(table, "corpus", "order")
    low, estimate, high = numbers_in(table, ["low", "estimate", "high"])
    own = np.array([order == "own" for _, order in orders])
    colours, places = np.where(own, BLUE, ORANGE), np.arange(len(own))
    axes.hlines(places, low, high, colours.tolist(), linewidth=2)
    for wanted, marker in ((own, "o"), (~own, "s")):
        axes.scatter(
            estimate[wanted], places[wanted], c=colours[wanted], marker=marker, clip_on=False
        )
    _name_rows(axes, [name if order == "own" else f"{name} via {order}" for name, order in orders])
    axes.set(xlabel="head-direction entropy (bits), 95% interval", xlim=(0, None))
    return figure


def _fragments(table: Table, inputs: list[str], unit: str) -> Figure | None:
    cells: list[tuple[str, str, float | None]] = []
    for name, kind, total, *counts in cells_in(
        table, table.columns[0], "type", "total", *FRAGMENT_COLUMNS
    ):
        if kind == "continuous":
            cells.insert(0, (name, "1 fragment", total))
        elif kind == "discontinuous":
            sizes = zip(FRAGMENT_COLUMNS, counts, strict=True)
            cells += [(name, f"{size} fragments", count) for size, count in sizes]
    grid = grid_of(cells, list(dict.fromkeys(str(row[0]) for row in table.rows)))
    shares = ratios(100 * grid.values, np.nansum(grid.values, axis=0))
    return _bars(grid._replace(values=shares), f"% of {unit}", 1)


def _lift_marks(table: Table, inputs: list[str]) -> Figure | None:
    measures = {
        "% discontinuous occurrences": "discontinuous",
        "% of those with a real gap": "real gap",
    }
    cells = [
        (grammar, f"{measure}, {marks} marks", share)
        for column, measure in measures.items()
        for grammar, marks, share in cells_in(table, "grammar", "lift marks", column)
    ]
    return _bars(grid_of(cells, inputs), "% of all, and of discontinuous, occurrences", 1)


def _fragment_limit(table: Table, inputs: list[str]) -> Figure | None:
    limits, _, shares = by_input(table, inputs, "limit", "% of occurrences")
    if len(limits) < 2:
        return None
    # Past its own most fragments, a grammar keeps all that it had.
    kept = Grid(limits[:_MOST_LIMITS], inputs, np.fmax.accumulate(shares)[:_MOST_LIMITS])
    return _lines(kept, "most fragments allowed", "% of occurrences kept")


def _tuning(table: Table, inputs: list[str]) -> Figure | None:
    scores = by_input(table, inputs, "round", "BLEU")
    figure = _lines(scores, "round", "BLEU on the development set")
    if figure:
        figure.axes[0].autoscale(axis="y")
    return figure


def _glue_and_gaps(table: Table, inputs: list[str]) -> Figure | None:
    """Bars side by side, since a stack would hide the few real gaps."""
    shares = turned(table, [f"% {fate}" for fate in FATES])
    return _bars(shares._replace(rows=list(FATES)), "% of discontinuous applications", 2)


PLOTS: dict[str, Callable[[Table, list[str]], Figure | None]] = {
    "causes": _causes,
    "by_label": _by_dependent,
    "by_tag": _by_dependent,
    "by_length": lambda table, inputs: _lines(
        by_input(table, inputs, "words", "%"), "words in the sentence", "% non-projective sentences"
    ),
    "structure": _structure,
    "steps": _steps,
    "lifted_over": _lifted_over,
    "labels": lambda table, _: _bars(turned(table, table.columns[1:]), "labels"),
    "word_order": _word_order,
    "rules": partial(_fragments, unit="distinct extracted rules"),
    "occurrences": partial(_fragments, unit="occurrences of extracted rules"),
    "lift_marks": _lift_marks,
    "fragment_limit": _fragment_limit,
    "applications": partial(_fragments, unit="applications"),
    "tuning": _tuning,
    "glue_and_gaps": _glue_and_gaps,
}
