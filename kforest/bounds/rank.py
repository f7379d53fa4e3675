"""The rank bound: in any order of the terminals, all but the first of each tree pay their price.

A terminal's price is what it pays in an ascent whose sets hold no second terminal. It splits that
among its pairs with earlier terminals, so a forest costs at least what its pairs have got.
"""

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.compiled import ZERO, no_alloc_kernel
from ..graph.heap import Heap, new_heap, pop, push
from .ascent import Accounts, Ascent, new_accounts, pay_in, shares_by_pair
from .proofs import RankProof
from .search import BoundSearch, BoundSteps

_TERMINAL_SIZE = 0.75  # two terminals exceed the size 1 that a set may have
_HIGHEST_PRICE = 4.0  # times the best bound so far
_MOST_ROUNDS = 1000
_PATIENCE, _LEAST_GAIN = 20, 1.0005  # rounds, and the factor by which they must raise the bound
_WORK_PER_ROUND, _WORK_PER_PAIR, _NODES_PER_WORK = 5000, 20, 10


def rank_bounds(search: BoundSearch) -> BoundSteps:
    """Average over orders in which the pairs that have got least tend to be paid for first."""
    instance, n = search.instance, search.instance.graph.n
    ascent, counts = Ascent(search, by_pair=False), instance.counts.astype(np.float64)
    yield from ascent.fill(_HIGHEST_PRICE * search.best_ticks, _TERMINAL_SIZE)
    reachable = ascent.paid.sum() * instance.k / counts.sum()  # if all copies got the same
    dual = ascent.dual_solution() if search.record else None

    accounts = new_accounts(search.distances.incidence, len(counts))
    rng, heap = np.random.default_rng(0), new_heap(len(counts) + 1)
    rounds: list[tuple[Ints, Floats]] = []
    best, last_gain = 0.0, 0
    for done in range(1, _MOST_ROUNDS + 1):
        if reachable <= search.best_ticks or done > last_gain + _PATIENCE:
            return
        roots, places, proof = rng.permutation(instance.terminals), np.full(n, -1), None
        accounts.by_id["need"] = accounts.shares[:] = 0.0  # the balances carry over
        _pay_in_order(accounts, counts, ascent.paid, roots, places, heap)
        search.spend(_WORK_PER_ROUND + _WORK_PER_PAIR * len(counts) + n // _NODES_PER_WORK)
        ticks = instance.sum_of_least(accounts.by_id["balance"] / counts) / done
        if ticks > _LEAST_GAIN * best:
            best, last_gain = ticks, done
        if dual is not None:
            rounds.append((places, shares_by_pair(accounts, instance.pairs)))
            proof = RankProof(search.scale.exponent, instance.pairs, dual, tuple(rounds))
        yield search.bound(ticks, "rank", proof)


@no_alloc_kernel
def _pay_in_order(
    accounts: Accounts, counts: Floats, prices: Floats, roots: Ints, places: Ints, heap: Heap
) -> None:
    """Place the terminals as Prim's algorithm would, by the least balance per copy.

    An account gets its need when its pair's first end is placed, so only the second pays into it.
    """
    keys, items, placed = heap.keys, heap.items, ZERO
    for root in roots:
        size = push(keys, items, ZERO, 0.0, root)
        while size:
            node = items[0]
            size = pop(keys, items, size)
            if places[node] >= 0:
                continue
            places[node], placed = placed, placed + 1
            pay_in(accounts, node, prices[node])
            for entry in range(accounts.starts[node], accounts.starts[node + 1]):
                pair, partner = accounts.ids[entry], accounts.partners[entry]
                if places[partner] < 0:
                    account = accounts.by_id[pair]
                    account.need = counts[pair]
                    size = push(keys, items, size, account.balance / counts[pair], partner)
