"""The `branch_and_bound` solver."""

from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...instance import Instance
from ...protocol import Answer, Context
from .deepening import Deepening
from .race import open_bracket, race, what_is_left


@dataclass(frozen=True)
class BranchAndBound:
    def solve(self, instance: Instance, context: Context) -> Answer:
        weights = instance.graph.weights[instance.graph.weights > 0]
        if len(weights) and np.ptp(weights) > 0:
            raise InputError(
                f"branch_and_bound needs equal weights, but they range from {weights.min()} to "
                f"{weights.max()}; use exact or branch_and_cut"
            )
        bracket = open_bracket(instance, context, 0.0)
        if problem := what_is_left(bracket, context, merge=False):
            race(bracket, context, {"sets": Deepening(problem, bracket).steps()})
        return bracket.answer()
