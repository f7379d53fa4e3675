"""The `local_search` solver.

It starts from a minimum spanning forest of the terminals' distances, from the k closest pairs'
paths, and from a forest on few terminals that hold k pairs. Each start within 25% of the cheapest
gets a round of annealing; later rounds reheat the best forest or begin from nothing. A move is
judged by the cost plus a penalty for unserved pairs, whose price drifts so that about k are served.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..bounds.cheap import cheap_lower_bound
from ..bounds.closest_pairs import closest_pairs
from ..core.compiled import compile_ahead
from ..core.context import Context
from ..core.tolerance import meets
from ..core.validation import require_number
from ..graph.pairs import without_common_factor
from ..graph.pruning import prune
from ..graph.spanning import minimum_spanning_forest
from ..instance import Instance
from ..solution import Answer
from ..solvers import sample_instance
from .annealer import Annealer, improve
from .starts import build_starts, dense_terminals


@dataclass(frozen=True)
class LocalSearch:
    """Simulated annealing over key paths, Steiner nodes and the pairs served, from several starts.

    `effort` scales a fixed amount of work, and 0 returns the best start. Left out, it is 1 without
    a time limit and all of the time with one. The search also ends once the cheap lower bound is
    met. Guarantee: none. Time: a few shortest-path searches, then work in proportion to the size
    of the forest, up to a ceiling. Source: docs/solvers.md.
    """

    effort: float | None = None

    def __post_init__(self) -> None:
        if self.effort is not None:
            require_number("effort", self.effort)

    def warm_up(self) -> None:
        """Reach every kernel, including those that an early proof of optimality would skip."""
        if self.effort == 0:
            _warm_up_starts()
            return
        with compile_ahead(_warm_up_starts):
            _warm_up_annealing()
            _warm_up_starts()

    def solve(self, instance: Instance, context: Context) -> Answer:
        return self.search(instance, context, with_ascent=True)

    def search(self, instance: Instance, context: Context, *, with_ascent: bool = False) -> Answer:
        """By default with a weaker bound, for callers that prove their own."""
        instance = instance.proper()
        graph = instance.graph
        if instance.k == 0:
            return Answer([], 0.0, 0.0)
        instance = Instance(graph, *without_common_factor(graph.n, instance.pairs, instance.k))
        starts = build_starts(instance, context, with_ascent=with_ascent)
        best, effort = starts.forests[0], self._effort(context)
        stats = {"start_cost": graph.cost(best), "rounds": 0, "moves": 0}
        if effort and not context.expired() and not meets(starts.bound, graph.cost(best)):
            annealer = Annealer(instance, best, int(context.rng(1).integers(2**63)))
            stats["rounds"] = improve(annealer, starts.forests, starts.bound, effort, context)
            stats["moves"] = annealer.moves
            best = prune(graph, instance.pairs, instance.k, annealer.best)
        context.progress(1.0)
        return Answer.of(graph, best, lower_bound=starts.bound, stats=stats)

    def _effort(self, context: Context) -> float:
        if self.effort is not None:
            return self.effort
        return 1.0 if context.deadline == math.inf else math.inf


def _warm_up_starts() -> None:
    instance, context = sample_instance(), Context()
    build_starts(instance, context)
    closest_pairs(instance, 0.0, context)
    dense_terminals(instance, np.random.default_rng(0))
    cheap_lower_bound(instance)


def _warm_up_annealing() -> None:
    instance = sample_instance()
    start = minimum_spanning_forest(instance.graph)
    improve(Annealer(instance, start, 0), [start], math.inf, 0.01, Context())
