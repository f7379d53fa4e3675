"""The relaxation of the directed formulation, tightened round by round with violated rows."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...protocol import Context
from .bracket import Bracket
from .formulation import Formulation
from .linear_program import LinearProgram, Relaxed
from .rows import Rows, stack
from .separation import Separator

VIOLATION = 1e-3
IDLE = 5
POOL = 300_000
MOST = 100000


class Relaxation:
    def __init__(self, formulation: Formulation, magnitude: float) -> None:
        self.program = LinearProgram(formulation.costs(), formulation.permanent_rows(), magnitude)
        self._waiting = formulation.lazy_rows()
        self._separator = Separator(formulation)
        self.rounds = 0

    def tighten(self, x: Floats) -> bool:
        """Add rows that `x` violates; false if there are none."""
        self.rounds += 1
        violated = self._waiting.violations(x) > VIOLATION
        known = self._waiting.take(np.flatnonzero(violated))
        fresh = known if known.size > 10 else stack((known, self._separator.cuts(x, VIOLATION)))
        if not fresh.size:
            return False
        rest = self._waiting.take(np.flatnonzero(~violated)) if known.size else self._waiting
        self._waiting = stack((rest, self.program.drop_idle(IDLE)))
        self.program.add(fresh)
        return True
