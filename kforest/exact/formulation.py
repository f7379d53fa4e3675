"""The directed formulation: each tree is an arborescence in the copy of the graph of its root.

It follows Schmidt, Zey and Margot's formulation of Steiner forest, with pairs made optional. It
covers the *core* of a `BlockSplit`, whose own variables and rows cover the graph's small blocks.

A copy for every root would be too large. So only a few central terminals, the *hubs*, have a copy
each, without the hubs before it, and a tree that holds a hub is rooted at its first hub. All other
trees share one last copy without any hub. Such a tree is rooted at the first end, in order of
centrality, of the pairs that it serves. Thus each solution is written in one way only.

Each pair that counts is assigned to one root. The rows here do not yet connect it to that root:
`branch_and_cut` adds cuts for this, and `flows` adds flows.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ..core.arrays import Bools, Floats, Ints
from ..core.context import Context
from ..graph.arcs import ArcGraph
from .blocks import BlockSplit, Core
from .linear_program import SparseRows, make_rows, stack
from .reductions import SLACK

_WHOLE = 0.9  # of a pair, in a solution that is only nearly optimal
_DETOUR_EXPONENT = 8  # so a terminal on a detour of 9% counts half as much as one on the way


@dataclass(frozen=True, eq=False)
class Roots:
    """The hubs come first, and hub i is the one root of copy i."""

    hubs: int
    nodes: Ints  # by root
    copies: Ints  # by root
    serves: Bools  # by root and pair: whether a cheap enough tree can hold both
    owns: Bools  # by root and pair: a root in use serves one of the pairs that it owns
    reaches: Bools  # by copy and node: whether a cheap enough tree can hold the node


class ColumnNumbers(NamedTuple):
    """The number of each binary variable, or -1 where it would always be 0."""

    pair: Ints  # by pair: it is one of those counted towards k
    visited: Ints  # by node: it is in the solution
    root: Ints  # by root: it has a tree
    assigned: Ints  # by root and pair: the pair is counted in the root's tree
    served: Ints  # by copy and pair: the sum of `assigned` over the copy's roots
    node: Ints  # by copy and node
    arc: Ints  # by copy and arc


class Formulation:
    """The `size` variables, and all rows but the cuts.

    The split's variables come first, and the arcs last. Setting `_buyers[i]` buys `_edges[i]`.
    """

    def __init__(self, split: BlockSplit, roots: Roots) -> None:
        self.split, self.core, self.roots, self.size = split, split.core, roots, split.size
        graph = self.core.graph
        self.arcs = ArcGraph.of(graph, graph.weights)
        self.columns = self._number_variables()
        exists = self.columns.arc >= 0
        arc_edges = self.core.edge_ids[self.arcs.edge_ids[np.nonzero(exists)[1]]]
        self._edges = np.append(split.edges, arc_edges)
        self._buyers = np.append(split.buyers, self.columns.arc[exists])

    def costs(self, weights: Floats | None = None) -> Floats:
        """By variable: the weight of the edges that it buys, by default their own."""
        weights = self.split.problem.graph.weights if weights is None else weights
        return np.bincount(self._buyers, weights[self._edges], self.size).astype(np.float64)

    def edge_values(self, x: Floats) -> Floats:
        """How much of each edge of the whole problem `x` uses."""
        edges = self.split.problem.graph.m
        return np.bincount(self._edges, x[self._buyers], edges).astype(np.float64)

    def branching_tiers(self) -> list[Ints]:
        """The variables in the order in which to branch. The last tier decides all edges."""
        columns = self.columns
        tiers = (
            (self.split.choices, columns.root),
            (columns.visited,),
            (columns.assigned, columns.node),
            (np.unique(self._buyers),),
        )
        return [np.concatenate([part[part >= 0] for part in tier]) for tier in tiers]

    def mixed_without_hub(self, x: Floats) -> float:
        """How many pairs `x` serves in the shared copy, other than wholly from one root."""
        shares = np.append(x, 0.0)[self.columns.assigned[self.roots.hubs :]]
        return float((shares * (shares < _WHOLE) * self.core.counts).sum())

    def permanent_rows(self) -> SparseRows:
        """The split's rows, what defines the sums among the variables, and two rules for roots."""
        columns, roots = self.columns, self.roots
        counts, most, hubs = self.core.counts, self.split.most_counted, roots.hubs
        each_pair, each_node, at = _ids(columns.pair), _ids(columns.visited), _ids(columns.node)
        # In each of these four, the variable with the coefficient -1 is the sum of the others.
        is_entered_or_root = (
            (at, columns.node, -1),
            (at[:, self.arcs.heads], columns.arc, 1),
            (at[roots.copies, roots.nodes], columns.root, 1),
        )
        is_in_one_copy = (each_node, columns.visited, -1), (each_node, columns.node, 1)
        is_served_once = (each_pair, columns.pair, -1), (each_pair, columns.served, 1)
        has_one_root = (
            (each_pair, columns.served[hubs:], -1),
            (each_pair, columns.assigned[hubs:], 1),
        )
        sums = is_entered_or_root, is_in_one_copy, is_served_once, has_one_root
        equations = [make_rows(*terms, lower=0, upper=0) for terms in sums]

        root, each_root = columns.root[:, None], _ids(columns.root)[:, None]
        owned = np.where(roots.owns, columns.assigned, -1)
        within_capacity = make_rows((each_root, root, most), (each_root, columns.assigned, -counts))
        serves_own_pair = make_rows((each_root, root, -1), (each_root, owned, 1))
        return stack([*equations, self.split.rows(), within_capacity, serves_own_pair])

    def lazy_rows(self) -> SparseRows:
        """Rows that join the program when they are violated."""
        columns, roots, arcs = self.columns, self.roots, self.arcs
        node, arc, ends, hubs = columns.node, columns.arc, self.core.pairs, roots.hubs
        at, each_arc = _ids(node), _ids(arc)
        is_hub = np.arange(self.core.graph.n) == roots.nodes[:hubs, None]
        root_is_in_use = _at_most(columns.assigned, columns.root[:, None])
        holds_both_ends = _at_most(columns.served[:, :, None], node[:, ends])
        copy_needs_its_hub = _at_most(np.where(is_hub, -1, node[:hubs]), columns.root[:hubs, None])
        # The arcs that leave a node and the served pairs that end there are at least one, and at
        # least two at a root.
        no_spare_leaf = make_rows(
            (at, node, -1),
            (at[roots.copies, roots.nodes], columns.root, -1),
            (at[:, arcs.tails], arc, 1),
            (at[:, ends], columns.served[:, :, None], 1),
        )
        # An edge is used in at most one direction, and only if its ends are in the copy.
        one_way = make_rows(
            (each_arc, node[:, arcs.heads], 1), (each_arc, (arc, arc[:, arcs.twins]), -1)
        )
        return stack([root_is_in_use, holds_both_ends, copy_needs_its_hub, no_spare_leaf, one_way])

    def _number_variables(self) -> ColumnNumbers:
        roots = self.roots
        usable = roots.reaches[:, self.arcs.tails] & roots.reaches[:, self.arcs.heads]
        usable[: roots.hubs] &= self.arcs.heads != roots.nodes[: roots.hubs, None]
        visited = self._number(np.count_nonzero(roots.reaches, axis=0) > 0)
        root = self._number(np.ones(len(roots.nodes), dtype=np.bool_))
        assigned = self._number(roots.serves)
        shared = self._number(np.count_nonzero(roots.serves[roots.hubs :], axis=0) > 0)
        served = np.vstack((assigned[: roots.hubs], shared))[: len(roots.reaches)]
        node, arc = self._number(roots.reaches), self._number(usable)
        return ColumnNumbers(self.core.pair_ids, visited, root, assigned, served, node, arc)

    def _number(self, exists: Bools) -> Ints:
        """New variables where `exists` is true, and -1 elsewhere."""
        numbers = np.full(exists.shape, -1)
        numbers[exists] = self.size + np.arange(exists.sum())
        self.size += int(exists.sum())
        return numbers


def _ids(columns: Ints) -> Ints:
    """A row's number for each entry."""
    return np.arange(columns.size).reshape(columns.shape)


def _at_most(smaller: Ints, larger: Ints) -> SparseRows:
    """Rows that keep each variable of `smaller` at most the matching one of `larger`."""
    smaller, larger = np.broadcast_arrays(smaller, larger)
    rows = _ids(smaller)
    return make_rows((rows, smaller, -1), (rows, np.where(smaller >= 0, larger, -1), 1))


class _Remainder:
    """The graph without the hubs chosen so far.

    In it, `distance` is by terminal and node, `apart` is each pair's distance, and `close` says
    which pairs are within the limit.
    """

    def __init__(self, core: Core, limit: float) -> None:
        self.core, self.limit = core, limit
        self.terminals, ends = np.unique(core.pairs, return_inverse=True)
        self.ends = ends.reshape(-1, 2)  # rows of `distance`
        self._weights = core.graph.weights.copy()
        self._matrix = core.graph.matrix.copy()
        self._measure()

    def remove(self, node: int) -> None:
        graph = self.core.graph
        self._weights[(graph.tails == node) | (graph.heads == node)] = np.inf
        self._measure()

    def distances(self, sources: Ints, factors: Floats | float = 1.0) -> Floats:
        self._matrix.data = (self._weights * factors)[self.core.graph.adjacency.edge_ids]
        distance: Floats = dijkstra(self._matrix, indices=sources)
        return distance

    def can_serve(self, nodes: Ints) -> Bools:
        """By node and pair: a tree on three nodes weighs at least half the round trip."""
        trips = self.distance[:, nodes][self.ends].sum(axis=1).T + self.apart
        within: Bools = trips <= 2 * self.limit
        return within

    def _measure(self) -> None:
        self.distance = self.distances(self.terminals)
        self.apart = self.distance[self.ends[:, 0], self.core.pairs[:, 1]]
        self.close = self.apart <= self.limit


def choose_roots(core: Core, hubs: int, cutoff: float, preferred: Bools, context: Context) -> Roots:
    """Each hub is chosen in the graph without the earlier ones. `preferred` edges count half."""
    left = _Remainder(core, cutoff * SLACK**2)  # keeps every pair that the reductions kept
    nodes: list[int] = []
    serves, reaches = [], [np.empty((0, core.graph.n), dtype=np.bool_)]
    while len(nodes) < hubs and left.close.any() and not context.expired():
        hub = _next_hub(left, np.where(preferred, 1.0, 2.0))
        nodes.extend(hub.tolist())
        serves.append(left.can_serve(hub))
        reaches.append(left.distances(hub) <= left.limit)
        left.remove(nodes[-1])

    # The roots of the shared copy. A pair's *owner* is its more central end, and a root there
    # serves no pair whose owner is more central than itself.
    remoteness = np.minimum(left.distance[:, left.terminals], left.limit).sum(axis=1)
    rank = np.argsort(np.argsort(remoteness, kind="stable"))
    owner = np.where(np.less(*rank[left.ends].T), left.ends[:, 0], left.ends[:, 1])
    others = np.unique(owner[left.close])
    shared = left.can_serve(left.terminals[others]) & (rank[others, None] <= rank[owner])
    if len(others):
        reaches.append(left.distance[others].min(axis=0, keepdims=True) <= left.limit)
    return Roots(
        hubs=len(nodes),
        nodes=np.array([*nodes, *left.terminals[others]], dtype=np.int64),
        copies=np.minimum(np.arange(len(nodes) + len(others)), len(nodes)),
        serves=np.vstack((*serves, shared)),
        owns=np.vstack((*serves, others[:, None] == owner)),
        reaches=np.vstack(reaches),
    )


def _next_hub(left: _Remainder, factors: Floats) -> Ints:
    """A terminal that many pairs pass, and whose partner they pass too.

    Taking it out of the shared copy takes away a pair that most good forests serve. Taking out
    another node would only force a detour.
    """
    distance = left.distances(left.terminals, factors)[:, left.terminals]
    traffic = left.core.counts[left.close, None] * _passing(distance, left.ends[left.close])
    at_ends = traffic.sum(axis=0)[left.ends[left.close]]
    scores = at_ends * np.sqrt(at_ends.min(axis=1, keepdims=True))
    hub: Ints = left.core.pairs[left.close].ravel()[[np.argmax(scores)]]
    return hub


def _passing(distance: Floats, ends: Ints) -> Floats:
    """By pair and terminal: 1 on the pair's shortest paths, and less on detours."""
    through = distance[ends[:, 0]] + distance[ends[:, 1]]
    shares: Floats = (through.min(axis=1, keepdims=True) / through) ** _DETOUR_EXPONENT
    return shares
