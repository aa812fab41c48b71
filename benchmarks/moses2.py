"""Time `treeconv translate` beside Moses2 at an equal model score; print Markdown tables.

Both run as whole processes on one thread, in turns, from the same filtered model, which is compiled
beforehand. Moses2 has the size of cache with which it is fastest. moses2_plot.py draws the results.
"""

import argparse
import json
import statistics
import sys
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple, TypedDict

from measure import Measurement, measure
from moses2_files import DISTORTION_LIMIT, MAX_CHART_SPAN, Tools, escaped, moses_ini, prepare
from peers import TABLE_LIMIT, System, absolute, command, lines, print_table

SYSTEMS = ("phrase", "hiero", "scfg")
DECODERS = ("Moses2", "treeconv")
POP_LIMITS = {
    "Moses2": (20, 50, 200, 1000),
    "treeconv": (3, 5, 7, 10, 14, 20, 30, 50, 70, 100, 150, 200, 300, 500, 700, 1000),
}
# With a small limit, one sentence measures the start and not the search.
SMALL_POP_LIMIT = 20
CACHE_SIZES = (50_000, 20_000, 5000, 1000, 100, 0)
# A smaller cache that is so much slower is past the best size, and not just unlucky.
CLEARLY_SLOWER = 1.25
TOLERANCE = 0.01
# Moses2 writes six digits of a score, which may be in the hundreds.
ROUNDING = 0.0005


class Run(TypedDict):
    """The times are medians, and the score is the mean over the sentences."""

    pop_limit: int
    cpu_seconds: float
    seconds: float
    score: float


class Comparison(TypedDict):
    """An entry of the results file. The runs are by decoder."""

    corpus: str
    system: str
    sentences: int
    runs: dict[str, list[Run]]
    one_sentence: dict[str, Run]
    cache_sizes: dict[str, int]
    same_translations: int
    same_scores: int


class Setting(NamedTuple):
    """`text` names a file of the prepared folder: `input`, or `sentence` for its first line."""

    decoder: str
    pop_limit: int
    text: str = "input"


class Scored(NamedTuple):
    translation: str
    score: float


def decoding(setting: Setting, system: System, tools: Tools, *options: object) -> str:
    if setting.decoder == "Moses2":
        words = [
            *(tools.moses2, "-f", f"{setting.text}.ini", "-output-hypo-score"),
            *("-cube-pruning-pop-limit", setting.pop_limit),
        ]
    else:
        words = [
            *(tools.treeconv, "translate", "model", "--lm", system.lm, "--weights", system.weights),
            *("--jobs", 1, "--pop-limit", setting.pop_limit, "--table-limit", TABLE_LIMIT),
        ]
        if system.name == "phrase":
            words += ["--distortion-limit", DISTORTION_LIMIT]
        else:
            words += ["--max-chart-span", MAX_CHART_SPAN]
    return f"{command(*words, *options)} < {setting.text} > out"


def choose_cache_size(text: str, system: System, tools: Tools, folder: Path) -> int:
    """Write Moses2's configuration for `text`. The cache changes its time and not its output."""
    configuration, seconds = folder / f"{text}.ini", {}
    trial = decoding(Setting("Moses2", SMALL_POP_LIMIT, text), system, tools)
    for size in CACHE_SIZES:
        configuration.write_text(moses_ini(system, size))
        seconds[size] = measure(trial, folder).cpu_seconds
        if seconds[size] > CLEARLY_SLOWER * min(seconds.values()):
            break
    fastest = min(seconds, key=lambda size: seconds[size])
    configuration.write_text(moses_ini(system, fastest))
    return fastest


def scored(setting: Setting, system: System, tools: Tools, folder: Path) -> list[Scored]:
    """Of the run just timed. Moses2's scores cost it nothing, but ours take an n-best run."""
    timed = lines(folder / "out")
    if setting.decoder == "Moses2":
        parts = (line.partition(" ") for line in timed)
        found = [Scored(words.strip(), float(score)) for score, _, words in parts]
    else:
        measure(decoding(setting, system, tools, "--nbest", 1), folder)
        rows = (line.split("|||") for line in lines(folder / "out"))
        found = [Scored(row[1].strip(), float(row[-1])) for row in rows]
        if [escaped(line).strip() for line in timed] != [it.translation for it in found]:
            raise SystemExit(f"{setting} translates differently with --nbest 1, in {folder}.")
    if len(found) != len(lines(folder / setting.text)) or not all(it.translation for it in found):
        raise SystemExit(
            f"{setting.decoder} did not translate each line of {folder / setting.text}."
        )
    return found


def in_turns() -> list[Setting]:
    """The decoders alternate, so that a busy spell of the machine falls on both."""
    each = ([Setting(decoder, limit) for limit in POP_LIMITS[decoder]] for decoder in DECODERS)
    batches = [setting for turn in zip_longest(*each) for setting in turn if setting]
    return batches + [Setting(it, SMALL_POP_LIMIT, "sentence") for it in DECODERS]


def compare(corpus: str, system: System, tools: Tools, folder: Path, repeats: int) -> Comparison:
    settings = in_turns()
    caches = {
        text: choose_cache_size(text, system, tools, folder) for text in ("input", "sentence")
    }
    outputs: dict[Setting, list[Scored]] = {}
    times: dict[Setting, list[Measurement]] = {setting: [] for setting in settings}
    for setting in settings * repeats:
        times[setting].append(measure(decoding(setting, system, tools), folder))
        if setting not in outputs:
            outputs[setting] = scored(setting, system, tools, folder)
    runs = {
        setting: Run(
            pop_limit=setting.pop_limit,
            cpu_seconds=statistics.median(it.cpu_seconds for it in times[setting]),
            seconds=statistics.median(it.seconds for it in times[setting]),
            score=statistics.fmean(it.score for it in outputs[setting]),
        )
        for setting in settings
    }
    theirs, ours = (outputs[Setting(it, max(POP_LIMITS[it]))] for it in DECODERS)
    differences = [
        our.score - their.score
        for their, our in zip(theirs, ours, strict=True)
        if our.translation == their.translation
    ]
    return Comparison(
        corpus=corpus,
        system=system.name,
        sentences=len(ours),
        runs={it: [runs[Setting(it, limit)] for limit in POP_LIMITS[it]] for it in DECODERS},
        one_sentence={it.decoder: runs[it] for it in settings if it.text == "sentence"},
        cache_sizes=caches,
        same_translations=len(differences),
        same_scores=sum(abs(difference) <= TOLERANCE for difference in differences),
    )


def run_cells(run: Run) -> list[str]:
    return [f"{run['pop_limit']:,}", f"{run['score']:.3f}", f"{run['cpu_seconds']:.2f} s"]


def ratio_cells(theirs: Run, ours: Run) -> list[str]:
    return [
        f"{theirs['cpu_seconds'] / ours['cpu_seconds']:.2f}",
        f"{theirs['seconds'] / ours['seconds']:.2f}",
    ]


def equal_score_row(comparison: Comparison, theirs: Run) -> list[str]:
    row = [comparison["system"], *run_cells(theirs)]
    lowest = theirs["score"] - ROUNDING
    no_lower = [run for run in comparison["runs"]["treeconv"] if run["score"] >= lowest]
    if not no_lower:
        return [*row, "none", *[""] * 4]
    ours = min(no_lower, key=lambda run: run["cpu_seconds"])
    return [*row, *run_cells(ours), *ratio_cells(theirs, ours)]


def print_tables(comparisons: list[Comparison]) -> None:
    ratios = ["CPU, Moses2 / ours", "Wall, Moses2 / ours"]
    print_table(
        ["System", "Moses2's pop limit", "Score", "CPU", "Our pop limit", "Score", "CPU", *ratios],
        [equal_score_row(it, theirs) for it in comparisons for theirs in it["runs"]["Moses2"]],
    )
    rows = []
    for comparison in comparisons:
        runs = [comparison["one_sentence"][decoder] for decoder in DECODERS]
        times = (f"{run['cpu_seconds']:.3f} s" for run in runs)
        rows.append([comparison["system"], *times, *ratio_cells(*runs)])
    print()
    print_table(["One sentence", "Moses2's CPU", "Our CPU", *ratios], rows)
    print()
    print_table(
        ["At the largest limit", "Sentences", "Same translation", "Of those, same score"],
        [
            [it["system"], *map(str, (it["sentences"], it["same_translations"], it["same_scores"]))]
            for it in comparisons
        ],
    )


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", required=True, metavar="NAME", help="for the plot")
    for flag, meaning in {
        "--moses2": "Moses2's decoder",
        "--create-probing-pt": "Moses' CreateProbingPT",
        "--build-binary": "KenLM's build_binary",
        "--lm": "an ARPA file",
        "--input": "the text to translate, tokenized and in the models' case",
        "--work": "a folder for this corpus, in which the prepared files are kept",
        "--results": "the JSON file to write",
    }.items():
        parser.add_argument(flag, type=absolute, required=True, metavar="PATH", help=meaning)
    for flag, meaning in {
        **{f"--{name}": f"a model folder of the kind {name}" for name in SYSTEMS},
        "--weights": "a folder with SYSTEM.weights.json; default: each model's weights.json",
        "--treeconv": "default: this Python's",
    }.items():
        parser.add_argument(flag, type=absolute, metavar="PATH", help=meaning)
    parser.set_defaults(treeconv=Path(sys.executable).with_name("treeconv"))
    parser.add_argument(
        "--sentences",
        type=int,
        nargs=len(SYSTEMS),
        default=[1000, 300, 300],
        metavar="N",
        help=f"how many of the input each of {', '.join(SYSTEMS)} translates; default: %(default)s",
    )
    parser.add_argument("--repeats", type=int, default=3, metavar="N", help="default: %(default)s")
    given = parser.parse_args()
    if not any(getattr(given, name) for name in SYSTEMS):
        parser.error("give --phrase, --hiero or --scfg")
    if min(*given.sentences, given.repeats) < 1:
        parser.error("the numbers of sentences and repeats must be at least 1")
    return given


def main() -> None:
    given = arguments()
    tools = Tools(given.treeconv, given.moses2, given.create_probing_pt, given.build_binary)
    comparisons = []
    for name in (name for name in SYSTEMS if getattr(given, name)):
        model, folder = getattr(given, name), given.work / name
        weights = (
            given.weights / f"{name}.weights.json" if given.weights else model / "weights.json"
        )
        system = System(name, model, weights, given.lm, given.input)
        print(f"{name}: preparing", file=sys.stderr)
        prepare(system, given.sentences[SYSTEMS.index(name)], tools, folder)
        print(f"{name}: measuring", file=sys.stderr)
        comparisons.append(compare(given.corpus, system, tools, folder, given.repeats))
        given.results.write_text(json.dumps(comparisons, indent=1) + "\n")
    print_tables(comparisons)


if __name__ == "__main__":
    main()
