"""A few German nouns and their compounds, with vectors in which the analogies hold."""

from random import Random

import numpy as np

MODIFIERS = {"Haupt": "Haupt", "Kinder": "Kinder", "Arbeit": "Arbeits", "Schul": "Schul"}
HEADS = ["Ziel", "Stadt", "Zimmer", "Plan", "Buch", "Tür", "Ämter", "Garten", "Tisch", "Wagen"]
OTHERS = ["und", "der", "die", "das", "ist", "hat", "sehen", "Verwaltung", "Bahn", "Hof", "Blume"]


def vectors(seed=1, noise=0.1):
    random = np.random.default_rng(seed)
    found = {word: random.normal(size=16) for word in (*OTHERS, *HEADS, *MODIFIERS)}
    for modifier, spelt in MODIFIERS.items():
        for head in HEADS[: 3 if modifier == "Schul" else 8]:
            shifted = found[head] + 0.5 * found[modifier] + noise * random.normal(size=16)
            found[spelt + head.lower()] = shifted
    return found


def text():
    counts = {word: 200 if word in (*OTHERS, *HEADS, *MODIFIERS) else 2 for word in vectors()}
    words = [word for word, count in counts.items() for _ in range(count)]
    Random(1).shuffle(words)
    return "".join(" ".join(words[at : at + 9]) + " , .\n" for at in range(0, len(words), 9))


def vector_file(found, binary=False):
    rows = (
        word.encode() + b" " + row.astype("<f4").tobytes()
        if binary
        else " ".join([word, *map(str, row.astype("f4"))]).encode()
        for word, row in found.items()
    )
    return b"%d %d\n" % (len(found), len(next(iter(found.values())))) + b"\n".join([*rows, b""])
