"""Other people's solvers, and the plain way to write one of ours, as entries for a sweep."""

import itertools
import logging
import warnings
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np

from kforest.core.context import Context
from kforest.core.errors import InputError, TimeLimitError
from kforest.dial_a_ride.instance import RideAnswer, RideInstance
from kforest.instance import Instance
from kforest.labelled import LabelledInstance
from kforest.solution import Answer

_LONGEST_ARC = 10_000  # fractional distances become whole numbers below PyVRP's largest penalty


@dataclass(frozen=True)
class PlainGreedy:
    """`greedy` as one would write it with networkx: every round prices every waiting pair."""

    def solve(self, instance: Instance, context: Context) -> Answer:
        graph, waiting, bought = _networkx_graph(instance), instance.pairs.tolist(), set()
        waiting = [(u, v) for u, v in waiting if nx.has_path(graph, u, v)]
        for _ in range(instance.k):
            routes = [nx.bidirectional_dijkstra(graph, u, v) for u, v in waiting]
            cheapest = min(range(len(routes)), key=lambda pair: routes[pair][0])
            for u, v in itertools.pairwise(routes[cheapest][1]):
                graph[u][v]["weight"] = 0.0
                bought.add((min(u, v), max(u, v)))
            del waiting[cheapest]
        return Answer(sorted(bought))


@dataclass(frozen=True)
class SteinerPy:
    """SteinerPy's integer program. It has no k, and takes disjoint groups of terminals."""

    def warm_up(self) -> None:
        level = logging.getLogger().level
        import steinerpy  # noqa: F401

        logging.getLogger().setLevel(level)  # the import turns on a log of every round

    def solve(self, instance: Instance, context: Context) -> Answer:
        from steinerpy import SteinerProblem

        if instance.k < len(instance.pairs):
            raise InputError("SteinerPy can only connect all pairs")
        groups = list(map(sorted, nx.connected_components(nx.Graph(instance.pairs.tolist()))))
        problem = SteinerProblem(_networkx_graph(instance), groups)
        try:
            found = problem.get_solution(time_limit=context.remaining(), threads=1)
        except RuntimeError:  # how it says that time ran out without a solution
            raise TimeLimitError("SteinerPy found no forest in time") from None
        edges = {(min(edge), max(edge)) for edge in found.edges}
        return Answer(sorted(edges), stats={"gap": found.gap})


def _networkx_graph(instance: Instance) -> "nx.Graph[Any]":
    return LabelledInstance(instance.graph, range(instance.graph.n), instance.pairs).graph


@dataclass(frozen=True)
class PyvrpRouting:
    """PyVRP's search until the deadline, with one vehicle and its default settings.

    From its own start it may end without a feasible tour at a small capacity. With
    `feasible_start` it begins at the tour that carries one request at a time.
    """

    feasible_start: bool = False

    def warm_up(self) -> None:
        import pyvrp  # noqa: F401

    def solve(self, instance: RideInstance, context: Context) -> RideAnswer:
        import pyvrp

        data = _describe(instance)
        start = _one_at_a_time(data) if self.feasible_start else None
        stop = pyvrp.stop.MaxRuntime(context.remaining())
        with warnings.catch_warnings(action="ignore"):  # that it struggles to be feasible
            found = pyvrp.solve(data, stop, context.seed, False, initial_solution=start).best
        if not found.is_feasible():
            raise TimeLimitError("PyVRP found no feasible tour in time")
        visits = (visit for visit in found.routes()[0] if visit.is_shipment())
        return RideAnswer.of(instance, [2 * visit.idx + visit.is_delivery() for visit in visits])


def _describe(instance: RideInstance) -> Any:
    import pyvrp

    table, place = instance.metric
    scale = _LONGEST_ARC / table.max() if (table % 1).any() else 1
    distances = np.rint(table * scale).astype(np.int64)
    rides = place[:-1].reshape(-1, 2).tolist()
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in table],
        clients=[],
        depots=[pyvrp.Depot(int(place[-1]))],
        vehicle_types=[pyvrp.VehicleType(capacity=[instance.seats])],
        distance_matrices=[distances],
        duration_matrices=[np.zeros_like(distances)],
        shipments=[pyvrp.Shipment(source, target, amount=[1]) for source, target in rides],
    )


def _one_at_a_time(data: Any) -> Any:
    import pyvrp

    kinds = pyvrp.ActivityType.PICKUP, pyvrp.ActivityType.DELIVERY
    visits = [pyvrp.Activity(kind, ride) for ride in range(data.num_shipments) for kind in kinds]
    return pyvrp.Solution(data, [pyvrp.Route(data, visits, 0)])
