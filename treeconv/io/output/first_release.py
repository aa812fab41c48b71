"""Which files of a folder without a record the first release wrote there.

This describes that release as it was, so it takes no names or values from today's writers. A later
model that has lost its record, as by `cp model/* copy`, vouches for the same files.
"""

import base64
import json
import re
from collections.abc import Container, Iterator
from pathlib import Path
from typing import Any

from treeconv.io.output.records import is_real_file

_TABLES = {
    "Non-projectivity": "overview causes by_label by_tag by_length structure",
    "Lifts": "steps lifted_over",
    "Labels": "labels label_frequencies",
    "Word order": "word_order",
    "Rules": "discontinuity rules occurrences lift_marks fragment_limit commonest",
}
_WITHOUT_PLOT = ("overview", "label_frequencies", "discontinuity", "commonest")
_TREEBANKS = ("lifted.conll", "trees.xml", "source-lifted.conll", "source-trees.xml")

_CONFIG_HEADER = "# Written by treeconv. The weights are starting values: tune them."
# Each section of an untouched moses.ini, with spaces for its line ends. The folder may have moved.
_CONFIG = (
    r"\[input-factors\] 0",
    r"\[mapping\] 0 T 0( 1 T 1)?( 2 T 2)?",
    r"\[distortion-limit\] 6",
    r"\[search-algorithm\] 3",
    r"\[inputtype\] 3",
    r"\[non-terminals\] X",
    r"\[cube-pruning-pop-limit\] 1000",
    r"\[max-chart-span\] 20( 1000)*",
    r"\[unknown-lhs\] \S+/unknown-lhs\.txt",
    r"\[ttable-file\] 11 0 0 5 \S+/rule-table\.gz( 11 0 0 1 \S+/(mbot-)?glue-grammar)*",
    r"\[ttable-limit\] 20",
    r"\[lmodel-file\] 0 0 {order} {path}",
    r"\[weight-l\] 0\.5",
    r"\[weight-t\]( 0\.2){{5}}( 1\.0)*",
    r"\[weight-w\] 0",
    r"\[weight-gap\] 0\.2",
    r"\[feature\] UnknownWordPenalty WordPenalty PhrasePenalty( Distortion)?"
    r"( PhraseDictionaryMemory name=TranslationModel\d num-features=[14]"
    r" path=\S+/(rule-table\.gz|glue-grammar) input-factor=0 output-factor=0)+"
    r" KENLM name=LM0 factor=0 path={path} order={order}",
    r"\[weight\] UnknownWordPenalty0= 1 WordPenalty0= -1 PhrasePenalty0= 0\.2( Distortion0= 0\.3)?"
    r" TranslationModel0=( 0\.2){{4}}( TranslationModel1= 1\.0)? LM0= 0\.5",
)


def vouched_files(folder: Path, recorded: Container[str]) -> dict[str, str]:
    """The files for which an unrecorded `model.json` or `report.html` vouches, with their parts."""
    try:
        model = [] if "model.json" in recorded else list(_model_files(folder))
    except (ValueError, KeyError, TypeError, AttributeError):
        model = []  # another tool's model.json
    report = [] if "report.html" in recorded else list(_report_files(folder))
    # Only `run` wrote treebanks, and its report is of both them and the rules.
    of_run = model and {"tables/overview.csv", "tables/rules.csv"} <= set(report)
    parts = {"model": model, "report": report, "treebanks": _TREEBANKS if of_run else ()}
    return {
        name: part
        for part, names in parts.items()
        for name in names
        if name not in recorded and is_real_file(folder, name)
    }


def _start_of(folder: Path, name: str, size: int = 1 << 20) -> bytes:
    if not is_real_file(folder, name):
        return b""
    try:
        with open(folder / name, "rb") as file:
            return file.read(size)
    except PermissionError:
        return b""


def _model_files(folder: Path) -> Iterator[str]:
    info = json.loads(_start_of(folder, "model.json", 1 << 28))
    if not (info["format_version"] in (1, 2) and info["treeconv_version"]):
        return
    if not {"counts", "inputs"} <= info.keys():
        return
    kind, syntax = info["settings"]["kind"], info["settings"]["syntax"]
    yield from ("model.json", "rule-table.gz", "rules.parquet", "lex.f2e", "lex.e2f")
    if kind != "phrase":
        yield "glue-grammar"
    if kind.startswith("mbot"):
        yield "mbot-glue-grammar"
    if syntax in ("target", "both"):
        yield "unknown-lhs.txt"
    if re.match(rb"# .*, line \d+, sentence \d+: ", _start_of(folder, "pairs.rejected")):
        yield "pairs.rejected"
    language_model = info["language_model" if info["format_version"] == 1 else "moses_lm"]
    if language_model and _is_untouched(folder, language_model):
        yield "moses.ini"


def _is_untouched(folder: Path, language_model: dict[str, Any]) -> bool:
    text = _start_of(folder, "moses.ini").decode(errors="surrogateescape")
    header, *sections = (" ".join(block.split()) for block in text.split("\n\n"))
    pattern = "|".join(_CONFIG).format(
        path=re.escape(language_model["path"]), order=int(language_model["order"])
    )
    return header == _CONFIG_HEADER and all(re.fullmatch(pattern, it) for it in sections)


def _report_files(folder: Path) -> Iterator[str]:
    page = _start_of(folder, "report.html", 1 << 28)
    if b"<title>treeconv report: " not in page or b"<footer>\nMade by treeconv " not in page:
        return
    yield "report.html"
    for title, names in _TABLES.items():
        if f'">\n<h2>{title}</h2>\n<h3>'.encode() not in page:
            continue
        for name in names.split():
            yield from (f"tables/{name}.csv", f"tables/{name}.tex")
            # The page has a copy of each plot that it came with.
            svg = _start_of(folder, f"plots/{name}.svg", 1 << 28)
            if name not in _WITHOUT_PLOT and base64.b64encode(svg) in page:
                yield from (f"plots/{name}.{kind}" for kind in ("pdf", "svg", "png"))
