"""The rank bound: in any order of the terminals, all but the first of each tree pay their price."""

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.compiled import ZERO, no_alloc_kernel
from ..graph.heap import pop, push
from .accounts import Accounts, new_accounts, pay_in
from .ascent import Ascent
from .proofs import RankProof
from .workspace import Method, Workspace

_ALONE = 0.75  # a mass with which a set retires at its second terminal
_HIGHEST_PRICE = 4.0  # times the best bound so far
_MOST_ROUNDS = 1000
_PATIENCE, _LEAST_GAIN = 20, 1.0005  # rounds, and the factor by which they must raise the bound
_WORK_PER_ROUND, _WORK_PER_PAIR, _NODES_PER_WORK = 5000, 20, 10


def rank_bounds(space: Workspace) -> Method:
    """Average over orders in which the pairs that have got least tend to be paid for first."""
    demands, n = space.demands, space.graph.n
    terminals, counts = demands.terminals, demands.counts.astype(np.float64)
    ascent = Ascent(space, np.column_stack((terminals, terminals)), directed=True)
    highest = np.full(len(terminals), _HIGHEST_PRICE * space.best_ticks)
    yield from ascent.fill(highest, np.full(len(terminals), np.inf), _ALONE)
    reachable = ascent.paid.sum() * demands.k / counts.sum()  # if all copies got the same
    packing = ascent.packing() if space.record else None

    accounts, rng = new_accounts(n, demands.pairs), np.random.default_rng(0)
    heap = np.empty(len(counts) + 1), np.empty(len(counts) + 1, dtype=np.int64)
    rounds: list[tuple[Ints, Floats]] = []
    best, last_gain = 0.0, 0
    for done in range(1, _MOST_ROUNDS + 1):
        if reachable <= space.best_ticks or done > last_gain + _PATIENCE:
            return
        places, before, proof = np.full(n, -1), accounts.shares.copy(), None
        accounts.needs[:] = 0.0
        _pay_in_order(accounts, counts, ascent.paid, rng.permutation(terminals), places, *heap)
        space.spend(_WORK_PER_ROUND + _WORK_PER_PAIR * len(counts) + n // _NODES_PER_WORK)
        balances = accounts.shares[::2] + accounts.shares[1::2]
        ticks = demands.sum_of_least(balances / counts) / done
        if ticks > _LEAST_GAIN * best:
            best, last_gain = ticks, done
        if packing is not None:
            rounds.append((places, (accounts.shares - before).reshape(-1, 2)))
            proof = RankProof(space.scale.exponent, demands.pairs, packing, tuple(rounds))
        yield space.bound(ticks, "rank", proof)


@no_alloc_kernel
def _pay_in_order(
    accounts: Accounts,
    counts: Floats,
    prices: Floats,
    roots: Ints,
    places: Ints,
    keys: Floats,
    items: Ints,
) -> None:
    """Place the terminals as Prim's algorithm would, by the least balance per copy.

    An account gets its need when its first owner is placed, so only the second pays into it.
    """
    starts, sides, owners, shares, needs = accounts
    placed = ZERO
    for root in roots:
        size = push(keys, items, ZERO, 0.0, root)
        while size:
            node = items[0]
            size = pop(keys, items, size)
            if places[node] >= 0:
                continue
            places[node], placed = placed, placed + 1
            pay_in(accounts, node, prices[node])
            for index in range(starts[node], starts[node + 1]):
                side = sides[index]
                if places[owners[side ^ 1]] < 0:
                    needs[side >> 1] = counts[side >> 1]
                    balance = (shares[side] + shares[side ^ 1]) / counts[side >> 1]
                    size = push(keys, items, size, balance, owners[side ^ 1])
