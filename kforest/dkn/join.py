"""JOIN: step 3 of Algorithm 1, which links the components of G' as in Lemma 8."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..core.arrays import Bools, Floats, Ints
from ..core.compiled import kernel
from ..core.context import Context, check_clock
from ..graph.bfs import BidirectionalBfs, has_unit_weights, pair_search
from ..graph.graph import Graph
from ..graph.paths import PathFinder, each_route
from ..graph.spanning import unite
from .cases import ChosenSubgraph, distinct

# Judges a join in progress by its edges so far and by the node pairs that it has still to link.
Screen = Callable[[Ints, Ints], bool]
_SCREENINGS = 16  # per join


class Joiner:
    """Joins many subgraphs of one graph. `paths` holds a shortest path for each of the pairs."""

    def __init__(
        self, finder: PathFinder, pairs: Ints, paths: list[Ints], context: Context
    ) -> None:
        self._graph, self._pairs, self._paths, self._context = finder.graph, pairs, paths, context
        self._search = pair_search(finder)
        self._parents = np.full(finder.graph.n, -1)  # -1 outside the subgraph

    def links(self, subgraph: ChosenSubgraph, pairs: Ints) -> Ints:
        """Of the pairs with both ends in the subgraph, a spanning forest over its components."""
        graph, needed = self._graph, np.zeros(len(pairs), dtype=np.bool_)
        _mark_links((graph.tails, graph.heads), subgraph, self._pairs, pairs, self._parents, needed)
        return pairs[needed]

    def join(self, subgraph: ChosenSubgraph, links: Ints, cannot_win: Screen | None) -> Ints | None:
        """The sorted edges of G' and of a shortest path per link, for which G' is free.

        None if `cannot_win` rejects the work so far.
        """
        if not len(subgraph.edges):
            return _union([self._paths[link] for link in links.tolist()] or [subgraph.edges])
        parts, rows = [subgraph.edges], self._pairs[links]
        stride = 1 + len(links) // _SCREENINGS
        self._search.set_free(subgraph.edges, True)
        try:
            for done, (u, v) in enumerate(rows.tolist()):
                check_clock(self._context)
                if cannot_win and done % stride == 0 and cannot_win(_union(parts), rows[done:]):
                    return None
                parts.append(self._search.path(u, v))
        finally:
            self._search.set_free(subgraph.edges, False)
        return _union(parts)


def _union(parts: list[Ints]) -> Ints:
    return distinct(np.concatenate(parts))


@kernel
def _mark_links(
    ends: tuple[Ints, Ints],
    subgraph: ChosenSubgraph,
    all_pairs: Ints,
    pairs: Ints,
    parents: Ints,
    needed: Bools,
) -> None:
    """Mark those of `pairs` that join two components of the subgraph, as Kruskal's rule would."""
    tails, heads = ends
    for node in subgraph.nodes:
        parents[node] = node
    for edge in subgraph.edges:
        unite(parents, tails[edge], heads[edge])
    for index in range(len(pairs)):
        u, v = all_pairs[pairs[index], 0], all_pairs[pairs[index], 1]
        needed[index] = parents[u] >= 0 and parents[v] >= 0 and unite(parents, u, v)
    for node in subgraph.nodes:
        parents[node] = -1


class Routes(NamedTuple):
    """A shortest path for each pair, found once for all guesses and rounds."""

    distances: Floats
    paths: list[Ints]


def find_routes(graph: Graph, pairs: Ints, context: Context) -> Routes:
    """Pairs that the deadline leaves out keep the distance inf, which no guess admits."""
    routes = Routes(np.full(len(pairs), math.inf), [])
    found = _bfs_routes(graph, pairs) if has_unit_weights(graph) else each_route(graph, pairs)
    for index, (distance, path) in enumerate(found):
        routes.distances[index] = distance
        routes.paths.append(path)
        if context.expired():
            break
        context.progress(index / len(pairs))
    return routes


def _bfs_routes(graph: Graph, pairs: Ints) -> Iterator[tuple[float, Ints]]:
    finder = BidirectionalBfs(graph)
    for u, v in pairs.tolist():
        path = finder.path(u, v)
        yield len(path), path
