"""Tiny seeded problems, and their optimum by trying every node set."""

import numpy as np

from kforest.dense.oracles import RUNNER
from kforest.dense.problem import DenseInstance, ProfitGraph

VALUES = {
    "unit": lambda rng, count: np.ones(count),
    "integer": lambda rng, count: rng.integers(1, 20, count),
    "zeros": lambda rng, count: rng.integers(0, 3, count),
    "fractional": lambda rng, count: rng.random(count),
    "spread": lambda rng, count: 10.0 ** rng.uniform(-12, 12, count),
}


def tiny_problem(seed, costs="integer", profits="integer", nodes=9, edges=16):
    """Often with loops, parallel edges and isolated nodes. The target is within reach."""
    rng = np.random.default_rng(seed)
    ends = rng.integers(0, nodes, (edges, 2))
    problem = ProfitGraph.from_edges(VALUES[costs](rng, nodes), ends, VALUES[profits](rng, edges))
    if seed % 2:  # a target that some set meets exactly is where rounding would show
        return problem, problem.profit(np.flatnonzero(rng.random(nodes) < 0.6))
    return problem, problem.total_profit * rng.random()


def brute_force(problem, target):
    graph = problem.graph
    inside = (np.arange(1 << graph.n)[:, None] >> np.arange(graph.n)) & 1
    induced = inside[:, graph.tails] & inside[:, graph.heads]
    profits = induced @ graph.weights + inside @ problem.node_profits
    return float((inside @ problem.costs)[profits >= target * (1 - 1e-13)].min())


def run_oracle(oracle, problem, target, *seed_and_time_limit):
    return RUNNER.run(oracle, DenseInstance(problem, target), *seed_and_time_limit)
