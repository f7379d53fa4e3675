"""Rounding a bound up must never carry it past a cost that a forest can have."""

import numpy as np
import pytest

from kforest.exact.best_so_far import BestSoFar
from kforest.exact.linear_program import BinaryBox, make_rows, proved_bound
from kforest.graph.graph import Graph
from kforest.instance import Instance


def triangle(*weights):
    """The best forest so far goes round by node 1."""
    graph = Graph.from_edges(3, [(0, 1), (1, 2), (0, 2)], weights)
    detour = np.flatnonzero((graph.ends() == 1).any(axis=1))
    return BestSoFar(Instance(graph, np.array([(0, 2)]), 1), detour)


@pytest.mark.parametrize(
    ("weights", "bound", "rounded"),
    [
        ((4, 6, 8), 6.1, 8),
        ((4, 6, 8), 8, 8),
        ((4, 6, 8), 8.001, 10),
        ((0.1, 0.3, 0.3), 0.1 + 0.2, 0.3),
        ((1, np.pi, np.e), 2.5, 2.5),
    ],
)
def test_bounds_rise_to_the_next_possible_cost(weights, bound, rounded):
    best = triangle(*weights)
    best.raise_to(bound, "test")
    assert best.lower == pytest.approx(rounded, rel=1e-15)
    assert best.closed == (rounded == best.cost)


def test_a_gap_of_one_in_a_trillion_stays_open():
    best = triangle(1e12, 1e12, 2e12 - 1)
    best.raise_to(2e12 - 1, "test")
    assert not best.closed


def test_any_multipliers_give_a_valid_bound_and_the_best_a_tight_one():
    costs, box = np.ones(3), BinaryBox.unfixed(3)
    cover = make_rows((np.arange(3)[:, None], [(0, 1), (1, 2), (0, 2)], 1), lower=1)
    for duals in np.random.default_rng(0).normal(0.5, 1, (200, 3)):
        assert proved_bound(cover, duals, costs, box)[0] <= 1.5
    assert 1.5 - 1e-14 < proved_bound(cover, np.full(3, 0.5), costs, box)[0] <= 1.5
    assert proved_bound(cover, np.full(3, np.inf), costs, box)[0] == -np.inf
