"""Families made of a random graph, random weights and a demand model."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import networkx as nx
import numpy as np
from numpy.random import Generator
from scipy.spatial import KDTree

from ..core.arrays import Floats, Ints
from ..core.errors import InputError
from ..core.validation import require_bool, require_choice, require_number, round_up_share
from ..graph.graph import Graph
from ..labelled import LabelledInstance
from .sampling import (
    DEMAND_MODELS,
    distinct_pairs,
    draw_pairs,
    largest_component,
    pair_count,
    require_count,
    require_size,
    streams,
)

Drawn = tuple[Graph, Floats | None]  # a graph, and its nodes' positions if it has a natural drawing

_DEFAULT_PAIRS = 20
_REAL_STEPS = 1000  # real weights are whole thousandths
_LARGEST_REAL_WEIGHT = 10**12  # above it floats cannot tell thousandths apart


@dataclass(frozen=True)
class RandomFamily(ABC):
    """Weights are uniform from 1 to `max_weight` or n^weight_exponent: integers, or thousandths."""

    n: int = 50
    pairs: int = _DEFAULT_PAIRS
    demands: str = "uniform"
    max_weight: int = 1
    weight_exponent: float = 0.0
    real_weights: bool = field(default=False, kw_only=True)
    pairs_per_node: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        require_size(self, nodes=require_count("n", self.n, 2))
        self._check_pairs()
        self._check_weights()

    def _check_pairs(self) -> None:
        require_count("pairs", self.pairs)
        if self.pairs_per_node is not None:
            require_number("pairs_per_node", self.pairs_per_node, 0, (self.n - 1) / 2)
            if self.pairs != _DEFAULT_PAIRS:
                raise InputError("give pairs or pairs_per_node, not both")
        require_size(self, pairs=self._pair_count())
        if self._pair_count() > (most := pair_count(self.n)):
            raise InputError(f"pairs = {self.pairs}, but {self.n} nodes make only {most}")
        require_choice("demand model", self.demands, DEMAND_MODELS)

    def _check_weights(self) -> None:
        require_count("max_weight", self.max_weight, 1)
        if require_number("weight_exponent", self.weight_exponent, 0, 2) and self.max_weight > 1:
            raise InputError("give max_weight or weight_exponent, not both")
        require_bool("real_weights", self.real_weights)
        if self.real_weights and self._heaviest() > _LARGEST_REAL_WEIGHT:
            raise InputError(f"real_weights needs weights of at most {_LARGEST_REAL_WEIGHT:.0e}")

    @abstractmethod
    def draw_graph(self, n: int, rng: Generator) -> Drawn:
        """A connected graph with unit weights. It must be fast enough for a million nodes."""

    def generate(self, seed: int) -> LabelledInstance:
        # With separate streams, changing the weights or the demands leaves the graph as it was.
        for_graph, for_weights, for_demands = streams(seed, 3)
        graph, positions = self.draw_graph(self.n, for_graph)
        pairs = draw_pairs(self.demands, graph, self._pair_count(), for_demands)
        graph = graph.with_weights(self._weights(graph.m, for_weights))
        return LabelledInstance(graph, range(graph.n), pairs, positions=positions)

    def _pair_count(self) -> int:
        if self.pairs_per_node is None:
            return self.pairs
        # A plain product would round 0.07 of 100 nodes up to 8.
        return round_up_share(float(self.pairs_per_node), self.n)

    def _heaviest(self) -> float:
        return max(self.max_weight, math.pow(self.n, self.weight_exponent))

    def _weights(self, count: int, rng: Generator) -> Floats:
        steps = _REAL_STEPS if self.real_weights else 1
        most = math.floor(self._heaviest() * steps + 1e-9)  # 1000^(1/3) is a little below 10
        return rng.integers(steps, most + 1, count) / steps


@dataclass(frozen=True)
class Grid(RandomFamily):
    """Rows of ⌈√n⌉ nodes; the last row may be shorter."""

    def draw_graph(self, n: int, rng: Generator) -> Drawn:
        width = math.isqrt(n - 1) + 1
        nodes = np.arange(n)
        across, down = nodes[:-1][nodes[1:] % width > 0], nodes[:-width]
        ends = np.hstack(([across, across + 1], [down, down + width])).T
        positions = np.column_stack((nodes % width, nodes // width)).astype(np.float64)
        return Graph.from_edges(n, ends), positions


@dataclass(frozen=True)
class ErdosRenyi(RandomFamily):
    """G(n, m), with one more edge from each small component to a random node of the largest."""

    degree: float = 3.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_number("degree", self.degree, 0, self.n - 1)
        require_size(self, edges=self.n * self.degree / 2)

    def draw_graph(self, n: int, rng: Generator) -> Drawn:
        graph = Graph.from_edges(n, distinct_pairs(n, round(n * self.degree / 2), rng))
        largest = largest_component(graph)
        firsts = np.setdiff1d(np.unique(graph.components, return_index=True)[1], largest)
        links = np.column_stack((firsts, rng.choice(largest, len(firsts))))
        return Graph.from_edges(n, np.vstack((graph.ends(), links))), None


@dataclass(frozen=True)
class Geometric(RandomFamily):
    """Close points of the unit square, with each small component's shortest link to the largest."""

    degree: float = 6.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_number("degree", self.degree, positive=True)
        require_size(self, edges=self.n * min(self.degree, self.n - 1) / 2)

    def draw_graph(self, n: int, rng: Generator) -> Drawn:
        points = rng.random((n, 2))
        radius = math.sqrt(self.degree / (math.pi * n))
        graph = Graph.from_edges(n, KDTree(points).query_pairs(radius, output_type="ndarray"))
        largest = largest_component(graph)
        others = np.setdiff1d(np.arange(n), largest)
        gaps, nearest = KDTree(points[largest]).query(points[others])
        order = np.argsort(gaps, kind="stable")
        closest = order[np.unique(graph.components[others[order]], return_index=True)[1]]
        links = np.column_stack((others[closest], largest[nearest[closest]]))
        return Graph.from_edges(n, np.vstack((graph.ends(), links))), points


@dataclass(frozen=True)
class Regular(RandomFamily):
    """A random graph in which every node has the same degree."""

    degree: int = 4

    def __post_init__(self) -> None:
        super().__post_init__()
        if require_count("degree", self.degree, 3) >= self.n or self.n * self.degree % 2:
            raise InputError(
                f"no {self.degree}-regular graph has {self.n} nodes: the degree must be below n, "
                "and n · degree even"
            )
        require_size(self, edges=self.n * self.degree / 2)

    def draw_graph(self, n: int, rng: Generator) -> Drawn:
        return regular_graph(n, self.degree, rng), None


@dataclass(frozen=True)
class Preferential(RandomFamily):
    """Barabási and Albert's model: a new node prefers neighbours of high degree."""

    degree: int = 4

    def __post_init__(self) -> None:
        super().__post_init__()
        if require_count("degree", self.degree, 2) % 2 or self.degree >= 2 * self.n:
            raise InputError("degree must be even and below 2n: each node brings degree / 2 edges")
        require_size(self, edges=(self.n - self.degree // 2) * self.degree / 2)

    def draw_graph(self, n: int, rng: Generator) -> Drawn:
        graph = nx.barabasi_albert_graph(n, self.degree // 2, _seed(rng))
        return Graph.from_edges(n, list(graph.edges)), None


@dataclass(frozen=True)
class Tree(RandomFamily):
    """A labelled tree, drawn uniformly."""

    def draw_graph(self, n: int, rng: Generator) -> Drawn:
        tree = nx.random_labeled_tree(n, seed=_seed(rng))
        return Graph.from_edges(n, list(tree.edges)), None


@dataclass(frozen=True)
class LongSparse(RandomFamily):
    """Each node joins one of the `width` before it; a quarter of them draw a second time."""

    width: int = 3

    def __post_init__(self) -> None:
        super().__post_init__()
        require_count("width", self.width, 1)

    def draw_graph(self, n: int, rng: Generator) -> Drawn:
        nodes = np.arange(1, n)
        later = np.concatenate((nodes, rng.choice(nodes, n // 4, replace=False)))
        earlier = later - rng.integers(1, np.minimum(later, self.width) + 1)
        return Graph.from_edges(n, np.column_stack((earlier, later))), None


def regular_graph(n: int, degree: int, rng: Generator) -> Graph:
    """Drawn again until it is connected, which from degree 3 on is nearly always at once."""
    while True:
        if n < 100 * degree:
            ends = np.array(nx.random_regular_graph(degree, n, seed=_seed(rng)).edges)
        else:  # networkx needs half a minute for a million nodes
            ends = _pair_stubs(n, degree, rng)
        graph = Graph.from_edges(n, ends)
        if not graph.components.any():
            return graph


def _pair_stubs(n: int, degree: int, rng: Generator) -> Ints:
    """The pairing model; loops and repeats are dealt again together with some good edges."""
    ends = rng.permutation(np.repeat(np.arange(n), degree)).reshape(-1, 2)
    while True:
        ends.sort(axis=1)
        bad = np.ones(len(ends), dtype=bool)
        bad[np.unique(ends[:, 0] * n + ends[:, 1], return_index=True)[1]] = False
        bad |= ends[:, 0] == ends[:, 1]
        if not bad.any():
            return ends
        bad[rng.integers(len(ends), size=3 * bad.sum())] = True
        ends[bad] = rng.permutation(ends[bad].ravel()).reshape(-1, 2)


def _seed(rng: Generator) -> int:
    return int(rng.integers(2**32))
