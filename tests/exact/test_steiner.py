"""Each Steiner tree method must prove the optimum by itself, and never overstate it on the way."""

import functools
import itertools
import tracemalloc

import numpy as np
import pytest

from kforest.exact.all_pairs import all_pairs_steps
from kforest.exact.best_so_far import BestSoFar
from kforest.exact.solver import Exact
from kforest.exact.steiner import duals, steps, subtrees
from kforest.exact.steiner.flows import FlowRelaxation
from kforest.exact.steiner.problem import TreeProblem
from kforest.exact.steiner.steps import tree_cut_steps
from kforest.exact.steiner.subtrees import SubtreeSearch
from kforest.exact.subset_table import subset_steps
from kforest.formats.reading import read
from kforest.generators.families import FAMILIES
from kforest.graph.arcs import DELETED
from kforest.graph.graph import Graph
from kforest.instance import Instance
from kforest.solvers import RUNNER
from tests.support.exact_cases import (
    ANY_WEIGHTS,
    BEYOND_SINGLE_PRECISION,
    assert_proves,
    search_alone,
)


@functools.cache
def covering(seed, weights):
    """Terminals that each touch three inner nodes, which leaves the ascent a gap; the optimum."""
    rng, inner, count = np.random.default_rng(seed), 12, 4 + seed % 6
    ring = [(node, (node + 1) % inner) for node in range(inner)]
    spokes = [(inner + t, node) for t in range(count) for node in rng.choice(inner, 3)]
    ends = np.vstack((ring, spokes, rng.integers(0, inner + count, (6, 2))))
    graph = Graph.from_edges(inner + count, ends, ANY_WEIGHTS[weights](rng, len(ends)))
    terminals = inner + np.arange(count)
    instance = Instance(graph, np.column_stack((terminals[:-1], terminals[1:])), count - 1)
    return instance, search_alone(subset_steps, instance)[0].cost


def first_dual(problem, **options):
    return (yield from duals.ascend(problem, problem.graph, problem.terminals, **options))


def result_of(generator):
    while True:
        try:
            next(generator)
        except StopIteration as end:
            return end.value


def by_subtrees(best, context):
    dual = yield from first_dual(TreeProblem(best), record=True)
    if dual.gap >= 0:
        yield from SubtreeSearch(dual).steps()
    dual.problem.prove(dual.bound, "test")
    if dual.problem.is_coarse and not best.closed:
        yield from by_subtrees(best, context)


def by_flows_and_subtrees(best, context):
    dual = yield from first_dual(TreeProblem(best), record=True)
    if dual.gap >= 0:
        relaxation = FlowRelaxation(dual)
        yield from relaxation.steps()
        dual = relaxation.dual()
    dual.problem.prove(dual.bound, "test")
    if dual.gap >= 0:
        dual.delete_useless_edges()
        yield from SubtreeSearch(dual).steps()
    if dual.problem.is_coarse and not best.closed:
        yield from by_flows_and_subtrees(best, context)


def by_branching(best, context):
    problem = TreeProblem(best)
    yield from steps.branch_steps(problem, problem.terminals)


def by_cuts(best, context):
    dual = yield from first_dual(TreeProblem(best), record=True)
    if dual.gap >= 0:
        yield from tree_cut_steps(dual, context)
    dual.problem.prove(dual.bound, "test")


def by_all_methods(best, context):
    return all_pairs_steps(best, context, steps.tree_steps)


METHODS = [by_cuts, by_all_methods, by_subtrees, by_flows_and_subtrees, by_branching]


@pytest.mark.parametrize("weights", ANY_WEIGHTS)
def test_each_method_agrees_with_the_table(weights):
    for seed in range(6):
        # The cuts tell such weights apart only by branching on every arc, which is slow.
        for method in METHODS[seed > 0 and weights in BEYOND_SINGLE_PRECISION :]:
            assert_proves(method, *covering(seed, weights))


@pytest.mark.parametrize("method", METHODS)
def test_a_start_one_edge_too_costly_is_improved(method):
    for seed in range(12):
        instance, optimum = covering(seed, "tenth")
        tree = search_alone(subset_steps, instance)[0].edge_ids
        spare = np.setdiff1d(np.arange(instance.graph.m), tree)[:1]
        assert_proves(method, instance, optimum, np.concatenate((tree, spare)))


def test_the_searches_resume_after_a_pause_at_every_step(monkeypatch):
    monkeypatch.setattr(duals, "_QUOTA", 1)
    monkeypatch.setattr(subtrees, "_QUOTA", 1)
    for seed in range(6):
        assert_proves(by_subtrees, *covering(seed, "integer"))


def test_a_subtree_search_out_of_memory_proves_nothing(monkeypatch):
    monkeypatch.setattr(subtrees, "_MOST_LABELS", 30)
    instance, optimum = covering(5, "unit")
    best, bounds = search_alone(by_subtrees, instance)
    assert not best.closed
    assert max(bounds) <= optimum
    assert_proves(by_all_methods, instance, optimum)


@pytest.mark.parametrize("weights", ["unit", "fractional", "wide_range"])
def test_the_ascent_overpays_no_arc_and_the_flows_improve_on_it(weights):
    improved = 0
    for seed in range(12):
        instance, _ = covering(seed, weights)
        problem = TreeProblem(BestSoFar(instance, np.arange(instance.graph.m)))
        graph, dual = problem.graph, result_of(first_dual(problem, record=True))
        paid = np.maximum(dual.potentials[graph.tails] - dual.potentials[graph.heads], 0)
        assert (paid.sum(axis=1) + dual.reduced == graph.costs).all()
        assert dual.reduced.min() >= 0
        assert not dual.potentials[problem.terminals[1:]].diagonal().any()
        assert dual.bound == dual.potentials[problem.terminals[0]].sum() < DELETED
        relaxation = FlowRelaxation(dual)
        for _ in range(3):
            list(relaxation.steps())
        improved += relaxation.dual().bound > 1.001 * dual.bound
    assert improved or weights != "unit"


def test_a_deep_dive_keeps_less_than_a_byte_per_arc_and_level():
    side = 40
    family = FAMILIES.build("grid", {"n": side**2, "pairs": 60, "max_weight": 9})
    instance = family.generate(0).to_instance(k_fraction=1)
    problem = TreeProblem(BestSoFar(instance, np.arange(instance.graph.m)))
    problem.offer = lambda _: None  # with a poor limit nothing is pruned
    dive, levels = steps.branch_steps(problem, problem.terminals), 60
    list(itertools.islice(dive, 2))
    tracemalloc.start()
    assert len(list(itertools.islice(dive, levels))) == levels
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    one_node = 200  # bytes per arc, for the graph and the dual in hand
    assert held < (one_node + levels) * len(problem.graph.costs)


@pytest.mark.parametrize("count", [65, 66, subtrees.MOST_TERMINALS])
def test_subtrees_agree_with_the_cuts_where_sets_fill_a_word(count):
    graph = FAMILIES.build("long_sparse", {"n": 160, "max_weight": 30}).generate(count).arrays
    terminals = np.random.default_rng(count).choice(graph.n, count, replace=False)
    instance = Instance(graph, np.column_stack((terminals[:-1], terminals[1:])), count - 1)
    optimal = search_alone(by_cuts, instance)[0]
    lightest_spare = min(np.setdiff1d(np.arange(graph.m), optimal.edge_ids), key=graph.weights.item)
    start = np.append(optimal.edge_ids, lightest_spare)
    assert_proves(by_subtrees, instance, optimal.cost, start)


@pytest.mark.parametrize(("number", "optimum"), [(127, 926), (142, 2200394), (182, 3100635)])
def test_published_optima_are_proved(data, number, optimum):
    instance = read(data / f"harder/instance{number}.gr").to_instance(k_fraction=1)
    outcome = RUNNER.run(Exact(), instance)
    assert (outcome.status, outcome.raw.cost) == ("optimal", optimum)
