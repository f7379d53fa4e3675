"""Ruin and recreate: take out strings of neighbouring stops and put their requests back."""

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Ints
from ..compiled import kernel
from .metric import Metric
from .route import Route, draw, insert, measure

_NEIGHBOURS = 40
_MOST_REMOVED = 16
_LONGEST_STRING = 10


class Search(NamedTuple):
    """What the local search's kernels share."""

    metric: Metric
    seats: int
    neighbours: Ints  # each place's closest stops, closest first
    position: Ints  # of each stop in the current route; the depot's is 0
    random: Ints  # the state of `draw`
    removed: Ints  # requests
    is_removed: Bools

    @classmethod
    def of(cls, metric: Metric, seats: int, rng: np.random.Generator) -> "Search":
        table, place = metric
        shuffled = rng.permutation(len(place))  # ties must not always favour the same stops
        neighbours = np.empty((len(table), min(_NEIGHBOURS, len(place))), dtype=np.int64)
        for row, distances in zip(neighbours, table, strict=True):
            row[:] = shuffled[_least(distances[place[shuffled]], len(row))]
        requests = len(place) // 2
        position, removed = np.zeros(len(place), np.int64), np.zeros(requests, np.int64)
        random = rng.integers(2**62, size=1)
        return cls(
            metric, seats, neighbours, position, random, removed, np.zeros(requests + 1, bool)
        )


def _least(values, count):
    close = np.flatnonzero(values <= np.partition(values, count - 1)[count - 1])
    return close[np.argsort(values[close], kind="stable")[:count]]


@kernel
def ruin_and_recreate(route: Route, trial: Route, search: Search, limit: float) -> float:
    """Write a changed copy of `route` into `trial`; return its length, or give up above `limit`."""
    count = _choose_requests(route, search)
    size = 0
    for stop in route.stops:
        trial.stops[size] = stop
        size += not search.is_removed[stop >> 1]
    length = measure(trial, size, search.metric)
    for slot in range(count):
        request = search.removed[slot]
        search.is_removed[request] = False
        if length <= limit:  # by the triangle inequality, no insertion shortens the route
            skip = int(draw(search.random) * size * 2)
            length += insert(
                trial, size, request, search.metric, search.seats, skip if skip < size - 2 else -1
            )
            size += 2
    return length


@kernel
def _choose_requests(route: Route, search: Search) -> int:
    """Mark the requests of a few strings near a random stop, list them shuffled, and count them."""
    random, removed, stops = search.random, search.removed, route.stops
    wanted = 1 + int(draw(random) * min(_MOST_REMOVED, len(removed)))
    centre = search.metric.place[int(draw(random) * len(search.position))]
    longest = 1 + draw(random) * _LONGEST_STRING
    count = 0
    for near in search.neighbours[centre]:
        if count >= wanted:
            break
        if search.is_removed[near >> 1]:
            continue
        span = 1 + int(draw(random) * longest)
        first = search.position[near] - int(draw(random) * span)
        for at in range(max(first, 1), min(first + span, len(stops) - 1)):
            request = stops[at] >> 1
            if not search.is_removed[request]:
                slot = int(draw(random) * (count + 1))
                removed[count], removed[slot] = removed[slot], request
                search.is_removed[request] = True
                count += 1
    return count
