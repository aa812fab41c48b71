"""evalb's figures for each sentence and for the file, and its way of printing them."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

Status = Literal["valid", "error", "skip"]

_CODES = {"valid": 0, "error": 1, "skip": 2}
_RULE = "=" * 76
_HEADING = (
    "  Sent.                        Matched  Bracket   Cross        Correct Tag",
    " ID  Len.  Stat. Recal  Prec.  Bracket gold test Bracket Words  Tags Accracy",
)
_CAPTIONS = (
    *("Number of sentence", "Number of Error sentence", "Number of Skip  sentence"),
    *("Number of Valid sentence", "Bracketing Recall", "Bracketing Precision"),
    *("Bracketing FMeasure", "Complete match", "Average crossing", "No crossing"),
    *("2 or less crossing", "Tagging accuracy"),
)


class Row(NamedTuple):
    """One sentence. `length` includes punctuation, and `words` does not."""

    sentence: int
    length: int
    status: Status
    matched: int = 0
    reference: int = 0
    found: int = 0
    crossing: int = 0
    words: int = 0
    correct_tags: int = 0


class Summary(NamedTuple):
    """The figures of evalb's summary, in its order. All but the first four are of valid rows."""

    sentences: int
    errors: int
    skipped: int
    valid: int
    recall: float
    precision: float
    f1: float
    complete_match: float
    average_crossing: float
    no_crossing: float
    two_or_less_crossing: float
    tagging_accuracy: float


class EvalbReport(NamedTuple):
    """What evalb says of the file `name`. `str` gives the report as evalb prints it.

    `rows` has a named tuple for each sentence. `summary` has the figures of all sentences, such
    as `f1` and `complete_match`, and `short_summary` those of up to `cutoff` words.
    """

    name: str
    rows: list[Row]
    summary: Summary
    cutoff: int
    short_summary: Summary

    def __str__(self) -> str:
        return "\n".join(
            [
                *(*_HEADING, _RULE),
                *map(_row_line, self.rows),
                *(_RULE, _total_line(_total(self.rows)), "=== Summary ==="),
                *("", "-- All --", *_summary_lines(self.summary)),
                *("", f"-- len<={self.cutoff} --", *_summary_lines(self.short_summary)),
            ]
        )


def report_of(name: str, rows: list[Row], cutoff: int) -> EvalbReport:
    short = [row for row in rows if row.length <= cutoff]
    return EvalbReport(name, rows, _summary(rows), cutoff, _summary(short))


def _percent(part: int, whole: int) -> float:
    return 100 * part / whole if whole else 0.0


def _total(rows: Sequence[Row]) -> Row:
    counts = [row[3:] for row in rows if row.status == "valid"]
    return Row(0, 0, "valid", *map(sum, zip(*counts, strict=True)))


def _summary(rows: Sequence[Row]) -> Summary:
    valid, total = [row for row in rows if row.status == "valid"], _total(rows)
    recall = _percent(total.matched, total.reference)
    precision = _percent(total.matched, total.found)
    return Summary(
        sentences=len(rows),
        errors=sum(row.status == "error" for row in rows),
        skipped=sum(row.status == "skip" for row in rows),
        valid=len(valid),
        recall=recall,
        precision=precision,
        f1=2 * precision * recall / (precision + recall) if total.matched else 0.0,
        complete_match=_percent(
            sum(it.matched == it.reference == it.found for it in valid), len(valid)
        ),
        average_crossing=total.crossing / max(len(valid), 1),
        no_crossing=_percent(sum(not it.crossing for it in valid), len(valid)),
        two_or_less_crossing=_percent(sum(it.crossing <= 2 for it in valid), len(valid)),
        tagging_accuracy=_percent(total.correct_tags, total.words),
    )


def _rates(row: Row) -> str:
    return f"{_percent(row.matched, row.reference):6.2f} {_percent(row.matched, row.found):6.2f}"


def _row_line(row: Row) -> str:
    return (
        f"{row.sentence:4}  {row.length:3}    {_CODES[row.status]}  {_rates(row)}   "
        f"{row.matched:3}    {row.reference:3}  {row.found:3}    {row.crossing:3}   "
        f"{row.words:4}  {row.correct_tags:4}   {_percent(row.correct_tags, row.words):6.2f}"
    )


def _total_line(total: Row) -> str:
    brackets = (
        f"{'':16}{_rates(total)} {total.matched:6} {total.reference:5} {total.found:5}  "
        f"{total.crossing:5}"
    )
    accuracy = _percent(total.correct_tags, total.words)
    tags = f"  {total.words:5} {total.correct_tags:5}   {accuracy:6.2f}"
    return brackets + tags if total.reference and total.found else tags


def _summary_lines(summary: Summary) -> list[str]:
    figures = {
        name: f"{it:6}" if isinstance(it, int) else f"{it:6.2f}"
        for name, it in summary._asdict().items()
    }
    if not summary.f1:
        figures["f1"] = "  -nan"  # evalb divides by zero
    return [f"{it:26}= {figure}" for it, figure in zip(_CAPTIONS, figures.values(), strict=True)]
