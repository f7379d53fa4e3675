import itertools
import math

import numpy as np
import pytest

from kforest.bounds.anytime import bound_steps, rising_bounds
from kforest.bounds.cheap import cheap_lower_bound
from kforest.bounds.proofs import check_bound
from kforest.core.context import Context
from kforest.generators.families import FAMILIES
from kforest.graph.graph import Graph
from kforest.instance import Instance
from tests.support.bound_cases import WEIGHTS, optimum, strained_instance
from tests.support.reference_instances import reference_cases


def steps(instance, best_cost=math.inf):
    return list(bound_steps(instance, lambda: best_cost, Context()))


def grid(n, pairs, k, **parameters):
    return FAMILIES.build("grid", {"n": n, "pairs": pairs, **parameters}).generate(0).to_instance(k)


def matrix():
    terminals = np.random.default_rng(0).choice(400, 20, replace=False)
    return Instance(grid(400, 1, 1).graph, list(itertools.combinations(terminals, 2)), 95)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("weights", WEIGHTS)
def test_the_bound_rises_and_is_valid_at_every_cut_off(weights):
    for seed in range(100, 106):
        instance = strained_instance(seed, weights, 7)
        bounds, _, seconds = map(list, zip(*steps(instance), strict=True))
        assert bounds == sorted(bounds) and seconds == sorted(seconds)
        assert cheap_lower_bound(instance) <= bounds[-1] <= optimum(instance)


@pytest.mark.parametrize(
    ("method", "build"),
    [
        ("directed_ascent", lambda: grid(400, 20, 10, max_weight=10)),
        ("rank", lambda: grid(144, 300, 75)),
        ("large_tree", matrix),
    ],
)
def test_each_method_wins_where_it_should_and_recording_changes_no_bound(method, build):
    instance = build()
    *_, (bound, _) = rising_bounds(instance, record=True)
    assert (bound.value, method) == steps(instance)[-1][:2]
    assert check_bound(instance, bound.value, bound.proof) >= bound.value
    assert bound.value > 1.3 * steps(instance)[0][0]


def test_it_repeats_exactly_and_ends_once_the_cost_is_met():
    instance = grid(400, 20, 10)
    whole = steps(instance)
    cost = whole[len(whole) // 2][0]
    early = steps(instance, cost)
    assert early == whole[: len(early)]
    assert early[-2][0] < early[-1][0] == cost


def test_no_turn_starts_after_the_deadline(monkeypatch):
    instance = grid(400, 20, 10)
    assert not list(bound_steps(instance, lambda: math.inf, Context(deadline=0)))
    turns = bound_steps(instance, lambda: math.inf, Context())
    assert len(list(itertools.islice(turns, 3))) == 3
    monkeypatch.setattr(Context, "expired", lambda self: True)
    assert not list(turns)


def test_free_pairs_give_zero():
    graph = Graph.from_edges(3, [(0, 1), (1, 2)], [0, 5])
    for k in 1, 2:
        assert steps(Instance(graph, [(2, 2), (0, 1), (0, 2)], k)) == [(0, "cheap_bound", 0)]


def test_no_bound_exceeds_a_known_optimum(optima):
    assert all(steps(case.instance)[-1][0] <= case.optimum for case in reference_cases(optima))
