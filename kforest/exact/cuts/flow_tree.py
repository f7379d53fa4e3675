"""Branch and bound over the flow program, for roots that the simplex method is too slow for."""

from collections.abc import Generator

import numpy as np

from ...core.arrays import Floats
from ...core.context import Context
from ..best_so_far import BestSoFar
from ..portfolio import Steps, delayed, interleave, search_within, what_is_left
from ..reductions import Reduced
from .cut_tree import cut_steps, fits_program
from .flow_program import FlowProgram
from .tree import HUBS, MORE_HUBS, Node, Tree

_MOST_FLOWS_FOR_SIMPLEX, _SIMPLEX_SECONDS = 80_000, 1.0  # in one copy; estimated, for its root
_FLOWS_HEAD_START, _CUTS_FACTOR = 10.0, 6
_FEW_HUBS, _QUICK_FLOWS = 2, 3_000_000  # a start with `HUBS` would have more flows than this
_MOST_ARCS, _MOST_FLOWS, _MOST_POTENTIALS = 600_000, 48_000_000, 4_000_000  # in all copies
# A relaxation counts as solved once its bound is this share of the gap from its solution's cost,
# or has gained less than that in so many restarts. Children go on from it, so it may be rough.
_ROOT_PATIENCE, _PATIENCE, _RESTART_PATIENCE = (20, 0.15), (8, 0.6), (20, 0.3)
_LEAST_RESTARTS, _LEAST_ROOT_RESTARTS = 3, 6
_NEAR = 0.03  # a solution tells little until the bound is this near its cost
_NOISE = 0.02  # a value this near to 0 or 1 counts as whole
_SEARCH_FACTOR = 15  # the flows' work for each unit of local search on their edges
_WORTH_REDUCING = 0.6  # the share of the edges that is left after the root


def relaxation_steps(best: BestSoFar, context: Context) -> Steps:
    """Branch and cut if its root is quick. Else use flows, and start again on what they leave."""
    work = done = 0.0
    while (problem := what_is_left(best, context)) and fits_program(problem):
        usable = best.usable
        for work in _cuts_then_flows(problem, best, context):
            yield done + work
        if best.usable is usable:
            return
        done += work


def _cuts_then_flows(problem: Reduced, best: BestSoFar, context: Context) -> Steps:
    """The cuts keep a small share, since only they tell very unlike or near-equal weights apart."""
    cuts, done, has_room = cut_steps(best, context), 0.0, _most_hubs(problem) >= 0
    if _flows_per_copy(problem) <= _MOST_FLOWS_FOR_SIMPLEX or not has_room:
        for done in cuts:
            yield done
            if has_room and done > _SIMPLEX_SECONDS and best.stats["lp_nodes"] == 1:
                break
    if has_room and not best.closed:
        flows = flow_steps(best, context)
        total = done
        for method, work in interleave([flows, delayed(cuts, _FLOWS_HEAD_START, _CUTS_FACTOR)]):
            if method is flows:
                if work is None:
                    return
                total = done + work
            yield total


def flow_steps(best: BestSoFar, context: Context) -> Steps:
    """Raise the number of hubs while that tightens the root, then branch.

    It ends early, with fewer `best.usable` edges, if the root rules out many.
    """
    problem, done, tree = what_is_left(best, context), 0.0, None
    if problem is None:
        return
    hubs = HUBS if (HUBS + 1) * _flows_per_copy(problem) <= _QUICK_FLOWS else _FEW_HUBS
    while tree is None or tree.lacks_hubs:
        most = _most_hubs(problem)
        earlier, tree = tree, FlowTree(problem, best, context, min(hubs, most), 2 * hubs <= most)
        if earlier:
            tree.program.continue_from(earlier.program)
        else:
            tree.program.start_from_distances(problem, best.cost)
        yield from (done + work for work in tree.steps())
        done, hubs = done + tree.program.work, int(hubs * MORE_HUBS)


def _most_hubs(problem: Reduced) -> int:
    """How many hubs the flows have room for; negative if not even the shared copy fits."""
    graph = problem.graph
    copies = (
        _MOST_ARCS // (2 * graph.m + graph.n),
        _MOST_FLOWS // _flows_per_copy(problem),
        _MOST_POTENTIALS // (graph.n * problem.pairs.size),
    )
    return min(copies) - 1


def _flows_per_copy(problem: Reduced) -> int:
    return (2 * problem.graph.m + problem.graph.n) * problem.pairs.size


class FlowTree(Tree):
    """With `may_restart` it ends at its root if more hubs promise a better bound."""

    method = "flow_relaxation"

    def __init__(
        self, problem: Reduced, best: BestSoFar, context: Context, hubs: int, may_restart: bool
    ) -> None:
        super().__init__(problem, best, context, hubs)
        self._may_restart, self._next_search = may_restart, 0.0
        self.program = FlowProgram(self._formulation, best.cost / max(int(self._favoured.sum()), 1))

    def _relax(self, node: Node, box: Floats) -> Generator[float, None, Floats | None]:
        program, at_root = self.program, self.nodes == 1
        bounds: list[float] = []
        if not at_root:
            program.loosen()
        while True:
            yield from (program.work for _ in program.steps(box))
            relaxed = program.relaxed(box)
            node.bound = max(node.bound, relaxed.bound)
            self._report(node)
            if node.bound > self._best.cutoff or relaxed.x is None:
                return None
            self._fix_by_reduced_cost(relaxed, box)
            bounds.append(max(relaxed.bound, *bounds[-1:], 0.0))
            x = np.where(np.abs(relaxed.x - 0.5) > 0.5 - _NOISE, np.rint(relaxed.x), relaxed.x)
            if len(bounds) < (_LEAST_ROOT_RESTARTS if at_root else _LEAST_RESTARTS):
                continue
            cost = program.cost_of(relaxed.x)
            near = abs(cost - bounds[-1]) < _NEAR * cost
            self._round(x, integral=False)
            if near and program.work >= self._next_search:
                self._search_near(x)
            mixed = at_root and self._may_restart and self._relies_on_shared_copy(x)
            patience = _RESTART_PATIENCE if mixed else _ROOT_PATIENCE if at_root else _PATIENCE
            if self._is_solved(bounds, cost, near or not at_root, *patience):
                self.lacks_hubs = mixed
                self.ends_at_root = at_root and (mixed or self._rules_out_many(box))
                return x

    def _search_near(self, x: Floats) -> None:
        """An optimum mostly lies on the few edges that `x` uses."""
        used = self._problem.lift(np.flatnonzero(self._formulation.edge_values(x)))
        work = search_within(self._best, self._context, used)
        self.program.work += work
        self._next_search = self.program.work + _SEARCH_FACTOR * work

    def _rules_out_many(self, box: Floats) -> bool:
        """If so, the other methods are told which edges are left."""
        left = np.flatnonzero(self._formulation.edge_values(box[1]))
        if len(left) >= _WORTH_REDUCING * self._problem.graph.m:
            return False
        self._best.restrict(self._problem.lift(left))
        return True

    def _is_solved(
        self, bounds: list[float], cost: float, near: bool, restarts: int, share: float
    ) -> bool:
        margin = share * (self._best.cutoff - bounds[-1])
        if near and abs(cost - bounds[-1]) < margin and bounds[-1] - bounds[-2] < margin / 2:
            return True
        return len(bounds) > restarts and bounds[-1] - bounds[-1 - restarts] <= margin / restarts
