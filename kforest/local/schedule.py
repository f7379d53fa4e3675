"""Which rounds of annealing are run, and for how long."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from ..core.arrays import Ints
from ..core.clock import clock
from ..core.context import Context
from ..core.tolerance import meets
from .annealer import Annealer, Round

_WORK_PER_EDGE, _MOST_WORK = 100_000, 300_000_000  # at effort 1, by the edges of the best start
_USUAL_DENSITY, _MOST_ADDED_WORK = 6, 20_000_000
_ROUNDS = 4  # at effort 1, unless the most work is too little for so many
_ROUNDS_PER_DOUBLING = 8
_LONGEST_LAST_ROUND = 1.5  # in rounds: it takes what would be too little for another
_HEATS = (1.0, 1.8, 0.6)  # factors on the first temperature
_MORE_PAIRS, _FEWER_PAIRS = 1.5, 0.5  # shares of k to begin with, so that the pairs change
_LEAST_STRETCHES, _LONGEST_STRETCH = 16, 1_000_000  # the clock is read between stretches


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


def _rounds(annealer: Annealer, starts: list[Ints]) -> Iterator[Round]:
    yield from map(Round, starts)
    for heat in itertools.cycle(_HEATS):
        yield Round(annealer.best, _MORE_PAIRS, heat)
        yield Round(annealer.best, _FEWER_PAIRS, heat)
        yield Round(np.empty(0, dtype=np.int64) if annealer.optional else annealer.best, 0.0, heat)
        yield Round(annealer.best, 1.0, heat)


def _time_share(since: float, context: Context) -> float:
    spent = clock() - since
    return spent / (spent + context.remaining())
