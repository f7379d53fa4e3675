"""The greedy cover that the paper shares with its rivals: buy the densest candidate, and repeat.

A `PartialSolution` holds what has been bought and prices a candidate. A `Rerouter` makes the
further candidates of the parameter `rewire`, and `trace_rounds` writes `stats["trace"]`.
"""

import math
from collections.abc import Iterable, Iterator
from operator import itemgetter
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from .core.arrays import Bools, Floats, Ints
from .core.compiled import kernel
from .core.context import Context, check_clock
from .graph.bfs import pair_search
from .graph.paths import PathFinder
from .graph.spanning import find, unite
from .instance import Instance
from .merged_instance import MergedInstance

_NO_LINKS = np.empty((0, 2), dtype=np.int64)
_COPIES = 2  # the column of a waiting pair that follows its ends

PRESET_REROUTES = 4  # the candidates of a round that the presets for large graphs reroute

Origin = TypeVar("Origin")  # what the caller notes with a candidate, and gets back with its prefix


class _Edges(NamedTuple):
    tails: Ints
    heads: Ints
    weights: Floats
    bought: Bools


class PartialSolution:
    """The edge set that a greedy cover builds."""

    def __init__(self, instance: MergedInstance) -> None:
        self.instance = instance
        self.bought = np.zeros(instance.graph.m, dtype=np.bool_)
        graph = instance.graph
        self._edges = _Edges(graph.tails, graph.heads, graph.weights, self.bought)
        self.unserved = np.arange(len(instance.pairs))
        self.need = instance.k  # pairs still to serve; below 0 after an overshoot
        self._leader = np.arange(instance.graph.n)  # disjoint sets: the components of F
        self._trial = np.arange(instance.graph.n)  # sets of leaders; singletons between calls
        # A row for each unserved pair: the leaders of its two ends, and then its copies.
        self._waiting = np.column_stack((instance.pairs, instance.counts))

    def evaluate(self, edges: Ints, links: Ints = _NO_LINKS) -> tuple[float, int]:
        """The weight that the distinct edges would add, and the needed pairs they would serve.

        `links` are rows of two nodes that count as joined, at no weight.
        """
        weight, served = _evaluate(
            self._edges, self._leader, self._trial, self._waiting, edges, links
        )
        return weight, min(served, self.need)

    def newly_served(self, edges: Ints) -> Ints:
        """The unserved pairs that the edges would connect."""
        waiting = self._waiting.copy()
        _merge(self._edges, self._leader.copy(), waiting, edges)
        served: Ints = self.unserved[waiting[:, 0] == waiting[:, 1]]
        return served

    def connects(self, u: int, v: int) -> bool:
        return find(self._leader, u) == find(self._leader, v)

    def buy(self, edges: Ints) -> Ints:
        """Add the edges, and return those that are new."""
        new = edges[~self.bought[edges]]
        self.bought[new] = True
        self.need -= _merge(self._edges, self._leader, self._waiting, new)
        apart = self._waiting[:, 0] != self._waiting[:, 1]
        self.unserved, self._waiting = self.unserved[apart], self._waiting[apart]
        return new


@kernel
def _evaluate(
    graph: _Edges,
    leader: Ints,
    trial: Ints,
    waiting: Ints,
    edges: Ints,
    links: Ints,
) -> tuple[float, int]:
    """Join the components on `trial`, count, and then undo the joins."""
    tails, heads = graph.tails, graph.heads
    weight, served = 0.0, 0
    for edge in edges:
        if not graph.bought[edge]:
            weight += graph.weights[edge]
            unite(trial, find(leader, tails[edge]), find(leader, heads[edge]))
    for link in range(len(links)):
        unite(trial, find(leader, links[link, 0]), find(leader, links[link, 1]))
    for pair in range(len(waiting)):
        if find(trial, waiting[pair, 0]) == find(trial, waiting[pair, 1]):
            served += waiting[pair, _COPIES]
    for edge in edges:
        u, v = find(leader, tails[edge]), find(leader, heads[edge])
        trial[u], trial[v] = u, v
    for link in range(len(links)):
        u, v = find(leader, links[link, 0]), find(leader, links[link, 1])
        trial[u], trial[v] = u, v
    return weight, served


@kernel
def _merge(graph: _Edges, leader: Ints, waiting: Ints, edges: Ints) -> int:
    """Returns how many pairs the edges serve."""
    served = 0
    for edge in edges:
        unite(leader, graph.tails[edge], graph.heads[edge])
    for pair in range(len(waiting)):
        waiting[pair, 0] = find(leader, waiting[pair, 0])
        waiting[pair, 1] = find(leader, waiting[pair, 1])
        if waiting[pair, 0] == waiting[pair, 1]:
            served += waiting[pair, _COPIES]
    return served


def halving_targets(need: int, least: int = 1) -> list[int]:
    """How many pairs a round asks for: `need`, then half as many each time, down to `least`."""
    targets = [need]
    while targets[-1] > least:
        targets.append(max(least, (targets[-1] + 1) // 2))
    return targets


class Rank(NamedTuple):
    """How a round orders sets of edges: the least is the best."""

    serves_too_few: bool
    density: float  # the weight for each needed pair that it serves
    minus_gain: int  # of equally dense sets, the one that serves more pairs wins

    @staticmethod
    def of(weight: float, gain: int, least_gain: int) -> "Rank":
        return Rank(gain < least_gain, weight / gain, -gain)


class Rerouter(Generic[Origin]):
    """Routes the pairs of a round's candidates again, closest first and with earlier paths free.

    The instance's bought edges must be contracted. `distances` orders its pairs. With a `limit`,
    only that many of the densest candidates are rerouted.
    """

    def __init__(
        self, instance: MergedInstance, distances: Floats, limit: int | None, context: Context
    ) -> None:
        self._instance, self._distances = instance, distances
        self._limit, self._context = limit, context
        self._search = pair_search(PathFinder(instance.graph))
        self._candidates: list[tuple[float, int, Ints, Origin]] = []

    def add(self, edges: Ints, weight: float, gain: int, origin: Origin) -> None:
        """Note a candidate of this weight that serves `gain` of the needed pairs."""
        self._candidates.append((weight, gain, edges, origin))

    def prefixes(self, least_gain: int) -> Iterator[tuple[Ints, Origin]]:
        """For each set of pairs that a candidate serves, the densest prefix of their new paths.

        A prefix must serve `least_gain` pairs, unless none does.
        """
        ranked = [
            (Rank.of(weight, gain, least_gain), edges, origin)
            for weight, gain, edges, origin in self._candidates
        ]
        nothing_bought, to_beat = PartialSolution(self._instance), math.inf
        seen: set[bytes] = set()
        for rank, edges, origin in sorted(ranked, key=itemgetter(0)):
            if len(seen) == self._limit:
                return
            to_beat = to_beat if rank.serves_too_few else min(to_beat, rank.density)
            pairs = nothing_bought.newly_served(edges)
            if pairs.tobytes() not in seen:
                seen.add(pairs.tobytes())
                rank, prefix = self._densest_prefix(pairs, least_gain, to_beat)
                to_beat = to_beat if rank.serves_too_few else min(to_beat, rank.density)
                yield prefix, origin

    def _densest_prefix(self, pairs: Ints, least_gain: int, to_beat: float) -> tuple[Rank, Ints]:
        """Connect the pairs, closest first, until no longer prefix can reach `to_beat`."""
        instance, search = self._instance, self._search
        solution, paths, ranks, weight = PartialSolution(instance), [], [], 0.0
        closest_first = pairs[np.argsort(self._distances[pairs], kind="stable")]
        for u, v in instance.pairs[closest_first].tolist():
            if solution.connects(u, v):
                continue
            check_clock(self._context)
            paths.append(solution.buy(search.path(u, v)))
            search.set_free(paths[-1], True)
            weight += instance.graph.cost(paths[-1])
            gain = instance.k - max(0, solution.need)
            ranks.append(Rank.of(weight, gain, least_gain))
            if gain == instance.k or weight / instance.k > to_beat:
                break
        search.set_free(np.concatenate(paths), False)
        best = min(ranks)
        return best, np.sort(np.concatenate(paths[: ranks.index(best) + 1]))


def trace_rounds(instance: Instance, rounds: Iterable[Ints], forest: Ints) -> list[dict[str, Any]]:
    """Each round's new edges, the pairs that they serve first, and their weight.

    `rounds` gives each round's edge ids, and may repeat earlier ones. `forest` is the answer.
    Its edges of weight 0 belong to the first round that needs or touches them.
    """
    graph, pairs = instance.graph, instance.pairs
    zeros = forest[graph.weights[forest] == 0]
    part = graph.components_of(zeros)
    served = pairs[:, 0] == pairs[:, 1]
    free_ends = pairs[instance.served_by(zeros) & ~served, 0]
    bought, trace = forest[:0], []
    for edges in rounds:
        paid = edges[graph.weights[edges] > 0]
        touched = part[np.append(graph.ends(paid), free_ends)]
        new = np.setdiff1d(
            np.append(paid, zeros[np.isin(part[graph.tails[zeros]], touched)]), bought
        )
        bought = np.append(bought, new)
        before, served = served, instance.served_by(bought)
        trace.append(
            {
                "edges": graph.ends(new).tolist(),
                "pairs": pairs[served & ~before].tolist(),
                "cost": graph.cost(new),
            }
        )
    return trace
