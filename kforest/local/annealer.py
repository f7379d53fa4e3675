"""Simulated annealing over one forest: which rounds are run, how hot, and for how long."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Ints
from ..core.context import Context, clock
from ..core.tolerance import meets
from ..instance import Instance
from .forest import empty_state
from .moves import AnnealingParams, anneal, toggle_all

_HOT, _COLD = 0.25, 0.035  # in units of the forest's cost per served terminal
_DRIFT = 0.001  # the share by which each move changes the price of a pair
_HUB_SHARE, _LEAST_HUB_DEGREE = 0.5, 4  # of the moves in a complete graph; none at this mean degree
_PROHIBITIVE = 100  # times the forest's cost: the price of a pair that may not be left out
# The typical limits of a move: a constant, and a multiple of the graph or forest per terminal.
_SEARCH_WORK, _SEARCH_SHARE = 1000, 15
_SUBTREE_SIZE, _SUBTREE_SHARE = 100, 20
_RAMP = 0.35  # the share of a round in which the number of pairs served returns to k

_WORK_PER_EDGE, _MOST_WORK = 100_000, 300_000_000  # at effort 1, by the edges of the best start
_USUAL_DENSITY, _MOST_ADDED_WORK = 6, 20_000_000
_ROUNDS = 4  # at effort 1, unless the most work is too little for so many
_ROUNDS_PER_DOUBLING = 8
_LONGEST_LAST_ROUND = 1.5  # in rounds: it takes what would be too little for another
_HEATS = (1.0, 1.8, 0.6)  # factors on the first temperature
_MORE_PAIRS, _FEWER_PAIRS = 1.5, 0.5  # shares of k to begin with, so that the pairs change
_LEAST_STRETCHES, _LONGEST_STRETCH = 16, 1_000_000  # the clock is read between stretches


@dataclass(frozen=True, eq=False)
class AnnealingRound:
    """Cool the forest `start`, asking for `initial_share` · k pairs at first and k in the end."""

    start: Ints
    initial_share: float = 1.0
    heat: float = 1.0


class Annealer:
    """Holds the changing forest, and in `best` the cheapest feasible one so far."""

    def __init__(self, instance: Instance, start: Ints, seed: int) -> None:
        self._instance, self._state = instance, empty_state(instance, seed)
        self._totals = self._state.totals[0]
        self.best, self.cost = start, instance.graph.cost(start)
        self.optional = instance.k < len(instance.pairs)  # whether a pair may be left out
        self._load(start)
        self._terminals = int(np.count_nonzero(self._state.nodes["served"]))

    @property
    def density(self) -> float:
        """The mean number of arcs at a node or of pairs at a terminal, whichever is greater."""
        graph, terminals = self._instance.graph, np.count_nonzero(self._state.nodes["wanted"])
        return 2 * max(graph.m / graph.n, len(self._state.pairs) / int(terminals))

    @property
    def moves(self) -> int:
        return int(self._totals["move"])

    @property
    def work(self) -> int:
        """Steps taken so far, each about as slow as looking at an arc."""
        return int(self._totals["work"])

    def begin(self, round_: AnnealingRound) -> None:
        self._load(round_.start)
        price = self.cost / self._instance.k if self.optional else _PROHIBITIVE * self.cost
        self._totals["price"] = price

    def advance(self, round_: AnnealingRound, share_done: float, work: int) -> None:
        """Anneal for `work` steps, with the parameters for this point of the round."""
        graph, totals = self._instance.graph, self._totals
        # The kernel's running sums gather rounding errors, so it never decides what is best.
        totals["cost"], totals["best_cost"] = graph.cost(self._bought()), self.cost
        anneal(self._state, self._params(round_, share_done), work)
        if totals["best_cost"] < self.cost:
            found = self._state.best[: totals["best"]].copy()
            if graph.cost(found) < self.cost:
                self.best, self.cost = found, graph.cost(found)

    def _params(self, round_: AnnealingRound, share_done: float) -> AnnealingParams:
        graph, pairs, k = self._instance.graph, len(self._instance.pairs), self._instance.k
        hot = _HOT * round_.heat
        wanted = k * (1 + (round_.initial_share - 1) * max(0.0, 1 - share_done / _RAMP))
        return AnnealingParams(
            temperature=self.cost / self._terminals * hot * (_COLD / hot) ** share_done,
            spare=pairs - k,
            aim=pairs - min(pairs, max(1, round(wanted))),
            slack=math.sqrt(k * pairs / len(self._state.pairs)),
            hub_share=_HUB_SHARE * max(0.0, 1 - _LEAST_HUB_DEGREE * graph.n / (2 * graph.m)),
            drift=_DRIFT if self.optional else 0.0,
            max_search_work=_SEARCH_WORK + _SEARCH_SHARE * graph.m / self._terminals,
            max_subtree_size=_SUBTREE_SIZE + _SUBTREE_SHARE * len(self.best) / self._terminals,
        )

    def _bought(self) -> Ints:
        return self._state.bought[: self._totals["bought"]]

    def _load(self, forest: Ints) -> None:
        changes = np.setdiff1d(self._bought(), forest), np.setdiff1d(forest, self._bought())
        self._totals["lost"] = 0
        toggle_all(self._state, np.concatenate(changes))


def improve(
    annealer: Annealer, starts: list[Ints], bound: float, effort: float, context: Context
) -> int:
    """Anneal until the effort is spent, time is up or the bound is met; returns the rounds begun.

    With infinite effort, the last round cools by the clock.
    """
    unit, begun = _work_at_effort_1(annealer), clock()
    total = effort * min(unit, _MOST_WORK)
    by_clock = total == math.inf
    for number, round_ in enumerate(_rounds(annealer, starts)):
        length = unit / _ROUNDS * 2 ** (number // _ROUNDS_PER_DOUBLING)
        if annealer.work + _LONGEST_LAST_ROUND * length > total:
            length = max(1, total - annealer.work)
        stretch = int(min(length / _LEAST_STRETCHES, _LONGEST_STRETCH)) + 1
        first_work, first_time, done = annealer.work, clock(), 0.0
        annealer.begin(round_)
        while done < 1:
            annealer.advance(round_, done, stretch)
            if context.expired() or meets(bound, annealer.cost):
                return number + 1
            done = (annealer.work - first_work) / length
            if by_clock:
                done = max(done, _time_share(first_time, context))
            context.progress(min(1.0, max(annealer.work / total, _time_share(begun, context))))
        if annealer.work >= total:
            break
    return number + 1


def _work_at_effort_1(annealer: Annealer) -> float:
    """A move takes longer where nodes have many arcs or pairs, so there the work is raised."""
    work = _WORK_PER_EDGE * len(annealer.best)
    return work + min(work * max(0.0, annealer.density / _USUAL_DENSITY - 1), _MOST_ADDED_WORK)


def _rounds(annealer: Annealer, starts: list[Ints]) -> Iterator[AnnealingRound]:
    yield from map(AnnealingRound, starts)
    for heat in itertools.cycle(_HEATS):
        yield AnnealingRound(annealer.best, _MORE_PAIRS, heat)
        yield AnnealingRound(annealer.best, _FEWER_PAIRS, heat)
        yield AnnealingRound(
            np.empty(0, dtype=np.int64) if annealer.optional else annealer.best, 0.0, heat
        )
        yield AnnealingRound(annealer.best, 1.0, heat)


def _time_share(since: float, context: Context) -> float:
    spent = clock() - since
    return spent / (spent + context.remaining())
