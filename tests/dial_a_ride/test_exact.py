"""The exact solver and the lower bounds against brute force."""

import networkx as nx
import numpy as np
import pytest

from kforest.core.context import Context
from kforest.dial_a_ride.api import to_tour
from kforest.dial_a_ride.bounds import lower_bounds
from kforest.dial_a_ride.checker import check
from kforest.dial_a_ride.instance import RideInstance
from kforest.dial_a_ride.solvers import RIDE_SOLVERS, RUNNER, exact
from kforest.dial_a_ride.solvers.exact import RideExact
from kforest.graph.graph import Graph
from tests.support.tiny import WEIGHTS
from tests.support.tiny_rides import as_networkx, shortest_tour, tiny_rides


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("chords", [0, 6])
def test_optimum_and_bounds_against_brute_force(weights, chords):
    for seed in range(25):
        instance = tiny_rides(seed, weights, chords=chords, requests=1 + seed % 4)
        optimum = shortest_tour(instance)
        outcome = RUNNER.run(RideExact(), instance)
        assert outcome.lower_bound == outcome.raw.cost == pytest.approx(optimum)
        # From a poor tour, so that the dynamic program has to find the optimum itself.
        answer = RideExact().improve(instance, np.arange(instance.requests.size), Context())
        assert check(instance, answer).cost == pytest.approx(optimum)
        assert max(lower_bounds(instance).values()) <= optimum * (1 + 1e-12)


@pytest.mark.parametrize("weights", WEIGHTS)
def test_pruning_and_batches_lose_no_optimum(weights, monkeypatch):
    monkeypatch.setattr(exact, "_BATCH", 50)
    for seed in range(4):
        instance = tiny_rides(seed, weights, nodes=30, chords=30, requests=7)
        loose = RideExact().improve(instance, np.arange(14), Context())
        assert RUNNER.run(RideExact(), instance).raw.cost == pytest.approx(loose.length)


def test_running_out_of_states_claims_nothing():
    instance = tiny_rides(3, "fractional", nodes=30, chords=30, requests=9)
    assert RUNNER.run(RideExact(states=10), instance).lower_bound is None
    assert RUNNER.run(RideExact(), instance).lower_bound is not None


def test_more_requests_than_a_state_can_hold_give_an_unproved_tour():
    instance = tiny_rides(0, "fractional", nodes=60, chords=60, requests=32)
    assert RUNNER.run(RideExact(), instance).lower_bound is None


def test_each_bound_on_a_ring():
    ring = Graph.from_edges(12, [(node, (node + 1) % 12) for node in range(12)])
    instance = RideInstance(ring, [(3, 6)] * 4 + [(9, 10)], capacity=2, depot=0)
    assert lower_bounds(instance) == {
        "flow": 7,  # 13 / 2
        "spanning_tree": 9,
        "longest_trip": 12,
        "held_karp": 12,
        "assignment": 15,  # (13 + 3 trips back + 3 + 2 + 3) / 2
    }


def test_tree_crossings_equal_a_count_edge_by_edge():
    for seed in range(20):
        instance = tiny_rides(seed, nodes=15, chords=0, requests=9)
        tree, expected = as_networkx(instance.graph), 0
        for u, v, weight in tree.edges(data="weight"):
            cut = nx.restricted_view(tree, [], [(u, v)])
            far = ~np.isin(
                instance.requests, list(nx.node_connected_component(cut, instance.depot))
            )
            busier = max((far[:, 0] & ~far[:, 1]).sum(), (~far[:, 0] & far[:, 1]).sum())
            expected += 2 * weight * max(far.any(), np.ceil(busier / instance.capacity))
        assert lower_bounds(instance)["tree_crossings"] == expected


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scale", [5e-324, 1e297])
def test_the_smallest_and_largest_floats_give_true_tours_and_bounds(scale):
    for seed in range(40):
        plain = tiny_rides(seed, requests=3)
        graph = plain.graph.with_weights(plain.graph.weights * scale)
        scaled = RideInstance(graph, plain.requests, plain.capacity, plain.depot)
        optimum = shortest_tour(plain)
        for name in "charikar_raghavachari", "exact":
            tour = to_tour(scaled, RUNNER.run(RIDE_SOLVERS.build(name), scaled))
            assert tour.lower_bound / scale <= optimum * (1 + 1e-12)
        assert (tour.status, tour.length / scale) == ("optimal", pytest.approx(optimum))
