import pytest

from kforest.core.errors import InputError
from kforest.dense.families import FAMILIES, Planes
from kforest.experiments.cli import main
from kforest.experiments.problems.dense_subgraph import SubgraphProblem
from tests.dense.problems import brute_force
from tests.support.sweeps import sweep


def test_a_sweep_rates_the_oracles_against_the_true_optimum(tmp_path):
    settings = {"n": 10, "max_cost": 9, "max_profit": 5}
    runs = sweep(
        tmp_path,
        "problem=dense_subgraph",
        "reference_time_limit=60",
        "instances.random={n:10,max_cost:9,max_profit:5,target:17,seed:[0,1,2]}",
        "solvers.bucketed={}",
        "solvers.peel={}",
    )
    problems = [FAMILIES.build("random", settings).generate(s).problem for s in runs.instance_seed]
    assert runs.optimum.tolist() == [brute_force(problem, 17) for problem in problems]
    assert len(runs) == 6
    assert (runs.ratio >= 1).all()
    assert main(["verify", str(tmp_path)]) == 0


def test_a_planted_optimum_counts_only_for_its_own_target():
    generated = Planes("plane", 3).generate(0)
    assert SubgraphProblem().build_case(generated, {}).proved_optimal
    assert (
        not SubgraphProblem().build_case(generated, {"target": generated.target - 1}).proved_optimal
    )


@pytest.mark.parametrize("name", FAMILIES.targets)
def test_an_instance_survives_the_store(name):
    problem = SubgraphProblem()
    case, other = (problem.build_case(FAMILIES.build(name).generate(seed), {}) for seed in (0, 1))
    assert problem.digest(problem.from_arrays(problem.to_arrays(case))) == problem.digest(case)
    assert problem.digest(other) != problem.digest(case)


@pytest.mark.parametrize(
    "axes", [{"target": 1, "target_fraction": 0.5}, {"target": -1}, {"target_fraction": 2}]
)
def test_a_bad_target_is_refused(axes):
    with pytest.raises(InputError, match="target"):
        SubgraphProblem().check_settings(axes, {})
