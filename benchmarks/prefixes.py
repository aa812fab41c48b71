"""How the length to which words are cut for eflomal changes the links and the translations.

    python benchmarks/prefixes.py CORPUS

CORPUS is a folder of `treeconv prepare` without parsers, with a development set. For each length,
this gives the share of links on which the two directions agree (Dice), and the development BLEU of
an untuned phrase-based system. eflomal runs one sampler, in place of three, to save time.
"""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from eflomal import Aligner
from sacrebleu import corpus_bleu

from treeconv.prepare import Corpus

LENGTHS = (0, 4, 5, 6)


def treeconv(*arguments: object) -> None:
    subprocess.run([sys.executable, "-m", "treeconv", *map(str, arguments), "-q"], check=True)


def lines(path: Path) -> list[str]:
    return path.read_text("utf-8").split("\n")[:-1]


def agreement(forward: Path, reverse: Path) -> float:
    shared = total = 0
    for one, other in zip(lines(forward), lines(reverse), strict=True):
        shared += len(set(one.split()) & set(other.split()))
        total += len(one.split()) + len(other.split())
    return 200 * shared / total


def main(source: Path, target: Path, dev: Path, reference: Path) -> None:
    with TemporaryDirectory() as folder:
        forward, reverse, links, lm, model, output = (Path(folder, name) for name in "frlamo")
        treeconv("lm", target, "--order", 3, "-o", lm)
        print("letters\tagreement\tBLEU")
        for length in LENGTHS:
            aligner = Aligner(n_samplers=1, source_prefix_len=length, target_prefix_len=length)
            aligner.align(lines(source), lines(target), str(forward), str(reverse))
            treeconv("align", "--forward", forward, "--reverse", reverse, "-o", links)
            corpus = "--source", source, "--target", target, "--align", links
            treeconv("train", "--kind", "phrase", *corpus, "-o", model)
            treeconv("translate", model, dev, "--lm", lm, "--pop-limit", 50, "-o", output)
            bleu = corpus_bleu(lines(output), [lines(reference)], tokenize="none", force=True)
            print(
                f"{length or 'all'}\t{agreement(forward, reverse):.1f}\t{bleu.score:.2f}",
                flush=True,
            )


if __name__ == "__main__":
    prepared = Corpus(sys.argv[1])
    assert prepared.dev, "the corpus has no development set"
    main(prepared.source, prepared.target, prepared.dev.source, prepared.dev.references[0])
