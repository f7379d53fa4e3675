"""A problem laid out for the kernels, with the state of the cover that is being built."""

import math
import weakref
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from ...core.arrays import Floats, Ints, Records
from ...core.compiled import no_alloc_kernel
from ..problem import ProfitGraph

Layout = TypeVar("Layout")

# The types are made once: `records` would make them for each of a run's thousands of problems.
NODE = np.dtype(
    [
        ("start", "i8"),  # its arcs are start:stop
        ("stop", "i8"),
        ("cost", "f8"),
        ("profit", "f8"),
        ("gain", "f8"),  # what buying it alone would add
        ("degree", "f8"),  # its gain plus its profit into the set being peeled
        ("place", "i8"),  # in the set being peeled, or -1
        ("bought", "i8"),
    ]
)
ARC = np.dtype([("head", "i8"), ("profit", "f8")])
STATE = np.dtype(
    [
        ("target", "f8"),
        ("shortfall", "f8"),  # how much of it rounding may leave unmet
        ("need", "f8"),  # profit still missing
        ("least_cost", "f8"),  # among the nodes not bought
        ("density", "f8"),  # of the round's best candidate: gain / cost
        ("gain", "f8"),  # of that candidate, capped at the need
        ("size", "i8"),  # of that candidate
        ("rounds", "i8"),  # so far
    ]
)


class Workspace(NamedTuple):
    """Every array that the kernels use, so that none of them has to allocate."""

    nodes: Records
    arcs: Records
    state: Records  # one STATE record
    ranked: Ints  # all nodes; ties go to the earlier one
    by_falling_cost: Ints  # all nodes
    best: Ints  # the round's best candidate
    members: Ints  # the set to peel
    deleted: Ints  # the same set in the order of deletion
    tree: Ints  # a tournament tree over `keys`
    keys: Floats


def per_problem(build: Callable[[ProfitGraph], Layout]) -> Callable[[ProfitGraph], Layout]:
    """Build once for all the targets that a problem is asked for, and forget with the problem."""
    built: weakref.WeakKeyDictionary[ProfitGraph, Layout] = weakref.WeakKeyDictionary()

    def look_up(problem: ProfitGraph) -> Layout:
        if (layout := built.get(problem)) is None:
            layout = built[problem] = build(problem)
        return layout

    return look_up


@per_problem
def workspace_of(problem: ProfitGraph) -> Workspace:
    n = problem.graph.n
    starts, neighbours, _, profits = problem.graph.adjacency
    nodes = np.zeros(n, NODE)
    nodes["start"], nodes["stop"], nodes["place"] = starts[:-1], starts[1:], -1
    # Scaling by a power of two changes no comparison, and keeps profit / cost from overflowing.
    shift = max(0, -math.frexp(problem.costs.max(initial=0.0))[1])
    nodes["cost"], nodes["profit"] = np.ldexp(problem.costs, shift), problem.node_profits
    arcs = np.empty(len(neighbours), ARC)
    arcs["head"], arcs["profit"] = neighbours, profits
    ranked = _densest_components_first(problem, nodes, arcs)
    by_cost = ranked[np.argsort(problem.costs[ranked], kind="stable")[::-1]]
    best, members, deleted = np.empty((3, n), np.int64)
    tree, keys = np.empty(4 * n + 2, np.int64), np.empty(2 * n + 1)
    state = np.zeros(1, STATE)[0]
    return Workspace(nodes, arcs, state, ranked, by_cost, best, members, deleted, tree, keys)


def _densest_components_first(problem: ProfitGraph, nodes: Records, arcs: Records) -> Ints:
    """Breaking ties this way peels a sparse graph tree by tree, so a cover takes few rounds."""
    visited, densities = np.empty(problem.graph.n, np.int64), np.full(problem.graph.n, -1.0)
    _scan_components(nodes, arcs, visited, densities)
    return visited[np.argsort(-densities[visited], kind="stable")]


@no_alloc_kernel
def _scan_components(nodes: Records, arcs: Records, visited: Ints, densities: Floats) -> None:
    """List the nodes breadth first, and give each its component's profit per cost."""
    done = found = 0
    for root in range(len(nodes)):
        if densities[root] >= 0:
            continue
        first, profit, cost = found, 0.0, 0.0
        visited[found], densities[root] = root, 0.0
        found += 1
        while done < found:
            node = nodes[visited[done]]
            done += 1
            profit += node.profit
            cost += node.cost
            for arc in range(node.start, node.stop):
                profit += arcs[arc].profit / 2
                head = arcs[arc].head
                if densities[head] < 0:
                    visited[found], densities[head] = head, 0.0
                    found += 1
        for place in range(first, found):
            densities[visited[place]] = profit / cost if cost > 0 else 0.0
