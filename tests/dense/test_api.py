import math

import networkx as nx
import pytest

import kforest
from kforest.dense.oracles import ORACLES, make_oracle
from kforest.dense.problem import ProfitGraph
from tests.dense.problems import run_oracle


@pytest.mark.parametrize("oracle", ORACLES.targets)
def test_labels_come_back_as_given_and_only_exact_claims_a_proof(oracle):
    clique = ["a", (1, 2), 3, frozenset()]
    graph = nx.complete_graph(clique)
    nx.add_path(graph, ["a", "x", "y", "z"])
    found = kforest.solve_dense_subgraph(graph, 6, oracle)
    assert (found.nodes, found.cost, found.profit) == (clique, 4, 6)
    assert found.status == ("optimal" if oracle == "exact" else "feasible")


@pytest.mark.parametrize("oracle", ORACLES.targets)
def test_parallel_edges_add_up_and_a_loop_is_earned_alone(oracle):
    graph = nx.MultiGraph([(0, 1), (0, 1), (0, 1), (1, 2), (3, 3), (3, 3)])
    assert kforest.solve_dense_subgraph(graph, 2, oracle).nodes == [3]
    nx.set_node_attributes(graph, {0: 1, 1: 1, 2: 1, 3: 5}, "cost")
    assert kforest.solve_dense_subgraph(graph, 3, oracle).nodes == [0, 1]


@pytest.mark.parametrize("oracle", ORACLES.targets)
@pytest.mark.parametrize("graph", [nx.Graph(), nx.empty_graph(2), nx.path_graph(3)])
def test_a_target_of_zero_costs_nothing(oracle, graph):
    found = kforest.solve_dense_subgraph(graph, 0, oracle)
    assert (found.nodes, found.cost, found.status) == ([], 0, "optimal")


@pytest.mark.parametrize("oracle", ORACLES.targets)
def test_decimal_profits_reach_their_decimal_sum(oracle):
    graph = nx.Graph([(0, 1, {"profit": 0.1}), (1, 2, {"profit": 0.7})])
    assert kforest.solve_dense_subgraph(graph, 0.8, oracle).nodes == [0, 1, 2]


def test_attributes_can_be_renamed_or_ignored():
    graph = nx.Graph([(0, 1, {"flow": 1, "profit": 9}), (2, 3, {"flow": 9, "profit": 1})])
    assert kforest.solve_dense_subgraph(graph, 2).nodes == [0, 1]
    assert kforest.solve_dense_subgraph(graph, 2, profit="flow").nodes == [2, 3]
    assert kforest.solve_dense_subgraph(graph, 2, profit=None).nodes == [0, 1, 2, 3]


def test_a_missing_value_is_never_taken_as_one():
    graph = nx.Graph([(0, 1, {"weight": 9}), (1, 2, {"weight": 2})])
    with pytest.raises(kforest.InputError, match=r"they have 'weight'.*profit=None"):
        kforest.solve_dense_subgraph(graph, 2)
    graph.nodes[0]["cost"] = 4
    with pytest.raises(kforest.InputError, match=r"node 1 lacks the attribute 'cost'.*cost=None"):
        kforest.solve_dense_subgraph(graph, 2, profit=None)
    assert kforest.solve_dense_subgraph(graph, 2, cost=None, profit=None).cost == 3


def test_whole_costs_must_have_exact_sums():
    graph = nx.path_graph(2)
    nx.set_node_attributes(graph, 2**52 + 1, "cost")
    with pytest.raises(kforest.InputError, match=r"costs are whole .* passes 2\^53"):
        kforest.solve_dense_subgraph(graph, 1)


def test_the_result_carries_the_oracles_guarantee():
    graph = nx.path_graph(3)
    problem = ProfitGraph.from_edges([1, 1, 1], list(graph.edges), [1, 1])
    claimed = run_oracle(make_oracle("bucketed"), problem, 1, 0, None).guarantee
    assert kforest.solve_dense_subgraph(graph, 1).guarantee == claimed
    assert kforest.solve_dense_subgraph(nx.path_graph(3), 1, "peel").guarantee is None


def test_an_unreachable_target_names_the_total_profit():
    with pytest.raises(kforest.InfeasibleError, match="whole graph has profit 2"):
        kforest.solve_dense_subgraph(nx.path_graph(3), 3)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"target": -1}, "target"),
        ({"target": math.nan}, "target"),
        ({"target": "1"}, "target"),
        ({"oracle": "peal"}, "did you mean 'peel'"),
        ({"oracle": ["peel"]}, "a name or an object with a select method"),
        ({"epsilon": 0}, "epsilon"),
        ({"epsilon": 1.5, "oracle": "peel"}, "epsilon"),
        ({"budget": 0}, "budget"),
        ({"budget": 2**70}, "budget"),
        ({"seed": -1}, "seed"),
        ({"time_limit": 0}, "time_limit"),
        ({"cost": "price"}, "no node has the attribute 'price'"),
        ({"profit": len}, "name of an attribute"),
        ({"graph": nx.DiGraph([(0, 1)])}, "directed"),
        ({"graph": [(0, 1)]}, "networkx"),
    ],
)
def test_a_bad_argument_is_named(arguments, cause):
    with pytest.raises(kforest.InputError, match=cause):
        kforest.solve_dense_subgraph(**{"graph": nx.path_graph(3), "target": 1} | arguments)


@pytest.mark.parametrize("value", [-1, math.nan, math.inf, "3", None, 10**400])
def test_a_bad_value_is_blamed_on_its_node_or_edge(value):
    graph = nx.Graph([("a", "b", {"profit": value})])
    with pytest.raises(kforest.InputError, match=r"edge \('a', 'b'\) has profit"):
        kforest.solve_dense_subgraph(graph, 1)
    graph.nodes["b"]["cost"] = value
    with pytest.raises(kforest.InputError, match="node 'b' has cost"):
        kforest.solve_dense_subgraph(graph, 1, profit=None)
