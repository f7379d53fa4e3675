"""The local search's moves, its limits and the quality of its tours."""

from itertools import combinations

import numpy as np
import pytest

from kforest import InvalidSolutionError
from kforest.core.context import Context
from kforest.dial_a_ride.api import to_rides
from kforest.dial_a_ride.checker import check_stops
from kforest.dial_a_ride.families import Crossing
from kforest.dial_a_ride.instance import RideInstance
from kforest.dial_a_ride.solvers import RUNNER
from kforest.dial_a_ride.solvers.exact import RideExact
from kforest.dial_a_ride.solvers.local_search import RideLocalSearch, _insert, _Sequence
from kforest.graph.graph import Graph
from tests.support.tiny import WEIGHTS
from tests.support.tiny_rides import tiny_rides


def lengths_with(instance, stops, request):
    """Of every feasible way to add the last request."""
    for pickup, dropoff in combinations(range(len(stops) + 2), 2):
        longer = list(stops)
        longer.insert(pickup, 2 * request)
        longer.insert(dropoff, 2 * request + 1)
        try:
            yield check_stops(instance, longer).cost
        except InvalidSolutionError:
            continue


@pytest.mark.parametrize("seed", range(12))
def test_an_insertion_takes_the_cheapest_feasible_pair_of_positions(seed):
    instance = tiny_rides(seed, "fractional", nodes=20, chords=10, requests=6)
    metric, route = instance.metric, _Sequence.empty(instance.metric)
    added = [_insert(route, 2 * i + 2, i, metric, instance.seats) for i in range(5)]
    cheapest = min(lengths_with(instance, route.stops[1:11].tolist(), 5))
    added.append(_insert(route, 12, 5, metric, instance.seats))
    assert check_stops(instance, route.stops[1:-1]).cost == pytest.approx(cheapest)
    assert sum(added) == pytest.approx(cheapest) == route.legs.sum()


@pytest.mark.parametrize("weights", WEIGHTS)
def test_small_instances_are_solved_optimally(weights):
    for seed in range(8):
        instance = tiny_rides(seed, weights, nodes=30, chords=20, requests=7)
        optimum = RideExact().improve(instance, np.arange(14), Context()).length
        assert RUNNER.run(RideLocalSearch(), instance).raw.cost == pytest.approx(optimum)


@pytest.mark.parametrize("capacity", [1, 2, 5, 60])
def test_longer_tours_stay_feasible_and_improve_on_the_start(capacity):
    rides = tiny_rides(capacity, nodes=100, chords=80, requests=60)
    instance = RideInstance(rides.graph, rides.requests, capacity, rides.depot)
    start, searched = (
        RUNNER.run(RideLocalSearch(iterations), instance) for iterations in (0, 3001)
    )
    assert searched.raw.cost < start.raw.cost
    assert (start.stats, searched.stats) == ({"iterations": 0}, {"iterations": 3001})


def test_the_unit_of_length_does_not_steer_the_search():
    instance = tiny_rides(0, nodes=60, chords=40, requests=25)
    graph = instance.graph
    scaled = Graph.from_edges(graph.n, graph.ends(), graph.weights * 2.0**-40)
    small = RideInstance(scaled, instance.requests, instance.capacity, instance.depot)
    first, second = (
        RUNNER.run(RideLocalSearch(2000), each).raw.solution for each in (instance, small)
    )
    assert first.tolist() == second.tolist()


def test_many_stops_at_few_nodes_do_not_overheat_the_search():
    # 16 trips of two sources and two destinations cost 14 each.
    instance = to_rides(Crossing(a=8, length=3).generate(0), 4)
    assert RUNNER.run(RideLocalSearch(), instance).raw.cost <= 1.03 * 16 * 14


def test_a_time_limit_ends_an_endless_search():
    instance = tiny_rides(0, nodes=30, chords=20, requests=12)
    assert (
        RUNNER.run(RideLocalSearch(10**15), instance, time_limit=0.05).stats["iterations"] < 10**15
    )
