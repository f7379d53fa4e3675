"""Runs of one solver for one k after another, under one time limit."""

import math

import numpy as np

from ..bounds.cheap import cheap_lower_bound
from ..checker import check
from ..core.arrays import Ints
from ..core.context import Context, clock
from ..core.errors import TimeLimitError
from ..core.runner import TIME_LIMIT_REACHED, reached_limit
from ..core.scheduler import Task
from ..exact.best_so_far import BestSoFar
from ..exact.many_pairs.method import ManyPairs, suitability
from ..exact.many_pairs.sizes import CurveBound
from ..exact.portfolio import LOCAL_SHARE, dual_steps, local_steps, run_tasks
from ..exact.solver import Exact
from ..graph.pruning import prune
from ..solution import Solver
from ..solvers import RUNNER
from .staircase import Staircase

_WELL_SUITED = 0.75  # from this suitability on, the search for many pairs stands in for `exact`
_HEADROOM = 1.4  # lets one preparation of that search serve a stretch of rising costs
_HEAD_START = 0.5  # its estimated seconds before a local search joins in
_SHORT_RUN, _ASCENT_SHARE = 3.0, 0.5  # seconds; the share of them that bounds get afterwards
_LEAST_SECONDS = 1e-6  # a time limit must be positive


class RunsOverK:
    """Puts what each run finds on the staircase. Compiling does not count as time."""

    def __init__(
        self, solver: Solver, stairs: Staircase, seed: int, time_limit: float | None
    ) -> None:
        Context.start(seed, time_limit)  # refuse bad values before the wait for compilation
        self.solver, self.stairs, self._time_limit = solver, stairs, time_limit
        self.is_exact = type(solver) is Exact
        suited = self.is_exact and suitability(stairs.instance) >= _WELL_SUITED
        self._search = ManyPairs(_HEADROOM) if suited else None
        self._least_seconds = _LEAST_SECONDS  # grows when a run ends with no forest at all
        RUNNER.get_ready(solver)
        self._started, self.context = clock(), Context.start(seed, time_limit)

    @property
    def seconds(self) -> float:
        return clock() - self._started

    @property
    def share_of_time(self) -> float:
        return min(1.0, self.seconds / (self._time_limit or math.inf))

    def stats(self, status: str) -> dict[str, object]:
        cut_short = status != "optimal" and reached_limit(self.seconds, self._time_limit)
        return {TIME_LIMIT_REACHED: True} if cut_short else {}

    def within(self, seconds: float) -> Context:
        """A context that ends after so long, or with the time limit."""
        limit = max(min(seconds, self.context.remaining()), _LEAST_SECONDS)
        return Context.start(self.context.seed, limit)

    def bound_cheaply(self, k: int) -> None:
        self.stairs.raise_to(k, cheap_lower_bound(self.stairs.at(k)))

    def cut_down(self, k: int) -> bool:
        """Prune the best forest for k pairs down to them. True if that saves something."""
        stairs, before = self.stairs, self.stairs.costs[k]
        if forest := stairs.forest(k):
            stairs.offer(prune(stairs.instance.graph, stairs.instance.pairs, k, forest.solution))
        return bool(stairs.costs[k] < before)

    def solve_for(self, k: int, share: float, solver: Solver | None = None) -> bool:
        """Solve for k pairs in a share of the time left. False if that time cut the run short."""
        limit = max(self.context.remaining() * share, self._least_seconds)
        limit = min(limit, max(self.context.remaining(), _LEAST_SECONDS))
        started = clock()
        try:
            if solver is not None or not self._search_many_pairs(k, limit):
                self._run(self.solver if solver is None else solver, k, limit)
        except TimeLimitError:
            if limit == math.inf:
                raise
            self._least_seconds = 2 * limit
            return False
        return self.stairs.status(k) == "optimal" or not reached_limit(clock() - started, limit)

    def _run(self, solver: Solver, k: int, limit: float) -> None:
        instance, known = self.stairs.at(k), self.stairs.forest(k)
        start = known.solution if known else None
        outcome = RUNNER.run(solver, instance, self.context.seed, limit, warm_start=start)
        self.stairs.offer(outcome.pruned.solution)
        if outcome.lower_bound is None:
            self.bound_cheaply(k)
        else:
            self.stairs.raise_to(k, outcome.lower_bound)
        if type(solver) is Exact and limit < _SHORT_RUN and outcome.status != "optimal":
            self._ascend(k, outcome.pruned.solution, limit * _ASCENT_SHARE)

    def _ascend(self, k: int, forest: Ints, limit: float) -> None:
        """`exact` tries its proofs first, so a short run ends before its dual bounds begin."""
        best = BestSoFar(self.stairs.at(k).proper(), forest)
        context = self.within(limit)
        best.raise_to(self.stairs.bounds[k], "fewer_pairs")
        answer = run_tasks(best, context, [Task(dual_steps(best, context))])
        self.stairs.raise_to(k, answer.lower_bound or 0.0)

    def _search_many_pairs(self, k: int, limit: float) -> bool:
        """It shares its preparation and the bounds for fewer pairs. False if it does not apply."""
        stairs, known = self.stairs, self.stairs.forest(k)
        if self._search is None or known is None or k == stairs.most:
            return False
        instance, context = stairs.at(k), Context.start(self.context.seed, limit)
        best = BestSoFar(instance.proper(), known.solution)
        best.raise_to(stairs.bounds[k], "fewer_pairs")
        rises = np.flatnonzero(np.diff(stairs.bounds[: k + 1], prepend=-1))
        fewer = CurveBound(np.maximum(rises - float(k - best.instance.k), 0), stairs.bounds[rises])
        heuristic = Task(local_steps(best, context), LOCAL_SHARE, delay=_HEAD_START)
        proof = Task(self._search.steps(best, context, fewer))
        answer = run_tasks(best, context, [proof, heuristic])
        stairs.offer(check(instance, answer).solution)
        stairs.raise_to(k, answer.lower_bound or 0.0)
        if self._search.too_large:
            self._search = None
        return self._search is not None
