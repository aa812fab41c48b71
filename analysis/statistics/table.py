"""A table of statistics, and how it is written for a terminal, a spreadsheet and LaTeX."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import pandas

Cell = str | int | float | None

_SHOWN_PER_INPUT = 10
# For each kind of input, a table that has one row for each.
_LISTED_IN = {"corpus": "overview", "grammar": "discontinuity", "system": "complete"}
_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\textquotedbl{}",
    "-": "-{}",
    "↑": r"$\uparrow$",
    "↓": r"$\downarrow$",
    "τ": r"$\tau$",
    "≥": r"$\geq$",
}
# What pdflatex can set with the font encodings T1 and T2A; the rest of Latin Extended-A it cannot.
_T1 = re.compile("(?![ĦħĸĿŀŉŦŧſ])[\xa0-\u017f\u0218-\u021b\u2014\u2018-\u201a\u201c-\u201e…€]")
_T2A = re.compile("[\u0401-\u040c\u040e-\u044f\u0451-\u045c\u045e\u045f\u0490\u0491]")


class Table(NamedTuple):
    """The first column names the input. `turned` tables are shown with the inputs as columns."""

    name: str
    title: str
    note: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    turned: bool = False
    ranked: bool = False
    decimals: int = 2
    # The columns that get one decimal more.
    finer: Sequence[str] = ()

    def frame(self) -> pandas.DataFrame:
        import pandas

        return pandas.DataFrame([list(row) for row in self.rows], columns=list(self.columns))

    def leading(self) -> Table:
        """Of a `ranked` table, the first few rows of each input."""
        seen: Counter[Cell] = Counter()
        rows = []
        for row in self.rows:
            seen[row[0]] += 1
            if not self.ranked or seen[row[0]] <= _SHOWN_PER_INPUT:
                rows.append(row)
        return self._replace(rows=rows)

    def grid(self) -> tuple[list[list[str]], list[bool]]:
        """The header and rows as text, and for each column whether it holds numbers."""
        lines = [
            list(self.columns),
            *(list(map(self._shown, row, self.columns)) for row in self.rows),
        ]
        if self.turned:
            return [list(line) for line in zip(*lines, strict=True)], [
                False,
                *[True] * len(self.rows),
            ]
        numeric = [
            not any(isinstance(row[at], str) for row in self.rows)
            for at in range(len(self.columns))
        ]
        return lines, numeric

    def _shown(self, cell: Cell, column: str) -> str:
        if isinstance(cell, str):
            return printable(cell)
        if cell is None:
            return "–"
        decimals = 0 if isinstance(cell, int) else self.decimals + (column in self.finer)
        if column == "p-value" and cell < 10**-decimals / 2:
            return f"<{10**-decimals:.{decimals}f}"
        return f"{cell:,.{decimals}f}"

    def to_text(self) -> str:
        shown = self.leading()
        lines, numeric = shown.grid()
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        lines.insert(1, ["-" * width for width in widths])
        body = (
            "  ".join(
                cell.rjust(width) if right else cell.ljust(width)
                for cell, width, right in zip(line, widths, numeric, strict=True)
            ).rstrip()
            for line in lines
        )
        cut = f" ({len(shown.rows)} of {len(self.rows)} rows)" * (len(shown.rows) < len(self.rows))
        return "\n".join([self.title + cut, *body]) + "\n"

    def to_csv(self) -> str:
        """A spreadsheet would run text that starts like a formula, so that gets an apostrophe."""
        text = io.StringIO()
        csv.writer(text).writerows(
            [
                "'" + cell if isinstance(cell, str) and re.match(r"\s*[-+=@].", cell) else cell
                for cell in row
            ]
            for row in (self.columns, *self.rows)
        )
        return text.getvalue()

    def to_latex(self) -> str:
        """A comment at the top names the packages that the table needs."""
        lines, numeric = self.grid()
        kind = "longtable" if len(lines) > 41 else "tabular"
        header, *rows = (
            " & ".join("".join(_LATEX.get(c, c) for c in cell) for cell in line) + r" \\"
            for line in lines
        )
        return "\n".join(
            [
                f"% {self.title}",
                *_needs("".join([header, *rows]), kind),
                rf"\begin{{{kind}}}{{{''.join('r' if right else 'l' for right in numeric)}}}",
                *(r"\toprule", header, r"\midrule", *rows, r"\bottomrule"),
                rf"\end{{{kind}}}" + "\n",
            ]
        )


def _needs(body: str, environment: str) -> list[str]:
    """Comments with the lines that a table needs in the preamble."""
    needs = [r"\usepackage{booktabs}"]
    if environment == "longtable":
        needs.append(r"\usepackage{longtable}")
    # The dash of an empty cell is in every font.
    special = {character for character in body if not character.isascii()} - {"–"}
    if not all(_T1.match(character) or _T2A.match(character) for character in special):
        needs.append(r"\usepackage{fontspec} % with xelatex or lualatex, and a font for this text")
    elif _T2A.search(body):
        needs.append(r"\usepackage[T1,T2A]{fontenc} % with pdflatex")
    elif special or _LATEX['"'] in body:
        needs.append(r"\usepackage[T1]{fontenc} % with pdflatex")
    return ["% Needs in the preamble:", *(f"%   {line}" for line in needs)]


def inputs_beside(table: Table, tables: Mapping[str, Table]) -> list[str]:
    """The names of all inputs of its kind, also of those that have no rows in it."""
    return [str(row[0]) for row in tables[_LISTED_IN[table.columns[0]]].rows]


def printable(text: str) -> str:
    """Control characters would act on a terminal, and are not allowed in XML."""
    return re.sub("[\0-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]", "\ufffd", text)


def percent(part: float | None, whole: float | None) -> float | None:
    return 100 * part / whole if whole and part is not None else None
