import itertools
import math
import tracemalloc

import pytest

from kforest.core import validation
from kforest.core.context import Context
from kforest.core.errors import KForestError, TimeLimitError, TooLargeError
from kforest.dkn.parameters import Lemma11
from kforest.dkn.solver import Dkn, DknFast, estimate_bytes
from kforest.graph.bfs import BidirectionalBfs
from kforest.instance import Instance
from kforest.solvers import RUNNER, SOLVERS
from tests.dkn.instances import generated, path_graph, varied


@pytest.mark.parametrize("route", ["direct", "subdivision"])
def test_wherever_time_runs_out_the_fallback_completes_what_was_bought(route, monkeypatch):
    instance, solver = varied(0, n=60, pairs=20, max_weight=3), Dkn(d=2, route=route)
    RUNNER.warm_up(solver)
    lengths = set()
    for allowed in 0, 5, 30, 60, 120, 200:
        reads = itertools.count()
        monkeypatch.setattr(Context, "expired", lambda _, r=reads, a=allowed: next(r) >= a)
        stats = RUNNER.run(solver, instance).stats
        assert stats["timed_out"]
        lengths.add(len(stats["rounds"]))
    assert len(lengths) > 1


def test_without_the_fallback_running_out_of_time_is_an_error():
    with pytest.raises(TimeLimitError):
        RUNNER.run(Dkn(cases="short"), varied(0), time_limit=1e-9)


def test_progress_rises_to_one():
    shares = []
    RUNNER.run(
        DknFast(), generated("grid", k_fraction=0.5, n=900, pairs=150), progress=shares.append
    )
    assert len(shares) > 3
    assert shares == sorted(shares)
    assert shares[0] < 0.25 < shares[-1] == 1


@pytest.mark.parametrize("name", ["dkn", "gupta_sqrt_n", "gupta_sqrt_k"])
def test_progress_is_also_reported_within_a_round(name):
    shares = []
    RUNNER.run(SOLVERS.build(name), generated("dumbbell"), progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1
    assert shares.count(shares[-2]) > 2


def lemma11(solver, instance):
    return Lemma11.of(instance.graph, solver.assumed_gamma())


def test_the_memory_estimate_stops_searching_at_the_deadline(monkeypatch):
    instance, searched = generated("grid", n=100, pairs=40), []
    find = BidirectionalBfs.path
    monkeypatch.setattr(
        BidirectionalBfs, "path", lambda *given: searched.append(given) or find(*given)
    )
    assert estimate_bytes(instance, lemma11(Dkn(), instance), None, None, deadline=0) > 0
    assert len(searched) == 1


def test_a_vast_subdivision_is_refused_with_the_direct_route_named():
    instance = Instance(path_graph(3, [1, 1e13]), [(0, 2)], 1)
    with pytest.raises(MemoryError, match="route=direct") as refusal:
        RUNNER.run(Dkn(route="subdivision"), instance)
    assert isinstance(refusal.value, KForestError)
    assert RUNNER.run(Dkn(), instance).raw.served == 1


def test_an_instance_too_large_for_memory_is_refused_with_the_preset_named(monkeypatch):
    instance = generated("grid", k_fraction=0.5, n=40_000, pairs=1000)
    monkeypatch.setattr(validation, "available_memory", lambda: 1e6)
    with pytest.raises(TooLargeError, match="dkn_fast"):
        RUNNER.run(Dkn(), instance)


@pytest.mark.parametrize("solver", [Dkn(oracle="peel"), DknFast(oracle="peel")])
def test_the_memory_estimate_is_of_the_right_size(solver):
    instance = generated("grid", k_fraction=0.1, n=3000, pairs=60)
    RUNNER.run(solver, instance)
    tracemalloc.start()
    solver.solve(instance, Context())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    estimate = estimate_bytes(instance, lemma11(solver, instance), None, solver.guesses, math.inf)
    assert peak <= estimate <= 10 * peak
