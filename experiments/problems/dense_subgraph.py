"""Min-Cost ℓ-Edge-Profit Subgraph for sweeps. Solvers are oracles; a solution lists nodes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from kforest.core.arrays import Ints, content_hash, frozen_floats
from kforest.core.errors import InputError
from kforest.core.runner import Checked
from kforest.core.validation import require_number, round_up_share
from kforest.dense import oracles
from kforest.dense.checker import check_nodes
from kforest.dense.families import FAMILIES, Generated
from kforest.dense.problem import DenseInstance, ProfitGraph, knapsack_bound
from kforest.graph.graph import Graph

from .protocol import Arrays, Case, Problem

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DEFAULT_TARGET_FRACTION = 0.25  # for a family that has no target of its own

SubgraphCase = Case[Generated, DenseInstance]


class SubgraphProblem(Problem):
    runner_module = oracles
    families = FAMILIES
    axes = ("target", "target_fraction")
    solver_method = "select"

    def check_settings(self, axes: Mapping[str, Any], reader: Mapping[str, Any]) -> None:
        if len(axes) > 1:
            raise InputError("give target or target_fraction, not both")
        require_number("target", axes.get("target", 0))
        require_number("target_fraction", axes.get("target_fraction", 0), 0, 1)

    def build_case(self, source: Generated, axes: Mapping[str, Any]) -> SubgraphCase:
        """Takes `target`, else ⌈target_fraction · total profit⌉, else the family's own target."""
        target = axes.get("target") if axes else source.target
        if target is None:
            fraction = axes.get("target_fraction", DEFAULT_TARGET_FRACTION)
            target = round_up_share(float(fraction), source.problem.total_profit)
        source.problem.require_reachable(target)
        instance = DenseInstance(source.problem, float(target))
        if target != source.target:
            return Case(source, instance)
        return Case(source, instance, source.planted, source.proved_optimal)

    def digest(self, case: SubgraphCase) -> str:
        return content_hash(*self.to_arrays(case).values())

    def sizes(self, case: SubgraphCase) -> dict[str, float]:
        problem, target = case.instance
        return {"n": problem.graph.n, "m": problem.graph.m, "target": target}

    def to_arrays(self, case: SubgraphCase) -> Arrays:
        problem, target = case.instance
        return {
            "costs": problem.costs,
            "node_profits": problem.node_profits,
            "ends": problem.graph.ends(),
            "profits": problem.graph.weights,
            "target": np.array([target]),
        }

    def from_arrays(self, arrays: Arrays) -> SubgraphCase:
        costs, node_profits = frozen_floats(arrays["costs"]), frozen_floats(arrays["node_profits"])
        graph = Graph.from_edges(len(costs), arrays["ends"], arrays["profits"])
        problem = ProfitGraph(graph, costs, node_profits)
        return Case(Generated(problem), DenseInstance(problem, float(arrays["target"][0])))

    def checked(self, case: SubgraphCase, solution: Ints) -> Checked:
        return check_nodes(*case.instance, solution)

    def cheap_bound(self, case: SubgraphCase) -> float:
        return knapsack_bound(*case.instance)

    def draw(self, ax: Axes, case: SubgraphCase, solution: Ints, title: str | None = None) -> None:
        from ..drawing.solutions import draw_subgraph

        draw_subgraph(ax, case.instance.problem, solution, title)
