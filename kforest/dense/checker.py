"""Recomputes what a node set costs and earns. It shares no routine with any oracle."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import frozen_ints
from ..core.errors import InvalidSolutionError
from ..core.runner import Checked
from ..core.tolerance import LARGEST_EXACT
from .problem import ProfitGraph

_ROUNDING = 5e-13  # of the target


def check_nodes(problem: ProfitGraph, target: float, nodes: ArrayLike) -> Checked:
    """Raises `InvalidSolutionError` unless the nodes are distinct and reach the target."""
    listed = _as_list(nodes)
    chosen = set(listed)
    if unknown := [node for node in listed if not 0 <= node < problem.graph.n]:
        raise InvalidSolutionError(f"{unknown[0]} is not a node of the graph")
    if len(chosen) < len(listed):
        raise InvalidSolutionError("a node is listed twice")
    edges = zip(problem.graph.ends().tolist(), problem.graph.weights.tolist(), strict=True)
    earned = [profit for (u, v), profit in edges if u in chosen and v in chosen]
    earned += [problem.node_profits[node] for node in listed]
    profit = math.fsum(earned)
    is_exact = target <= LARGEST_EXACT and all(value % 1 == 0 for value in earned)
    if profit < target * (1 - _ROUNDING) or (is_exact and target - profit >= 1):
        raise InvalidSolutionError(f"the nodes earn {profit:.16g}, less than {target:.16g}")
    cost = math.fsum(problem.costs[node] for node in listed)
    return Checked(frozen_ints(sorted(listed)), cost, profit)


def _as_list(nodes: ArrayLike) -> list[int]:
    try:
        array = np.asarray(nodes if isinstance(nodes, np.ndarray) else list(nodes))  # type: ignore[arg-type]
    except (TypeError, ValueError):
        array = np.array([None])
    if array.size and (array.ndim != 1 or array.dtype.kind not in "iu"):
        raise InvalidSolutionError("a solution must be a list of integer nodes")
    listed: list[int] = array.ravel().tolist()
    return listed
