"""Every solver, through the public function, on the inputs that users really give."""

import dataclasses
import subprocess
import sys

import networkx as nx
import pytest

from kforest import InfeasibleError, InputError, InvalidSolutionError
from kforest.dial_a_ride.api import solve_dial_a_ride
from kforest.dial_a_ride.instance import RideAnswer
from kforest.dial_a_ride.solvers import RIDE_SOLVERS
from tests.support.tiny import WEIGHTS
from tests.support.tiny_rides import as_networkx, replay, shortest_tour, tiny_rides

every_solver = pytest.mark.parametrize("solver", RIDE_SOLVERS.targets)


def street(scale=1):
    """a - b - c - d with lengths 1, 2, 3, and a part that cannot be reached."""
    graph = nx.Graph()
    edges = [("a", "b", 1), ("b", "c", 2), ("c", "d", 3), ("x", "y", 1)]
    graph.add_weighted_edges_from((u, v, weight * scale) for u, v, weight in edges)
    return graph


@every_solver
@pytest.mark.parametrize("weights", WEIGHTS)
def test_tours_replay_to_their_length_and_enclose_the_optimum(solver, weights):
    for seed in range(6):
        instance = tiny_rides(seed, weights)
        given = as_networkx(instance.graph), instance.requests.tolist()
        tour = solve_dial_a_ride(*given, instance.capacity, instance.depot, solver, seed)
        optimum = shortest_tour(instance)
        replayed = replay(*given, instance.capacity, instance.depot, tour.stops)
        assert tour.length == pytest.approx(replayed)
        assert tour.lower_bound * (1 - 1e-12) <= optimum <= tour.length * (1 + 1e-12)
        assert tour.status == "feasible" or tour.length == pytest.approx(optimum)


@every_solver
@pytest.mark.parametrize("scale", [1, 1e-9, 1e12, 0])
@pytest.mark.parametrize(
    ("requests", "capacity", "optimum"),
    [
        ([], 1, 0),
        ([("a", "a")], 1, 0),
        ([("c", "c")], 1, 6),
        ([("d", "a")], 3, 12),
        ([("a", "c")] * 3, 1, 18),
        ([("a", "c")] * 3, 2, 12),
        ([("a", "c"), ("c", "a"), ("b", "b")], 10**30, 6),
    ],
)
def test_degenerate_requests_at_any_scale(solver, scale, requests, capacity, optimum):
    tour = solve_dial_a_ride(street(scale), requests, capacity, "a", solver)
    replayed = replay(street(scale), requests, capacity, "a", tour.stops)
    assert tour.length == pytest.approx(replayed, rel=1e-12, abs=0)
    assert tour.lower_bound == pytest.approx(optimum * scale, rel=1e-12, abs=0)
    if solver in ("exact", "local_search"):
        assert (tour.length, tour.status) == (
            pytest.approx(optimum * scale, rel=1e-12, abs=0),
            "optimal",
        )


@every_solver
def test_a_graph_of_one_node(solver):
    tour = solve_dial_a_ride(nx.empty_graph(1), [(0, 0), (0, 0)], 1, 0, solver)
    assert (tour.length, tour.status, len(tour.stops)) == (0, "optimal", 4)


@every_solver
def test_a_time_limit_that_is_up_at_once_still_gives_a_tour(solver):
    instance = tiny_rides(1, nodes=30, chords=20, requests=12)
    given = as_networkx(instance.graph), instance.requests.tolist(), 3, 0
    tour = solve_dial_a_ride(*given, solver, time_limit=1e-9)
    assert (tour.length, tour.status) == (replay(*given, tour.stops), "feasible")


@every_solver
def test_the_same_seed_gives_the_same_tour(solver):
    instance = tiny_rides(2, nodes=20, chords=9, requests=7)
    given = as_networkx(instance.graph), instance.requests.tolist(), 3, 0, solver, 5
    assert solve_dial_a_ride(*given).stops == solve_dial_a_ride(*given).stops


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"capacity": 0}, InputError, "capacity must be an integer of at least 1, not 0"),
        ({"capacity": 1.5}, InputError, "capacity must be an integer"),
        ({"capacity": None}, InputError, "capacity must be an integer"),
        ({"depot": "z"}, InputError, "depot: node 'z' is not in the graph"),
        ({"depot": None}, InputError, "depot: node None is not in the graph"),
        ({"requests": [("a", "z")]}, InputError, "request .* node 'z' is not in the graph"),
        ({"requests": ["abc"]}, InputError, "a request must hold two nodes"),
        ({"requests": [("a", "b"), ("a", "x")]}, InfeasibleError, "from 'a' to 'x'.* 1 of the 2"),
        ({"requests": [("x", "y")]}, InfeasibleError, "cannot be reached from the depot 'a'"),
        ({"graph": nx.DiGraph(street())}, InputError, "directed"),
        ({"solver": "dkn"}, InputError, "unknown Dial-a-Ride solver 'dkn'"),
        ({"forest_solver": "dnk"}, InputError, "unknown solver 'dnk'"),
        ({"forest_parameters": "d"}, InputError, "forest_parameters must be a mapping or text"),
        ({"forest_parameters": "d=0"}, InputError, "d must be an integer"),
        ({"d": 2}, InputError, "unknown k_forest parameter 'd'"),
        ({"solver": "local_search", "iterations": -1}, InputError, "iterations must be"),
        ({"time_limit": 0}, InputError, "time_limit must be"),
    ],
)
def test_mistakes_are_named(change, error, message):
    given = {"graph": street(), "requests": [("a", "b")], "capacity": 1, "depot": "a"}
    with pytest.raises(error, match=message):
        solve_dial_a_ride(**given | change)


@dataclasses.dataclass(frozen=True)
class Boaster:
    stops: tuple

    def solve(self, instance, context):
        return RideAnswer.of(instance, self.stops, lower_bound=instance.metric.length(self.stops))


def test_a_users_solver_is_checked_and_its_bound_is_not_believed():
    given = street(), [("a", "c")] * 2, 2, "a"
    tour = solve_dial_a_ride(*given, Boaster((0, 1, 2, 3)))
    assert (tour.length, tour.lower_bound, tour.status) == (12, 6, "feasible")
    with pytest.raises(InvalidSolutionError, match="never delivered"):
        solve_dial_a_ride(*given, Boaster((0, 1)))


def test_importing_the_function_loads_no_compiler():
    code = "import sys, kforest.dial_a_ride.api; sys.exit('numba' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
