"""The public boundary: labels, arguments, and solvers that cannot be trusted."""

import subprocess
import sys
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pytest

import kforest
from kforest.graph.graph import Graph

PATH = nx.path_graph(4)


@dataclass(frozen=True)
class Says:
    answer: object

    def solve(self, instance, context):
        return self.answer


def test_labels_of_mixed_types_come_back_as_given():
    labels = [(0, 1), "a", 2.5, frozenset({1}), 7]
    solution = kforest.solve(nx.path_graph(labels), [(labels[0], 7)])
    assert solution.edges == list(nx.utils.pairwise(labels))


def test_k_defaults_to_all_pairs_and_demands_may_be_any_iterable():
    assert kforest.solve(PATH, iter([[0, 1], np.array([2, 3])])).served == 2


SOLVE_ONE_PAIR = {
    "forest": lambda graph, pairs, **weight: kforest.solve(graph, pairs, **weight).cost,
    "ride": lambda graph, pairs, **weight: (
        kforest.solve_dial_a_ride(graph, pairs, 1, 0, "one_at_a_time", **weight).length / 2
    ),
}


@pytest.mark.parametrize("cost", SOLVE_ONE_PAIR.values(), ids=SOLVE_ONE_PAIR)
class TestNothingIsInventedOrLost:
    def test_lengths_under_another_name(self, cost):
        graph = nx.Graph()
        graph.add_weighted_edges_from([(0, 1, 1), (1, 2, 1), (0, 2, 100)], weight="length")
        with pytest.raises(kforest.InputError, match=r"'length'.*weight=None"):
            cost(graph, [(0, 2)])
        assert [cost(graph, [(0, 2)], weight=name) for name in ("length", None)] == [2, 1]

    @pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph])
    def test_one_missing_weight(self, cost, kind):
        graph = kind([(0, 1, {"weight": 50}), (1, 2, {"weight": 50}), (0, 2, {})])
        with pytest.raises(kforest.InputError, match=r"edge \(0, 2\) lacks .*weight=None"):
            cost(graph, [(0, 2)])

    def test_the_values_of_a_mapping(self, cost):
        with pytest.raises(kforest.InputError, match=r"mapping.*copies"):
            cost(PATH, {(0, 1): 100, (2, 3): 1})
        assert cost(PATH, nx.Graph([(0, 2)]).edges) == 2

    @pytest.mark.parametrize("weights", [(2**53 + 1, 0), (2**52, 2**52 + 1), (10**30, 1)])
    def test_the_last_digit_of_whole_weights(self, cost, weights):
        graph = nx.Graph([(0, 1, {"weight": weights[0]}), (1, 2, {"weight": weights[1]})])
        with pytest.raises(kforest.InputError, match=r"passes 2\^53"):
            cost(graph, [(0, 2)])


@pytest.mark.filterwarnings("error")
def test_a_graph_without_numbers_is_unweighted_without_a_warning():
    assert kforest.solve(nx.Graph([(0, 1, {"name": "High Street", "id": 7})]), [(0, 1)]).cost == 1


def test_served_pairs_are_the_callers_once_for_each_copy():
    demands = [("b", "a"), ("a", "d"), ("c", "c"), ("b", "a")]
    solution = kforest.solve(nx.path_graph("abcd"), demands, 3)
    assert solution.served_pairs == [("b", "a"), ("c", "c"), ("b", "a")]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"graph": nx.DiGraph(PATH)}, "directed.*to_undirected"),
        ({"graph": [(0, 1)]}, "networkx graph"),
        ({"graph": nx.Graph([(0, 3, {"weight": -1})])}, r"edge \(0, 3\) has weight -1"),
        ({"graph": nx.Graph([(0, 3, {"weight": float("nan")})])}, "weight nan"),
        ({"graph": nx.Graph([(0, 3, {"weight": "2"})])}, "weight '2'"),
        ({"demands": [(0, 9)]}, "node 9 is not in the graph"),
        ({"demands": [(0, 1, 2)]}, "two nodes"),
        ({"demands": None}, "list of pairs"),
        ({"k": -1}, "k must be an integer"),
        ({"k": 0.5}, "k must be an integer"),
        ({"seed": -1}, "seed"),
        ({"time_limit": 0}, "time_limit"),
        ({"weight": "lenght"}, "no edge has the attribute 'lenght'"),
        ({"solver": "dnk"}, "unknown solver 'dnk'.*did you mean 'dkn'"),
        ({"solver": "dkn", "dd": 2}, "unknown dkn parameter 'dd'"),
        ({"solver": Says(None), "d": 2}, "own parameters"),
    ],
)
def test_bad_input_names_its_cause(changes, cause):
    with pytest.raises(kforest.InputError, match=cause):
        kforest.solve(**{"graph": PATH, "demands": [(0, 3)]} | changes)


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (kforest.Answer([(0, 2)]), r"\(0, 2\) is not an edge"),
        (kforest.Answer([(0, 6)]), r"\(0, 6\) is not an edge"),
        (kforest.Answer([(0, 1)]), "connect 0 pairs"),
        (kforest.Answer([(0, 1), (1, 2), (1, 0)]), "listed twice"),
        (kforest.Answer([(0, 1), (1, 2)], cost=1), "claims cost 1"),
        (kforest.Answer([(0, 1), (1, 2)], cost=3), "claims cost 3"),
        (kforest.Answer([(0, 1), (1, 2)], cost=float("nan")), "claims cost nan"),
        (kforest.Answer([(0, 1), (1, 2)], cost=float("inf")), "claims cost inf"),
        (kforest.Answer([(0, 1), (1, 2)], lower_bound=3), "claims lower bound 3"),
        (kforest.Answer([(0.5, 1)]), "pairs of integer nodes"),
        (kforest.Answer(None), "pairs of integer nodes"),
        ([(0, 1), (1, 2)], "expected a kforest.Answer"),
    ],
)
def test_the_checker_rejects_a_solver_that_lies(answer, cause):
    with pytest.raises(kforest.InvalidSolutionError, match=cause):
        kforest.solve(PATH, [(0, 2)], solver=Says(answer))


def test_a_users_solver_cannot_call_itself_optimal():
    detour = Says(kforest.Answer([(0, 3), (3, 2), (2, 1)], lower_bound=3))
    solution = kforest.solve(nx.cycle_graph(4), [(0, 1)], solver=detour)
    assert (solution.cost, solution.status, solution.lower_bound) == (3, "feasible", 1)


def test_k_fraction_rounds_up_without_floating_point_error():
    labelled = kforest.LabelledInstance.from_networkx(PATH, [(0, 1)] * 100)
    assert [labelled.to_instance(k_fraction=share).k for share in (0.07, 0.071, 1)] == [7, 8, 100]


def test_the_digest_that_stored_records_rely_on_is_fixed():
    graph = Graph.from_edges(3, [(2, 1), (0, 1)], [0.5, 2])
    assert kforest.Instance(graph, [(0, 2)], 1).digest == "fe66b0daa9f34d37af6d"


def test_importing_kforest_loads_no_heavy_library():
    loaded = subprocess.check_output(
        [sys.executable, "-c", "import kforest, sys; print(*sys.modules)"], text=True
    )
    assert not {"hydra", "matplotlib", "numba", "pandas", "pulp"} & set(loaded.split())


def test_a_budget_takes_the_place_of_k():
    graph = nx.path_graph(5)
    graph.add_node("apart")
    demands = [(0, 1), (0, 2), (0, 4), (0, "apart")]
    solution = kforest.solve(graph, demands, solver="exact", max_cost=3)
    assert (solution.served_pairs, solution.cost, solution.status) == (demands[:2], 2, "optimal")
    with pytest.raises(kforest.InputError, match="k or max_cost"):
        kforest.solve(graph, demands, 1, max_cost=3)
