"""What `evaluate` prints: tables, and records for JSON."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from treeconv import BracketScore, EvalbReport
from treeconv.cli.console import summary_line
from treeconv.constituency.evaluation import FORMAT_VERSION as TREES_FORMAT_VERSION
from treeconv.constituency.evaluation.brackets import DetailedTreeEvaluation

if TYPE_CHECKING:
    from treeconv.translate.evaluation.scores import DetailedEvaluation

Record = dict[str, object]

_METRICS = {"bleu": "BLEU", "chrf": "chrF", "ter": "TER", "sentence_bleu": "BLEU of a sentence"}


def translation_record(found: DetailedEvaluation) -> Record:
    from treeconv.translate.evaluation.scores import FORMAT_VERSION

    record = {"format_version": FORMAT_VERSION, **found._asdict()}
    if found.confidence:
        record["confidence"] = {name: it._asdict() for name, it in found.confidence.items()}
    if found.by_sentence:
        record["by_sentence"] = [it._asdict() for it in found.by_sentence]
    return record


def translation_tables(found: list[DetailedEvaluation]) -> str:
    names = [click.format_filename(it.name) for it in found]
    width = max(map(len, ["system", *names]))
    lines = []
    if found[0].by_sentence:
        lines.append(f"{'system':{width}}  sentence    BLEU    chrF     TER")
        lines += [
            f"{name:{width}}{number:10}{it.bleu:8.2f}{it.chrf:8.2f}{it.ter:8.2f}"
            for name, system in zip(names, found, strict=True)
            for number, it in enumerate(system.by_sentence or (), 1)
        ]
        lines.append("")
    rows = [("BLEU", "chrF", "TER"), *map(_cells, found)]
    cell_width = max(8, *(len(cell) + 2 for row in rows for cell in row))
    p_values = ["p-value", *("–" if it.p_value is None else f"{it.p_value:.3f}" for it in found)]
    for name, row, p_value in zip(["system", *names], rows, p_values, strict=True):
        lines.append(f"{name:{width}}{''.join(it.rjust(cell_width) for it in row)}{p_value:>9}")
    signatures = (f"{_METRICS[name]}: {text}" for name, text in found[0].signatures.items())
    return "\n".join([*lines, "", *signatures])


def _cells(found: DetailedEvaluation) -> list[str]:
    cells = [f"{score:.2f}" for score in (found.bleu, found.chrf, found.ter)]
    if not found.confidence:
        return cells
    intervals = zip(cells, found.confidence.values(), strict=True)
    return [f"{cell} ({it.mean:.2f} ± {it.margin:.2f})" for cell, it in intervals]


def _totals(found: DetailedTreeEvaluation) -> dict[str, BracketScore]:
    totals = {"labelled": found.labelled, "unlabelled": found.unlabelled}
    return totals | ({"discontinuous": found.discontinuous} if found.discontinuous else {})


def bracket_record(found: DetailedTreeEvaluation) -> Record:
    def figures(it: BracketScore) -> dict[str, float]:
        return {"precision": it.precision, "recall": it.recall, "f1": it.f1, **it._asdict()}

    return {
        "format_version": TREES_FORMAT_VERSION,
        "name": found.name,
        "sentences": found.sentences,
        "failed": found.failed,
        "errors": found.errors,
        **{name: figures(it) for name, it in _totals(found).items()},
        "by_label": {label: figures(it) for label, it in found.by_label.items()},
    }


def bracket_table(found: DetailedTreeEvaluation) -> str:
    totals = _totals(found)
    rows = [*totals.items(), *found.by_label.items()]
    width = max(len(name) for name, _ in rows)
    lines = [
        f"{name:{width}}{it.precision:11.2f}{it.recall:8.2f}{it.f1:8.2f}"
        f"{it.found:10,}{it.reference:11,}"
        for name, it in rows
    ]
    title = f"{click.format_filename(found.name)}: {summary_line({'sentences': found.sentences})}"
    title += f", {found.failed:,} without a parse" if found.failed else ""
    title += f", {found.errors:,} with an error" if found.errors else ""
    heading = f"{'':{width}}  precision  recall      F1     found  reference"
    return "\n".join([title, heading, *lines[: len(totals)], "", *lines[len(totals) :]])


def evalb_record(report: EvalbReport) -> Record:
    return {
        "format_version": TREES_FORMAT_VERSION,
        "name": report.name,
        "summary": report.summary._asdict(),
        "cutoff": report.cutoff,
        "short_summary": report.short_summary._asdict(),
        "rows": [row._asdict() for row in report.rows],
    }


def evalb_reports(reports: list[EvalbReport]) -> str:
    """A single report has no title, so that a script for evalb's output can read it."""
    if len(reports) == 1:
        return str(reports[0])
    return "\n\n".join(f"{click.format_filename(it.name)}:\n{it}" for it in reports)
