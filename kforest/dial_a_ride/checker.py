"""Replays a tour's load, precedence and length. It never reads the solvers' distance table."""

import math
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Ints
from ..core.errors import InvalidSolutionError
from ..core.runner import Checked
from ..core.tolerance import exceeds
from .instance import RideAnswer, RideInstance


def check(instance: RideInstance, answer: RideAnswer) -> Checked:
    """Raises `InvalidSolutionError` unless the tour is feasible and every claim fits it."""
    if not isinstance(answer, RideAnswer):
        raise InvalidSolutionError(f"expected a RideAnswer, got {type(answer).__name__}")
    tour = check_stops(instance, answer.stops)
    for claim, value in (("length", answer.length), ("lower bound", answer.lower_bound)):
        if value is not None and (
            not isinstance(value, Real)
            or math.isnan(value)
            or exceeds(value, tour.cost)
            or (claim == "length" and exceeds(tour.cost, value))
        ):
            raise InvalidSolutionError(
                f"the solver claims {claim} {value}, but its tour has length {tour.cost}"
            )
    return tour


def check_stops(instance: RideInstance, stops: ArrayLike) -> Checked:
    """Raises `InvalidSolutionError` unless the stops serve each request once, within capacity."""
    from ..graph.paths import pair_distances  # numba loads only once something is checked

    order = _as_integers(stops)
    _replay(order.tolist(), len(instance.requests), instance.capacity)
    legs = pair_distances(instance.graph, legs_of(instance, order))
    return Checked(order, math.fsum(legs.tolist()), len(instance.requests))


def legs_of(instance: RideInstance, stops: Ints) -> Ints:
    """Rows (from, to) of the nodes that the vehicle drives between, depot to depot."""
    nodes = np.append(instance.depot, instance.requests.ravel()[stops])
    return np.column_stack((nodes, np.roll(nodes, -1)))


def _as_integers(stops: ArrayLike) -> Ints:
    try:
        order = np.asarray(stops)
    except (TypeError, ValueError):
        order = np.array([None])
    if order.ndim != 1 or (order.size and order.dtype.kind not in "iu"):
        raise InvalidSolutionError("stops must be a list of integers")
    return order.astype(np.int64)


def _replay(stops: list[int], requests: int, capacity: int) -> None:
    waiting, aboard = set(range(requests)), set[int]()
    for stop in stops:
        request, is_dropoff = divmod(stop, 2)
        if not 0 <= request < requests:
            raise InvalidSolutionError(f"stop {stop} belongs to none of the {requests} requests")
        if is_dropoff:
            if request not in aboard:
                raise InvalidSolutionError(f"request {request} is dropped off while not aboard")
            aboard.remove(request)
            continue
        if request not in waiting:
            raise InvalidSolutionError(f"request {request} is picked up twice")
        if len(aboard) == capacity:
            raise InvalidSolutionError(f"request {request} exceeds the capacity of {capacity}")
        waiting.remove(request)
        aboard.add(request)
    if waiting or aboard:
        raise InvalidSolutionError(f"request {min(waiting | aboard)} is never delivered")
