"""Moat growing for Steiner forest, as a queue of the times at which edges become tight."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kforest.core.arrays import Floats, Ints
from kforest.core.compiled import no_alloc_helper, no_alloc_kernel
from kforest.graph.graph import Adjacency, Graph
from kforest.graph.heap import pop, push
from kforest.graph.incidence import Incidence, incidence

# A node's moats add up to its `base`, plus its component's `shift`, plus the time if that grows.
# `size`, `open` (pairs with one end inside) and `shift` are kept at the component's leader.
_NODE = np.dtype(
    [(name, np.int64) for name in ("leader", "next", "size", "open")]
    + [(name, np.float64) for name in ("base", "shift")]
)
_STATE = np.dtype([(name, np.int64) for name in ("queued", "tight", "served")])
_EVENTS_PER_CALL = 50_000
Records = NDArray[Any]


class Moats:
    """Moats grow equally around every component that separates a pair."""

    def __init__(self, graph: Graph, pairs: Ints) -> None:
        self._graph, self._pairs = graph, pairs
        self._demands = incidence(graph.n, pairs)
        self._nodes = np.zeros(graph.n, dtype=_NODE)
        self._nodes["leader"] = self._nodes["next"] = np.arange(graph.n)
        self._nodes["size"], self._nodes["open"] = 1, np.diff(self._demands.starts)
        self._state = np.zeros(1, dtype=_STATE)
        self._tight = np.empty(graph.n, dtype=np.int64)

    def tight_edges(self) -> Ints:
        return self._tight[: self._state["tight"][0]]

    def grow(self) -> Iterator[float]:
        """Grow until all pairs are served, yielding the share served now and then."""
        graph, state = self._graph, self._state
        rates = (self._nodes["open"] > 0)[graph.ends()].sum(axis=1)
        edges = np.flatnonzero(rates)
        times = graph.weights[edges] / rates[edges]
        order = np.argsort(times, kind="stable")  # a sorted array is a heap
        times, edges, state["queued"] = times[order], edges[order], len(edges)
        ends = graph.tails, graph.heads, graph.weights
        while state["served"][0] < len(self._pairs):
            yield state["served"][0] / len(self._pairs)
            if len(edges) <= state["queued"][0] + 2 * graph.m:
                room = len(edges) + 4 * graph.m
                times, edges = np.resize(times, room), np.resize(edges, room)
            _advance(
                graph.adjacency, ends, self._demands, self._nodes, state, times, edges, self._tight
            )


@no_alloc_kernel
def _advance(
    adjacency: Adjacency,
    ends: tuple[Ints, Ints, Floats],
    demands: Incidence,
    nodes: Records,
    states: Records,
    times: Floats,
    edges: Ints,
    tight: Ints,
) -> None:
    """Handle events until the queue might overflow, all pairs are served or a batch is done."""
    (tails, heads, weights), state = ends, states[0]
    starts, neighbours, edge_ids, _ = adjacency
    work = 0
    while work < _EVENTS_PER_CALL and state.queued + len(neighbours) < len(edges):
        now, edge = times[0], edges[0]
        state.queued, work = pop(times, edges, state.queued), work + 1
        due = _due(nodes, tails[edge], heads[edge], weights[edge])
        if due > now:
            if due < math.inf:
                state.queued = push(times, edges, state.queued, due, edge)
            continue
        tight[state.tight] = edge
        state.tight += 1
        first, second = nodes[tails[edge]].leader, nodes[heads[edge]].leader
        resting = first if nodes[first].open == 0 else second
        woken = nodes[resting].size if nodes[resting].open == 0 else 0
        node = nodes[resting].next  # the merge keeps each ring's nodes in a row from here
        state.served += _merge(demands, nodes, first, second, now)
        if 2 * state.served == len(demands.partners):
            return
        for _ in range(woken):
            for arc in range(starts[node], starts[node + 1]):
                due = _due(nodes, node, neighbours[arc], weights[edge_ids[arc]])
                if due < math.inf:
                    state.queued = push(times, edges, state.queued, max(due, now), edge_ids[arc])
            node, work = nodes[node].next, work + 1


@no_alloc_helper
def _due(nodes: Records, u: int, v: int, weight: float) -> float:
    """When the edge becomes tight if no component starts or stops growing."""
    first, second = nodes[nodes[u].leader], nodes[nodes[v].leader]
    rate = (first.open > 0) + (second.open > 0)
    if rate == 0 or nodes[u].leader == nodes[v].leader:
        return math.inf
    slack: float = weight - (nodes[u].base + first.shift) - (nodes[v].base + second.shift)
    return slack / 2 if rate == 2 else slack


@no_alloc_helper
def _merge(demands: Incidence, nodes: Records, first: int, second: int, now: float) -> int:
    """Merge two components and return how many pairs that serves."""
    if nodes[first].size < nodes[second].size:
        first, second = second, first
    large, small = nodes[first], nodes[second]
    level = large.shift + (now if large.open else 0.0)
    offset = small.shift + (now if small.open else 0.0) - level
    served, node = 0, second
    for _ in range(small.size):
        for slot in range(demands.starts[node], demands.starts[node + 1]):
            served += nodes[demands.partners[slot]].leader == first
        node = nodes[node].next
    for _ in range(small.size):
        nodes[node].leader = first
        nodes[node].base += offset
        node = nodes[node].next
    large.next, small.next = small.next, large.next
    large.size += small.size
    large.open += small.open - 2 * served
    large.shift = level - (now if large.open else 0.0)
    return served
