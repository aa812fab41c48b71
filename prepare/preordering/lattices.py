"""Permutation lattices: the smallest deterministic automata of some orders (Daiber 2018, 6.4.1)."""

import math
from collections.abc import Sequence

from treeconv.io.lattices import Arc

# An order is taken to be no further behind the best, so that no probability becomes 0.
_MOST_REGRET = 80.0

_Order = tuple[int, ...]


def lattice_of(
    orders: Sequence[Sequence[int]], words: Sequence[str], regrets: Sequence[float] | None = None
) -> list[Arc]:
    """A node stands for the ways to go on from it, so beginnings with the same ways share one.

    `regrets` say how far the log probability of each order lies below some bound. The scores of a
    path then add up to the log probability of its order among these. Sharing nodes does no harm to
    that, since what the rest of an order costs does not depend on how its beginning was ordered.
    """
    shares = dict.fromkeys(map(tuple, orders), 1.0)
    if regrets is not None:
        least = min(regrets)
        for order, regret in zip(orders, regrets, strict=True):
            shares[tuple(order)] = math.exp(-min(regret - least, _MOST_REGRET))
    # Each node has the orders of one beginning that leads to it. Sorted, their endings are a key.
    nodes = [(0, sorted(shares))]
    arcs, count = [], 1
    for depth in range(len(words)):
        following: dict[tuple[_Order, ...], tuple[int, list[_Order]]] = {}
        for node, through_node in nodes:
            after: dict[int, list[_Order]] = {}
            for order in through_node:
                after.setdefault(order[depth], []).append(order)
            for place, through_arc in after.items():
                endings = tuple(order[depth + 1 :] for order in through_arc)
                end, _ = following.setdefault(endings, (count + len(following), through_arc))
                score = 0.0
                if regrets is not None and len(after) > 1:
                    taken = sum(shares[it] for it in through_arc)
                    score = math.log(taken / sum(shares[it] for it in through_node))
                arcs.append(Arc(node, end, words[place], score))
        nodes, count = list(following.values()), count + len(following)
    return arcs
