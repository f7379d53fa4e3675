"""Distances between terminals, and the graph edges behind each of them."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable

import numpy as np
from scipy.sparse.csgraph import dijkstra

from kforest.core.arrays import Floats, Ints
from kforest.core.compiled import no_alloc_kernel
from kforest.core.context import Context, check_clock
from kforest.graph.graph import Graph
from kforest.graph.paths import PathFinder
from kforest.graph.spanning import minimum_spanning_forest

MOST_IN_MATRIX = 2_500  # points whose distances a coarse run tabulates, which takes about 0.2 GB

_LINKS_PER_TERMINAL = 8
_LANDMARKS = 64
_NEIGHBOURS = 128  # the most terminals to which one terminal's distances are kept
_KEPT_ROUTES = 50_000
_WORK_PER_BATCH = 500_000  # edges scanned between two looks at the clock
_NO_EDGES = np.zeros(0, dtype=np.int64)


class TerminalMetric(ABC):
    """Terminals are numbered 0..r-1 here. `route` gives the graph edges between two of them."""

    def __init__(self, route: Callable[[int, int], Ints]) -> None:
        self.route = functools.lru_cache(_KEPT_ROUTES)(route)

    def expand(self, links: Ints) -> Ints:
        """The graph edges along the given rows (u, v) of terminals, possibly with repeats."""
        return _joined([self.route(u, v) for u, v in np.sort(links, axis=1).tolist()])

    @abstractmethod
    def from_terminal(self, terminal: int) -> Floats:
        """Its distance to every terminal."""

    @abstractmethod
    def from_nearest(self, chosen: Ints) -> tuple[Floats, Ints]:
        """For every terminal, the distance to the nearest chosen one, and which that is."""

    @abstractmethod
    def among(self, chosen: Ints) -> Floats:
        """The distance matrix of some terminals of one component."""

    @abstractmethod
    def of_pairs(self, pairs: Ints) -> Floats:
        """The distance of each row of two connected terminals."""

    @abstractmethod
    def contracted(
        self, graph: Graph, earlier: Ints, terminals: Ints, merged_into: Ints, context: Context
    ) -> "TerminalMetric":
        """The metric of `terminals` in `graph`, in which edges were contracted into `merged_into`.

        `earlier` gives the node that each of this metric's terminals has become.
        """


class MatrixMetric(TerminalMetric):
    """Every distance is stored."""

    def __init__(self, distances: Floats, route: Callable[[int, int], Ints]) -> None:
        super().__init__(route)
        self.distances = distances

    def from_terminal(self, terminal: int) -> Floats:
        return np.array(self.distances[terminal])

    def from_nearest(self, chosen: Ints) -> tuple[Floats, Ints]:
        rows = self.distances[chosen]
        return rows.min(axis=0), chosen[rows.argmin(axis=0)]

    def among(self, chosen: Ints) -> Floats:
        return self.distances[chosen[:, None], chosen]

    def of_pairs(self, pairs: Ints) -> Floats:
        return self.distances[pairs[:, 0], pairs[:, 1]]

    def contracted(
        self, graph: Graph, earlier: Ints, terminals: Ints, merged_into: Ints, context: Context
    ) -> TerminalMetric:
        """A distance falls only by a route through a merged node, so each needs one search."""
        number = np.empty(graph.n, dtype=np.int64)
        number[earlier] = np.arange(len(earlier))
        distances = self.among(number[terminals])
        finder = PathFinder(graph)
        for node in merged_into:
            check_clock(context)
            finder.explore(np.array([node]))
            away = finder.tree.distance[terminals]
            np.minimum(distances, away[:, None] + away, out=distances)
        return MatrixMetric(distances, lambda u, v: finder.between(terminals[u], terminals[v])[1])


class LandmarkMetric(TerminalMetric):
    """The distances of `cells`, a sparse graph on the terminals, in memory linear in their number.

    They are upper bounds, as in Thorup and Zwick's distance oracle (2005): a terminal knows its
    distances to its nearest neighbours, and reaches all others by way of a landmark. Routes and
    `from_nearest` are exact. `along` gives the graph edges behind edges of `cells`.
    """

    def __init__(self, cells: Graph, along: Callable[[Ints], Ints], context: Context) -> None:
        self._finder = finder = PathFinder(cells)
        super().__init__(lambda u, v: along(finder.between(u, v)[1]))
        self._from_landmarks = np.empty((_LANDMARKS, cells.n))
        by_component = np.argsort(cells.components, kind="stable")
        _, firsts, sizes = np.unique(
            cells.components[by_component], return_index=True, return_counts=True
        )
        for number, row in enumerate(self._from_landmarks):  # each has one in every component
            check_clock(context)
            finder.explore(by_component[firsts + number * sizes // _LANDMARKS])
            row[:] = finder.tree.distance
        # A row that is not filled names the terminal itself.
        self._neighbours = np.repeat(np.arange(cells.n)[:, None], _NEIGHBOURS, axis=1)
        self._to_neighbours = np.zeros((cells.n, _NEIGHBOURS))
        self._scratch = np.full(cells.n, np.inf)
        to_second_landmark = np.partition(self._from_landmarks, 1, axis=0)[1]
        for terminal, radius in enumerate(to_second_landmark.tolist()):
            check_clock(context)
            near = finder.explore(np.array([terminal]), radius)[:_NEIGHBOURS]
            self._neighbours[terminal, : len(near)] = near
            self._to_neighbours[terminal, : len(near)] = finder.tree.distance[near]

    def from_terminal(self, terminal: int) -> Floats:
        distances = self._scratch.copy()
        distances[self._neighbours[terminal]] = self._to_neighbours[terminal]
        for row in self._from_landmarks:
            np.minimum(distances, row[terminal] + row, out=distances)
        component = self._finder.graph.components
        return np.where(component == component[terminal], distances, np.inf)

    def from_nearest(self, chosen: Ints) -> tuple[Floats, Ints]:
        matrix = self._finder.graph.matrix
        away, _, nearest = dijkstra(matrix, indices=chosen, min_only=True, return_predecessors=True)
        return away, nearest

    def among(self, chosen: Ints) -> Floats:
        distances = np.empty((len(chosen), len(chosen)))
        _look_up(self._neighbours, self._to_neighbours, chosen, self._scratch, distances)
        _lower_by_landmarks(self._from_landmarks.take(chosen, axis=1), distances)
        return distances

    def of_pairs(self, pairs: Ints) -> Floats:
        sources, sinks = pairs.T
        by_each = (row[sources] + row[sinks] for row in self._from_landmarks)
        distances: Floats = functools.reduce(np.minimum, by_each)
        return distances

    def contracted(
        self, graph: Graph, earlier: Ints, terminals: Ints, merged_into: Ints, context: Context
    ) -> TerminalMetric:
        return voronoi_metric(graph, terminals, context)


@no_alloc_kernel
def _look_up(
    neighbours: Ints, to_neighbours: Floats, chosen: Ints, scratch: Floats, distances: Floats
) -> None:
    """Fill in the distances that are kept, and inf elsewhere. `scratch` is all inf."""
    for row, terminal in enumerate(chosen):
        for slot in range(_NEIGHBOURS):
            scratch[neighbours[terminal, slot]] = to_neighbours[terminal, slot]
        for column, other in enumerate(chosen):
            distances[row, column] = scratch[other]
        for slot in range(_NEIGHBOURS):
            scratch[neighbours[terminal, slot]] = np.inf


@no_alloc_kernel
def _lower_by_landmarks(from_landmarks: Floats, distances: Floats) -> None:
    """Let each entry take its best route through a landmark, and make the matrix symmetric."""
    for u in range(len(distances)):
        for landmark in range(_LANDMARKS):
            first_leg = from_landmarks[landmark, u]
            for v in range(u):
                distances[u, v] = min(distances[u, v], first_leg + from_landmarks[landmark, v])
        for v in range(u):
            distances[u, v] = distances[v, u] = min(distances[u, v], distances[v, u])


def exact_metric(graph: Graph, terminals: Ints, context: Context) -> MatrixMetric:
    """One shortest-path tree per terminal."""
    distances = np.empty((len(terminals), len(terminals)))
    parents = np.empty((len(terminals), graph.n), dtype=np.int32)
    batch = _WORK_PER_BATCH // max(graph.m, graph.n) + 1
    for start in range(0, len(terminals), batch):
        check_clock(context)
        context.progress(0.0)
        rows = slice(start, start + batch)
        found, parents[rows] = dijkstra(
            graph.matrix, indices=terminals[rows], return_predecessors=True
        )
        distances[rows] = found[:, terminals]
    climb = _climber(graph)
    return MatrixMetric(
        np.minimum(distances, distances.T), lambda u, v: climb(parents[u], terminals[v])
    )


def voronoi_metric(graph: Graph, terminals: Ints, context: Context) -> TerminalMetric:
    """Upper bounds from one search: routes hop between terminals whose Voronoi cells touch.

    The minimum spanning tree of the terminals stays exact (Mehlhorn, 1988).
    """
    depth, parents, owners = dijkstra(
        graph.matrix, indices=terminals, min_only=True, return_predecessors=True
    )
    cells, crossings = _cell_graph(graph, np.searchsorted(terminals, owners), depth, len(terminals))
    climb = _climber(graph)

    @functools.cache
    def behind(link: int) -> Ints:
        edge = crossings[link : link + 1]
        return _joined([edge, *(climb(parents, end) for end in graph.ends(edge)[0])])

    def along(links: Ints) -> Ints:
        return _joined(map(behind, links.tolist()))

    if len(terminals) > MOST_IN_MATRIX:
        return LandmarkMetric(cells, along, context)
    of_cells = exact_metric(cells, np.arange(len(terminals)), context)
    return MatrixMetric(of_cells.distances, lambda u, v: along(of_cells.route(u, v)))


def _cell_graph(graph: Graph, cell: Ints, depth: Floats, count: int) -> tuple[Graph, Ints]:
    """The cells' spanning forest and shortest links, and the edge where each link crosses over."""
    edges = np.flatnonzero(
        np.isfinite(depth[graph.tails]) & (cell[graph.tails] != cell[graph.heads])
    )
    lengths = depth[graph.tails[edges]] + graph.weights[edges] + depth[graph.heads[edges]]
    by_length = np.argsort(lengths, kind="stable")
    ends = np.sort(cell[graph.ends(edges[by_length])], axis=1)
    shortest = np.unique(ends[:, 0] * count + ends[:, 1], return_index=True)[1]
    links = Graph.from_edges(count, ends[shortest], lengths[by_length[shortest]])
    arcs = links.adjacency
    source = np.repeat(np.arange(count), np.diff(arcs.starts))
    nearest = arcs.edge_ids[np.lexsort((arcs.weights, source))]
    nearest = nearest[np.arange(len(source)) - arcs.starts[source] < _LINKS_PER_TERMINAL]
    kept = np.union1d(nearest, minimum_spanning_forest(links))
    cells = Graph.from_edges(count, links.ends(kept), links.weights[kept])
    return cells, edges[by_length[shortest[kept]]]


def _climber(graph: Graph) -> Callable[[Ints, int], Ints]:
    """A function that gives the edge ids from a node up to the root of scipy's search tree."""
    codes = graph.tails * graph.n + graph.heads

    def climb(parents: Ints, node: int) -> Ints:
        steps, node = [], int(node)
        while (parent := int(parents[node])) >= 0:
            steps.append(min(node, parent) * graph.n + max(node, parent))
            node = parent
        return np.searchsorted(codes, np.array(steps, dtype=np.int64))

    return climb


def _joined(paths: Iterable[Ints]) -> Ints:
    return np.concatenate([_NO_EDGES, *paths])
