"""The `branch_and_cut` solver, and its search, which `exact` uses too.

One linear program holds the directed formulation, in which each served pair is assigned to a root
in one copy of the graph. A few terminals, the *hubs*, have a copy each; all other roots share one.

The *cuts* connect a pair to its root. For a pair served in a copy and a node set S that holds one
of its ends, the arcs that enter S and the pair's assignments to roots inside S add up to at least
the share served. Maximum flows find the cuts that a solution violates. A missed cut only weakens a
bound, since every forest is checked before it is kept. Rows that stay slack leave the program, and
wait outside it until they are violated again.
"""

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from ..core.arrays import Bools, Floats, Ints
from ..core.compiled import no_alloc_helper, no_alloc_kernel
from ..core.context import Context
from ..core.scheduler import Steps, Task
from ..core.validation import require_int
from ..graph.arcs import ArcGraph
from ..instance import Instance
from ..local.solver import LocalSearch
from ..solution import Answer
from .best_so_far import BestSoFar
from .blocks import BlockSplit, Core
from .formulation import Formulation
from .linear_program import BinaryBox, LinearProgram, SparseRows, stack
from .portfolio import LOCAL_SHARE, initial_best, local_steps, run_tasks, warm_up_on
from .reductions import Reduced
from .search_tree import Patience, SearchTree, Solving, Subproblem, formulate

_HUBS = 5  # at first: each adds a copy of the graph, and a restart can add more
_MORE_HUBS = 2.5  # the factor of a restart
# Beyond these sizes the program takes longer to build than any proof that it could give.
_MOST_ARCS = 100_000  # in all copies together
_MOST_DISTANCES = 3_000_000  # terminals times nodes, for choosing the roots
_MOST_ASSIGNMENTS = 300_000  # of pairs to roots
# Cutting stops when so many rounds together close less than this share of the gap.
_ROOT_PATIENCE, _PATIENCE = Patience(rounds=10, share=0.003), Patience(rounds=1, share=0.05)
# More hubs are tried if the root stalls by this measure while its gap is this share of the cost.
_RESTART_PATIENCE, _WIDE_GAP = Patience(rounds=3, share=0.02), 0.05
_ROUND_EVERY = 10  # subproblems between two runs of the rounding, which costs as much as a solve
_INTEGRAL = 1e-5  # a value this near to 0 or 1 counts as whole
_VIOLATION = 1e-3  # a row that is violated by less would hardly move the bound
_IDLE_SOLVES = 4  # after which a slack row leaves the program, and waits outside it
_FEW_ROWS = 10  # so few violated rows are not worth a solve before new cuts are sought
_MOST_WAITING = 1_000_000  # entries, all of which are checked at every solve
_LONG_ROW = 4  # times the median length. Such rows are cuts, which can be forgotten and found again
_ZERO_CAPACITY = 1e-7  # HiGHS's tolerance
_MOST_NEW_ENTRIES = 400_000  # in the cuts of one round
_NESTED = 2  # cuts for each sink and round: more save rounds, but swell the program
_ARC_PENALTY = 1e-4  # added to every capacity, so that of equal cuts the one with fewest arcs wins


@dataclass(frozen=True)
class BranchAndCut:
    """The optimum for any weights, by directed cuts over HiGHS's simplex method.

    Each of `hubs` central terminals roots a tree in a copy of the graph of its own: more hubs give
    a stronger bound and a larger program. If they prove too few, it restarts once with more.
    Guarantee: optimal, unless time runs out or the program would be too large to build. Time:
    exponential in the worst case. Source: docs/exact.md, after Schmidt, Zey and Margot's directed
    formulation of Steiner forest.
    """

    hubs: int = _HUBS
    compiles_in_turn: ClassVar[bool] = True

    def __post_init__(self) -> None:
        require_int("hubs", self.hubs)

    def warm_up(self) -> None:
        LocalSearch().warm_up()
        warm_up_on(cut_steps)

    def solve(self, instance: Instance, context: Context) -> Answer:
        best = initial_best(instance, context)
        heuristic = Task(local_steps(best, context), LOCAL_SHARE)
        return run_tasks(best, context, [heuristic, Task(cut_steps(best, context, self.hubs))])


def fits_program(problem: Reduced | Core) -> bool:
    """Whether the linear program is small enough to be worth building."""
    graph, terminals, pairs = problem.graph, len(np.unique(problem.pairs)), len(problem.pairs)
    return (
        4 * graph.m <= _MOST_ARCS  # in two copies: one hub's, and the shared one
        and max(terminals, pairs) * graph.n <= _MOST_DISTANCES
        and terminals * pairs <= _MOST_ASSIGNMENTS
    )


def split_what_is_left(
    best: BestSoFar, context: Context, earlier: BlockSplit | None = None
) -> BlockSplit | None:
    """None if nothing is left to prove, or if the program would be too large.

    An `earlier` split is used again, unless a better forest has let the reductions go further.
    """
    problem = best.what_is_left(context)
    if problem is None:
        return None
    split = earlier if earlier and earlier.problem is problem else BlockSplit(problem, context)
    return split if fits_program(split.core) else None


def cut_steps(
    best: BestSoFar, context: Context, hubs: int = _HUBS, split: BlockSplit | None = None
) -> Steps:
    """Reduce and split, then branch and cut, unless the program would be too large.

    If the root shows that the hubs are too few, start once more with more of them. Each pause
    yields the work so far, in estimated seconds.
    """
    split = split_what_is_left(best, context, split)
    if split is None:
        return
    most_copies = _MOST_ARCS // max(2 * split.core.graph.m, 1)
    most = min(int(hubs * _MORE_HUBS), most_copies - 1)  # one copy is the shared one
    formulation, done = formulate(split, best, context, min(hubs, most)), 0.0
    tree = CutTree(formulation, best, context, may_restart=hubs < most)
    for done in tree.steps():
        yield done
    if tree.lacks_hubs and (split := split_what_is_left(best, context, split)):
        formulation = formulate(split, best, context, most)
        tree = CutTree(formulation, best, context)
        yield from (done + work for work in tree.steps())


class CutTree(SearchTree):
    """All subproblems share one program, so that each solve starts from the last basis.

    `nodes` counts the subproblems begun, so it is 1 at the root.
    """

    method = "branch_and_cut"

    def __init__(
        self, formulation: Formulation, best: BestSoFar, context: Context, may_restart: bool = False
    ) -> None:
        super().__init__(formulation, best, context, may_restart)
        self._relaxation = _CutRelaxation(formulation, best.cost)

    def add_cuts(self, rows: SparseRows) -> None:
        """Rows that every solution obeys, and that the program need not find by itself."""
        self._relaxation.program.add(rows)

    def _relax(self, node: Subproblem, box: BinaryBox) -> Solving:
        """Add rows until the bound stalls. None if it passes the cutoff, or HiGHS finds no `x`."""
        relaxation, best = self._relaxation, self._best
        bounds: list[float] = []
        while True:
            relaxation.program.restrict(box)
            relaxed = relaxation.program.solve(best.cutoff, self._context.remaining())
            node.bound = max(node.bound, relaxed.bound)
            self._report(node)
            yield relaxation.program.work
            if relaxed.paused and node.bound <= best.cutoff:  # the solve is not finished
                continue
            if node.bound > best.cutoff or relaxed.x is None:
                return None
            self._fix_by_reduced_cost(relaxed, box)
            if relaxation.recall(relaxed.x):
                continue
            bounds.append(relaxed.bound)
            integral = bool(np.abs(relaxed.x - np.rint(relaxed.x)).max() < _INTEGRAL)
            self.lacks_hubs = self._needs_more_hubs(relaxed.x, bounds)
            patience = _ROOT_PATIENCE if self.nodes == 1 else _PATIENCE
            stalled = self.lacks_hubs or (self._stalls(bounds, patience) and not integral)
            if stalled or not relaxation.separate(relaxed.x, self._context):
                if integral or self.nodes < _ROUND_EVERY or self.nodes % _ROUND_EVERY == 0:
                    self._round(relaxed.x, integral)
                return relaxed.x

    def _needs_more_hubs(self, x: Floats, bounds: list[float]) -> bool:
        return (
            self._stalls(bounds, _RESTART_PATIENCE)
            and bounds[-1] < (1 - _WIDE_GAP) * self._best.cutoff
            and self._may_gain_from_hubs(x)
        )

    def _stalls(self, bounds: list[float], patience: Patience) -> bool:
        rounds, gap = patience.rounds, self._best.cost - bounds[-1]
        return len(bounds) > rounds and bounds[-1] - bounds[-1 - rounds] < patience.share * gap

    def _report(self, node: Subproblem) -> None:
        super()._report(node)
        best = self._best
        best.stats["lp_nodes"] = self.nodes
        best.stats["lp_iterations"] = self._relaxation.program.iterations
        if self.nodes == 1:
            best.stats["root_bound"] = min(node.bound, best.cost)


class _CutRelaxation:
    """The linear program, and the rows that wait outside it until they are violated."""

    def __init__(self, formulation: Formulation, magnitude: float) -> None:
        self.program = LinearProgram(formulation.costs(), formulation.permanent_rows(), magnitude)
        self._waiting = formulation.lazy_rows()
        self._separator = _Separator(formulation)

    def recall(self, x: Floats) -> bool:
        """Add the waiting rows that `x` violates, if they are many.

        Most are short, and cuts sought while they are still violated would only swell the program.
        """
        violated = self._waiting.violations(x) > _VIOLATION
        if np.count_nonzero(violated) <= _FEW_ROWS:
            return False
        self._add(self._withdraw(violated))
        return True

    def separate(self, x: Floats, context: Context) -> bool:
        """Add waiting rows and new cuts that `x` violates; false if there are none."""
        known = self._withdraw(self._waiting.violations(x) > _VIOLATION)
        fresh = stack((known, self._separator.cuts(x, _VIOLATION, context)))
        if fresh.size:
            self._add(fresh)
        return fresh.size > 0

    def _withdraw(self, chosen: Bools) -> SparseRows:
        rows = self._waiting.take(np.flatnonzero(chosen))
        if rows.size:
            self._waiting = self._waiting.take(np.flatnonzero(~chosen))
        return rows

    def _add(self, rows: SparseRows) -> None:
        self._waiting = stack((self._waiting, self.program.drop_idle(_IDLE_SOLVES)))
        if len(self._waiting.columns) > _MOST_WAITING:
            lengths = np.diff(self._waiting.starts)
            self._withdraw(lengths > _LONG_ROW * np.median(lengths))
        self.program.add(rows)


class _Residual(NamedTuple):
    """What is left for a flow to one sink, in one copy of the graph."""

    room: Floats  # by arc: the capacity left
    supply: Floats  # by node: what it can still send, as a root of the pair
    towards: Ints  # by node: the arc on which it reaches the sink; -1 if it does not
    queue: Ints  # the nodes that a search from the sink has reached


class _CutColumns(NamedTuple):
    """The variables that a cut may hold, with -1 for those that do not exist."""

    served: int
    by_arc: Ints
    by_root: Ints  # by node: the pair's assignment to it


class _FoundCuts(NamedTuple):
    """The columns of cut i are `entries[starts[i]:starts[i + 1]]`, led by the share served."""

    entries: Ints
    starts: Ints


class _Separator:
    """Finds violated cuts, by a maximum flow from a pair's roots to each of its ends."""

    def __init__(self, formulation: Formulation) -> None:
        self._formulation = formulation
        n, arcs = formulation.core.graph.n, len(formulation.arcs.tails)
        self._residual = _Residual(np.zeros(arcs), np.zeros(n), np.full(n, -1), np.full(n, -1))
        most_of_one_pair = 2 * _NESTED * (arcs + n + 1)  # the limit is checked only between pairs
        self._entries = np.empty(_MOST_NEW_ENTRIES + most_of_one_pair, dtype=np.int64)
        self._starts = np.zeros(_NESTED + 1, dtype=np.int64)

    def cuts(self, x: Floats, violation: float, context: Context) -> SparseRows:
        """Cuts that `x` violates by more than `violation`."""
        formulation, residual = self._formulation, self._residual
        values = np.append(x, 0.0)  # the column -1 stands for a variable that is 0
        columns, roots = formulation.columns, formulation.roots
        capacities = np.where(columns.arc >= 0, values[columns.arc] + _ARC_PENALTY, 0.0)
        starts, by_root = [0], np.empty(len(residual.supply), dtype=np.int64)
        for copy, pair in np.argwhere(values[columns.served] > violation).tolist():
            if starts[-1] > _MOST_NEW_ENTRIES or context.expired():
                break
            own = roots.copies == copy
            by_root[:] = -1
            by_root[roots.nodes[own]] = columns.assigned[own, pair]
            named = _CutColumns(columns.served[copy, pair], columns.arc[copy], by_root)
            for sink in formulation.core.pairs[pair].tolist():
                residual.room[:], residual.supply[:] = capacities[copy], values[by_root]
                wanted = values[named.served] - violation
                found = _FoundCuts(self._entries[starts[-1] :], self._starts)
                count = _nested_cuts(formulation.arcs, residual, sink, wanted, named, found)
                starts.extend((starts[-1] + found.starts[1 : count + 1]).tolist())
        signs = np.ones(starts[-1])
        signs[starts[:-1]] = -1
        sides = np.zeros(len(starts) - 1), np.full(len(starts) - 1, math.inf)
        return SparseRows(np.array(starts), self._entries[: starts[-1]].copy(), signs, *sides)


@no_alloc_kernel
def _nested_cuts(
    graph: ArcGraph,
    residual: _Residual,
    sink: int,
    wanted: float,
    columns: _CutColumns,
    found: _FoundCuts,
) -> int:
    """Write the cuts whose capacity is below `wanted`, and return how many there are.

    The arcs of each cut are then filled up, so that the next lies further from the sink.
    """
    towards, queue, entries = residual.towards, residual.queue, found.entries
    size = 0
    for cut in range(_NESTED):
        wanted, inside = _augment(graph, residual, sink, wanted)
        if wanted <= 0:
            return cut
        entries[size] = columns.served
        size += 1
        for index in range(inside):
            node = queue[index]
            if columns.by_root[node] >= 0:
                entries[size] = columns.by_root[node]
                size += 1
            for arc in range(graph.starts[node], graph.starts[node + 1]):
                if towards[graph.tails[arc]] < 0 and columns.by_arc[arc] >= 0:
                    entries[size], residual.room[arc] = columns.by_arc[arc], 1.0
                    size += 1
        for index in range(inside):
            towards[queue[index]] = -1
        found.starts[cut + 1] = size
    return _NESTED


@no_alloc_helper
def _augment(graph: ArcGraph, residual: _Residual, sink: int, wanted: float) -> tuple[float, int]:
    """Send up to `wanted` more to the sink, along paths found breadth first from the sink.

    Returns what could not be sent. If that is anything, a minimum cut has the first nodes of the
    queue on the sink's side, and their number is returned too. The caller must reset `towards`
    for those nodes.
    """
    starts, tails, heads = graph.starts, graph.tails, graph.heads
    room, supply, towards, queue = residual.room, residual.supply, residual.towards, residual.queue
    while wanted > 0:
        queue[0], towards[sink] = sink, len(tails)  # no arc, but it marks the sink as reached
        done, size = 0, 1
        while done < size and supply[queue[done]] <= _ZERO_CAPACITY:
            for arc in range(starts[queue[done]], starts[queue[done] + 1]):
                if room[arc] > _ZERO_CAPACITY and towards[tails[arc]] < 0:
                    queue[size], towards[tails[arc]] = tails[arc], arc
                    size += 1
            done += 1
        if done == size:
            return wanted, size
        node, amount = queue[done], min(wanted, supply[queue[done]])
        while node != sink:
            node, amount = heads[towards[node]], min(amount, room[towards[node]])
        node = queue[done]
        supply[node] -= amount
        wanted -= amount
        while node != sink:
            arc = towards[node]
            room[arc] -= amount
            room[graph.twins[arc]] += amount
            node = heads[arc]
        for index in range(size):
            towards[queue[index]] = -1
    return 0.0, 0
