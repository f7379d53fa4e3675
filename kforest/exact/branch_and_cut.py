"""The `branch_and_cut` solver."""

from dataclasses import dataclass
from typing import ClassVar

from ..core.context import Context
from ..core.scheduler import Task
from ..core.validation import require_int
from ..instance import Instance
from ..local.solver import LocalSearch
from ..solution import Answer
from .cuts.cut_tree import cut_steps
from .cuts.search_tree import HUBS
from .portfolio import LOCAL_SHARE, initial_best, local_steps, run_tasks, warm_up_on


@dataclass(frozen=True)
class BranchAndCut:
    """The optimum for any weights, by directed cuts over HiGHS's simplex method.

    Each of `hubs` central terminals roots a tree in a copy of the graph of its own: more hubs give
    a stronger bound and a larger program. If they prove too few, it restarts once with more.
    Guarantee: optimal, unless time runs out or the program would be too large to build. Time:
    exponential in the worst case. Source: docs/exact.md, after Schmidt, Zey and Margot's directed
    formulation of Steiner forest.
    """

    hubs: int = HUBS
    compiles_in_turn: ClassVar[bool] = True

    def __post_init__(self) -> None:
        require_int("hubs", self.hubs)

    def warm_up(self) -> None:
        LocalSearch().warm_up()
        warm_up_on(cut_steps)

    def solve(self, instance: Instance, context: Context) -> Answer:
        best = initial_best(instance, context)
        heuristic = Task(local_steps(best, context), LOCAL_SHARE)
        return run_tasks(best, context, [heuristic, Task(cut_steps(best, context, self.hubs))])
