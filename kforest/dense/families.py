"""Seeded instances of Min-Cost ℓ-Edge-Profit Subgraph."""

from dataclasses import asdict, dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.random import Generator

from ..core.arrays import Ints
from ..core.errors import InputError
from ..core.registry import Registry
from ..core.validation import require_number
from ..generators import stars
from ..generators.sampling import (
    distinct_pairs,
    pair_count,
    require_count,
    require_size,
    streams,
    without_repeats,
)
from ..labelled import LabelledInstance
from .problem import ProfitGraph


class Generated(NamedTuple):
    problem: ProfitGraph
    target: float | None = None  # the family's own
    planted: Ints | None = None  # nodes that reach that target
    proved_optimal: bool = False


class DenseFamily(Protocol):
    def generate(self, seed: int) -> Generated: ...


@dataclass(frozen=True)
class Random:
    """G(n, m) of average degree `degree`, with integer costs and profits from 1 to their maxima."""

    n: int = 20
    degree: float = 4
    max_cost: int = 1
    max_profit: int = 1

    def __post_init__(self) -> None:
        require_number("degree", self.degree, 0, require_count("n", self.n, 2) - 1)
        require_count("max_cost", self.max_cost, 1)
        require_count("max_profit", self.max_profit, 1)
        require_size(self, nodes=self.n, edges=self.n * self.degree / 2)

    def generate(self, seed: int) -> Generated:
        shape, values = streams(seed, 2)
        return Generated(self._with_values(self._edges(shape), values))

    def _edges(self, rng: Generator) -> Ints:
        return distinct_pairs(self.n, round(self.n * self.degree / 2), rng)

    def _with_values(self, ends: Ints, rng: Generator) -> ProfitGraph:
        costs = rng.integers(self.max_cost, size=self.n) + 1
        profits = rng.integers(self.max_profit, size=len(ends)) + 1
        return ProfitGraph.from_edges(costs, ends, profits)


@dataclass(frozen=True)
class PlantedSubgraph(Random):
    """`Random`, with a share `fill` of the pairs of `size` nodes joined. They set the target."""

    size: int = 6
    fill: float = 0.7

    def __post_init__(self) -> None:
        super().__post_init__()
        require_number("fill", self.fill, 0, 1)
        if require_count("size", self.size, 2) > self.n:
            raise InputError(f"size must be at most n = {self.n}, not {self.size}")
        require_size(self, edges=self.n * self.degree / 2 + self.fill * pair_count(self.size))

    def generate(self, seed: int) -> Generated:
        shape, values, plant = streams(seed, 3)
        nodes = plant.choice(self.n, self.size, replace=False)
        dense = nodes[distinct_pairs(self.size, round(self.fill * pair_count(self.size)), plant)]
        ends = without_repeats(np.concatenate((self._edges(shape), dense)))
        problem = self._with_values(ends, values)
        return Generated(problem, problem.profit(nodes), np.sort(nodes))


@dataclass(frozen=True)
class TwoCosts:
    """What the LH case asks: a quarter of the nodes cost `cost` and face the rest, which cost 1.

    Edges are drawn with repeats, which add up to profits.
    """

    n: int = 20
    degree: float = 4
    cost: float = 4

    def __post_init__(self) -> None:
        require_number("degree", self.degree, 0, require_count("n", self.n, 4) - 1)
        require_number("cost", self.cost, 0, 1e100)
        require_size(self, nodes=self.n, edges=self.n * self.degree / 2)

    def generate(self, seed: int) -> Generated:
        (rng,), costly = streams(seed, 1), self.n // 4
        ends = rng.integers((0, costly), (costly, self.n), (round(self.n * self.degree / 2), 2))
        costs = np.where(np.arange(self.n) < costly, self.cost, 1)
        return Generated(ProfitGraph.from_edges(costs, ends))


@dataclass(frozen=True)
class Planes:
    """The pairs of the k-forest family `star`, as a graph of their own."""

    planted: str = "plane"
    size: int = 3
    host: int = 11

    def __post_init__(self) -> None:
        stars.Star(self.planted, self.size, self.host)

    def generate(self, seed: int) -> Generated:
        return _demand_graph(stars.Star(self.planted, self.size, self.host).generate(seed))


@dataclass(frozen=True)
class LogDensity:
    """The pairs of the k-forest family `log_density_star`, as a graph of their own."""

    n: int = stars.LogDensityStar.n
    degree: float | None = None
    size: int | None = None
    planted_degree: int | None = None

    def __post_init__(self) -> None:
        stars.LogDensityStar(**asdict(self))

    def generate(self, seed: int) -> Generated:
        return _demand_graph(stars.LogDensityStar(**asdict(self)).generate(seed))


def _demand_graph(star: LabelledInstance) -> Generated:
    """Undoes the star reduction: buying a leaf's edge is choosing the leaf."""
    assert star.planted is not None
    leaves, ends = np.unique(star.pairs, return_inverse=True)
    planted = np.flatnonzero(np.isin(leaves, star.planted.edges))
    problem = ProfitGraph.from_edges(np.ones(len(leaves)), ends)
    return Generated(problem, star.k, planted, star.planted.proved_optimal)


FAMILIES: Registry[DenseFamily] = Registry(
    "family",
    {
        "random": f"{__name__}:Random",
        "planted": f"{__name__}:PlantedSubgraph",
        "two_costs": f"{__name__}:TwoCosts",
        "planes": f"{__name__}:Planes",
        "log_density": f"{__name__}:LogDensity",
    },
)
