"""The search for orders, their agreement with links, and their lattices, against brute force."""

from ast import literal_eval
from collections import namedtuple
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from oracles import preordering as oracle
from support import random_heads, randoms, sentence

import treeconv
from treeconv.dependency._conll import Treebank
from treeconv.extract.bitext._links import Links
from treeconv.io.lattices import arcs_in, plf_line
from treeconv.prepare.preordering._agreement import Agreement
from treeconv.prepare.preordering._families import MAX_MEMBERS
from treeconv.prepare.preordering._orders import MAX_EXACT_MEMBERS, OrderSearch
from treeconv.prepare.preordering.lattices import lattice_of
from treeconv.prepare.preordering.model import families_of, orders_in

BEFORE = sentence([2, 0]).to_conll()


Searched = namedtuple("Searched", "families heads odds found search")


def searched(heads, random, most):
    """As the second sentence of a chunk. Returns the lifted heads too, and the odds."""
    given = sentence(heads)
    families = families_of(Treebank((BEFORE + given.to_conll()).encode()))
    odds = np.array(
        [random.choice([0, 1, random.gauss(0, 2)]) for _ in range(families.pairs)], float
    )
    search = OrderSearch(families, odds.tobytes())
    return Searched(families, treeconv.lift(given).heads, odds[1:], search.best(1, most), search)


@given(randoms)
def test_the_best_orders_equal_brute_force(random):
    size, most = random.randint(1, 6), random.choice([1, 2, 7, 1000])
    _, heads, odds, found, _ = searched(random_heads(random, size), random, most)
    orders, possible = orders_in(found, size), oracle.all_orders(heads)
    scores = sorted((oracle.log_odds(it, heads, odds) for it in possible), reverse=True)
    assert [oracle.log_odds(it, heads, odds) for it in orders] == pytest.approx(scores[:most])
    assert len(set(map(tuple, orders))) == len(orders)


@given(randoms)
def test_every_order_is_a_permutation_that_keeps_each_subtree_together(random):
    size = random.choice([3, 15, 30])
    star = [0, *[1] * (size - 1)]
    _, heads, _, found, _ = searched(random.choice([random_heads(random, size), star]), random, 5)
    for order in orders_in(found, size):
        assert sorted(order) == list(range(size))
        for word in range(1, size + 1):
            places = [order.index(it) for it in oracle.subtree(heads, word)]
            assert max(places) - min(places) + 1 == len(places)


@pytest.mark.parametrize("size", [MAX_EXACT_MEMBERS, MAX_EXACT_MEMBERS + 1, MAX_MEMBERS, 65])
def test_a_large_family_whose_pairs_agree_gets_their_order_up_to_the_limit(size):
    wanted, heads = np.random.default_rng(size).permutation(size).tolist(), [0, *[1] * (size - 1)]
    families = families_of(Treebank(sentence(heads).to_conll().encode()))
    odds = [wanted.index(a) - wanted.index(b) for (a,), (b,) in oracle.pairs(heads)]
    found = (
        OrderSearch(families, np.array(odds[: families.pairs], float).tobytes()).best(0, 1).tolist()
    )
    assert found == (wanted if size <= MAX_MEMBERS else sorted(wanted))


@given(randoms)
def test_agreement_with_links(random):
    size = random.randint(2, 10)
    families, heads, _, found, _ = searched(random_heads(random, size), random, 20)
    links = {(random.randrange(size), random.randrange(8)) for _ in range(random.randint(1, 12))}
    text = "0-1 1-0\n" + " ".join(f"{i}-{j}" for i, j in links) + "\n"
    agreement, orders = Agreement(families, Links(text.encode())), orders_in(found, size)
    taus = [oracle.tau(it, links) for it in (range(size), *orders)]
    assert agreement.taus(1, found) == ([] if taus[0] is None else pytest.approx(taus))
    assert np.frombuffer(agreement.gains(by_places=False)).tolist()[1:] == [
        oracle.crossings(a, b, links) - oracle.crossings(b, a, links)
        for a, b in oracle.pairs(heads)
    ]
    overlaps = [oracle.overlap(it, links) for it in orders]
    assert agreement.most_alike(1, found) == overlaps.index(max(overlaps))
    if size <= 6 and taus[0] is not None:
        best = OrderSearch(families, bytes(agreement.gains(by_places=True))).best(1, 1).tolist()
        assert oracle.tau(best, links) == max(
            oracle.tau(it, links) for it in oracle.all_orders(heads)
        )


@given(randoms)
def test_a_lattice_accepts_exactly_its_orders_and_is_minimal(random):
    size = random.randint(1, 5)
    everything = list(permutations(range(size)))
    orders = random.sample(everything, random.randint(1, min(len(everything), 30)))
    arcs = lattice_of(orders, range(size))
    assert sorted(oracle.paths(arcs)) == sorted(orders)
    assert len({(arc.start, arc.word) for arc in arcs}) == len(arcs)
    # By Myhill and Nerode, there must be a node for each set of endings that some beginning has.
    endings = {
        frozenset(other[at:] for other in orders if other[:at] == order[:at])
        for order in orders
        for at in range(size + 1)
    }
    assert len({0, *(arc.end for arc in arcs)}) == len(endings)


@given(randoms)
def test_the_score_of_a_path_is_the_log_probability_of_its_order_among_all(random):
    size, most = random.randint(1, 6), random.choice([1, 2, 7, 1000])
    _, heads, odds, found, search = searched(random_heads(random, size), random, most)
    orders = orders_in(found, size)
    shares = {tuple(it): np.exp(oracle.log_odds(it, heads, odds)) for it in orders}
    arcs = lattice_of(orders, list(map(str, range(size))), search.last_regrets())
    scores = {
        tuple(map(int, path)): it for path, it in oracle.scored_paths(arcs_in(plf_line(arcs)))
    }
    expected = {order: np.log(it / sum(shares.values())) for order, it in shares.items()}
    assert scores == pytest.approx(expected, abs=1e-4)


def test_plf_is_python_and_is_read_back():
    arcs = lattice_of([[0, 1, 2], [1, 0, 2]], ["a\\", "(,)", "&apos;s"])
    line = plf_line(arcs)
    assert arcs_in(line) == arcs
    nodes = enumerate(literal_eval(line))
    assert [(at, at + step, word, 0) for at, node in nodes for word, _, step in node] == arcs
