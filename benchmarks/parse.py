"""Time `treeconv parse` beside each parser alone, on the words of a CoNLL file without heads.

A parser alone reads that file and writes CoNLL. Times are the least CPU seconds of all processes,
with one job. MaltParser needs tags in the file, and the other parsers ignore them.
"""

import argparse
import os
import shlex
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from measure import measure

TREECONV = Path(sys.executable).with_name("treeconv")

ALONE = {
    "udpipe": """
import sys
from ufal.udpipe import Model, Pipeline
model = Model.load(sys.argv[1])
print(Pipeline(model, "conllu", "", "", "conllu").process(sys.stdin.read()), end="")
""",
    "spacy": """
import sys, spacy
from spacy.tokens import Doc
nlp = spacy.load(sys.argv[1], exclude=["ner"])
blocks = sys.stdin.read().strip().split("\\n\\n")
sentences = ([row.split("\\t")[1] for row in block.split("\\n")] for block in blocks)
for doc in nlp.pipe(Doc(nlp.vocab, words) for words in sentences):
    for it in doc:
        cells = it.i + 1, it, it.lemma_, it.pos_, it.tag_, it.morph, it.head.i + 1, it.dep_
        print("\\t".join(map(str, cells)))
    print()
""",
}


def alone(parser: str, conll: str) -> str:
    kind, _, rest = parser.partition(":")
    if kind != "command":
        rest = shlex.join([sys.executable, "-c", ALONE[kind], rest])
    return f"{rest.replace('{input}', conll).replace('{output}', 'result')} < {conll} > alone"


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("conll", type=Path, help="without comments and ranges")
    arguments.add_argument("parsers", nargs="+", help="as for --parser, with absolute paths")
    arguments.add_argument("--repeats", type=int, default=3)
    given = arguments.parse_args()
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    conll = shlex.quote(str(given.conll.absolute()))
    sentences = given.conll.read_bytes().count(b"\n\n")
    print("| Parser | Sentences | Alone | `parse` | Ratio |\n| --- | ---: | ---: | ---: | ---: |")
    for parser in given.parsers:
        ours = f"{TREECONV} parse {conll} --parser {shlex.quote(parser)} -j 1 -o ours"
        with TemporaryDirectory() as folder:
            rounds = [
                [measure(it, Path(folder)).cpu_seconds for it in (alone(parser, conll), ours)]
                for _ in range(given.repeats)
            ]
        bare, whole = map(min, zip(*rounds, strict=True))
        print(f"| {parser} | {sentences:,} | {bare:.1f} | {whole:.1f} | {whole / bare:.2f} |")


if __name__ == "__main__":
    main()
