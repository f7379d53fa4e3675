"""The formulation's relaxation with flows in place of cuts, solved by a first-order method.

Each end of each pair is a commodity in each copy, which flows from the pair's roots. That gives
the same bound as all cuts together, and comes near it long before the simplex method does.

The method is that of `pdhg`, which moves the flows, the arcs' usage and the nodes' potentials. This
module moves the formulation's other variables and the *multipliers* of its rows by the same rule.
Any potentials and multipliers prove a bound: the potentials pay for a part of each variable's cost,
and the multipliers give a Lagrangian bound for the costs that are left. The copies of the graph lie
one after another, so node v of copy c has the number c · n + v.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ...core.arrays import Bools, Floats, Ints
from ...core.compiled import no_alloc_helper, no_alloc_kernel
from ..formulation import Formulation
from ..linear_program import BinaryBox, RelaxedSolution, SparseRows, proved_bound, stack
from .pdhg import (
    ArcUsage,
    FlowState,
    Singles,
    StepSizes,
    Stretch,
    due_arcs,
    move_flows,
    move_potentials,
    rebalanced,
    step_of,
    wake_arcs,
)

_RESTART = 100  # iterations, after which a bound is proved and the rows in use are chosen anew
_VIOLATION = 0.1  # from which a lazy row takes part
# The dual steps' starting weight and its cap. Higher weights overpay many arcs.
_ROOT_WEIGHTS, _BRANCH_WEIGHTS = (1.0, 5.0), (0.3, 0.5)
_FIRST_SLOPE = 0.7  # of the potentials near their sink
_SECONDS_PER_ENTRY, _SECONDS_PER_COLUMN = 3e-9, 3e-7  # in an iteration, and at a restart
_GRID, _LARGEST = 2.0**-16, 2.0**16  # potentials are rounded to these, so their sums are exact


class _Supplies(NamedTuple):
    """Entry i supplies `signs[i]` times the variable `columns[i]` to a commodity at a node."""

    nodes: Ints
    lanes: Ints  # the commodities: 2p and 2p + 1 flow to the two ends of pair p
    columns: Ints
    signs: Floats

    def take(self, chosen: Bools) -> "_Supplies":
        return _Supplies(
            self.nodes[chosen], self.lanes[chosen], self.columns[chosen], self.signs[chosen]
        )


class _ByColumns(NamedTuple):
    """The rows in use. Column i has the entries `starts[i]:starts[i + 1]`."""

    starts: Ints
    rows: Ints
    values: Floats
    costs: Floats  # by column
    box: BinaryBox  # of the columns
    lower: Floats  # by row
    upper: Floats


class _Iterates(NamedTuple):
    """The values of the formulation's variables, or those of its rows' multipliers."""

    point: Floats
    anchor: Floats  # the point at the last restart
    latest: Floats  # within its bounds, unlike the reflected `point`
    steps: Floats  # the step size of each
    scratch: Floats  # a row adds up its activity here, which is 0 between iterations


class _Epoch(NamedTuple):
    """All but the flows, from one restart to the next. The arcs have the last columns."""

    matrix: _ByColumns
    supplies: _Supplies
    arcs: ArcUsage
    primal: _Iterates
    dual: _Iterates


class FlowProgram:
    """Keeps its iterate from one box to the next.

    It scales the costs by a power of two, so that an edge of the `usual_weight` costs about 1.
    """

    def __init__(self, formulation: Formulation, usual_weight: float) -> None:
        costs, n = formulation.costs(), formulation.core.graph.n
        self._formulation, self._n = formulation, n
        self._shift = -math.frexp(usual_weight)[1]
        self._costs = np.ldexp(costs, self._shift)
        permanent = formulation.permanent_rows()
        self._rows, self._permanent = stack((permanent, formulation.lazy_rows())), permanent.size
        copies, arcs = np.nonzero(formulation.columns.arc >= 0)
        self._arc_columns = slice(len(costs) - len(arcs), None)
        self._tails = copies * n + formulation.arcs.tails[arcs]
        self._heads = copies * n + formulation.arcs.heads[arcs]
        self._discounts = np.zeros(len(costs))
        self._supplies = _supplies_of(formulation)
        nodes = n * len(formulation.columns.arc)
        self._flows = FlowState.at_zero(nodes, len(arcs), formulation.core.pairs.size)
        self.x, self._multipliers = np.zeros(len(costs)), np.zeros(self._rows.size)
        self._weight, self._most_weight = _ROOT_WEIGHTS
        self.work = 0.0

    def start_from_distances(self, cost: float) -> None:
        """Potentials spread by an arc per iteration, so begin with a guess.

        They rise with the distance from their sink, and level off at the end's share of the cost.
        """
        core = self._formulation.core
        distance = dijkstra(core.graph.matrix, indices=core.pairs.ravel()).T
        served = min(self._formulation.split.problem.k, int(core.counts.sum()))
        share = math.ldexp(cost, self._shift) / (2 * served)
        guess = -share * np.expm1(np.ldexp(distance, self._shift) * (-_FIRST_SLOPE / share))
        self._by_copy()[:, :, : core.pairs.size] = guess

    def continue_from(self, earlier: "FlowProgram") -> None:
        """Take the potentials of a program with fewer hubs. New copies take its shared one's."""
        ours, theirs = self._by_copy(), earlier._by_copy()
        ours[:] = theirs[np.minimum(np.arange(len(ours)), len(theirs) - 1)]

    def loosen(self) -> None:
        """Near an optimum the dual steps have become too short to follow a change of bounds."""
        self._weight, self._most_weight = _BRANCH_WEIGHTS

    def discount(self, by_edge: Floats) -> None:
        """Iterate as if edges cost so much less. Bounds are still for the true costs."""
        self._discounts = np.ldexp(self._formulation.costs(by_edge), self._shift)

    @property
    def cost(self) -> float:
        """Of `x`, which may be a little infeasible."""
        return math.ldexp(float((self._costs * self.x).sum()), -self._shift)

    def steps(self, box: BinaryBox) -> Iterator[None]:
        """Iterate up to the next restart, within the box."""
        np.clip(self.x, box.lower, box.upper, out=self.x)
        rows, flows = self._rows_in_use(), self._flows
        epoch = self._restart(rows, box)
        overhead = _SECONDS_PER_ENTRY * int(epoch.matrix.starts[self._arc_columns.start])
        self.work += _SECONDS_PER_COLUMN * len(self.x)
        for stretch in flows.stretches(_RESTART, self._weight, overhead):
            _iterate(epoch, flows, stretch)
            self.work += stretch.seconds
            yield
        self.x, self._multipliers[rows] = epoch.primal.latest, epoch.dual.latest
        primal, dual = flows.travelled()
        primal, dual = primal + _travelled(epoch.primal), dual + _travelled(epoch.dual)
        self._weight = rebalanced(self._weight, primal, dual, self._most_weight)

    def relaxed(self, box: BinaryBox) -> RelaxedSolution:
        """The bound that the potentials and multipliers prove, and the nearly optimal solution."""
        supplies = self._supplies
        clipped = np.clip(np.nan_to_num(self._flows.potentials), -_LARGEST, _LARGEST)
        potentials = np.rint(clipped / _GRID).astype(np.int64)
        paid = np.zeros(len(self._costs))
        _add_payments(self._tails, self._heads, potentials, paid[self._arc_columns])
        np.subtract.at(
            paid, supplies.columns, supplies.signs * potentials[supplies.nodes, supplies.lanes]
        )
        costs = np.nextafter(self._costs - paid * _GRID, -math.inf)
        bound, reduced = proved_bound(self._rows, self._multipliers, costs, box)
        unscaled = math.ldexp(bound, -self._shift) if bound > 0 else -math.inf
        return RelaxedSolution(unscaled, np.ldexp(reduced, -self._shift), self.x)

    def _rows_in_use(self) -> Ints:
        """Most lazy rows hold by themselves, and each would slow the iterations."""
        used = (self._multipliers != 0) | (self._rows.violations(self.x) > _VIOLATION)
        used[: self._permanent] = True
        return np.flatnonzero(used)

    def _restart(self, rows: Ints, box: BinaryBox) -> _Epoch:
        """With Pock and Chambolle's step sizes: one over the absolute sum of a column or row."""
        size = len(self.x)
        matrix = _by_columns(self._rows.take(rows), self._costs - self._discounts, box)
        supplies = self._supplies.take(box.upper[self._supplies.columns] > 0)
        owners = np.repeat(np.arange(size), np.diff(matrix.starts))
        by_column = np.bincount(owners, np.abs(matrix.values), size)
        by_column = np.maximum(by_column + np.bincount(supplies.columns, minlength=size), 1)
        by_row = np.maximum(np.bincount(matrix.rows, np.abs(matrix.values), len(rows)), 1)
        columns = self._arc_columns
        arcs = ArcUsage(
            tails=self._tails,
            heads=self._heads,
            prices=np.zeros(len(self._tails), dtype=np.float32),  # each iteration sets them
            stiffness=(self._weight * by_column[columns]).astype(np.float32),
            least=box.lower[columns].astype(np.float32),
            most=box.upper[columns].astype(np.float32),
            usage=self.x[columns].astype(np.float32),
        )
        self._flows.restart(arcs, supplies.nodes)
        self.x[columns] = arcs.usage
        primal = _anchored(self.x, steps=1 / by_column)
        dual = _anchored(self._multipliers[rows], steps=1 / by_row)
        return _Epoch(matrix, supplies, arcs, primal, dual)

    def _by_copy(self) -> Singles:
        """The potentials by copy, node and commodity."""
        return self._flows.potentials.reshape(-1, self._n, len(self._flows.trial))


def _supplies_of(formulation: Formulation) -> _Supplies:
    """A pair's flows begin at the roots that it is assigned to, and end at its two ends."""
    columns, roots, core = formulation.columns, formulation.roots, formulation.core
    root, rooted = np.nonzero(columns.assigned >= 0)
    copy, served = np.nonzero(columns.served >= 0)
    sources = np.repeat(roots.copies[root] * core.graph.n + roots.nodes[root], 2)
    sinks = (copy[:, None] * core.graph.n + core.pairs[served]).ravel()
    supplied = np.append(columns.assigned[root, rooted], columns.served[copy, served])
    return _Supplies(
        nodes=np.concatenate((sources, sinks)),
        lanes=(2 * np.concatenate((rooted, served))[:, None] + (0, 1)).ravel(),
        columns=np.repeat(supplied, 2),
        signs=np.repeat((1.0, -1.0), (len(sources), len(sinks))),
    )


def _by_columns(rows: SparseRows, costs: Floats, box: BinaryBox) -> _ByColumns:
    """Variables that are fixed at 0 get no entries."""
    entries = rows.values * box.upper[rows.columns], rows.columns, rows.starts
    table = csr_array(entries, shape=(rows.size, len(costs))).tocsc()
    table.eliminate_zeros()
    starts, places = table.indptr.astype(np.int64), table.indices.astype(np.int64)
    return _ByColumns(starts, places, table.data, costs, box, rows.lower, rows.upper)


def _anchored(values: Floats, steps: Floats) -> _Iterates:
    point, anchor, latest = np.tile(values, (3, 1))
    return _Iterates(point, anchor, latest, steps, np.zeros(len(values)))


def _travelled(side: _Iterates) -> float:
    return float((np.square(side.latest - side.anchor) / side.steps).sum())


@no_alloc_kernel
def _add_payments(tails: Ints, heads: Ints, potentials: Ints, paid: Floats) -> None:
    """An arc is paid each commodity's drop in potential along it."""
    for arc in range(len(tails)):
        total = 0
        for lane in range(potentials.shape[1]):
            total += max(potentials[tails[arc], lane] - potentials[heads[arc], lane], 0)
        paid[arc] += total


@no_alloc_kernel
def _iterate(epoch: _Epoch, flows: FlowState, stretch: Stretch) -> None:
    """Each iteration moves the variables that are no arcs, then the arcs, then the duals."""
    matrix, arcs, primal, dual = epoch.matrix, epoch.arcs, epoch.primal, epoch.dual
    others = len(primal.point) - len(arcs.tails)
    for iteration in range(stretch.first, stretch.last):
        step = step_of(stretch, iteration)
        _move_others(epoch, others, flows, step)
        due = due_arcs(arcs, iteration)
        for arc in range(*due):
            arcs.prices[arc] = _reduced_cost(matrix, dual, others + arc)
        wake_arcs(arcs, flows, *due)
        for arc in flows.busy[: flows.busy_count[0]]:
            reduced = _reduced_cost(matrix, dual, others + arc)
            arcs.prices[arc] = reduced - arcs.stiffness[arc] * primal.point[others + arc]
        move_flows(arcs, flows, step)
        for arc in flows.busy[: flows.busy_count[0]]:
            _move_variable(matrix, primal, dual, others + arc, np.float64(arcs.usage[arc]), step)
        move_potentials(flows, step)
        _move_multipliers(matrix, dual, step)


@no_alloc_helper
def _move_others(epoch: _Epoch, others: int, flows: FlowState, step: StepSizes) -> None:
    """Move the variables that are no arcs, and take their supplies off the flows' surplus."""
    matrix, supplies, primal, dual = epoch.matrix, epoch.supplies, epoch.primal, epoch.dual
    scratch = primal.scratch  # first what a variable's supplies cost, then its reflection
    for column in range(others):
        scratch[column] = 0.0
    for entry, column in enumerate(supplies.columns):
        potential = flows.potentials[supplies.nodes[entry], supplies.lanes[entry]]
        scratch[column] += supplies.signs[entry] * potential
    for column in range(others):
        if matrix.box.upper[column]:
            reduced = scratch[column] + _reduced_cost(matrix, dual, column)
            moved = primal.point[column] - primal.steps[column] / step.weight * reduced
            image = min(max(moved, matrix.box.lower[column]), 1.0)
            scratch[column] = _move_variable(matrix, primal, dual, column, image, step)
    for entry, column in enumerate(supplies.columns):
        supplied = supplies.signs[entry] * scratch[column]
        flows.surplus[supplies.nodes[entry], supplies.lanes[entry]] -= supplied


@no_alloc_helper
def _reduced_cost(matrix: _ByColumns, dual: _Iterates, column: int) -> float:
    reduced = matrix.costs[column]
    for entry in range(matrix.starts[column], matrix.starts[column + 1]):
        reduced -= dual.point[matrix.rows[entry]] * matrix.values[entry]
    return float(reduced)


@no_alloc_helper
def _move_variable(
    matrix: _ByColumns,
    primal: _Iterates,
    dual: _Iterates,
    column: int,
    image: float,
    step: StepSizes,
) -> float:
    """Step to the `image`, and as far again. Adds that value to the rows, and returns it."""
    reflected = 2 * image - primal.point[column]
    primal.latest[column] = image
    primal.point[column] = reflected + step.pull * (primal.anchor[column] - reflected)
    if reflected:
        for entry in range(matrix.starts[column], matrix.starts[column + 1]):
            dual.scratch[matrix.rows[entry]] += matrix.values[entry] * reflected
    return float(reflected)


@no_alloc_helper
def _move_multipliers(matrix: _ByColumns, dual: _Iterates, step: StepSizes) -> None:
    point, latest, activity = dual.point, dual.latest, dual.scratch
    for row in range(len(point)):
        size = step.weight * dual.steps[row]
        below = point[row] + size * (matrix.lower[row] - activity[row])
        above = point[row] + size * (matrix.upper[row] - activity[row])
        latest[row], activity[row] = max(below, 0.0) + min(above, 0.0), 0.0
        reflected = 2 * latest[row] - point[row]
        point[row] = reflected + step.pull * (dual.anchor[row] - reflected)
