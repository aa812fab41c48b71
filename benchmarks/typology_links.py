"""Links for a small text in many languages, which lean less towards English order than eflomal's.

    python benchmarks/typology_links.py eng.conll OUTPUT tur.txt.gz kor.txt.gz ...

eng.conll is the parsed English, and each other file is its raw translation. The folder OUTPUT gets
`first/tur.align` from eflomal on stems. For a second run, the English is put into the order that
those links teach, and `tur.align` has the links that both runs find. No language sees another.
"""

import sys
import unicodedata
from pathlib import Path
from tempfile import TemporaryDirectory

from eflomal import Aligner
from xopen import xopen

import treeconv
from treeconv.extract.bitext.align import grow_diag_final_and
from treeconv.translate import learn_preordering, preorder_file

LETTERS_OF_LEMMA, LETTERS_OF_STEM = 5, 4
# A letter of these scripts is a whole syllable.
SYLLABLES_OF_STEM = {"HANGUL": 2, "ETHIOPIC": 3}

Links = list[set[tuple[int, int]]]


def stems_in(line: str) -> list[str]:
    """The last syllable of a longer Korean word is mostly a particle, and so a word of its own."""
    spaced = "".join(f" {it} " if unicodedata.category(it)[0] in "PS" else it for it in line)
    stems = []
    for word in spaced.lower().split():
        script = unicodedata.name(word[0], "?").split()[0]
        stems.append(word[: SYLLABLES_OF_STEM.get(script, LETTERS_OF_STEM)])
        if script == "HANGUL" and word != stems[-1]:
            stems.append(f"+{word[-1]}")
    return stems


def read_links(path: Path) -> Links:
    lines = path.read_text().splitlines()
    return [{tuple(map(int, it.split("-"))) for it in line.split()} for line in lines]


def write_links(path: Path, links: Links) -> None:
    path.write_text("".join(" ".join(f"{i}-{j}" for i, j in sorted(it)) + "\n" for it in links))


def aligned(source: list[list[str]], target: list[list[str]], room: Path) -> tuple[Links, Links]:
    """By grow-diag-final-and, and the links of both directions."""
    files, sides = (room / "forward", room / "reverse"), (source, target)
    Aligner(n_samplers=1).align(*(list(map(" ".join, it)) for it in sides), *map(str, files))
    pairs = list(zip(*map(read_links, files), strict=True))
    return [set(grow_diag_final_and(*it)) for it in pairs], [one & other for one, other in pairs]


def own_orders(conll: Path, links: Links, room: Path) -> list[list[int]]:
    write_links(room / "links", links)
    learn_preordering(conll, room / "links", room / "model", jobs=1)
    preorder_file(room / "model", conll, room / "orders", to="order", jobs=1)
    return [list(map(int, it.split())) for it in (room / "orders").read_text().splitlines()]


def main(conll: Path, output: Path, *texts: Path) -> None:
    (output / "first").mkdir(parents=True, exist_ok=True)
    source = [[it.lemma[:LETTERS_OF_LEMMA] for it in tree.words] for tree in treeconv.read(conll)]
    for text in texts:
        name = text.name.partition(".")[0] + ".align"
        with xopen(text, encoding="utf-8") as lines, TemporaryDirectory() as folder:
            target, room = list(map(stems_in, lines)), Path(folder)
            first, sure = aligned(source, target, room)
            write_links(output / "first" / name, first)
            orders = own_orders(conll, sure, room)
            moved = [[it[at] for at in order] for it, order in zip(source, orders, strict=True)]
            both = zip(first, aligned(moved, target, room)[0], orders, strict=True)
            kept = [one & {(order[i], j) for i, j in other} for one, other, order in both]
            write_links(output / name, kept)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
