"""The cheapest pair next."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from kforest.core.arrays import Floats, Ints
from kforest.core.context import Context
from kforest.core.validation import require_bool
from kforest.cover import trace_rounds
from kforest.graph.arcs import BACKWARD, ArcGraph, spread
from kforest.graph.graph import Graph
from kforest.graph.heap import new_heap
from kforest.graph.paths import PathFinder, Route
from kforest.graph.pruning import prune
from kforest.instance import Instance
from kforest.merged_instance import MergedInstance
from kforest.solution import Answer
from kforest.solvers import sample_instance

from .closest_routes import ClosestRoutes, routes_in_time, warm_up_landmarks

_ROUTING_SHARE = 0.2
_LOOK_AHEAD = 1.25  # a pair's price is checked up to this multiple of the best known price
_FULL_SEARCHES_IN_BALLS = 2  # the main tree changes after balls of so many full searches
_WIDEN, _NARROW = 1.2, 0.95  # factors on the radius of a ball
_LARGE_FOREST = 2_000  # bought edges, from which a search would spend most of its time on them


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

    def warm_up(self) -> None:
        self.solve(sample_instance(), Context())
        warm_up_landmarks()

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

    def __init__(self, instance: MergedInstance, routes: ClosestRoutes) -> None:
        graph, closest = instance.graph, list(routes.paths)
        distances = [graph.cost(path) for path in routes.paths.values()]
        self.finder, self.pairs = PathFinder(graph), instance.pairs
        self.rounds: list[Ints] = []  # the edges that each round paid for
        self.finder.free[:] = graph.weights == 0
        self.upper = np.full(len(self.pairs), np.inf)  # 0 once served
        self.lower = np.maximum(routes.floors, distances[-1])  # inf once served
        self.lower[closest] = self.upper[closest] = distances
        self._counts, self._bought = instance.counts, 0
        self._sources, self._sinks = np.ascontiguousarray(self.pairs.T)
        self._least_upper = math.inf  # of the unserved pairs
        self._note_served()
        self._main_tree = TreeDistances(graph)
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
        if self.lower[pair] >= self.upper[pair]:
            self._buy(u, *self._cheapest_route(u, v, self.upper[pair]))
            return
        # Only a route below the upper bound is news, and the search for one keeps off the trees.
        limit = min(_LOOK_AHEAD * self._least_upper, math.nextafter(self.upper[pair], 0))
        price, path = self.finder.between(u, v, limit)
        if price <= self.lower[pair]:
            self._buy(u, price, path)
        elif price < math.inf:
            self.lower[pair] = self.upper[pair] = price
            self._least_upper = min(self._least_upper, price)
        else:
            self.lower[pair] = math.nextafter(limit, math.inf)

    def _cheapest_route(self, u: int, v: int, price: float) -> Route:
        main = self._main_tree
        if self._bought >= _LARGE_FOREST and main.distance[u] + main.distance[v] <= price:
            return price, np.union1d(main.path_from(u), main.path_from(v))
        return self.finder.between(u, v)

    def _buy(self, node: int, price: float, path: Ints) -> None:
        new = path[~self.finder.free[path]]
        self.rounds.append(new)
        self._bought += len(new)
        self.finder.free[new] = True
        self._main_tree.make_free(new)
        self._reprice(node, price)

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
        to_source, to_sink = distance[self._sources], distance[self._sinks]
        self.upper = np.minimum(self.upper, to_source + to_sink)
        least = np.minimum(to_source, radius) + np.minimum(to_sink, radius)
        self.lower = np.minimum(self.lower, least)
        self._note_served()

    def _note_served(self) -> None:
        served = self.upper == 0
        self.lower = np.where(served, np.inf, self.lower)
        self.served = int(self._counts @ served)
        self._least_upper = float(np.where(served, np.inf, self.upper).min())


class TreeDistances:
    """Every node's distance from one tree, kept up to date while edges become free.

    An update pays only for the nodes that come closer, where a new search would pay for all.
    """

    def __init__(self, graph: Graph) -> None:
        self.distance = np.full(graph.n, np.inf)
        self._arcs = ArcGraph.of(graph, graph.weights)
        self._arcs_of_edge = np.argsort(self._arcs.edge_ids, kind="stable").reshape(-1, 2)
        self._heap = new_heap(graph.n + 2 * graph.m)

    def move_to(self, node: int) -> None:
        """Measure from the tree of this node."""
        self.distance[:] = np.inf
        self.distance[node] = 0.0
        self._spread_from(np.array([node]))

    def make_free(self, edge_ids: Ints) -> None:
        arcs = self._arcs_of_edge[edge_ids].ravel()
        self._arcs.costs[arcs] = 0.0
        self._spread_from(np.unique(self._arcs.heads[arcs]))

    def path_from(self, node: int) -> Ints:
        """The edge ids of a shortest path to the tree, from a node that can reach it."""
        graph, distance = self._arcs, self.distance
        reached_by, pending = {node: -1}, [node]
        while distance[node := pending.pop()] > 0:  # depth first, since free edges form plateaus
            arcs = np.arange(graph.starts[node], graph.starts[node + 1])
            for arc in arcs[distance[graph.tails[arcs]] + graph.costs[arcs] <= distance[node]]:
                if (other := int(graph.tails[arc])) not in reached_by:
                    reached_by[other] = arc
                    pending.append(other)
        path = []
        while (arc := reached_by[node]) >= 0:
            path.append(graph.edge_ids[arc])
            node = int(graph.heads[arc])
        return np.array(path, dtype=np.int64)

    def _spread_from(self, nodes: Ints) -> None:
        spread(self._arcs, nodes, self.distance, math.inf, self._heap, BACKWARD)
