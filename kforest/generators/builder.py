"""What the constructed families share.

`InstanceBuilder` collects unit edges, pairs, a drawing and a planted solution. The functions below
it are the counting arguments that prove a planted solution optimal (docs/generators.md).
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ..core.arrays import frozen_ints
from ..core.errors import InputError
from ..graph.graph import Graph
from ..labelled import LabelledInstance, Planted
from .sampling import streams

Link = tuple[int, int]


@dataclass
class InstanceBuilder:
    """Points are positions in the drawing, as complex numbers."""

    points: list[complex] = field(default_factory=list)
    edges: list[Link] = field(default_factory=list)
    pairs: list[Link] = field(default_factory=list)
    solution: list[Link] = field(default_factory=list)

    def node(self, point: complex) -> int:
        self.points.append(point)
        return len(self.points) - 1

    def arc(self, centre: complex, count: int, start: float, end: float) -> list[int]:
        """New nodes on a unit circle, between two angles given in full turns."""
        turns = (start + (end - start) * (place + 0.5) / count for place in range(count))
        return [self.node(centre + 1j ** (4 * turn)) for turn in turns]

    def attach(self, hub: int, leaves: Iterable[int]) -> list[Link]:
        """Join each leaf to the hub, and return those edges."""
        spokes = [(hub, leaf) for leaf in leaves]
        self.edges += spokes
        return spokes

    def path(self, u: int, v: int, length: int) -> list[Link]:
        """Join u to v through `length` - 1 new nodes."""
        start, step = self.points[u], (self.points[v] - self.points[u]) / length
        inner = [self.node(start + step * place) for place in range(1, length)]
        edges = list(pairwise([u, *inner, v]))
        self.edges += edges
        return edges

    def decoys(self, count: int, length: int) -> None:
        """Separate paths, each joining a pair of its own."""
        columns = math.ceil(math.sqrt(count) / 2)
        for decoy in range(count):
            row, column = divmod(decoy, columns)
            start = complex(-3 + 6 * column / columns, -1.5 - 0.5 * row / columns)
            ends = self.node(start), self.node(start + 4.5 / columns)
            self.path(*ends, length)
            self.pairs.append(ends)

    def pad(self, hub: int, n: int | None) -> None:
        """Reach n nodes with leaves that belong to no pair."""
        if n is None:
            return
        if n < (needed := len(self.points)):
            raise InputError(f"n = {n} is too small: these parameters need {needed} nodes")
        self.attach(hub, self.arc(self.points[hub], n - needed, 0.16, 0.28))

    def finish(self, k: int, lower_bound: float, shuffle_seed: int | None) -> LabelledInstance:
        """The planted solution counts as optimal if it costs no more than `lower_bound`.

        The nodes are shuffled, unless the seed is None, so that their numbers do not reveal it.
        """
        n = len(self.points)
        number = np.arange(n)
        if shuffle_seed is not None:
            number = streams(shuffle_seed, 1)[0].permutation(n)
        points = np.array(self.points)[np.argsort(number)]
        pairs = np.unique(np.sort(number[np.array(self.pairs)], axis=1), axis=0)
        solution = frozen_ints(number[np.array(self.solution)])
        return LabelledInstance(
            Graph.from_edges(n, number[np.array(self.edges)]),
            range(n),
            frozen_ints(pairs),
            k,
            positions=np.column_stack((points.real, points.imag)),
            planted=Planted(solution, proved_optimal=lower_bound >= len(solution)),
        )


def bipartite_pairs(terminals: int) -> int:
    """The most different pairs among so many nodes, if every pair joins two fixed sides."""
    return terminals**2 // 4


def square_free_pairs(terminals: int) -> int:
    """The same bound when the pairs also form no 4-cycle.

    With x nodes on one side and y on the other, no two of the x share two partners, so by
    convexity e pairs satisfy e(e − y) ≤ xy(x − 1).
    """
    x = np.arange(terminals // 2 + 1, dtype=np.float64)
    y = terminals - x
    return math.floor(float(((y + np.sqrt(y * y + 4 * x * y * (x - 1))) / 2).max()) + 1e-6)


def least_cost(
    k: int, bridge: int, most_pairs: Callable[[int], int], elsewhere: Callable[[int], float]
) -> float:
    """A lower bound for hubs with leaves, beside other components that charge `elsewhere(pairs)`.

    Serving any pair at the hubs costs the bridge, and one edge per leaf used.
    """
    costs, leaves = [elsewhere(k)], 0
    while (missing := k - most_pairs(leaves)) > 0:
        costs.append(bridge + leaves + elsewhere(missing))
        leaves += 1
    return min(*costs, bridge + leaves)


def decoy_cost(decoys: int, length: int) -> Callable[[int], float]:
    """What it costs to serve a number of pairs by decoys alone."""
    return lambda pairs: pairs * length if pairs <= decoys else math.inf
