"""The three solvers as users meet them: proofs, warm starts, time limits and refusals."""

import itertools
import math
import signal
import threading
from dataclasses import dataclass, field

import numpy as np
import pytest

from kforest.bounds.cheap import cheap_lower_bound
from kforest.checker import check
from kforest.core.context import Context
from kforest.core.errors import InputError
from kforest.exact import reductions
from kforest.exact.branch_and_bound import BranchAndBound
from kforest.exact.branch_and_cut import BranchAndCut
from kforest.exact.solver import Exact
from kforest.exact.steiner import steps
from kforest.generators.families import FAMILIES
from kforest.graph.graph import Graph
from kforest.instance import Instance
from kforest.solvers import RUNNER
from tests.support.exact_cases import ANY_WEIGHTS, solved

SOLVERS = [Exact(), BranchAndCut(), BranchAndBound()]


@dataclass(frozen=True)
class RunsOut(Context):
    """Time is up after so many looks at the clock, so that every cut-off can be repeated."""

    looks: int = 0
    taken: itertools.count = field(default_factory=itertools.count)

    def expired(self):
        return next(self.taken) >= self.looks


def grid(max_weight=1, seed=0):
    family = FAMILIES.build("grid", {"n": 25, "pairs": 14, "max_weight": max_weight})
    return family.generate(seed).to_instance(k=7)


@pytest.mark.parametrize("weights", ANY_WEIGHTS)
@pytest.mark.parametrize("solver", SOLVERS[:2], ids=repr)
def test_the_optimum_is_proved(solver, weights):
    for seed in range(6):
        instance, optimum = solved(seed, weights)
        outcome = RUNNER.run(solver, instance)
        assert (outcome.status, outcome.guarantee) == ("optimal", "1")
        assert outcome.raw.cost == pytest.approx(optimum, rel=2e-14, abs=0)


@pytest.mark.parametrize(
    ("solver", "max_weight"), [*((solver, 1) for solver in SOLVERS), (Exact(), 9)], ids=repr
)
def test_a_search_cut_off_anywhere_encloses_the_optimum(solver, max_weight):
    instance, unproved = grid(max_weight), 0
    optimum = RUNNER.run(Exact(), instance).raw.cost
    for looks in (0, 1, 5, 16, 18, 24, 33, 36, 40, 50, 70, 100, 150):
        answer = solver.solve(instance, RunsOut(looks=looks))
        assert answer.lower_bound <= optimum <= check(instance, answer).cost
        assert (answer.guarantee == "1") == (answer.lower_bound == answer.cost)
        unproved += answer.guarantee is None
    assert unproved >= 4


def test_a_linear_program_that_runs_out_of_time_proves_nothing_false(monkeypatch):
    instance = grid(9)
    optimum = RUNNER.run(Exact(), instance).raw.cost
    for solves in range(3):
        seconds = itertools.chain([math.inf] * solves, itertools.repeat(0.0))
        monkeypatch.setattr(Context, "remaining", lambda _, seconds=seconds: next(seconds))
        answer = BranchAndCut().solve(instance, Context())
        assert answer.lower_bound <= optimum <= answer.cost
        assert solves or answer.guarantee is None


@pytest.mark.parametrize("solver", SOLVERS, ids=repr)
def test_a_warm_start_is_kept_when_there_is_no_time(solver):
    instance = grid()
    best = RUNNER.run(Exact(), instance).raw
    assert solver.solve(instance, Context(deadline=0.0)).cost > best.cost
    assert solver.solve(instance, Context(deadline=0.0, warm_start=best.solution)).cost == best.cost


@pytest.mark.parametrize("solver", SOLVERS, ids=repr)
def test_a_warm_start_that_serves_too_few_is_ignored(solver):
    instance, optimum = solved(1, "unit")
    assert RUNNER.run(solver, instance, warm_start=np.array([0])).raw.cost == optimum > 1


@pytest.mark.parametrize("solver", SOLVERS, ids=repr)
def test_runs_repeat_exactly(solver):
    first, second = (RUNNER.run(solver, grid(), seed=3) for _ in range(2))
    assert first.raw.solution.tolist() == second.raw.solution.tolist()
    assert first.stats == second.stats


def test_branch_and_bound_refuses_unequal_weights():
    with pytest.raises(InputError, match="needs equal weights"):
        RUNNER.run(BranchAndBound(), grid(9))


def test_hubs_cannot_be_negative():
    with pytest.raises(InputError, match="hubs"):
        BranchAndCut(hubs=-1)


def test_without_a_limit_an_instance_beyond_every_method_ends(monkeypatch):
    monkeypatch.setattr(reductions, "MOST_EDGES", 0)
    outcome = RUNNER.run(Exact(), grid(9))
    assert outcome.status == "feasible"
    assert cheap_lower_bound(grid(9)) <= outcome.lower_bound < outcome.raw.cost


def test_with_a_limit_an_instance_beyond_every_method_uses_it_all(monkeypatch):
    monkeypatch.setattr(reductions, "MOST_EDGES", 0)
    Exact().solve(grid(9), Context())  # so that the time below does not go on compiling
    context = Context.start(time_limit=0.5)
    assert Exact().solve(grid(9), context).guarantee is None
    assert context.expired()


def test_without_a_limit_a_steiner_tree_beyond_reach_ends(monkeypatch):
    monkeypatch.setattr(steps, "_MANY_TERMINALS", 0)
    cube = Graph.from_edges(32, [(v, v ^ 1 << bit) for v in range(32) for bit in range(5)])
    even = [v for v in range(1, 32) if v.bit_count() % 2 == 0]
    instance = Instance(cube, np.array([(0, v) for v in even]), len(even))
    ended, proved = RUNNER.run(Exact(), instance), RUNNER.run(Exact(), instance, time_limit=600)
    assert (ended.status, proved.status) == ("feasible", "optimal")
    assert ended.lower_bound < proved.raw.cost <= ended.raw.cost


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scale", [5e-324, 2.0**985])
@pytest.mark.parametrize("k", [7, 14])
def test_weights_at_the_ends_of_floating_point_scale_the_optimum(scale, k):
    graph, pairs = grid(9).graph, grid(9).pairs
    if k == len(pairs):
        pairs = np.column_stack((np.zeros(k, dtype=int), pairs[:, 1]))
    optimum = RUNNER.run(Exact(), Instance(graph, pairs, k)).raw.cost
    for solver in SOLVERS[:2]:
        outcome = RUNNER.run(solver, Instance(graph.with_weights(graph.weights * scale), pairs, k))
        assert (outcome.status, outcome.raw.cost) == ("optimal", optimum * scale)


def test_ctrl_c_ends_a_search_that_is_far_from_a_proof():
    instance = FAMILIES.build("grid", {"n": 900, "pairs": 100}).generate(0).to_instance(50)
    RUNNER.warm_up(Exact())
    context, main = Context.start(0, 60), threading.main_thread().ident
    threading.Timer(1, signal.pthread_kill, (main, signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        Exact().solve(instance, context)
    assert not context.expired()
