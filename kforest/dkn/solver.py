"""The algorithm of Dinitz, Kortsarz and Nutov, and its preset for large graphs."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..bounds.cheap import cheap_lower_bound
from ..core.compiled import compile_ahead
from ..core.context import Context
from ..core.errors import TimeLimitError
from ..core.validation import require_memory
from ..dense.oracles import ORACLES, warm_up
from ..dense.problem import Oracle
from ..graph.spanning import minimum_spanning_forest
from ..instance import Instance
from ..merged_instance import MergedInstance
from ..solution import Answer
from ..solvers import sample_instance
from .candidates import find_routes
from .parameters import DknParameters, Lemma11, list_guesses
from .rounds import Rounds
from .stats import describe_run, trace_run
from .weights import InUnits, Reduction, Subdivided

_ALWAYS_FITS = 5000  # with so few edges and pairs, memory is not estimated
_PER_NODE, _PER_EDGE, _PER_PAIR = 200, 100, 400  # workspaces and the spanning forest, in bytes
_PER_CLUSTERED_NODE = 250  # one guess's trees and candidates, kept for two rounds
_PER_GROUPED_PAIR = 600  # one guess's groups and oracle problems, likewise
_PER_PATH_EDGE = 8
_SAMPLED_PAIRS = 16


@dataclass(frozen=True)
class Dkn(DknParameters):
    """Clusters the terminals, lets a dense-subgraph oracle choose among them, and joins its choice.

    Guarantee: Õ(n^(1/3 + 2γ/3)) for unit weights and an oracle of ratio n^γ (Theorem 3). That
    is Õ(n^(7/15)) by default, Õ(n^0.448) at ε = 0.0004, and Õ(n^(1/3)) with the `exact` oracle.
    Time: up to k rounds, each of polylogarithmically many clusterings and oracle calls.
    Source: Dinitz, Kortsarz and Nutov (2014), with the repairs listed in docs/paper.md.
    """

    def solve(self, instance: Instance, context: Context) -> Answer:
        units = InUnits(instance)
        reduction = self._follow_route(units, context)
        lemma = Lemma11.of(reduction.instance.graph, self.assumed_gamma())
        self._refuse_if_too_large(reduction.instance, lemma, context.deadline)
        known = context.known_optimum if self.audit else None
        optimum = None if known is None else reduction.lower(known)
        rounds = Rounds(reduction.instance, self, optimum, context)
        rounds.run()
        edges = minimum_spanning_forest(instance.graph, reduction.lift(rounds.bought()))
        guarantee = None if rounds.timed_out else self.proved_ratio(units.instance)
        stats = describe_run(rounds, reduction.original_weights, lemma)
        if self.audit:
            stats["audit"] = rounds.slack.as_stats()
        if self.trace:
            stats["trace"] = trace_run(instance, reduction, rounds.finished, edges)
        return Answer.of(instance.graph, edges, guarantee=guarantee, stats=stats)

    def warm_up(self) -> None:
        oracle = self.new_oracle()
        ahead = [partial(warm_up, oracle)] if ORACLES.is_built_in(oracle) else []
        with compile_ahead(*ahead):
            self._warm_up_rounds()
            cheap_lower_bound(sample_instance())  # `solve` needs it next, and this core is free
            warm_up(oracle)

    def _warm_up_rounds(self) -> None:
        """With d = h = 1 the sample has short and long pairs, and light and heavy trees."""
        unit = sample_instance()
        weights = 1 + np.arange(unit.graph.m) % 2 / 4
        for graph in unit.graph, unit.graph.with_weights(weights):
            small = Dkn(
                d=1, h=1, oracle="peel", route=self.route, audit=self.audit, rewire=self.rewire
            )
            small.solve(Instance(graph, unit.pairs, unit.k), Context())

    def _follow_route(self, units: InUnits, context: Context) -> Reduction:
        if self.route == "subdivision" and units.instance.k:
            with suppress(TimeLimitError):  # then only the fallback is left, which needs no route
                return Subdivided(units, context)
        return units

    def _refuse_if_too_large(
        self, reduced: MergedInstance, lemma: Lemma11, deadline: float
    ) -> None:
        if reduced.k and reduced.graph.m + len(reduced.pairs) > _ALWAYS_FITS:
            remedy = "use fewer pairs" if self.guesses else "use the preset dkn_fast"
            if self.route == "subdivision":
                remedy = f"use route=direct, or {remedy}"
            needed = estimate_bytes(reduced, lemma, self.d, self.guesses, deadline)
            require_memory(needed, "dkn", remedy)


@dataclass(frozen=True)
class DknFast(Dkn):
    """`Dkn` with sampled guesses, a floor on the targets and a cheaper oracle. No guarantee."""

    oracle: str | Oracle = "caterpillar"
    budget: int = 4
    guesses: int | None = 3
    floor: float = 0.02
    screen: bool = True


def estimate_bytes(
    instance: MergedInstance, lemma: Lemma11, d: int | None, guesses: int | None, deadline: float
) -> float:
    """The memory beyond the instance itself, judged from the paths of a few pairs."""
    graph, count = instance.graph, len(instance.pairs)
    sample = find_routes(
        graph, instance.pairs[:: max(1, count // _SAMPLED_PAIRS)], Context(deadline=deadline)
    )
    hops = count * float(np.mean([len(path) for path in sample.paths]))
    listed = list_guesses(lemma, lemma.forest_bound, sample.distances, d, None)
    clustered = min(len(listed), guesses or len(listed))
    return (
        _PER_NODE * graph.n
        + _PER_EDGE * graph.m
        + _PER_PAIR * count
        + _PER_PATH_EDGE * hops
        + clustered * _PER_CLUSTERED_NODE * min(hops, graph.n)
        + len(listed) * _PER_GROUPED_PAIR * count
    )
