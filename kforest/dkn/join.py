"""JOIN: step 3 of Algorithm 1, which links the components of G' as in Lemma 8."""

import numpy as np

from ..arrays import Bools, Ints
from ..compiled import kernel
from ..graph.paths import PathFinder
from ..graph.union_find import unite
from ..protocol import Context
from .connect import Subgraph
from .hops import HopFinder, has_unit_weights
from .limits import check_clock


class _WeightedSearch:
    """What `HopFinder` does, for any weights."""

    def __init__(self, finder: PathFinder) -> None:
        self._finder = finder

    def set_free(self, edges: Ints, free: bool) -> None:
        self._finder.free[edges] = free

    def path(self, u: int, v: int) -> Ints:
        return self._finder.between(u, v)[1]


class Joiner:
    """Joins many subgraphs of one graph. `paths` holds a shortest path for each of the pairs."""

    def __init__(
        self, finder: PathFinder, pairs: Ints, paths: list[Ints], context: Context
    ) -> None:
        self._graph, self._pairs, self._paths, self._context = finder.graph, pairs, paths, context
        unit = has_unit_weights(self._graph)
        self._search = HopFinder(self._graph) if unit else _WeightedSearch(finder)
        self._parents = np.full(finder.graph.n, -1)  # -1 outside the subgraph

    def links(self, subgraph: Subgraph, pairs: Ints) -> Ints:
        """Of the pairs with both ends in the subgraph, a spanning forest over its components."""
        graph, needed = self._graph, np.zeros(len(pairs), dtype=np.bool_)
        _mark_links(graph.tails, graph.heads, subgraph, self._pairs, pairs, self._parents, needed)
        return pairs[needed]

    def join(self, subgraph: Subgraph, links: Ints) -> Ints:
        """The sorted edges of the subgraph and of each link's shortest path, with G' free."""
        if len(subgraph.edges):
            paths = self._paths_beside(subgraph.edges, links)
        else:
            paths = [self._paths[link] for link in links.tolist()]
        edges = np.sort(np.concatenate((subgraph.edges, *paths)))
        return np.concatenate((edges[:1], edges[1:][edges[1:] != edges[:-1]]))

    def _paths_beside(self, free_edges: Ints, links: Ints) -> list[Ints]:
        paths = []
        self._search.set_free(free_edges, True)
        try:
            for u, v in self._pairs[links].tolist():
                check_clock(self._context)
                paths.append(self._search.path(u, v))
        finally:
            self._search.set_free(free_edges, False)
        return paths


@kernel
def _mark_links(
    tails: Ints,
    heads: Ints,
    subgraph: Subgraph,
    all_pairs: Ints,
    pairs: Ints,
    parents: Ints,
    needed: Bools,
) -> None:
    for node in subgraph.nodes:
        parents[node] = node
    for edge in subgraph.edges:
        unite(parents, tails[edge], heads[edge])
    for index in range(len(pairs)):
        u, v = all_pairs[pairs[index], 0], all_pairs[pairs[index], 1]
        needed[index] = parents[u] >= 0 and parents[v] >= 0 and unite(parents, u, v)
    for node in subgraph.nodes:
        parents[node] = -1
