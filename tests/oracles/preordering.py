"""Orders, their scores and Kendall's τ, by trying everything."""

from itertools import chain, combinations, permutations, product
from statistics import mean


def members(heads, head):
    """The words of each member of a family, counted from 0. Node 0 has no word of its own."""
    return [
        [word - 1] if word == head else sorted(subtree(heads, word))
        for word in range(1, len(heads) + 1)
        if word == head or heads[word - 1] == head
    ]


def subtree(heads, word):
    below = (other for other, head in enumerate(heads, 1) if head == word)
    return [word - 1, *(it for other in below for it in subtree(heads, other))]


def pairs(heads):
    """Each two members of each family."""
    return [it for head in range(len(heads) + 1) for it in combinations(members(heads, head), 2)]


def all_orders(heads, head=0):
    parts = [
        [[word - 1]] if word == head else all_orders(heads, word)
        for word in range(1, len(heads) + 1)
        if word == head or heads[word - 1] == head
    ]
    return [list(chain(*chosen)) for moved in permutations(parts) for chosen in product(*moved)]


def log_odds(order, heads, odds):
    """The log probability of an order, less that of the original."""
    swapped = (order.index(a[0]) > order.index(b[0]) for a, b in pairs(heads))
    return sum(it for it, is_swapped in zip(odds, swapped, strict=True) if is_swapped)


def places(links):
    return {i: mean(j for other, j in links if other == i) for i, _ in links}


def tau(order, links):
    place = places(links)
    found = combinations([place[word] for word in order if word in place], 2)
    agreeing = [one < other for one, other in found if one != other]
    return mean(agreeing) if agreeing else None


def crossings(first, second, links):
    return sum(j > m for i, j in links if i in first for k, m in links if k in second)


def overlap(order, links):
    """The n-grams that it shares with the links' own order."""
    place, size = places(links), len(order)
    linked = sorted(place)
    anchors = [next((it for it in linked if it >= word), linked[-1]) for word in range(size)]
    own = sorted(range(size), key=lambda word: place[anchors[word]])
    ngrams = [own[at : at + n] for n in range(2, 8) for at in range(size - n + 1)]
    return sum(order[at : at + n] in ngrams for n in range(2, 8) for at in range(size - n + 1))


def paths(arcs, node=0):
    return [words for words, _ in scored_paths(arcs, node)]


def scored_paths(arcs, node=0):
    return [
        ((arc.word, *rest), arc.score + score)
        for arc in arcs
        if arc.start == node
        for rest, score in scored_paths(arcs, arc.end)
    ] or [((), 0)]
