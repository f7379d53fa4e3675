import itertools
import time
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pytest

import kforest
from kforest.curve import cost_curve
from kforest.curve.runs import RunsOverK
from kforest.curve.staircase import Staircase
from kforest.labelled import LabelledInstance
from kforest.solvers import SOLVERS
from tests.support.dense_cases import brute_curve, dense_instance, solved_curve
from tests.support.tiny import tiny_instance


def labelled(instance):
    return LabelledInstance(
        instance.graph, [f"v{n}" for n in range(instance.graph.n)], instance.pairs
    )


def checked_curve(instance, **options):
    """Every point is recomputed with networkx, and neither costs nor bounds may fall."""
    given = labelled(instance)
    curve = cost_curve(given.graph, given.demands, **options)
    for k, point in enumerate(curve):
        if k == 0 or point.edges is not curve[k - 1].edges:
            forest = given.graph.edge_subgraph(point.edges)
            tree = {v: i for i, part in enumerate(nx.connected_components(forest)) for v in part}
            served = [(u, v) for u, v in given.demands if tree.get(u, u) == tree.get(v, v)]
            assert point.cost == pytest.approx(forest.size("weight"), rel=1e-12, abs=0)
            assert (point.served_pairs, point.served) == (served, len(served))
        assert point.served >= k
        assert point.lower_bound <= point.cost
        assert (point.status == "optimal") == (point.lower_bound >= point.cost * (1 - 1e-14))
    for before, after in itertools.pairwise(curve):
        assert before.cost <= after.cost
        assert before.lower_bound <= after.lower_bound
    return curve


def assert_optimal(curve, optima):
    assert [point.cost for point in curve] == pytest.approx(optima, rel=1e-14, abs=0)
    assert {point.status for point in curve} == {"optimal"}


@pytest.mark.parametrize(
    ("seed", "weights", "demands"),
    [
        (0, "integer", "complete"),
        (2, "integer", "complete"),
        (2, "zeros", "repeated"),
        (2, "wide_range", "repeated"),
        (1, "decimal", "dense"),
        (8, "fractional", "complete"),
    ],
)
def test_many_pairs_agree_with_brute_force(seed, weights, demands):
    instance, optima = solved_curve(seed, weights, demands)
    assert_optimal(checked_curve(instance), optima)


def test_pairs_with_equal_ends_shift_the_curve():
    instance, optima = solved_curve(2, "integer", "complete")
    looped = kforest.Instance(instance.graph, np.vstack((instance.pairs, [(3, 3)] * 5)), 0)
    assert_optimal(checked_curve(looped), [0] * 5 + optima)


@pytest.mark.parametrize("seed", range(4))
def test_few_pairs_in_several_components_agree_with_brute_force(seed):
    instance = tiny_instance(seed, ("zeros", "fractional")[seed % 2], edges=8)
    assert_optimal(checked_curve(instance), brute_curve(instance))


def test_a_heuristic_is_bracketed_and_no_point_is_worse_than_its_own_run():
    instance, optima = solved_curve(0, "integer", "complete")
    given = labelled(instance)
    for k, point in enumerate(checked_curve(instance, solver="greedy")):
        alone = kforest.solve(given.graph, given.demands, k, solver="greedy")
        assert (
            alone.lower_bound <= point.lower_bound <= optima[k] <= point.cost <= alone.pruned_cost
        )


@dataclass(frozen=True)
class Boastful:
    """Takes all edges, and calls that optimal."""

    def solve(self, instance, context):
        cost = float(instance.graph.weights.sum())
        return kforest.Answer(instance.graph.ends(), lower_bound=cost)


def test_a_users_bounds_are_not_believed():
    instance, optima = solved_curve(0, "integer", "complete")
    curve = checked_curve(instance, solver=Boastful())
    assert all(point.lower_bound <= best for point, best in zip(curve, optima, strict=True))


@dataclass(frozen=True)
class Failing:
    late: bool

    def solve(self, instance, context):
        if self.late:
            raise kforest.TimeLimitError("no time")
        return kforest.Answer([])


def test_a_solvers_failure_ends_the_curve():
    graph, demands = nx.path_graph(3), [(0, 2)]
    with pytest.raises(kforest.InvalidSolutionError, match="connect 0 pairs"):
        cost_curve(graph, demands, Failing(late=False))
    for time_limit in (None, 5):
        with pytest.raises(kforest.TimeLimitError):
            cost_curve(graph, demands, Failing(late=True), time_limit=time_limit)


@pytest.mark.parametrize("time_limit", [1e-9, 0.3])
def test_one_time_limit_covers_every_k(time_limit):
    instance, shares = dense_instance(0, "integer", "dense", nodes=200, terminals=70), []
    curve = checked_curve(instance, time_limit=time_limit, progress=shares.append)
    assert len(curve) == len(instance.pairs) + 1
    assert any(point.stats.get("time_limit_reached") for point in curve)
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_runs_are_given_no_more_than_the_time_left():
    given = []

    @dataclass(frozen=True)
    class Patient:
        def solve(self, instance, context):
            given.append(context.remaining())
            time.sleep(context.remaining())
            return kforest.Answer(instance.graph.ends())

    checked_curve(solved_curve(0)[0], solver=Patient(), time_limit=0.3)
    assert 0 < sum(given) <= 0.3 + 1e-5 * len(given)


def test_no_pairs_give_one_point():
    (point,) = cost_curve(nx.path_graph(2), [])
    assert (point.cost, point.edges, point.status) == (0, [], "optimal")


def test_a_bound_above_a_checked_cost_is_a_fault():
    stairs = Staircase(solved_curve(0)[0])
    stairs.raise_to(1, 1e6)
    with pytest.raises(kforest.InvalidSolutionError, match="above the cost"):
        stairs.offer(np.arange(stairs.instance.graph.m))


def test_sioux_falls_by_pairs_and_by_traffic(data):
    pairs, traffic = (
        kforest.read(data / "tntp/SiouxFalls_net.tntp", flow_unit=unit) for unit in (None, 100)
    )
    curve = cost_curve(pairs.graph, pairs.demands)
    assert [curve[k].cost for k in (66, 132, 198)] == [29, 44, 59]
    assert [point.status for point in curve] == ["optimal"] * 265
    half = kforest.solve(traffic.graph, traffic.demands, len(traffic.pairs) // 2, solver="exact")
    assert (half.cost, half.status) == (36, "optimal")


def test_short_runs_of_exact_on_few_pairs_give_valid_bounds():
    instance, optima = tiny_instance(3), brute_curve(tiny_instance(3))
    runs = RunsOverK(SOLVERS.build("exact"), Staircase(instance), 0, None)
    for k in range(1, len(optima)):
        runs._ascend(k, np.arange(instance.graph.m), 0.1)
    assert runs.stairs.bounds[-1] > 0
    assert (runs.stairs.bounds <= optima).all()
