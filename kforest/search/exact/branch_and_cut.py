"""The `branch_and_cut` solver."""

from dataclasses import dataclass

from ...instance import Instance
from ...protocol import Answer, Context
from .cut_tree import CutTree
from .race import open_bracket, race, what_is_left


@dataclass(frozen=True)
class BranchAndCut:
    def solve(self, instance: Instance, context: Context) -> Answer:
        bracket = open_bracket(instance, context, 0.0)
        if problem := what_is_left(bracket, context):
            race(bracket, context, {"cuts": CutTree(problem, bracket, context, 5).steps()})
        return bracket.answer()
