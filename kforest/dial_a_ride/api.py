"""`kforest.solve_dial_a_ride`: from the caller's labels to an instance, and back."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any

from ..core.context import Progress, ignore_progress
from ..core.errors import InputError
from ..core.runner import Outcome
from ..core.tolerance import meets, require_bound_within
from ..graph.convert import graph_from_networkx, index_node, index_pairs
from ..labelled import LabelledInstance, RideFaults
from .instance import Action, RideInstance, RideSolver, Tour, require_reachable
from .solvers import DEFAULT_RIDE_SOLVER, RIDE_SOLVERS, RUNNER

if TYPE_CHECKING:
    import networkx as nx

_ACTIONS: tuple[Action, Action] = ("pickup", "dropoff")


def solve_dial_a_ride(
    graph: nx.Graph[Any],
    requests: Iterable[Any],
    capacity: int,
    depot: Hashable,
    solver: str | RideSolver = DEFAULT_RIDE_SOLVER,
    seed: int = 0,
    time_limit: float | None = None,
    weight: str | None = "weight",
    *,
    progress: Progress = ignore_progress,
    **parameters: Any,
) -> Tour:
    """Carry each (source, destination) in `requests`, at most `capacity` at a time.

    The tour starts and ends at `depot`. `solver` is a name, with its `parameters` as further
    keywords, or a solver object. `time_limit` is soft. Every tour is checked.
    """
    chosen = RIDE_SOLVERS.choose(solver, parameters)
    arrays, index = graph_from_networkx(graph, weight)
    pairs, faults = index_pairs(requests, index, "request"), RideFaults.of(graph, requests)
    network = LabelledInstance(arrays, list(index), pairs, ride_faults=faults)
    instance = to_rides(network, capacity, index_node(depot, index, "depot"))
    return to_tour(instance, RUNNER.run(chosen, instance, seed, time_limit, progress=progress))


def to_tour(instance: RideInstance, outcome: Outcome) -> Tour:
    """The outcome with the better of the solver's bound and the instance's own."""
    from .bounds import lower_bound  # numba loads only once something is solved

    length = outcome.raw.cost
    bound = max(outcome.lower_bound or 0.0, lower_bound(instance))
    require_bound_within(length, bound)
    proved = meets(bound, length)
    return Tour(
        stops=[(stop // 2, _ACTIONS[stop % 2]) for stop in outcome.raw.solution.tolist()],
        length=length,
        status="optimal" if proved else "feasible",
        lower_bound=length if proved else bound,
        guarantee=outcome.guarantee,
        seconds=outcome.seconds,
        stats=outcome.stats,
    )


def to_rides(labelled: LabelledInstance, capacity: int, depot: int | None = None) -> RideInstance:
    """Each pair is a request from its first node to its second.

    The tour starts at the node `depot`, else at the instance's own, else at the first source.
    """
    if fault := labelled.ride_faults.graph or labelled.ride_faults.pairs:
        raise InputError(fault)
    if not len(labelled.labels):
        raise InputError("the graph has no node to serve as the depot")
    depot = labelled.depot if depot is None else depot
    if depot is None:
        depot = int(labelled.pairs[0, 0]) if len(labelled.pairs) else 0
    require_reachable(labelled.arrays, labelled.pairs, depot, labelled.labels)
    return RideInstance(labelled.arrays, labelled.pairs, capacity, depot)
