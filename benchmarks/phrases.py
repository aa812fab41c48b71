"""How well and how fast phrases are learnt.

    python benchmarks/phrases.py TRAIN.conll TRAIN.mrg DEV.conll DEV.mrg PARSED.conll OTHER.conll

The first four are a treebank with both kinds of tree, uncompressed, with a tree on each line.
PARSED is the development set as a parser gives it. OTHER is any further treebank, whose styles
`flat` and `left` are learnt from four fifths of it.
"""

import re
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from hashlib import sha256
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from measure import measure

import treeconv

TREECONV = f"{sys.executable} -m treeconv"
SIZES = (100, 1000)


def sentences(path: Path) -> list[str]:
    return [f"{it}\n\n" for it in path.read_text("utf-8").strip().split("\n\n")]


def lines(path: Path) -> list[str]:
    return path.read_text("utf-8").splitlines(keepends=True)


def written(path: Path, texts: list[str]) -> Path:
    with open(path, "w", encoding="utf-8") as file:
        file.writelines(texts)
    return path


def f1(conll: Path, reference: Path, output: Path, model: Path | None) -> str:
    treeconv.convert_file(conll, output, style="phrase", phrase_model=model, to="brackets", jobs=1)
    return f"{treeconv.evaluate_trees([output], reference)[0].labelled.f1:.2f}"


def learnt(model: Path, conll: list[str], trees: list[str]) -> str:
    files = written(model.with_suffix(".conll"), conll), written(model.with_suffix(".mrg"), trees)
    cost = measure(
        f"{TREECONV} learn-phrases {files[0]} --trees {files[1]} -o {model}", model.parent
    )
    return f"{cost.seconds:.0f} s\t{cost.peak_memory / 1e6:.0f} MB"


def code(name: str) -> str:
    return "x" + sha256(name.encode()).hexdigest()[:6]


def renamed_conll(path: Path) -> list[str]:
    def renamed(line: str) -> str:
        cells = line.split("\t")
        return "\t".join(code(it) if at in (3, 4, 5, 7) else it for at, it in enumerate(cells))

    return ["\n".join(map(renamed, it.split("\n"))) for it in sentences(path)]


def renamed_trees(path: Path) -> list[str]:
    """Scoring knows punctuation by its tags here, and the top by its label, so these stay."""

    def renamed(found: re.Match[str]) -> str:
        label = "ADVP" if found[1] == "PRT" else found[1]  # scoring takes these for one
        return "(" + (label if label == "ROOT" else code(label))

    return [re.sub(r"\(([A-Z]+)(?=\S* \()", renamed, it) for it in lines(path)]


def curve(folder: Path, size: int | None, files: list[Path]) -> str:
    conll, trees, dev, reference, parsed = files
    pairs = list(zip(sentences(conll), lines(trees), strict=True))
    if size:
        pairs = Random(1).sample(pairs, size)
    model = folder / f"{size or 'all'}.json"
    cost = learnt(model, *map(list, zip(*pairs, strict=True)))
    scores = (f1(it, reference, model.with_suffix(".out"), model) for it in (dev, parsed))
    return "\t".join([f"{len(pairs):,} sentences", *scores, cost])


def renamed(folder: Path, files: list[Path]) -> str:
    conll, trees, dev, reference, _ = files
    model = folder / "renamed.json"
    cost = learnt(model, renamed_conll(conll), renamed_trees(trees))
    dev = written(folder / "renamed.dev", renamed_conll(dev))
    reference = written(folder / "renamed.reference", renamed_trees(reference))
    return f"renamed\t{f1(dev, reference, folder / 'renamed.out', model)}\t\t{cost}"


def style(folder: Path, name: str, other: Path) -> str:
    model, trees = folder / f"{name}.json", folder / f"{name}.all"
    treeconv.convert_file(other, trees, style=name, to="brackets")
    sides = sentences(other), lines(trees)
    cost = learnt(model, *([it for at, it in enumerate(side) if at % 5] for side in sides))
    test = [written(folder / f"{name}.{at}", side[::5]) for at, side in enumerate(sides)]
    return f"style {name}\t{f1(*test, folder / f'{name}.out', model)}\t\t{cost}"


def speed(folder: Path, conll: Path, copies: int) -> str:
    big = written(folder / "big.conll", sentences(conll) * copies)
    words = copies * sum(len(it.words) for it in treeconv.read(conll))
    command = f"{TREECONV} convert {big} --style phrase --phrase-model all.json -j2 -o /dev/null"
    cost = measure(command, folder)
    return f"{words:,} words\t{words / cost.seconds:,.0f} a second\t{cost.peak_memory / 1e6:.0f} MB"


def main(*paths: Path) -> None:
    *files, other = paths
    warnings.simplefilter("ignore", treeconv.TreeconvWarning)
    with TemporaryDirectory() as name, ProcessPoolExecutor(2) as pool:
        folder = Path(name)
        print("\tF1\tF1 after the parser\tlearning\tmemory")
        by_rules = (f1(it, files[3], folder / "rules.out", None) for it in (files[2], files[4]))
        print("built-in rules", *by_rules, sep="\t")
        rows = [pool.submit(curve, folder, size, files) for size in (None, *SIZES)]
        rows += [pool.submit(renamed, folder, files)]
        rows += [pool.submit(style, folder, it, other) for it in ("flat", "left")]
        for row in rows:
            print(row.result(), flush=True)
        for copies in (3, 15):
            print(speed(folder, files[0], copies))


if __name__ == "__main__":
    main(*(Path(it).absolute() for it in sys.argv[1:]))
