"""`kforest.solve_dense_subgraph`."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ..core.errors import InputError
from ..core.runner import Status
from ..core.validation import require_number
from ..graph.convert import amounts_of, require_exact_sums, require_undirected
from .oracles import DEFAULT_BUDGET, DEFAULT_EPSILON, RUNNER, make_oracle
from .problem import DenseInstance, Oracle, ProfitGraph

if TYPE_CHECKING:
    import networkx as nx

_LARGEST_SUM = 1e300


@dataclass(frozen=True)
class Subgraph:
    """A checked node set, in the caller's labels and the graph's order."""

    nodes: list[Hashable]
    cost: float
    profit: float
    status: Status  # "optimal" only when proved
    seconds: float
    stats: dict[str, Any] = field(default_factory=dict)
    guarantee: str | None = None  # the proved ratio, if this run earned one


def solve_dense_subgraph(
    graph: nx.Graph[Any],
    target: float,
    oracle: str | Oracle = "bucketed",
    seed: int = 0,
    time_limit: float | None = None,
    cost: str | None = "cost",
    profit: str | None = "profit",
    *,
    epsilon: float = DEFAULT_EPSILON,
    budget: int = DEFAULT_BUDGET,
) -> Subgraph:
    """Find cheap nodes whose induced edges have a total profit of at least `target`.

    `oracle` is a built-in name, `module.Class`, or an object with a `select` method.
    `cost` names a node attribute and `profit` an edge attribute, and None makes all of them 1.
    Parallel edges add up, and a loop is earned by its node alone.
    `time_limit` is soft: the oracle returns a feasible set, whatever it costs.
    """
    target = require_number("target", target)
    problem = _from_networkx(graph, cost, profit)
    problem.require_reachable(target)
    chosen = make_oracle(oracle, epsilon, budget)
    outcome = RUNNER.run(chosen, DenseInstance(problem, target), seed, time_limit)
    labels = list(graph)
    return Subgraph(
        nodes=[labels[node] for node in outcome.raw.solution],
        cost=outcome.raw.cost,
        profit=outcome.raw.served,
        status=outcome.status,
        seconds=outcome.seconds,
        stats=outcome.stats,
        guarantee=outcome.guarantee,
    )


def _from_networkx(graph: nx.Graph[Any], cost: str | None, profit: str | None) -> ProfitGraph:
    require_undirected(graph)
    index = {label: node for node, label in enumerate(graph)}
    edges = list(graph.edges(data=True))
    costs = amounts_of("node", graph, [each for _, each in graph.nodes(data=True)], "cost", cost)
    profits = amounts_of("edge", graph.edges(), [each for *_, each in edges], "profit", profit)
    for role, amounts in (("cost", costs), ("profit", profits)):
        if sum(amounts.tolist()) > _LARGEST_SUM:
            raise InputError(f"the {role}s add up to more than 1e300; divide them by a constant")
        require_exact_sums(amounts, role)
    return ProfitGraph.from_edges(costs, [(index[u], index[v]) for u, v, _ in edges], profits)
