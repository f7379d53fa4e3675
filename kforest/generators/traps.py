"""Families built to mislead particular algorithms.

Most set something beside a dumbbell that the algorithm prefers, at a higher cost.
"""

import math
from dataclasses import dataclass
from itertools import combinations, pairwise, product

from ..labelled import LabelledInstance
from .builder import InstanceBuilder, bipartite_pairs, decoy_cost, least_cost, square_free_pairs
from .dumbbells import add_dumbbell, add_leaves
from .sampling import clique_nodes, pair_count, require_count, require_size, streams
from .stars import incidence_count, incidences, point_count, require_prime


@dataclass(frozen=True)
class SqrtNTrap:
    """A one-edge dumbbell hidden among a² matched leaves per hub, beside a² one-edge decoys."""

    a: int = 5

    def __post_init__(self) -> None:
        a = require_count("a", self.a, 1)
        require_size(self, nodes=4 * a**2 + 2 * a + 2)

    def generate(self, seed: int) -> LabelledInstance:
        builder, k = InstanceBuilder(), self.a**2
        left, right = add_dumbbell(builder, self.a, 1)
        builder.pairs += product(left.core, right.core)
        builder.pairs += zip(
            add_leaves(builder, left.hub, k), add_leaves(builder, right.hub, k), strict=True
        )
        builder.decoys(k, 1)
        return builder.finish(k, least_cost(k, 1, bipartite_pairs, decoy_cost(k, 1)), seed)


@dataclass(frozen=True)
class SqrtKTrap:
    """A projective plane across a long dumbbell, beside k one-edge decoys."""

    order: int = 7

    def __post_init__(self) -> None:
        require_prime("order", self.order)
        require_size(self, nodes=4 * point_count(self.order) + 1 + 2 * incidence_count(self.order))

    def generate(self, seed: int) -> LabelledInstance:
        builder, side = InstanceBuilder(), point_count(self.order)
        left, right = add_dumbbell(builder, side, 2 * side)
        builder.pairs += incidences(self.order, left.core, right.core)
        k = len(builder.pairs)
        builder.decoys(k, 1)
        bound = least_cost(k, 2 * side, square_free_pairs, decoy_cost(k, 1))
        return builder.finish(k, bound, seed)


@dataclass(frozen=True)
class GuptaTrap:
    """A dumbbell with sparse regular pairs, and brooms of about √k pairs on both of its hubs.

    Any √k pairs are cheaper on a broom than across the bridge, which misleads the √k algorithm.
    The brooms are also nearer than the other hub, so the √n algorithm's trees grow into them first.
    At degree a^(1/3), √k pairs of the dumbbell serve few others in passing. A lower degree would
    give a smaller k, and a higher one would need shorter brooms.
    """

    a: int = 27

    def __post_init__(self) -> None:
        a = require_count("a", self.a, 2)
        _, brooms, handle = self._shape()
        require_size(self, nodes=4 * a + 1 + 2 * brooms * (handle + brooms))

    def _shape(self) -> tuple[int, int, int]:
        """Pairs per leaf, brooms per hub (also leaves per broom), and edges per handle."""
        degree = round(math.cbrt(self.a))
        return degree, math.isqrt(self.a * degree - 1) + 1, 3 * self.a // 5

    def generate(self, seed: int) -> LabelledInstance:
        builder, (degree, brooms, handle) = InstanceBuilder(), self._shape()
        k, bridge = self.a * degree, 2 * self.a
        left, right = add_dumbbell(builder, self.a, bridge)
        for shift in streams(seed, 2)[1].choice(self.a, degree, replace=False):
            builder.pairs += zip(left.core, right.core[shift:] + right.core[:shift], strict=True)
        for hub in left.hub, right.hub:
            for head in builder.arc(builder.points[hub], brooms, 0.69, 0.81):
                builder.path(hub, head, handle)
                leaves = add_leaves(builder, head, brooms)
                builder.pairs += product([hub], leaves)
        bound = least_cost(
            k,
            bridge,
            lambda leaves: leaves // 2 * degree,
            lambda pairs: pairs + handle * math.ceil(pairs / brooms),
        )
        return builder.finish(k, bound, seed)


@dataclass(frozen=True)
class DknTrap:
    """A dumbbell beside a spider whose tips, all paired, are as far apart as its leaves.

    The spider holds k pairs on fewer terminals, but each of them costs a whole `leg`.
    """

    a: int = 5
    leg: int = 2
    n: int | None = None

    def __post_init__(self) -> None:
        require_count("a", self.a, 1)
        require_count("leg", self.leg, 2)
        if self.n is not None:
            require_count("n", self.n, 1)
        tips = clique_nodes(self.a**2)
        nodes = 2 * self.a + (2 + tips) * self.leg
        require_size(self, nodes=max(nodes, self.n or 0), pairs=self.a**2 + pair_count(tips))

    def generate(self, seed: int) -> LabelledInstance:
        builder, k, length = InstanceBuilder(), self.a**2, 2 * self.leg - 2
        left, right = add_dumbbell(builder, self.a, length)
        builder.pairs += product(left.core, right.core)
        body, tips = builder.node(-2j), builder.arc(-2j, clique_nodes(k), 0, 1)
        for tip in tips:
            builder.path(body, tip, self.leg)
        builder.pairs += combinations(tips, 2)
        builder.pad(left.hub, self.n)
        bound = least_cost(k, length, bipartite_pairs, lambda pairs: self.leg * clique_nodes(pairs))
        return builder.finish(k, bound, seed)


@dataclass(frozen=True)
class Cycle:
    """One pair, across the edge that `maximal_forest` leaves out. The seed has no effect."""

    n: int = 50

    def __post_init__(self) -> None:
        require_size(self, nodes=require_count("n", self.n, 3))

    def generate(self, seed: int) -> LabelledInstance:
        builder = InstanceBuilder()
        ring = builder.arc(0, self.n, 0, 1)
        builder.edges += pairwise([*ring, ring[0]])
        builder.pairs = builder.solution = [(ring[-2], ring[-1])]
        return builder.finish(k=1, lower_bound=1, shuffle_seed=None)
