"""Prototypes and splitting by frequency, word for word as their definitions have them."""

import math

import numpy as np


def unit(vector):
    return vector / np.linalg.norm(vector)


def support(vectors, modifier, linkers):
    return [
        (word, word[len(modifier + linker) :])
        for word in vectors
        for linker in sorted({"", *linkers}, key=len)
        if word.startswith(modifier + linker)
        and word[len(modifier + linker) :] in vectors
        and len(word) - len(modifier + linker) >= 3
    ]


def cosines(vectors, prototype, head):
    guess = unit(vectors[head]) + unit(vectors[prototype[0]]) - unit(vectors[prototype[1]])
    return {word: unit(guess) @ unit(vector) for word, vector in vectors.items()}


def rank(vectors, prototype, pair):
    found = cosines(vectors, prototype, pair[1])
    return 1 + sum(it > found[pair[0]] for it in found.values())


def prototypes(vectors, modifier, linkers, worst_rank, least_evidence=6):
    """Each with the set of the pairs that it explains."""
    pairs, found = support(vectors, modifier, linkers), []
    explained = {a: {b for b in pairs if rank(vectors, a, b) <= worst_rank} for a in pairs}
    while pairs:
        best = max(pairs, key=lambda it: len(explained[it] & set(pairs)))
        evidence = explained[best] & set(pairs)
        if len(evidence) < least_evidence:
            break
        found.append((best, evidence))
        pairs = [it for it in pairs if it not in evidence]
    return found


def cut_by_analogy(vectors, word, modifiers, linkers, worst_rank):
    """Algorithm 3, with the prototypes of all `modifiers`."""
    scored = [
        (cosine, len(word) - len(pair[1]))
        for modifier, own in modifiers.items()
        for pair in support(vectors, modifier, linkers)
        for prototype, _ in own
        if pair[0] == word
        and rank(vectors, prototype, pair) <= worst_rank
        and (cosine := cosines(vectors, prototype, pair[1])[word]) >= 0.5
    ]
    return max(scored, default=(0, 0))[1]


def segmentations(word, counts, linkers, is_first=True):
    if not word:
        yield ()
    for end in range(4, len(word) + 1):
        for linker in {""} if is_first else {"", *linkers}:
            if (
                word[:end].startswith(linker)
                and counts.get(part := word[len(linker) : end], 0) >= 5
            ):
                yield from ((part, *it) for it in segmentations(word[end:], counts, linkers, False))


def mean_count(parts, counts):
    return math.prod(counts.get(it, 0) for it in parts) ** (1 / len(parts))
