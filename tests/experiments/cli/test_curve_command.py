import json
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

from kforest.curve.runs import RunsOverK
from kforest.curve.staircase import Staircase
from kforest.experiments.drawing.curve import draw_curve
from kforest.graph.graph import Graph
from kforest.instance import Instance

FILES = "roads.csv --demands trips.csv"


@pytest.fixture(autouse=True)
def files(command):
    Path("roads.csv").write_text("from,to,weight\na,b,1\nb,c,2.5\nx,y,7\n")
    Path("trips.csv").write_text("from,to,flow\na,b,10\nb,c,30\na,c,10\na,x,10\n")


def test_the_table_and_the_picture(command):
    status, out, _ = command(f"curve {FILES} -o curve.csv --draw curve.svg")
    assert status == 0
    assert "3 of 3 values of k" in out
    assert "unreachable  1 pair" in out
    assert Path("curve.csv").read_text().splitlines() == [
        "k,cost,lower_bound,status,served",
        "0,0,0,optimal,0",
        "1,1,1,optimal,1",
        "2,3.5,3.5,optimal,3",
        "3,3.5,3.5,optimal,3",
    ]
    assert "roads.csv: exact" in Path("curve.svg").read_text()


def test_k_counts_traffic_with_a_flow_unit(command):
    command(f"curve {FILES} --flow-unit 10 --solver greedy -o curve.csv")
    table = np.genfromtxt("curve.csv", delimiter=",", names=True)
    assert table["cost"].tolist() == [0, 1, 2.5, 2.5, 3.5, 3.5]
    assert table["flow_served"].tolist() == [0, 10, 30, 30, 50, 50]
    assert table["flow_share"][-1] == 50 / 60


def test_json_has_each_forest_once_and_verify_accepts_it(command):
    command(f"curve {FILES} -o curve.json")
    curve = json.loads(Path("curve.json").read_text())
    assert [point["forest"] for point in curve["points"]] == [0, 1, 2, 2]
    assert curve["forests"][1] == {"cost": 1, "served": 1, "edges": [["a", "b", 1]]}
    for point in curve["points"]:
        forest = curve["forests"][point["forest"]]
        Path("forest.json").write_text(json.dumps(forest))
        assert forest["cost"] == point["cost"] == point["lower_bound"]
        assert command(f"verify {FILES} forest.json -k {point['k']}")[0] == 0


def test_ctrl_c_keeps_what_is_known(command, monkeypatch):
    def interrupt(self, k):
        raise KeyboardInterrupt

    monkeypatch.setattr(RunsOverK, "cut_down", interrupt)
    assert command(f"curve {FILES} -o curve.csv")[0] == 130
    assert "1,3.5,0,feasible,3" in Path("curve.csv").read_text()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("-o curve.xlsx", "must end in .csv"),
        ("-o trips.csv", "an input file"),
        ("--draw curve.gif", "gif"),
        ("--time-limit 0", "time_limit"),
        ("--solver exakt", "exakt"),
    ],
)
def test_mistakes(mistake, flags, cause):
    assert cause in mistake(f"curve {FILES} {flags}")


def drawn(stairs):
    draw_curve(figure := Figure(), stairs, "", None)
    return figure.axes[0]


def test_only_an_open_gap_is_shaded():
    graph = Graph.from_edges(3, [(0, 1), (1, 2)], [1, 2])
    stairs = Staircase(Instance(graph, np.array([(0, 1), (1, 2), (0, 2)]), 0))
    stairs.offer(np.array([0]))
    stairs.offer(np.array([0, 1]))
    stairs.raise_to(1, 1)
    before = drawn(stairs)
    stairs.raise_to(2, 3)
    after = drawn(stairs)
    (gap,) = before.collections[0].get_paths()
    assert gap.contains_points([(2.5, 2), (0.5, 0.5)]).tolist() == [True, False]
    assert not after.collections
    assert after.lines[0].get_xydata().tolist() == [[0, 0], [1, 1], [3, 3]]
