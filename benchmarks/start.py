"""Time compiling a language model, the first translation, and a `Translator`'s single sentences.

The model is compiled with the language model, if it is not yet. Times are medians of wall seconds.
"""

import argparse
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from measure import measure
from peers import absolute, command, lines, print_table

from treeconv.translate import Translator
from treeconv.translate.lm.arpa import promised_ngrams

TREECONV = Path(sys.executable).with_name("treeconv")
BINARIES = ("ours", "theirs")


def in_turns(commands: dict[str, str], folder: Path, repeats: int) -> list[list[str]]:
    rounds = []
    for _ in range(repeats):
        for binary in BINARIES:  # removing the last one is no part of either's work
            (folder / binary).unlink(missing_ok=True)
        rounds.append([measure(it, folder) for it in commands.values()])
    return [
        [
            name,
            f"{statistics.median(it.seconds for it in runs):.2f} s",
            f"{statistics.median(it.cpu_seconds for it in runs):.2f} s",
            f"{max(it.peak_memory for it in runs) / 1e6:,.0f} MB",
        ]
        for name, runs in zip(commands, zip(*rounds, strict=True), strict=True)
    ]


def milliseconds(given: argparse.Namespace, work: Callable[[Translator], object]) -> float:
    """For each sentence, with a new `Translator` on one thread."""
    translator = Translator(given.model, lm=given.lm, jobs=1)
    start = time.perf_counter()
    work(translator)
    return 1000 * (time.perf_counter() - start) / given.sentences


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=absolute, help="a model folder")
    parser.add_argument("--lm", type=absolute, required=True, help="an ARPA file")
    parser.add_argument("--input", type=absolute, required=True, help="tokenized text")
    parser.add_argument("--sentences", type=int, default=100)
    parser.add_argument("--build-binary", type=absolute, help="also time compiling, beside this")
    parser.add_argument("--repeats", type=int, default=3)
    given = parser.parse_args()
    sentences = lines(given.input)[: given.sentences]
    given.sentences = len(sentences)
    measure(command(TREECONV, "compile", given.model, "--lm", given.lm), Path())
    commands = {}
    if given.build_binary:
        commands["`compile`"] = command(TREECONV, "compile", given.lm, "-o", "ours")
        commands["`build_binary`"] = command(given.build_binary, given.lm, "theirs")
    commands["One sentence"] = command(TREECONV, "translate", given.model, "one", "--lm", given.lm)
    with TemporaryDirectory() as name:
        Path(name, "one").write_text(f"{sentences[0]}\n", encoding="utf-8")
        print_table(["Run", "Wall", "CPU", "Memory"], in_turns(commands, Path(name), given.repeats))
        for binary in BINARIES if given.build_binary else ():
            size = Path(name, binary).stat().st_size / promised_ngrams(given.lm)
            print(f"Bytes for each n-gram, {binary}: {size:.1f}")
    batch = milliseconds(given, lambda it: list(it.translate_all(sentences)))
    single = milliseconds(given, lambda it: list(map(it.translate, sentences)))
    print(f"Milliseconds for a sentence: {batch:.2f} in a batch, {single:.2f} one by one")


if __name__ == "__main__":
    main()
