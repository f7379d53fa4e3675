"""The step that both flow relaxations share: many flows, each at most its arc's usage.

Each commodity has a flow on the arcs and a potential on the nodes. A step moves the flows down the
potentials, caps them at what the arc is worth using, and then lowers each potential where flow is
left over. This is the primal-dual hybrid gradient method (PDHG), in single precision. As in Lu and
Yang's restarted Halpern PDHG (2024), each step is doubled, or *reflected*, and then pulled towards
the *anchor*, which is the iterate at the last restart. It only suggests potentials: bounds are
computed from them afterwards, so its errors do no harm.

Few arcs carry any flow. Only these *busy* arcs are stored and moved; the *idle* ones are looked at
now and then. The commodities of one arc or node lie side by side, in *lanes*.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Bools, Ints
from ...core.compiled import Function, no_alloc_helper

Singles = NDArray[np.float32]

MOST_FLOWS = 12_000_000  # on the busy arcs, at 8 bytes each
_LANES = 8  # rows are padded to whole vectors
_LOOK_EVERY = 8  # iterations between two looks at an idle arc
_SECONDS_PER_FLOW, _FLOWS_PER_ROW = 4e-10, 30  # the second is what a row costs besides its flows
_PASSES = 4  # over the row of a busy arc
_STRETCH_SECONDS = 0.03  # between two pauses, in which the clock is read
_NO_FLOW = 1e-5  # smaller flows keep their arcs busy, and decay to slow subnormal numbers
_SUPPLIES = 2  # of one commodity at one node: as its root, and as its sink
_LEAST_WEIGHT = 1e-3  # below it the potentials would stand still
_NEWTON_STEPS, _NEWTON_TOLERANCE = 20, 1e-3
# A plain number would turn a sum into double precision.
_NIL, _ONE, _TWO = np.float32(0), np.float32(1), np.float32(2)


class ArcUsage(NamedTuple):
    """A usage of u costs `price` · u + `stiffness` · u² / 2, and lies between its two limits."""

    tails: Ints
    heads: Ints
    prices: Singles
    stiffness: Singles
    least: Singles
    most: Singles
    usage: Singles


class StepSizes(NamedTuple):
    """An iterate goes `reach` times the way to its image, then `pull` of the way to its anchor.

    Its *image* is where a plain step of PDHG would take it.
    """

    weight: np.float32  # of the dual steps, against the primal ones
    reach: np.float32
    pull: np.float32


class Stretch(NamedTuple):
    """The iterations `first:last` of the `total` between two restarts. A pause follows them."""

    first: int
    last: int
    total: int
    weight: float  # of the dual steps, against the primal ones
    seconds: float  # an estimate


class FlowState(NamedTuple):
    """The iterate and its anchor. Each commodity has a column, and each busy arc a row."""

    busy_count: Ints  # one number: the rows in use
    busy: Ints  # by row: its arc
    is_busy: Bools  # by arc
    flows: Singles
    anchor_flows: Singles
    potentials: Singles  # by node; they fall along a flow
    anchor_potentials: Singles
    surplus: Singles  # by node: what leaves beyond its supply; 0 between steps
    degrees: Singles  # by node: its busy arcs and its supplies
    trial: Singles  # by lane, for the arc in hand: the flow after a step, before it is capped

    @classmethod
    def at_zero(cls, nodes: int, arcs: int, commodities: int) -> "FlowState":
        lanes = _LANES * math.ceil(commodities / _LANES)
        rows = min(arcs, MOST_FLOWS // lanes)
        flows, anchor_flows = np.zeros((2, rows, lanes), dtype=np.float32)
        potentials, anchor_potentials, surplus = np.zeros((3, nodes, lanes), dtype=np.float32)
        return cls(
            busy_count=np.zeros(1, dtype=np.int64),
            busy=np.zeros(rows, dtype=np.int64),
            is_busy=np.zeros(arcs, dtype=np.bool_),
            flows=flows,
            anchor_flows=anchor_flows,
            potentials=potentials,
            anchor_potentials=anchor_potentials,
            surplus=surplus,
            degrees=np.zeros(nodes, dtype=np.float32),
            trial=np.zeros(lanes, dtype=np.float32),
        )

    def restart(self, arcs: ArcUsage, supplied: Ints) -> None:
        """Anchor at the iterate, and let unused arcs go idle. `supplied` nodes have a supply."""
        busy = self.busy[: self.busy_count[0]]
        arcs.usage[(arcs.usage < _NO_FLOW) | (arcs.most == 0) | ~self.is_busy] = 0
        rows = np.flatnonzero(arcs.usage[busy])
        rows = rows[np.argsort(busy[rows])]
        busy, flows = busy[rows], self.flows[rows]
        flows[flows < _NO_FLOW] = 0
        self.busy_count[0] = count = len(rows)
        self.busy[:count], self.flows[:count], self.anchor_flows[:count] = busy, flows, flows
        self.is_busy[:] = self.degrees[:] = 0
        self.is_busy[busy], self.degrees[supplied] = True, _SUPPLIES
        ends = np.append(arcs.tails[busy], arcs.heads[busy])
        self.degrees[:] += np.bincount(ends, minlength=len(self.degrees))
        self.anchor_potentials[:] = self.potentials

    def on_arcs(self, kept: Bools) -> "FlowState":
        """The same flows when only these arcs are left, numbered anew. A restart must follow."""
        rows = np.flatnonzero(kept[self.busy[: self.busy_count[0]]])
        self.busy_count[0] = count = len(rows)
        self.busy[:count] = (np.cumsum(kept) - 1)[self.busy[rows]]
        self.flows[:count] = self.flows[rows]
        return self._replace(is_busy=self.is_busy[kept])

    def stretches(self, total: int, weight: float, overhead: float = 0.0) -> Iterator[Stretch]:
        """The iterations up to the next restart, in parts that take about the same time.

        Each is chosen once the last has run. `overhead` is the seconds that an iteration takes
        besides the flows.
        """
        first = 0
        while first < total:
            rows = _PASSES * int(self.busy_count[0]) + int(np.count_nonzero(self.degrees))
            rows += len(self.is_busy) // _LOOK_EVERY
            seconds = overhead + _SECONDS_PER_FLOW * rows * (len(self.trial) + _FLOWS_PER_ROW)
            last = min(first + math.ceil(_STRETCH_SECONDS / seconds), total)
            yield Stretch(first, last, total, weight, seconds * (last - first))
            first = last

    def travelled(self) -> tuple[float, float]:
        """The squared distances of flows and potentials from the anchor, per unit of step size."""
        flows = self.flows[: self.busy_count[0]] - self.anchor_flows[: self.busy_count[0]]
        potentials = self.potentials - self.anchor_potentials
        by_node = np.einsum("ij,ij->i", potentials, potentials)
        return 2 * float(np.einsum("ij,ij->", flows, flows)), float((by_node * self.degrees).sum())


def rebalanced(weight: float, primal: float, dual: float, most: float) -> float:
    """Move the dual steps' weight halfway to the ratio of the distances travelled."""
    if not (primal > 0 and 0 < dual < math.inf):
        return weight
    return min(max(math.sqrt(weight * math.sqrt(dual / primal)), _LEAST_WEIGHT), most)


def _vectorised(function: Function) -> Function:
    """Let the compiler reorder a kernel's sums.

    Each copy that it makes rounds in its own way, and a cached caller uses another copy than a
    fresh one. Inlining leaves one copy, so that runs repeat.
    """
    getattr(function, "targetoptions", {}).update(fastmath=True, forceinline=True)
    return function


@no_alloc_helper
def step_of(stretch: Stretch, iteration: int) -> StepSizes:
    """The last iteration before a restart ends on its image, which is within all limits."""
    if iteration == stretch.total - 1:
        return StepSizes(np.float32(stretch.weight), _ONE, _NIL)
    return StepSizes(np.float32(stretch.weight), _TWO, np.float32(1 / (iteration + 2)))


@no_alloc_helper
def due_arcs(arcs: ArcUsage, iteration: int) -> tuple[int, int]:
    """The range of arcs that this iteration looks at, if they are idle."""
    part, count = iteration % _LOOK_EVERY, len(arcs.tails)
    return count * part // _LOOK_EVERY, count * (part + 1) // _LOOK_EVERY


@_vectorised
@no_alloc_helper
def wake_arcs(arcs: ArcUsage, state: FlowState, first: int, last: int) -> None:
    """Give a row to each idle arc in the range that is worth its price, while there is room."""
    potentials, lanes = state.potentials, len(state.trial)
    for arc in range(first, last):
        if state.is_busy[arc] or arcs.most[arc] == 0:
            continue
        tail, head, worth, row = arcs.tails[arc], arcs.heads[arc], _NIL, state.busy_count[0]
        for lane in range(lanes):
            worth += max(potentials[tail, lane] - potentials[head, lane], _NIL)
        if (worth > arcs.prices[arc] or arcs.least[arc] > 0) and row < len(state.busy):
            state.busy_count[0], state.busy[row], state.is_busy[arc] = row + 1, arc, True
            state.degrees[tail] += _ONE
            state.degrees[head] += _ONE
            for lane in range(lanes):
                state.flows[row, lane] = state.anchor_flows[row, lane] = _NIL


@_vectorised
@no_alloc_helper
def move_flows(arcs: ArcUsage, state: FlowState, step: StepSizes) -> None:
    """One proximal step on every busy arc, which adds the reflected flows to `surplus`."""
    flows, potentials, surplus, trial = state.flows, state.potentials, state.surplus, state.trial
    length = np.float32(0.5) / step.weight
    for row in range(state.busy_count[0]):
        arc, pressure = state.busy[row], _NIL
        tail, head = arcs.tails[arc], arcs.heads[arc]
        for lane in range(len(trial)):
            trial[lane] = flows[row, lane] + length * (
                potentials[tail, lane] - potentials[head, lane]
            )
            pressure += max(trial[lane], _NIL)
        price, level = length * arcs.prices[arc], _NIL
        if pressure > price:
            level = _level(trial, price, length * arcs.stiffness[arc], arcs.usage[arc])
        level = arcs.usage[arc] = min(max(level, arcs.least[arc]), arcs.most[arc])
        for lane in range(len(trial)):
            flow = flows[row, lane]
            change = min(max(trial[lane], _NIL), level) - flow
            surplus[tail, lane] += flow + _TWO * change
            surplus[head, lane] -= flow + _TWO * change
            flow += step.reach * change
            flows[row, lane] = flow + step.pull * (state.anchor_flows[row, lane] - flow)


@_vectorised
@no_alloc_helper
def move_potentials(state: FlowState, step: StepSizes) -> None:
    """Lower each potential by the surplus at its node, and clear the surplus."""
    potentials, anchor, surplus = state.potentials, state.anchor_potentials, state.surplus
    for node in range(len(potentials)):
        if state.degrees[node]:
            length = step.reach * step.weight / state.degrees[node]
            for lane in range(len(state.trial)):
                moved = potentials[node, lane] - length * surplus[node, lane]
                potentials[node, lane] = moved + step.pull * (anchor[node, lane] - moved)
                surplus[node, lane] = _NIL


@_vectorised
@no_alloc_helper
def _level(trial: Singles, price: np.float32, slope: np.float32, level: np.float32) -> np.float32:
    """The usage at which the trial flows above it add up to its marginal price (Newton)."""
    for _ in range(_NEWTON_STEPS):
        above, count = -price - slope * level, slope
        for lane in range(len(trial)):
            above += max(trial[lane] - level, _NIL)
            count += np.float32(trial[lane] > level)
        change = above / count if count else -level
        level = max(level + change, _NIL)
        if abs(change) < _NEWTON_TOLERANCE:
            break
    return level
