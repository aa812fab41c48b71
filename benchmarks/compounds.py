"""Daiber's Table 8.4 for the three methods, Moses' splitter and CharSplit.

    python benchmarks/compounds.py MODEL TEXT GOLD compound-splitter.perl

MODEL was learnt from TEXT, and GOLD is the whole list, of which the test part is scored. CharSplit
is `compound-split` on PyPI. Moses gets TEXT without punctuation, and reads it as UTF-8.
"""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from compound_lists import parts_of
from compound_split import char_split

from treeconv.prepare import CompoundSplitter
from treeconv.prepare.compounds.text import between_marks

CHARSPLIT_THRESHOLD = 0.3


def split_by_moses(script: str, text: str, words: list[str]) -> list[str]:
    with TemporaryDirectory() as folder, open(text, encoding="utf-8") as lines:
        perl = ["perl", "-CSD", script, "-model", f"{folder}/model"]
        train = [*perl, "-train", "-corpus", "/dev/stdin"]
        with subprocess.Popen(train, stdin=subprocess.PIPE, encoding="utf-8") as training:
            for line in lines:
                bare = (it if it.isalpha() else between_marks(it)[1] for it in line.split())
                print(*bare, file=training.stdin)
        given = "\n".join([*words, ""])
        return subprocess.check_output(perl, input=given, encoding="utf-8").splitlines()


def cuts_of(word: str, parts: list[str]) -> set[int]:
    """Moses may cut several times, and any of its cuts may be the right one."""
    cuts, end = set(), len(word)
    for part in reversed(parts[1:]):
        cuts.add(end := word.lower().rfind(part.lower(), 0, end))
    return cuts


def by_charsplit(word: str) -> tuple[float, set[int]]:
    score, _, head = char_split.split_compound(word)[0]
    return score, {len(word) - len(head)} - {0}


def main(model: str, text: str, gold: str, script: str) -> None:
    rows = parts_of(Path(gold))[1]
    words, cuts = [it[0] for it in rows], {}
    for method in ("both", "analogy", "frequency"):
        splitter = CompoundSplitter(model, method=method)
        cuts[method] = [{splitter._best_cut(it)} - {0} for it in words]
    moses = [it.split() for it in split_by_moses(script, text, words)]
    cuts["Moses"] = list(map(cuts_of, words, moses))
    scored = list(map(by_charsplit, words))
    cuts["CharSplit"] = [it for _, it in scored]
    cuts["CharSplit above 0.3"] = [
        it if score > CHARSPLIT_THRESHOLD else set() for score, it in scored
    ]
    like_moses = CompoundSplitter(model, method="frequency", max_count=5)
    same = sum(
        " ".join(like_moses.split(a)).lower() == " ".join(b).lower()
        for a, b in zip(words, moses, strict=True)
    )
    print(f"frequency with --max-count 5 has Moses' parts for {same:,} of {len(words):,} words")

    # As in the thesis, a word could be cut after each of its beginnings that is a word.
    count = like_moses._cutter.lexicon.count
    places = [sum(count(it[:end].lower()) >= 5 for end in range(4, len(it) - 2)) for it in words]
    groups = {"all": [at for at, row in enumerate(rows) if row[1:]]}
    groups |= {f"{n} places": [at for at in groups["all"] if places[at] == n] for n in range(2, 6)}
    singles = [at for at, row in enumerate(rows) if not row[1:]]
    print(
        "",
        *(f"{name} ({len(it):,})" for name, it in groups.items()),
        f"whole ({len(singles):,})",
        sep="\t",
    )
    for name, found in cuts.items():
        cells = []
        for group in groups.values():
            right = sum(len(words[at]) - len(rows[at][2]) in found[at] for at in group)
            cut = sum(bool(found[at]) for at in group)
            cells.append(f"{100 * right / len(group):.1f} / {100 * cut / len(group):.1f}")
        whole = 100 * sum(not found[at] for at in singles) / len(singles)
        print(name, *cells, f"{whole:.1f}", sep="\t")


if __name__ == "__main__":
    main(*sys.argv[1:])
