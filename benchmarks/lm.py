"""Time `treeconv lm` beside KenLM's lmplz, as whole processes; print a Markdown table.

Each figure is that of the run with the fewest CPU seconds. TEXT must be Moses-escaped or need no
escaping, so that both tools see the same words.
"""

import argparse
import shlex
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from measure import measure


def commands(arguments: argparse.Namespace) -> dict[str, str]:
    text, order = shlex.quote(str(arguments.text.resolve())), arguments.order
    ours = f"{shlex.quote(sys.executable)} -m treeconv lm {text} --from text --order {order}"
    ours += f" --prune {','.join(arguments.prune)}"
    found = {
        f"`treeconv lm --jobs {jobs}`": f"{ours} --memory {arguments.memory}MB -j {jobs} -o ours"
        for jobs in arguments.jobs
    }
    if arguments.lmplz:
        lmplz = shlex.quote(str(arguments.lmplz.resolve()))
        lmplz += f" --prune {' '.join(arguments.prune)}"
        found["`lmplz`"] = f"{lmplz} -o {order} -S {arguments.memory}M -T . < {text} > theirs"
    return found


def largest_difference(ours: Path, theirs: Path) -> float:
    """Both tools list the n-grams in the same order."""
    largest = 0.0
    with open(ours, "rb") as one, open(theirs, "rb") as other:
        for lines in zip(one, other, strict=True):
            first, second = (line.split(b"\t") for line in lines)
            if len(first) > 1 and first[1] == second[1]:
                numbers = zip(first[::2], second[::2], strict=True)
                largest = max(largest, *(abs(float(a) - float(b)) for a, b in numbers))
            elif first != second:
                raise SystemExit(f"the models differ: {lines}")
    return largest


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("text", type=Path, help="tokenized text without empty lines")
    parser.add_argument("--lmplz", type=Path, help="the path of lmplz")
    parser.add_argument("--order", type=int, default=5)
    parser.add_argument("--prune", nargs="+", default=["0"], help="a threshold for each order")
    parser.add_argument("--memory", type=int, default=500, help="in megabytes, for each tool")
    parser.add_argument("--jobs", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--runs", type=int, default=3)
    arguments = parser.parse_args()
    print("| Tool | Seconds | CPU seconds | Memory |\n| --- | ---: | ---: | ---: |")
    with TemporaryDirectory() as folder:
        for name, command in commands(arguments).items():
            runs = (measure(command, Path(folder)) for _ in range(arguments.runs))
            best = min(runs, key=lambda it: it.cpu_seconds)
            memory = best.peak_memory / 1e6
            print(f"| {name} | {best.seconds:.2f} | {best.cpu_seconds:.2f} | {memory:,.0f} MB |")
        if arguments.lmplz:
            difference = largest_difference(Path(folder, "ours"), Path(folder, "theirs"))
            print(f"\nThe largest difference between two entries is {difference:.1g}.")


if __name__ == "__main__":
    main()
