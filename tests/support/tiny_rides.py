"""Tiny seeded Dial-a-Ride instances, with a replay and an optimum that use networkx alone."""

import math
from itertools import pairwise

import networkx as nx
import numpy as np

from kforest.dial_a_ride.instance import RideInstance
from kforest.graph.graph import Graph
from tests.support.tiny import WEIGHTS


def tiny_rides(seed, weights="integer", nodes=8, chords=4, requests=4):
    """A random tree plus chords. Requests often repeat, share nodes or stay where they are."""
    rng = np.random.default_rng(seed)
    tree = [(node, rng.integers(node)) for node in range(1, nodes)]
    ends = np.vstack((tree, rng.integers(0, nodes, (chords, 2))))
    graph = Graph.from_edges(nodes, ends, WEIGHTS[weights](rng, len(ends)))
    capacity, depot = int(rng.integers(1, requests + 1)), int(rng.integers(nodes))
    return RideInstance(graph, rng.integers(0, nodes, (requests, 2)), capacity, depot)


def as_networkx(graph):
    result = nx.empty_graph(graph.n)
    edges = zip(graph.ends().tolist(), graph.weights.tolist(), strict=True)
    result.add_weighted_edges_from((u, v, weight) for (u, v), weight in edges)
    return result


def replay(graph, requests, capacity, depot, stops):
    """The length of a tour in the public form, which must be feasible."""
    aboard, delivered, nodes = set(), [], [depot]
    for request, action in stops:
        if action == "pickup":
            aboard.add(request)
        else:
            aboard.remove(request)
            delivered.append(request)
        assert len(aboard) <= capacity
        nodes.append(requests[request][action == "dropoff"])
    assert sorted(delivered) == list(range(len(requests)))
    assert len(stops) == 2 * len(requests)
    return sum(nx.dijkstra_path_length(graph, u, v) for u, v in pairwise([*nodes, depot]))


def shortest_tour(instance):
    """The optimal length, by trying every feasible order of the stops."""
    distance = dict(nx.all_pairs_dijkstra_path_length(as_networkx(instance.graph)))
    requests = instance.requests.tolist()

    def finish(here, waiting, aboard):
        best = math.inf if waiting or aboard else distance[here][instance.depot]
        for request in aboard | (waiting if len(aboard) < instance.capacity else set()):
            node = requests[request][request in aboard]
            rest = finish(node, waiting - {request}, aboard ^ {request})
            best = min(best, distance[here][node] + rest)
        return best

    return finish(instance.depot, set(range(len(requests))), set())
