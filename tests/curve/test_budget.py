import numpy as np
import pytest

from kforest import InputError, Instance
from kforest.bounds.cheap import cheap_lower_bound
from kforest.curve import within_budget
from kforest.graph.graph import Graph
from kforest.solvers import SOLVERS
from tests.support.dense_cases import brute_curve, dense_instance, solved_curve
from tests.support.tiny import tiny_instance

EXACT = SOLVERS.build("exact")


def budgets(optima):
    """Each with the most pairs that it buys: on the steps of the curve, and just below them."""
    levels = sorted(set(optima))
    for cost in levels[:: 1 + len(levels) // 4] + levels[-1:]:
        for budget in (cost, cost * (1 - 1e-9)):
            yield budget, sum(optimum <= budget for optimum in optima) - 1


@pytest.mark.parametrize("case", ["dense", "zeros", "sparse"])
def test_budgets_agree_with_brute_force(case):
    instance, optima = {
        "dense": lambda: solved_curve(8, "fractional", "complete"),
        "zeros": lambda: solved_curve(2, "zeros", "repeated"),
        "sparse": lambda: (tiny_instance(3), brute_curve(tiny_instance(3))),
    }[case]()
    for budget, most in budgets(optima):
        outcome = within_budget(EXACT, instance, budget)
        assert (outcome.raw.served, outcome.stats["most_pairs"]) == (most, most)
        assert (outcome.raw.cost, outcome.status) == (optima[most], "optimal")


def test_a_heuristic_is_optimal_only_if_one_more_pair_is_proved_to_cost_more():
    instance, optima = solved_curve(0, "integer", "complete")
    statuses = set()
    for budget, most in budgets(optima):
        outcome = within_budget(SOLVERS.build("greedy"), instance, budget)
        served = outcome.raw.served
        assert outcome.lower_bound <= optima[served] <= outcome.raw.cost <= budget
        assert served <= most <= outcome.stats["most_pairs"]
        proved = served == outcome.stats["most_pairs"] and outcome.lower_bound == outcome.raw.cost
        assert (outcome.status == "optimal") == proved
        statuses.add(outcome.status)
    assert statuses == {"optimal", "feasible"}


def test_a_cost_that_is_proved_says_nothing_of_more_pairs():
    instance = dense_instance(0, "integer", "dense", nodes=60, terminals=30)
    outcome = within_budget(EXACT, instance, 50, time_limit=1e-9)
    assert (outcome.raw.cost, outcome.lower_bound, outcome.status) == (0, 0, "feasible")
    assert outcome.stats == {"most_pairs": len(instance.pairs), "time_limit_reached": True}


@pytest.mark.parametrize("seed", range(3))
def test_a_k_whose_cheap_bound_is_above_the_budget_is_ruled_out(seed):
    instance = dense_instance(seed, "integer", "dense", nodes=60, terminals=30)

    def bound(k):
        return cheap_lower_bound(Instance(instance.graph, instance.pairs, k))

    budget = 0.9 * bound(len(instance.pairs))
    most = within_budget(SOLVERS.build("greedy"), instance, budget).stats["most_pairs"]
    assert most < len(instance.pairs)
    assert bound(most) <= budget < bound(most + 1)


def test_rounding_does_not_break_a_budget():
    instance = Instance(Graph.from_edges(3, [(0, 1), (1, 2)], [0.1, 0.2]), np.array([(0, 2)]), 0)
    assert within_budget(EXACT, instance, 0.3).raw.served == 1


def test_whole_weights_never_exceed_the_budget():
    instance = Instance(Graph.from_edges(2, [(0, 1)], [10**15 + 5]), np.array([(0, 1)]), 0)
    assert within_budget(EXACT, instance, 10**15).raw.served == 0


@pytest.mark.parametrize("budget", [-1, float("nan"), "30"])
def test_a_bad_budget_is_refused(budget):
    with pytest.raises(InputError, match="max_cost"):
        within_budget(EXACT, tiny_instance(0), budget)
