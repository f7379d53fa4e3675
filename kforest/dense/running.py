"""What the runner needs to know of the dense subgraph problem, whose solvers are the oracles."""

from dataclasses import replace
from typing import Any

from ..core.context import Context
from ..core.runner import Outcome, Runner
from .checker import check_nodes
from .oracles import ORACLES, consult, sample_problem
from .problem import DenseInstance, Oracle, ProfitGraph, Selection


def _call(oracle: Any, instance: DenseInstance, context: Context) -> Selection:
    # Oracles keep their layout with the problem. On a copy, each run pays for its own.
    return consult(oracle, replace(instance.problem), instance.target, context)


RUNNER: Runner[DenseInstance, Selection] = Runner(
    ORACLES,
    sample=sample_problem,
    prepare=lambda instance: instance.problem.graph.adjacency,
    check=lambda instance, answer: check_nodes(*instance, answer.nodes),
    call=_call,
)


def run_oracle(
    oracle: Oracle,
    problem: ProfitGraph,
    target: float,
    seed: int = 0,
    time_limit: float | None = None,
) -> Outcome:
    return RUNNER.run(oracle, DenseInstance(problem, target), seed, time_limit)
