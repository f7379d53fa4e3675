"""A solver of your own, in Python."""

from dataclasses import dataclass
from itertools import pairwise

import networkx as nx

import kforest


@dataclass(frozen=True)
class NearestPairs:
    """Joins the k nearest pairs by shortest paths. A bought edge costs `reuse` times its weight."""

    reuse: float = 0.0

    def solve(self, instance: kforest.Instance, context: kforest.Context) -> kforest.Answer:
        graph = nx.empty_graph(instance.graph.n)
        for (u, v), weight in zip(
            instance.graph.ends().tolist(), instance.graph.weights.tolist(), strict=True
        ):
            graph.add_edge(u, v, weight=weight)
        pairs = [(s, t) for s, t in instance.pairs.tolist() if nx.has_path(graph, s, t)]
        pairs.sort(key=lambda pair: nx.dijkstra_path_length(graph, *pair))
        bought = nx.Graph()
        for s, t in pairs[: instance.k]:
            for u, v in pairwise(nx.dijkstra_path(graph, s, t)):
                if not bought.has_edge(u, v):
                    bought.add_edge(u, v)
                    graph[u][v]["weight"] *= self.reuse
        return kforest.Answer(list(bought.edges), stats={"nodes": len(bought)})
