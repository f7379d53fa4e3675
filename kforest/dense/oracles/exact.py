"""The `exact` oracle: an integer program, with HiGHS's tolerances kept out of the answer."""

import math
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.context import Context
from ...core.highs import run_highs
from ...core.tolerance import LARGEST_EXACT
from ...graph.units import common_unit
from ..problem import OracleAnswer, ProfitGraph, reaches, shortfall
from .cover import cover

_COST_BITS = 20
_PROFIT_BITS = 10
_LEAST_PROFIT = 1e-5  # after scaling
_LONGEST_FALL = 16  # costs are scaled for the start, and again if the answer is so much cheaper
_RESOLUTION = 1e-5  # of a cost: ten times HiGHS's tolerance for an integer
_MOST_SUMS = 2_000
_MOST_CLOSE_SETS = 32  # each takes a search of its own
_HAS_SOLUTION = 2  # highspy.kSolutionStatusFeasible
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    # The start is nearly optimal and the relaxation weak, so plain branching is fastest.
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}


@dataclass(frozen=True)
class ExactOracle:
    """The optimum, unless the deadline comes first. Exponential time at worst.

    An integer program for HiGHS, started from `peel`'s answer: a binary x for each node, and for
    each edge a y that is at most the x of either end. HiGHS cannot tell costs apart that differ
    by less than its tolerances, so sets that are so close are listed and compared exactly.
    """

    @property
    def gamma(self) -> Fraction:
        """The exponent of its ratio n^γ."""
        return Fraction(0)

    def select(self, problem: ProfitGraph, target: float, context: Context) -> Ints:
        return self.prove(problem, target, context).nodes

    def prove(self, problem: ProfitGraph, target: float, context: Context) -> OracleAnswer:
        best = cover(problem, target, context).nodes
        while (cost := problem.cost(best)) > 0:
            highs = _program(problem, target, cost)
            found, finished = _search(highs, problem, target, context, start=best)
            best = _cheaper(problem, best, found)
            if not finished:
                return OracleAnswer(best)
            if problem.cost(best) >= cost / _LONGEST_FALL:
                if _may_tie_closely(problem.costs, best):
                    return _compare_close_sets(problem, target, best, context)
                break
        return _optimal(problem, best)


def _optimal(problem: ProfitGraph, nodes: Ints) -> OracleAnswer:
    return OracleAnswer(nodes, problem.cost(nodes), guarantee="1")


def _search(
    highs: Any, problem: ProfitGraph, target: float, context: Context, start: Ints | None = None
) -> tuple[Ints | None, bool]:
    """HiGHS's best set that truly reaches the target, if any, and whether its search finished."""
    columns = np.arange(problem.graph.n, dtype=np.int32)
    while not context.expired():
        highs.setOptionValue("time_limit", context.remaining())
        if start is not None:
            highs.setSolution(len(columns), columns, np.isin(columns, start) * 1.0)
        run_highs(highs)
        status = highs.getModelStatus().name
        if highs.getInfo().primal_solution_status != _HAS_SOLUTION:
            return None, start is None and status == "kInfeasible"
        chosen = np.array(highs.getSolution().col_value[: len(columns)]) > 0.5
        nodes = np.flatnonzero(chosen)
        if reaches(problem.profit(nodes), target):
            return _minimal(problem, target, nodes), status == "kOptimal"
        # Feasible only within HiGHS's tolerance: every true solution has some other node.
        others = columns[~chosen]
        highs.addRow(1, math.inf, len(others), others, np.ones(len(others)))
    return None, False


def _minimal(problem: ProfitGraph, target: float, nodes: Ints) -> Ints:
    """A node that costs next to nothing may have been chosen for nothing."""
    negligible = nodes[problem.costs[nodes] <= _RESOLUTION * problem.cost(nodes)]
    for node in negligible[np.argsort(-problem.costs[negligible], kind="stable")]:
        if reaches(problem.profit(rest := nodes[nodes != node]), target):
            nodes = rest
    return nodes


def _cheaper(problem: ProfitGraph, best: Ints, other: Ints | None) -> Ints:
    """Decided exactly, also where the two costs round to the same float."""
    if other is None:
        return best
    return other if math.fsum([*problem.costs[other], *-problem.costs[best]]) < 0 else best


def _may_tie_closely(costs: Floats, best: Ints) -> bool:
    """False only if no sum of costs lies below the best set's by less than `_RESOLUTION`."""
    values = costs[(costs > 0) & (costs <= math.fsum(costs[best]))]
    # Larger costs that differ in their last bits would pass for equal.
    unit = common_unit(values) if values.max() < LARGEST_EXACT else None
    if unit and math.fsum(costs[best]) / unit < 1 / _RESOLUTION:
        return False
    total, sums = sum(map(Fraction, costs[best].tolist())), {Fraction(0)}
    for value, count in Counter(map(Fraction, values.tolist())).items():
        if len(sums) * count > _MOST_SUMS:
            return True
        sums = {more for s in sums for j in range(count + 1) if (more := s + j * value) < total}
    return max(sums) > total * Fraction(1 - _RESOLUTION)


def _compare_close_sets(
    problem: ProfitGraph, target: float, best: Ints, context: Context
) -> OracleAnswer:
    """Forbid each set that HiGHS finds, until all that are left clearly cost more than `best`."""
    cost, found = problem.cost(best), best
    highs = _program(problem, target, cost)
    highs.setOptionValue("objective_bound", math.ldexp(cost, _shift(cost)) * (1 + 2 * _RESOLUTION))
    for _ in range(_MOST_CLOSE_SETS):
        paid = found[problem.costs[found] > 0].astype(np.int32)  # no superset costs less
        highs.addRow(-math.inf, len(paid) - 1, len(paid), paid, np.ones(len(paid)))
        other, finished = _search(highs, problem, target, context)
        best = _cheaper(problem, best, other)
        if not finished:
            break
        if other is None or problem.cost(other) > cost * (1 + _RESOLUTION):
            return _optimal(problem, best)
        found = other
    return OracleAnswer(best)


def _shift(value: float, bits: int = _COST_BITS) -> int:
    """The power of two that scales `value` to just below 2^bits."""
    return bits - math.frexp(value)[1]


def _program(problem: ProfitGraph, target: float, bound: float) -> Any:
    """HiGHS's tolerances are absolute, so costs and profits are scaled by powers of two."""
    import highspy

    n, m = problem.graph.n, problem.graph.m
    highs = highspy.Highs()
    for option, value in _OPTIONS.items():
        highs.setOptionValue(option, value)
    affordable = problem.costs <= bound
    columns = np.arange(n + m, dtype=np.int32)
    highs.addVars(n + m, np.zeros(n + m), np.append(affordable, np.ones(m)))
    highs.changeColsIntegrality(n, columns[:n], np.ones(n, np.uint8))
    costs = np.ldexp(np.where(affordable, problem.costs, 0), _shift(bound))
    highs.changeColsCost(n, columns[:n], costs)

    links = np.column_stack((np.repeat(columns[n:], 2), problem.graph.ends().ravel()))
    rows = (np.full(2 * m, -math.inf), np.zeros(2 * m), 4 * m, np.arange(0, 4 * m, 2))
    highs.addRows(2 * m, *rows, links.ravel(), np.tile([1.0, -1.0], 2 * m))

    shift = _shift(target, _PROFIT_BITS)
    profits = np.minimum(np.append(problem.node_profits, problem.graph.weights), target)
    # HiGHS would drop a tiny profit. Raised, it can only let in a set that the caller rejects.
    profits = np.where(profits > 0, np.maximum(np.ldexp(profits, shift), _LEAST_PROFIT), 0)
    highs.addRow(math.ldexp(target - shortfall(target), shift), math.inf, n + m, columns, profits)
    return highs
