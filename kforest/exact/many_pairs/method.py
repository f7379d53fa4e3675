"""The search as a method of `exact`, and the instances that it suits."""

import math
from collections.abc import Iterator

import numpy as np

from ...core.context import Context
from ...core.scheduler import Steps, Task, interleave
from ...graph.graph import Graph
from ...instance import Instance
from ...merged_instance import MergedInstance
from ..best_so_far import BestSoFar
from ..portfolio import local_steps
from ..reductions import Reduced, reduce
from .forests import ForestSearch
from .prepared import PreparedProblem
from .sizes import CurveBound, TerminalPool
from .tolls import grow_trees

_NOTHING_KNOWN = CurveBound(np.zeros(1), np.zeros(1))

_NAME = "many_pairs"
_MOST_TERMINALS = 400
_MOST_CELLS = 10_000_000  # terminals times edges: each terminal has room for a cut of all arcs
_FEW_PARTNERS, _MANY_PARTNERS = 2.0, 8.0  # of the mean terminal, at suitability 0 and 1
_SECONDS_PER_WORK = 4e-9
# The times below are estimated seconds.
_HEAD_START = 0.1  # that go to the proof alone
# One short local search, since a limit that is a little too high makes a proof far longer.
_LOCAL_SEARCH_AFTER, _LOCAL_EFFORT = 0.3, 0.1
# The work on rising limits, for each unit of work on the proof. It is wasted if the proof ends,
# and all that counts if it does not, so it rises once a proof looks unlikely.
_EARLY_SHARE, _LATE_SHARE, _LATE = 0.1, 0.6, 3.0
_FIRST_RISE, _WORK_GROWTH = 0.04, 2.5  # of the limit, and of its work, from one limit to the next


def suitability(instance: Instance) -> float:
    """From 0, where the search should not run, to 1, where it deserves nearly all the time."""
    merged = MergedInstance.of(instance)
    if not 0 < len(merged.terminals) <= _MOST_TERMINALS:
        return 0.0
    partners = 2 * len(merged.pairs) / len(merged.terminals)
    return float(np.clip((partners - _FEW_PARTNERS) / (_MANY_PARTNERS - _FEW_PARTNERS), 0, 1))


def many_pairs_steps(best: BestSoFar, context: Context) -> Steps:
    """Reduce, then search. It ends without a proof only if the reduced problem is too large."""
    return ManyPairs().steps(best, context)


def warm_up() -> None:
    """Compile the search's own kernels and no others, on a path with one pair."""
    path, pair = Graph.from_edges(3, [(0, 1), (1, 2)]), np.array([(0, 2)])
    prepared = PreparedProblem(Reduced.on_edges(path, np.arange(path.m), pair), 2.0)
    list(prepared.bound_from_roots())
    list(ForestSearch(prepared, 1, prepared.scale.at_most(2.0), _NOTHING_KNOWN).finds)
    list(grow_trees(prepared, np.arange(1), np.zeros((1, 2)), 1, 0.0))


class ManyPairs:
    """Keeps its preparation between instances that differ only in k.

    It prepares for costs up to `headroom` times the best known, which is less than 2.
    """

    def __init__(self, headroom: float = 1.0) -> None:
        self._headroom = headroom
        self._prepared: PreparedProblem | None = None
        self._free_pairs = 0  # served by edges of weight 0
        self.too_large = False

    def steps(self, best: BestSoFar, context: Context, known: CurveBound = _NOTHING_KNOWN) -> Steps:
        """`known` has lower bounds for fewer pairs, which bound the trees after the first."""
        work = 0
        while not best.closed and (prepared := self._prepare(best, context)):
            before, start = best.cost, prepared.work
            for _ in self._search(prepared, best, context, known):
                yield (work + prepared.work - start) * _SECONDS_PER_WORK
                if best.closed or not _still_suits(prepared, best):
                    break
            work += prepared.work - start
            if best.cost == before:
                return

    def _prepare(self, best: BestSoFar, context: Context) -> PreparedProblem | None:
        if self._prepared and _still_suits(self._prepared, best):
            return self._prepared
        limit = best.cutoff * self._headroom
        problem = reduce(best.instance, limit, context)
        if problem is None:
            self.too_large = not context.expired()
            return None
        if best.close_if_trivial(problem):
            return None
        terminals = len(problem.terminals)
        if terminals > _MOST_TERMINALS or terminals * problem.graph.m > _MOST_CELLS:
            self.too_large = True
            return None
        self._prepared = PreparedProblem(problem, limit)
        self._free_pairs = best.instance.k - problem.k
        return self._prepared

    def _search(
        self, prepared: PreparedProblem, best: BestSoFar, context: Context, known: CurveBound
    ) -> Iterator[None]:
        """Try to refute the best cost. Meanwhile refute lower ones, in case time runs out."""
        yield from prepared.bound_from_roots()
        k = best.instance.k - self._free_pairs
        if k <= 0:
            best.offer(prepared.reduced.free)
            return
        costs = prepared.scale.at_least(known.costs)
        known = CurveBound(np.maximum(known.pairs - self._free_pairs, 0), costs)
        proof = _refute(prepared, best, k, prepared.scale.at_most(best.cutoff), known)
        bounds = _refute_rising(prepared, best, k, known)
        yield next(bounds)  # the bound by sizes is quick, so it does not wait for its turn
        rising, start, has_searched = Task(bounds, _EARLY_SHARE), prepared.work, False
        head_start = _HEAD_START / _SECONDS_PER_WORK
        tasks = Task(proof, head_start=head_start, decisive=True), rising
        for _ in interleave(tasks, lambda: prepared.work):
            seconds = (prepared.work - start) * _SECONDS_PER_WORK
            if seconds > _LOCAL_SEARCH_AFTER and not has_searched:
                local_seconds = next(local_steps(best, context, [_LOCAL_EFFORT]))
                prepared.add_work(round(local_seconds / _SECONDS_PER_WORK))
                has_searched = True
            if seconds > _LATE and context.deadline < math.inf:
                rising.share = _LATE_SHARE
            yield


def _still_suits(prepared: PreparedProblem, best: BestSoFar) -> bool:
    """Far below its limit, a prepared problem has kept too much and rounds too coarsely."""
    return prepared.limit / 2 <= best.cutoff <= prepared.limit


def _refute(
    prepared: PreparedProblem, best: BestSoFar, k: int, limit: int, known: CurveBound
) -> Iterator[None]:
    """Find the cheapest forest within the limit, or raise the bound above it."""
    search, cost = ForestSearch(prepared, k, limit, known), best.cost
    for forest in search.finds:
        if forest is not None:
            best.offer(forest)
        yield
        if best.cost < cost:
            search.limit, cost = min(search.limit, prepared.scale.at_most(best.cutoff)), best.cost
    best.raise_to(prepared.scale.above(search.limit), _NAME)


def _refute_rising(
    prepared: PreparedProblem, best: BestSoFar, k: int, known: CurveBound
) -> Iterator[None]:
    """Limits from the bound upwards, so spaced that each takes a few times the last one's work."""
    scale, rise, last_work = prepared.scale, _FIRST_RISE, 0
    top = scale.at_most(best.cutoff)
    by_sizes = prepared.sizes(TerminalPool(np.arange(prepared.terminal_count)), k, top).bound(k)
    best.raise_to(scale.above(int(min(max(by_sizes, 0), top + 1)) - 1), _NAME)
    yield
    while (limit := int(scale.at_most(best.lower) * (1 + rise)) + 1) < scale.at_most(best.cutoff):
        work, before = 1, prepared.work
        for _ in _refute(prepared, best, k, limit // scale.step * scale.step, known):
            work += prepared.work - before
            yield
            before = prepared.work
        # Take the work to be exponential in the limit, but change the rise only by a modest factor.
        growth = math.log(max(work / last_work, 1.01)) if last_work else math.log(_WORK_GROWTH)
        rise, last_work = rise * min(max(math.log(_WORK_GROWTH) / growth, 0.4), 2), work
        yield
