"""One iteration on the flow program: the formulation's variables and rows, around the flows."""

from typing import NamedTuple

from ...core.arrays import Floats, Ints
from ...core.compiled import no_alloc_helper, no_alloc_kernel
from .pdhg import (
    Arcs,
    Flows,
    Step,
    due_arcs,
    move_flows,
    move_potentials,
    step_of,
    wake_arcs,
)


class Supplies(NamedTuple):
    """Entry i supplies `signs[i]` times a variable to both commodities of a pair at some nodes."""

    nodes: Ints
    lanes: Ints
    columns: Ints
    signs: Floats


class Matrix(NamedTuple):
    """The rows in use. Column i has the entries `starts[i]:starts[i + 1]`."""

    starts: Ints
    rows: Ints
    values: Floats
    costs: Floats  # by column
    box: Floats
    lower: Floats  # by row
    upper: Floats


class Variables(NamedTuple):
    """Those of the formulation, or the multipliers of its rows."""

    point: Floats
    anchor: Floats
    latest: Floats  # within its bounds, unlike the reflected `point`
    steps: Floats
    scratch: Floats  # a row adds up its activity here, which is 0 between iterations


class State(NamedTuple):
    """All but the flows, from one restart to the next. The arcs have the last columns."""

    matrix: Matrix
    supplies: Supplies
    arcs: Arcs
    primal: Variables
    dual: Variables


@no_alloc_kernel
def iterate(state: State, flows: Flows, weight: float, first: int, last: int, total: int) -> None:
    """Run these iterations of the `total` between two restarts."""
    matrix, _, arcs, primal, dual = state
    others = len(primal.point) - len(arcs.tails)
    for iteration in range(first, last):
        step = step_of(weight, iteration, total)
        _move_others(state, others, flows, step)
        due = due_arcs(arcs, iteration)
        for arc in range(*due):
            arcs.prices[arc] = _reduced_cost(matrix, dual, others + arc)
        wake_arcs(arcs, flows, *due)
        for arc in flows.busy[: flows.size[0]]:
            reduced = _reduced_cost(matrix, dual, others + arc)
            arcs.prices[arc] = reduced - arcs.stiffness[arc] * primal.point[others + arc]
        move_flows(arcs, flows, step)
        for arc in flows.busy[: flows.size[0]]:
            _move_variable(matrix, primal, dual, others + arc, arcs.usage[arc], step)
        move_potentials(flows, step)
        _move_multipliers(matrix, dual, step)


@no_alloc_helper
def _move_others(state: State, others: int, flows: Flows, step: Step) -> None:
    """Move the variables that are no arcs, and take their supplies off the flows' surplus."""
    matrix, supplies, _, primal, dual = state
    scratch = primal.scratch  # first what a variable's supplies cost, then its reflection
    for column in range(others):
        scratch[column] = 0.0
    for entry, column in enumerate(supplies.columns):
        potential = flows.potentials[supplies.nodes[entry], supplies.lanes[entry]]
        scratch[column] += supplies.signs[entry] * potential
    for column in range(others):
        if matrix.box[1, column]:
            reduced = scratch[column] + _reduced_cost(matrix, dual, column)
            moved = primal.point[column] - primal.steps[column] / step.weight * reduced
            image = min(max(moved, matrix.box[0, column]), 1.0)
            scratch[column] = _move_variable(matrix, primal, dual, column, image, step)
    for entry, column in enumerate(supplies.columns):
        supplied = supplies.signs[entry] * scratch[column]
        flows.surplus[supplies.nodes[entry], supplies.lanes[entry]] -= supplied


@no_alloc_helper
def _reduced_cost(matrix: Matrix, dual: Variables, column: int) -> float:
    reduced = matrix.costs[column]
    for entry in range(matrix.starts[column], matrix.starts[column + 1]):
        reduced -= dual.point[matrix.rows[entry]] * matrix.values[entry]
    return float(reduced)


@no_alloc_helper
def _move_variable(
    matrix: Matrix, primal: Variables, dual: Variables, column: int, image: float, step: Step
) -> float:
    """Returns its reflection in the image, which is added to the rows' activities."""
    reflected = 2 * image - primal.point[column]
    primal.latest[column] = image
    primal.point[column] = reflected + step.pull * (primal.anchor[column] - reflected)
    if reflected:
        for entry in range(matrix.starts[column], matrix.starts[column + 1]):
            dual.scratch[matrix.rows[entry]] += matrix.values[entry] * reflected
    return float(reflected)


@no_alloc_helper
def _move_multipliers(matrix: Matrix, dual: Variables, step: Step) -> None:
    point, anchor, latest, steps, activity = dual
    for row in range(len(point)):
        size = step.weight * steps[row]
        below = point[row] + size * (matrix.lower[row] - activity[row])
        above = point[row] + size * (matrix.upper[row] - activity[row])
        latest[row], activity[row] = max(below, 0.0) + min(above, 0.0), 0.0
        reflected = 2 * latest[row] - point[row]
        point[row] = reflected + step.pull * (anchor[row] - reflected)
