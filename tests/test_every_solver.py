"""What every solver owes its caller, on the small inputs that tend to break Steiner codes."""

import json
import os
import subprocess
import sys

import networkx as nx
import pytest
from numba.core import event

import kforest
from kforest.generators.families import FAMILIES
from kforest.solvers import RUNNER, SOLVERS
from tests.support.tiny import WEIGHTS, brute_force, tiny_instance

EXACT = ("ilp", "branch_and_bound", "branch_and_cut", "exact")
EVERY_SOLVER = pytest.mark.parametrize("solver", SOLVERS.targets)

# Edges ("ab:2" joins a and b at weight 2), pairs, and the optimum for each k.
SMALL_INPUTS = {
    "irrelevant component": ("ab:2 cd:3", "ab ac cd", {1: 2, 2: 5}),
    "parallel edges and a loop": ("ab:7 ab:2 ab:9 bb:1 ac:2 cb:2", "ab", {1: 2}),
    "zero-weight cycle": ("ab:0 bc:0 ca:0 cd:4", "ad bd", {2: 4}),
    "pair with equal ends": ("ab:5", "aa ab", {0: 0, 1: 0, 2: 5}),
    "pruning must repeat": ("ab:1 bc:1 cd:1 de:1 ef:1", "ab af", {1: 1}),
    "hops are not distance": ("ab:10 ac:1 cd:1 db:1", "ab", {1: 3}),
    "a Steiner node pays off": ("ax:3 bx:3 cx:3 ab:5 bc:5 ac:5", "ab bc", {2: 9}),
    "ties": ("ab:1 bc:1 cd:1 da:1", "ac bd", {2: 3}),
    "tiny and zero weights": ("ab:0 bc:1e-9 ac:1", "ac", {1: 1e-9}),
    "repeated pairs": ("ab:3 cd:2 ef:2", "ab ba ab cd ef", {3: 3}),
    "only zero weights": ("ab:0 bc:0 ca:0", "ab ac", {2: 0}),
    "no edges": ("", "zz", {0: 0, 1: 0}),
    "no pairs": ("ab:1", "", {0: 0}),
}
UNEQUAL_WEIGHTS = (
    "irrelevant component",
    "hops are not distance",
    "a Steiner node pays off",
    "tiny and zero weights",
    "repeated pairs",
)


def with_solvers(inputs, unequal_weights):
    return [
        (solver, name)
        for solver in SOLVERS.targets
        for name in inputs
        if solver != "branch_and_bound" or name not in unequal_weights
    ]


def small_input(name, scale=1):
    edges, pairs, optima = SMALL_INPUTS[name]
    graph = nx.MultiGraph()
    graph.add_node("z")
    graph.add_weighted_edges_from((e[0], e[1], float(e[3:]) * scale) for e in edges.split())
    return graph, [tuple(pair) for pair in pairs.split()], optima


def assert_sound(solution, graph, demands, k, optimum, solver):
    forest = nx.Graph(solution.edges)
    forest.add_nodes_from(graph)
    cost = sum(min(e["weight"] for e in graph[u][v].values()) for u, v in solution.edges)
    exactly = pytest.approx(optimum, rel=1e-12, abs=0)
    assert nx.is_forest(forest)
    assert solution.served == sum(nx.has_path(forest, *pair) for pair in demands) >= k
    assert solution.cost == pytest.approx(cost, rel=1e-12, abs=0)
    assert solution.lower_bound <= optimum * (1 + 1e-12)
    assert optimum * (1 - 1e-12) <= solution.pruned_cost <= solution.cost
    assert solution.status == "optimal" or solver not in EXACT
    assert solution.status == "feasible" or solution.cost == exactly
    json.dumps(solution.stats, allow_nan=False)


@pytest.mark.parametrize("name", UNEQUAL_WEIGHTS)
def test_branch_and_bound_refuses_unequal_weights(name):
    graph, demands, optima = small_input(name)
    with pytest.raises(kforest.InputError, match=r"needs equal weights.*use exact"):
        kforest.solve(graph, demands, max(optima), "branch_and_bound")


@pytest.mark.parametrize(("solver", "name"), with_solvers(SMALL_INPUTS, UNEQUAL_WEIGHTS))
def test_small_input_at_every_scale(solver, name):
    costs = []
    for scale in (1, 1e-9, 1e12):
        graph, demands, optima = small_input(name, scale)
        for k, optimum in optima.items():
            solution = kforest.solve(graph, demands, k, solver)
            assert_sound(solution, graph, demands, k, optimum * scale, solver)
        costs.append(solution.cost / scale)
    assert costs == pytest.approx([costs[0]] * 3, rel=1e-9, abs=0)


@pytest.mark.parametrize(("solver", "weights"), with_solvers(WEIGHTS, set(WEIGHTS) - {"unit"}))
def test_against_brute_force(solver, weights):
    for seed in range(100, 108):
        instance = tiny_instance(seed, weights)
        labelled = kforest.LabelledInstance(instance.graph, range(8), instance.pairs)
        graph, demands = nx.MultiGraph(labelled.graph), labelled.demands
        solution = kforest.solve(graph, demands, instance.k, solver, seed)
        assert_sound(solution, graph, demands, instance.k, brute_force(instance)[0], solver)


@EVERY_SOLVER
def test_an_unreachable_k_says_how_many_pairs_can_be_connected(solver):
    graph, demands, _ = small_input("irrelevant component")
    with pytest.raises(kforest.InfeasibleError, match="at most 2 of the 3"):
        kforest.solve(graph, demands, 3, solver)


@EVERY_SOLVER
def test_pruning_repeats(solver):
    graph, demands, _ = small_input("pruning must repeat")
    assert kforest.solve(graph, demands, 1, solver).pruned_edges == [("a", "b")]


def test_edges_do_not_depend_on_the_hash_seed():
    program = (
        "import kforest, networkx as nx; from kforest.solvers import SOLVERS\n"
        "for name in SOLVERS.targets:\n"
        "  print(kforest.solve(nx.cycle_graph('abcd'), [('a','c'), ('b','d')], 2, name).edges)"
    )
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", program], env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "12"
    )
    assert first == second
    assert len(first.splitlines()) == len(SOLVERS.targets)


@pytest.mark.parametrize("solver", [name for name in SOLVERS.targets if name != "ilp"])
def test_nothing_is_compiled_on_the_clock(solver):
    built = SOLVERS.build(solver)
    RUNNER.warm_up(built)
    heaviest = 1 if solver == "branch_and_bound" else 9
    for family, parameters in [
        ("grid", {"n": 30, "pairs": 12, "demands": "planted"}),
        ("long_sparse", {"n": 40, "pairs": 8, "max_weight": heaviest}),
        ("clique_star", {}),
    ]:
        instance = FAMILIES.build(family, parameters).generate(0).to_instance(6)
        with event.install_recorder("numba:compiler_lock") as compilations:
            built.solve(instance, kforest.Context())
        assert not compilations.buffer
