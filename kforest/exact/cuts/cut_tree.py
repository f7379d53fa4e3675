"""Branch and cut: the tree over one linear program, which rows join as they are violated."""

from collections.abc import Generator

import numpy as np

from ...core.arrays import Bools, Floats
from ...core.context import Context
from ...core.scheduler import Steps
from ..best_so_far import BestSoFar
from ..blocks.split import BlockSplit, Core
from ..linear_program import LinearProgram, SparseRows, stack
from ..portfolio import what_is_left
from ..reductions import Reduced
from .formulation import Formulation
from .search_tree import HUBS, SearchTree, Subproblem, formulate
from .separation import Separator

_MORE_HUBS = 2.5  # the factor of a restart
# Beyond these sizes the program takes longer to build than any proof that it could give.
_MOST_ARCS = 100_000  # in all copies together
_MOST_DISTANCES = 3_000_000  # terminals times nodes, for choosing the roots
_MOST_ASSIGNMENTS = 300_000  # of pairs to roots
# Cutting stops when so many rounds together close less than this share of the gap.
_ROOT_PATIENCE, _PATIENCE = (10, 0.003), (1, 0.05)
_RESTART_PATIENCE, _WIDE_GAP = (3, 0.02), 0.05  # more hubs are tried if the root stalls so short
_ROUND_EVERY = 10  # subproblems between two runs of the rounding, which costs as much as a solve
_INTEGRAL = 1e-5  # a value this near to 0 or 1 counts as whole
_VIOLATION = 1e-3  # a row that is violated by less would hardly move the bound
_IDLE_SOLVES = 4  # after which a slack row leaves the program, and waits outside it
_FEW_ROWS = 10  # so few violated rows are not worth a solve before new cuts are sought
_MOST_WAITING = 1_000_000  # entries, all of which are checked at every solve


def fits_program(problem: Reduced | Core) -> bool:
    """Whether the linear program is small enough to be worth building."""
    graph, terminals, pairs = problem.graph, len(np.unique(problem.pairs)), len(problem.pairs)
    return (
        4 * graph.m <= _MOST_ARCS
        and max(terminals, pairs) * graph.n <= _MOST_DISTANCES
        and terminals * pairs <= _MOST_ASSIGNMENTS
    )


def split_what_is_left(
    best: BestSoFar, context: Context, earlier: BlockSplit | None = None
) -> BlockSplit | None:
    """None if nothing is left to prove, or if the program would be too large.

    An `earlier` split is used again, unless a better forest has let the reductions go further.
    """
    problem = what_is_left(best, context)
    if problem is None:
        return None
    split = earlier if earlier and earlier.problem is problem else BlockSplit(problem, context)
    return split if fits_program(split.core) else None


def cut_steps(
    best: BestSoFar, context: Context, hubs: int = HUBS, split: BlockSplit | None = None
) -> Steps:
    """Reduce and split, then branch and cut, unless the program would be too large.

    If the root shows that the hubs are too few, start once more with more of them.
    """
    if split := split_what_is_left(best, context, split):
        most = min(int(hubs * _MORE_HUBS), _MOST_ARCS // max(2 * split.core.graph.m, 1) - 1)
        tree = CutTree(formulate(split, best, context, min(hubs, most)), best, context, hubs < most)
        work = 0.0
        for work in tree.steps():
            yield work
        if tree.lacks_hubs and (split := split_what_is_left(best, context, split)):
            tree = CutTree(formulate(split, best, context, most), best, context)
            yield from (work + more for more in tree.steps())


class CutTree(SearchTree):
    """With `may_restart` it ends at its root if more hubs promise a better bound."""

    method = "branch_and_cut"

    def __init__(
        self, formulation: Formulation, best: BestSoFar, context: Context, may_restart: bool = False
    ) -> None:
        super().__init__(formulation, best, context)
        self._may_restart = may_restart
        self._relaxation = _CutRelaxation(self._formulation, best.cost)

    def add_cuts(self, rows: SparseRows) -> None:
        """Rows that every solution obeys, and that the program need not find by itself."""
        self._relaxation.program.add(rows)

    def _relax(self, node: Subproblem, box: Floats) -> Generator[float, None, Floats | None]:
        """Add rows until the bound stalls."""
        relaxation, best = self._relaxation, self._best
        bounds: list[float] = []
        while True:
            relaxation.program.restrict(box[0], box[1])
            relaxed = relaxation.program.solve(best.cutoff, self._context.remaining())
            node.bound = max(node.bound, relaxed.bound)
            self._report(node)
            yield relaxation.program.work
            if relaxed.paused and node.bound <= best.cutoff:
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
            stalled = self.lacks_hubs or (self._stalls(bounds, *patience) and not integral)
            if stalled or not relaxation.separate(relaxed.x, self._context):
                if integral or self.nodes < _ROUND_EVERY or self.nodes % _ROUND_EVERY == 0:
                    self._round(relaxed.x, integral)
                return relaxed.x

    def _needs_more_hubs(self, x: Floats, bounds: list[float]) -> bool:
        return (
            self._may_restart
            and self.nodes == 1
            and self._stalls(bounds, *_RESTART_PATIENCE)
            and bounds[-1] < (1 - _WIDE_GAP) * self._best.cutoff
            and self._relies_on_shared_copy(x)
        )

    def _stalls(self, bounds: list[float], rounds: int, share: float) -> bool:
        gap = self._best.cost - bounds[-1]
        return len(bounds) > rounds and bounds[-1] - bounds[-1 - rounds] < share * gap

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
        self._separator = Separator(formulation)

    def recall(self, x: Floats) -> bool:
        """Add the waiting rows that `x` violates, if they are many.

        They are short, and new cuts before they hold would only swell the program.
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
            self._withdraw(lengths > 4 * np.median(lengths))  # cuts can be found again
        self.program.add(rows)
