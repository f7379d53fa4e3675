"""The further candidates of `rewire`: a candidate's pairs, routed again with earlier paths free."""

import math
from collections.abc import Iterator
from operator import itemgetter
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.context import Context, check_clock
from ..graph.bfs import pair_search
from ..graph.paths import PathFinder
from ..merged_instance import MergedInstance
from .partial_solution import PartialSolution

PRESET_REROUTES = 4  # the candidates of a round that the presets for large graphs reroute

Origin = TypeVar("Origin")


class Rank(NamedTuple):
    """How a round orders sets of edges: the least is the best."""

    serves_too_few: bool
    density: float  # the weight for each needed pair that it serves
    minus_gain: int  # of equally dense sets, the one that serves more pairs wins

    @staticmethod
    def of(weight: float, gain: int, least_gain: int) -> "Rank":
        return Rank(gain < least_gain, weight / gain, -gain)


class Rerouter(Generic[Origin]):
    """One round's rerouting, in an instance whose bought edges are contracted.

    `distances` orders the pairs. With a `limit`, only that many of the densest candidates are
    rerouted. A prefix must serve `least_gain` pairs, unless none does.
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
        """For each set of pairs that a candidate serves, the edges of its densest prefix."""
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
