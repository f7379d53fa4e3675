"""The directed formulation: each tree is an arborescence in the copy of the graph of its root.

It follows Schmidt, Zey and Margot's formulation of Steiner forest, with pairs made optional.
It covers the core of a `BlockSplit`, whose own variables and rows cover the small blocks.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...graph.arcs import ArcGraph
from ..blocks.split import BlockSplit
from ..linear_program import SparseRows, make_rows, stack
from .roots import Roots

_WHOLE = 0.9  # of a pair, in a solution that is only nearly optimal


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
    """The variables and all rows but the cuts. The split's come first, and the arcs last."""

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
        is_entered_or_root = (
            (at, columns.node, -1),
            (at[:, self.arcs.heads], columns.arc, 1),
            (at[roots.copies, roots.nodes], columns.root, 1),
        )
        definitions = [
            is_entered_or_root,
            ((each_node, columns.visited, -1), (each_node, columns.node, 1)),
            ((each_pair, columns.pair, -1), (each_pair, columns.served, 1)),
            ((each_pair, columns.served[hubs:], -1), (each_pair, columns.assigned[hubs:], 1)),
        ]
        root, each_root = columns.root[:, None], _ids(columns.root)[:, None]
        owned = np.where(roots.owns, columns.assigned, -1)
        within_capacity = make_rows((each_root, root, most), (each_root, columns.assigned, -counts))
        serves_own_pair = make_rows((each_root, root, -1), (each_root, owned, 1))
        equations = (make_rows(*terms, upper=0) for terms in definitions)
        return stack([*equations, self.split.rows(), within_capacity, serves_own_pair])

    def lazy_rows(self) -> SparseRows:
        """Rows that join the program when they are violated."""
        columns, roots, arcs = self.columns, self.roots, self.arcs
        node, arc, ends, hubs = columns.node, columns.arc, self.core.pairs, roots.hubs
        at, each_arc = _ids(node), _ids(arc)
        is_hub = np.arange(self.core.graph.n) == roots.nodes[:hubs, None]
        no_spare_leaf = (
            (at, node, -1),
            (at[roots.copies, roots.nodes], columns.root, -1),
            (at[:, arcs.tails], arc, 1),
            (at[:, ends], columns.served[:, :, None], 1),
        )
        one_way = (each_arc, node[:, arcs.heads], 1), (each_arc, (arc, arc[:, arcs.twins]), -1)
        return stack(
            [
                _at_most(columns.assigned, columns.root[:, None]),
                _at_most(columns.served[:, :, None], node[:, ends]),
                _at_most(np.where(is_hub, -1, node[:hubs]), columns.root[:hubs, None]),
                make_rows(*no_spare_leaf),
                make_rows(*one_way),
            ]
        )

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
        numbers = np.full(exists.shape, -1)
        numbers[exists] = self.size + np.arange(exists.sum())
        self.size += int(exists.sum())
        return numbers


def _ids(columns: Ints) -> Ints:
    """A row for each entry."""
    return np.arange(columns.size).reshape(columns.shape)


def _at_most(smaller: Ints, larger: Ints) -> SparseRows:
    smaller, larger = np.broadcast_arrays(smaller, larger)
    rows = _ids(smaller)
    return make_rows((rows, smaller, -1), (rows, np.where(smaller >= 0, larger, -1), 1))
