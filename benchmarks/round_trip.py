"""How many lines come back from tokenizing and detokenizing, and how fast tokenizing is.

python benchmarks/round_trip.py LANGUAGE TRAINING TEST... [--show N]

The spacing is learnt from TRAINING. Of a CoNLL-U file, the `# text` lines are taken.
"""

import argparse
import time

from xopen import xopen

from treeconv.prepare.text.spacing import Spacing, count_gaps, learnt_spacing
from treeconv.prepare.text.tokenizer import Tokenizer


def lines_of(path: str) -> list[str]:
    with xopen(path, "rb") as file:
        lines = [line.decode() for line in file]
    if ".conllu" in path:
        return [it.removeprefix("# text = ") for it in lines if it.startswith("# text = ")]
    return lines


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("language")
    parser.add_argument("training")
    parser.add_argument("tests", nargs="+")
    parser.add_argument("--show", type=int, default=0, help="print so many lines that differ")
    arguments = parser.parse_args()
    tokenizer, training = Tokenizer(arguments.language), lines_of(arguments.training)
    start = time.process_time()
    pieces = [tokenizer.pieces(line.rstrip("\n")) for line in training]
    tokenized = time.process_time()
    spacing = learnt_spacing(count_gaps(pieces))
    print(
        f"{len(training):,} lines: {len(training) / (tokenized - start):,.0f} a CPU second with "
        f"the library's import, and {time.process_time() - tokenized:.1f} s to learn the spacing"
    )
    for path in arguments.tests:
        lines = [" ".join(line.split()) for line in lines_of(path)]
        words = list(map(tokenizer.words, lines))
        for name, way in ("rules alone", Spacing()), ("learnt", spacing):
            pairs = zip(lines, map(way.text, words), strict=True)
            wrong = [(line, back) for line, back in pairs if line != back]
            print(f"{path}, {name}: {1 - len(wrong) / len(lines):.1%} of {len(lines):,} lines")
        for line, back in wrong[: arguments.show]:
            at = next((at for at, it in enumerate(line) if it != back[at : at + 1]), 0)
            print(*(repr(it[max(at - 30, 0) : at + 20]) for it in (line, back)), sep="  ->  ")


if __name__ == "__main__":
    main()
