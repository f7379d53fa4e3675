"""The most pairs that a budget buys."""

from __future__ import annotations

import math
from bisect import bisect_left
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..core.context import Progress, ignore_progress
from ..core.runner import Checked, Outcome, Status
from ..core.tolerance import meets
from ..core.validation import require_number
from ..instance import Instance
from ..solution import Solver
from .staircase import Staircase

if TYPE_CHECKING:
    from .runs import RunsOverK

_SCOUT_EFFORT, _SCOUT_SHARE = 0.25, 0.25  # of the local search that shows `exact` where to look
_BOUNDING_SHARE = 0.25  # of the time limit, for the cheap bounds that come first
_PROOF_SHARE = 2 / 3  # of the time left, for the proof that one more pair costs more


@dataclass(frozen=True, eq=False)
class _BudgetOutcome(Outcome):
    """`lower_bound` is for the pairs served, so it cannot show that no more are affordable."""

    most_pairs: int  # that the budget may buy, for all that is proved

    @property
    def status(self) -> Status:
        return super().status if self.raw.served >= self.most_pairs else "feasible"


def within_budget(
    solver: Solver,
    instance: Instance,
    max_cost: float,
    seed: int = 0,
    time_limit: float | None = None,
    progress: Progress = ignore_progress,
) -> Outcome:
    """The cheapest forest found for the most pairs within `max_cost`. The instance's k is ignored.

    It is optimal if one more pair is proved to cost more, and these pairs to cost no less.
    `stats["most_pairs"]` is an upper bound on the pairs that the budget buys.
    """
    from ..local.solver import LocalSearch  # numba loads only once something is solved
    from .runs import RunsOverK

    max_cost = require_number("max_cost", max_cost)
    runs = RunsOverK(solver, Staircase(instance), seed, time_limit)
    search = _SearchOverK(runs, max_cost, progress)
    search.rule_out()
    if runs.is_exact:
        search.bisect(LocalSearch(effort=_SCOUT_EFFORT), _SCOUT_SHARE)
    else:
        search.bisect(solver, 1.0)
    search.settle()
    progress(1.0)
    return search.outcome()


class _SearchOverK:
    def __init__(self, runs: RunsOverK, max_cost: float, progress: Progress) -> None:
        self._runs, self._stairs = runs, runs.stairs
        self._max_cost, self._progress, self._shown = max_cost, progress, 0.0
        self._finished: set[int] = set()  # the k for which the solver has had all that it wanted

    @property
    def _best(self) -> Checked:
        return [step for step in self._stairs.steps if self._affords(step)][-1]

    def _affords(self, forest: Checked) -> bool:
        """Fractions may be over by their rounding, so that 0.3 buys 0.1 and 0.2."""
        weights = self._stairs.instance.graph.weights[forest.solution]
        return (
            meets(self._max_cost, forest.cost)
            if (weights % 1).any()
            else forest.cost <= self._max_cost
        )

    @property
    def _served(self) -> int:
        return int(self._best.served)

    @property
    def _most_pairs(self) -> int:
        bounds = self._stairs.bounds
        refuted = bisect_left(bounds, True, key=lambda bound: not meets(self._max_cost, bound))
        return max(self._served, refuted - 1)

    def rule_out(self) -> None:
        """Close in on the first k whose cheap bound is above the budget. No run need go there."""
        allowed, k = self._served, self._most_pairs
        while k > allowed and self._runs.share_of_time < _BOUNDING_SHARE:
            self._runs.bound_cheaply(k)
            allowed = k if k <= self._most_pairs else allowed
            k = (allowed + self._most_pairs + 1) // 2

    def bisect(self, solver: Solver, share: float) -> None:
        """Close in on the last k that the solver can afford, within a share of the time."""
        failed = self._stairs.most + 1
        while not self._runs.context.expired():
            low, high = self._served, min(failed, self._most_pairs + 1)
            if high - low <= 1:
                return
            k = (low + high) // 2
            self._runs.cut_down(k)
            if self._served < k:
                runs_left = math.log2(high - low) + 2
                if (
                    self._runs.solve_for(k, share / runs_left, solver)
                    and solver is self._runs.solver
                ):
                    self._finished.add(k)
            failed = k if self._served < k else failed
            self._report(0.5 * (1 - math.log(high - low) / math.log(self._stairs.most + 1)))

    def settle(self) -> None:
        """Try for one more pair until that fails, and then for a lower cost."""
        cut_short: set[int] = set()
        while not self._runs.context.expired():
            served = self._served
            wanted = [served + 1] * (served < self._most_pairs)
            wanted += [served] * (self._stairs.status(served) != "optimal")
            wanted = [k for k in wanted if k not in self._finished]
            if not wanted:
                return
            k = min(wanted, key=lambda each: each in cut_short)
            finished = self._runs.solve_for(k, _PROOF_SHARE if len(wanted) > 1 else 1.0)
            (self._finished if finished else cut_short).add(k)
            self._report(0.5 + 0.5 * self._served / (self._most_pairs + 1))

    def outcome(self) -> Outcome:
        best, served, most = self._best, self._served, self._most_pairs
        optimal = served == most and self._stairs.status(served) == "optimal"
        stats = {"most_pairs": most} | self._runs.stats("optimal" if optimal else "feasible")
        bound, guarantee = self._stairs.bound(served), "1" if optimal else None
        return _BudgetOutcome(best, best, bound, guarantee, self._runs.seconds, stats, most)

    def _report(self, share: float) -> None:
        self._shown = max(self._shown, share, self._runs.share_of_time)
        self._progress(self._shown)
