import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

import kforest
from kforest.dense.problem import ProfitGraph
from kforest.experiments import draw
from kforest.experiments.cli import main
from kforest.experiments.cli.results import PICTURE_FORMATS
from kforest.experiments.drawing.canvas import BLUE, VERMILION, save_picture
from kforest.experiments.drawing.solutions import (
    draw_forest,
    draw_subgraph,
    fill_with_forest,
    fill_with_rounds,
)
from kforest.graph.graph import Graph
from kforest.labelled import LabelledInstance


def on_a_line(n, pairs):
    """A path whose node i is drawn at x = i."""
    graph = Graph.from_edges(n, [(node, node + 1) for node in range(n - 1)])
    points = np.column_stack((np.arange(n), np.zeros(n)))
    return LabelledInstance(graph, range(n), np.array(pairs), positions=points)


def drawn(function, *arguments, **options):
    ax = Figure().subplots()
    function(ax, *arguments, **options)
    return ax


def save_forest(path, labelled, edges, title=""):
    save_picture(path, lambda figure: fill_with_forest(figure, labelled, edges, title))


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def dots(ax, colour):
    lines = [line for line in ax.lines if line.get_color() == colour and line.get_marker() == "o"]
    return [x for line in lines for x in line.get_xdata().tolist()]


def test_served_and_unserved_pairs_are_told_apart():
    ax = drawn(draw_forest, on_a_line(6, [(0, 2), (3, 5), (1, 4)]), [(0, 1), (1, 2)])
    assert legend(ax) == [
        "graph edges (5)",
        "forest edges (2)",
        "served pairs (1)",
        "unserved pairs (2)",
    ]
    assert (dots(ax, BLUE), dots(ax, VERMILION)) == ([0, 2], [1, 3, 4, 5])
    assert dots(ax, "0.1") == [0, 1, 2]


def test_a_large_picture_keeps_the_whole_forest_and_says_what_it_left_out():
    labelled = on_a_line(9000, [(node, node + 1) for node in range(0, 9000, 2)])
    ax = drawn(draw_forest, labelled, labelled.arrays.ends()[:5999])
    assert legend(ax)[2:] == [
        "served pairs (3,000; 150 drawn)",
        "unserved pairs (1,500; 150 drawn)",
    ]
    forest = [line.get_xdata() for line in ax.lines if line.get_color() == "0.1"]
    assert np.isnan(np.concatenate(forest)).sum() == 5999
    assert not ax.texts


@pytest.mark.parametrize(
    ("case", "kinds"), [("HH", {"heavy": 2}), ("LH", {"heavy": 1, "light": 1})]
)
def test_the_chosen_heavy_and_light_trees_are_shown(case, kinds):
    labelled = kforest.generate("case_dumbbell", case=case, n=80)
    solution = kforest.solve(labelled.graph, labelled.demands, labelled.k, "dkn", trace=True)
    ax = drawn(lambda ax: draw(labelled.graph, labelled.demands, solution, ax))
    first = solution.stats["trace"][0]
    assert f"({case}, d = {first['d']:g}, h = {first['h']:g})" in legend(ax)[1]
    shown = {key.split()[0]: int(key[-2]) for key in legend(ax) if "trees chosen" in key}
    assert shown == kinds
    squares = sum(len(line.get_xdata()) for line in ax.lines if line.get_marker() == "s")
    assert squares == sum(len(tree["terminals"]) for tree in first["clusters"] if tree["heavy"])


def test_a_trace_has_the_callers_labels_and_its_rounds_are_numbered():
    graph, demands = nx.path_graph("abcdef"), [("d", "f"), ("a", "b")]
    solution = kforest.solve(graph, demands, solver="greedy", trace=True)
    assert [each["pairs"] for each in solution.stats["trace"]] == [[("a", "b")], [("d", "f")]]
    ax = drawn(lambda ax: draw(graph, demands, solution, ax))
    assert legend(ax)[1:3] == ["round 1: 1 pair for 1", "round 2: 1 pair for 2"]
    assert {"#1", "#2"} <= {text.get_text() for text in ax.texts}


@pytest.mark.parametrize(("rounds", "panels"), [(1, 2), (3, 4), (11, 12), (14, 12)])
def test_each_round_gets_a_panel_up_to_a_stated_number(rounds, panels):
    edges = [(2 * node, 2 * node + 1) for node in range(rounds)]
    trace = [{"edges": [edge], "pairs": [edge], "cost": 1} for edge in edges]
    figure = Figure()
    fill_with_rounds(figure, on_a_line(50, edges), edges, "greedy", trace)
    *_, last_round, answer = figure.axes
    assert (len(figure.axes), answer.get_title()) == (panels, "the answer")
    assert last_round.get_title() == f"round {panels - 1}: 1 pair for 1"
    assert legend(last_round)[1].startswith(f"bought earlier ({panels - 2} edge")
    assert dots(last_round, BLUE) == list(edges[panels - 2])
    assert ("the first 11 of 14 rounds" in figure.get_suptitle()) == (rounds == 14)


def test_a_computed_layout_says_so_and_fills_its_axes():
    graph = nx.grid_2d_graph(3, 6)
    solution = kforest.solve(graph, [])
    ax = drawn(lambda ax: draw(graph, [], solution, ax))
    assert ax.get_legend().get_title().get_text().startswith("computed layout")
    assert ax.get_aspect() == "auto"
    nx.set_node_attributes(graph, {node: node for node in graph}, "pos")
    ax = drawn(lambda ax: draw(graph, [], solution, ax))
    assert (ax.get_legend().get_title().get_text(), ax.get_aspect()) == ("", 1)


def test_labels_are_never_read_as_mathematics(tmp_path):
    names = [r"$\frac{$", "$x$", "東京", "tab\there", "n" * 50]
    labelled = LabelledInstance.from_networkx(nx.path_graph(names), [names[:2]])
    save_forest(tmp_path / "forest.png", labelled, [(0, 1)], title=r"$\nonsense$")
    texts = [text.get_text() for text in drawn(draw_forest, labelled, []).texts]
    assert texts == [*names[:3], "tab here", "n" * 17 + "…"]


@pytest.mark.parametrize("suffix", PICTURE_FORMATS)
def test_every_format_is_written(tmp_path, suffix):
    save_forest(tmp_path / f"forest.{suffix}", on_a_line(3, [(0, 1)]), [(0, 1)])
    assert (tmp_path / f"forest.{suffix}").stat().st_size > 1000


def test_a_wide_graph_gets_a_wide_page(tmp_path):
    save_forest(tmp_path / "line.png", on_a_line(30, [(0, 29)]), [])
    height, width, _ = imread(tmp_path / "line.png").shape
    assert width > 3 * height


@pytest.mark.parametrize("options", [["-k", "0"], ["-k", "1"], ["--set", "d=1"]])
def test_solve_draws_dkn_with_and_without_clusters(tmp_path, options):
    instance, picture = str(tmp_path / "grid.stp"), tmp_path / "grid.png"
    assert main(["generate", "grid", "--set", "n=16", "--set", "pairs=4", "-o", instance]) == 0
    assert main(["solve", instance, "--solver", "dkn", *options, "--draw", str(picture)]) == 0
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_a_subgraph_shows_its_cost_and_profit():
    problem = ProfitGraph.from_edges([1, 2, 4], [(0, 1), (1, 2)], [3, 5])
    ax = drawn(draw_subgraph, problem, np.array([1, 2]))
    assert legend(ax)[1:] == ["induced edges (profit 5)", "chosen nodes (cost 6)"]
