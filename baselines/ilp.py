"""The exact baseline: the flow program, built with PuLP and solved by HiGHS."""

import math
import operator
from dataclasses import dataclass
from typing import Any, NamedTuple

import highspy
import numpy as np
import pulp

from kforest.core.arrays import Floats, Ints
from kforest.core.context import Context, clock
from kforest.core.errors import KForestError, TimeLimitError
from kforest.core.highs import run_highs
from kforest.core.tolerance import meets
from kforest.core.validation import require_memory
from kforest.graph.spanning import minimum_spanning_forest
from kforest.graph.units import common_unit
from kforest.instance import Instance
from kforest.solution import Answer

from .flow_program import TextbookProgram

_LARGEST_WHOLE_COST = 1e9
_LARGEST_COST = 1e6  # where other weights are scaled to
_RELATIVE_TOLERANCE, _ABSOLUTE_TOLERANCE = 1e-7, 1e-6  # HiGHS's, for its LPs and for its gap
_MOST_SEARCHES = 4  # for one instance: each further one leaves out the forests found so far

_BYTES_PER_FLOW = 4_000  # for each flow variable, in PuLP and in HiGHS as its search begins
# Work that no clock can interrupt, as multiples of the time that building the program took.
_HANDING_OVER = 0.6  # PuLP copies the program to HiGHS
_WINDING_UP = 0.6  # HiGHS ends its current step, PuLP reads its values, and the memory is freed
_NO_SOLUTION = "ilp found no solution within its time limit"

_SENSES = {"<=": operator.le, "=": operator.eq, ">=": operator.ge}
# A sum of (variable, coefficient) terms. PuLP 4 moved this out of the constructor.
_linear = getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)


@dataclass(frozen=True)
class Ilp:
    """One binary per edge and per pair, and a flow for each pair, with no reduction or warm start.

    HiGHS calls a forest optimal when another is cheaper by less than its tolerances, so only its
    dual bound counts, less those tolerances. If that falls short of the cost, a further search
    bounds all the other forests. Guarantee: optimal, unless time runs out or several forests cost
    the same within the tolerances; then the best one comes with a bound. Time: exponential.
    """

    def solve(self, instance: Instance, context: Context) -> Answer:
        instance = instance.proper()
        graph = instance.graph
        if instance.k == 0:
            return Answer([], 0.0, 0.0, "1")
        flows = 2 * graph.m * len(instance.pairs)
        remedy = "use exact with a time limit, or local_search"
        require_memory(_BYTES_PER_FLOW * flows, f"ilp with {flows:,} flow variables", remedy)
        found: list[Ints] = []
        cost, bound, nodes = math.inf, 0.0, 0
        for _ in range(_MOST_SEARCHES):
            # Edges heavier than a whole forest are useless, and would hide the light ones.
            search = _search(instance, np.flatnonzero(graph.weights <= cost), found, context)
            found += [] if search.forest is None else [search.forest]
            if not found:
                raise TimeLimitError(_NO_SOLUTION)
            cost = min(map(graph.cost, found))
            bound, nodes = max(bound, search.bound), nodes + search.nodes
            if (proved := meets(bound, cost)) or not search.finished:
                break
        return Answer.of(
            graph,
            min(found, key=graph.cost),
            lower_bound=cost if proved else bound,
            guarantee="1" if proved else None,
            stats={"search_nodes": nodes},
        )


class _HighsResult(NamedTuple):
    forest: Ints | None = None
    bound: float = 0.0  # on the forests that were not left out
    finished: bool = False
    nodes: int = 0


class _Scaled(NamedTuple):
    """Costs in a range that suits HiGHS, whose tolerances are absolute."""

    costs: Floats
    unit: float
    whole: bool

    @classmethod
    def of(cls, weights: Floats) -> "_Scaled":
        unit = common_unit(weights) if weights.any() else 1.0
        if unit is not None and weights.max() <= _LARGEST_WHOLE_COST * unit:
            return cls(np.rint(weights / unit), unit, True)
        step = float(weights.max()) / _LARGEST_COST
        return cls(weights / step, step, False)

    def bound(self, dual_bound: float) -> float:
        """What HiGHS's bound proves, in the instance's weights."""
        slack = _ABSOLUTE_TOLERANCE * (1 if self.whole else len(self.costs))
        safe = max(0.0, dual_bound * (1 - _RELATIVE_TOLERANCE) - slack)
        return (math.ceil(safe) if self.whole else safe) * self.unit


def _search(
    instance: Instance, usable: Ints, left_out: list[Ints], context: Context
) -> _HighsResult:
    """One run of HiGHS on the usable edges, over the forests that contain none of `left_out`."""
    graph, started = instance.graph, clock()
    scaled = _Scaled.of(graph.weights[usable])
    try:
        problem, bought = _build(TextbookProgram(instance, usable, scaled.costs), context)
    except TimeLimitError:
        return _HighsResult()
    for forest in left_out:
        paid = forest[graph.weights[forest] > 0]
        if np.isin(paid, usable).all():
            problem += pulp.lpSum(bought[i] for i in np.searchsorted(usable, paid)) <= len(paid) - 1
    reserve = _WINDING_UP * (clock() - started)
    problem.solve(_Highs(Context(context.seed, context.deadline - reserve)))
    # PuLP 3 calls a time-out optimal, so HiGHS is asked.
    info, status = problem.solverModel.getInfo(), problem.solverModel.getModelStatus().name
    if status == "kInfeasible" and left_out:
        return _HighsResult(None, math.inf, True)
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        if status == "kTimeLimit":
            return _HighsResult()
        raise KForestError(f"HiGHS stopped without a solution, with status {status}")
    chosen = usable[np.array([variable.varValue > 0.5 for variable in bought], dtype=bool)]
    forest, bound = minimum_spanning_forest(graph, chosen), scaled.bound(info.mip_dual_bound)
    return _HighsResult(forest, bound, status == "kOptimal", info.mip_node_count)


def _build(program: TextbookProgram, context: Context) -> tuple[Any, list[Any]]:
    """PuLP's problem, and its variable for each usable edge."""
    problem, started = pulp.LpProblem("k_forest", pulp.LpMinimize), clock()
    names = program.edge_variables + program.pair_variables
    variables = {name: problem.add_variable(name, cat="Binary") for name in names}
    problem += _linear([(variables[name], cost) for name, cost in program.objective])
    for rows in program.blocks():
        if context.remaining() <= (_HANDING_OVER + _WINDING_UP) * (clock() - started):
            raise TimeLimitError(_NO_SOLUTION)
        for row in rows:
            for name, _ in row.terms:
                if name not in variables:
                    variables[name] = problem.add_variable(name, lowBound=0)
            terms = _linear([(variables[name], factor) for name, factor in row.terms])
            problem += _SENSES[row.sense](terms, row.limit)
    return problem, [variables[name] for name in program.edge_variables]


class _Highs(pulp.HiGHS):  # type: ignore[misc]
    """HiGHS, with the time that is left once PuLP has handed the program over."""

    def __init__(self, context: Context) -> None:
        super().__init__(msg=False, threads=1, gapRel=0, random_seed=context.seed % 2**31)
        self._context = context

    def callSolver(self, lp: Any, **_: object) -> None:  # noqa: N802
        lp.solverModel.setOptionValue("time_limit", self._context.remaining())
        run_highs(lp.solverModel)
