"""The numbers of a table, arranged for plotting. pandas is too slow to import for this."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from treeconv.analysis.statistics.table import Table

Floats = NDArray[np.float64]


class Grid(NamedTuple):
    """`values` has a line for each of the `rows`, and in it a number or NaN for each series."""

    rows: Sequence[Any]
    series: Sequence[str]
    values: Floats

    @property
    def is_blank(self) -> bool:
        return not np.nan_to_num(self.values).any()

    def with_rows(self, places: Sequence[int]) -> "Grid":
        return Grid([self.rows[at] for at in places], self.series, self.values[list(places)])


def cells_in(table: Table, *columns: str) -> list[tuple[Any, ...]]:
    places = [table.columns.index(name) for name in columns]
    return [tuple(row[at] for at in places) for row in table.rows]


def numbers_in(table: Table, columns: Sequence[str]) -> Floats:
    """A line for each of these columns."""
    return np.array(cells_in(table, *columns), float).T


def grid_of(cells: Iterable[tuple[Any, ...]], series: Sequence[str]) -> Grid:
    """Each cell is a series, a row and a value. The rows keep the order of their first cells."""
    found = {(name, row): value for name, row, value in cells}
    rows = list(dict.fromkeys(row for _, row in found))
    values = [[found.get((name, row)) for name in series] for row in rows]
    return Grid(rows, series, np.array(values, float))


def by_input(table: Table, inputs: Sequence[str], rows: str, values: str) -> Grid:
    return grid_of(cells_in(table, table.columns[0], rows, values), inputs)


def turned(table: Table, columns: Sequence[str]) -> Grid:
    """For a table with one row for each input."""
    return Grid(columns, [str(row[0]) for row in table.rows], numbers_in(table, columns))


def ratios(parts: Floats, wholes: Floats) -> Floats:
    with np.errstate(invalid="ignore", divide="ignore"):
        return parts / wholes
