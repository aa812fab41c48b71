"""The report: one self-contained page, with its tables and plots as files beside it."""

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import jinja2

import treeconv
from treeconv.analysis.report.gallery import PLOT_FORMATS, PLOTTED, Drawn, Gallery, gallery_of
from treeconv.analysis.statistics.comparison import Comparison, Difference, Lattice
from treeconv.analysis.statistics.derivation_counts import DerivationCounts
from treeconv.analysis.statistics.edge_sample import CAUSES, MOST_WORDS, listed_edges
from treeconv.analysis.statistics.gathering import COUNTED, Counts, Statistics
from treeconv.analysis.statistics.rule_counts import GrammarCounts
from treeconv.analysis.statistics.table import percent, printable
from treeconv.analysis.statistics.treebank_counts import total
from treeconv.errors import TreeconvError
from treeconv.extract.model import model_folder
from treeconv.io.output.files import is_stream
from treeconv.io.output.folders import Folder, owning
from treeconv.io.reader import Reader
from treeconv.options import InputFormat, RunSettings, StrPath, checked
from treeconv.prepare.morphology.analyses import ProjectedSentence

PAGE = "report.html"

_SECTIONS = {
    "Experiment": (
        *("results", "seeds", "times", "tuning", "preordering"),
        *("attributes", "prediction", "endings", "differences"),
    ),
    "Non-projectivity": ("overview", "causes", "by_label", "by_tag", "by_length", "structure"),
    "Lifts": ("steps", "lifted_over"),
    "Labels": ("labels", "label_frequencies"),
    "Word order": ("word_order",),
    "Rules": ("discontinuity", "rules", "occurrences", "lift_marks", "fragment_limit", "commonest"),
    "Derivations": ("applications", "complete", "glue_and_gaps", "glue_by_fragments", "real_gaps"),
}
_DRAWN_DIFFERENCES = 3


def write_report(
    statistics: Statistics, output: StrPath, *, force: bool = False, jobs: int | None = None
) -> Path:
    """Write `report.html`, `tables/` and `plots/` into a folder. Returns the page's path.

    `force` replaces files there that treeconv did not write, or that were edited since. `jobs`
    is accepted for programs that pass it, but one process does all the drawing.
    """
    checked("statistics", statistics, Statistics)
    RunSettings(jobs=jobs)  # checks it
    names = report_files(
        bool(statistics._corpora),
        bool(statistics._grammars),
        bool(statistics._systems),
        isinstance(statistics, Comparison),
    )
    with owning(output, names, (), force) as folder:
        publish_report(statistics, folder)
    return Path(output, PAGE)


def report_files(
    of_treebanks: bool, of_grammars: bool, of_derivations: bool = False, of_experiment: bool = False
) -> list[str]:
    """The files that a report on such inputs may have."""
    wanted = {"Rules": of_grammars, "Derivations": of_derivations, "Experiment": of_experiment}
    tables = [
        name
        for title, names in _SECTIONS.items()
        if wanted.get(title, of_treebanks)
        for name in names
    ]
    return [
        PAGE,
        *(f"tables/{name}.{kind}" for name in tables for kind in ("csv", "tex")),
        *(f"plots/{name}.{kind}" for name in tables if name in PLOTTED for kind in PLOT_FORMATS),
    ]


def files_for(
    inputs: Iterable[StrPath], encoding: str | None, stated: InputFormat | None
) -> list[str]:
    """The files that a report on these inputs may have, by a look at the start of each."""
    formats: set[str] = set()
    for path in inputs:
        if os.path.isfile(os.path.join(path, model_folder.INFO)):
            formats.add("rules")
        elif is_stream(path):  # a look would use it up
            formats.update(COUNTED)
        else:
            with suppress(TreeconvError, OSError):  # gathering explains what is wrong
                formats.add(Reader(path, COUNTED, encoding, stated).format)
    return report_files("conll" in formats, "rules" in formats, "derivations" in formats)


def publish_report(statistics: Statistics, folder: Folder) -> None:
    with folder.publishing("report", last=PAGE) as staging:
        for name, data in _contents(statistics).items():
            (staging / name).parent.mkdir(exist_ok=True)
            (staging / name).write_bytes(data)


def _contents(statistics: Statistics) -> dict[str, bytes]:
    gallery = gallery_of(statistics._tables, _drawn_items(statistics))
    contents = {
        f"plots/{name}.{kind}": data
        for name, plot in gallery.plots.items()
        for kind, data in plot.files.items()
    }
    for name, table in statistics._tables.items():
        contents[f"tables/{name}.csv"] = table.to_csv().encode(errors="replace")
        contents[f"tables/{name}.tex"] = table.to_latex().encode()
    contents[PAGE] = _page(statistics, gallery).encode(errors="replace")
    return contents


def _drawn_items(statistics: Statistics) -> Iterator[Drawn]:
    yield from (it.sentence for corpus in statistics._corpora for it in corpus.examples)
    yield from (it.derivation for system in statistics._systems for it in system.examples)
    for difference in _differences(statistics):
        yield from (difference.baseline.derivation, difference.other.derivation)
    yield from filter(None, [_lattice(statistics), _projected(statistics)])
    yield from (it for grammar in statistics._grammars for it in grammar.commonest_discontinuous)


def _lattice(statistics: Statistics) -> Lattice | None:
    order = statistics.word_order if isinstance(statistics, Comparison) else None
    return order.lattice if order else None


def _projected(statistics: Statistics) -> ProjectedSentence | None:
    findings = statistics.morphology if isinstance(statistics, Comparison) else None
    return findings.example if findings else None


def _differences(statistics: Statistics) -> list[Difference]:
    groups = statistics.differences if isinstance(statistics, Comparison) else []
    return [it for found in groups for it in found[:_DRAWN_DIFFERENCES]]


def _page(statistics: Statistics, gallery: Gallery) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["printable"] = printable
    tables, drawn = statistics._tables, gallery.drawing_of
    sections = {
        title: [tables[name] for name in names if name in tables]
        for title, names in _SECTIONS.items()
    }
    # What is too long to draw is left to the tables.
    return environment.get_template("report.html").render(
        most_words=MOST_WORDS,
        causes=CAUSES.values(),
        edges=[(it.name, it.edges.total(), listed_edges(it.sample)) for it in statistics._corpora],
        version=treeconv.__version__,
        cards=[
            (counts.name, [*_scores(statistics, counts), *_headlines(counts)])
            for counts in statistics._inputs
        ],
        sections={title: found for title, found in sections.items() if found},
        plots=gallery.plots,
        lattice=(_lattice(statistics), drawn(_lattice(statistics))),
        projected=drawn(_projected(statistics)),
        examples=[
            (corpus.name, example, image)
            for corpus in statistics._corpora
            for example in corpus.examples
            if (image := drawn(example.sentence))
        ],
        rules=[
            (it.name, [(rule, drawn(rule)) for rule in it.commonest_discontinuous if drawn(rule)])
            for it in statistics._grammars
        ],
        gaps=[
            (system, [(it, image) for it in system.examples if (image := drawn(it.derivation))])
            for system in statistics._systems
        ],
        differences=[
            (it, [(attempt, drawn(attempt.derivation)) for attempt in (it.baseline, it.other)])
            for it in _differences(statistics)
            if drawn(it.baseline.derivation) and drawn(it.other.derivation)
        ],
    )


def _scores(statistics: Statistics, counts: Counts) -> Iterator[tuple[str, str]]:
    for contestant in statistics.contestants if isinstance(statistics, Comparison) else ():
        if contestant.name == counts.name:
            seeds = len(contestant.seeds)
            yield (
                f"{contestant.means.bleu:.2f}",
                "BLEU" if seeds == 1 else f"BLEU, the mean of {seeds} seeds",
            )


def _headlines(counts: Counts) -> Iterator[tuple[str, str]]:
    """The few figures that the page opens with."""

    def share(part: float | None, whole: float | None, meaning: str) -> Iterator[tuple[str, str]]:
        if (value := percent(part, whole)) is not None:
            yield f"{value:.1f}%", meaning

    totals: dict[str, Any] = counts.totals()
    if isinstance(counts, DerivationCounts):
        sentences, split = totals["sentences"], totals["discontinuous_applications"]
        yield f"{sentences:,}", "translated sentences"
        yield from share(totals["complete_sentences"], sentences, "of them need no glue")
        yield f"{totals['applications']:,}", "rule applications"
        if split:
            yield from share(split, totals["applications"], "of them are discontinuous")
            yield from share(totals["fragment_glue"], split, "of those are glued")
            yield f"{totals['applications_with_gap']:,}", "with a real gap"
        return
    if isinstance(counts, GrammarCounts):
        split = totals["discontinuous_occurrences"]
        yield f"{totals['rules']:,}", "distinct extracted rules"
        yield from share(split, totals["occurrences"], "of their occurrences are discontinuous")
        yield from share(totals["occurrences_with_gap"], split, "of those have a real gap")
        return
    yield f"{totals['sentences']:,}", f"sentences, with {totals['words']:,} words"
    yield from share(
        totals["nonprojective_sentences"], totals["sentences"], "of them are non-projective"
    )
    if marked := counts.already_lifted():
        yield f"{marked:,}", "labels had lift marks already, and no figure has those lifts"
    if totals["lifts"]:
        yield f"{totals['lifts']:,}", f"lifts move {totals['lifted_edges']:,} edges"
        owed = total(counts.edges, lambda edge: edge.owed_to_punctuation or edge.owed_to_roots)
        yield from share(
            owed, totals["nonprojective_edges"], "of those are owed to punctuation or several roots"
        )
        yield (
            f"{counts.new_labels()['path']:,}",
            f"new labels join the {len(counts.labels()):,} original ones",
        )
