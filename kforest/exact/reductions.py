"""Reductions that keep an optimal solution, if there is one cheaper than the best known.

Every terminal is optional here, so only edges of weight 0 are bought. `all_pairs` has the tests
that hold when every pair is wanted. The steps, in their order:

1. Drop the pairs that are too far apart, and the edges too far from the terminals that are left.
2. Contract the edges of weight 0, and fold repeated pairs into one pair with a count.
3. With equal weights, remove each non-terminal that another node can stand in for.
4. Remove the non-terminal leaves, and merge the two edges at each non-terminal of degree two.
5. Drop the edges that a path between their ends can replace.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ..core.arrays import Bools, Floats, Ints
from ..core.context import Context
from ..graph.graph import Graph
from ..graph.pairs import fold_copies
from ..graph.paths import PathFinder
from ..graph.units import common_unit
from ..instance import Instance
from ..merged_instance import MergedInstance

SLACK = 1 + 1e-9  # more than rounding can add to the length of a path
MOST_EDGES = 200_000  # beyond this no exact method gets anywhere
# Step 1 measures pairs until its searches have visited so many nodes, in a third of a second.
_MOST_VISITS = 3_000_000
_VISITS_PER_SEARCH = 100  # what the call itself costs
# Step 5 needs the distances between all nodes, and is skipped if they are more than this.
_MOST_DISTANCES = 2_000_000
_EDGES_PER_DISTANCE = 20  # so many edges take a search as long as one node
_EDGES_PER_PAUSE = 20_000  # about a twentieth of a second
_EXACT_SUMS = 2.0**51  # a path that weighs more is far from any edge, however its sum is rounded
_MOST_STAND_INS = 20  # that step 3 tries for each node, which keeps it linear in the edges


@dataclass(frozen=True, eq=False)
class Reduced(MergedInstance):
    """What the reductions leave: a graph with positive weights, whose edges are original paths."""

    parts: list[list[int]]  # the original edges that each edge stands for
    free: Ints  # the original edges that are bought already, such as those of weight 0

    @staticmethod
    def on_edges(graph: Graph, sorted_ids: Ints, pairs: Ints) -> "Reduced":
        """The problem of connecting all these pairs with only these edges of the graph."""
        counts, parts = np.ones(len(pairs), dtype=np.int64), sorted_ids[:, None].tolist()
        return Reduced(
            subgraph(graph, sorted_ids), pairs, counts, len(pairs), parts, sorted_ids[:0]
        )

    def used_by(self, forest: Ints) -> Bools:
        """Which edges a forest of original edges uses, judged by their first parts."""
        return np.isin([path[0] for path in self.parts], forest)

    def lift(self, edge_ids: Ints) -> Ints:
        """The original edges that serve the same pairs at the same cost."""
        chosen = [part for edge in edge_ids.tolist() for part in self.parts[edge]]
        return np.concatenate((np.array(chosen, dtype=np.int64), self.free))


class Chains:
    """A graph under reduction, whose edges are paths of the original one.

    It loses non-terminal leaves and, with `merge`, non-terminals of degree two.
    """

    def __init__(self, terminals: Iterable[int], weights: Floats, *, merge: bool) -> None:
        self._terminals = set(terminals)
        self._weights = weights
        self._least_degree = 3 if merge else 2
        self._links: dict[int, dict[int, list[int]]] = defaultdict(dict)  # paths, by their ends

    def join(self, u: int, v: int, path: list[int]) -> None:
        """Add a path of original edges, unless it is a loop or a cheaper one joins its ends."""
        parallel = self._links[u].get(v)
        if u != v and (parallel is None or self._length(path) < self._length(parallel)):
            self._links[u][v] = self._links[v][u] = path

    def cut(self, u: int, v: int) -> None:
        del self._links[u][v], self._links[v][u]

    def drop_dominated(self) -> None:
        """For equal lengths only: lose each non-terminal that another node can stand in for."""
        links = self._links
        for node in [node for node in links if node not in self._terminals]:
            if self._is_dominated(node):
                for other in links.pop(node):
                    del links[other][node]

    def shrink(self) -> None:
        """Remove non-terminals of too low a degree, until none is left."""
        links = self._links
        pending = list(links)
        while pending:
            node = pending.pop()
            if node in self._terminals or node not in links:
                continue
            if len(links[node]) < self._least_degree:
                pending.extend(self._bypass(node))

    def to_graph(self) -> tuple[Graph, Ints, list[list[int]]]:
        """The graph over 0..n-1, each node's old number, and each edge's path."""
        links = self._links
        nodes = np.array(sorted(self._terminals.union(links)), dtype=np.int64)
        ends = sorted((u, v) for u, around in links.items() for v in around if u < v)
        paths = [links[u][v] for u, v in ends]
        lengths = [self._length(path) for path in paths]
        return Graph.from_edges(len(nodes), np.searchsorted(nodes, ends), lengths), nodes, paths

    def _is_dominated(self, node: int) -> bool:
        """Whether some other node is, or is next to, each of this one's neighbours."""
        links, around = self._links, self._links[node]
        if len(around) < 2:
            return True
        least_degree = min(around, key=lambda other: len(links[other]))
        candidates = islice(chain([least_degree], links[least_degree]), _MOST_STAND_INS)
        return any(
            rival != node and all(other == rival or other in links[rival] for other in around)
            for rival in candidates
        )

    def _bypass(self, node: int) -> list[int]:
        """Remove a node of degree at most two, and return its neighbours."""
        around = self._links.pop(node)
        for other in around:
            del self._links[other][node]
        if len(around) == 2:
            shorter, longer = sorted(around.values(), key=len)
            longer.extend(shorter)  # in place, or a long path would take quadratic time
            u, v = around
            self.join(u, v, longer)
        return list(around)

    def _length(self, path: list[int]) -> float:
        return math.fsum(map(self._weights.item, path))


def reduce(
    instance: Instance,
    cutoff: float,
    context: Context,
    *,
    merge: bool = True,
    usable: Ints | None = None,
) -> Reduced | None:
    """Keep what solutions of cost at most `cutoff` need; None if that is too much or too late.

    Without `merge`, paths stay as they are, so equal weights stay equal. Of the edges with
    positive weight only the `usable` ones are kept, by default all.
    """
    graph, free = instance.graph, np.flatnonzero(instance.graph.weights == 0)
    if context.expired():
        return None
    ids = np.arange(graph.m) if usable is None else np.union1d(usable, free)
    finder, limit = PathFinder(graph if usable is None else subgraph(graph, ids)), cutoff * SLACK
    near = _edges_near(finder, instance.pairs, limit)
    if len(near) > MOST_EDGES:
        return None
    pairs, counts = fold_copies(graph.n, instance.pairs)
    close = _close_pairs(finder, pairs, limit, context)
    if context.expired():
        return None
    edge_ids = ids[near if close.all() else _edges_near(finder, pairs[close], limit)]

    place = graph.components_of(free) if len(free) else np.arange(graph.n)  # after contracting
    pairs, counts = np.sort(place[pairs[close]], axis=1), counts[close]
    apart = pairs[:, 0] != pairs[:, 1]
    pairs, counts, k = pairs[apart], counts[apart], instance.k - int(counts[~apart].sum())

    chains = Chains(np.unique(pairs).tolist(), graph.weights, merge=merge)
    for _ in _simplify(chains, graph, edge_ids, place, merge):
        if context.expired():
            return None
    smaller, nodes, parts = chains.to_graph()
    order = np.argsort(pairs[:, 0] * graph.n + pairs[:, 1])
    pairs, counts = fold_copies(smaller.n, np.searchsorted(nodes, pairs[order]), counts[order])
    return Reduced(smaller, pairs, counts, k, parts, free)


def _simplify(
    chains: Chains, graph: Graph, edge_ids: Ints, place: Ints, merge: bool
) -> Iterator[None]:
    """Fill the chains and shrink them, with pauses in which the clock can be read."""
    for portion in np.array_split(edge_ids, len(edge_ids) // _EDGES_PER_PAUSE + 1):
        for edge, (u, v) in zip(portion.tolist(), place[graph.ends(portion)].tolist(), strict=True):
            chains.join(u, v, [edge])
        yield
    if len(np.unique(graph.weights[edge_ids])) == 1:
        chains.drop_dominated()
        yield
    chains.shrink()
    yield
    if merge:
        _drop_detours(chains)


def subgraph(graph: Graph, sorted_ids: Ints) -> Graph:
    """All nodes and only these edges, so that its edge i is `sorted_ids[i]`."""
    return Graph.from_edges(graph.n, graph.ends(sorted_ids), graph.weights[sorted_ids])


def _close_pairs(finder: PathFinder, pairs: Ints, limit: float, context: Context) -> Bools:
    """Which pairs may be within `limit`. Those left when the searches have cost too much stay."""
    finder.explore(pairs[:1, 0], limit)
    close: Bools = finder.tree.distance[pairs].sum(axis=1) <= limit  # by way of one terminal
    unknown = np.flatnonzero(~close)
    close[unknown] = np.equal(*finder.graph.components[pairs[unknown]].T)
    for searches, index in enumerate(unknown[close[unknown]].tolist()):
        if context.expired() or finder.visits + _VISITS_PER_SEARCH * searches > _MOST_VISITS:
            break
        close[index] = finder.between(pairs[index, 0], pairs[index, 1], limit)[0] < math.inf
    return close


def _edges_near(finder: PathFinder, pairs: Ints, limit: float) -> Ints:
    """The edges that can lie on a path of length at most `limit` between two terminals."""
    graph = finder.graph
    finder.explore(np.unique(pairs), limit / 2)
    distance = finder.tree.distance
    through = distance[graph.tails] + graph.weights + distance[graph.heads]
    return np.flatnonzero((through <= limit) & (graph.weights > 0))


def favouring_paths(graph: Graph) -> tuple[Graph, float]:
    """Weights for comparing a path with an edge, and the factor by which it must be shorter.

    Where sums are exact, the factor is 1, and a discount on each edge hands ties to the path. The
    discounts of a whole forest stay below one unit, so an optimum for these weights is an optimum.
    """
    unit = common_unit(graph.weights)
    if unit and graph.weights.max() < unit * (_EXACT_SUMS / graph.n):
        return graph.with_weights(np.rint(graph.weights / unit) * graph.n - 1), 1.0
    return graph, SLACK


def _drop_detours(chains: Chains) -> None:
    """Delete the edges that a path between their ends can replace, and shrink again."""
    graph, nodes, _ = chains.to_graph()
    if (
        graph.m == 0
        or graph.n * max(graph.n, graph.m // _EDGES_PER_DISTANCE) > _MOST_DISTANCES
        or np.ptp(graph.weights) == 0
    ):
        return
    graph, slack = favouring_paths(graph)
    distance = dijkstra(graph.matrix, limit=graph.weights.max())
    longer = np.flatnonzero(graph.weights > distance[graph.tails, graph.heads] * slack)
    for u, v in nodes[graph.ends(longer)].tolist():
        chains.cut(u, v)
    chains.shrink()
