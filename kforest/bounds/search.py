"""What the methods of one search for a bound share."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from ..core.arrays import Floats
from ..graph.units import SAFETY, PossibleCosts, Scale
from ..merged_instance import MergedInstance
from .distances import PairDistances
from .proofs import Proof

_WORK_PER_VISIT = 6  # a node that a shortest-path search visits, in arcs that an ascent scans


@dataclass(frozen=True, eq=False)
class Bound:
    value: float
    method: str
    proof: Proof | None = None  # only where the search records


# A method yields after each short stretch of work: a bound, or None if it has no new one.
BoundSteps = Iterator[Bound | None]


class BoundSearch:
    """An instance in lowest terms, its best bound so far, and the work that has been done on it."""

    def __init__(
        self, instance: MergedInstance, known_bound: float, *, record: bool = False
    ) -> None:
        """The known bound must be positive, as it sets the length of a tick."""
        self.instance, self.best = instance, known_bound
        self.scale = Scale.around(known_bound)
        self.costs = PossibleCosts(instance.graph.weights)
        self.distances = PairDistances(instance.graph, instance.pairs)
        self.record = record  # whether to keep proofs, which take more than linear memory
        self._work = 0

    @cached_property
    def weights(self) -> Floats:
        """By edge, in ticks."""
        return self.scale.ticks(self.instance.graph.weights)

    @property
    def best_ticks(self) -> float:
        return float(self.scale.ticks(self.best))

    @property
    def work(self) -> int:
        """A measure of time that no clock disturbs."""
        return self._work + _WORK_PER_VISIT * self.distances.visits

    def spend(self, work: int) -> None:
        self._work += work

    def bound(self, ticks: float, method: str, proof: Proof | None) -> Bound:
        """Take note of a bound in ticks."""
        return self._note(self.costs.round_up(self.scale.bound(ticks)), method, proof)

    def distance_bound(self) -> Bound:
        """Any k pairs include one that is as far apart as the k-th closest."""
        least = self.instance.kth_least(self.distances.lower)
        return self._note(max(least, self.costs.round_up(least * SAFETY)), "distance", None)

    def _note(self, value: float, method: str, proof: Proof | None) -> Bound:
        self.best = max(self.best, value)
        return Bound(value, method, proof)
