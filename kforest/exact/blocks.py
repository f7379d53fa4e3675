"""Splitting at cut nodes, which suits trees and long, sparse graphs.

A *block* is a biconnected component; a bridge is a block of one edge. Whatever path joins a pair,
it passes the same blocks, and enters and leaves each of them at the same two nodes. Those two
nodes are a *leg* of the pair. A forest serves a pair if and only if it joins each of its legs.
`BlockTree` finds the blocks and legs.

`BlockSplit` is the part of the integer program that follows from them. Each pair has a variable,
which says that it counts towards k. Each leg has one too, which is 1 if a counted pair uses it. A
block with one leg then costs that leg's distance, and a small block with more legs chooses one
forest from its `forest_table`. Both are exact once the legs are decided. Contracting all these
blocks leaves the *core*, which needs the directed formulation.
"""

import itertools
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..core.arrays import Bools, Floats, Ints
from ..core.context import Context
from ..graph.graph import Graph, contract
from ..graph.paths import PathFinder
from ..graph.spanning import depth_first_forest, find
from .linear_program import BinaryBox, SparseRows, make_rows, stack
from .reductions import Reduced

_MOST_IN_ONE_BLOCK = 0.95  # of the edges: beyond it, splitting would hardly shrink the program
_MOST_VISITS = 1_000_000  # of pairs to legs, which take about a second to list
# The limits of one block's table.
_MOST_EDGES, _MOST_LEGS = 62, 62  # each has a bit of one number
_MOST_PARTITIONS = 20_000  # a block with more would take over a tenth of a second
_MOST_FORESTS = 2000  # more columns than these slow the program more than the block's flows
_MOST_COLUMNS = 100_000  # once all tables have this many, the other blocks stay in the core
_NOTHING = np.empty(0, dtype=np.int64)


class Legs(NamedTuple):
    """The distinct legs, and the visits that the pairs pay them: pair by pair, in route order."""

    ends: Ints  # by leg
    blocks: Ints  # by leg
    visitors: Ints  # by visit: the pair
    visited: Ints  # by visit: the leg


class BlockTree:
    """The blocks, hung from the first node of each component (Hopcroft and Tarjan, 1973).

    A block's *top* is its node nearest to that root, and it is the *home* of its other nodes. A
    root has the home -1. Blocks are numbered in depth-first order, so a block has a higher number
    than those above it.
    """

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self._home, self._tops = _number_blocks(graph)  # lists, which Python's loops read faster
        self._home_array = np.array(self._home, dtype=np.int64)
        self._of_edge = self.holding(graph.ends())

    @property
    def largest_share(self) -> float:
        """The share of the edges that lie in the largest block."""
        return float(np.bincount(self._of_edge, minlength=1).max() / max(self.graph.m, 1))

    def edges(self) -> list[Ints]:
        """The sorted edge ids of each block."""
        return self.group(self._of_edge)

    def group(self, blocks: Ints) -> list[Ints]:
        """For each block, the places where `blocks` names it."""
        ends = np.cumsum(np.bincount(blocks, minlength=len(self._tops)))
        return np.split(np.argsort(blocks, kind="stable"), ends)[:-1]

    def route(self, u: int, v: int) -> list[tuple[int, int]]:
        """The legs from u to v, which must be connected, each with the smaller id first."""
        home, tops = self._home, self._tops
        from_u, from_v = [u], [v]
        while home[from_u[-1]] != home[from_v[-1]]:
            deeper = from_u if home[from_u[-1]] > home[from_v[-1]] else from_v
            deeper.append(tops[home[deeper[-1]]])
        nodes = from_u + from_v[::-1]
        return [(a, b) if a < b else (b, a) for a, b in itertools.pairwise(nodes) if a != b]

    def legs(self, pairs: Ints) -> Legs | None:
        """None if there are too many visits. A pair that cannot be connected has no legs."""
        number: dict[tuple[int, int], int] = {}
        visitors, visited = [], []
        joined = np.flatnonzero(np.equal(*self.graph.components[pairs].T))
        for pair, (u, v) in zip(joined.tolist(), pairs[joined].tolist(), strict=True):
            route = self.route(u, v)
            visitors += [pair] * len(route)
            visited += [number.setdefault(leg, len(number)) for leg in route]
            if len(visited) > _MOST_VISITS:
                return None
        ends = np.array(list(number), dtype=np.int64).reshape(-1, 2)
        return Legs(ends, self.holding(ends), *np.array((visitors, visited), dtype=np.int64))

    def required_legs(self, pairs: Ints) -> Ints:
        """Legs that join all of the pairs, and that every forest which does so joins too.

        A route skips what earlier ones have joined already, so the time is nearly linear.
        """
        home, legs = self._home, []
        joined = np.arange(self.graph.n)  # disjoint sets, each named by its node nearest the root
        for u, v in pairs.tolist():
            while home[u := find(joined, u)] != home[v := find(joined, v)]:
                deeper = u if home[u] > home[v] else v
                joined[deeper] = top = self._tops[home[deeper]]
                legs.append((deeper, top))
            if u != v:
                legs.append((u, v))
        return np.unique(np.sort(np.array(legs, dtype=np.int64).reshape(-1, 2)), axis=0)

    def holding(self, ends: Ints) -> Ints:
        """The block of each edge or leg: the deeper of its ends' homes, as one may be its top."""
        blocks: Ints = self._home_array[ends].max(axis=1)
        return blocks


def _number_blocks(graph: Graph) -> tuple[list[int], list[int]]:
    """By node, its home; and by block, its top.

    In a depth-first forest, a block begins at a node from whose subtree no edge leads above its
    parent. `low` becomes the least rank in preorder to which such an edge leads.
    """
    roots = np.unique(graph.components, return_index=True)[1]
    order, parent = depth_first_forest(graph.n, graph.ends(), roots)
    order = order[1:]  # without the extra node, which is the parent of the roots
    rank = np.argsort(order)
    lowest = rank.copy()
    np.minimum.at(lowest, graph.tails, rank[graph.heads])
    np.minimum.at(lowest, graph.heads, rank[graph.tails])
    above, ranks, low = parent.tolist(), rank.tolist(), lowest.tolist()
    children = order[parent[order] < graph.n].tolist()  # all nodes but the roots
    for node in reversed(children):
        low[above[node]] = min(low[above[node]], low[node])
    home = [-1] * graph.n
    tops: list[int] = []
    for node in children:
        if low[node] >= ranks[above[node]]:
            home[node] = len(tops)
            tops.append(above[node])
        else:
            home[node] = home[above[node]]
    return home, tops


def join_one_leg(finder: PathFinder, edge_ids: Ints, leg: Ints) -> Ints:
    """The cheapest edges of a block that join its only leg. A bridge needs no search."""
    return edge_ids if len(edge_ids) == 1 else finder.between(*leg)[1]


class ForestTable(NamedTuple):
    """A row for each forest that joins some legs, unless another joins them at no more cost."""

    edges: Bools  # by forest and edge of the block: whether it has the edge
    legs: Bools  # by forest and leg: whether it joins the leg


def forest_table(graph: Graph, edge_ids: Ints, leg_ends: Ints) -> ForestTable | None:
    """None if the block is too large. The table's edges are numbered as in `edge_ids`."""
    if len(edge_ids) > _MOST_EDGES or len(leg_ends) > _MOST_LEGS:
        return None
    ends, ports = graph.ends(edge_ids), np.unique(leg_ends)
    # Number the block's nodes from 0, with the ends of its legs, the *ports*, first.
    nodes = np.append(ports, np.setdiff1d(ends, ports))
    order = np.argsort(nodes)
    ends, leg_ends = (order[np.searchsorted(nodes[order], each)] for each in (ends, leg_ends))
    found = _cheapest_by_partition(ends, graph.weights[edge_ids], len(ports))
    if found is None:
        return None
    joins = found.parts[:, leg_ends[:, 0]] == found.parts[:, leg_ends[:, 1]]
    leg_bits = joins @ (1 << np.arange(len(leg_ends)))
    kept = _cheapest_of_each(leg_bits, found.costs)
    if len(kept) > _MOST_FORESTS:
        return None
    bits, costs = leg_bits[kept], found.costs[kept]
    # By two forests: the second joins all legs of the first, at no more cost. Each matches itself.
    matched = (bits[:, None] & bits == bits[:, None]) & (costs <= costs[:, None])
    kept = kept[(matched.sum(axis=1) == 1) & (bits > 0)]
    has_edge = (found.edge_bits[kept, None] >> np.arange(len(ends))) & 1
    return ForestTable(edges=has_edge > 0, legs=joins[kept])


class _Forests(NamedTuple):
    parts: Ints  # by forest and node: the lowest node of its tree
    costs: Floats
    edge_bits: Ints


def _cheapest_by_partition(ends: Ints, weights: Floats, ports: int) -> _Forests | None:
    """For each way to connect the first `ports` nodes, the cheapest forest that does.

    Each edge doubles the list, with every forest once without it and once with it. Of those that
    connect the nodes alike only the cheapest stays. Edges are tried from the last node down, so
    that a node can be forgotten once it has none left.
    """
    low, high = np.sort(ends, axis=1).T
    parts = np.arange(high.max() + 1, dtype=np.int8)[None]
    costs, edge_bits = np.zeros(1), np.zeros(1, dtype=np.int64)
    for edge in np.argsort(-high, kind="stable").tolist():
        u, v = parts[:, low[edge], None], parts[:, high[edge], None]
        joined = np.where(parts == np.maximum(u, v), np.minimum(u, v), parts)
        parts = np.vstack((parts, joined))[:, : max(ports, high[edge] + 1)].copy()
        costs = np.append(costs, costs + weights[edge])
        edge_bits = np.append(edge_bits, edge_bits | 1 << edge)
        partitions = parts.view(f"V{parts.shape[1]}").ravel()  # each row as one string of bytes
        kept = _cheapest_of_each(partitions, costs)
        if len(kept) > _MOST_PARTITIONS:
            return None
        parts, costs, edge_bits = parts[kept], costs[kept], edge_bits[kept]
    return _Forests(parts, costs, edge_bits)


def _cheapest_of_each(kinds: Ints, costs: Floats) -> Ints:
    """For each distinct kind, the place of its least cost."""
    order = np.argsort(costs, kind="stable")
    return order[np.unique(kinds[order], return_index=True)[1]]


class Core(NamedTuple):
    """The large blocks, and the pairs that pass them. Pairs may have come to share both ends."""

    graph: Graph
    pairs: Ints
    counts: Ints  # by pair: what it counts towards k, as repeated pairs are merged
    edge_ids: Ints  # by edge: its number in the whole problem
    pair_ids: Ints  # likewise by pair, which is also the column of its variable


class BlockSplit:
    """Numbers the first `size` variables: the pairs, the legs, then the tables' forests.

    Setting the variable `buyers[i]` buys the edge `edges[i]`. The `choices` are the variables of
    the pairs and legs. A graph that is to stay `whole`, or is not worth splitting, is all core.
    """

    def __init__(self, problem: Reduced, context: Context, *, whole: bool = False) -> None:
        self.problem, self.size = problem, len(problem.pairs)
        self._rows: list[SparseRows] = []
        self._purchases = [(_NOTHING, _NOTHING)]  # edges, and the variable that buys each
        # A pair that no path joins has no legs either, so it must count for nothing.
        self._counts = problem.counts * np.equal(*problem.graph.components[problem.pairs].T)
        columns = pairs = np.arange(self.size)  # `pairs[i]` needs the variable `columns[i]`
        tree, covered = BlockTree(problem.graph), _NOTHING
        is_worth = not whole and tree.largest_share <= _MOST_IN_ONE_BLOCK
        if is_worth and (legs := tree.legs(problem.pairs)):
            leg_columns = self._number_legs(legs)
            columns = np.append(columns, leg_columns[legs.visited])
            pairs = np.append(pairs, legs.visitors)
            covered = self._cover_blocks(tree, legs, leg_columns, context)
        self.core = self._core_without(covered)
        # By choice and pair: 1 if the pair needs it.
        self._needs = (csr_array((np.ones(len(pairs)), (columns, pairs))) > 0).astype(np.int64)
        self._needed_by = self._needs.T.tocsr()
        self.choices = np.arange(self._needs.shape[0])
        self.edges, self.buyers = map(np.concatenate, zip(*self._purchases, strict=True))

    @property
    def most_counted(self) -> int:
        """No more pairs than k need to be counted, but a repeated pair may overshoot."""
        return self.problem.k + int(self.problem.counts.max()) - 1

    def rows(self) -> SparseRows:
        counted = 0, np.arange(len(self._counts)), self._counts  # row, columns and coefficients
        enough = make_rows(counted, lower=self.problem.k, upper=self.most_counted)
        return stack([enough, *self._rows])

    def propagate(self, box: BinaryBox) -> Ints | None:
        """Fix what follows from counting the pairs that the box still allows.

        A leg is needed if those that avoid it count less than k, and is useless if none passes it.
        Returns how many distinct ones need each of the `choices`, or None if no solution is left.
        """
        lower, upper = box.lower[: len(self.choices)], box.upper[: len(self.choices)]
        allowed = self._needed_by @ (1 - upper) == 0
        counts = self._counts * allowed
        spare, at_stake = counts.sum() - self.problem.k, self._needs @ counts
        lower[at_stake > spare], upper[at_stake == 0] = 1, 0
        return None if (lower > upper).any() else self._needs @ allowed

    def _number_legs(self, legs: Legs) -> Ints:
        """Legs that the same pairs use share a variable; for one pair it is the pair's own."""
        number: dict[tuple[int, ...], int] = {(pair,): pair for pair in range(self.size)}
        users: list[list[int]] = [[] for _ in legs.blocks]
        for pair, leg in zip(legs.visitors.tolist(), legs.visited.tolist(), strict=True):
            users[leg].append(pair)
        columns = np.array(
            [number.setdefault(tuple(each), len(number)) for each in users], np.int64
        )
        self.size = len(number)
        implied = _implications(legs, columns)
        each_row = np.arange(len(implied))[:, None]
        self._rows.append(make_rows((each_row, implied, (-1, 1))))  # x[b] - x[a] ≥ 0
        return columns

    def _cover_blocks(self, tree: BlockTree, legs: Legs, columns: Ints, context: Context) -> Ints:
        """Give each block its path or its table, if it can have one. Returns their edges."""
        graph, covered = tree.graph, [_NOTHING]
        finder = PathFinder(graph)
        for edge_ids, own in zip(tree.edges(), tree.group(legs.blocks), strict=True):
            if len(own) == 1:
                path = join_one_leg(finder, edge_ids, legs.ends[own[0]])
                self._purchases.append((path, columns[own].repeat(len(path))))
            elif len(own):
                has_room = self.size < _MOST_COLUMNS and not context.expired()
                table = forest_table(graph, edge_ids, legs.ends[own]) if has_room else None
                if table is None:
                    continue
                self._add_table(table, edge_ids, columns[own])
            covered.append(edge_ids)
        return np.concatenate(covered)

    def _add_table(self, table: ForestTable, edge_ids: Ints, leg_columns: Ints) -> None:
        """At most one forest is chosen, and it joins every leg that is used."""
        forests = self.size + np.arange(len(table.edges))
        self.size += len(forests)
        forest, edge = np.nonzero(table.edges)
        self._purchases.append((edge_ids[edge], forests[forest]))
        forest, leg = np.nonzero(table.legs)
        each_leg = np.arange(len(leg_columns))
        at_most_one = make_rows((0, forests, -1), lower=-1)
        joins_used_legs = make_rows((leg, forests[forest], 1), (each_leg, leg_columns, -1))
        self._rows += [at_most_one, joins_used_legs]

    def _core_without(self, edge_ids: Ints) -> Core:
        contraction = contract(self.problem.graph, edge_ids)
        pairs = contraction.node_of[self.problem.pairs]
        kept = np.flatnonzero((pairs[:, 0] != pairs[:, 1]) & (self._counts > 0))
        return Core(contraction.graph, pairs[kept], self._counts[kept], contraction.source, kept)


def _implications(legs: Legs, leg_columns: Ints) -> Ints:
    """Rows (a, b) of variables with a ≤ b, which together put each pair below all of its legs.

    A row for every visit would do. But if all the pairs of one leg go on to the next, then one
    row between the two legs stands for all of their rows with the second.
    """
    # By visit: the leg's variable, and its *load*, which is the number of its pairs.
    columns, load = leg_columns[legs.visited], np.bincount(legs.visited)[legs.visited]
    # A *passage* is two legs that a pair visits in a row, and its *traffic* the pairs that do so.
    first = np.flatnonzero(np.diff(legs.visitors) == 0)
    passages = np.sort((legs.visited[first], legs.visited[first + 1]), axis=0)
    codes = passages[0] * len(leg_columns) + passages[1]
    _, passage, traffic = np.unique(codes, return_inverse=True, return_counts=True)
    rising = load[first] <= load[first + 1]
    lighter, heavier = first + ~rising, first + rising
    nested = traffic[passage] == load[lighter]  # all pairs of the lighter leg use both
    direct = np.ones(len(columns), dtype=np.bool_)  # by visit: it needs a row of its own
    direct[heavier[nested]] = False
    lower = np.append(legs.visitors[direct], columns[lighter[nested]])
    upper = np.append(columns[direct], columns[heavier[nested]])
    return np.unique(np.column_stack((lower, upper))[lower != upper], axis=0)
