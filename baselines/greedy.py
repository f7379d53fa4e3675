"""The cheapest pair next."""

import math
from dataclasses import dataclass

import numpy as np

from kforest.arrays import Floats, Ints
from kforest.graph.paths import PathFinder
from kforest.graph.pruning import prune
from kforest.instance import Instance
from kforest.protocol import Answer, Context
from kforest.search.closest import routes_in_time

_ROUTING_SHARE = 0.2
_LOOK_AHEAD = 1.25  # a pair's price is checked up to this multiple of the best known price


@dataclass(frozen=True)
class Greedy:
    """Buy the cheapest path for an unserved pair, bought edges being free, until k are served.

    Of equal prices the earlier pair wins. If time runs out, the remaining pairs take their own
    shortest paths. Guarantee: k, because no purchase costs more than the optimum.
    Time: a search per pair and about one per purchase, most of them local. Source: folklore.
    """

    def solve(self, instance: Instance, context: Context) -> Answer:
        instance = instance.proper()
        graph, k = instance.graph, instance.k
        if k == 0:
            return Answer([], 0.0)
        distances, paths = routes_in_time(instance, context, _ROUTING_SHARE)
        market = _Market(instance, distances)
        while market.served() < k and not context.expired():
            market.step()
            context.progress(_ROUTING_SHARE + (1 - _ROUTING_SHARE) * min(1, market.served() / k))
        chosen = np.argsort(np.where(market.upper == 0, 0, distances), kind="stable")[:k]
        late = [paths[pair] for pair in chosen[market.upper[chosen] > 0]]
        bought = np.concatenate([np.flatnonzero(market.finder.free), *late])
        forest = prune(graph, instance.pairs[chosen], k, bought) if late else market.forest()
        guarantee = "k" if len(paths) == len(instance.pairs) else None
        stats = {"purchases": market.purchases, "cut_short": bool(late) or not guarantee}
        return Answer.of(graph, forest, guarantee=guarantee, stats=stats)


class _Market:
    """Every pair's price, between bounds that are only made to meet for the cheapest pair.

    A purchase lowers a price only by a route through the tree it made, so one search from that
    tree updates all prices. The search stops at a radius, which leaves bounds for far pairs.
    """

    def __init__(self, instance: Instance, distances: Floats) -> None:
        self.finder = PathFinder(instance.graph)
        self.finder.free[:] = instance.graph.weights == 0
        self.pairs = instance.pairs[: len(distances)]
        self.upper = distances.copy()  # 0 once served
        self.lower = np.where(distances > 0, distances, np.inf)  # inf once served
        self.purchases = 0
        self._radius = self._dearest = 0.0
        self._visits_before_checks = 0

    def served(self) -> int:
        return len(self.upper) - int(np.count_nonzero(self.upper))

    def forest(self) -> Ints:
        """What was bought, less the edges of weight 0 that no served pair uses."""
        served = self.pairs[self.upper == 0]
        return prune(self.finder.graph, served, len(served), np.flatnonzero(self.finder.free))

    def step(self) -> None:
        """Buy the pair of least lower bound if that is its price, or else raise the bound."""
        pair = int(self.lower.argmin())
        u, v = self.pairs[pair].tolist()
        known = self.lower[pair] >= self.upper[pair]
        limit = math.inf if known else _LOOK_AHEAD * self.upper[self.upper > 0].min()
        price, path = self.finder.between(u, v, limit)
        if known or price <= self.lower[pair]:
            self.finder.free[path] = True
            self.purchases += 1
            self._reprice(u, price)
        elif price < math.inf:
            self.lower[pair] = self.upper[pair] = price
        else:
            self.lower[pair] = math.nextafter(limit, math.inf)

    def _reprice(self, node: int, price: float) -> None:
        checking = self.finder.visits - self._visits_before_checks
        self._dearest = max(self._dearest, price)
        self._radius = max(self._radius, _LOOK_AHEAD * self._dearest / 2)
        ball = len(self.finder.explore(np.array([node]), self._radius))
        reach = self.finder.tree.distance[self.pairs]
        self.upper = np.minimum(self.upper, reach.sum(axis=1))
        self.lower = np.minimum(self.lower, np.minimum(reach, self._radius).sum(axis=1))
        self.lower[self.upper == 0] = np.inf
        # A wider ball leaves fewer prices to check, so keep the two kinds of work in balance.
        self._radius *= 1.2 if checking > ball else 0.95
        self._visits_before_checks = self.finder.visits
