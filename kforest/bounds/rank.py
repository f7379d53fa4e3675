"""The rank bound: in any order of the terminals, all but the first of each tree pay their price.

A terminal's price is what it pays in an ascent whose sets hold no second terminal. It splits that
among its pairs with earlier terminals, so a forest costs at least what its pairs have got.
"""

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.compiled import ZERO, no_alloc_kernel
from ..graph.heap import Heap, new_heap, pop, push
from .ascent import Accounts, Ascent, new_accounts, pay_in
from .proofs import RankProof
from .search import BoundSearch, BoundSteps

_ALONE = 0.75  # a mass with which a set retires at its second terminal
_HIGHEST_PRICE = 4.0  # times the best bound so far
_MOST_ROUNDS = 1000
_PATIENCE, _LEAST_GAIN = 20, 1.0005  # rounds, and the factor by which they must raise the bound
_WORK_PER_ROUND, _WORK_PER_PAIR, _NODES_PER_WORK = 5000, 20, 10


def rank_bounds(search: BoundSearch) -> BoundSteps:
    """Average over orders in which the pairs that have got least tend to be paid for first."""
    instance, n = search.instance, search.instance.graph.n
    terminals, counts = instance.terminals, instance.counts.astype(np.float64)
    ascent = Ascent(search, np.column_stack((terminals, terminals)), directed=True)
    highest = np.full(len(terminals), _HIGHEST_PRICE * search.best_ticks)
    yield from ascent.fill(highest, np.full(len(terminals), np.inf), _ALONE)
    reachable = ascent.paid.sum() * instance.k / counts.sum()  # if all copies got the same
    packing = ascent.packing() if search.record else None

    accounts, rng = new_accounts(n, instance.pairs), np.random.default_rng(0)
    heap = new_heap(len(counts) + 1)
    rounds: list[tuple[Ints, Floats]] = []
    best, last_gain = 0.0, 0
    for done in range(1, _MOST_ROUNDS + 1):
        if reachable <= search.best_ticks or done > last_gain + _PATIENCE:
            return
        places, before, proof = np.full(n, -1), accounts.shares.copy(), None
        accounts.needs[:] = 0.0
        _pay_in_order(accounts, counts, ascent.paid, rng.permutation(terminals), places, heap)
        search.spend(_WORK_PER_ROUND + _WORK_PER_PAIR * len(counts) + n // _NODES_PER_WORK)
        balances = accounts.shares[::2] + accounts.shares[1::2]
        ticks = instance.sum_of_least(balances / counts) / done
        if ticks > _LEAST_GAIN * best:
            best, last_gain = ticks, done
        if packing is not None:
            rounds.append((places, (accounts.shares - before).reshape(-1, 2)))
            proof = RankProof(search.scale.exponent, instance.pairs, packing, tuple(rounds))
        yield search.bound(ticks, "rank", proof)


@no_alloc_kernel
def _pay_in_order(
    accounts: Accounts, counts: Floats, prices: Floats, roots: Ints, places: Ints, heap: Heap
) -> None:
    """Place the terminals as Prim's algorithm would, by the least balance per copy.

    An account gets its need when its first owner is placed, so only the second pays into it.
    """
    keys, items, shares, placed = heap.keys, heap.items, accounts.shares, ZERO
    for root in roots:
        size = push(keys, items, ZERO, 0.0, root)
        while size:
            node = items[0]
            size = pop(keys, items, size)
            if places[node] >= 0:
                continue
            places[node], placed = placed, placed + 1
            pay_in(accounts, node, prices[node])
            for index in range(accounts.starts[node], accounts.starts[node + 1]):
                side = accounts.sides[index]
                partner = accounts.owners[side ^ 1]
                if places[partner] < 0:
                    accounts.needs[side >> 1] = counts[side >> 1]
                    balance = (shares[side] + shares[side ^ 1]) / counts[side >> 1]
                    size = push(keys, items, size, balance, partner)
