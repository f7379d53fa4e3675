"""The linear program behind Lemma 25, lifted to a level of Sherali and Adams' hierarchy.

Level 0 has an x for each node and a z for each edge, and maximises the sum of the z. Each side's x
add up to at most its size, a z is at most the x of either end, and the z at a node add up to at
least its side's degree times its x. Level t multiplies each of these constraints by every product
of t factors x or 1 − x of different nodes, and gives each product of variables a new variable.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from ...core.arrays import Floats, Ints
from ...core.context import Context
from ...core.highs import run_highs

ZERO_VALUE = 1e-5  # less is within HiGHS's tolerance of 0
_OPTIONS = {"output_flag": False, "threads": 1, "solver": "ipm", "run_crossover": "off"}

Nodes = frozenset[int]


class SidedGraph(NamedTuple):
    """Unit edges between side 0 and side 1, or within side 0 if there is no other."""

    sides: Ints  # of each node
    ends: Ints  # rows (u, v)


class Shape(NamedTuple):
    """The nearly regular subgraph to look for (Definition 23), by side."""

    sizes: tuple[int, ...]  # at most so many nodes
    degrees: tuple[int, ...]  # each with at least so many edges


@dataclass(frozen=True)
class Relaxation:
    """An optimal solution: a consistent probability for each set of up to `level` + 1 nodes."""

    edges: float  # the optimum
    level: int
    node_count: int
    probabilities: dict[Nodes, float]

    def given(self, chosen: Nodes) -> Floats:
        """Each node's probability, conditioned on up to `level` chosen nodes."""
        joint = [self.probabilities[chosen | {node}] for node in range(self.node_count)]
        conditioned: Floats = np.clip(np.array(joint) / self.probabilities[chosen], 0.0, 1.0)
        return conditioned


def row_count(graph: SidedGraph, level: int) -> int:
    n, m = len(graph.sides), len(graph.ends)
    level = min(level, n)
    return (math.comb(n, level) << level) * (3 * m + 2 * n + 2)


def relax(graph: SidedGraph, guess: Shape, level: int, context: Context) -> Relaxation | None:
    """None if time runs out, or if HiGHS fails on the program."""
    n, m = len(graph.sides), len(graph.ends)
    level = min(level, n)
    column_of = {nodes: column for column, nodes in enumerate(_subsets(range(n), level + 1))}
    matrix = _lifted(_constraints(graph, guess), n, level, column_of)
    highs = _program(matrix, first_edge=len(column_of), edges=m)
    highs.setOptionValue("time_limit", context.remaining())
    run_highs(highs)
    if highs.getModelStatus().name != "kOptimal":
        return None
    probabilities = dict(zip(column_of, highs.getSolution().col_value, strict=False))
    return Relaxation(-highs.getObjectiveValue(), level, n, probabilities)


def _subsets(nodes: range | Nodes, most: int) -> Iterator[Nodes]:
    """Smaller sets first."""
    for size in range(most + 1):
        yield from map(frozenset, combinations(sorted(nodes), size))


def _constraints(graph: SidedGraph, guess: Shape) -> Any:
    """Level 0, as the rows of a matrix A with A · (1, x, z) ≥ 0."""
    n, m = len(graph.sides), len(graph.ends)
    nodes, edges = sparse.eye_array(n, format="csr"), sparse.eye_array(m)
    tails, heads = nodes[graph.ends[:, 0]], nodes[graph.ends[:, 1]]
    by_side = sparse.csr_array(np.arange(len(guess.sizes))[:, None] == graph.sides, dtype=float)
    degrees = sparse.diags_array(np.array(guess.degrees, dtype=float)[graph.sides])
    blocks = [
        [sparse.csr_array(np.array(guess.sizes)[:, None]), -by_side, None],
        [None, tails, -edges],
        [None, heads, -edges],
        [None, -degrees, (tails + heads).T],
        [sparse.csr_array(np.ones((n, 1))), -nodes, None],  # x ≤ 1
        [None, None, edges],  # z ≥ 0
    ]
    return sparse.block_array(blocks, format="coo")


def _lifted(base: Any, n: int, level: int, column_of: dict[Nodes, int]) -> Any:
    """The columns are the node sets, and then the edges times each set of up to `level` nodes."""
    m = base.shape[1] - 1 - n
    factors = list(_subsets(range(n), level))
    shape = base.shape[0], len(column_of) + len(factors) * m
    times = {}  # the constraints times the x of a set
    for index, nodes in enumerate(factors):
        with_node = [column_of[nodes | {node}] for node in range(n)]
        with_edge = len(column_of) + index * m + np.arange(m)
        columns = np.concatenate(([column_of[nodes]], with_node, with_edge))
        times[nodes] = sparse.csr_array((base.data, (base.row, columns[base.col])), shape)
    # Products of fewer factors are sums of these. Each 1 − x is multiplied out.
    blocks = [
        sum((-1) ** len(some) * times[(nodes - absent) | some] for some in _subsets(absent, level))
        for nodes in factors
        if len(nodes) == level
        for absent in _subsets(nodes, level)
    ]
    return sparse.vstack(blocks, format="csr")


def _program(matrix: Any, first_edge: int, edges: int) -> Any:
    rows, columns = matrix.shape
    highs: Any = highspy.Highs()
    for option, value in _OPTIONS.items():
        highs.setOptionValue(option, value)
    highs.addVars(columns, np.arange(columns) == 0, np.ones(columns))  # the empty product is 1
    highs.changeColsCost(edges, first_edge + np.arange(edges), np.full(edges, -1.0))
    entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
    highs.addRows(rows, np.zeros(rows), np.full(rows, math.inf), *entries)
    return highs
