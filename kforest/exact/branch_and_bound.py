"""The `branch_and_bound` solver."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..core.context import Context
from ..core.errors import InputError
from ..core.scheduler import Task
from ..instance import Instance
from ..local.solver import LocalSearch
from ..solution import Answer
from .node_sets import set_steps
from .portfolio import LOCAL_SHARE, initial_best, local_steps, run_tasks, warm_up_on

_HEAD_START = 0.05  # estimated seconds before a local search is worth its time


@dataclass(frozen=True)
class BranchAndBound:
    """The optimum for equal weights (and zeros), by a search over connected node sets.

    Guarantee: optimal, unless time runs out. Time: exponential in the number of edges of the
    optimum, and linear in the part of the graph that they can reach. Source: docs/exact.md.
    """

    compiles_in_turn: ClassVar[bool] = True

    def warm_up(self) -> None:
        LocalSearch().warm_up()
        warm_up_on(set_steps)

    def solve(self, instance: Instance, context: Context) -> Answer:
        weights = instance.graph.weights[instance.graph.weights > 0]
        if len(weights) and np.ptp(weights) > 0:
            raise InputError(
                f"branch_and_bound needs equal weights, but they range from {weights.min()} to "
                f"{weights.max()}; use exact or branch_and_cut"
            )
        best = initial_best(instance, context)
        heuristic = Task(local_steps(best, context), LOCAL_SHARE, delay=_HEAD_START)
        return run_tasks(best, context, [heuristic, Task(set_steps(best, context))])
