"""The `exact` solver, and the table from which it chooses its methods.

Each method is a `Task` with a share of the work. All tighten one `BestSoFar`, until its bound meets
its cost. A *matrix* is an instance in which each terminal has many partners, as in traffic data.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from ..bounds import anytime
from ..core.compiled import WarmUp, compile_ahead
from ..core.context import Context
from ..core.scheduler import Steps, Task, interleave
from ..instance import Instance
from ..solution import Answer
from . import all_pairs
from .all_pairs import all_pairs_steps, is_steiner_tree
from .best_so_far import BestSoFar
from .blocks import BlockTree
from .branch_and_bound import BranchAndBound, set_steps
from .branch_and_cut import BranchAndCut, fits_program
from .flows.tree import flow_steps, relaxation_steps
from .many_pairs import method as many_pairs
from .portfolio import (
    EFFORTS,
    LARGE_SIZE,
    LOCAL_SHARE,
    dual_steps,
    initial_best,
    local_steps,
    run_tasks,
    warm_up_on,
)
from .reductions import Reduced
from .steiner.steps import tree_steps, warm_up_tree
from .subset_table import subset_steps, table_seconds

# All times are estimated seconds.
_AT_ONCE = 0.02  # a subset table that is this quick ends before another method has been set up
_FEW_EDGES = 25  # in the best forest: up to here the search over node sets mostly wins
_MANY_EDGES = 60  # and beyond here never, as it grows exponentially in them
# That search wins early or not at all, so after this time its work counts so many times over.
_SETS_PATIENCE, _SETS_SLOWDOWN = 1.0, 4
_MATRIX_TERMINALS = 150  # beyond them the search for many pairs might not end without a limit
_MAY_SHRINK = 0.7  # the largest block's share of the edges, up to which a split program may fit
# Where no block holds over a fifth of the edges, the split program often beats that search even on
# dense demands. Its suitability is then capped at the value that gives both the same share.
_TREE_LIKE, _EVEN_SHARES = 0.2, 0.5
_BOUND_SECONDS_PER_ITEM = 1e-5  # for the first bounds on a large instance, by edge or pair


@dataclass(frozen=True)
class Exact:
    """The optimum, by the exact methods that suit the instance, taking turns after reductions.

    Few terminals go to Dreyfus and Wagner's table, Steiner trees to dual ascent, traffic matrices
    to a search over terminal sets, equal weights to `branch_and_bound`, and any weights to directed
    cuts or flows, after splitting at cut nodes. Guarantee: optimal, unless time runs out or the
    instance is too large for every method; then it returns a local search's solution and the best
    bound proved. Time: exponential in the worst case. Source: docs/exact.md.
    """

    compiles_in_turn: ClassVar[bool] = True

    def warm_up(self) -> None:
        jobs: list[WarmUp] = [
            BranchAndBound().warm_up,
            BranchAndCut().warm_up,
            anytime.warm_up,
            all_pairs.warm_up,
            partial(warm_up_on, subset_steps),
            partial(warm_up_on, flow_steps),
            warm_up_tree,
            many_pairs.warm_up,
        ]
        with compile_ahead(*reversed(jobs)):
            for job in jobs:
                job()

    def solve(self, instance: Instance, context: Context) -> Answer:
        instance = instance.proper()
        with compile_ahead(_leading_warm_up(instance)):
            best = initial_best(instance, context)
            if 0 < instance.k == len(instance.pairs):
                return run_tasks(best, context, [Task(all_pairs_steps(best, context, _steps))])
            return run_tasks(best, context, [Task(_steps(best, context))])


def _steps(best: BestSoFar, context: Context) -> Steps:
    """Let the methods that suit this instance take turns."""
    if is_steiner_tree(best.instance):
        # The Steiner tree methods find their own trees, so the local search starts late.
        heuristic = Task(local_steps(best, context), LOCAL_SHARE, delay=1.0)
        yield from interleave([Task(tree_steps(best, context)), heuristic])
        return
    bounds, done = dual_steps(best, context), 0.0
    size = best.instance.graph.m + len(best.instance.pairs)
    if size >= LARGE_SIZE:
        most_work = min(_BOUND_SECONDS_PER_ITEM * size, context.remaining() / 2)
        for done in bounds:
            yield done
            if done > most_work:
                break
    yield from (done + work for work in interleave(_methods(best, context, bounds)))


def _methods(best: BestSoFar, context: Context, bounds: Steps) -> list[Task]:
    """The table of methods: when each applies, and what share of the work it gets."""
    problem = best.what_is_left(context)
    table = table_seconds(problem) if problem else math.inf
    if table <= _AT_ONCE:
        return [Task(subset_steps(best, context))]
    edges = _equal_edges(best) if problem else math.inf
    matrix = _matrix_suitability(best, context, problem) if problem else 0.0
    sets = _slowing_down(set_steps(best, context))
    # The denser the demands, the weaker every method but the search for many pairs. So its share
    # rises from a twelfth to twelve, and its head start from nothing to two seconds.
    matrix_share = 12 ** (2 * matrix - 1)
    matrix_start = 2 * matrix**3 * min(matrix_share, 1)
    many = many_pairs.many_pairs_steps(best, context)
    provers = [
        (matrix > 0, Task(many, share=matrix_share, head_start=matrix_start)),
        # The table gives nothing until it ends, so it waits half of its time and then runs through.
        (table < math.inf, Task(subset_steps(best, context), share=10, delay=table / 2)),
        # Node sets need no good forest to be quick, so with few edges they go first.
        (edges <= _FEW_EDGES, Task(sets, share=3, head_start=0.45)),
        (_FEW_EDGES < edges <= _MANY_EDGES, Task(sets, share=1 / 3)),
        # Directed cuts or flows suit any weights, and set the scale of the shares.
        (problem is not None and _may_fit_program(problem), Task(relaxation_steps(best, context))),
    ]
    chosen = [task for applies, task in provers if applies]
    if not chosen:
        # Only a gap can be reported, and more of it is due to the bound than to the forest.
        return [Task(bounds), Task(local_steps(best, context, EFFORTS[:1]), share=1 / 3)]
    # The bounds matter only if no proof comes, and most proofs come within a second.
    late_bounds = Task(bounds, share=1 / 4, delay=1.0)
    return [Task(local_steps(best, context), LOCAL_SHARE), *chosen, late_bounds]


def _slowing_down(steps: Steps) -> Steps:
    return (work + (_SETS_SLOWDOWN - 1) * max(0.0, work - _SETS_PATIENCE) for work in steps)


def _may_fit_program(problem: Reduced) -> bool:
    return fits_program(problem) or BlockTree(problem.graph).largest_share <= _MAY_SHRINK


def _matrix_suitability(best: BestSoFar, context: Context, problem: Reduced) -> float:
    if context.deadline == math.inf and len(problem.terminals) > _MATRIX_TERMINALS:
        return 0.0
    suits = many_pairs.suitability(best.instance)
    if suits > _EVEN_SHARES and BlockTree(problem.graph).largest_share <= _TREE_LIKE:
        return _EVEN_SHARES
    return suits


def _equal_edges(best: BestSoFar) -> float:
    """How many edges of positive weight the best solution has; infinite if weights differ."""
    weights = best.instance.graph.weights
    weights = weights[(weights > 0) & (weights <= best.cost)]
    return best.cost / float(weights[0]) if len(weights) and np.ptp(weights) == 0 else math.inf


def _leading_warm_up(instance: Instance) -> WarmUp:
    """What a second core should compile during a first run, while this one builds a forest."""
    if is_steiner_tree(instance):
        return warm_up_tree
    return many_pairs.warm_up if many_pairs.suitability(instance) else BranchAndCut().warm_up
