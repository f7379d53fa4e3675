"""The part of the integer program that covers the small blocks, and the core that they leave.

Each pair has a variable, which says that it counts towards k. Each leg has one too, which is 1 if
a counted pair uses it. A block with one leg then costs that leg's distance, and a small block
with more legs chooses one forest from its table. Both are exact once the legs are decided.
Contracting all these blocks leaves the *core*, which needs the directed formulation.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ...core.arrays import Floats, Ints
from ...core.context import Context
from ...graph.graph import Graph, contract
from ...graph.paths import PathFinder
from ..linear_program import SparseRows, make_rows, stack
from ..reductions import Reduced
from .legs import BlockTree, Legs
from .table import ForestTable, forest_table

_MOST_IN_ONE_BLOCK = 0.95  # of the edges: beyond it, splitting would hardly shrink the program
_MOST_COLUMNS = 100_000  # once the tables have this many, the other blocks stay in the core
_NOTHING = np.empty(0, dtype=np.int64)


class Core(NamedTuple):
    """The large blocks, and the pairs that pass them. Pairs may have come to share both ends."""

    graph: Graph
    pairs: Ints
    counts: Ints
    edge_ids: Ints  # by edge: its number in the whole problem
    pair_ids: Ints  # likewise by pair, which is also the column of its variable


class BlockSplit:
    """Numbers the first `size` variables: the pairs, the legs, then the tables' forests.

    A graph that is to stay `whole`, or is not worth splitting, is all core.
    """

    def __init__(self, problem: Reduced, context: Context, *, whole: bool = False) -> None:
        self.problem, self.size = problem, len(problem.pairs)
        self._rows: list[SparseRows] = []
        self._purchases = [(_NOTHING, _NOTHING)]  # edges, and the variable that buys each
        tree, each_pair = BlockTree(problem.graph), np.arange(self.size)
        is_worth = not whole and tree.largest_share <= _MOST_IN_ONE_BLOCK
        legs = tree.legs(problem.pairs) if is_worth else None
        self._counts = problem.counts * np.equal(*problem.graph.components[problem.pairs].T)
        columns = pairs = each_pair
        if legs is None:
            self.core = self._core_without(_NOTHING)
        else:
            leg_columns = self._number_legs(legs)
            columns = np.append(each_pair, leg_columns[legs.visited])
            pairs = np.append(each_pair, legs.visitors)
            self.core = self._core_without(self._cover_blocks(tree, legs, leg_columns, context))
        # By variable of a pair or leg, and by pair: 1 if the pair needs it.
        self._needs = (csr_array((np.ones(len(pairs)), (columns, pairs))) > 0).astype(np.int64)
        self._needed_by = self._needs.T.tocsr()
        self.choices = np.arange(self._needs.shape[0])
        self.edges, self.buyers = map(np.concatenate, zip(*self._purchases, strict=True))

    @property
    def most_counted(self) -> int:
        """No more pairs than k need to be counted, but a repeated pair may overshoot."""
        return self.problem.k + int(self.problem.counts.max()) - 1

    def rows(self) -> SparseRows:
        counted = 0, np.arange(len(self._counts)), self._counts
        enough = make_rows(counted, lower=self.problem.k, upper=self.most_counted)
        return stack([enough, *self._rows])

    def propagate(self, box: Floats) -> Ints | None:
        """Fix what follows from counting the pairs that the bounds in `box` still allow.

        A leg is needed if too few of them avoid it, and is useless if none passes it. Returns
        how many of them need each of the `choices`, or None if no solution is left.
        """
        lower, upper = box[:, : len(self.choices)]
        allowed = self._needed_by @ (1 - upper) == 0
        counts = self._counts * allowed
        spare, load = counts.sum() - self.problem.k, self._needs @ counts
        lower[load > spare], upper[load == 0] = 1, 0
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
        self._rows.append(make_rows((np.arange(len(implied))[:, None], implied, (-1, 1))))
        return columns

    def _cover_blocks(self, tree: BlockTree, legs: Legs, columns: Ints, context: Context) -> Ints:
        """Give each block its path or its table, if it can have one. Returns their edges."""
        graph, covered = tree.graph, [_NOTHING]
        finder = PathFinder(graph)
        for edge_ids, own in zip(tree.edges(), tree.group(legs.blocks), strict=True):
            if len(own) == 1:
                path = edge_ids if len(edge_ids) == 1 else finder.between(*legs.ends[own[0]])[1]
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
        joined = (leg, forests[forest], 1), (np.arange(len(leg_columns)), leg_columns, -1)
        self._rows += [make_rows((0, forests, -1), lower=-1), make_rows(*joined)]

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
    columns, load = leg_columns[legs.visited], np.bincount(legs.visited)[legs.visited]
    first = np.flatnonzero(np.diff(legs.visitors) == 0)  # of two visits in a row
    passages = np.sort((legs.visited[first], legs.visited[first + 1]), axis=0)
    codes = passages[0] * len(leg_columns) + passages[1]
    _, passage, traffic = np.unique(codes, return_inverse=True, return_counts=True)
    rising = load[first] <= load[first + 1]
    lighter, heavier = first + ~rising, first + rising
    nested = traffic[passage] == load[lighter]
    direct = np.ones(len(columns), dtype=np.bool_)
    direct[heavier[nested]] = False
    lower = np.append(legs.visitors[direct], columns[lighter[nested]])
    upper = np.append(columns[direct], columns[heavier[nested]])
    return np.unique(np.column_stack((lower, upper))[lower != upper], axis=0)
