"""How often each value of a source word goes with each target word, and with each ending."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple

from treeconv.io.packed import PackedFile, Part, ints_of
from treeconv.native._buffers import Ints, Strings
from treeconv.prepare.morphology.analyses import Analysis

_LONGEST_ENDING = 3


class EndingTable(NamedTuple):
    """Key k has the `values` and their `counts` from `firsts[k]` on. `names` spells the values."""

    names: Sequence[tuple[str, str]]
    keys: Strings
    firsts: Ints
    values: Ints
    counts: Ints

    def saved(self, name: str) -> dict[str, Part]:
        names = "\n".join(map("\t".join, self.names)).encode()
        parts: tuple[Part, ...] = names, self.keys, self.firsts, self.values, self.counts
        return {f"{name} {field}": it for field, it in zip(self._fields, parts, strict=True)}


def keys_of(word: str) -> list[str]:
    """From the most general, which all words have, to the word itself."""
    small = word.lower()
    endings = (small[-size:] for size in range(1, min(_LONGEST_ENDING + 1, len(small))))
    return ["", *endings, f" {small}"]


def counted_endings(pairs: Iterable[tuple[Analysis, str]]) -> EndingTable:
    """From the analysis of each source word, and the form of its partner."""
    counts: dict[str, Counter[int]] = defaultdict(Counter)
    numbers: dict[tuple[str, str], int] = {}
    for (analysis, word), count in Counter(pairs).items():
        values = [numbers.setdefault(it, len(numbers)) for it in analysis.items()]
        for key in keys_of(word) if values else ():
            for value in values:
                counts[key][value] += count
    return EndingTable(
        list(numbers),
        Strings.listing(counts),
        ints_of(accumulate(map(len, counts.values()), initial=0)),
        ints_of(value for it in counts.values() for value in it),
        ints_of(count for it in counts.values() for count in it.values()),
    )


def stored_endings(file: PackedFile, name: str) -> EndingTable:
    lines = file.data(f"{name} names").decode().splitlines()
    names = [(attribute, value) for attribute, value in (it.split("\t") for it in lines)]
    numbers = (file.ints(f"{name} {it}") for it in ("firsts", "values", "counts"))
    table = EndingTable(names, file.strings(f"{name} keys"), *numbers)
    firsts, values, counts = (it.tolist() for it in table[2:])
    is_whole = len(firsts) == len(table.keys) + 1 and firsts[-1] == len(values) == len(counts)
    if not is_whole or firsts != sorted(firsts) or firsts[0] or {*values} != {*range(len(names))}:
        raise ValueError("the counts of endings do not fit their keys")
    return table
