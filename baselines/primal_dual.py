"""The primal-dual Steiner forest algorithm on the k closest pairs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kforest.core.arrays import Floats, Ints, Records, records
from kforest.core.compiled import no_alloc_helper, no_alloc_kernel
from kforest.core.context import Context
from kforest.graph.graph import Adjacency, Graph
from kforest.graph.heap import Heap, pop, push
from kforest.graph.pairs import Incidence, incidence
from kforest.graph.pruning import prune
from kforest.instance import Instance
from kforest.merged_instance import MergedInstance
from kforest.solution import Answer
from kforest.solvers import sample_instance

from .closest_routes import routes_in_time, warm_up_landmarks

_ROUTING_SHARE = 0.5
_EVENTS_PER_CALL = 50_000


@dataclass(frozen=True)
class PrimalDual:
    """Grow moats around the k closest pairs, buy the tight edges, and delete the unneeded ones.

    Of equally close pairs the earlier wins. If time runs out, the pairs take their own shortest
    paths. Guarantee: 2 if k is all the pairs, and otherwise only 2k.
    Time: at most a search per pair, then O(m log m), and at worst k times that if large moats
    stop and start again. Source: Agrawal, Klein and Ravi (1995); Goemans and Williamson (1995).
    """

    def warm_up(self) -> None:
        self.solve(sample_instance(), Context())
        warm_up_landmarks()

    def solve(self, instance: Instance, context: Context) -> Answer:
        merged = MergedInstance.of(instance).safe_to_divide()
        if merged.k == 0:
            return Answer([], 0.0)
        paths = routes_in_time(merged.without_counts(), context, _ROUTING_SHARE).paths
        chosen = merged.first_reaching(list(paths), merged.k)
        graph, pairs = instance.graph, merged.pairs[chosen]
        moats = MoatGrowth(merged.graph, pairs)
        for share in moats.grow():
            context.progress(_ROUTING_SHARE + (1 - _ROUTING_SHARE) * float(share))
            if context.expired():
                forest = prune(
                    graph, pairs, len(pairs), np.concatenate([paths[pair] for pair in chosen])
                )
                return Answer.of(graph, forest, stats={"cut_short": True})
        forest = prune(graph, pairs, len(pairs), moats.tight_edges())
        guarantee = "2" if merged.k == merged.counts.sum() else "2k"
        return Answer.of(graph, forest, guarantee=guarantee, stats={"cut_short": False})


class _GraphAndPairs(NamedTuple):
    adjacency: Adjacency
    tails: Ints
    heads: Ints
    weights: Floats
    demands: Incidence


class MoatGrowth:
    """Moats grow equally around every component that separates a pair."""

    def __init__(self, graph: Graph, pairs: Ints) -> None:
        self._graph, self._pairs = graph, pairs
        self._demands = incidence(graph.n, pairs)
        # A node's moats add up to its `base`, its component's `shift`, and the time if that grows.
        # `size`, `open` and `shift` are kept at the component's leader.
        self._nodes = records(
            graph.n,
            leader=np.arange(graph.n),
            next=np.arange(graph.n),  # links a component's nodes in a ring
            size=np.ones(graph.n, dtype=np.int64),
            open=np.diff(self._demands.starts),  # the pairs with one end inside
            base=float,
            shift=float,
        )
        self._state = records(1, queued=int, tight=int, served=int)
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
        queue = Heap(times[order], edges[order])
        state["queued"] = len(edges)
        given = _GraphAndPairs(
            graph.adjacency, graph.tails, graph.heads, graph.weights, self._demands
        )
        while state["served"][0] < len(self._pairs):
            yield state["served"][0] / len(self._pairs)
            if len(queue.keys) <= state["queued"][0] + 2 * graph.m:
                queue = Heap(*(np.resize(each, len(each) + 4 * graph.m) for each in queue))
            _advance(given, self._nodes, state, queue, self._tight)


@no_alloc_kernel
def _advance(
    given: _GraphAndPairs, nodes: Records, states: Records, queue: Heap, tight: Ints
) -> None:
    """Handle events until the queue might overflow, all pairs are served or a batch is done.

    The queue holds edges, each by a time that is no later than the one at which it becomes tight.
    """
    state, arcs, demands = states[0], given.adjacency, given.demands
    times, edges, work = queue.keys, queue.items, 0
    while work < _EVENTS_PER_CALL and state.queued + len(arcs.neighbours) < len(edges):
        now, edge = times[0], edges[0]
        state.queued, work = pop(times, edges, state.queued), work + 1
        u, v = given.tails[edge], given.heads[edge]
        due = _due(nodes, u, v, given.weights[edge])
        if due > now:
            if due < math.inf:
                state.queued = push(times, edges, state.queued, due, edge)
            continue
        tight[state.tight] = edge
        state.tight += 1
        first, second = nodes[u].leader, nodes[v].leader
        resting = first if nodes[first].open == 0 else second
        woken = nodes[resting].size if nodes[resting].open == 0 else 0
        node = nodes[resting].next  # the merge keeps each ring's nodes in a row from here
        state.served += _merge(demands, nodes, first, second, now)
        if 2 * state.served == len(demands.partners):
            return
        for _ in range(woken):
            for arc in range(arcs.starts[node], arcs.starts[node + 1]):
                due = _due(nodes, node, arcs.neighbours[arc], arcs.weights[arc])
                if due < math.inf:
                    edge = arcs.edge_ids[arc]
                    state.queued = push(times, edges, state.queued, max(due, now), edge)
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
