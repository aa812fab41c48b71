"""Time treeconv beside the tools it replaces, as whole processes, and print a Markdown table.

A corpus is a folder with source.txt, target.conll and links.align. Peers that are not given are
left out. Only the cases whose corpus is given are run.
"""

import argparse
import re
import shlex
import statistics
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from measure import Measurement, measure

TREECONV = shlex.quote(str(Path(sys.executable).with_name("treeconv")))
STYLES = ("left", "right", "phrase")


class Case(NamedTuple):
    name: str
    ours: str
    peer: str | None = None


def quoted(path: Path, name: str = "") -> str:
    return shlex.quote(str(path.absolute() / name))


def corpus_flags(corpus: Path) -> str:
    files = {"source": "source.txt", "target": "target.conll", "align": "links.align"}
    return " ".join(f"--{flag} {quoted(corpus, name)}" for flag, name in files.items())


def treebank_cases(given: argparse.Namespace) -> Iterator[Case]:
    conll = quoted(given.treebank, "target.conll")
    peer = None
    if given.malt and given.conll2mosesxml:
        # The script reads the last two columns, so the lifted edges are copied there.
        peer = (
            f"java -jar {quoted(given.malt)} -c lift -m proj -pp path -i {conll} -o lifted.conll\n"
            """awk 'BEGIN { FS = OFS = "\\t" } NF { $9 = $7; $10 = $8 } 1' lifted.conll"""
            f" | {given.script_python} {quoted(given.conll2mosesxml)} > trees.xml"
        )
    yield Case("convert", f"{TREECONV} convert {conll} -o trees.xml", peer)
    yield Case("stats", f"{TREECONV} stats {conll}")


def format_cases(given: argparse.Namespace, prepared: Path) -> Iterator[Case]:
    """Their peer is the flat style in Moses' format, so a ratio of 0.5 means twice its time."""
    convert = f"{TREECONV} convert {quoted(given.treebank, 'target.conll')} -o trees.xml"
    measure(convert, prepared)
    for flags in (*(f"--style {it}" for it in STYLES), "--to export", "--to discbracket"):
        yield Case(f"convert {flags}", f"{convert} {flags}", convert)
    back = f"{TREECONV} convert {quoted(prepared, 'trees.xml')} --to conll -o back.conll"
    yield Case("convert --to conll", back, convert)


def unlift_case(given: argparse.Namespace, prepared: Path) -> Case:
    conll, lifted = quoted(given.unlift, "target.conll"), quoted(prepared, "lifted.conll")
    measure(f"{TREECONV} lift {conll} --marks malt -o {lifted}", prepared)
    peer = None
    if given.malt:
        # MaltParser unlifts only with the configuration that it has written while lifting.
        malt = f"java -jar {quoted(given.malt)} -c lift"
        measure(f"{malt} -m proj -pp path -i {conll} -o theirs.conll", prepared)
        peer = f"cp {quoted(prepared, 'lift.mco')} .; {malt} -m deproj -i {lifted} -o back.conll"
    return Case("unlift", f"{TREECONV} unlift {lifted} --marks malt -o back.conll", peer)


def report_cases(given: argparse.Namespace) -> Iterator[Case]:
    treebanks = " ".join(map(quoted, given.report))
    yield Case("report", f"{TREECONV} report {treebanks} -o report")
    yield Case("demo", f"{TREECONV} demo")


def grammar_cases(given: argparse.Namespace, prepared: Path) -> Iterator[Case]:
    flags = corpus_flags(given.pairs)
    conll = quoted(given.pairs, "target.conll")
    # The peers get their trees and word tables ready-made; we make ours within the time measured.
    for to in ("moses", "text"):
        measure(f"{TREECONV} convert {conll} --to {to} -o {to}", prepared)
    measure(f"{TREECONV} train {flags} --max-span 1 -o .", prepared)
    rest = f"{quoted(given.pairs, 'source.txt')} {quoted(given.pairs, 'links.align')} rules"
    trees, text = (f"{quoted(prepared, to)} {rest}" for to in ("moses", "text"))

    def peer(folder: Path | None, program: str, arguments: str) -> str | None:
        return f"{quoted(folder, program)} {arguments}" if folder else None

    extract = f"{TREECONV} extract {flags} -o rules"
    released = peer(given.mbot, "extract_mbot_rules", trees)
    yield Case("extract, 1 job", f"{extract} --preset mbotmoses --jobs 1", released)
    yield Case("extract, 2 jobs", f"{extract} --preset mbotmoses --jobs 2", released)
    for kind, program, arguments in (
        ("scfg", "extract-rules", f"{trees} --TargetSyntax"),
        ("ghkm", "extract-ghkm", trees),
        ("phrase", "extract", f"{text} 7"),
    ):
        ours = f"{extract} --kind {kind} --jobs 1"
        yield Case(f"extract {kind}, 1 job", ours, peer(given.moses, program, arguments))
    chain = None
    if given.mbot:
        score = quoted(given.mbot, "score_mbot")
        chain = f"""export LC_ALL=C
            {released}
            sort -T . rules > sorted
            sort -T . rules.inv > sorted.inv
            {score} sorted {quoted(prepared, "lex.f2e")} half
            {score} sorted.inv {quoted(prepared, "lex.e2f")} half.inv --Inverse
            sort -T . half.inv > half.inv.sorted
            {quoted(given.mbot, "consolidate_mbot")} half half.inv.sorted table --Mbot"""
    yield Case("train", f"{TREECONV} train {flags} --preset mbotmoses -o model", chain)


def scale_cases(given: argparse.Namespace) -> Iterator[Case]:
    for corpus in given.scale:
        conll = quoted(corpus, "target.conll")
        yield Case(f"convert {corpus.name}", f"{TREECONV} convert {conll} -o trees.xml")
        yield Case(f"stats {corpus.name}", f"{TREECONV} stats {conll}")
        train = f"{TREECONV} train {corpus_flags(corpus)} --preset mbotmoses -o model"
        yield Case(f"train {corpus.name}", train)


def medians(repeats: dict[str, int]) -> dict[str, Measurement]:
    """Run the commands in turns, so that a machine whose speed drifts treats all alike."""
    runs: dict[str, list[Measurement]] = {command: [] for command in repeats}
    for turn in range(max(repeats.values(), default=0)):
        for command in (command for command, times in repeats.items() if turn < times):
            with TemporaryDirectory() as folder:
                runs[command].append(measure(command, Path(folder)))
    return {
        command: Measurement(
            statistics.median(run.seconds for run in found),
            max(run.peak_memory for run in found),
            max(run.peak_disk for run in found),
        )
        for command, found in runs.items()
    }


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    for flag, meaning in {
        "--treebank": "the corpus for convert and stats",
        "--pairs": "the corpus for extract and train",
        "--unlift": "the corpus for unlift",
        "--malt": "MaltParser's jar",
        "--conll2mosesxml": "Moses' conll2mosesxml.py",
        "--mbot": "the folder with extract_mbot_rules, score_mbot and consolidate_mbot",
        "--moses": "the folder with extract, extract-rules and extract-ghkm",
    }.items():
        parser.add_argument(flag, type=Path, metavar="PATH", help=meaning)
    parser.add_argument("--scale", type=Path, nargs="+", default=[], help="corpora for us alone")
    parser.add_argument("--report", type=Path, nargs="+", help="treebanks to report on")
    parser.add_argument("--script-python", default="python3", help="a Python with lxml")
    parser.add_argument("--repeats", type=int, default=5, help="runs of ours; the median counts")
    parser.add_argument("--peer-repeats", type=int, default=1, help="runs of each peer")
    parser.add_argument("--only", default="", metavar="REGEX", help="run the cases it matches")
    return parser.parse_args()


def main() -> None:
    given = arguments()
    with TemporaryDirectory() as prepared:
        cases = [Case("--help", f"{TREECONV} --help"), *scale_cases(given)]
        cases += treebank_cases(given) if given.treebank else ()
        cases += format_cases(given, Path(prepared)) if given.treebank else ()
        cases += [unlift_case(given, Path(prepared))] if given.unlift else []
        cases += report_cases(given) if given.report else ()
        cases += grammar_cases(given, Path(prepared)) if given.pairs else ()
        cases = [case for case in cases if re.search(given.only, case.name)]
        repeats = {case.ours: given.repeats for case in cases}
        for peer in filter(None, (case.peer for case in cases)):
            repeats[peer] = given.repeats if peer.startswith(TREECONV) else given.peer_repeats
        found = medians(repeats)
    print("| Case | treeconv | Memory | Disk | Peers | Memory | Disk | Ratio |")
    print("| --- |" + " ---: |" * 7)
    for name, ours, peer in cases:
        theirs = [""] * 4
        if peer:
            theirs = [*shown(found[peer]), f"{found[peer].seconds / found[ours].seconds:.3g}"]
        print(f"| {' | '.join([name, *shown(found[ours]), *theirs])} |")


def shown(run: Measurement) -> list[str]:
    return [
        f"{run.seconds:.2f} s",
        f"{run.peak_memory / 1e6:,.0f} MB",
        f"{run.peak_disk / 1e6:,.0f} MB",
    ]


if __name__ == "__main__":
    main()
