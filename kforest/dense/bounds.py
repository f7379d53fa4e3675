"""A lower bound that needs no search."""

import numpy as np

from .problem import ProfitGraph


def knapsack_bound(problem: ProfitGraph, target: float) -> float:
    """The cheapest fractional way to the target if each node earned half of all its edges."""
    graph = problem.graph
    halves = np.bincount(graph.ends().ravel(), np.repeat(graph.weights / 2, 2), graph.n)
    earnings = halves + problem.node_profits
    earning = np.flatnonzero(earnings)
    order = earning[np.argsort(problem.costs[earning] / earnings[earning])]
    earned, spent = (np.append(0, values[order].cumsum()) for values in (earnings, problem.costs))
    return float(np.interp(target * (1 - 1e-9), earned, spent))  # lowered, against rounding
