import dataclasses

import numpy as np

from kforest.core.errors import TimeLimitError
from kforest.experiments.problems.k_forest import ForestProblem
from kforest.graph.graph import Graph
from kforest.labelled import LabelledInstance


def on_a_path(n):
    nodes = np.arange(n)
    path = Graph.from_edges(n, np.column_stack((nodes[:-1], nodes[1:])))
    labelled = LabelledInstance(path, range(n), np.array([(0, 3), (10, 15), (20, 90)]), k=2)
    return ForestProblem().build_case(labelled, {})


def test_the_optimum_is_searched_for_on_large_graphs_unless_there_is_no_time():
    problem, case = ForestProblem(), on_a_path(120_000)
    found = problem.reference(case, 60)
    assert (found.lower_bound, problem.checked(case, found.solution).cost) == (8, 8)
    assert problem.reference(case, 0).solution is None


def test_a_search_that_finds_nothing_in_time_leaves_the_cheap_bound():
    def give_up(solver, instance, context):
        raise TimeLimitError("no forest")

    problem, case = ForestProblem(), on_a_path(100)
    problem.runner = dataclasses.replace(problem.runner, call=give_up)
    found = problem.reference(case, 60)
    assert (found.solution, found.lower_bound) == (None, problem.cheap_bound(case))
    assert found.lower_bound > 0
