"""A generator of your own."""

import random
from dataclasses import dataclass

import networkx as nx

import kforest


@dataclass(frozen=True)
class SmallWorld:
    """A ring lattice with rewired edges, and random pairs."""

    n: int = 20
    rewiring: float = 0.1
    pairs: int = 6

    def generate(self, seed: int) -> kforest.LabelledInstance:
        rng = random.Random(seed)
        graph = nx.connected_watts_strogatz_graph(self.n, 4, self.rewiring, seed=rng)
        demands = [rng.sample(range(self.n), 2) for _ in range(self.pairs)]
        return kforest.LabelledInstance.from_networkx(graph, demands)
