"""Permutation lattices: the smallest deterministic automata of some orders (Daiber 2018, 6.4.1)."""

from collections.abc import Sequence

from treeconv.io.lattices import Arc


def lattice_of(orders: Sequence[Sequence[int]], words: Sequence[str]) -> list[Arc]:
    """A node stands for the ways to go on from it, so beginnings with the same ways share one."""
    # Sorted, so that equal sets of endings are equal tuples.
    nodes = {tuple(sorted(set(map(tuple, orders)))): 0}
    arcs, count = [], 1
    for _ in words:
        following: dict[tuple[tuple[int, ...], ...], int] = {}
        for endings, node in nodes.items():
            after: dict[int, list[tuple[int, ...]]] = {}
            for ending in endings:
                after.setdefault(ending[0], []).append(ending[1:])
            for place, rests in after.items():
                end = following.setdefault(tuple(rests), count + len(following))
                arcs.append(Arc(node, end, words[place]))
        nodes, count = following, count + len(following)
    return arcs
