"""Sparse rows of a linear program, and the bound that any multipliers of them prove."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Floats, Ints
from ...core.compiled import no_alloc_helper, no_alloc_kernel

_EPSILON = 2.0**-52

Term = tuple[ArrayLike, ArrayLike, ArrayLike]  # rows, columns and coefficients, which broadcast


class Rows(NamedTuple):
    """Row i says `lower[i] <= values · x[columns] <= upper[i]` over `starts[i]:starts[i + 1]`."""

    starts: Ints
    columns: Ints
    values: Floats
    lower: Floats
    upper: Floats

    @property
    def size(self) -> int:
        return len(self.lower)

    def take(self, chosen: Ints) -> "Rows":
        lengths = self.starts[chosen + 1] - self.starts[chosen]
        starts = np.concatenate(([0], np.cumsum(lengths)))
        entries = np.repeat(self.starts[chosen] - starts[:-1], lengths) + np.arange(starts[-1])
        bounds = self.lower[chosen], self.upper[chosen]
        return Rows(starts, self.columns[entries], self.values[entries], *bounds)

    def violations(self, x: Floats) -> Floats:
        """How far `x` falls short of each row's lower side. No row may be empty."""
        if not self.size:
            return self.lower
        return self.lower - np.add.reduceat(self.values * x[self.columns], self.starts[:-1])


def make_rows(*terms: Term, lower: float = 0.0, upper: float = math.inf) -> Rows:
    """Rows from their terms. Column -1 stands for a variable that is 0; empty rows are dropped."""
    spread = [np.broadcast_arrays(*term) for term in terms]
    rows, columns, values = (np.concatenate([t[i].ravel() for t in spread]) for i in range(3))
    order = np.flatnonzero(columns >= 0)
    order = order[np.argsort(rows[order], kind="stable")]
    starts = np.append(np.flatnonzero(np.diff(rows[order], prepend=-1)), len(order))
    sides = np.full(len(starts) - 1, float(lower)), np.full(len(starts) - 1, float(upper))
    return Rows(starts, columns[order], values[order].astype(np.float64), *sides)


def stack(blocks: Sequence[Rows]) -> Rows:
    offsets = np.cumsum([0, *(len(block.columns) for block in blocks)])
    starts = [block.starts[1:] + offset for block, offset in zip(blocks, offsets, strict=False)]
    _, *fields = zip(*blocks, strict=True)
    return Rows(np.concatenate(([0], *starts)), *map(np.concatenate, fields))


def proved_bound(
    rows: Rows, duals: Floats, costs: Floats, lower: Floats, upper: Floats
) -> tuple[float, Floats]:
    """The Lagrangian bound of `duals` and the reduced costs, for variable bounds of 0 or 1.

    The bound is valid whatever the duals are (Neumaier and Shcherbina, 2004), so it owes nothing
    to an LP solver's tolerances.
    """
    reduced = costs.copy()
    bound = _lagrangian(rows, duals, reduced, np.zeros(len(costs)), lower, upper)
    return (bound, reduced) if math.isfinite(bound) else (-math.inf, np.zeros(len(costs)))


@no_alloc_kernel
def _lagrangian(
    rows: Rows, duals: Floats, reduced: Floats, tails: Floats, lower: Floats, upper: Floats
) -> float:
    """Turns the costs in `reduced` into reduced costs. `tails` starts as zeros.

    Sums carry their rounding errors along in their tails, and what is left is subtracted.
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
        if (lower[column] if reduced[column] > 0 else upper[column]) > 0:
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
