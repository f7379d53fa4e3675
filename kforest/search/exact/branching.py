"""Which variable to branch on."""

import numpy as np

from ...arrays import Bools, Floats, Ints
from .formulation import Formulation

_FRACTIONAL = 1e-4
MODE = 0


class Brancher:
    """Pseudo-costs: a variable is expected to raise the bound as it did before."""

    def __init__(self, formulation: Formulation) -> None:
        c = formulation.columns
        tiers = [
            [(c.pair, c.root), (c.visited,)],
            [(c.pair, c.root, c.visited)],
            [(c.pair, c.root, c.visited, c.node)],
            [(c.pair, c.root, c.visited, c.served)],
        ][MODE] + [(c.assigned, c.node), (c.arc,)]
        self._tiers = [np.concatenate([part[part >= 0] for part in tier]) for tier in tiers]
        self._arcs: Ints = self._tiers[-1]
        self._gains = np.zeros((2, formulation.size))
        self._trials = np.zeros((2, formulation.size))

    def learn(self, column: int, value: int, moved: float, gain: float) -> None:
        """Fixing `column` to `value` moved it by so much, and raised the bound by `gain`."""
        if moved > _FRACTIONAL:
            self._gains[value, column] += gain / moved
            self._trials[value, column] += 1

    def choose(self, x: Floats, free: Bools) -> int | None:
        """A free variable, fractional if there is one; None if every arc is fixed."""
        for tier in self._tiers:
            candidates = tier[free[tier] & (np.abs(x[tier] - 0.5) < 0.5 - _FRACTIONAL)]
            if len(candidates):
                return int(candidates[np.argmax(self._scores(candidates, x[candidates]))])
        # An integral solution that the bound fails to confirm: weights beyond HiGHS's tolerances.
        arcs = self._arcs[free[self._arcs]]
        return int(arcs[np.argmax(x[arcs])]) if len(arcs) else None

    def _scores(self, candidates: Ints, values: Floats) -> Floats:
        typical = (self._gains.sum(axis=1) + 1e-9) / (self._trials.sum(axis=1) + 1)
        trials = self._trials[:, candidates]
        down, up = (self._gains[:, candidates] + 0.3 * typical[:, None]) / (trials + 0.3)
        scores: Floats = down * values * up * (1 - values)
        return scores
