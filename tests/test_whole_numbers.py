"""Whole weights are exact: against brute force in Python's integers, no claim is a unit off.

The weights differ by far less than any relative tolerance, so all solutions nearly tie.
"""

import functools
import itertools

import networkx as nx
import numpy as np
import pytest

import kforest
from kforest.bounds.anytime import bound_steps
from kforest.core.context import Context
from kforest.dense.oracles import ORACLES
from kforest.dial_a_ride.solvers import RIDE_SOLVERS
from kforest.exact.flows.tree import flow_steps
from kforest.exact.many_pairs.method import many_pairs_steps
from kforest.exact.subset_table import subset_steps
from kforest.graph.graph import Graph
from kforest.instance import Instance
from kforest.solvers import SOLVERS
from tests.support.exact_cases import search_alone

# For each power of two: nodes and edges, so few that all weights add up to at most 2^53.
SHAPES = {30: (8, 12), 46: (8, 12), 49: (8, 12), 50: (6, 7)}
SEEDS = range(6)
MAGNITUDES = pytest.mark.parametrize("bits", SHAPES)


def near(rng, bits):
    return 2**bits + int(rng.integers(13))


def connected_graph(rng, bits, *, equal=False):
    nodes, edges = SHAPES[bits]
    graph = nx.Graph((node, int(rng.integers(node))) for node in range(1, nodes))
    while graph.number_of_edges() < edges:
        graph.add_edge(*rng.choice(nodes, 2, replace=False).tolist())
    first = near(rng, bits)
    for u, v in graph.edges:
        graph[u][v]["weight"] = first if equal else near(rng, bits)
    return graph


@functools.cache
def forest_case(bits, seed, equal=False):
    """A graph, its pairs, and the least cost of each number of them. Some ask for one tree."""
    rng = np.random.default_rng([bits, seed])
    graph = connected_graph(rng, bits, equal=equal)
    pairs = [tuple(rng.choice(len(graph), 2, replace=False).tolist()) for _ in range(6)]
    if seed % 3 == 0:
        pairs = list(itertools.pairwise(rng.choice(len(graph), 4, replace=False).tolist()))
    forests = {tuple(range(len(graph))): 0}  # the least cost of each partition into trees
    for u, v, weight in graph.edges(data="weight"):
        for tree, cost in list(forests.items()):
            low, high = sorted((tree[u], tree[v]))
            joined = tuple(low if each == high else each for each in tree)
            forests[joined] = min(forests.get(joined, cost + weight), cost + weight)
    served = {tree: sum(tree[u] == tree[v] for u, v in pairs) for tree in forests}
    optima = [min(forests[t] for t in forests if served[t] >= k) for k in range(len(pairs) + 1)]
    return graph, pairs, optima


def wanted(pairs, seed):
    return len(pairs) - seed % 3


def assert_sound(answer, cost, optimum):
    assert answer.lower_bound <= optimum <= cost
    assert answer.status != "optimal" or cost == optimum


def assert_forest_is_sound(solution, graph, optimum):
    assert solution.cost == sum(graph[u][v]["weight"] for u, v in solution.edges)
    assert_sound(solution, solution.cost, optimum)


@MAGNITUDES
@pytest.mark.parametrize("solver", SOLVERS.targets)
def test_forests(solver, bits):
    for seed in SEEDS:
        graph, pairs, optima = forest_case(bits, seed, solver == "branch_and_bound")
        solution = kforest.solve(graph, pairs, wanted(pairs, seed), solver=solver)
        assert_forest_is_sound(solution, graph, optima[wanted(pairs, seed)])
        assert solution.status == "optimal" or solver not in ("exact", "branch_and_bound")


@MAGNITUDES
def test_curves_and_budgets(bits):
    for seed in SEEDS:
        graph, pairs, optima = forest_case(bits, seed)
        for solution, optimum in zip(kforest.cost_curve(graph, pairs), optima, strict=True):
            assert_forest_is_sound(solution, graph, optimum)
        for budget in optima[-1] - 1, optima[-1]:
            bought = kforest.solve(graph, pairs, max_cost=budget, solver="exact")
            most = sum(optimum <= budget for optimum in optima) - 1
            assert (bought.served, bought.cost) == (most, optima[most])


def as_instance(graph, pairs, k):
    weights = [weight for _, _, weight in graph.edges(data="weight")]
    return Instance(Graph.from_edges(len(graph), list(graph.edges), weights), pairs, k)


@MAGNITUDES
@pytest.mark.parametrize("method", [many_pairs_steps, subset_steps, flow_steps])
def test_methods_that_exact_keeps_for_larger_instances(method, bits):
    for seed in SEEDS:
        graph, pairs, optima = forest_case(bits, seed)
        k = wanted(pairs, seed)
        best, bounds = search_alone(method, as_instance(graph, pairs, k))
        assert max(bounds) <= optima[k] == best.cost
        assert best.closed


@MAGNITUDES
def test_every_step_of_the_lower_bounds(bits):
    for seed in SEEDS:
        graph, pairs, optima = forest_case(bits, seed)
        for k in 1, wanted(pairs, seed):
            steps = bound_steps(as_instance(graph, pairs, k), lambda: np.inf, Context())
            assert 0 < max(bound for bound, _, _ in steps) <= optima[k]


@MAGNITUDES
@pytest.mark.parametrize("solver", RIDE_SOLVERS.targets)
def test_tours(solver, bits):
    """A tour repeats edges, so it may be longer than 2^53; then it must not be called optimal."""
    for seed in SEEDS:
        rng = np.random.default_rng([bits, seed])
        graph, capacity = connected_graph(rng, bits), 1 + seed % 2
        requests = rng.integers(len(graph), size=(3, 2)).tolist()
        distance = dict(nx.all_pairs_dijkstra_path_length(graph))

        def length(stops, requests=requests, distance=distance):
            nodes = [0, *(requests[request][end] for request, end in stops), 0]
            return sum(distance[u][v] for u, v in itertools.pairwise(nodes))

        optimum = min(map(length, feasible_orders(len(requests), capacity)))
        tour = kforest.solve_dial_a_ride(graph, requests, capacity, 0, solver)
        driven = length([(request, action == "dropoff") for request, action in tour.stops])
        assert_sound(tour, driven, optimum)
        assert tour.length == driven or driven > 2**53
        assert tour.status == "optimal" or solver != "exact" or driven >= 2**53


@functools.cache
def feasible_orders(requests, capacity):
    stops = list(itertools.product(range(requests), (0, 1)))
    return [
        order
        for order in itertools.permutations(stops)
        if all(order.index((each, 0)) < order.index((each, 1)) for each in range(requests))
        and max(itertools.accumulate(1 - 2 * end for _, end in order)) <= capacity
    ]


@MAGNITUDES
@pytest.mark.parametrize("large", ["cost", "profit"])
@pytest.mark.parametrize("oracle", ORACLES.targets)
def test_dense_subgraphs(oracle, large, bits):
    for seed in SEEDS[: 1 if oracle == "lp" else None]:  # its programs are slow
        rng = np.random.default_rng([bits, seed])
        graph = connected_graph(rng, bits)
        costs = {node: near(rng, bits if large == "cost" else 0) for node in graph}
        nx.set_node_attributes(graph, costs, "cost")
        for u, v, weight in graph.edges(data="weight"):
            graph[u][v]["profit"] = weight if large == "profit" else 1 + weight % 2

        def profit(nodes, graph=graph):
            edges = graph.edges(data="profit")
            return sum(value for u, v, value in edges if u in nodes and v in nodes)

        target = profit(range(4)) + 1  # one more than some nodes have
        subsets = (each for size in graph for each in itertools.combinations(graph, size + 1))
        optimum = min(sum(map(costs.get, each)) for each in subsets if profit(each) >= target)
        found = kforest.solve_dense_subgraph(graph, target, oracle)
        assert found.profit == profit(found.nodes) >= target
        assert found.cost == sum(map(costs.get, found.nodes))
        assert found.cost >= optimum
        assert found.status != "optimal" or found.cost == optimum
