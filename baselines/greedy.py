"""The cheapest pair next."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from kforest.bounds.closest_pairs import Routes, routes_in_time
from kforest.core.arrays import Floats, Ints
from kforest.core.context import Context
from kforest.core.validation import require_bool
from kforest.cover.trace import trace_rounds
from kforest.graph.merged_instance import MergedInstance
from kforest.graph.paths import PathFinder
from kforest.graph.pruning import prune
from kforest.instance import Instance
from kforest.solution import Answer

from .incremental_dijkstra import IncrementalDijkstra

_ROUTING_SHARE = 0.2
_LOOK_AHEAD = 1.25  # a pair's price is checked up to this multiple of the best known price
_FULL_SEARCHES_IN_BALLS = 2  # the main tree changes after balls of so many full searches
_WIDEN, _NARROW = 1.2, 0.95  # factors on the radius of a ball


@dataclass(frozen=True)
class Greedy:
    """Buy the cheapest path for an unserved pair, bought edges being free, until k are served.

    Of equal prices the earlier pair wins. If time runs out, the remaining pairs take their own
    shortest paths. Guarantee: k, because no path costs more than the optimum.
    Time: about a search per pair and one per round, most of them local. Source: folklore.
    """

    trace: bool = False  # record each round in stats["trace"]

    def __post_init__(self) -> None:
        require_bool("trace", self.trace)

    def solve(self, instance: Instance, context: Context) -> Answer:
        merged = MergedInstance.of(instance)
        graph, k = merged.graph, merged.k
        if k == 0:
            return Answer([], 0.0, stats={"trace": []} if self.trace else {})
        routes = routes_in_time(merged.without_counts(), context, _ROUTING_SHARE)
        queue = PairQueue(merged, routes)
        while queue.served < k and not context.expired():
            queue.step()
            context.progress(_ROUTING_SHARE + (1 - _ROUTING_SHARE) * min(1, queue.served / k))
        waiting = [pair for pair in routes.paths if queue.upper[pair] > 0]
        late = {
            pair: routes.paths[pair] for pair in merged.first_reaching(waiting, k - queue.served)
        }
        forest, cut_short = queue.forest(late), bool(late) or not routes.complete
        stats: dict[str, Any] = {"purchases": len(queue.rounds), "cut_short": cut_short}
        if self.trace:
            last_round = [forest] if late else []
            stats["trace"] = trace_rounds(instance, queue.rounds + last_round, forest)
        return Answer.of(graph, forest, guarantee="k" if routes.complete else None, stats=stats)


class PairQueue:
    """Every pair's price, between bounds that are only made to meet for the cheapest pair.

    A new path lowers a price only by a route through its tree, so one search from that
    tree updates all prices. The search stops at a radius, which leaves bounds for far pairs.
    Once such balls take long, the distances from one main tree are kept up to date instead.
    """

    def __init__(self, instance: MergedInstance, routes: Routes) -> None:
        graph, closest = instance.graph, list(routes.paths)
        distances = [graph.cost(path) for path in routes.paths.values()]
        self.finder, self.pairs = PathFinder(graph), instance.pairs
        self.rounds: list[Ints] = []  # the edges that each round paid for
        self.finder.free[:] = graph.weights == 0
        self.upper = np.full(len(self.pairs), np.inf)  # 0 once served
        self.lower = np.maximum(routes.floors, distances[-1])  # inf once served
        self.lower[closest] = self.upper[closest] = distances
        self._counts = instance.counts
        self._note_served()
        self._main_tree = IncrementalDijkstra(self.finder)
        self._radius = self._highest_price = 0.0
        self._visits_before_checks = self._visits_in_balls = 0

    def forest(self, late: dict[int, Ints]) -> Ints:
        """What was bought and the paths of the `late` pairs, less the edges that no pair uses."""
        served = self.pairs[[*np.flatnonzero(self.upper == 0), *late]]
        bought = np.concatenate([np.flatnonzero(self.finder.free), *late.values()])
        return prune(self.finder.graph, served, len(served), bought)

    def step(self) -> None:
        """Buy the pair of least lower bound if that is its price, or else raise the bound."""
        pair = int(self.lower.argmin())
        u, v = self.pairs[pair].tolist()
        known = self.lower[pair] >= self.upper[pair]
        limit = math.inf if known else _LOOK_AHEAD * self.upper[self.upper > 0].min()
        price, path = self.finder.between(u, v, limit)
        if known or price <= self.lower[pair]:
            self.rounds.append(path[~self.finder.free[path]])
            self.finder.free[path] = True
            self._main_tree.note_free(path)
            self._reprice(u, price)
        elif price < math.inf:
            self.lower[pair] = self.upper[pair] = price
        else:
            self.lower[pair] = math.nextafter(limit, math.inf)

    def _reprice(self, node: int, price: float) -> None:
        self._highest_price = max(self._highest_price, price)
        if self._visits_in_balls > _FULL_SEARCHES_IN_BALLS * self.finder.graph.n:
            self._main_tree.move_to(node)
            self._visits_in_balls = 0
        if self._main_tree.distance[node] == 0:
            self._route_through(self._main_tree.distance, math.inf)
        else:
            self._search_ball(node)
        self._visits_before_checks = self.finder.visits

    def _search_ball(self, node: int) -> None:
        checking = self.finder.visits - self._visits_before_checks
        self._radius = max(self._radius, _LOOK_AHEAD * self._highest_price / 2)
        ball = len(self.finder.explore(np.array([node]), self._radius))
        self._visits_in_balls += ball
        self._route_through(self.finder.tree.distance, self._radius)
        # A wider ball leaves fewer prices to check, so keep the two kinds of work in balance.
        self._radius *= _WIDEN if checking > ball else _NARROW

    def _route_through(self, distance: Floats, radius: float) -> None:
        """Let each pair go through a tree whose distances are known up to `radius`."""
        reach = distance[self.pairs]
        self.upper = np.minimum(self.upper, reach.sum(axis=1))
        self.lower = np.minimum(self.lower, np.minimum(reach, radius).sum(axis=1))
        self._note_served()

    def _note_served(self) -> None:
        served = self.upper == 0
        self.lower[served], self.served = np.inf, int(self._counts[served].sum())
