"""The greedy cover that both algorithms share: each round buys the densest tree on offer."""

import math

import numpy as np

from kforest.arrays import Floats, Ints
from kforest.compiled import kernel
from kforest.graph.union_find import find, unite
from kforest.instance import Instance
from kforest.protocol import Context

from .metric import check_clock


class Cover:
    """What has been bought, and the best offer of the current round."""

    def __init__(self, instance: Instance, context: Context) -> None:
        self._instance, self._context = instance, context
        self._prices = instance.graph.weights.copy()
        self._ends = instance.graph.ends()
        self._scratch = np.arange(instance.graph.n)
        self.bought = np.zeros(0, dtype=np.int64)
        self.least_gain = 1  # an offer that serves fewer pairs loses to any that serves this many
        self._begin_round()

    def offer(self, edge_ids: Ints) -> int:
        """Consider buying these edges. Returns how many of the missing pairs they would serve."""
        check_clock(self._context)
        edge_ids = np.unique(edge_ids)
        price, served = _appraise(
            edge_ids, self._ends, self._prices, self._parts, self._open_parts, self._scratch
        )
        gain = min(served, self.missing)
        if gain:
            rank = (gain < self.least_gain, price / gain, -gain)
            if rank < self._best_rank:
                self._best_rank, self._best = rank, edge_ids
        return gain

    def buy_best(self) -> None:
        self._prices[self._best] = 0.0
        self.bought = np.union1d(self.bought, self._best)
        self._begin_round()
        self._context.progress(1 - max(0, self.missing) / self._instance.k)

    def _begin_round(self) -> None:
        pairs = self._instance.pairs
        self._parts = self._instance.graph.components_of(self.bought)
        self.unserved = np.flatnonzero(self._parts[pairs[:, 0]] != self._parts[pairs[:, 1]])
        self._open_parts = self._parts[pairs[self.unserved]]
        self.missing = self._instance.k - (len(pairs) - len(self.unserved))
        self._best, self._best_rank = self.bought, (True, math.inf, 0)


@kernel
def _appraise(
    edge_ids: Ints, ends: Ints, prices: Floats, parts: Ints, open_parts: Ints, sets: Ints
) -> tuple[float, int]:
    """The price of the edges and the pairs they newly serve. Leaves `sets` as it found it."""
    price, served = 0.0, 0
    for edge in edge_ids:
        price += prices[edge]
        unite(sets, parts[ends[edge, 0]], parts[ends[edge, 1]])
    for pair in range(len(open_parts)):
        served += find(sets, open_parts[pair, 0]) == find(sets, open_parts[pair, 1])
    for edge in edge_ids:
        u, v = parts[ends[edge, 0]], parts[ends[edge, 1]]
        sets[u], sets[v] = u, v
    return price, served
