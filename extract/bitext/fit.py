"""Whether an alignment as a whole belongs to its text. One pair alone fits many stories.

Links may be wrong and yet in range. Then *anchors* tell: two words that the text alone shows to be
translations, since they keep to the same sentences. Most anchors of a good alignment are linked.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import product, starmap
from math import sqrt
from typing import NamedTuple

from treeconv.constituency._batch import TreeBatch
from treeconv.errors import DataError, Problem
from treeconv.extract.bitext._links import Links
from treeconv.io.parallel import CHUNK_PAIRS
from treeconv.io.reader import Chunk

OTHER_TEXT = (
    "the text was probably tokenized differently for the aligner, or the files are out of step"
)

Link = tuple[int, int]

_FIRST_CHUNKS, _THEN_EVERY = 2, 100
_FREQUENT_WORDS = 60
_LEAST_SENTENCES = 3
_LEAST_DICE = 0.75
_LEAST_ANCHORS = 20


class _Pair(NamedTuple):
    source: tuple[str, ...]
    target: tuple[str, ...]
    links: frozenset[Link]


class _Reading(NamedTuple):
    """Another way to understand a link, and what to tell the user if that is the right one."""

    of: Callable[[int, int], Link]
    diagnosis: str


def _readings(target_first: bool) -> list[_Reading]:
    swap = "leave out --target-first" if target_first else "add --target-first"
    shifted = "look shifted, as if a side had a word more or less than the aligner was given"
    return [
        _Reading(lambda i, j: (i - 1, j - 1), "look 1-based: add --one-based"),
        _Reading(lambda i, j: (j, i), f"look swapped: {swap}"),
        _Reading(lambda i, j: (j - 1, i - 1), f"look 1-based and swapped: add --one-based, {swap}"),
        _Reading(lambda i, j: (i - 1, j), shifted),
        _Reading(lambda i, j: (i + 1, j), shifted),
        _Reading(lambda i, j: (i, j - 1), shifted),
        _Reading(lambda i, j: (i, j + 1), shifted),
        _Reading(lambda i, j: (i + 1, j + 1), shifted),
    ]


def is_sampled(chunk: Chunk) -> bool:
    number = chunk.first_sentence // CHUNK_PAIRS
    return number < _FIRST_CHUNKS or number % _THEN_EVERY == 0


def judge(
    source: TreeBatch,
    target: TreeBatch,
    links: Links,
    chunk: Chunk,
    unfit: Sequence[Problem],
    target_first: bool,
) -> None:
    """Raise an error for the whole file if need be. `unfit` are the links out of range."""
    sides = (bytes(batch.write("text")).decode().split("\n")[:-1] for batch in (source, target))
    pairs = [
        _Pair(tuple(one.split(" ")), tuple(other.split(" ")), frozenset(links.line(index)))
        for index, (one, other) in enumerate(zip(*sides, strict=True))
        if one and other and links.line(index)
    ]
    readings = _readings(target_first)
    if unfit and (diagnosis := _by_range(pairs, len(unfit), readings)):
        raise DataError(unfit[0]._replace(cause=f"{unfit[0].cause}; the links {diagnosis}"))
    pairs = list(dict.fromkeys(pairs))  # a repeated pair is no further evidence
    if diagnosis := _from_one(pairs, readings) or _by_anchors(pairs, readings) or _by_ends(pairs):
        cause = f"from here on, the links {diagnosis}. If they are right, add --trust-links"
        raise DataError(chunk.problem(0, "alignment", cause)._replace(sentence=None))


def _by_range(pairs: list[_Pair], unfit: int, readings: list[_Reading]) -> str | None:
    if unfit < len(pairs) / 10:
        return None
    for reading in readings[:3]:
        if sum(not _is_in_range(pair, reading) for pair in pairs) <= len(pairs) // 20:
            return reading.diagnosis
    if unfit >= max(5, len(pairs) / 4):
        return f"are out of range in {unfit} of {len(pairs)} pairs here: {OTHER_TEXT}"
    return None


def _is_in_range(pair: _Pair, reading: _Reading) -> bool:
    links = (reading.of(*link) for link in pair.links)
    return all(0 <= i < len(pair.source) and 0 <= j < len(pair.target) for i, j in links)


def _from_one(pairs: list[_Pair], readings: list[_Reading]) -> str | None:
    lines = {pair.links for pair in pairs}
    if len(lines) >= 6 and not any(0 in link for line in lines for link in line):
        return f"never touch a first word, and so {readings[0].diagnosis}"
    return None


def _by_ends(pairs: list[_Pair]) -> str | None:
    """A word that is the same in all sentences may be a marker that nobody aligns."""
    distinct = len({pair.links for pair in pairs})
    for side, (place, name) in product((0, 1), ((0, "first"), (-1, "last"))):
        sentences = [(pair.source, pair.target)[side] for pair in pairs]
        if distinct >= 30 and len({words[place] for words in sentences}) >= 10:
            ends = (place % len(words) for words in sentences)
            if not any(
                link[side] == end for it, end in zip(pairs, ends, strict=True) for link in it.links
            ):
                return f"never touch the {name} {('source', 'target')[side]} word: {OTHER_TEXT}"
    return None


def _by_anchors(pairs: list[_Pair], readings: list[_Reading]) -> str | None:
    # In a made-up corpus of a few words, keeping to the same sentences shows nothing.
    if len({word for pair in pairs for word in pair.source}) < max(1.5 * len(pairs), 40):
        return None
    anchors = list(_anchors(pairs))
    # Words that are left out say nothing.
    anchors = [
        (pair, (i, j)) for pair, (i, j) in anchors if any(i == a or j == b for a, b in pair.links)
    ]

    def linked_under(read: Callable[[int, int], Link]) -> set[int]:
        found = enumerate(link in starmap(read, pair.links) for pair, link in anchors)
        return {at for at, is_linked in found if is_linked}

    linked = linked_under(lambda i, j: (i, j))
    if len(linked) < 0.9 * len(anchors):
        found, diagnosis = max(
            ((linked_under(reading.of), reading.diagnosis) for reading in readings),
            key=lambda it: len(it[0]),
        )
        is_good = len(found) >= 0.4 * len(anchors)
        if is_good and len(found - linked) >= max(8, 4 * len(linked - found)):
            return diagnosis
    # Any links join the ends of two sentences.
    inner = [
        at in linked for at, (pair, (i, _)) in enumerate(anchors) if 0 < i < len(pair.source) - 1
    ]
    # Real alignments link seven in ten or more. We ask for half, less a standard deviation.
    if len(inner) >= _LEAST_ANCHORS and sum(inner) < (len(inner) - sqrt(len(inner))) / 2:
        return (
            f"join only {sum(inner)} of {len(inner)} words that are evidently translations, and "
            f"seem made for other text: {OTHER_TEXT}"
        )
    return None


def _anchors(pairs: list[_Pair]) -> Iterator[tuple[_Pair, Link]]:
    sources = _sentences_of([pair.source for pair in pairs])
    targets = _sentences_of([pair.target for pair in pairs])

    def dice(words: tuple[str, str]) -> float:
        one, other = sources[words[0]], targets[words[1]]
        return 2 * (one & other).bit_count() / (one.bit_count() + other.bit_count())

    candidates = [(word, word) for word in sources if word in targets]
    # Two such words cannot reach the least coefficient with fewer sentences in common.
    least_shared = _LEAST_DICE * _LEAST_SENTENCES
    candidates += [
        (one, other)
        for one, other in product(_frequent(sources, len(pairs)), _frequent(targets, len(pairs)))
        if (sources[one] & targets[other]).bit_count() >= least_shared
    ]
    partner: dict[str, str] = {}
    for words in sorted(
        (it for it in candidates if dice(it) >= _LEAST_DICE), key=dice, reverse=True
    ):
        if words[0] not in partner and words[1] not in partner.values():
            partner[words[0]] = words[1]
    for pair in pairs:
        times = Counter(pair.source), Counter(pair.target)
        for i, word in enumerate(pair.source):
            if word in partner and times[0][word] == times[1][partner[word]] == 1:
                yield pair, (i, pair.target.index(partner[word]))


def _sentences_of(sentences: list[tuple[str, ...]]) -> dict[str, int]:
    """For each word, a bit for each sentence that has it."""
    bits: dict[str, int] = defaultdict(int)
    for at, words in enumerate(sentences):
        for word in words:
            bits[word] |= 1 << at
    return bits


def _frequent(bits: dict[str, int], sentences: int) -> list[str]:
    """Rare words share their sentences by chance, and so do those in nearly all of them."""
    words = [it for it in bits if _LEAST_SENTENCES <= bits[it].bit_count() <= sentences / 2]
    return sorted(words, key=lambda word: -bits[word].bit_count())[:_FREQUENT_WORDS]
