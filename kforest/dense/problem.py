"""Min-Cost ℓ-Edge-Profit Subgraph, and the interface through which `dkn` reaches an oracle."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats, Ints, frozen_floats, frozen_ints
from ..core.context import Context
from ..core.errors import InfeasibleError
from ..core.tolerance import LARGEST_EXACT
from ..graph.graph import Graph

_ROUNDING = 1e-13  # of a target, so that 0.1 + 0.7 reaches 0.8
_MARGIN = 1e-9  # of the target, so that rounding cannot lift a lower bound above the optimum


@dataclass(frozen=True, eq=False)
class ProfitGraph:
    """Nodes with costs and profits, and edges whose weights are their profits."""

    graph: Graph
    costs: Floats
    node_profits: Floats

    @classmethod
    def from_edges(cls, costs: ArrayLike, ends: ArrayLike, profits: ArrayLike = 1) -> "ProfitGraph":
        """Parallel edges add up, and loops become node profits."""
        costs, rows = frozen_floats(costs), np.asarray(ends, dtype=np.int64).reshape(-1, 2)
        rows, merged = np.unique(np.sort(rows, axis=1), axis=0, return_inverse=True)
        sums = np.bincount(merged.ravel(), np.broadcast_to(profits, merged.size), len(rows))
        graph, loops = Graph.from_edges(len(costs), rows, sums), rows[:, 0] == rows[:, 1]
        return cls(graph, costs, frozen_floats(np.bincount(rows[loops, 0], sums[loops], graph.n)))

    def copy(self) -> "ProfitGraph":
        """It shares no array with this one."""
        old = self.graph
        tails, heads = frozen_ints(old.tails), frozen_ints(old.heads)
        graph = Graph(old.n, tails, heads, frozen_floats(old.weights))
        return ProfitGraph(graph, frozen_floats(self.costs), frozen_floats(self.node_profits))

    def equals(self, other: "ProfitGraph") -> bool:
        return all(map(np.array_equal, self._arrays(), other._arrays()))

    def _arrays(self) -> tuple[Ints, Ints, Floats, Floats, Floats]:
        graph = self.graph
        return graph.tails, graph.heads, graph.weights, self.costs, self.node_profits

    @cached_property
    def total_profit(self) -> float:
        return math.fsum([*self.graph.weights.tolist(), *self.node_profits.tolist()])

    def cost(self, nodes: Ints | list[int]) -> float:
        return math.fsum(self.costs[nodes].tolist())

    def profit(self, nodes: Ints | list[int]) -> float:
        """Of the distinct `nodes` and the edges between them."""
        inside = np.zeros(self.graph.n, dtype=np.bool_)
        inside[nodes] = True
        edges = self.graph.weights[inside[self.graph.tails] & inside[self.graph.heads]]
        return math.fsum([*edges.tolist(), *self.node_profits[nodes].tolist()])

    def require_reachable(self, target: float) -> None:
        if not reaches(self.total_profit, target):
            raise InfeasibleError(
                f"the target {target:.15g} is out of reach: "
                f"the whole graph has profit {self.total_profit:.15g}"
            )


class DenseInstance(NamedTuple):
    problem: ProfitGraph
    target: float


@dataclass(frozen=True)
class OracleAnswer:
    """An oracle's sorted nodes, and what it has proved about them."""

    nodes: Ints
    lower_bound: float | None = None
    guarantee: str | None = None
    stats: Mapping[str, int] = field(default_factory=dict)


def shortfall(target: float) -> float:
    """How much of a target rounding may leave unmet. It never hides a unit of whole profits."""
    return min(target * _ROUNDING, 0.5 if target <= LARGEST_EXACT else math.inf)


def reaches(profit: float, target: float) -> bool:
    return target - profit <= shortfall(target)


class Oracle(Protocol):
    """A frozen dataclass of parameters. It may also have `warm_up()`, called before the clock."""

    def select(self, problem: ProfitGraph, target: float, context: Context) -> Ints:
        """The sorted nodes of a cheap set whose induced profit is at least `target`.

        Past the deadline the set is still feasible, but may cost much more.
        """
        ...


def knapsack_bound(problem: ProfitGraph, target: float) -> float:
    """The cheapest fractional way to the target if each node earned half of all its edges."""
    graph = problem.graph
    # All profits count twice, because halving would round the smallest floats.
    at_edges = np.bincount(graph.ends().ravel(), np.repeat(graph.weights, 2), graph.n)
    earnings = at_edges + 2 * problem.node_profits
    earning = np.flatnonzero(earnings)
    with np.errstate(divide="ignore"):  # by logarithms, since the quotient may overflow
        order = earning[np.argsort(np.log(problem.costs[earning]) - np.log(earnings[earning]))]
    earned, spent = (np.append(0, values[order].cumsum()) for values in (earnings, problem.costs))
    need = min(2 * target * (1 - _MARGIN), earned[-1])
    last = int(np.searchsorted(earned, need))  # the node that is bought in part
    if last == 0:
        return 0.0
    share = (need - earned[last - 1]) / (earned[last] - earned[last - 1])
    return float(spent[last - 1] + share * problem.costs[order[last - 1]])
