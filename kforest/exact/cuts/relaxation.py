"""The relaxation of the directed formulation, tightened round by round with violated rows."""

import numpy as np

from ...core.arrays import Bools, Floats
from ...core.context import Context
from ..linear_program import LinearProgram, Rows, stack
from .formulation import Formulation
from .separation import Separator

_VIOLATION = 1e-3
_IDLE_SOLVES = 4
_FEW_ROWS = 10
_MOST_WAITING = 1_000_000  # entries


class Relaxation:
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

    def _withdraw(self, chosen: Bools) -> Rows:
        rows = self._waiting.take(np.flatnonzero(chosen))
        if rows.size:
            self._waiting = self._waiting.take(np.flatnonzero(~chosen))
        return rows

    def _add(self, rows: Rows) -> None:
        self._waiting = stack((self._waiting, self.program.drop_idle(_IDLE_SOLVES)))
        if len(self._waiting.columns) > _MOST_WAITING:
            lengths = np.diff(self._waiting.starts)
            self._withdraw(lengths > 4 * np.median(lengths))  # cuts can be found again
        self.program.add(rows)
