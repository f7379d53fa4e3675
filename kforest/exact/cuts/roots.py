"""Where the trees of a solution are rooted, so that each solution is written in one way only.

A tree that holds a hub is rooted at its first hub. Each hub has a copy of the graph, without the
hubs before it. All other trees share one last copy without any hub; such a tree is rooted at the
first end, in order of centrality, of the pairs that it serves.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ...core.arrays import Bools, Floats, Ints
from ...core.context import Context
from ..blocks.split import Core
from ..reductions import SLACK

_DETOUR_EXPONENT = 8  # so a terminal on a detour of 9% counts half as much as one on the way


@dataclass(frozen=True, eq=False)
class Roots:
    """The hubs come first, and hub i is the one root of copy i."""

    hubs: int
    nodes: Ints  # by root
    copies: Ints  # by root
    serves: Bools  # by root and pair: whether a cheap enough tree can hold both
    owns: Bools  # by root and pair: a root in use serves one of the pairs that it owns
    reaches: Bools  # by copy and node


class _Remainder:
    """The graph without the hubs chosen so far, and the distances from the terminals in it."""

    def __init__(self, core: Core, limit: float) -> None:
        self.core, self.limit = core, limit
        self.terminals, ends = np.unique(core.pairs, return_inverse=True)
        self.ends = ends.reshape(-1, 2)  # rows of `distance`
        self._weights = core.graph.weights.copy()
        self._matrix = core.graph.matrix.copy()
        self._measure()

    def remove(self, node: int) -> None:
        graph = self.core.graph
        self._weights[(graph.tails == node) | (graph.heads == node)] = np.inf
        self._measure()

    def distances(self, sources: Ints, factors: Floats | float = 1.0) -> Floats:
        self._matrix.data = (self._weights * factors)[self.core.graph.adjacency.edge_ids]
        distance: Floats = dijkstra(self._matrix, indices=sources)
        return distance

    def can_serve(self, nodes: Ints) -> Bools:
        """By node and pair: a tree on three nodes weighs at least half the round trip."""
        trips = self.distance[:, nodes][self.ends].sum(axis=1).T + self.apart
        within: Bools = trips <= 2 * self.limit
        return within

    def _measure(self) -> None:
        self.distance = self.distances(self.terminals)
        self.apart = self.distance[self.ends[:, 0], self.core.pairs[:, 1]]
        self.close = self.apart <= self.limit


def choose_roots(core: Core, hubs: int, cutoff: float, favoured: Bools, context: Context) -> Roots:
    """Each hub is chosen in the graph without the earlier ones. `favoured` edges count for half."""
    left = _Remainder(core, cutoff * SLACK**2)  # keeps every pair that the reductions kept
    nodes: list[int] = []
    serves, reaches = [], [np.empty((0, core.graph.n), dtype=np.bool_)]
    while len(nodes) < hubs and left.close.any() and not context.expired():
        hub = _next_hub(left, np.where(favoured, 1.0, 2.0))
        nodes.extend(hub.tolist())
        serves.append(left.can_serve(hub))
        reaches.append(left.distances(hub) <= left.limit)
        left.remove(nodes[-1])
    remoteness = np.minimum(left.distance[:, left.terminals], left.limit).sum(axis=1)
    rank = np.argsort(np.argsort(remoteness, kind="stable"))
    owner = np.where(np.less(*rank[left.ends].T), left.ends[:, 0], left.ends[:, 1])
    others = np.unique(owner[left.close])
    shared = left.can_serve(left.terminals[others]) & (rank[others, None] <= rank[owner])
    if len(others):
        reaches.append(left.distance[others].min(axis=0, keepdims=True) <= left.limit)
    return Roots(
        hubs=len(nodes),
        nodes=np.array([*nodes, *left.terminals[others]], dtype=np.int64),
        copies=np.minimum(np.arange(len(nodes) + len(others)), len(nodes)),
        serves=np.vstack((*serves, shared)),
        owns=np.vstack((*serves, others[:, None] == owner)),
        reaches=np.vstack(reaches),
    )


def _next_hub(left: _Remainder, factors: Floats) -> Ints:
    """A terminal that many pairs pass, and whose partner they pass too.

    Taking it out of the shared copy takes away a pair that most good forests serve. Taking out
    another node would only force a detour.
    """
    distance = left.distances(left.terminals, factors)[:, left.terminals]
    traffic = left.core.counts[left.close, None] * _passing(distance, left.ends[left.close])
    at_ends = traffic.sum(axis=0)[left.ends[left.close]]
    scores = at_ends * np.sqrt(at_ends.min(axis=1, keepdims=True))
    hub: Ints = left.core.pairs[left.close].ravel()[[np.argmax(scores)]]
    return hub


def _passing(distance: Floats, ends: Ints) -> Floats:
    """By pair and terminal: 1 on the pair's shortest paths, and less on detours."""
    through = distance[ends[:, 0]] + distance[ends[:, 1]]
    shares: Floats = (through.min(axis=1, keepdims=True) / through) ** _DETOUR_EXPONENT
    return shares
