"""Chooses the weights of the method `both` on the development tenth of a list of compounds.

    python benchmarks/compound_weights.py GOLD CORPUS MODEL...

CORPUS is a folder of `treeconv prepare` from German to English. The list has only nouns, so rare
words of that corpus join its single words, if they are translated one to one and are names or no
nouns. The models are of cased German texts, best of different sizes. The weights for other
languages are chosen with the same models and words, once their capitals are taken out.
"""

import sys
from collections import Counter
from pathlib import Path
from random import Random

import numpy as np
from compound_lists import parts_of
from scipy.optimize import minimize

from treeconv.io.packed import PackedFile
from treeconv.prepare import Corpus
from treeconv.prepare.compounds._cuts import CONTEXTS, FEATURES, CutScorer, Lexicon, tally
from treeconv.prepare.compounds.methods import COMPOUND_MODEL

OTHER_WORDS = 500


def scorer_of(file: PackedFile, capitals: str) -> CutScorer:
    columns = file.strings("words"), file.ints("counts"), file.ints(capitals)
    lexicon = Lexicon(*columns, file.header["linkers"])
    cuts = lexicon.rough_cuts()
    tallies = [tally(lexicon, cuts, it) for it in range(CONTEXTS)]
    return CutScorer(lexicon, cuts, file.ints("analogy cuts"), tallies, dict.fromkeys(FEATURES, 0))


def choices(scorer: CutScorer, rows: list[list[str]]):
    """For each word, the features of staying whole and of each cut, and the right one of those."""
    for word, *parts in rows:
        cuts = {0: [0] * len(FEATURES)} | scorer.features(word.lower(), word[0].isupper())
        right = len(word) - len(parts[1]) if parts else 0
        if right in cuts:
            yield list(cuts.values()), list(cuts).index(right)


def fitted(words: list) -> np.ndarray:
    values = np.array([row for rows, _ in words for row in rows])
    sizes = np.array([len(rows) for rows, _ in words])
    starts, right = sizes.cumsum() - sizes, np.array([it for _, it in words])
    scale = values.std(0) + 0.01
    values /= scale

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        scores = values @ weights
        totals = np.logaddexp.reduceat(scores, starts)
        errors = np.exp(scores - totals.repeat(sizes))
        errors[starts + right] -= 1
        lost = (totals - scores[starts + right]).sum() + weights @ weights
        return lost, errors @ values + 2 * weights

    return minimize(loss, np.zeros(len(FEATURES)), jac=True, method="BFGS").x / scale


def other_single_words(corpus: Corpus) -> list[list[str]]:
    files = corpus.source, corpus.target, corpus.align
    counts, found = Counter(corpus.source.read_text("utf-8").split()), []
    for source, target, line in zip(
        *(it.read_text("utf-8").split("\n") for it in files), strict=True
    ):
        links = [tuple(map(int, it.split("-"))) for it in line.split()]
        uses = Counter(end for link in links for end in enumerate(link))
        for i, j in links:
            word, translation = source.split(" ")[i], target.split(" ")[j]
            is_rare = counts[word] <= 3 and word.isalpha() and len(word) >= 7
            if (
                is_rare
                and uses[0, i] == uses[1, j] == 1
                and (word == translation or word.islower())
            ):
                found.append([word])
    return Random(1).sample(found, OTHER_WORDS)


def main(gold: str, corpus: str, *models: str) -> None:
    development = parts_of(Path(gold))[0] + other_single_words(Corpus(corpus))
    small = [[it.lower() for it in row] for row in development]
    for name, capitals, rows in (
        # A model of cased text may be given lowercased text too.
        ("WHERE_CAPITALS_MARK_NOUNS", "capitals", development + small[::10]),
        ("ELSEWHERE", "counts", small),
    ):
        sets = [
            list(choices(scorer_of(PackedFile(it, COMPOUND_MODEL), capitals), rows))
            for it in models
        ]
        weights = fitted([word for words in sets for word in words]).round(2)
        for model, words in zip(models, sets, strict=True):
            found = [
                (right > 0, (np.array(rows) @ weights).argmax() == right) for rows, right in words
            ]
            shares = (np.mean([hit for cut, hit in found if cut == it]) for it in (True, False))
            print("{}: accuracy {:.1%}, kept whole {:.1%}".format(model, *shares), file=sys.stderr)
        print(name, "=", dict(zip(FEATURES, weights.tolist(), strict=True)))


if __name__ == "__main__":
    main(*sys.argv[1:])
