"""Algorithms 3, 4 and 5 on a path with two heavy trees and two light ones."""

import numpy as np

from kforest.core.context import Context
from kforest.dkn.cases import connect, long_groups, short_group
from kforest.dkn.clustering import Clusterer
from kforest.graph.paths import PathFinder
from kforest.instance import Instance
from kforest.merged_instance import MergedInstance
from tests.dkn.instances import path_graph

N, D, H = 40, 4, 2
HEAVY, LIGHT = [(0, 10), (3, 13), (1, 10)], [(20, 30), (21, 31), (20, 21)]
PAIRS = np.array([*HEAVY, *LIGHT, (1, 20), (1, 21)])


def merged(pairs):
    return MergedInstance.of(Instance(path_graph(N), pairs, 1))


def group(case):
    clustering = Clusterer(PathFinder(path_graph(N)), Context()).decompose(np.unique(PAIRS), D)
    (found,) = (
        g
        for g in long_groups(merged(PAIRS), np.arange(len(PAIRS)), clustering, H)
        if g.case == case
    )
    return found


def test_heavy_heavy_chooses_terminals_and_takes_their_paths_to_the_root():
    heavy = group("HH")
    assert heavy.members.tolist() == [0, 1, 3, 10, 13]
    assert heavy.costs.tolist() == [1] * 5
    subgraph = connect(N, heavy, np.array([1, 3]))
    assert (subgraph.nodes.tolist(), subgraph.edges.tolist()) == ([0, 1, 10], [0])


def test_light_light_shrinks_trees_and_keeps_parallel_pairs_and_loops_as_profit():
    light = group("LL")
    assert light.problem.graph.weights.tolist() == [2]
    assert light.problem.node_profits.tolist() == [1, 0]
    assert connect(N, light, np.array([0, 1])).edges.tolist() == [20, 30]


def test_light_heavy_prices_a_light_tree_at_h_over_d():
    mixed = group("LH")
    assert mixed.costs.tolist() == [1, H / D]
    assert mixed.problem.graph.weights.tolist() == [2]
    assert connect(N, mixed, np.array([0, 1])).edges.tolist() == [0, 20]


def test_short_pairs_need_no_trees():
    short = short_group(merged([(5, 7), (7, 5), (7, 9)]), np.arange(2))
    assert short.problem.graph.weights.tolist() == [2, 1]
    subgraph = connect(N, short, np.array([0, 1]))
    assert (subgraph.nodes.tolist(), subgraph.edges.tolist()) == ([5, 7], [])
