"""The reduction and the tree algorithm do what their sources say, and the adversaries bite."""

import numpy as np
import pytest

from kforest.core.context import Context
from kforest.core.errors import InvalidSolutionError
from kforest.dial_a_ride.api import to_rides
from kforest.dial_a_ride.bounds import lower_bound
from kforest.dial_a_ride.families import RIDE_FAMILIES, Crossing, Shuttle
from kforest.dial_a_ride.instance import RideInstance
from kforest.dial_a_ride.solvers import RUNNER
from kforest.dial_a_ride.solvers.charikar_raghavachari import (
    CharikarRaghavachari,
    Embedding,
    embed,
    tour_on_tree,
)
from kforest.dial_a_ride.solvers.k_forest import Covering, KForest
from kforest.dial_a_ride.solvers.local_search import RideLocalSearch
from kforest.dial_a_ride.solvers.one_at_a_time import OneAtATime
from kforest.dial_a_ride.spanning import minimum_tree
from kforest.generators.families import FAMILIES
from kforest.graph.graph import Graph
from kforest.graph.pruning import prune
from kforest.solution import Answer
from tests.support.tiny import WEIGHTS, brute_force
from tests.support.tiny_rides import tiny_rides


class OptimalForest:
    def __init__(self):
        self.targets = []

    def solve(self, instance, context):
        self.targets.append(instance.k)
        return Answer.of(instance.graph, brute_force(instance)[1], guarantee="1")


class NoForest:
    def solve(self, instance, context):
        return Answer([])


def test_the_reduction_pays_at_most_four_times_its_trees_plus_the_links():
    for seed in range(15):
        instance = tiny_rides(seed, chords=2, requests=6)
        loads = list(Covering(instance, OptimalForest(), Context()))
        graph, trees = instance.graph, 0
        for requests, edge_ids in loads:
            ends = instance.requests[requests].ravel()
            assert len(requests) <= instance.capacity
            assert len(set(graph.components_of(edge_ids)[ends])) == 1
            spanned = np.column_stack((ends, np.roll(ends, 1)))
            trees += graph.cost(prune(graph, spanned, len(spanned), edge_ids))
        table, place = instance.metric
        links, _ = minimum_tree(table, place[[-1, *(2 * load.requests[0] for load in loads)]])
        assert RUNNER.run(KForest(OptimalForest()), instance).raw.cost <= 4 * trees + 2 * links


def test_the_forest_solver_is_asked_for_a_halving_ladder():
    solver = OptimalForest()
    RUNNER.run(KForest(solver), to_rides(Shuttle(pairs=7, length=2).generate(0), 5))
    assert solver.targets == [5, 3, 2, 1]  # these forests still serve the last two requests


def test_a_forest_solvers_answer_is_checked():
    with pytest.raises(InvalidSolutionError, match="fewer than k"):
        RUNNER.run(KForest(NoForest()), to_rides(Shuttle().generate(0), 2))


class Boaster:
    def solve(self, instance, context):
        edges = np.arange(instance.graph.m)
        return Answer.of(instance.graph, edges, lower_bound=instance.graph.cost(edges))


def test_only_a_built_in_solvers_proof_of_optimality_earns_a_guarantee():
    instance = to_rides(Crossing(a=2).generate(0), 2)
    assert RUNNER.run(KForest("ilp"), instance).guarantee == "O(log² m) for m requests"
    assert RUNNER.run(KForest(Boaster()), instance).guarantee is None


def test_a_guarantee_needs_one_from_every_forest():
    instance = to_rides(Crossing(a=3).generate(0), 4)
    assert RUNNER.run(KForest(OptimalForest()), instance).guarantee.endswith("ratio: 1")
    assert RUNNER.run(KForest("dkn"), instance).guarantee.endswith("ratio: Õ(n^(7/15))")
    assert RUNNER.run(KForest("dkn", "d=2"), instance).guarantee is None
    assert RUNNER.run(KForest(OptimalForest()), instance, time_limit=1e-9).guarantee is None


@pytest.mark.parametrize("parameters", ["d=2 cases=short+HH", {"d": 2, "cases": "short+HH"}])
def test_parameters_reach_the_forest_solver(parameters):
    inner = KForest("dkn", parameters).built_solver
    assert (inner.d, inner.cases) == (2, "short+HH")


@pytest.mark.parametrize("weights", WEIGHTS)
def test_the_embedding_never_shrinks_a_distance(weights):
    table = tiny_rides(0, weights, nodes=30, chords=15, requests=15).metric.table
    first, second = np.indices(table.shape).reshape(2, -1)
    for seed in range(20):
        in_tree = embed(table, np.random.default_rng(seed)).distances(first, second)
        assert (in_tree >= table.ravel()).all()
        assert ((in_tree == 0) == (table.ravel() == 0)).all()


def test_classes_go_depth_first_and_batches_in_leaf_order():
    path = Graph.from_edges(4, [(0, 1), (1, 2), (2, 3)])
    tree = Embedding(np.array([[0, 0, 0, 0], [0, 0, 1, 1], [0, 1, 2, 3]]), np.array([4.0, 2.0]))
    requests = [(2, 3), (1, 2), (3, 0), (0, 3), (1, 0), (1, 3)]
    stops = tour_on_tree(RideInstance(path, requests, 2, 0), tree)
    assert (stops // 2).tolist() == [3, 1, 1, 3, 5, 5, 2, 2, 4, 4, 0, 0]


@pytest.mark.parametrize("capacity", [1, 4, 5])
def test_the_shuttle_costs_one_at_a_time_the_capacity(capacity):
    instance = to_rides(Shuttle(pairs=12, length=5).generate(0), capacity)
    optimum = 2 * 5 * -(-12 // capacity)
    assert RUNNER.run(OneAtATime(), instance).raw.cost == 2 * 5 * 12
    assert RUNNER.run(KForest(), instance).raw.cost == lower_bound(instance) == optimum


def test_the_crossing_hurts_the_tree_algorithm_more_as_the_capacity_grows():
    ratios = []
    for side in (2, 4):
        instance = to_rides(Crossing(a=side**2, length=side).generate(0), side**2)
        good = RUNNER.run(RideLocalSearch(iterations=5000), instance).raw.cost
        ratios.append(RUNNER.run(CharikarRaghavachari(), instance).raw.cost / good)
    assert 1 < ratios[0] < ratios[1]


@pytest.mark.parametrize("name", RIDE_FAMILIES.targets)
def test_families_follow_their_seed(name):
    family = RIDE_FAMILIES.build(name)
    first, again = (to_rides(family.generate(3), 2) for _ in range(2))
    assert first.digest == again.digest


def test_generated_requests_go_both_ways():
    generated = FAMILIES.build("grid", {"pairs": 100}).generate(0)
    requests = RIDE_FAMILIES.build("grid", {"pairs": 100}).generate(0).pairs
    assert (np.sort(requests) == np.sort(generated.pairs)).all()
    assert 30 < (requests[:, 0] < requests[:, 1]).sum() < 70
