from dataclasses import dataclass
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import kforest
from kforest.core.context import Context
from kforest.dense.oracles import consult, make_oracle, sample_problem


@dataclass(frozen=True)
class Everything:
    epsilon: float = 0.9

    def select(self, problem, target, context):
        return reversed(range(problem.graph.n))


@dataclass(frozen=True)
class Fixed:
    answer: object

    def select(self, problem, target, context):
        return self.answer


class Discounter:
    def select(self, problem, target, context):
        np.add.at(problem.costs, [0], -1.0)
        return range(problem.graph.n)


def test_an_object_is_used_as_it_is_and_a_class_gets_the_settings_it_has_fields_for():
    own = Everything()
    assert make_oracle(own, 0.25) is own
    assert make_oracle(f"{__name__}.Everything", 0.25, 7) == Everything(0.25)


def test_any_iterable_of_nodes_comes_back_sorted():
    assert consult(Everything(), *sample_problem(), Context()).nodes.tolist() == list(range(8))


@pytest.mark.parametrize(
    ("oracle", "cause"),
    [
        (Fixed([0, 1]), "Fixed gave a wrong answer: the nodes earn 1, less than 2"),
        (Fixed([0, 1, 2, 2]), "Fixed .* listed twice"),
        (Fixed([0, 1, 2, -1]), "Fixed .* -1 is not a node"),
        (Fixed(None), "Fixed .* integer nodes"),
        (Fixed([True, True, True]), "Fixed .* integer nodes"),
        (Discounter(), "Discounter changed its problem"),
    ],
)
def test_a_wrong_answer_names_the_oracle(oracle, cause):
    with pytest.raises(kforest.InvalidSolutionError, match=cause):
        kforest.solve_dense_subgraph(nx.path_graph(3), 2, oracle)


def test_the_example_oracle_works_alone_and_inside_dkn(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "docs" / "examples")
    name = "drop_sparsest.DropSparsest"
    found = kforest.solve_dense_subgraph(nx.lollipop_graph(4, 5), 6, name)
    assert (found.nodes, found.status) == ([0, 1, 2, 3], "feasible")
    bell = kforest.generate("dumbbell")
    solution = kforest.solve(bell.graph, bell.demands, bell.k, "dkn", oracle=name)
    assert (solution.cost, solution.guarantee) == (16, None)


def test_an_own_oracle_is_never_believed_to_be_optimal():
    class Boastful(Everything):
        def prove(self, problem, target, context):
            return np.arange(problem.graph.n), True

    assert kforest.solve_dense_subgraph(nx.path_graph(3), 1, Boastful()).status == "feasible"
