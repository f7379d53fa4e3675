"""Linear programs over variables between 0 and 1: sparse rows, proved bounds, and HiGHS.

HiGHS only suggests dual values. Every bound is proved from them here, whatever their errors.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core.arrays import Bools, Floats, Ints
from ..core.compiled import no_alloc_helper, no_alloc_kernel
from ..core.highs import run_highs

_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "solver": "simplex",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,  # Devex: steepest edge starts anew after each cut
}
_SCALED_BITS = 14  # HiGHS's tolerances are absolute, so the optimum is scaled to about 2^14
_CUTOFF_MARGIN = 1e-7  # lets the proved bound, which is a little lower, pass the cutoff too
_MOST_ITERATIONS = 3000  # between two pauses
_SLACK_ROW = 1e-6  # ten times HiGHS's tolerance
# The estimate of a solve's time. An iteration takes time for each row and column.
_SECONDS_PER_RUN, _SECONDS_PER_ENTRY, _SETUP_ITERATIONS = 1e-3, 1.2e-8, 40
_STATUS = highspy.HighsModelStatus
_EPSILON = 2.0**-52  # twice the relative error of one operation

Term = tuple[ArrayLike, ArrayLike, ArrayLike]  # rows, columns and coefficients, which broadcast


class BinaryBox(NamedTuple):
    """The bounds of all variables, each 0 or 1. A variable is fixed where its two agree."""

    lower: Floats
    upper: Floats

    @staticmethod
    def unfixed(size: int) -> "BinaryBox":
        return BinaryBox(np.zeros(size), np.ones(size))

    @staticmethod
    def unpack(packed: NDArray[np.uint8], size: int) -> "BinaryBox":
        return BinaryBox(*np.unpackbits(packed, count=2 * size).reshape(2, size).astype(np.float64))

    def pack(self) -> NDArray[np.uint8]:
        """A bit for each bound."""
        return np.packbits(np.concatenate((self.lower > 0, self.upper > 0)))

    @property
    def free(self) -> Bools:
        return self.lower < self.upper

    def fix(self, columns: Bools | int, values: Bools | int) -> None:
        self.lower[columns] = self.upper[columns] = values


class SparseRows(NamedTuple):
    """Row i says `lower[i] <= values · x[columns] <= upper[i]` over `starts[i]:starts[i + 1]`."""

    starts: Ints
    columns: Ints
    values: Floats
    lower: Floats
    upper: Floats

    @property
    def size(self) -> int:
        return len(self.lower)

    def take(self, chosen: Ints) -> "SparseRows":
        lengths = self.starts[chosen + 1] - self.starts[chosen]
        starts = np.concatenate(([0], np.cumsum(lengths)))
        entries = np.repeat(self.starts[chosen] - starts[:-1], lengths) + np.arange(starts[-1])
        bounds = self.lower[chosen], self.upper[chosen]
        return SparseRows(starts, self.columns[entries], self.values[entries], *bounds)

    def violations(self, x: Floats) -> Floats:
        """How far `x` falls short of each row's lower side. No row may be empty."""
        if not self.size:
            return self.lower
        return self.lower - np.add.reduceat(self.values * x[self.columns], self.starts[:-1])


def make_rows(*terms: Term, lower: float = 0.0, upper: float = math.inf) -> SparseRows:
    """Rows from their terms. Column -1 stands for a variable that is 0; empty rows are dropped.

    For example, with `i = np.arange(len(a))`, the terms `(i, a, 1), (i, b, -1)` give a row
    x[a[i]] - x[b[i]] ≥ 0 for each i, and the term `(0, a, 1)` gives one row Σ x[a] ≥ 0.
    """
    spread = [np.broadcast_arrays(*term) for term in terms]
    rows, columns, values = (np.concatenate(part, axis=None) for part in zip(*spread, strict=True))
    order = np.flatnonzero(columns >= 0)
    order = order[np.argsort(rows[order], kind="stable")]
    starts = np.append(np.flatnonzero(np.diff(rows[order], prepend=-1)), len(order))
    sides = np.full(len(starts) - 1, float(lower)), np.full(len(starts) - 1, float(upper))
    return SparseRows(starts, columns[order], values[order].astype(np.float64), *sides)


def stack(parts: Sequence[SparseRows]) -> SparseRows:
    offsets = np.cumsum([0, *(len(part.columns) for part in parts)])
    starts = [part.starts[1:] + offset for part, offset in zip(parts, offsets, strict=False)]
    return SparseRows(
        starts=np.concatenate(([0], *starts)),
        columns=np.concatenate([part.columns for part in parts]),
        values=np.concatenate([part.values for part in parts]),
        lower=np.concatenate([part.lower for part in parts]),
        upper=np.concatenate([part.upper for part in parts]),
    )


def proved_bound(
    rows: SparseRows, duals: Floats, costs: Floats, box: BinaryBox
) -> tuple[float, Floats]:
    """The Lagrangian bound of `duals` within the box, and the reduced costs.

    The bound is valid whatever the duals are (Neumaier and Shcherbina, 2004), so it owes nothing
    to an LP solver's tolerances.
    """
    reduced = costs.copy()
    bound = _lagrangian(rows, duals, reduced, np.zeros(len(costs)), box)
    return (bound, reduced) if math.isfinite(bound) else (-math.inf, np.zeros(len(costs)))


@no_alloc_kernel
def _lagrangian(
    rows: SparseRows, duals: Floats, reduced: Floats, tails: Floats, box: BinaryBox
) -> float:
    """Turns the costs in `reduced` into reduced costs. `tails` starts as zeros.

    The bound is each dual times its row's side, plus each reduced cost times the cheaper bound of
    its variable. Sums carry their rounding errors along in their tails. What can still be wrong is
    subtracted: `inexact` adds up the products that may be rounded, and `mass` all that is summed.
    """
    total = tail = inexact = mass = 0.0
    for column in range(len(reduced)):
        mass += abs(reduced[column])
    for row in range(len(duals)):
        dual = duals[row]
        side = rows.lower[row] if dual > 0 else rows.upper[row]
        if dual == 0 or abs(side) == math.inf:
            continue
        total, error = _two_sum(total, dual * side)
        tail += error
        inexact += abs(dual * side)
        for entry in range(rows.starts[row], rows.starts[row + 1]):
            column, product = rows.columns[entry], dual * rows.values[entry]
            reduced[column], error = _two_sum(reduced[column], -product)
            tails[column] += error
            mass += abs(product)
            if abs(rows.values[entry]) != 1:
                inexact += abs(product)
    for column in range(len(reduced)):
        reduced[column], rest = _two_sum(reduced[column], tails[column])
        if (box.lower[column] if reduced[column] > 0 else box.upper[column]) > 0:
            total, error = _two_sum(total, reduced[column])
            tail += error + rest
    second_order = (_EPSILON * (len(duals) + len(reduced))) ** 2 * (mass + inexact)
    return total + tail - _EPSILON * (inexact / 2 + abs(total)) - second_order


@no_alloc_helper
def _two_sum(a: float, b: float) -> tuple[float, float]:
    """The rounded sum and its exact error (Knuth)."""
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


@dataclass(frozen=True, eq=False)
class RelaxedSolution:
    """The outcome of one solve."""

    bound: float  # proved; inf if the program has no solution
    reduced: Floats  # moving a variable off its cheaper bound adds this much to `bound`
    x: Floats | None  # an optimal solution, if HiGHS got that far
    paused: bool = False  # solving again goes on from here


class LinearProgram:
    """Minimises `costs` over variables between 0 and 1. `magnitude` is about the optimum.

    The first rows stay for good. Those added later can be dropped once they are slack.
    """

    def __init__(self, costs: Floats, rows: SparseRows, magnitude: float) -> None:
        self._shift = _SCALED_BITS - math.frexp(magnitude)[1]
        self._costs = np.ldexp(costs, self._shift)
        self._box = BinaryBox.unfixed(len(costs))
        self._highs: Any = highspy.Highs()
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._highs.addVars(len(costs), self._box.lower, self._box.upper)
        self._highs.changeColsCost(len(costs), np.arange(len(costs)), self._costs)
        self._pass_rows(rows)
        self.rows, self._permanent = rows, rows.size
        self._idle = np.zeros(rows.size, dtype=np.int64)  # by row: solves since it was tight
        self.iterations = 0
        self.work = 0.0  # estimated seconds, the same in every run

    def add(self, rows: SparseRows) -> None:
        self._pass_rows(rows)
        self.rows = stack((self.rows, rows))
        self._idle = np.concatenate((self._idle, np.zeros(rows.size, dtype=np.int64)))

    def drop_idle(self, solves: int) -> SparseRows:
        """Remove and return the added rows that were slack in so many solves running."""
        idle = self._idle >= solves
        idle[: self._permanent] = False
        gone, kept = np.flatnonzero(idle), np.flatnonzero(~idle)
        dropped = self.rows.take(gone)
        if len(gone):
            self._highs.deleteRows(len(gone), gone)
            self.rows, self._idle = self.rows.take(kept), self._idle[kept]
        return dropped

    def restrict(self, box: BinaryBox) -> None:
        lower, upper = box
        changed: Ints = np.flatnonzero((lower != self._box.lower) | (upper != self._box.upper))
        if len(changed):
            self._highs.changeColsBounds(len(changed), changed, lower[changed], upper[changed])
            self._box = BinaryBox(lower.copy(), upper.copy())

    def solve(self, cutoff: float, seconds: float) -> RelaxedSolution:
        """May stop without a solution: above `cutoff`, when time is up, or to pause."""
        scaled = math.ldexp(cutoff, self._shift) * (1 + _CUTOFF_MARGIN)
        status = self._run(scaled, seconds, _MOST_ITERATIONS)
        relaxed = self._read(status)
        if status == _STATUS.kIterationLimit:
            return replace(relaxed, paused=True)
        if relaxed.x is None and relaxed.bound <= cutoff and status != _STATUS.kTimeLimit:
            # HiGHS stopped early for a reason that the proved bound does not bear out. So solve to
            # the end, and afresh unless that reason was the cutoff.
            if status != _STATUS.kObjectiveBound:
                self._highs.clearSolver()
            relaxed = self._read(self._run(math.inf, seconds, highspy.kHighsIInf))
        return relaxed

    def _run(self, cutoff: float, seconds: float, most_iterations: int) -> Any:
        highs = self._highs
        highs.setOptionValue("objective_bound", cutoff)
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)  # its clock never resets
        highs.setOptionValue("simplex_iteration_limit", most_iterations)
        run_highs(highs)
        iterations = max(0, highs.getInfoValue("simplex_iteration_count")[1])
        self.iterations += iterations
        size = self.rows.size + len(self._costs)
        self.work += _SECONDS_PER_RUN + (iterations + _SETUP_ITERATIONS) * size * _SECONDS_PER_ENTRY
        return highs.getModelStatus()

    def _read(self, status: Any) -> RelaxedSolution:
        if status == _STATUS.kInfeasible and self._is_infeasible():
            return RelaxedSolution(math.inf, np.zeros(len(self._costs)), None)
        solution = self._highs.getSolution()
        bound, reduced = self._prove(solution.row_dual, self._costs)
        x = None
        if status == _STATUS.kOptimal:
            x = np.array(solution.col_value)
            self._idle = np.where(self.rows.violations(x) < -_SLACK_ROW, self._idle + 1, 0)
        return RelaxedSolution(math.ldexp(bound, -self._shift), np.ldexp(reduced, -self._shift), x)

    def _is_infeasible(self) -> bool:
        """Whether HiGHS's ray proves a positive bound for costs of zero."""
        return self._prove(self._highs.getDualRay()[2], np.zeros(len(self._costs)))[0] > 0

    def _prove(self, suggested: ArrayLike, costs: Floats) -> tuple[float, Floats]:
        duals = np.array(suggested, dtype=np.float64)
        if len(duals) != self.rows.size:
            duals = np.zeros(self.rows.size)
        return proved_bound(self.rows, duals, costs, self._box)

    def _pass_rows(self, rows: SparseRows) -> None:
        entries = len(rows.columns), rows.starts[:-1], rows.columns, rows.values
        if self._highs.addRows(rows.size, rows.lower, rows.upper, *entries).name == "kError":
            raise RuntimeError("HiGHS refused the rows of the relaxation")
