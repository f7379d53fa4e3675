from dataclasses import dataclass

import numpy as np
import pytest

from kforest.core.errors import InvalidSolutionError
from kforest.dense.oracles import ORACLES, make_oracle
from kforest.dkn.solver import Dkn, DknFast
from kforest.solvers import RUNNER
from tests.dkn.instances import generated, varied


@dataclass(frozen=True)
class Borrowed:
    def select(self, problem, target, context):
        return make_oracle("peel").select(problem, target, context).tolist()[::-1]


@dataclass(frozen=True)
class OneNode:
    def select(self, problem, target, context):
        return [0]


class Derived(ORACLES.load("exact")):
    pass


@pytest.mark.parametrize("solver", [Dkn, DknFast])
@pytest.mark.parametrize("oracle", [Borrowed(), f"{__name__}.Borrowed"])
def test_an_object_or_a_class_name_makes_the_choices(solver, oracle):
    instance = varied(0, n=100, pairs=20)
    own, built_in = (
        RUNNER.run(solver(oracle=oracle), instance),
        RUNNER.run(solver(oracle="peel"), instance),
    )
    assert np.array_equal(own.raw.solution, built_in.raw.solution)
    assert own.stats == built_in.stats


def test_a_missed_target_names_the_oracle():
    with pytest.raises(InvalidSolutionError, match=r"oracle .*OneNode"):
        RUNNER.run(Dkn(oracle=OneNode()), varied(0))


def test_no_own_oracle_earns_a_guarantee():
    instance = varied(0, n=12, pairs=4)
    assert RUNNER.run(Dkn(oracle="exact", gamma=0), instance).guarantee
    assert RUNNER.run(Dkn(oracle=Derived(), gamma=0), instance).guarantee is None


def test_gamma_sets_d_and_h_whatever_the_oracle():
    instance = generated("grid", n=200, pairs=3)

    def d_and_h(**parameters):
        stats = RUNNER.run(Dkn(**parameters), instance).stats
        return stats["lemma11_d"], stats["lemma11_h"]

    assert d_and_h(oracle="exact", gamma=0.25) == d_and_h(oracle=Borrowed()) == (3, 12)
    assert d_and_h(oracle="exact", gamma=0.2) == d_and_h() == (3, 14)
    assert d_and_h(oracle=Borrowed(), gamma=0) == d_and_h(oracle="exact") == (4, 28)
