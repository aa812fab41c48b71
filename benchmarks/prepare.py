"""The speed and the memory of `prepare`, without parser and aligner.

    python benchmarks/prepare.py SOURCE TARGET en ru [--pairs 100000 300000] [--jobs 2]

The raw files are repeated up to each size. A few letters change in each copy, so that the
vocabulary keeps growing, and no cache has an easier time than on a real corpus of that size.
"""

import argparse
import shlex
import sys
from itertools import count, islice
from pathlib import Path
from tempfile import TemporaryDirectory

from measure import measure
from xopen import xopen

UNTIL_ALIGNING = """
import sys
from treeconv.prepare import prepare_corpus

def stop_at_aligning(stage, share):
    if stage == "Reading":  # the aligner's input
        sys.exit()

prepare_corpus(
    "source", "target", output="corpus", source_language=sys.argv[1], target_language=sys.argv[2],
    hold_out=1000, jobs=int(sys.argv[3]), progress=stop_at_aligning,
)
"""


def respelt(line: str, copy: int) -> str:
    """Each tenth word gets a further letter, which depends on the copy."""
    words = line.split()
    for at in range(copy % 10, len(words) if copy else 0, 10):
        if words[at].isalpha():
            words[at] += "abcdefghijklmnopqrstuvwxyz"[copy % 26]
    return " ".join(words) + "\n"


def grow(path: str, output: Path, size: int) -> None:
    with xopen(path, encoding="utf-8", newline="\n") as file:
        lines = list(file)
    with open(output, "w", encoding="utf-8") as file:
        file.writelines(islice((respelt(line, copy) for copy in count() for line in lines), size))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("source", "target", "source_language", "target_language"):
        parser.add_argument(name)
    parser.add_argument("--pairs", type=int, nargs="+", default=[100_000, 300_000])
    parser.add_argument("--jobs", default="2")
    given = parser.parse_args()
    languages = given.source_language, given.target_language
    command = shlex.join([sys.executable, "-c", UNTIL_ALIGNING, *languages, given.jobs])
    print("pairs\tseconds\tpairs/s\tCPU s\tMB")
    for size in given.pairs:
        with TemporaryDirectory() as folder:
            grow(given.source, Path(folder, "source"), size)
            grow(given.target, Path(folder, "target"), size)
            it = measure(command, Path(folder))
        figures = f"{it.seconds:.1f}\t{size / it.seconds:.0f}\t{it.cpu_seconds:.1f}"
        print(f"{size}\t{figures}\t{it.peak_memory / 1e6:.0f}", flush=True)


if __name__ == "__main__":
    main()
