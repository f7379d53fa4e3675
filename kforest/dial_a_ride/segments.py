"""Moves that reorder whole stretches of a route, which reinserting a few requests cannot do."""

from ..compiled import kernel
from .route import Route, draw
from .ruin import Search

_CLOSE = 12  # neighbours that a new leg may lead to


@kernel
def _position_near(route: Route, search: Search, at: int) -> int:
    row = search.neighbours[search.metric.place[route.stops[at]]]
    return int(search.position[row[int(draw(search.random) * min(_CLOSE, len(row)))]])


@kernel
def _distance(route: Route, search: Search, first: int, second: int) -> float:
    table, place = search.metric
    return float(table[place[route.stops[first]], place[route.stops[second]]])


@kernel
def reorder(route: Route, trial: Route, search: Search, slack: float) -> bool:
    """Try one random move that adds at most `slack`. If it is feasible, `trial` has its stops.

    With cuts after positions a < b <= c, the stretches (a, b] and (b, c] change places; if b = c,
    the one stretch is reversed.
    """
    stops, legs = route
    last = len(stops) - 2
    a = int(draw(search.random) * last)
    near = _position_near(route, search, a)
    if near <= a + 1:
        return False
    opened = _distance(route, search, a, near) - legs[a]
    b = c = near
    if (
        opened + _distance(route, search, a + 1, near + 1) - legs[near] > slack
        or draw(search.random) < 0.5
    ):
        b, c = near - 1, _position_near(route, search, a + 1)
        if c <= b:
            return False
        closed = _distance(route, search, c, a + 1) + _distance(route, search, b, c + 1)
        if opened + closed - legs[b] - legs[c] > slack:
            return False
    for at in range(a + 1, b + 1):
        if b < search.position[stops[at] | 1] <= c or (
            b == c and at < search.position[stops[at] | 1] <= c
        ):
            return False
    load = 0
    for at in range(1, last + 1):
        source = at
        if a < at <= c:
            source = a + 1 + c - at if b == c else at + b - a if at + b - a <= c else at + b - c
        trial.stops[at] = stops[source]
        load += 1 - 2 * (stops[source] & 1)
        if load > search.seats:
            return False
    trial.stops[last + 1] = stops[last + 1]
    return True
