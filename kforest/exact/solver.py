"""The `exact` solver."""

import math
from dataclasses import dataclass

import numpy as np

from ..bounds import anytime
from ..core.context import Context
from ..instance import Instance
from ..solution import Answer
from .best_so_far import BestSoFar
from .blocks.legs import BlockTree
from .blocks.split import is_worth_splitting
from .branch_and_bound import BranchAndBound
from .branch_and_cut import BranchAndCut
from .cuts.cut_tree import fits_program
from .flows.tree import flow_steps, relaxation_steps
from .many_pairs import many_pairs_steps, suitability
from .node_sets import set_steps
from .portfolio import (
    EFFORTS,
    LOCAL_FACTOR,
    Steps,
    delayed,
    dual_steps,
    initial_best,
    local_steps,
    take_turns,
    warm_up_on,
    what_is_left,
)
from .reductions import Reduced
from .steiner.steps import is_steiner_tree, tree_steps, warm_up_tree
from .subset_table import subset_steps, table_seconds

# Times are estimated seconds. A factor multiplies a method's work, so it divides its share.
_AT_ONCE = 0.02  # within which the table beats everything else
_TABLE_FACTOR = 0.1  # once begun, it should finish
_FEW_EDGES, _MANY_EDGES = 25, 60  # in the best solution: node sets grow exponentially in them
_SETS_HEAD_START, _SETS_FACTOR = 0.15, 3  # with few edges; they need no good solution to be fast
_PATIENCE, _SLOWDOWN = 1.0, 3  # for the node sets, and what each later second costs on top
_TREE_HEAD_START = 1.0  # the Steiner tree methods find their own trees
_MATRIX_HEAD_START, _MATRIX_FACTOR = 2.0, 12  # where the search for many pairs suits fully
_MATRIX_TERMINALS = 150  # beyond them that search is not started without a time limit
_LARGE = 5000  # edges and pairs, from which the bounds go before the reductions
_BOUND_SECONDS_PER_ITEM = 1e-5  # their head start then, by edge or pair
_BOUND_DELAY, _BOUND_FACTOR = 1.0, 4  # beside a method that can prove
_LONE_LOCAL_FACTOR = 3  # where nothing can


@dataclass(frozen=True)
class Exact:
    """The optimum, by the exact methods that suit the instance, taking turns after reductions.

    Few terminals go to Dreyfus and Wagner's table, Steiner trees to dual ascent, traffic matrices
    to a search over terminal sets, equal weights to `branch_and_bound`, and any weights to directed
    cuts or flows. Guarantee: optimal, unless time runs out or the instance is too large for every
    method; then it returns a local search's solution and the best bound proved. Time: exponential
    in the worst case. Source: docs/exact.md.
    """

    def warm_up(self) -> None:
        BranchAndBound().warm_up()
        BranchAndCut().warm_up()
        for method in (subset_steps, flow_steps, many_pairs_steps):
            warm_up_on(method)
        warm_up_tree()
        anytime.warm_up()

    def solve(self, instance: Instance, context: Context) -> Answer:
        best = initial_best(instance, context)
        if is_steiner_tree(best.instance):
            heuristic = delayed(local_steps(best, context), _TREE_HEAD_START, LOCAL_FACTOR)
            return take_turns(best, context, [tree_steps(best, context), heuristic])
        bounds = dual_steps(best, context)
        _give_head_start(best, context, bounds)
        return take_turns(best, context, _suitable_methods(best, context, bounds))


def _give_head_start(best: BestSoFar, context: Context, bounds: Steps) -> None:
    """On a large instance the reductions or one local search could take all the time."""
    size = best.instance.graph.m + len(best.instance.pairs)
    if size >= _LARGE and not best.closed:
        head_start = min(_BOUND_SECONDS_PER_ITEM * size, context.remaining() / 2)
        for work in bounds:
            if work > head_start or best.closed:
                return
            context.progress(best.lower / best.cost)


def _suitable_methods(best: BestSoFar, context: Context, bounds: Steps) -> list[Steps]:
    problem = what_is_left(best, context)
    if problem and table_seconds(problem) <= _AT_ONCE:
        return [subset_steps(best, context, problem)]
    general = _general_methods(best, context, problem) if problem else []
    suits = _matrix_suitability(best, context, problem) if problem else 0.0
    if not general and not suits:
        return [bounds, delayed(local_steps(best, context, EFFORTS[:1]), 0, _LONE_LOCAL_FACTOR)]
    delay = _SETS_HEAD_START if _equal_edges(best) <= _FEW_EDGES else 0
    heuristic = delayed(local_steps(best, context), delay, LOCAL_FACTOR)
    methods = [heuristic, *general, delayed(bounds, _BOUND_DELAY * bool(general), _BOUND_FACTOR)]
    if not suits:
        return methods
    delay, factor = _MATRIX_HEAD_START * suits**3, _MATRIX_FACTOR ** (2 * suits - 1)
    others = [delayed(method, delay, max(factor, 1)) for method in methods]
    return [delayed(many_pairs_steps(best, context), 0, max(1 / factor, 1)), *others]


def _general_methods(best: BestSoFar, context: Context, problem: Reduced) -> list[Steps]:
    edges, table = _equal_edges(best), table_seconds(problem)
    delay, factor = (_SETS_HEAD_START, _SETS_FACTOR) if edges <= _FEW_EDGES else (0, 1)
    methods = []
    if table < math.inf:
        methods.append(delayed(subset_steps(best, context), table / 2, _TABLE_FACTOR))
    if edges <= _MANY_EDGES:
        methods.append(delayed(_slowing_down(set_steps(best, context)), 0, _SETS_FACTOR / factor))
    if fits_program(problem) or is_worth_splitting(BlockTree(problem.graph)):
        methods.append(delayed(relaxation_steps(best, context), delay, factor))
    return methods


def _matrix_suitability(best: BestSoFar, context: Context, problem: Reduced) -> float:
    if context.deadline == math.inf and len(np.unique(problem.pairs)) > _MATRIX_TERMINALS:
        return 0.0
    return suitability(best.instance)


def _equal_edges(best: BestSoFar) -> float:
    """How many edges of positive weight the best solution has; infinite if weights differ."""
    weights = best.instance.graph.weights
    weights = weights[(weights > 0) & (weights <= best.cost)]
    return best.cost / float(weights[0]) if len(weights) and np.ptp(weights) == 0 else math.inf


def _slowing_down(steps: Steps) -> Steps:
    """The search over node sets mostly wins early or not at all, so it loses its lead."""
    return (work + _SLOWDOWN * max(0.0, work - _PATIENCE) for work in steps)
