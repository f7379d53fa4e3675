"""Lemma 10: buy the candidate of least cost per pair until k pairs are served.

Each round compares the candidates of Algorithm 1 with the *fallback*, a minimum spanning forest of
the whole graph (Lemma 5). When time runs out, the fallback serves the pairs that are left.
"""

import dataclasses
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..core.arrays import Ints
from ..core.context import Context, check_clock
from ..core.errors import InputError, TimeLimitError
from ..cover import PRESET_REROUTES, PartialSolution, Rerouter
from ..graph.graph import Contraction, contract
from ..graph.spanning import minimum_spanning_forest
from ..merged_instance import MergedInstance
from .audit import Audit, SlackTable
from .candidates import CandidateGenerator, RoundCandidate, find_routes
from .cases import CASES, FALLBACK
from .parameters import DknParameters, Guess, Lemma11, list_guesses

_ROUTING_SHARE = 0.25  # what finding the pairs' distances counts for in a run's progress


class Offer(NamedTuple):
    """Edges that a round may buy, with what they would cost and serve."""

    candidate: RoundCandidate | None  # None for the fallback
    edges: Ints  # the candidate's own, or a prefix of its rerouting
    weight: float  # of the edges not yet bought
    gain: int  # pairs newly served, up to the number still needed

    @property
    def case(self) -> str:
        return self.candidate.group.case if self.candidate else FALLBACK

    def beats(self, other: "Offer | None") -> bool:
        """Less weight per pair; or as much, and more pairs."""
        if other is None:
            return True
        return (self.weight * other.gain, -self.gain) < (other.weight * self.gain, -other.gain)


class Round(NamedTuple):
    """What a finished round bought, and what won it."""

    case: str
    guess: Guess | None
    edges: Ints  # newly bought
    served: int
    origin: tuple[Offer, Contraction] | None  # for a trace: the offer, and the graph it was made in
    rivals: dict[str, tuple[float, int]]  # by case: the weight and the gain of its best offer


class Rounds:
    """The rounds of one run. `optimum` is an optimal solution for the audit, if one is known."""

    def __init__(
        self,
        instance: MergedInstance,
        parameters: DknParameters,
        optimum: Ints | None,
        context: Context,
    ) -> None:
        self._instance, self._parameters = instance, parameters
        self._optimum, self._context, self._gamma = optimum, context, parameters.assumed_gamma()
        self.generator = CandidateGenerator(parameters, instance.k, context)
        self.slack = SlackTable()
        self.finished: list[Round] = []
        self.offers = dict.fromkeys(CASES, 0)
        self.timed_out = False
        self._best: Offer | None = None
        self._best_by_case: dict[str, Offer] = {}

    def run(self) -> None:
        self._contract_bought()
        while self._solution.need > 0:
            self._buy(self._best_offer())
            self._report_progress()
            if self._parameters.rewire and self._solution.need > 0 and not self._context.expired():
                self._contract_bought()

    def bought(self) -> Ints:
        return np.concatenate([np.empty(0, dtype=np.int64), *(one.edges for one in self.finished)])

    def _contract_bought(self) -> None:
        """Set up the rounds on what is left. Without `rewire` that is once, on the whole graph."""
        contraction = contract(self._instance.graph, self.bought())
        left = self._instance.contracted(contraction)
        self._contraction, self._solution = contraction, PartialSolution(left)
        self._forest = minimum_spanning_forest(left.graph)
        watched = dataclasses.replace(self._context, progress=self._report_routing)
        routes = find_routes(left.graph, left.pairs, watched)
        self._distances = routes.distances
        lemma, d, h = Lemma11.of(left.graph, self._gamma), self._parameters.d, self._parameters.h
        guesses = list_guesses(lemma, left.graph.cost(self._forest), routes.distances, d, h)
        self.generator.work_on(left, routes, guesses)
        self._audit = None
        if self._parameters.audit:
            optimum = self._optimum
            if optimum is not None:
                optimum = contraction.edges_between(self._instance.graph.ends(optimum))
            self._audit = Audit(left, routes.distances, lemma, optimum, self.slack)

    def _best_offer(self) -> Offer:
        self._best, self._best_by_case, need = None, {}, self._solution.need
        with suppress(TimeLimitError):  # the best candidate so far still counts
            check_clock(self._context)
            self._consider_candidates(need)
        self.timed_out = self._context.expired()
        if FALLBACK in self.generator.cases:
            weights, forest = self._contraction.graph.weights, self._forest
            weight = float(weights[forest[~self._solution.bought[forest]]].sum())
            self.offers[FALLBACK] += 1
            self._consider(Offer(None, forest, weight, need))
        if self._best is not None:
            return self._best
        if self.timed_out:
            raise TimeLimitError(f"time ran out with {need} more pairs to serve, and no fallback")
        raise InputError(
            f"none of the chosen cases applies to the pairs that are left, of which {need} "
            "must still be served; add fallback or another case to `cases`"
        )

    def _consider_candidates(self, need: int) -> None:
        unserved = self._solution.unserved
        splits, offers = [], []
        for split in self.generator.splits(unserved):
            splits.append(split)
            self._report_progress()
        if self._audit:
            self._audit.check_splits(splits, unserved, need)
        for candidate in self.generator.candidates(splits, need, self._cannot_win):
            if self._audit:
                self._audit.check_candidate(candidate)
            self.offers[candidate.group.case] += 1
            offers.append(self._offer(candidate, candidate.edges))
        if self._parameters.rewire:
            self._consider_reroutings(offers, min(need, self.generator.least_target))

    def _consider_reroutings(self, offers: list[Offer], least_gain: int) -> None:
        limit = PRESET_REROUTES if self._parameters.screen else None
        rerouter: Rerouter[RoundCandidate | None] = Rerouter(
            self._solution.instance, self._distances, limit, self._context
        )
        for offer in offers:
            rerouter.add(offer.edges, offer.weight, offer.gain, offer.candidate)
        for edges, candidate in rerouter.prefixes(least_gain):
            self._offer(candidate, edges)

    def _offer(self, candidate: RoundCandidate | None, edges: Ints) -> Offer:
        offer = Offer(candidate, edges, *self._solution.evaluate(edges))
        self._consider(offer)
        self._report_progress()
        return offer

    def _consider(self, offer: Offer) -> None:
        if offer.beats(self._best):
            self._best = offer
        if self._parameters.trace and offer.beats(self._best_by_case.get(offer.case)):
            self._best_by_case[offer.case] = offer

    def _cannot_win(self, edges: Ints, links: Ints) -> bool:
        """Whether a join would lose even if the rest of it were free.

        This overlooks pairs that its remaining paths would serve in passing.
        """
        if self._best is None:
            return False
        weight, gain = self._solution.evaluate(edges, links)
        return weight * self._best.gain > self._best.weight * gain

    def _buy(self, offer: Offer) -> None:
        before = self._solution.need
        new = self._contraction.source[self._solution.buy(offer.edges)]
        guess = offer.candidate.guess if offer.candidate else None
        origin = (offer, self._contraction) if self._parameters.trace else None
        rivals = {
            case: (best.weight, best.gain)
            for case in CASES
            if (best := self._best_by_case.get(case))
        }
        served = before - self._solution.need
        self.finished.append(Round(offer.case, guess, new, served, origin, rivals))

    def _report_routing(self, share: float) -> None:
        if self.finished:
            self._report_progress()
        else:
            self._context.progress(_ROUTING_SHARE * share)

    def _report_progress(self) -> None:
        """Also called within a round, which on a large graph can take minutes."""
        served = 1 - max(0, self._solution.need) / self._instance.k
        self._context.progress(_ROUTING_SHARE + (1 - _ROUTING_SHARE) * served)
