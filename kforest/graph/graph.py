"""An immutable simple undirected graph over the nodes 0..n-1, and its contractions."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats, Ints, frozen_floats, frozen_ints
from ..core.errors import InputError

_MOST_TOTAL_WEIGHT = 1e300  # which leaves solvers room to add and scale without overflow


class Adjacency(NamedTuple):
    """The graph as kernels take it: node v's arcs are `starts[v]:starts[v + 1]`."""

    starts: Ints
    neighbours: Ints
    edge_ids: Ints
    weights: Floats


@dataclass(frozen=True, eq=False)
class Graph:
    """Edge i joins `tails[i] < heads[i]`; edges are sorted by their ends. Use `from_edges`."""

    n: int
    tails: Ints
    heads: Ints
    weights: Floats

    @classmethod
    def from_edges(cls, n: int, ends: ArrayLike, weights: ArrayLike | None = None) -> "Graph":
        """Drops loops and keeps the cheapest of parallel edges. Weights default to 1."""
        pairs = np.asarray(ends, dtype=np.int64).reshape(-1, 2)
        costs = np.ones(len(pairs)) if weights is None else np.asarray(weights, dtype=np.float64)
        _validate(n, pairs, costs)
        tails, heads = np.minimum(*pairs.T), np.maximum(*pairs.T)
        order = np.flatnonzero(tails != heads)
        order = order[np.argsort((tails * n + heads)[order], kind="stable")]
        first = np.flatnonzero(np.diff((tails * n + heads)[order], prepend=-1))
        cheapest = np.minimum.reduceat(costs[order], first) + 0.0  # -0.0 would hash differently
        kept = order[first]
        return cls(n, frozen_ints(tails[kept]), frozen_ints(heads[kept]), frozen_floats(cheapest))

    def __reduce__(self) -> tuple[Any, ...]:
        # Plain pickling would make the arrays writable, and kernels would compile a second time.
        return Graph.from_edges, (self.n, self.ends(), self.weights)

    @property
    def m(self) -> int:
        return len(self.weights)

    def ends(self, edge_ids: Ints | slice = slice(None)) -> Ints:
        """The edges as rows (tail, head)."""
        return np.column_stack((self.tails[edge_ids], self.heads[edge_ids]))

    def edge_ids(self, ends: Ints) -> Ints:
        """The ids of the rows (u, v), in either direction. Each must be an edge."""
        wanted: Ints = np.minimum(*ends.T) * self.n + np.maximum(*ends.T)
        return np.searchsorted(self.tails * self.n + self.heads, wanted)

    def cost(self, edge_ids: Ints) -> float:
        """Total weight, rounded once, so the order of the edges does not matter."""
        return math.fsum(self.weights[edge_ids].tolist())

    def with_weights(self, weights: ArrayLike) -> "Graph":
        """The same edges under the same ids."""
        return Graph(self.n, self.tails, self.heads, frozen_floats(weights))

    @cached_property
    def adjacency(self) -> Adjacency:
        sources = np.concatenate((self.heads, self.tails))
        order = np.argsort(sources, kind="stable")
        edge_ids = order % max(self.m, 1)
        return Adjacency(
            frozen_ints(np.append(0, np.cumsum(np.bincount(sources, minlength=self.n)))),
            frozen_ints(np.concatenate((self.tails, self.heads))[order]),
            frozen_ints(edge_ids),
            frozen_floats(self.weights[edge_ids]),
        )

    @cached_property
    def matrix(self) -> Any:
        """The symmetric scipy CSR matrix. Zero weights are explicit entries: do no arithmetic."""
        from scipy.sparse import csr_array

        adjacency = self.adjacency
        indices = adjacency.neighbours.astype(np.int32), adjacency.starts.astype(np.int32)
        return csr_array((adjacency.weights.copy(), *indices), shape=(self.n, self.n))

    @cached_property
    def components(self) -> Ints:
        """Each node's connected component."""
        return self.components_of(slice(None))

    def components_of(self, edge_ids: Ints | slice) -> Ints:
        """Each node's connected component when only the given edges exist."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        ends = self.tails[edge_ids], self.heads[edge_ids]
        links = coo_array((np.ones(len(ends[0])), ends), shape=(self.n, self.n))
        return frozen_ints(connected_components(links, directed=False)[1])


def _validate(n: int, ends: Ints, weights: Floats) -> None:
    if weights.shape != (len(ends),):
        raise InputError(f"{len(ends)} edges were given {weights.size} weights")
    if ends.size and not 0 <= ends.min() <= ends.max() < n:
        raise InputError(f"an edge ends outside the nodes 0..{n - 1}")
    bad = np.flatnonzero(~(np.isfinite(weights) & (weights >= 0)))
    if len(bad):
        (u, v), weight = ends[bad[0]], weights[bad[0]]
        raise InputError(f"edge ({u}, {v}) has weight {weight:g}; weights must be finite and >= 0")
    with np.errstate(over="ignore"):
        if weights.sum() > _MOST_TOTAL_WEIGHT:
            raise InputError("the weights add up to more than 1e300; divide them by a constant")


class Contraction(NamedTuple):
    """A graph whose nodes are the components of some edges of a larger one."""

    graph: Graph
    node_of: Ints  # by node of the larger graph
    source: Ints  # by edge: the lightest edge of the larger graph that it stands for

    def edges_between(self, ends: Ints) -> Ints:
        """The edges that stand for these edges (u, v) of the larger graph."""
        ends = self.node_of[ends]
        return np.unique(self.graph.edge_ids(ends[ends[:, 0] != ends[:, 1]]))


def contract(graph: Graph, edge_ids: Ints) -> Contraction:
    if not len(edge_ids):
        return Contraction(graph, np.arange(graph.n), np.arange(graph.m))
    node_of = graph.components_of(edge_ids)
    source = _lightest_between_parts(graph, node_of)
    ends = node_of[graph.ends(source)]
    contracted = Graph.from_edges(int(node_of.max()) + 1, ends, graph.weights[source])
    return Contraction(contracted, node_of, source)


def _lightest_between_parts(graph: Graph, part: Ints) -> Ints:
    """The lightest edge between each two parts, in the order that `Graph` gives edges."""
    tails, heads = part[graph.tails], part[graph.heads]
    codes = np.minimum(tails, heads) * graph.n + np.maximum(tails, heads)
    order = np.lexsort((graph.weights, codes))
    order = order[(tails != heads)[order]]
    lightest: Ints = order[np.flatnonzero(np.diff(codes[order], prepend=-1))]
    return lightest
