"""The algorithm of Dinitz, Kortsarz and Nutov, and its preset for large graphs."""

from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from ..bounds.cheap import cheap_lower_bound
from ..core.compiled import compile_ahead
from ..core.context import Context
from ..core.errors import InputError, TimeLimitError
from ..core.validation import (
    require_bool,
    require_choice,
    require_int,
    require_memory,
    require_number,
)
from ..dense.oracles import DEFAULT_EPSILON, GAMMA_0, ORACLES, make_oracle, power, warm_up
from ..dense.problem import Oracle
from ..graph.bfs import has_unit_weights
from ..graph.spanning import minimum_spanning_forest
from ..instance import Instance
from ..merged_instance import MergedInstance
from ..solution import Answer
from ..solvers import sample_instance
from .candidates import RoundSettings
from .cases import CASES, parse_cases
from .cover import Cover
from .guesses import GAMMA_MAX, Lemma11, list_guesses
from .join import find_routes
from .stats import describe_run, trace_run
from .weights import InUnits, Reduction, Subdivided

ROUTES = ("direct", "subdivision")
_LARGEST_D_OR_H = 1e300  # d and h are compared with floats
_ALWAYS_FITS = 5000  # with so few edges and pairs, memory is not estimated
_PER_NODE, _PER_EDGE, _PER_PAIR = 200, 100, 400  # workspaces and the spanning forest, in bytes
_PER_CLUSTERED_NODE = 250  # one guess's trees and candidates, kept for two rounds
_PER_GROUPED_PAIR = 600  # one guess's groups and oracle problems, likewise
_PER_PATH_EDGE = 8
_SAMPLED_PAIRS = 16


@dataclass(frozen=True)
class Dkn:
    """Clusters the terminals, lets a dense-subgraph oracle choose among them, and joins its choice.

    Guarantee: Õ(n^(1/3 + 2γ/3)) for unit weights and an oracle of ratio n^γ (Theorem 3). That
    is Õ(n^(7/15)) by default, Õ(n^0.448) at ε = 0.0004, and Õ(n^(1/3)) with the `exact` oracle.
    Time: up to k rounds, each of polylogarithmically many clusterings and oracle calls.
    Source: Dinitz, Kortsarz and Nutov (2014), with the repairs listed in docs/paper.md.
    """

    d: int | None = None  # the clustering parameter; by default Lemma 11's for each guess
    h: int | None = None  # a tree above this weight is heavy; by default Lemma 11's
    epsilon: float = DEFAULT_EPSILON  # the default oracle's γ is at most 3 − 2√2 + ε
    oracle: str | Oracle = "bucketed"  # a name, `module.Class` or an object
    budget: int = 128  # how far the oracle searches beyond what its proof needs
    cases: str = "+".join(CASES)
    route: str = "direct"  # how weights are handled
    audit: bool = False
    guesses: int | None = None  # how many guesses of a round are clustered; by default all
    floor: float = 0.0  # the least number of pairs to ask the oracle for, as a share of k
    screen: bool = False  # abandon a join that already costs more per pair than the round's best
    trace: bool = False  # record each round in stats["trace"]
    gamma: float | None = None  # Lemma 11 takes the oracle's ratio to be n^γ
    rewire: bool = False  # contract what was bought, and also offer reroutings of the candidates

    def __post_init__(self) -> None:
        for name in ("d", "h", "guesses"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, require_int(name, getattr(self, name), 1))
        for name, value in ("d", self.d), ("h", self.h):
            if (value or 0) > _LARGEST_D_OR_H:
                raise InputError(f"{name} must be at most {_LARGEST_D_OR_H:g}")
        require_number("floor", self.floor, 0, 1)
        if self.gamma is not None:
            require_number("gamma", self.gamma, 0, GAMMA_MAX)
        require_choice("route", self.route, ROUTES)
        for name in ("audit", "screen", "trace", "rewire"):
            require_bool(name, getattr(self, name))
        parse_cases(self.cases)
        self._oracle()

    def solve(self, instance: Instance, context: Context) -> Answer:
        units = InUnits(instance)
        reduction = self._follow_route(units, context)
        lemma = self.lemma11(reduction.instance)
        self._refuse_if_too_large(reduction.instance, lemma, context.deadline)
        known = context.known_optimum if self.audit else None
        optimum = None if known is None else reduction.lower(known)
        cover = Cover(reduction.instance, self._settings(), optimum, context)
        cover.run()
        edges = minimum_spanning_forest(instance.graph, reduction.lift(cover.bought()))
        guarantee = None if cover.timed_out else self._guarantee(units.instance)
        stats = describe_run(cover, reduction.original_weights, lemma)
        if self.audit:
            stats["audit"] = cover.slack.as_stats()
        if self.trace:
            stats["trace"] = trace_run(instance, reduction, cover.rounds, edges)
        return Answer.of(instance.graph, edges, guarantee=guarantee, stats=stats)

    def warm_up(self) -> None:
        oracle = self._oracle()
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

    def lemma11(self, reduced: MergedInstance) -> Lemma11:
        return Lemma11.of(reduced.graph, self._gamma())

    def _gamma(self) -> float:
        """The γ that d and h are set for. An oracle without a proof gets the paper's formula."""
        gamma = self._proved_gamma() if self.gamma is None else self.gamma
        return min(GAMMA_0 + self.epsilon, GAMMA_MAX) if gamma is None else float(gamma)

    def _oracle(self) -> Oracle:
        return make_oracle(self.oracle, epsilon=self.epsilon, budget=self.budget)

    def _proved_gamma(self) -> Fraction | None:
        """None for a user's class, also if it derives from a built-in oracle."""
        oracle = self._oracle()
        return getattr(oracle, "gamma", None) if ORACLES.is_built_in(oracle) else None

    def _refuse_if_too_large(
        self, reduced: MergedInstance, lemma: Lemma11, deadline: float
    ) -> None:
        if reduced.k and reduced.graph.m + len(reduced.pairs) > _ALWAYS_FITS:
            remedy = "use fewer pairs" if self.guesses else "use the preset dkn_fast"
            if self.route == "subdivision":
                remedy = f"use route=direct, or {remedy}"
            needed = estimate_bytes(reduced, lemma, self.d, self.guesses, deadline)
            require_memory(needed, "dkn", remedy)

    def _settings(self) -> RoundSettings:
        return RoundSettings(
            oracle=self._oracle(),
            cases=parse_cases(self.cases),
            gamma=self._gamma(),
            d=self.d,
            h=self.h,
            guesses=self.guesses,
            floor=self.floor,
            screen=self.screen,
            rewire=self.rewire,
            audit=self.audit,
            trace=self.trace,
        )

    def _guarantee(self, units: MergedInstance) -> str | None:
        """Theorem 3's ratio, if the oracle has a proved γ and every step was as analysed."""
        gamma = self._proved_gamma()
        changed = any((self.d, self.h, self.guesses, self.floor, self.screen))
        if gamma is None or self._gamma() != float(gamma):
            return None
        if changed or parse_cases(self.cases) != set(CASES):
            return None
        exponent = (1 + 2 * gamma) / 3
        if has_unit_weights(units.graph):
            return f"Õ({power('n', exponent)})"
        ratio = power("(nW)", exponent)
        if self.route == "direct" and gamma:
            ratio = f"{power('n', exponent)} W^(1/3)"
        return f"Õ({ratio}), W = heaviest / lightest edge"


@dataclass(frozen=True)
class DknFast(Dkn):
    """`Dkn` with sampled guesses, a floor on the targets and the direct oracle. No guarantee."""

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
