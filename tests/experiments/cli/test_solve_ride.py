"""`kforest solve --capacity` and its picture."""

import json

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure

from kforest.dial_a_ride.api import to_rides
from kforest.dial_a_ride.families import Shuttle
from kforest.experiments.cli import main
from kforest.experiments.drawing.solutions import draw_tour
from tests.support.tiny_rides import replay

ROADS = [("a", "b", 1), ("b", "c", 2), ("c", "d", 3), ("x", "y", 1)]
TRIPS = [("d", "b"), ("a", "c"), ("a", "c")]


@pytest.fixture
def solve(tmp_path):
    def command(*flags, trips=TRIPS):
        tables = {
            "roads.csv": [("source", "target", "weight"), *ROADS],
            "trips.csv": [("source", "target"), *trips],
        }
        for name, rows in tables.items():
            (tmp_path / name).write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
        files = tmp_path / "roads.csv", "--demands", tmp_path / "trips.csv"
        return main(["solve", *map(str, (*files, *flags))])

    return command


@pytest.mark.parametrize(("capacity", "optimum"), [(1, 18), (2, 12)])
def test_json_keeps_directions_and_repeats(solve, capsys, capacity, optimum):
    assert solve("--capacity", capacity, "--depot", "a", "--solver", "exact", "--json") == 0
    tour, graph = json.loads(capsys.readouterr().out), nx.Graph()
    graph.add_weighted_edges_from(ROADS)
    assert replay(graph, TRIPS, capacity, "a", tour["stops"]) == tour["length"] == optimum
    assert tour["nodes"] == [TRIPS[i][action == "dropoff"] for i, action in tour["stops"]]
    assert (tour["status"], tour["lower_bound"], tour["depot"]) == ("optimal", optimum, "a")


def test_the_defaults_are_the_reduction_and_the_first_source(solve, capsys):
    assert solve("--capacity", 2, "--set", "forest_parameters=d=2 h=8") == 0
    printed = capsys.readouterr().out
    assert "k_forest" in printed
    assert "capacity 2, depot 'd'" in printed


def test_the_stops_are_saved(solve, tmp_path):
    assert solve("--capacity", 1, "-o", tmp_path / "tour.csv", trips=[("d", "b")]) == 0
    expected = 'request,action,node\n0,"pickup","d"\n0,"dropoff","b"\n'
    assert (tmp_path / "tour.csv").read_text() == expected


@pytest.mark.parametrize("trips", [TRIPS, [("a", "a")]])
def test_a_picture_is_saved(solve, tmp_path, trips):
    assert solve("--capacity", 2, "--draw", tmp_path / "tour.png", trips=trips) == 0
    assert (tmp_path / "tour.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "trips", "message"),
    [
        (["--capacity", 0], TRIPS, "capacity must be an integer of at least 1"),
        (["--capacity", 1, "--depot", "z"], TRIPS, "depot: "),
        (["--capacity", 1], [("a", "b"), ("a", "x")], "from 'a' to 'x', cannot be reached"),
        (["--capacity", 1, "--solver", "dkn"], TRIPS, "unknown Dial-a-Ride solver"),
        (["--capacity", 1, "-k", 1], TRIPS, "serves every request"),
        (["--depot", "a"], TRIPS, "--capacity"),
    ],
)
def test_a_mistake_is_one_line(solve, capsys, flags, trips, message):
    assert solve(*flags, trips=trips) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def draw_shuttle(inches, stops):
    ax, network = Figure((inches, 4)).subplots(), Shuttle(pairs=len(stops) // 2).generate(0)
    draw_tour(ax, network, to_rides(network, 2), np.array(stops, dtype=int), None)
    keys = [text.get_text() for text in ax.get_legend().get_texts()]
    return keys, {text.get_text() for text in ax.texts} - {""}


def test_the_picture_shows_loads_and_numbers_the_stops_where_there_is_room():
    keys, numbers = draw_shuttle(8, [2, 0, 1, 3])
    assert {"empty", "2 aboard", "edges driven (5)", "depot"} <= set(keys)
    assert numbers == {"+1 +0", "−0 −1"}
    assert draw_shuttle(3, [2, 0, 1, 3])[1] == set()


def test_a_tour_without_stops_is_drawn():
    assert "pickups (0)" in draw_shuttle(8, [])[0]
