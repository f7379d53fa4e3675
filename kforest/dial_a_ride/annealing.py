"""The local search's inner loop."""

import math

from ..compiled import kernel
from .route import Route, draw, insert, measure
from .ruin import Search, ruin_and_recreate
from .segments import reorder

_REORDERS = 20


@kernel
def adopt(route: Route, source: Route, search: Search) -> float:
    """Make `route` the current route, with the stops of `source`, and return its length."""
    for at in range(1, len(route.stops) - 1):
        route.stops[at] = source.stops[at]
        search.position[source.stops[at]] = at
    return measure(route, len(route.stops), search.metric)


@kernel
def anneal(
    route: Route, trial: Route, best: Route, search: Search, temperature: float, iterations: int
) -> None:
    """Simulated annealing at one temperature. `best` keeps the shortest route seen."""
    record = measure(best, len(best.stops), search.metric)
    length = adopt(route, route, search)
    for _ in range(iterations):
        slack = -temperature * math.log(draw(search.random))
        for attempt in range(_REORDERS + 1):
            if attempt < _REORDERS:
                accepted = reorder(route, trial, search, slack)
            else:
                accepted = ruin_and_recreate(route, trial, search, length + slack) <= length + slack
            if accepted:
                length = adopt(route, trial, search)
                if length < record:
                    record = length
                    for at in range(len(route.stops)):
                        best.stops[at] = route.stops[at]
