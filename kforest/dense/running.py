"""What the runner needs to know of the dense subgraph problem, whose solvers are the oracles."""

from dataclasses import replace
from typing import Any

from ..core.context import Context
from ..core.runner import Checked, Outcome, Runner
from .checker import check_nodes
from .oracles import ORACLES, consult, sample_problem
from .problem import DenseInstance, Oracle, ProfitGraph, Selection


class _OracleRunner(Runner[DenseInstance, Selection]):
    def sample(self) -> DenseInstance:
        return sample_problem()

    def prepare(self, instance: DenseInstance) -> None:
        _ = instance.problem.graph.adjacency

    def call(self, solver: Any, instance: DenseInstance, context: Context) -> Selection:
        # Oracles keep their layout with the problem. On a copy, each run pays for its own.
        return consult(solver, replace(instance.problem), instance.target, context)

    def check(self, instance: DenseInstance, answer: Selection) -> Checked:
        return check_nodes(*instance, answer.nodes)


RUNNER = _OracleRunner(ORACLES)


def run_oracle(
    oracle: Oracle,
    problem: ProfitGraph,
    target: float,
    seed: int = 0,
    time_limit: float | None = None,
) -> Outcome:
    return RUNNER.run(oracle, DenseInstance(problem, target), seed, time_limit)
