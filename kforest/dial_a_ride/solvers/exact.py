"""The optimal tour, by dynamic programming over what has been picked up and delivered."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Floats, Ints
from ...core.compiled import helper, kernel
from ...core.context import Context
from ...core.tolerance import LARGEST_EXACT, meets
from ...core.validation import require_int
from ..bounds import lower_bound
from ..instance import Metric, RideAnswer, RideInstance
from ..spanning import held_karp, spanning_tree
from . import sample_rides
from .local_search import RideLocalSearch

# Each layer's last stops and earlier states, in narrow types because all layers are kept.
_History = list[tuple[NDArray[np.int8], NDArray[np.int32]]]
_MOST_REQUESTS = 31  # two bits of an int64 each
# A request's two bits: neither of its stops is made, only its pickup, or both.
_WAITING, _ABOARD, _DELIVERED = 0b00, 0b01, 0b11
_BATCH = 20_000  # sets of stops between two looks at the clock
_MARGIN = 1e-12  # relative; keeps rounding in a bound from dropping the optimum


class Layer(NamedTuple):
    """States, sorted by `made`."""

    made: Ints  # bit s is set once stop s is made
    last: Ints
    length: Floats
    previous: Ints  # the state in the layer before


class _Rules(NamedTuple):
    """What decides whether a state is kept."""

    metric: Metric
    seats: int
    penalties: Floats  # by stop, from the Held-Karp bound
    limit: float  # on the length of a tour that is worth finding


@dataclass(frozen=True)
class RideExact:
    """A shortest path over states (stops made, last stop), one layer per number of stops.

    A state is dropped once its length plus a bound on the rest reaches the tour that local search
    found. Time: O(m² 3^m) for m requests (Psaraftis, 1980), and far less at a small capacity.
    Beyond `states` states, 31 requests or the time limit, that tour is returned unproved.
    So is a tour of whole weights whose length reaches 2^53.
    """

    states: int = 20_000_000

    def __post_init__(self) -> None:
        require_int("states", self.states, 1)

    def warm_up(self) -> None:
        sample = sample_rides()
        self.solve(sample, Context())
        self.improve(sample, np.arange(sample.requests.size), Context())

    def solve(self, instance: RideInstance, context: Context) -> RideAnswer:
        start = RideLocalSearch().solve(instance, Context(context.seed, context.deadline))
        stops, length = np.asarray(start.stops), instance.metric.length(start.stops)
        if meets(lower_bound(instance), length):
            return RideAnswer(stops, length, length, "1", {"states": 0})
        if len(instance.requests) > _MOST_REQUESTS:
            return RideAnswer(stops, length, stats={"states": 0})
        return self.improve(instance, stops, context)

    def improve(self, instance: RideInstance, stops: Ints, context: Context) -> RideAnswer:
        """Find a shortest tour, given any feasible one."""
        metric = instance.metric
        penalties = held_karp(metric.table).penalties[metric.place]
        to_beat = metric.length(stops)
        rules = _Rules(metric, instance.seats, penalties, to_beat * (1 + _MARGIN) - instance.unit)
        layer: Layer | None = _first_layer(metric)
        history: _History = []
        seen = 0
        while layer is not None and len(layer.made) and len(history) < len(stops):
            layer = _extend(layer, rules, self.states - seen, context)
            if layer is not None:
                history.append((layer.last.astype(np.int8), layer.previous.astype(np.int32)))
                seen += len(layer.made)
                context.progress(len(history) / len(stops))
        if layer is None:
            return RideAnswer(stops, to_beat, stats={"states": seen})
        if len(layer.made):
            closed = layer.length + metric.table[metric.place[layer.last], metric.place[-1]]
            stops = min(stops, _trace_back(history, int(closed.argmin())), key=metric.length)
        length = metric.length(stops)
        if _hides_a_unit(instance, length):
            return RideAnswer(stops, length, length * (1 - _MARGIN), stats={"states": seen})
        return RideAnswer(stops, length, length, "1", {"states": seen})


def _hides_a_unit(instance: RideInstance, length: float) -> bool:
    """A tour repeats edges, so whole weights can add up to more than floats count exactly."""
    weights = instance.graph.weights
    return bool(weights.max(initial=0) <= LARGEST_EXACT <= length and not (weights % 1).any())


def _trace_back(history: _History, state: int) -> Ints:
    stops = []
    for last, previous in reversed(history):
        stops.append(last[state])
        state = previous[state]
    return np.array(stops[::-1], dtype=np.int64)


def _first_layer(metric: Metric) -> Layer:
    zero = np.zeros(1, dtype=np.int64)
    return Layer(zero, zero + metric.depot_stop, np.zeros(1), zero)


def _extend(layer: Layer, rules: _Rules, states_left: int, context: Context) -> Layer | None:
    """The next layer's states that the rules keep; None if they are too many or time runs out."""
    starts = np.append(np.flatnonzero(np.diff(layer.made, prepend=-1)), len(layer.made))
    requests = rules.metric.depot_stop // 2
    size = min(_BATCH, len(starts)) * requests
    made, last, previous = np.empty((3, size), dtype=np.int64)
    buffer = Layer(made, last, np.empty(size), previous)
    parts = []
    for first in range(0, len(starts) - 1, _BATCH):
        batch = starts[first : first + _BATCH + 1]
        count = _expand(layer, batch, rules, buffer)
        parts.append([column[:count].copy() for column in buffer])
        states_left -= count
        if states_left < 0 or context.expired():
            return None
    columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
    order = np.argsort(columns[0], kind="stable")
    return Layer(*(column[order] for column in columns))


@kernel
def _expand(layer: Layer, starts: Ints, rules: _Rules, out: Layer) -> int:
    """Each new state has one possible set of earlier stops, so none is produced twice."""
    metric, seats, penalties, limit = rules.metric, rules.seats, rules.penalties, rules.limit
    table, place = metric.table, metric.place
    count = 0
    for group in range(len(starts) - 1):
        made, load = layer.made[starts[group]], 0
        for stop in range(0, len(place) - 1, 2):
            load += _status(made, stop) == _ABOARD
        tree = _tree_of_the_rest(made, metric, penalties)
        for pickup in range(0, len(place) - 1, 2):
            status = _status(made, pickup)
            if status == _DELIVERED or (status == _WAITING and load == seats):
                continue
            stop = pickup + (status == _ABOARD)
            row, length, previous = table[place[stop]], np.inf, 0
            for state in range(starts[group], starts[group + 1]):
                through = layer.length[state] + row[place[layer.last[state]]]
                if through < length:
                    length, previous = through, state
            if length + tree + penalties[stop] > limit:
                continue
            if length + _carrying_the_rest(made | 1 << stop, stop, metric, seats) <= limit:
                out.made[count], out.last[count] = made | 1 << stop, stop
                out.length[count], out.previous[count] = length, previous
                count += 1
    return count


@helper
def _status(made: int, pickup: int) -> int:
    return (made >> pickup) & 0b11


@helper
def _tree_of_the_rest(made: int, metric: Metric, penalties: Floats) -> float:
    """Plus the next stop's penalty, this bounds any path from it over the rest to the depot."""
    stops = len(metric.place)
    places, charged = np.empty(stops, np.int64), np.empty(stops, np.float64)
    count, refund = 0, -penalties[stops - 1]
    for stop in range(stops):
        if not (made >> stop) & 1:
            places[count], charged[count] = metric.place[stop], penalties[stop]
            count, refund = count + 1, refund + 2 * penalties[stop]
    tree = spanning_tree(metric.table, places[:count], charged, np.empty(stops, np.int64))
    return float(tree - refund)


@helper
def _carrying_the_rest(made: int, last: int, metric: Metric, seats: int) -> float:
    """The better of the flow and the longest-trip bound on what is left after `last`."""
    table, place = metric.table, metric.place
    here, home = table[place[last]], table[place[len(place) - 1]]
    carried, longest = 0.0, home[place[last]]
    for pickup in range(0, len(place) - 1, 2):
        status, source, destination = _status(made, pickup), place[pickup], place[pickup + 1]
        if status != _DELIVERED:
            ride = here[destination] if status == _ABOARD else table[source, destination]
            carried += ride
            fetch = 0.0 if status == _ABOARD else here[source]
            longest = max(longest, fetch + ride + home[destination])
    return max(carried / seats, longest)
