"""Layers, the graphs that the oracles search: Lemma 19's simple instances, or the whole problem.

A layer holds the edges of nearly equal profit whose ends have nearly equal costs on either side.
A node can lie in many layers, and its copy in one of them is a *slot*. Within a layer each edge is
two *links*, one from the slot of either end. All layers share one array of slots and one of links.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Floats, Ints, Records
from ..problem import ProfitGraph
from .workspace import ARC, Workspace

# The sides are the slots start:middle and middle:stop. With one side, middle is stop.
LAYER = np.dtype([("start", "i8"), ("middle", "i8"), ("stop", "i8"), ("least_profit", "f8")])
# A slot's links are start:stop.
SLOT = np.dtype([("node", "i8"), ("layer", "i8"), ("start", "i8"), ("stop", "i8")])
_CLASS_BITS = 12  # enough for the exponent of any float


class Layers(NamedTuple):
    layers: Records
    slots: Records
    links: Records  # ARC records between slots


def whole_graph(problem: ProfitGraph, work: Workspace) -> Layers:
    """One layer, with the true profits."""
    profits, no_class = problem.graph.weights, np.zeros(problem.graph.n, np.int64)
    return _lay_out(problem, work, profits > 0, no_class, np.zeros(len(profits), np.int64), profits)


def simple_instances(problem: ProfitGraph, work: Workspace, costs: Floats) -> Layers:
    """One unit layer for each ⌊lg⌋ of (cost, cost, profit). Nodes of infinite cost are left out."""
    graph = problem.graph
    usable = np.isfinite(costs)
    kept = usable[graph.tails] & usable[graph.heads] & (graph.weights > 0)
    node_class, edge_class = _classes(np.where(usable, costs, 0)), _classes(graph.weights)
    return _lay_out(problem, work, kept, node_class, edge_class, np.ones(graph.m))


def roundings(costs: Floats) -> Iterator[Floats]:
    """The costs themselves, then the rounded costs for each guess C of the costliest optimal node.

    Rounding drops costlier nodes and raises cheaper ones to C/n. Guesses are powers of two. One
    that merges no two cost classes is skipped: its simple instances are among those of the first.
    """
    yield costs
    classes = np.unique(np.frexp(costs[costs > 0])[1])
    for guess in np.ldexp(1.0, classes[2:]).tolist():
        floor = guess / len(costs)
        if floor >= np.ldexp(0.5, classes[1]):
            yield np.where(costs < guess, np.maximum(costs, floor), np.inf)


def _classes(values: Floats) -> Ints:
    """⌊lg⌋, shifted to be positive."""
    classes: Ints = np.frexp(values)[1].astype(np.int64) + 2 ** (_CLASS_BITS - 1)
    return classes


def _lay_out(
    problem: ProfitGraph,
    work: Workspace,
    kept: Bools,
    node_class: Ints,
    edge_class: Ints,
    link_profits: Floats,
) -> Layers:
    """Sort the links by a number that names their slot: its layer, its side and its node's rank."""
    graph, n = problem.graph, problem.graph.n
    edges = np.flatnonzero(kept)
    sources = np.concatenate((graph.tails[edges], graph.heads[edges]))
    edges, opposite = np.concatenate((edges, edges)), np.arange(len(sources)) - len(edges)
    near = node_class[sources]
    far = near[opposite]
    cost_classes = (np.minimum(near, far) << _CLASS_BITS) + np.maximum(near, far)
    layer = (cost_classes << _CLASS_BITS) + edge_class[edges]
    names = (2 * layer + (near > far)) * n + np.argsort(work.ranked)[sources]
    order = np.argsort(names, kind="stable")
    starts = _run_starts(names[order])
    slot_names = names[order[starts[:-1]]]

    links = np.empty(len(order), ARC)
    links["head"] = np.searchsorted(slot_names, names[opposite[order]])
    links["profit"] = link_profits[edges[order]]
    slots = np.zeros(len(slot_names), SLOT)
    slots["node"] = sources[order[starts[:-1]]]
    slots["start"], slots["stop"] = starts[:-1], starts[1:]
    layers = _layers(slot_names // n, starts, graph.weights[edges[order]])
    slots["layer"] = np.repeat(np.arange(len(layers)), layers["stop"] - layers["start"])
    return Layers(layers, slots, links)


def _layers(sides: Ints, link_starts: Ints, profits: Floats) -> Records:
    """`sides` gives each slot's side as 2 · layer + 0 or 1. `profits` are by link."""
    bounds = _run_starts(sides >> 1)
    layers = np.empty(len(bounds) - 1, LAYER)
    layers["start"], layers["stop"] = bounds[:-1], bounds[1:]
    layers["middle"] = np.searchsorted(sides, sides[bounds[:-1]], side="right")
    layers["least_profit"] = np.minimum.reduceat(profits, link_starts[bounds[:-1]])
    return layers


def _run_starts(values: Ints) -> Ints:
    """Where each run of equal values starts, and then where the last one ends."""
    changes = np.ones(len(values) + 1, np.bool_)
    changes[1:-1] = values[1:] != values[:-1]
    return np.flatnonzero(changes)
