"""Instance families for Dial-a-Ride: the random k-forest families, and two adversaries."""

import dataclasses
from dataclasses import dataclass
from itertools import product

import numpy as np

from ..core.arrays import frozen_ints
from ..core.registry import Registry
from ..generators import random_families
from ..generators.builder import InstanceBuilder
from ..generators.dumbbells import add_dumbbell
from ..generators.families import Family
from ..generators.sampling import require_count, require_size, streams
from ..graph.graph import Graph
from ..labelled import LabelledInstance

RIDE_FAMILIES: Registry[Family] = Registry(
    "Dial-a-Ride family",
    {
        "grid": f"{__name__}:DirectedGrid",
        "erdos_renyi": f"{__name__}:DirectedErdosRenyi",
        "geometric": f"{__name__}:DirectedGeometric",
        "regular": f"{__name__}:DirectedRegular",
        "preferential": f"{__name__}:DirectedPreferential",
        "tree": f"{__name__}:DirectedTree",
        "long_sparse": f"{__name__}:DirectedLongSparse",
        "shuttle": f"{__name__}:Shuttle",
        "crossing": f"{__name__}:Crossing",
    },
)


class Directed(random_families.RandomFamily):
    """The k-forest family's graph and pairs, with a coin for each request's direction.

    A demand model may list the lower node or the hub first, and all rides would go one way.
    """

    def generate(self, seed: int) -> LabelledInstance:
        generated = super().generate(seed)
        pairs = generated.pairs
        turned = streams(seed, 4)[3].random((len(pairs), 1)) < 0.5  # the family uses streams 0-2
        requests = frozen_ints(np.where(turned, pairs[:, ::-1], pairs))
        return dataclasses.replace(generated, pairs=requests)


class DirectedGrid(Directed, random_families.Grid): ...


class DirectedErdosRenyi(Directed, random_families.ErdosRenyi): ...


class DirectedGeometric(Directed, random_families.Geometric): ...


class DirectedRegular(Directed, random_families.Regular): ...


class DirectedPreferential(Directed, random_families.Preferential): ...


class DirectedTree(Directed, random_families.Tree): ...


class DirectedLongSparse(Directed, random_families.LongSparse): ...


@dataclass(frozen=True)
class Shuttle:
    """`pairs` requests from the depot to the far end of a path: against `one_at_a_time`.

    The optimum at capacity κ is 2 · length · ⌈pairs / κ⌉; that solver pays 2 · length · pairs.
    """

    pairs: int = 12
    length: int = 5

    def __post_init__(self) -> None:
        require_count("pairs", self.pairs)
        require_count("length", self.length, 1)
        require_size(self, nodes=self.length + 1, pairs=self.pairs)

    def generate(self, seed: int) -> LabelledInstance:
        builder = InstanceBuilder()
        depot, far = builder.node(0), builder.node(1)
        builder.path(depot, far, self.length)
        builder.pairs += [(depot, far)] * self.pairs
        return _as_rides(builder, depot, seed)


@dataclass(frozen=True)
class Crossing:
    """All a² requests from the left leaves of a dumbbell to its right ones, from the left hub.

    Against `charikar_raghavachari`: at capacity κ = length² <= a, it loads at one leaf and unloads
    at κ, for Ω(a²) in all. Loading and unloading at √κ leaves each costs O(a² / √κ).
    """

    a: int = 4
    length: int = 2

    def __post_init__(self) -> None:
        require_count("a", self.a, 1)
        require_count("length", self.length, 1)
        require_size(self, nodes=2 * self.a + self.length + 1, pairs=self.a**2)

    def generate(self, seed: int) -> LabelledInstance:
        builder = InstanceBuilder()
        left, right = add_dumbbell(builder, self.a, self.length)
        builder.pairs += product(left.core, right.core)
        return _as_rides(builder, left.hub, seed)


def _as_rides(builder: InstanceBuilder, depot: int, seed: int) -> LabelledInstance:
    """The seed shuffles the requests, so that their order gives nothing away."""
    points = np.array(builder.points, dtype=np.complex128)
    requests = streams(seed, 1)[0].permutation(np.reshape(builder.pairs, (-1, 2)))
    graph = Graph.from_edges(len(points), builder.edges)
    positions = np.column_stack((points.real, points.imag))
    return LabelledInstance(
        graph, range(graph.n), frozen_ints(requests), positions=positions, depot=depot
    )
