import inspect
from pathlib import Path

import pytest

from kforest.bounds.cheap import cheap_lower_bound
from kforest.core.source_digest import source_files
from kforest.dense.problem import knapsack_bound
from kforest.dial_a_ride.bounds import lower_bound
from kforest.experiments.problems.protocol import PROBLEMS, REFERENCE_SOLVER, problem_named

CHEAP_BOUNDS = {
    "k_forest": cheap_lower_bound,
    "dial_a_ride": lower_bound,
    "dense_subgraph": knapsack_bound,
}


@pytest.mark.parametrize("name", PROBLEMS.targets)
def test_the_reference_solvers_code_includes_the_cheap_bound(name):
    """Otherwise a sweep would keep the stored bounds after a fault in that bound was mended."""
    solver = problem_named(name).solvers.load(REFERENCE_SOLVER)
    bound_file = Path(inspect.getfile(CHEAP_BOUNDS[name])).resolve()
    assert bound_file in source_files(Path(inspect.getfile(solver)))
