"""The development and test parts of a list of compounds, with words that must stay whole."""

from pathlib import Path

Rows = list[list[str]]


def parts_of(gold: Path) -> tuple[Rows, Rows]:
    """Every tenth line is for development. A part's long heads are its single words."""
    rows = [line.split("\t") for line in gold.read_text("utf-8").splitlines()]
    listed = {row[0].lower() for row in rows}
    development = rows[9::10]
    test = [row for at, row in enumerate(rows) if at % 10 != 9]

    def with_single_words(part: Rows) -> Rows:
        heads = sorted({head for _, _, head in part if len(head) >= 7})
        return part + [[it] for it in heads if it.lower() not in listed]

    return with_single_words(development), with_single_words(test)
