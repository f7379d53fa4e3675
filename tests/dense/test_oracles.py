import math
from itertools import combinations

import numpy as np
import pytest

from kforest.core.context import Context
from kforest.dense.checker import check_nodes
from kforest.dense.families import LogDensity, Planes, Random
from kforest.dense.oracles import ORACLES, make_oracle
from kforest.dense.oracles.caterpillar import templates
from kforest.dense.oracles.layers import roundings, simple_instances
from kforest.dense.oracles.workspace import workspace_of
from kforest.dense.problem import ProfitGraph, knapsack_bound
from tests.dense.problems import VALUES, brute_force, run_oracle, tiny_problem

HEURISTICS = ("bucketed", "caterpillar", "peel")


def cost_of(name, problem, target, epsilon=0.5, seed=0):
    """`run_oracle` checks that the target is met."""
    return run_oracle(make_oracle(name, epsilon), problem, target, seed).raw.cost


@pytest.mark.parametrize("profits", VALUES)
@pytest.mark.parametrize("costs", VALUES)
def test_exact_is_the_optimum_and_no_oracle_is_infeasible_or_below_it(costs, profits):
    for seed in range(8):
        problem, target = tiny_problem(seed, costs, profits)
        optimum = brute_force(problem, target)
        outcome = run_oracle(make_oracle("exact"), problem, target)
        checked, proved = outcome.raw, outcome.status == "optimal"
        assert proved
        assert checked.cost == pytest.approx(optimum, rel=1e-9, abs=0)
        assert knapsack_bound(problem, target) <= optimum * (1 + 1e-9)
        for name in HEURISTICS:
            assert cost_of(name, problem, target) >= optimum * (1 - 1e-12)


@pytest.mark.parametrize("name", HEURISTICS)
def test_unit_instances_cost_at_most_two_nodes_an_edge(name):
    """No set has ℓ edges on fewer than √(2ℓ) nodes, so this is the ratio √(2ℓ)."""
    for seed in range(20):
        problem = Random(40, degree=0.5 + seed % 4).generate(seed).problem
        for target in (1, 3, problem.graph.m // 2):
            assert math.sqrt(2 * target) <= cost_of(name, problem, target) <= 2 * target


@pytest.mark.parametrize("name", ORACLES.targets)
def test_no_chosen_node_can_be_spared(name):
    for seed in range(20):
        problem, target = tiny_problem(seed)
        nodes = make_oracle(name).select(problem, target, Context())
        assert all(problem.profit(nodes[nodes != node]) < target for node in nodes)


@pytest.mark.parametrize(
    ("name", "epsilons"),
    [("bucketed", (1, 0.02, 0.01, 0.0004)), ("caterpillar", (1, 1 / 2, 1 / 3, 1 / 5))],
)
def test_a_smaller_epsilon_never_costs_more(name, epsilons):
    for seed in range(20):
        problem = Random(40, 5, max_cost=1 + 40 * (seed % 2), max_profit=3).generate(seed).problem
        costs = [cost_of(name, problem, 40, epsilon, seed) for epsilon in epsilons]
        costs.insert(0, cost_of("peel", problem, 40))
        assert costs == sorted(costs, reverse=True)
        assert name != "caterpillar" or costs[0] == costs[1]


@pytest.mark.parametrize("family", [Planes("biclique", 8), Planes("plane", 3)], ids=repr)
def test_walks_find_a_planted_graph_that_peeling_misses(family):
    problem, target, planted, _ = family.generate(0)
    assert cost_of("caterpillar", problem, target, 1 / 3) == len(planted)
    assert cost_of("peel", problem, target) > len(planted)


@pytest.mark.parametrize(
    "family",
    [Planes("biclique", 8), Planes("plane", 3), Planes("plane", 5), LogDensity()],
    ids=repr,
)
def test_the_default_oracle_finds_the_plant_on_every_seed(family):
    for seed in range(10):
        problem, target, planted, _ = family.generate(seed)
        assert cost_of("bucketed", problem, target) == len(planted)


def test_the_default_oracle_ignores_the_seed():
    problem = Random(200, 8).generate(0).problem
    first, second = (make_oracle("bucketed").select(problem, 60, Context(seed)) for seed in (1, 2))
    assert first.tolist() == second.tolist()


@pytest.mark.parametrize("name", ["bucketed", "caterpillar"])
def test_an_answer_does_not_depend_on_earlier_calls(name):
    def build():
        return Random(60, 6, max_cost=50, max_profit=4).generate(1).problem

    oracle, used = make_oracle(name, 1 / 3, budget=4), build()
    for target in (200, 7, 90, 200, 31):
        fresh = oracle.select(build(), target, Context(5))
        assert oracle.select(used, target, Context(5)).tolist() == fresh.tolist()


@pytest.mark.parametrize("name", ORACLES.targets)
def test_past_the_deadline_the_answer_is_still_feasible(name):
    problem = Random(50).generate(0).problem
    nodes = make_oracle(name).select(problem, 30, Context(deadline=0))
    assert check_nodes(problem, 30, nodes).served >= 30


def test_exact_claims_no_proof_when_time_runs_out():
    problem = Random(50).generate(0).problem
    found = make_oracle("exact").prove(problem, 30, Context(deadline=0))
    assert found.lower_bound is found.guarantee is None


@pytest.mark.parametrize("base", [1e6, 1e13, 1e16])
def test_exact_tells_apart_costs_that_highs_takes_for_equal(base):
    problem = ProfitGraph.from_edges(
        base + np.array([18, 16, 18, 8]), list(combinations(range(4), 2))
    )
    found = make_oracle("exact").prove(problem, 1, Context())
    assert (found.nodes.tolist(), found.guarantee) == ([1, 3], "1")
    for seed in range(4):
        small, target = tiny_problem(seed, "integer", "unit")
        extra = 2 * small.costs.astype(int)  # even, as floats near 1e16 are
        found = make_oracle("exact").prove(
            ProfitGraph(small.graph, base + extra, small.node_profits), target, Context()
        )
        # Fewest nodes first, then the least extra cost: the same order as with a base of 1,000.
        modest = ProfitGraph(small.graph, 1000.0 + extra, small.node_profits)
        assert found.lower_bound and modest.cost(found.nodes) == brute_force(modest, target)


def test_exact_withholds_its_proof_among_too_many_close_sets():
    problem = ProfitGraph.from_edges(1e13 + np.arange(10), list(combinations(range(10), 2))[1:])
    assert run_oracle(make_oracle("exact"), problem, 1).status == "feasible"


def test_many_equal_sets_of_two_unrelated_costs_do_not_stop_the_proof():
    problem = ProfitGraph.from_edges([1, math.pi] * 10, list(combinations(range(20), 2)))
    assert run_oracle(make_oracle("exact"), problem, 1).status == "optimal"


def test_templates_are_the_caterpillars_of_each_epsilon():
    counts = [len(templates(1 / s)) for s in (1, 2, 3, 4, 6, 13)]
    assert counts == [0, 1, 3, 5, 11, 57]
    words = {(r, s): "".join("BH"[int(h)] for h in hairs) for r, s, hairs in templates(1 / 5)}
    assert [words[shape] for shape in ((1, 2), (1, 3), (2, 3), (2, 5))] == (
        ["HH", "HBH", "HHH", "HBHBH"]
    )


def test_simple_instances_split_the_edges_by_cost_and_profit_classes():
    problem = Random(30, 6, max_cost=9, max_profit=5).generate(0).problem
    graph, costs = problem.graph, problem.costs
    profit = dict(zip(map(tuple, graph.ends().tolist()), graph.weights, strict=True))
    found, (layers, slots, links, *_) = {}, simple_instances(problem, workspace_of(problem), costs)
    for index, layer in enumerate(layers):
        for slot in slots[layer["start"] : layer["stop"]]:
            for other in slots["node"][links["head"][slot["start"] : slot["stop"]]]:
                found[tuple(sorted((slot["node"], other)))] = index

    def classes(edge):
        return *sorted(int(math.log2(costs[end])) for end in edge), int(math.log2(profit[edge]))

    assert found.keys() == profit.keys()
    assert len({(index, classes(edge)) for edge, index in found.items()}) == len(layers)
    assert len({classes(edge) for edge in found}) == len(layers)


def test_rounding_drops_costly_nodes_and_leaves_costs_within_a_factor_n():
    costs = np.array([1.0, 2.0, 1000.0, 1e6])
    unrounded, *rounded = roundings(costs)
    assert unrounded.tolist() == costs.tolist()
    assert [each.tolist() for each in rounded] == [
        [256, 256, 1000, math.inf],
        [2**18, 2**18, 2**18, 1e6],
    ]


@pytest.mark.parametrize("name", ORACLES.targets)
@pytest.mark.parametrize("scale", [1e-300, 1e290])
def test_the_scale_of_costs_and_profits_does_not_matter(name, scale):
    ends = [(0, 1), (1, 2), (0, 2), (2, 3), (3, 4), (4, 5)]
    problem = ProfitGraph.from_edges(np.full(6, scale), ends, 1 / scale * 1e-5)
    nodes = run_oracle(make_oracle(name), problem, 3 / scale * 1e-5).raw.solution.tolist()
    assert nodes == [0, 1, 2]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("cost", "profit"), [(5e-324, 1), (1, 5e-324), (1e290, 5e-324)])
def test_the_smallest_floats_give_the_same_optimum_and_a_true_bound(cost, profit):
    for seed in range(1, 12, 2):
        plain, target = tiny_problem(seed)
        graph = plain.graph.with_weights(plain.graph.weights * profit)
        scaled = ProfitGraph(graph, plain.costs * cost, plain.node_profits * profit)
        optimum = brute_force(plain, target)
        assert cost_of("exact", scaled, target * profit) == pytest.approx(
            optimum * cost, rel=1e-9, abs=0
        )
        assert 0 < knapsack_bound(scaled, target * profit) <= optimum * cost * (1 + 1e-9)
        if profit == 1:
            assert cost_of("peel", scaled, target) == cost_of("peel", plain, target) * cost
