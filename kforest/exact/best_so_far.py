"""What all exact methods share: the best forest, the best bound, and the problem that is left.

A method looks only for forests that are cheaper than the best one. So its bounds need hold only for
those, and a bound above `cutoff` proves the best one optimal.
"""

import math
from functools import cached_property
from typing import Any

from ..core.arrays import Ints
from ..core.context import Context
from ..core.tolerance import meets
from ..graph.pruning import prune
from ..graph.units import PossibleCosts
from ..instance import Instance
from ..solution import Answer
from .reductions import Reduced, reduce


class BestSoFar:
    """The optimum lies between `lower` and `cost`, the weight of the forest `edge_ids`."""

    def __init__(self, instance: Instance, edge_ids: Ints) -> None:
        self.instance = instance
        self.edge_ids, self.cost = edge_ids, instance.graph.cost(edge_ids)
        self.lower = 0.0
        self.stats: dict[str, Any] = {}
        self.usable: Ints | None = None  # edges that hold the optimum if it is cheaper; None: all
        self._reduced: dict[tuple[float, bool], Reduced | None] = {}

    @property
    def closed(self) -> bool:
        return meets(self.lower, self.cost)

    @property
    def cutoff(self) -> float:
        """No solution that improves on the best one costs more than this."""
        return self._costs.below(self.cost)

    def offer(self, edge_ids: Ints) -> None:
        """Prune the edges, and keep them if they serve k pairs and are the cheapest yet."""
        instance = self.instance
        if instance.served_by(edge_ids).sum() >= instance.k:
            forest = prune(instance.graph, instance.pairs, instance.k, edge_ids)
            if (cost := instance.graph.cost(forest)) < self.cost:
                self.edge_ids, self.cost = forest, cost

    def raise_to(self, bound: float, method: str) -> None:
        """Take note that no solution cheaper than the best one costs less than `bound`."""
        bound = self.cost if bound > self.cutoff else self._costs.round_up(bound)
        if bound > self.lower:
            self.lower, self.stats["bound_from"] = bound, method

    def restrict(self, usable: Ints) -> None:
        """Take note that these edges hold an optimum, if it is cheaper than the best solution."""
        self.usable, self._reduced = usable, {}

    def what_is_left(self, context: Context, *, merge: bool = True) -> Reduced | None:
        """The reduced problem, which holds an optimum if that is cheaper than the best forest.

        None if it is too large, if time is up, or if the optimum is proved. Without `merge`, paths
        are not merged into single edges, so that equal weights stay equal.
        """
        if self.closed:
            return None
        key = self.cost, merge
        if key not in self._reduced:  # the latest is kept, since several methods start from it
            problem = reduce(self.instance, self.cutoff, context, merge=merge, usable=self.usable)
            self._reduced = {key: problem}
        problem = self._reduced[key]
        return None if problem is None or self.close_if_trivial(problem) else problem

    def close_if_trivial(self, problem: Reduced) -> bool:
        """Prove the optimum if the reductions have left nothing to search, and say whether so."""
        if 0 < problem.k <= problem.counts.sum():
            return False
        # Either the edges of weight 0 serve k pairs already, or fewer than k pairs are left within
        # reach of a cheaper forest. In both cases nothing beats the best one after this offer.
        self.offer(problem.free)
        self.raise_to(math.inf, "reductions")
        return True

    def answer(self) -> Answer:
        bound, guarantee = (self.cost, "1") if self.closed else (self.lower, None)
        graph, stats = self.instance.graph, self.stats
        return Answer.of(graph, self.edge_ids, lower_bound=bound, guarantee=guarantee, stats=stats)

    @cached_property
    def _costs(self) -> PossibleCosts:
        weights = self.instance.graph.weights
        return PossibleCosts(weights[weights <= self.cost])
