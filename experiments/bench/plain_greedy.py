"""The greedy baseline as one would write it with networkx: the yardstick for `greedy`."""

import itertools

import networkx as nx

from kforest.instance import Instance


def plain_greedy(instance: Instance) -> float:
    """The cost of buying the cheapest pair k times, pricing every waiting pair in every round."""
    instance = instance.proper()
    graph: nx.Graph[int] = nx.Graph()
    edges = zip(instance.graph.ends().tolist(), instance.graph.weights.tolist(), strict=True)
    graph.add_weighted_edges_from((u, v, weight) for (u, v), weight in edges)
    waiting, cost = instance.pairs.tolist(), 0.0
    for _ in range(instance.k):
        routes = [nx.bidirectional_dijkstra(graph, u, v) for u, v in waiting]
        cheapest = min(range(len(routes)), key=lambda pair: routes[pair][0])
        price, path = routes[cheapest]
        for u, v in itertools.pairwise(path):
            graph[u][v]["weight"] = 0.0
        cost += price
        del waiting[cheapest]
    return cost
