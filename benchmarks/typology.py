"""The gain in Kendall's τ of a universal model for each language, with its whole family left out.

    python benchmarks/typology.py eng.conll WALS LINKS [CHECK] --plot typology.svg

LINKS is a folder of typology_links.py. The models learn from all but the last 1,000 sentences, and
are scored on those. CHECK has other links for them, with empty lines for any that it leaves out.
"""

import argparse
from itertools import groupby
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory
from typing import NamedTuple

from treeconv.analysis.drawing.figures import BLUE, GREY, ORANGE, StyledFigure, own_style, save
from treeconv.prepare.preordering.typology.wals import read_wals
from treeconv.translate import Preorderer, learn_preordering, score_preordering

HELD_OUT = 1000


class Result(NamedTuple):
    """`gains` are with and without typology, for LINKS and then for CHECK."""

    name: str
    family: str
    original: float
    gains: list[float]


def cut(path: Path, end: str, room: Path) -> tuple[Path, Path]:
    """Into the records to learn from and those to score on. Each of them has that `end`."""
    records = [it + end for it in path.read_text("utf-8").split(end)[:-1]]
    parts = room / f"{path.name}.train", room / f"{path.name}.test"
    for part, lines in zip(parts, (records[:-HELD_OUT], records[-HELD_OUT:]), strict=True):
        part.write_text("".join(lines), "utf-8")
    return parts


def results_of(given: argparse.Namespace, room: Path) -> list[Result]:
    atlas, (train, test) = read_wals(given.wals), cut(given.conll, "\n\n", room)
    links = {it.stem: cut(it, "\n", room) for it in sorted(given.links.glob("*.align"))}
    entries = {code: atlas.language(code) for code in links}
    families = {code: it.family or it.name for code, it in entries.items()}
    results, models = [], {False: room / "with", True: room / "without"}
    for family, codes in groupby(sorted(links, key=families.get), families.get):
        others = {code: it for code, (it, _) in links.items() if families[code] != family}
        for without, model in models.items():
            learn_preordering(train, others, model, wals=given.wals, without_typology=without)
        for code in codes:
            both = [Preorderer(it, language=code) for it in models.values()]
            files = [links[code][1], *([given.check / f"{code}.align"] if given.check else [])]
            scores = [score_preordering(it, test, file, best=1) for file in files for it in both]
            gains = [it.model - it.original for it in scores]
            results.append(Result(entries[code].name, family, scores[0].original, gains))
            print(*results[-1][:2], *(f"{it:.2f}" for it in (scores[0].original, *gains)), sep="\t")
    return results


def draw(results: list[Result], path: Path) -> None:
    ranked = sorted(results, key=lambda it: it.gains[0])
    names = [it.name.partition(" (")[0] for it in ranked]
    with own_style():
        figure = StyledFigure(figsize=(6, 0.2 * len(ranked) + 1), layout="constrained")
        axes = figure.subplots()
        own, control = ([it.gains[at] for it in ranked] for at in range(2))
        axes.barh(names, own, color=BLUE, label="with typology")
        axes.plot(control, names, "o", color=ORANGE, markersize=4, label="without")
        axes.axvline(0, color=GREY, linewidth=0.8)
        axes.set(xlabel="Gain in Kendall's τ over the English order", ylim=(-1, len(ranked)))
        axes.grid(axis="x")
        axes.legend(loc="lower right")
        save(figure, path)


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    for name in ("conll", "wals", "links"):
        arguments.add_argument(name, type=Path)
    arguments.add_argument("check", type=Path, nargs="?")
    arguments.add_argument("--plot", type=Path, required=True)
    given = arguments.parse_args()
    with TemporaryDirectory() as folder:
        results = results_of(given, Path(folder))
    for name, summary in {"mean": mean, "least": min}.items():
        columns = zip(*(it.gains for it in results), strict=True)
        print(name, "", "", *(f"{summary(it):.2f}" for it in columns), sep="\t")
    draw(results, given.plot)


if __name__ == "__main__":
    main()
