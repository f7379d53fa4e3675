"""The star reduction of Hajiaghayi and Jain: the optimum is the fewest nodes that span k pairs.

Some of the stars take their pairs from projective planes, which are dense and have no 4-cycle.
"""

import math
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from ..core.errors import InputError
from ..core.validation import require_choice, require_number
from ..labelled import LabelledInstance
from .builder import InstanceBuilder, Link, bipartite_pairs, least_cost, square_free_pairs
from .sampling import (
    LIMITS,
    clique_nodes,
    distinct_pairs,
    pair_count,
    require_count,
    require_size,
    streams,
)

_HARDEST_LOG_DENSITY = math.sqrt(2) - 1
_PLANT_FACTOR = 2  # with less, random sets of these sizes are as dense as the plant


@dataclass(frozen=True)
class Star:
    """The pairs are a projective plane of order `host`, and apart from it a planted graph.

    That is K(size, size) or the plane of order `size`, and k is its number of edges.
    """

    planted: str = "plane"
    size: int = 3
    host: int = 11

    def __post_init__(self) -> None:
        require_choice("planted graph", self.planted, ("plane", "biclique"))
        require_prime("host", self.host)
        require_count("size", self.size, 1)
        if self.planted == "plane":
            require_prime("size", self.size)
        planted = incidence_count(self.size) if self.planted == "plane" else self.size**2
        require_size(self, pairs=planted + incidence_count(self.host))

    def generate(self, seed: int) -> LabelledInstance:
        is_plane = self.planted == "plane"
        side = point_count(self.size) if is_plane else self.size
        host_side = point_count(self.host)
        builder, plant, rest = _star(2 * side, 2 * host_side)
        left, right = plant[:side], plant[side:]
        builder.pairs += incidences(self.size, left, right) if is_plane else product(left, right)
        k = len(builder.pairs)
        builder.pairs += incidences(self.host, rest[:host_side], rest[host_side:])
        most_pairs = square_free_pairs if is_plane else bipartite_pairs
        return builder.finish(k, least_cost(k, 0, most_pairs, lambda _: math.inf), seed)


@dataclass(frozen=True)
class CliqueStar:
    """The pairs are a clique K(size) beside a denser K(size, size); k is the clique's edges."""

    size: int = 6

    def __post_init__(self) -> None:
        size = require_count("size", self.size, 2)
        require_size(self, pairs=pair_count(size) + size**2)

    def generate(self, seed: int) -> LabelledInstance:
        builder, clique, rest = _star(self.size, 2 * self.size)
        builder.pairs += combinations(clique, 2)
        k = len(builder.pairs)
        builder.pairs += product(rest[: self.size], rest[self.size :])
        return builder.finish(k, clique_nodes(k), seed)


@dataclass(frozen=True)
class LogDensityStar:
    """The pairs are a random graph on n leaves, in which a regular graph on `size` of them hides.

    k is the number of planted pairs. By default the mean degree is n^α and the plant has n^α nodes
    of degree 2 · size^α, for α = √2 − 1. Both graphs then have the log-density α, up to that factor
    2, and α is where Chlamtáč, Dinitz and Krauthgamer's ratio n^(α(1−α)/(1+α)) is worst.
    """

    n: int = 2_000
    degree: float | None = None
    size: int | None = None
    planted_degree: int | None = None

    def __post_init__(self) -> None:
        require_size(self, nodes=require_count("n", self.n, 4) + 1)
        if self.degree is not None:
            require_number("degree", self.degree, 0, self.n - 1, positive=True)
        if self.size is not None:
            require_count("size", self.size, 4)
        if self.planted_degree is not None:
            require_count("planted_degree", self.planted_degree, 3)
        degree, size, planted_degree = self._settings()
        if not planted_degree < size <= self.n or size * planted_degree % 2:
            raise InputError(
                f"no plant of size {size} and planted_degree {planted_degree} fits: "
                f"planted_degree < size <= n = {self.n} must hold, and their product be even"
            )
        require_size(self, pairs=(self.n * degree + size * planted_degree) / 2)

    def generate(self, seed: int) -> LabelledInstance:
        from .random_families import regular_graph  # only this star needs networkx and scipy

        degree, size, planted_degree = self._settings()
        _, for_host, for_plant = streams(seed, 3)  # the first one shuffles the nodes
        host = distinct_pairs(self.n, round(self.n * degree / 2), for_host)
        # A planted node loses as many other pairs as it gains, so its degree does not give it away.
        ends_in_plant = (host < size).sum(axis=1)
        survives = for_host.random(len(host)) >= planted_degree / degree
        host = host[(ends_in_plant == 0) | ((ends_in_plant == 1) & survives)]
        plant = regular_graph(size, planted_degree, for_plant).ends()
        builder, planted, others = _star(size, self.n - size)
        builder.pairs += map(tuple, np.array(planted + others)[np.vstack((plant, host))].tolist())
        return builder.finish(len(plant), clique_nodes(len(plant)), seed)

    def _settings(self) -> tuple[float, int, int]:
        """The degree, the size and the planted degree, with their defaults filled in."""
        threshold = math.pow(self.n, _HARDEST_LOG_DENSITY)
        size = self.size or 2 * max(2, round(threshold / 2))  # even, so that any degree fits
        planted_degree = min(size - 1, round(_PLANT_FACTOR * size**_HARDEST_LOG_DENSITY))
        return self.degree or threshold, size, self.planted_degree or planted_degree


def _star(planted: int, others: int) -> tuple[InstanceBuilder, list[int], list[int]]:
    """A star, the leaves that its planted solution connects, and its other leaves."""
    builder = InstanceBuilder()
    hub, leaves = builder.node(0), builder.arc(0, planted + others, 0, 1)
    builder.solution += builder.attach(hub, leaves)[:planted]
    return builder, leaves[:planted], leaves[planted:]


def require_prime(name: str, value: object) -> None:
    order = require_count(name, value, 2)
    if incidence_count(order) > LIMITS["pairs"]:
        raise InputError(
            f"{name} = {order} would give {incidence_count(order):,} pairs; "
            f"a generated instance has at most {LIMITS['pairs']:,}"
        )
    if any(order % divisor == 0 for divisor in range(2, math.isqrt(order) + 1)):
        cause = f"{name} is the order of a projective plane and must be prime"
        raise InputError(f"{cause}, not {order}")


def point_count(order: int) -> int:
    """The plane has as many lines as points."""
    return order * order + order + 1


def incidence_count(order: int) -> int:
    return point_count(order) * (order + 1)


def incidences(order: int, points: list[int], lines: list[int]) -> list[Link]:
    """Each of the given points with each line through it, in the plane of a prime order."""
    field = range(order)
    vectors = np.array([*product([1], field, field), *product([0], [1], field), (0, 0, 1)])
    return [
        (point, lines[line])
        for point, vector in zip(points, vectors, strict=True)
        for line in np.flatnonzero(vectors @ vector % order == 0)
    ]
