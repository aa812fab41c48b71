"""Time `treeconv translate` beside Moses and MBOTMoses, as whole processes; print Markdown tables.

A peer runs on one thread, from tables filtered beforehand, which is not timed. treeconv runs from
the unfiltered model, compiled or not, with the same limits. A peer is run only if it is given and
the results file has no measurement of it with the same model, language model, input and weights.
"""

import argparse
import hashlib
import json
import math
import re
import statistics
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypedDict

from measure import Measurement, measure
from peers import (
    TABLE_LIMIT,
    TABLE_SCORES,
    System,
    absolute,
    command,
    lines,
    moses_weights,
    numbers,
    print_table,
    weight_lines,
)

SYSTEMS = ("scfg", "phrase", "mbot", "hiero", "ghkm")
POP_LIMIT = 1000
TOLERANCE = 0.01


class PeerRun(TypedDict):
    """An entry of the results file."""

    fingerprint: str
    options: str
    seconds: float
    cpu_seconds: float
    peak_memory: int
    translations: list[str]


def moses_options(system: System, weights: dict[str, float]) -> list[object]:
    limits = [f"TranslationModel0 table-limit={TABLE_LIMIT}"]
    if system.name != "phrase":
        limits.append("TranslationModel1 table-limit=0")
    converted = " ".join(weight_lines(moses_weights(system, weights)))
    return ["-threads", 1, "-feature-overwrite", *limits, "-weight-overwrite", converted]


def mbotmoses_options(weights: dict[str, float]) -> list[object]:
    """MBOTMoses has its language model and words in base 10, and a fragment as a hundredth."""
    tables = (*TABLE_SCORES, "rules", "glue", "fragment_glue")
    return [
        *("-ttable-limit", TABLE_LIMIT, 0, 0),
        *("-weight-t", *numbers(*(weights[name] for name in tables))),
        *("-weight-l", *numbers(weights["lm"] * math.log(10))),
        *("-weight-w", *numbers(-weights["words"] * math.log(10))),
        *("-weight-gap", *numbers(-weights["fragments"] / math.log(100))),
        *("-weight-u", *numbers(weights["copy_labels"])),
    ]


def peer_options(system: System) -> str:
    """For `phrase`, moses.ini leaves the plain stack search, which has no use for a pop limit."""
    weights = json.loads(system.weights.read_bytes())
    own = mbotmoses_options(weights) if system.name == "mbot" else moses_options(system, weights)
    return command("-v", 0, "-cube-pruning-pop-limit", POP_LIMIT, *own)


def fingerprint(system: System) -> str:
    digest = hashlib.sha256(peer_options(system).encode())
    for path in (system.model / "model.json", system.lm, system.input):
        with path.open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()


def use_language_model(configuration: Path, lm: Path) -> None:
    """Name `lm` in a moses.ini of either peer. It goes through a link, as a space would cut it."""
    link = configuration.with_name("lm" + "".join(lm.suffixes[-1:]))
    link.unlink(missing_ok=True)
    link.symlink_to(lm)
    text, found = re.subn(
        r"(?m)^(KENLM .*path=|\[lmodel-file\]\n\d+ \d+ \d+ )\S+",
        lambda match: f"{match[1]}{link}",
        configuration.read_text(encoding="utf-8"),
    )
    if not found:
        raise SystemExit("The model's moses.ini names no language model: train it with --lm.")
    configuration.write_text(text, encoding="utf-8")


def run_peer(system: System, peer: Path, treeconv: Path) -> PeerRun:
    options = peer_options(system)
    with TemporaryDirectory() as name:
        folder = Path(name)
        filtering = ("filter", system.model, "--input", system.input, "--jobs", 1, "-o", "model")
        measure(command(treeconv, *filtering), folder)
        use_language_model(folder / "model/moses.ini", system.lm)
        decoder = command(peer, "-f", "model/moses.ini")
        run = measure(f"{decoder} {options} < {command(system.input)} > out", folder)
        translations = lines(folder / "out")
    if len(translations) != len(lines(system.input)):
        raise SystemExit(f"{peer} did not give one line for each line of {system.input}.")
    return PeerRun(
        fingerprint=fingerprint(system),
        options=options,
        seconds=run.seconds,
        cpu_seconds=run.cpu_seconds,
        peak_memory=run.peak_memory,
        translations=translations,
    )


def kept_runs(results: Path) -> dict[str, PeerRun]:
    return json.loads(results.read_bytes()) if results.exists() else {}


def peer_measurement(system: System, given: argparse.Namespace) -> Measurement | None:
    run = kept_runs(given.results).get(system.name)
    if run is None or run["fingerprint"] != fingerprint(system):
        peer = given.mbotmoses if system.name == "mbot" else given.moses
        if peer is None:
            print(f"{system.name}: no peer, and no measurement on these files", file=sys.stderr)
            return None
        print(f"{system.name}: running {peer.name}", file=sys.stderr)
        run = run_peer(system, peer, given.treeconv)
        draft = given.results.with_name(given.results.name + ".new")
        draft.write_text(json.dumps(kept_runs(given.results) | {system.name: run}, indent=1) + "\n")
        draft.replace(given.results)
    return Measurement(run["seconds"], run["peak_memory"], 0, run["cpu_seconds"])


def translate(system: System, treeconv: Path, *options: object) -> tuple[Measurement, list[str]]:
    files = (system.model, system.input, "--lm", system.lm, "--weights", system.weights)
    limit = ("--pop-limit", POP_LIMIT)
    with TemporaryDirectory() as folder:
        run = measure(
            command(treeconv, "translate", *files, "-o", "out", *limit, *options), Path(folder)
        )
        return run, lines(Path(folder, "out"))


def score_differences(system: System, treeconv: Path) -> list[float]:
    """Our score less the peer's, for the sentences of the input that SYSTEM.scores.tsv lists."""
    path = system.weights.with_name(f"{system.name}.scores.tsv")
    if not path.exists():
        return []
    sentences = lines(system.input)
    rows = (line.split("\t") for line in lines(path))
    theirs = {int(row[0]): float(row[1]) for row in rows if int(row[0]) < len(sentences)}
    if not theirs:
        return []
    with TemporaryDirectory() as folder:
        scored = Path(folder, "input.txt")
        scored.write_text("".join(f"{sentences[index]}\n" for index in theirs), encoding="utf-8")
        _, best = translate(system._replace(input=scored), treeconv, "--nbest", 1)
    ours = (float(line.rpartition("|||")[2]) for line in best)
    return [our - their for our, their in zip(ours, theirs.values(), strict=True)]


def time_row(name: str, run: Measurement, peer: Measurement | None, speedup: str = "") -> list[str]:
    ratios = [""] * 3
    if peer:
        ratios = [
            f"{peer.cpu_seconds / run.cpu_seconds:.1f}",
            f"{peer.seconds / run.seconds:.1f}",
            f"{peer.peak_memory / run.peak_memory:.2f}",
        ]
    times = (f"{run.cpu_seconds:,.1f} s", f"{run.seconds:,.1f} s")
    return [name, *times, f"{run.peak_memory / 1e6:,.0f} MB", *ratios, speedup]


def score_row(name: str, differences: list[float]) -> list[str]:
    share = statistics.fmean(difference >= -TOLERANCE for difference in differences)
    return [name, str(len(differences)), f"{share:.1%}", f"{statistics.fmean(differences):+.4f}"]


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    for flag, meaning in {
        "--models": f"a folder with a model folder for each system: {', '.join(SYSTEMS)}",
        "--lm": "an ARPA file, not packed, of the order that the models were trained with",
        "--input": "the text to translate, Moses-escaped",
        "--weights": "a folder with SYSTEM.weights.json, and perhaps SYSTEM.scores.tsv",
        "--results": "the JSON file in which the peers' measurements are kept",
    }.items():
        parser.add_argument(flag, type=absolute, required=True, metavar="PATH", help=meaning)
    for flag, meaning in {
        "--moses": "Moses' decoder",
        "--mbotmoses": "MBOTMoses' decoder",
        "--treeconv": "the treeconv that filters and translates; default: this Python's",
    }.items():
        parser.add_argument(flag, type=absolute, metavar="PATH", help=meaning)
    parser.set_defaults(treeconv=Path(sys.executable).with_name("treeconv"))
    parser.add_argument("--only", default="", metavar="REGEX", help="run the systems it matches")
    parser.add_argument("--peers-only", action="store_true", help="leave out treeconv's runs")
    return parser.parse_args()


def main() -> None:
    given = arguments()
    times, scores = [], []
    for name in (name for name in SYSTEMS if re.search(given.only, name)):
        weights = given.weights / f"{name}.weights.json"
        system = System(name, given.models / name, weights, given.lm, given.input)
        if peer := peer_measurement(system, given):
            decoder = "MBOTMoses" if name == "mbot" else "Moses"
            times.append(time_row(f"{name}, {decoder}", peer, None))
        if given.peers_only:
            continue
        print(f"{name}: running treeconv", file=sys.stderr)
        one, two = (translate(system, given.treeconv, "--jobs", jobs)[0] for jobs in (1, 2))
        times.append(time_row(f"{name}, 1 job", one, peer))
        times.append(time_row(f"{name}, 2 jobs", two, peer, f"{one.seconds / two.seconds:.2f}"))
        if differences := score_differences(system, given.treeconv):
            scores.append(score_row(name, differences))
    ratios = [f"{what}, peer / ours" for what in ("CPU", "Wall", "Memory")]
    print_table(["Run", "CPU", "Wall", "Memory", *ratios, "Wall, 1 job / 2"], times)
    if scores:
        print()
        print_table(["System", "Sentences", "Score no lower", "Mean difference"], scores)


if __name__ == "__main__":
    main()
