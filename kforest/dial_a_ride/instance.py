"""The Dial-a-Ride problem: its instance and distances, a solver's answer, and the checked tour."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats, Ints, content_hash, frozen_ints
from ..core.context import Context
from ..core.errors import InfeasibleError, InputError
from ..core.runner import Status
from ..core.validation import require_int
from ..graph.graph import Graph
from ..graph.units import common_unit

_MOST_PLACES = 20_000  # a table of 3.2 GB
_BATCH_ENTRIES = 4_000_000  # scipy returns a row over all nodes for each source

Action = Literal["pickup", "dropoff"]


class Metric(NamedTuple):
    """Shortest-path distances between *places*, the distinct nodes at which the vehicle stops.

    With m requests, the depot is stop 2m.
    """

    table: Floats  # between places; symmetric
    place: Ints  # of each stop

    @classmethod
    def of(cls, graph: Graph, stop_nodes: Ints) -> "Metric":
        from scipy.sparse.csgraph import dijkstra

        nodes, place = np.unique(stop_nodes, return_inverse=True)
        if len(nodes) > _MOST_PLACES:
            raise InputError(
                f"the requests touch {len(nodes)} nodes; the table of distances between them "
                f"holds at most {_MOST_PLACES}"
            )
        table = np.empty((len(nodes), len(nodes)))
        batch = max(1, _BATCH_ENTRIES // graph.n)
        for first in range(0, len(nodes), batch):
            rows = slice(first, first + batch)
            table[rows] = dijkstra(graph.matrix, indices=nodes[rows])[:, nodes]
        for row in range(len(nodes)):  # the two directions of a path can round differently
            table[row, :row] = table[:row, row]
        table.flags.writeable = False
        return cls(table, frozen_ints(place))

    @property
    def depot_stop(self) -> int:
        return len(self.place) - 1

    def rides(self) -> Floats:
        """Each request's distance from source to destination."""
        return self.table[self.place[:-1:2], self.place[1::2]]

    def length(self, stops: ArrayLike) -> float:
        """Of the closed tour from the depot through the stops."""
        places = self.place[np.append(self.depot_stop, stops).astype(np.int64)]
        return math.fsum(self.table[places, np.roll(places, -1)].tolist())


@dataclass(frozen=True, eq=False)
class RideInstance:
    """One vehicle leaves `depot`, carries each request from source to destination, and returns.

    It holds at most `capacity` requests and sets none down on the way. A tour is an order of the
    stops: stop 2i picks request i up and stop 2i + 1 drops it off, so stop s lies at
    `requests.ravel()[s]`. The instance is feasible, or building it fails.
    """

    graph: Graph
    requests: Ints  # rows (source, destination)
    capacity: int
    depot: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "requests", frozen_ints(np.reshape(self.requests, (-1, 2))))
        object.__setattr__(self, "capacity", require_int("capacity", self.capacity, 1))
        object.__setattr__(self, "depot", require_int("depot", self.depot))
        nodes = np.append(self.requests, self.depot)
        if not 0 <= nodes.min() <= nodes.max() < self.graph.n:
            raise InputError(f"the depot or a request is outside the nodes 0..{self.graph.n - 1}")
        require_reachable(self.graph, self.requests, self.depot, range(self.graph.n))

    def __reduce__(self) -> tuple[Any, ...]:
        return RideInstance, (self.graph, self.requests, self.capacity, self.depot)

    @property
    def seats(self) -> int:
        """The part of the capacity that can ever be used."""
        return min(self.capacity, max(len(self.requests), 1))

    @cached_property
    def metric(self) -> Metric:
        return Metric.of(self.graph, np.append(self.requests, self.depot))

    @cached_property
    def unit(self) -> float:
        """What every tour's length is a whole multiple of, or 0 if there is no such number."""
        return common_unit(self.graph.weights) or 0.0

    @cached_property
    def digest(self) -> str:
        """A name for the content. Stored records rely on it, so it must never change."""
        sizes = np.array([self.graph.n, min(self.capacity, 2**62), self.depot], dtype=np.int64)
        return content_hash(sizes, self.graph.ends(), self.graph.weights, self.requests)


def require_reachable(graph: Graph, requests: Ints, depot: int, labels: Sequence[Hashable]) -> None:
    unreachable = np.flatnonzero(
        (graph.components[requests] != graph.components[depot]).any(axis=1)
    )
    if len(unreachable):
        source, destination = (labels[node] for node in requests[unreachable[0]].tolist())
        raise InfeasibleError(
            f"request {unreachable[0]}, from {source!r} to {destination!r}, cannot be reached from "
            f"the depot {labels[depot]!r}; {len(requests) - len(unreachable)} of the "
            f"{len(requests)} requests can be served"
        )


@dataclass(frozen=True)
class Tour:
    """A closed tour from the depot that follows a shortest path from each stop to the next."""

    stops: list[tuple[int, Action]]  # (index of the request, what happens to it), in order
    length: float
    status: Status  # "optimal" only when proved
    lower_bound: float
    guarantee: str | None  # the solver's proved ratio, if it applies to this run
    seconds: float
    stats: dict[str, Any]


@dataclass(frozen=True)
class RideAnswer:
    """A solver's claims, before the checker has seen them."""

    stops: ArrayLike  # in order; 2i picks request i up, 2i + 1 drops it off
    length: float | None = None
    lower_bound: float | None = None  # equal to the length when the solver proved it optimal
    guarantee: str | None = None  # the proved ratio in words, if it applies to this very run
    stats: Mapping[str, Any] = field(default_factory=dict)  # JSON values

    @classmethod
    def of(cls, instance: RideInstance, stops: ArrayLike, **claims: Any) -> "RideAnswer":
        return cls(stops, instance.metric.length(stops), **claims)


class RideSolver(Protocol):
    """A frozen dataclass of parameters. It may also have `warm_up()`, called before the clock."""

    def solve(self, instance: RideInstance, context: Context) -> RideAnswer: ...
