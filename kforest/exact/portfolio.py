"""What the exact solvers share: their first forest, the local search and bounds, and the main loop.

A method is an iterator that tightens a `BestSoFar` and yields the work that it has done so far, in
estimated seconds. These are counted and not read off the clock, so that a run without a time limit
repeats exactly. `core.scheduler` lets such methods take turns, each with its *share* of the work.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ..bounds.anytime import bound_steps
from ..checker import check_edges
from ..core.arrays import Ints
from ..core.context import Context
from ..core.scheduler import Steps, Task, interleave
from ..instance import Instance
from ..local.solver import LocalSearch
from ..solution import Answer
from ..solvers import sample_instance
from .best_so_far import BestSoFar
from .reductions import subgraph

# An effort scales the work of a local search. A quick one comes first, as a proof may come soon.
EFFORTS = (0.25, 1.0, 4.0)
# A search of effort 1 takes about this long for each edge of the best forest, up to a ceiling.
_SECONDS_PER_EDGE, _MOST_SECONDS = 0.0025, 7.5
# Whatever its effort, it first builds forests to start from, at this cost for each edge and pair.
_SECONDS_PER_START_EDGE = 2e-6
# With so many edges and pairs the reductions alone could use up a short time limit, so the solvers
# first work on a bound.
LARGE_SIZE = 5000
# The local search gets this share beside a method that can prove, whose share is 1. It is small
# because such a method mostly finds the optimum by itself.
LOCAL_SHARE = 1 / 40


def initial_best(instance: Instance, context: Context) -> BestSoFar:
    """The better of the caller's warm start and a constructed solution, with a first bound.

    A local search of effort 0 only constructs, and reports the cheap bound that it would stop at.
    The result is for the `proper` instance, so no method meets a pair that is free or hopeless.
    """
    instance = instance.proper()
    answer = LocalSearch(effort=0).search(instance, Context(context.seed, context.deadline))
    best = BestSoFar(instance, _edge_ids(instance, answer))
    if context.warm_start is not None:
        best.offer(np.asarray(context.warm_start, dtype=np.int64))
    best.raise_to(answer.lower_bound or 0.0, "cheap_bound")
    return best


def local_steps(best: BestSoFar, context: Context, efforts: Sequence[float] = EFFORTS) -> Steps:
    """Look for better solutions with a local search of each effort in turn.

    Under a time limit the effort then keeps doubling. A search that would overrun the limit is
    given no effort (None), so that its annealing is spread over the time left and not cut off.
    """
    work, size = 0.0, best.instance.graph.m + len(best.instance.pairs)
    more = (efforts[-1] * 2**turn for turn in itertools.count(1))
    for turn, effort in enumerate(itertools.chain(efforts, more)):
        seconds = effort * min(_SECONDS_PER_EDGE * max(len(best.edge_ids), 1), _MOST_SECONDS)
        if turn >= len(efforts) and context.deadline == math.inf:
            return
        is_last = turn >= len(efforts) and seconds > context.remaining()
        search = LocalSearch(None if is_last else effort)
        answer = search.search(best.instance, Context(context.seed + turn, context.deadline))
        best.offer(_edge_ids(best.instance, answer))
        work += seconds + _SECONDS_PER_START_EDGE * size
        yield work


def search_within(best: BestSoFar, context: Context, edge_ids: Ints) -> float:
    """A short local search on these edges and the best forest's. Returns its work.

    The caller names edges that a relaxation uses. The best forest's ensure that a solution exists.
    """
    instance = best.instance
    part = subgraph(instance.graph, np.union1d(edge_ids, best.edge_ids))
    answer = LocalSearch(EFFORTS[0]).search(
        Instance(part, instance.pairs, instance.k), Context(context.seed, context.deadline)
    )
    best.offer(_edge_ids(instance, answer))
    return EFFORTS[0] * _SECONDS_PER_EDGE * len(best.edge_ids)


def dual_steps(best: BestSoFar, context: Context) -> Steps:
    """Raise the lower bound by `bounds.anytime`, whose methods suit an instance of any size."""
    for bound, method, work in bound_steps(best.instance, lambda: best.cost, context):
        best.raise_to(bound, method)
        yield work


def run_tasks(best: BestSoFar, context: Context, tasks: Iterable[Task]) -> Answer:
    """Interleave the tasks until the optimum is proved, time is up, or all have ended.

    The time to a proof is unknown, so the progress shown is the bound's share of the best cost.
    """
    turns, shown = interleave(tasks), 0.0
    while not (best.closed or context.expired()) and next(turns, None) is not None:
        if best.lower > shown * best.cost and not best.closed:
            context.progress(shown := best.lower / best.cost)
    context.progress(1.0)
    return best.answer()


def warm_up_on(method: Callable[[BestSoFar, Context], Steps]) -> None:
    """Compile a method's kernels, by a run from a start so poor that it must do all the work."""
    instance, context = sample_instance(), Context()
    best = BestSoFar(instance, np.arange(instance.graph.m))
    run_tasks(best, context, [Task(method(best, context))])


def _edge_ids(instance: Instance, answer: Answer) -> Ints:
    """An answer names edges by their ends, so it may also come from a subgraph of the instance."""
    return check_edges(instance, answer.edges).solution
