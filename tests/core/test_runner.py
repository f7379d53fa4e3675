import time
from dataclasses import dataclass

import numpy as np
import pytest

from kforest.core.errors import InstanceChangedError
from kforest.solution import Answer
from kforest.solvers import RUNNER, SOLVERS, sample_instance


@dataclass(frozen=True)
class Does:
    deed: object

    def solve(self, instance, context):
        self.deed(instance)
        return Answer(instance.graph.ends())


def write_and_raise(instance):
    np.add.at(instance.graph.weights, [0], 1.0)
    raise ValueError


@pytest.mark.parametrize(
    "deed",
    [
        lambda instance: np.add.at(instance.graph.weights, [0], 1.0),
        lambda instance: np.add.at(instance.graph.adjacency.weights, [0], 1.0),
        lambda instance: np.add.at(instance.pairs, (0, 0), 1),
        lambda instance: object.__setattr__(instance, "k", 0),
        write_and_raise,
    ],
)
def test_a_solver_that_changes_its_instance_is_rejected(deed):
    with pytest.raises(InstanceChangedError):
        RUNNER.run(Does(deed), sample_instance())


def test_a_change_to_the_writable_matrix_does_not_reach_the_next_run():
    instance = sample_instance()
    RUNNER.run(Does(lambda given: given.graph.matrix.data.fill(7)), instance)
    assert instance.graph.matrix.max() == 1


def test_a_run_says_when_it_reached_its_limit():
    slow = Does(lambda instance: time.sleep(0.02))
    assert RUNNER.run(slow, sample_instance(), time_limit=0.01).stats == {
        "time_limit_reached": True
    }
    assert RUNNER.run(slow, sample_instance(), time_limit=1000).stats == {}


def test_a_subclass_of_a_built_in_solver_is_not_trusted():
    class Mine(SOLVERS.load("maximal_forest")):
        def solve(self, instance, context):
            return Answer(instance.graph.ends(), lower_bound=1)

    assert RUNNER.run(Mine(), sample_instance()).lower_bound is None
