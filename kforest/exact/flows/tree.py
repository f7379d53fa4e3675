"""Branch and bound over the flow program, for roots that the simplex method is too slow for.

The flow program iterates towards the optimum of the directed formulation's relaxation, and proves a
bound at each *restart* of its iterations. It never quite arrives, so this module decides when a
relaxation counts as solved, and hands a gap that is too small for the flows to branch and cut.
"""

import math
from collections.abc import Generator

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.context import Context
from ...core.scheduler import Steps, Task, interleave
from ..best_so_far import BestSoFar
from ..blocks import BlockSplit, Core
from ..branch_and_cut import cut_steps, split_what_is_left
from ..formulation import Formulation
from ..linear_program import BinaryBox, RelaxedSolution
from ..portfolio import search_within
from ..search_tree import Patience, SearchTree, Solving, Subproblem, formulate
from .program import FlowProgram

# The simplex method is tried first up to this many flows in one copy, and gives way to the flows
# if its root takes longer than this. Times are estimated seconds.
_MOST_FLOWS_FOR_SIMPLEX, _SIMPLEX_SECONDS = 25_000, 1.0
_FLOWS_HEAD_START, _CUTS_SHARE = 10.0, 1 / 6  # nearly all of the flows' proofs come sooner
_FIRST_HUBS = 3
_MORE_HUBS = 2  # the factor from one root to the next
# In all copies together. They keep one iteration within some hundredths of a second.
_MOST_ARCS, _MOST_FLOWS, _MOST_POTENTIALS = 600_000, 48_000_000, 4_000_000
# A relaxation counts as solved once its bound is this share of the gap from its solution's cost,
# or has gained less than that in so many restarts. Children go on from it, so it may be rough.
_ROOT_PATIENCE, _PATIENCE = Patience(rounds=20, share=0.15), Patience(rounds=8, share=0.6)
_FEW_HUBS_PATIENCE = Patience(rounds=20, share=0.3)  # at a root that one with more hubs will follow
_LEAST_RESTARTS, _LEAST_ROOT_RESTARTS = 3, 6  # before them the iterate still shows its start
_NEAR = 0.03  # a solution tells little until the bound is this near its cost
_NOISE = 0.02  # a value this near to 0 or 1 counts as whole
_SEARCH_FACTOR = 15  # the flows' work for each unit of local search on their edges
_TINY_GAP, _DISCOUNT = 0.02, 0.05  # in mean weights of the starting forest's edges
_DISCOUNTED_RESTARTS = 12  # if they leave too many edges, the tree branches instead
_SPARE_EDGES, _SPARE_SHARE = 20, 0.25  # beyond that forest's, in a graph that the cuts finish


def relaxation_steps(best: BestSoFar, context: Context) -> Steps:
    """Branch and cut if its root is quick, else flows.

    The cuts keep a small share, since only they tell very unlike or near-equal weights apart.
    """
    split = split_what_is_left(best, context)
    if split is None:
        return
    cuts, done = cut_steps(best, context, _FIRST_HUBS, split), 0.0
    has_room = len(split.core.pairs) > 0 and _most_hubs(split.core) >= 0
    if _flows_per_copy(split.core) <= _MOST_FLOWS_FOR_SIMPLEX or not has_room:
        for done in cuts:
            yield done
            if has_room and done > _SIMPLEX_SECONDS and best.stats["lp_nodes"] == 1:
                break
    if has_room and not best.closed:
        flows = Task(flow_steps(best, context, split), head_start=_FLOWS_HEAD_START, decisive=True)
        yield from (done + flows.work for _ in interleave([flows, Task(cuts, _CUTS_SHARE)]))


def flow_steps(best: BestSoFar, context: Context, split: BlockSplit | None = None) -> Steps:
    """Raise the number of hubs while that tightens the root, then branch."""
    split = split_what_is_left(best, context, split)
    if split is None:
        return
    if not len(split.core.pairs):  # nothing is left for flows to do
        yield from cut_steps(best, context, _FIRST_HUBS, split)
        return
    hubs, most, done, tree = _FIRST_HUBS, _most_hubs(split.core), 0.0, None
    # A forest that the last root found may leave nothing to search.
    while tree is None or (tree.lacks_hubs and best.what_is_left(context)):
        formulation = formulate(split, best, context, min(hubs, most))
        earlier, tree = tree, FlowTree(formulation, best, context, may_restart=hubs < most)
        if earlier:
            tree.program.continue_from(earlier.program)
        else:
            tree.program.start_from_distances(tree.core_cost)
        yield from (done + work for work in tree.steps())
        done, hubs = done + tree.program.work, hubs * _MORE_HUBS


def _most_hubs(core: Core) -> int:
    """How many hubs the flows have room for; negative if not even the shared copy fits."""
    graph = core.graph
    copies = (
        _MOST_ARCS // (2 * graph.m + graph.n),
        _MOST_FLOWS // _flows_per_copy(core),
        _MOST_POTENTIALS // (graph.n * core.pairs.size),
    )
    return min(copies) - 1


def _flows_per_copy(core: Core) -> int:
    """Each end of a pair has a flow on each arc, and a potential at each node."""
    return (2 * core.graph.m + core.graph.n) * core.pairs.size


class FlowTree(SearchTree):
    """All subproblems share one program, so that each goes on from the last iterate."""

    method = "flow_relaxation"

    def __init__(
        self, formulation: Formulation, best: BestSoFar, context: Context, may_restart: bool
    ) -> None:
        super().__init__(formulation, best, context, may_restart)
        used = self._problem.used_by(best.edge_ids)
        self._usual_edges = max(int(used.sum()), 1)
        self._usual_weight = best.cost / self._usual_edges
        outside = np.delete(self._problem.graph.weights * used, formulation.core.edge_ids)
        # What the best forest costs in the core, which is where the flows are.
        self.core_cost = max(best.cost - float(outside.sum()), self._usual_weight)
        self.program = FlowProgram(formulation, self._usual_weight)
        self._next_search = 0.0  # the work at which a local search is due

    def _relax(self, node: Subproblem, box: BinaryBox) -> Solving:
        if self.nodes > 1:
            self.program.loosen()
        x = yield from self._converge(node, box)
        if x is not None and self._has_tiny_gap(node):
            x = yield from self._close_tiny_gap(node, box, x)
        self.lacks_hubs = x is not None and self._may_gain_from_hubs(x)
        return x

    def _iterate(
        self, node: Subproblem, box: BinaryBox
    ) -> Generator[float, None, RelaxedSolution | None]:
        """Go on to the next restart, and fix variables. None if the node is ruled out."""
        yield from (self.program.work for _ in self.program.steps(box))
        relaxed = self.program.relaxed(box)
        node.bound = max(node.bound, relaxed.bound)
        self._report(node)
        if node.bound > self._best.cutoff:
            return None
        self._fix_by_reduced_cost(relaxed, box)
        return relaxed

    def _converge(self, node: Subproblem, box: BinaryBox) -> Solving:
        """Iterate and look for forests, until the relaxation is solved or its gap is tiny."""
        program, at_root = self.program, self.nodes == 1
        bounds: list[float] = []
        while relaxed := (yield from self._iterate(node, box)):
            bounds.append(max(relaxed.bound, *bounds[-1:], 0.0))
            x = _without_noise(program.x)
            if len(bounds) < (_LEAST_ROOT_RESTARTS if at_root else _LEAST_RESTARTS):
                continue
            near = abs(program.cost - bounds[-1]) < _NEAR * program.cost
            self._round(x, integral=False)
            if near and program.work >= self._next_search:
                self._search_near(x)
            if self._has_tiny_gap(node) or self._is_solved(bounds, x, near or not at_root):
                return x
        return None

    def _close_tiny_gap(self, node: Subproblem, box: BinaryBox, x: Floats) -> Solving:
        """The flows only come near their optimum. So they rule out edges, and the cuts do the rest.

        Potentials leave many useless arcs at a reduced cost of 0. A discount on the unused edges
        lifts theirs above the gap, and an edge loses it once it is used after all.
        """
        discounts = np.full(self._problem.graph.m, _DISCOUNT * self._usual_weight)
        try:
            for _ in range(_DISCOUNTED_RESTARTS):
                discounts[self._formulation.edge_values(x) > 0] = 0.0
                self.program.discount(discounts)
                if not (yield from self._iterate(node, box)):
                    return None
                left = np.flatnonzero(self._formulation.edge_values(box.upper))
                if len(left) <= (1 + _SPARE_SHARE) * self._usual_edges + _SPARE_EDGES:
                    yield from self._finish_by_cuts(node, self._problem.lift(left))
                    return None
                x = _without_noise(self.program.x)
            return x
        finally:
            self.program.discount(np.zeros_like(discounts))

    def _finish_by_cuts(self, node: Subproblem, edge_ids: Ints) -> Steps:
        """Solve the problem on the edges that the node has left, whatever else it has fixed."""
        best, before = self._best, self.program.work
        part = BestSoFar(best.instance, best.edge_ids)
        part.restrict(edge_ids)
        for work in cut_steps(part, self._context, _FIRST_HUBS):
            self.program.work = before + work
            _share_forest(best, part)
            yield self.program.work
            if part.closed:
                break
        _share_forest(best, part)
        node.bound = math.inf if part.closed else max(node.bound, part.lower)

    def _has_tiny_gap(self, node: Subproblem) -> bool:
        return self._best.cutoff - node.bound < _TINY_GAP * self._usual_weight

    def _search_near(self, x: Floats) -> None:
        """An optimum mostly lies on the few edges that `x` uses."""
        used = self._problem.lift(np.flatnonzero(self._formulation.edge_values(x)))
        work = search_within(self._best, self._context, used)
        self.program.work += work
        self._next_search = self.program.work + _SEARCH_FACTOR * work

    def _is_solved(self, bounds: list[float], x: Floats, trust_cost: bool) -> bool:
        """Whether the bound has stalled, or has come near the cost of `x` and slowed down."""
        patience = _ROOT_PATIENCE if self.nodes == 1 else _PATIENCE
        if self._may_gain_from_hubs(x):
            patience = _FEW_HUBS_PATIENCE
        rounds, margin = patience.rounds, patience.share * (self._best.cutoff - bounds[-1])
        rest, gain = abs(self.program.cost - bounds[-1]), bounds[-1] - bounds[-2]
        stalled = len(bounds) > rounds and bounds[-1] - bounds[-1 - rounds] <= margin / rounds
        return stalled or (trust_cost and rest < margin and gain < margin / 2)


def _share_forest(one: BestSoFar, other: BestSoFar) -> None:
    """Give both the cheaper of their forests."""
    if one.cost < other.cost:
        other.offer(one.edge_ids)
    if other.cost < one.cost:
        one.offer(other.edge_ids)


def _without_noise(x: Floats) -> Floats:
    return np.where(np.abs(x - 0.5) > 0.5 - _NOISE, np.rint(x), x)
