"""The two routes for weights.

Both contract zero edges and let the lightest other edge weigh 1. The direct route stops there.
The paper's goes on to take a spanner, and replaces each of its edges by a path of unit edges.
"""

import dataclasses
import math
from typing import Protocol

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.context import Context, check_clock
from ..core.errors import InputError
from ..core.validation import require_memory
from ..graph.graph import Adjacency, Graph, contract
from ..graph.paths import meet, new_tree, pair_paths
from ..graph.spanning import minimum_spanning_forest
from ..instance import Instance
from ..merged_instance import MergedInstance

_WIDEST_RANGE = 1e280  # Lemma 11 multiplies the range by n
_BITS = 32
_BYTES_PER_PIECE = 600  # the new graph, and the solver's arrays over its nodes and edges


class Reduction(Protocol):
    """The instance that the algorithm works on, with the maps to and from the caller's."""

    instance: MergedInstance  # no weight is below 1
    original_weights: Floats  # by edge: its weight on the caller's scale
    source: Ints  # by edge: the caller's edge that it is, or is a piece of
    node_of: Ints  # by node of the caller's
    unit: float  # the caller's weight that counts as 1

    def lift(self, edge_ids: Ints) -> Ints:
        """The caller's edges that serve the same pairs."""
        ...

    def lower(self, edge_ids: Ints) -> Ints:
        """Edges that serve at least the pairs that the caller's edges serve."""
        ...


class InUnits:
    """A `Reduction` that keeps every solution's cost, up to the choice of unit."""

    def __init__(self, original: Instance) -> None:
        self._original, graph = original, original.graph
        self._zeros = np.flatnonzero(graph.weights == 0)
        self._contraction = contract(graph, self._zeros)
        graph, self.node_of, self.source = self._contraction
        self.original_weights = graph.weights
        self.unit = float(graph.weights.min()) if graph.m else 1.0
        weights = _in_units(graph.weights)
        if not np.array_equal(weights, graph.weights):
            graph = graph.with_weights(weights)
        self.instance = MergedInstance.of(Instance(graph, self.node_of[original.pairs], original.k))

    def lift(self, edge_ids: Ints) -> Ints:
        graph, edges = self._original.graph, self.source[edge_ids]
        u, v = self._original.pairs.T
        free = (self.node_of[u] == self.node_of[v]) & (u != v)
        used = self.node_of[np.concatenate((graph.tails[edges], graph.heads[edges], u[free]))]
        return np.append(edges, self._zeros[np.isin(self.node_of[graph.tails[self._zeros]], used)])

    def lower(self, edge_ids: Ints) -> Ints:
        return self._contraction.edges_between(self._original.graph.ends(edge_ids))


def _in_units(weights: Floats) -> Floats:
    """Rounded to 32 bits, so that scaling the input changes neither thresholds nor ties."""
    if not len(weights):
        return weights
    lightest, heaviest = float(weights.min()), float(weights.max())
    if lightest == heaviest:
        return np.ones(len(weights))
    if heaviest / _WIDEST_RANGE > lightest:
        raise InputError(
            f"the weights {lightest:g} and {heaviest:g} are too far apart for dkn; "
            "round the smallest ones to 0"
        )
    fraction, exponent = np.frexp(weights / lightest)
    rounded: Floats = np.ldexp(np.rint(np.ldexp(fraction, _BITS)), exponent - _BITS)
    return rounded


def stretch_for(n: int) -> int:
    """2s − 1 for s = ⌈lg n⌉, which leaves at most n^(1 + 1/s) + n ≤ 3n edges."""
    return 2 * max(1, (n - 1).bit_length()) - 1


def greedy_spanner(graph: Graph, stretch: float, context: Context) -> Ints:
    """The sorted ids of edges that keep every distance within `stretch` times its length.

    Lightest first, an edge is kept unless the edges kept before it already give that much.
    Source: Althöfer, Das, Dobkin, Joseph and Soares (1993).
    """
    starts, neighbours, edge_ids, weights = graph.adjacency
    lengths = np.full(len(weights), math.inf)  # by arc: an edge is absent until it is kept
    visible = lengths.view()
    visible.flags.writeable = False  # the type that the search is compiled for
    spanner = Adjacency(starts, neighbours, edge_ids, visible)
    arcs = np.argsort(edge_ids, kind="stable").reshape(-1, 2)
    trees, nothing_free = (new_tree(graph), new_tree(graph)), np.zeros(graph.m, dtype=np.bool_)
    kept = np.zeros(graph.m, dtype=np.bool_)
    kept[minimum_spanning_forest(graph)] = True  # no path at all precedes these edges
    for edge in np.argsort(graph.weights, kind="stable").tolist():
        weight = float(graph.weights[edge])
        if not kept[edge]:
            check_clock(context)
            context.progress(0.0)  # no pair is served yet, but a log shows that the run is alive
            u, v = int(graph.tails[edge]), int(graph.heads[edge])
            kept[edge] = meet(spanner, nothing_free, trees, u, v, stretch * weight)[1] < 0
        if kept[edge]:
            lengths[arcs[edge]] = weight
    return np.flatnonzero(kept)


class Subdivided:
    """A `Reduction` to unit weights. It loses the spanner's stretch, and 2 for rounding up."""

    def __init__(self, units: InUnits, context: Context) -> None:
        self._units, graph = units, units.instance.graph
        _require_room(graph.cost(minimum_spanning_forest(graph)))  # every spanner holds as much
        self._kept = greedy_spanner(graph, stretch_for(graph.n), context)
        self._spanner = Graph.from_edges(graph.n, graph.ends(self._kept), graph.weights[self._kept])
        lengths = np.ceil(self._spanner.weights)
        _require_room(lengths.sum())
        self._lengths = lengths.astype(np.int64)
        subdivided, self._whole = subdivide(self._spanner, self._lengths)
        self.instance = dataclasses.replace(units.instance, graph=subdivided)
        self.original_weights = (units.original_weights[self._kept] / lengths)[self._whole]
        self.source = units.source[self._kept][self._whole]
        self.node_of, self.unit = units.node_of, units.unit

    def lift(self, edge_ids: Ints) -> Ints:
        """A path that is bought only in part leads nowhere, so only whole ones are kept."""
        pieces = np.bincount(self._whole[edge_ids], minlength=len(self._lengths))
        return self._units.lift(self._kept[pieces == self._lengths])

    def lower(self, edge_ids: Ints) -> Ints:
        ends = self._units.instance.graph.ends(self._units.lower(edge_ids))
        detours = np.concatenate((edge_ids[:0], *pair_paths(self._spanner, ends)))
        return np.flatnonzero(np.isin(self._whole, detours))


def subdivide(graph: Graph, lengths: Ints) -> tuple[Graph, Ints]:
    """The graph with edge i as a path of `lengths[i]` unit edges, and each new edge's i."""
    whole = np.repeat(np.arange(graph.m), lengths)
    last = np.cumsum(lengths) - 1
    heads = graph.n + np.arange(len(whole)) - whole  # a fresh node after each piece but the last
    tails = heads - 1
    tails[last - lengths + 1], heads[last] = graph.tails, graph.heads
    n = graph.n + len(whole) - graph.m
    order = np.argsort(np.minimum(tails, heads) * n + np.maximum(tails, heads))
    return Graph.from_edges(n, np.column_stack((tails, heads))), whole[order]


def _require_room(pieces: float) -> None:
    work = f"subdividing the spanner into {pieces:.3g} or more unit edges"
    require_memory(_BYTES_PER_PIECE * pieces, work, "use route=direct, which needs no subdivision")
