"""The best practical Dial-a-Ride heuristic: simulated annealing over two kinds of move.

Ruin and recreate takes requests out of a route and puts each back where it adds least.
A reordering is three positions a < b <= c. The stretches (a, b] and (b, c] change places; if b = c,
the one stretch is reversed.

Stop 2i picks request i up and stop 2i + 1 drops it off, so `stop >> 1` is a stop's request and
`stop & 1` says whether it is a drop-off.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.compiled import ZERO, no_alloc_helper, no_alloc_kernel
from ...core.context import Context
from ...core.validation import require_int
from ..instance import Metric, RideAnswer, RideInstance
from . import sample_rides

_LAST_TEMPERATURE = 0.04  # in mean legs of the best tour
_ITERATIONS_PER_REQUEST = 1_000
_MOST_WORK = 40_000_000  # iterations times requests, by default
_SHORTEST_STAGE = 10  # iterations per request
_STAGE_GROWTH = 3
_STOPS_PER_STEP = 100_000  # iterations times stops, between two looks at the clock

_NEIGHBOURS = 40  # the closest stops that each place knows
_MOST_REMOVED = 20  # requests, by one ruin
_LONGEST_STRING = 10  # consecutive stops
_CLOSEST = 8  # neighbours that a new leg may lead to
_TRIES = 20  # to draw one reordering that is short enough
_REORDERING_SHARE = 0.3  # of the iterations; the others remove strings
_PROPOSALS = 5  # reorderings, of which the first that displaces few requests is taken
_MOST_DISPLACED = 20  # requests

_Move = tuple[int, int, int]


class _Sequence(NamedTuple):
    """Both ends are the depot. While requests are out, only a prefix of the arrays is in use."""

    stops: Ints
    legs: Floats  # from each position to the next

    @classmethod
    def empty(cls, metric: Metric) -> "_Sequence":
        size = metric.depot_stop + 2
        return cls(np.full(size, metric.depot_stop), np.zeros(size))


class _Annealing(NamedTuple):
    metric: Metric
    seats: int
    neighbours: Ints  # each place's closest stops, closest first
    position: Ints  # of each stop in the current route; the depot's is 0
    random: Ints  # the state of `_draw`
    removed: Ints  # the requests that a move takes out, in the order of their return
    is_removed: Bools

    @classmethod
    def of(cls, metric: Metric, seats: int, rng: np.random.Generator) -> "_Annealing":
        table, place = metric.table, metric.place
        shuffled = rng.permutation(len(place))  # ties must not always favour the same stops
        places, count = place[shuffled], min(_NEIGHBOURS, len(place))
        requests = len(place) // 2
        return cls(
            metric,
            seats,
            neighbours=np.array([shuffled[_least(row[places], count)] for row in table]),
            position=np.zeros(len(place), dtype=np.int64),
            random=rng.integers(2**62, size=1),
            removed=np.zeros(requests, dtype=np.int64),
            is_removed=np.zeros(requests + 1, dtype=np.bool_),
        )


@dataclass(frozen=True)
class RideLocalSearch:
    """Simulated annealing over ruin-and-recreate, stretch exchanges and reversals.

    The ruin removes adjacent strings, after Christiaens and Vanden Berghe (2020). No guarantee.
    Time: O(m) per iteration for m requests. `iterations` defaults to 1,000 per request, and to
    fewer on large instances. The search cools several times, each time more slowly, so a time
    limit finds a cooled tour at hand and the clock never steers the search.
    """

    iterations: int | None = None

    def __post_init__(self) -> None:
        if self.iterations is not None:
            require_int("iterations", self.iterations)

    def warm_up(self) -> None:
        RideLocalSearch(iterations=1).solve(sample_rides(), Context())

    def solve(self, instance: RideInstance, context: Context) -> RideAnswer:
        metric, count = instance.metric, len(instance.requests)
        if count == 0:
            return RideAnswer.of(instance, [], stats={"iterations": 0})
        budget = self.iterations
        if budget is None:
            budget = min(_ITERATIONS_PER_REQUEST * count, _MOST_WORK // count)
        rng = context.rng()
        search = _Annealing.of(metric, instance.seats, rng)
        best, route, trial = (_Sequence.empty(metric) for _ in range(3))
        for placed, request in enumerate(rng.permutation(count).tolist()):
            _insert(best, 2 * placed + 2, request, metric, instance.seats)
        done, first = 0, _first_temperature(count)
        longest_step = max(1, _STOPS_PER_STEP // len(metric.place))
        for stage in _stages(budget, shortest=_SHORTEST_STAGE * count):
            route.stops[:] = best.stops
            mean_leg = _mean_leg(best, metric)
            for temperature, iterations in _cooling(first, stage, longest_step):
                if context.expired():
                    return RideAnswer.of(instance, best.stops[1:-1], stats={"iterations": done})
                _anneal(route, trial, best, search, temperature * mean_leg, iterations)
                done += iterations
                context.progress(done / budget)
        return RideAnswer.of(instance, best.stops[1:-1], stats={"iterations": done})


def _first_temperature(requests: int) -> float:
    """A long tour needs a higher temperature before its overall shape can change."""
    return min(max(requests / 100, 0.6), 1.5)


def _mean_leg(route: _Sequence, metric: Metric) -> float:
    """Stops at one node make legs of length zero, which say nothing about the cost of a move."""
    places = metric.place[route.stops]
    legs = metric.table[places[:-1], places[1:]]
    return float(legs.sum()) / max(1, int((legs > 0).sum()))


def _stages(budget: int, shortest: int) -> list[int]:
    """Growing lengths that add up to the budget."""
    if budget < shortest * (_STAGE_GROWTH + 1):
        return [budget]
    earlier = budget // _STAGE_GROWTH
    return [*_stages(earlier, shortest), budget - earlier]


def _cooling(first: float, iterations: int, longest_step: int) -> Iterator[tuple[float, int]]:
    """Falling temperatures, each with its share of the iterations."""
    step = max(1, min(longest_step, iterations // 20))
    for done in range(0, iterations, step):
        yield (
            first * (_LAST_TEMPERATURE / first) ** (done / iterations),
            min(step, iterations - done),
        )


def _least(values: Floats, count: int) -> Ints:
    """The indices of the least values in order, with ties the same on every platform."""
    close = np.flatnonzero(values <= np.partition(values, count - 1)[count - 1])
    return close[np.argsort(values[close], kind="stable")[:count]]


@no_alloc_helper
def _draw(state: Ints) -> float:
    """A uniform number in (0, 1), from a 64-bit linear congruential generator's high bits."""
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    return float(((state[0] >> 16) & 0xFFFFFFFFFFFF) + 0.5) / 281474976710656.0


@no_alloc_helper
def _measure(route: _Sequence, size: int, metric: Metric) -> float:
    """Fill in the legs between the first `size` stops, and return their sum."""
    stops, legs = route.stops, route.legs
    table, place = metric.table, metric.place
    length = 0.0
    for at in range(size - 1):
        legs[at] = table[place[stops[at]], place[stops[at + 1]]]
        length += legs[at]
    return length


@no_alloc_helper
def _shift(route: _Sequence, start: int, end: int, steps: int) -> None:
    for at in range(end - 1, start - 1, -1):
        old, new = np.uint64(at), np.uint64(at + steps)
        route.stops[new], route.legs[new] = route.stops[old], route.legs[old]


@no_alloc_kernel
def _insert(route: _Sequence, size: int, request: int, metric: Metric, seats: int) -> float:
    """Put a request where it adds least, and return what it adds. One pass finds both positions."""
    stops, legs = route.stops, route.legs
    table, place = metric.table, metric.place
    source, destination = table[place[2 * request]], table[place[2 * request + 1]]
    ride = source[place[2 * request + 1]]
    best, pickup, dropoff = np.inf, 0, 0
    fetch, fetch_at, load = np.inf, 0, -1  # the cheapest pickup since the vehicle was last full
    to_source, to_destination = source[place[stops[0]]], destination[place[stops[0]]]
    for at in range(size - 1):
        load += 1 - 2 * (stops[at] & 1)
        after = np.uint64(place[np.uint64(stops[at + 1])])  # unsigned indices need no wrap-around
        if load >= seats:
            fetch = np.inf
        else:
            leave = destination[after] - legs[at]
            if to_source + ride + leave < best:
                best, pickup, dropoff = to_source + ride + leave, at, at
            if fetch + to_destination + leave < best:
                best, pickup, dropoff = fetch + to_destination + leave, fetch_at, at
            if to_source + source[after] - legs[at] < fetch:
                fetch, fetch_at = to_source + source[after] - legs[at], at
        to_source, to_destination = source[after], destination[after]
    _shift(route, dropoff + 1, size, 2)
    _shift(route, pickup + 1, dropoff + 1, 1)
    stops[pickup + 1], stops[dropoff + 2] = 2 * request, 2 * request + 1
    for at in (pickup, pickup + 1, dropoff + 1, dropoff + 2):
        legs[at] = table[place[stops[at]], place[stops[at + 1]]]
    return float(best)


@no_alloc_helper
def _remove(search: _Annealing, request: int, count: int) -> int:
    """Add a request at a random slot among the `count` removed ones; returns the new count."""
    slot = int(_draw(search.random) * (count + 1))
    search.removed[count], search.removed[slot] = search.removed[slot], request
    search.is_removed[request] = True
    return count + 1


@no_alloc_helper
def _remove_strings(route: _Sequence, search: _Annealing) -> int:
    """Remove the requests of a few strings of stops near a random stop, and count them."""
    random, stops = search.random, route.stops
    wanted = 1 + int(_draw(random) * min(_MOST_REMOVED, len(search.removed)))
    centre = search.metric.place[int(_draw(random) * len(search.position))]
    longest = 1 + _draw(random) * _LONGEST_STRING
    count = ZERO
    for near in search.neighbours[centre]:
        if count < wanted and not search.is_removed[near >> 1]:
            span = 1 + int(_draw(random) * longest)
            first = search.position[near] - int(_draw(random) * span)
            for at in range(max(first, 1), min(first + span, len(stops) - 1)):
                if not search.is_removed[stops[at] >> 1]:
                    count = _remove(search, stops[at] >> 1, count)
    return count


@no_alloc_helper
def _recreate(
    source: _Sequence, trial: _Sequence, search: _Annealing, count: int, limit: float
) -> bool:
    """Make `trial` of `source` with the removed requests reinserted; false if it passes `limit`."""
    size = ZERO
    for stop in source.stops:
        trial.stops[size] = stop
        size += not search.is_removed[stop >> 1]
    length = _measure(trial, size, search.metric)
    for slot in range(count):
        request = search.removed[slot]
        search.is_removed[request] = False
        if length <= limit:  # by the triangle inequality, no insertion shortens the route
            length += _insert(trial, size, request, search.metric, search.seats)
            size += 2
    return length <= limit


@no_alloc_helper
def _propose(route: _Sequence, search: _Annealing, slack: float) -> _Move:
    """A random move that links close stops and adds at most `slack`; a = -1 if none is found."""
    stops, legs = route.stops, route.legs
    table, place = search.metric.table, search.metric.place
    close = min(_CLOSEST, search.neighbours.shape[1])
    for _ in range(_TRIES):
        a = int(_draw(search.random) * (len(stops) - 2))
        before, first = place[stops[a]], place[stops[a + 1]]
        near = search.position[search.neighbours[before, int(_draw(search.random) * close)]]
        if near <= a + 1:
            continue
        change = table[before, place[stops[near]]] - legs[a]
        c = search.position[search.neighbours[first, int(_draw(search.random) * close)]]
        if c >= near:
            change += table[first, place[stops[c]]] - legs[c] - legs[near - 1]
            if change + table[place[stops[near - 1]], place[stops[c + 1]]] <= slack:
                return a, near - 1, c
        elif change + table[first, place[stops[near + 1]]] - legs[near] <= slack:
            return a, near, near
    return -1, 0, 0


@no_alloc_helper
def _reorder(route: _Sequence, trial: _Sequence, search: _Annealing, move: _Move, most: int) -> int:
    """Write the moved stops into `trial`, and remove the requests that no longer fit.

    Returns how many those are, or -1, with nothing removed, if they are more than `most`.
    """
    a, b, c = move
    stops, count, load = route.stops, ZERO, 0
    for at in range(a + 1, b + 1):
        if (at if b == c else b) < search.position[stops[at] | 1] <= c:
            count = _remove(search, stops[at] >> 1, count)  # its drop-off would come first
            if count > most:
                break
    for at in range(1, len(stops) - 1):
        if count > most:
            break
        source = at
        if a < at <= c:
            source = a + 1 + c - at if b == c else at + b - (a if at + b - a <= c else c)
        trial.stops[at] = stop = stops[source]
        if search.is_removed[stop >> 1]:
            continue
        if load < search.seats or stop & 1:
            load += 1 - 2 * (stop & 1)
        else:
            count = _remove(search, stop >> 1, count)
    if count <= most:
        return count
    for slot in range(count):
        search.is_removed[search.removed[slot]] = False
    return -1


@no_alloc_helper
def _adopt(route: _Sequence, source: _Sequence, search: _Annealing) -> float:
    """Make `route` the current route, with the stops of `source`, and return its length."""
    for at in range(1, len(route.stops) - 1):
        route.stops[at] = source.stops[at]
        search.position[source.stops[at]] = at
    return _measure(route, len(route.stops), search.metric)


@no_alloc_kernel
def _anneal(
    route: _Sequence,
    trial: _Sequence,
    best: _Sequence,
    search: _Annealing,
    temperature: float,
    iterations: int,
) -> None:
    """Simulated annealing at one temperature. `best` keeps the shortest route seen."""
    record = _measure(best, len(best.stops), search.metric)
    length = _adopt(route, route, search)
    for _ in range(iterations):
        slack = -temperature * math.log(_draw(search.random))
        count = _try_reordering(route, trial, search, slack)
        source = trial
        if count < 0:
            source, count = route, _remove_strings(route, search)
        if _recreate(source, trial, search, count, length + slack):
            length = _adopt(route, trial, search)
            if length < record:
                record = length
                for at in range(len(route.stops)):
                    best.stops[at] = route.stops[at]


@no_alloc_helper
def _try_reordering(route: _Sequence, trial: _Sequence, search: _Annealing, slack: float) -> int:
    """How many requests the reordered `trial` needs reinserted; -1 if nothing was reordered."""
    if _draw(search.random) < _REORDERING_SHARE:
        for _ in range(_PROPOSALS):
            move = _propose(route, search, slack)
            if move[0] >= 0:
                most = int(_MOST_DISPLACED * _draw(search.random))
                count = _reorder(route, trial, search, move, most)
                if count >= 0:
                    return count
    return -1
