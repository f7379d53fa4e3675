"""Every built-in solver's answers without a time limit. Cleaning the code must not change them."""

from pathlib import Path

import pytest

from kforest.core.arrays import content_hash
from kforest.experiments.problems.protocol import problem_named
from kforest.solvers import RUNNER, SOLVERS
from tests.dkn.instances import varied
from tests.support.pins import assert_pinned

PINS = Path(__file__).parent / "pins"
SEEDS = range(3)
INSTANCES = {
    "k_forest": [
        ("grid", {"n": 36, "pairs": 8}, {"k_fraction": 0.5}),
        ("erdos_renyi", {"n": 24, "pairs": 8, "max_weight": 9}, {"k_fraction": 0.75}),
        ("geometric", {"n": 30, "pairs": 6, "max_weight": 4, "demands": "far"}, {}),
        ("tree", {"n": 60, "pairs": 12, "demands": "hub"}, {"k_fraction": 0.5}),
    ],
    "dial_a_ride": [
        ("grid", {"n": 36, "pairs": 6}, {"capacity": 2}),
        ("erdos_renyi", {"n": 24, "pairs": 7, "max_weight": 9}, {"capacity": 3}),
    ],
    "dense_subgraph": [
        ("random", {"n": 20}, {}),
        ("random", {"n": 24, "max_cost": 5, "max_profit": 5}, {}),
        ("planted", {"n": 30}, {}),
    ],
}
# Which of several optima these return depends on the release of HiGHS.
COST_ONLY = {
    ("k_forest", "ilp"),
    ("k_forest", "branch_and_cut"),
    ("k_forest", "exact"),
    ("dense_subgraph", "exact"),
    ("dense_subgraph", "lp"),
}
PARAMETERS = {"lp": {"epsilon": 1}}  # its higher levels are slow, and have tests of their own
LARGER = [
    ("dkn", {}, 400, 50),
    ("dkn", {"d": 3, "h": 8}, 200, 40),
    ("dkn", {"oracle": "caterpillar", "route": "subdivision"}, 80, 20),
    ("dkn", {"rewire": True}, 80, 20),
    ("gupta_sqrt_n", {}, 80, 20),
    ("gupta_sqrt_k", {}, 80, 20),
    ("gupta_sqrt_k", {"rewire": True}, 80, 20),
]
ALL_SOLVERS = [
    (problem, name) for problem in INSTANCES for name in problem_named(problem).solvers.targets
]


def answers(problem_name, name):
    problem = problem_named(problem_name)
    solver = problem.solvers.build(name, PARAMETERS.get(name))
    for family, parameters, axes in INSTANCES[problem_name]:
        if name == "branch_and_bound" and "max_weight" in parameters:
            continue  # it takes equal weights only
        for seed in SEEDS:
            source = problem.families.build(family, parameters).generate(seed)
            case = problem.build_case(source, axes)
            outcome = problem.runner.run(solver, case.instance, seed)
            line = f"{family} {problem.digest(case)}: cost {outcome.raw.cost:g}"
            if (problem_name, name) not in COST_ONLY:
                line += f", pruned {outcome.pruned.cost:g}, {outcome.raw.solution.tolist()}"
            yield line


@pytest.mark.parametrize(("problem", "name"), ALL_SOLVERS)
def test_answers_are_the_pinned_ones(problem, name):
    assert_pinned(PINS / problem / f"{name}.txt", "\n".join(answers(problem, name)) + "\n")


@pytest.mark.parametrize(("name", "parameters", "n", "pairs"), LARGER)
def test_answers_on_larger_instances_are_the_pinned_ones(name, parameters, n, pairs):
    """Eight instances, of which every third is weighted. A hash stands for the edges."""
    solver, lines = SOLVERS.build(name, parameters), []
    for seed in range(8):
        forest = RUNNER.run(solver, varied(seed, n, pairs, max_weight=(1, 1, 5)[seed % 3])).raw
        lines.append(f"seed {seed}: cost {forest.cost:g}, {content_hash(forest.solution)[:12]}\n")
    setting = "".join(f"_{key}_{value}" for key, value in parameters.items())
    assert_pinned(PINS / "larger" / f"{name}{setting}.txt", "".join(lines))
