"""The `exact` solver."""

from dataclasses import dataclass

import numpy as np

from ...instance import Instance
from ...protocol import Answer, Context
from ...running import sample_instance
from .bracket import Bracket
from .cut_tree import CutTree
from .deepening import Deepening
from .race import Steps, open_bracket, race, what_is_left
from .subset_table import subset_steps, table_seconds


@dataclass(frozen=True)
class Exact:
    """The optimum, by whichever exact method suits the instance."""

    def solve(self, instance: Instance, context: Context) -> Answer:
        bracket = open_bracket(instance, context, 0.0)
        race(bracket, context, _methods(bracket, context))
        return bracket.answer()


def _methods(bracket: Bracket, context: Context) -> dict[str, Steps]:
    problem = what_is_left(bracket, context)
    if problem is None:
        return {}
    if table_seconds(problem) < 0.02:
        return {"table": subset_steps(problem, bracket)}
    methods = {}
    if np.ptp(bracket.instance.graph.weights) == 0:
        if unmerged := what_is_left(bracket, context, merge=False):
            methods["sets"] = Deepening(unmerged, bracket).steps()
    if problem.graph.m < 5000 and len(problem.pairs) < 500:
        methods["cuts"] = CutTree(problem, bracket, context, 5).steps()
    return methods
