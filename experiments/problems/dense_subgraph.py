"""Min-Cost ℓ-Edge-Profit Subgraph for sweeps. Solvers are oracles; a solution lists nodes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from kforest.core.arrays import Ints, content_hash, frozen_floats
from kforest.core.errors import InputError
from kforest.core.runner import Checked
from kforest.core.validation import require_number, round_up_share
from kforest.dense.checker import check_nodes
from kforest.dense.families import FAMILIES, Generated
from kforest.dense.oracles import RUNNER
from kforest.dense.problem import DenseInstance, ProfitGraph, knapsack_bound
from kforest.graph.graph import Graph

from .protocol import Arrays, BuiltCase, Problem

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DEFAULT_TARGET_FRACTION = 0.25


class DenseSubgraph(Problem[Generated, DenseInstance]):
    runner, runner_module = RUNNER, "kforest.dense.oracles"
    families = FAMILIES
    axes = ("target", "target_fraction")
    solver_method = "select"
    bound_modules = (*Problem.bound_modules, "kforest.dense.problem")

    def check_settings(self, axes: Mapping[str, Any], reader: Mapping[str, Any]) -> None:
        given = {key: value for key, value in axes.items() if value is not None}
        if len(given) > 1:
            raise InputError("give target or target_fraction, not both")
        require_number("target", given.get("target", 0))
        require_number("target_fraction", given.get("target_fraction", 0), 0, 1)

    def build_case(self, source: Generated, axes: Mapping[str, Any]) -> BuiltCase[DenseInstance]:
        """Takes `target`, else ⌈target_fraction · total profit⌉, else the family's own target."""
        self.check_settings(axes, {})
        target, fraction = axes.get("target"), axes.get("target_fraction")
        if target is None and fraction is None:
            target, fraction = source.target, DEFAULT_TARGET_FRACTION
        if target is None:
            target = round_up_share(float(fraction or 0), source.problem.total_profit)
        source.problem.require_reachable(target)
        case = DenseInstance(source.problem, float(target))
        if target != source.target:
            return BuiltCase(case)
        return BuiltCase(case, source.planted, source.proved_optimal)

    def instance_of(self, case: DenseInstance) -> DenseInstance:
        return case

    def digest(self, case: DenseInstance) -> str:
        return content_hash(*self.to_arrays(case).values())

    def sizes(self, case: DenseInstance) -> dict[str, float]:
        return {"n": case.problem.graph.n, "m": case.problem.graph.m, "target": case.target}

    def to_arrays(self, case: DenseInstance) -> Arrays:
        return {
            "costs": case.problem.costs,
            "node_profits": case.problem.node_profits,
            "ends": case.problem.graph.ends(),
            "profits": case.problem.graph.weights,
            "target": np.array([case.target]),
        }

    def from_arrays(self, arrays: Arrays) -> DenseInstance:
        costs, node_profits = frozen_floats(arrays["costs"]), frozen_floats(arrays["node_profits"])
        graph = Graph.from_edges(len(costs), arrays["ends"], arrays["profits"])
        return DenseInstance(ProfitGraph(graph, costs, node_profits), float(arrays["target"][0]))

    def checked(self, case: DenseInstance, solution: Ints) -> Checked:
        return check_nodes(*case, solution)

    def cheap_bound(self, case: DenseInstance) -> float:
        return knapsack_bound(*case)

    def draw(self, ax: Axes, case: DenseInstance, solution: Ints, title: str | None = None) -> None:
        from ..drawing.subgraph import draw_subgraph

        draw_subgraph(ax, case.problem, solution, title)
