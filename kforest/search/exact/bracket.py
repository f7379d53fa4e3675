"""The best solution and the best bound so far, which all exact methods share."""

import math
from typing import Any

import numpy as np

from ...arrays import Floats, Ints
from ...graph.pruning import prune
from ...instance import Instance
from ...protocol import Answer
from ...tolerance import meets

_ROUNDING = 4e-15  # covers a few roundings, and stays inside the margin of `meets`


class Bracket:
    """The optimum lies between `lower` and `cost`, the weight of the forest `edge_ids`."""

    def __init__(self, instance: Instance, edge_ids: Ints) -> None:
        self.instance = instance
        self.edge_ids, self.cost = edge_ids, instance.graph.cost(edge_ids)
        self.lower = 0.0
        self.stats: dict[str, Any] = {}
        weights = instance.graph.weights
        self._unit = _exact_unit(weights[(weights > 0) & (weights <= self.cost)])

    @property
    def closed(self) -> bool:
        return meets(self.lower, self.cost)

    @property
    def cutoff(self) -> float:
        """No solution that improves on the best one costs more than this."""
        return min(self.cost * (1 - 2 * _ROUNDING), self.cost * (1 + _ROUNDING) - self._unit)

    def offer(self, edge_ids: Ints) -> None:
        """Prune the edges, and keep them if they serve k pairs and are the cheapest yet."""
        graph = self.instance.graph
        if self.instance.served_by(edge_ids).sum() < self.instance.k:
            return
        forest = prune(graph, self.instance.pairs, self.instance.k, edge_ids)
        if (cost := graph.cost(forest)) < self.cost:
            self.edge_ids, self.cost = forest, cost

    def raise_to(self, bound: float) -> None:
        """Take note that no solution cheaper than the best one costs less than `bound`."""
        if bound > self.cutoff:
            bound = self.cost
        elif self._unit and bound > 0:
            bound = math.ceil(bound / self._unit * (1 - _ROUNDING)) * self._unit
        self.lower = max(self.lower, bound)

    def answer(self) -> Answer:
        bound, guarantee = (self.cost, "optimal") if self.closed else (self.lower, None)
        claims = {"lower_bound": bound, "guarantee": guarantee, "stats": self.stats}
        return Answer.of(self.instance.graph, self.edge_ids, **claims)


def _exact_unit(weights: Floats) -> float:
    """A number of which all weights are whole multiples but for their last bits, or else 0."""
    if not len(weights) or weights.max() > 2**53 or (weights != np.rint(weights)).any():
        return 0.0
    unit = float(np.gcd.reduce(weights.astype(np.int64)))
    error = np.abs(np.rint(weights / unit) * unit - weights)
    return unit if np.all(error <= weights * (_ROUNDING / 4)) else 0.0
