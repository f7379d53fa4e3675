"""The forest that annealing changes: its records, and adding or removing one edge.

A change takes time in proportion to the smaller of the two trees. Each edge consists of two
half-edges, one at either end. Crossing an edge and then taking the `next` half-edge there, again
and again, walks around a whole tree without a stack.
"""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints, Records, records
from ..core.compiled import no_alloc_helper
from ..graph.graph import Graph
from ..graph.pairs import fold_copies, incidence
from ..instance import Instance

_SORTED_DEGREE = 12  # above this mean degree, each node's arcs go by weight and scans end early

_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)  # Knuth's


class ForestState(NamedTuple):
    """A forest under change. Each list has its length in `totals`, under the list's name."""

    totals: Records  # one row
    nodes: Records
    halves: Records
    arcs: Records
    demands: Records
    pairs: Records
    weights: Floats
    sizes: Ints  # nodes per tree label
    labels: Ints  # tree labels not in use
    bought: Ints
    waiting: Ints  # pairs not served
    undo: Ints  # edges added or removed in this move
    lost: Ints  # pairs cut in this move
    best: Ints  # the cheapest feasible forest met
    members: Ints  # scratch space, like the heap below
    keys: Floats
    items: Ints


def empty_state(instance: Instance, seed: int) -> ForestState:
    """The forest without edges, for a proper instance."""
    graph = instance.graph
    pairs, copies = fold_copies(graph.n, instance.pairs)
    at_nodes, everyone = incidence(graph.n, pairs), np.arange(len(pairs))
    is_sorted = 2 * graph.m > _SORTED_DEGREE * graph.n
    totals = _new_totals()
    totals.random, totals.sorted = seed, is_sorted
    totals.waiting, totals.unserved = len(pairs), len(instance.pairs)
    return ForestState(
        totals=totals,
        nodes=_new_nodes(instance, at_nodes.starts),
        halves=records(
            2 * graph.m,  # edge e has the half-edges 2e and 2e + 1
            node=graph.ends().ravel(),
            next=int,  # with `previous`, it links the bought ones at a node in a ring
            previous=int,
            slot=np.full(2 * graph.m, -1),  # at 2e: the edge's place in `bought`, or -1
        ),
        arcs=_new_arcs(graph, is_sorted),
        demands=records(pairs.size, partner=at_nodes.partners, pair=at_nodes.pair_ids),
        pairs=records(
            len(pairs),
            u=pairs[:, 0],
            v=pairs[:, 1],
            copies=copies,
            slot=everyone,  # its place in `waiting`, or -1 if it is served
            lost=int,  # the last move that cut it
        ),
        weights=graph.weights,
        sizes=np.ones(graph.n, dtype=np.int64),
        labels=_room(graph.n),
        bought=_room(graph.n),
        waiting=everyone,
        undo=_room(5 * graph.n),  # a move removes 3 forests at most, and adds 2
        lost=_room(len(pairs)),
        best=_room(graph.n),
        members=_room(graph.n),
        keys=np.empty(2 * graph.m),
        items=_room(2 * graph.m),
    )


def _new_totals() -> Records:
    return records(
        1,
        **dict.fromkeys(("labels", "bought", "waiting", "undo", "lost", "best"), int),
        random=int,  # the state of the random numbers
        move=int,  # the number of the current move
        search=int,  # the number of the current search
        work=int,  # steps taken so far
        unserved=int,  # the waiting pairs, with their copies
        sorted=int,  # whether each node's arcs go by weight
        cost=float,
        best_cost=float,
        price=float,  # what leaving one pair unserved costs in the Metropolis rule
    )


def _new_nodes(instance: Instance, demand_starts: Ints) -> Records:
    """One row for each node, and a last one that ends the lists of arcs and demands."""
    rows = instance.graph.n + 1
    return records(
        rows,
        tree=np.arange(rows),  # the label of its tree
        first=np.full(rows, -1),  # one of its bought half-edges, or -1
        served=int,  # the served pairs that end here, with their copies
        wanted=np.bincount(instance.pairs.ravel(), minlength=rows),  # the same for all pairs
        held=int,  # the last move that cut one of its pairs; that move does not trim it
        arcs=instance.graph.adjacency.starts,  # where its rows in `arcs` begin
        demands=demand_starts,  # where its rows in `demands` begin
        seen=int,  # the last search that reached it
        via=int,  # the half-edge over which that search came
        distance=float,  # in that search
    )


def _new_arcs(graph: Graph, by_weight: bool) -> Records:
    adjacency = graph.adjacency
    halves = 2 * adjacency.edge_ids + (graph.heads[adjacency.edge_ids] != adjacency.neighbours)
    arcs = records(
        2 * graph.m, neighbour=adjacency.neighbours, half=halves, weight=adjacency.weights
    )
    if not by_weight:
        return arcs
    owners = np.repeat(np.arange(graph.n), np.diff(adjacency.starts))
    return arcs[np.lexsort((adjacency.weights, owners))]


def _room(size: int) -> Ints:
    return np.empty(size, dtype=np.int64)


@no_alloc_helper
def uniform(totals: Records) -> float:
    """A random number strictly between 0 and 1, the same on every platform."""
    word = np.uint64(totals[0].random) * _MULTIPLIER + _INCREMENT
    totals[0].random = np.int64(word)
    return (float(np.int64(word >> np.uint64(24))) + 0.5) * 2.0**-40


@no_alloc_helper
def below(totals: Records, count: int) -> int:
    return int(uniform(totals) * count)


@no_alloc_helper
def toggle(state: ForestState, edge: int) -> None:
    """Remove an edge of the forest, or add one between two trees."""
    totals, nodes, halves, sizes = state.totals[0], state.nodes, state.halves, state.sizes
    u, v = halves[2 * edge].node, halves[2 * edge + 1].node
    adding = halves[2 * edge].slot < 0
    if adding:
        if sizes[nodes[u].tree] > sizes[nodes[v].tree]:
            u, v = v, u
        old, new = nodes[u].tree, nodes[v].tree
        state.labels[totals.labels] = old
        totals.labels += 1
    else:
        u = smaller_side(state, edge, float(len(halves)))
        _detach(state, edge)
        totals.labels -= 1
        old, new = nodes[u].tree, state.labels[totals.labels]
    count = list_members(state, u)
    sizes[old] -= count
    sizes[new] += count
    _relabel(state, count, new)
    if adding:
        _attach(state, edge)


@no_alloc_helper
def list_members(state: ForestState, node: int) -> int:
    """Write the nodes of this node's tree to `state.members` and return their number."""
    nodes, halves = state.nodes, state.halves
    state.members[0], count = node, 1
    start = nodes[node].first
    half = halves[start ^ 1].next if start >= 0 else start
    while half != start:
        if nodes[halves[half].node].first == half:
            state.members[count] = halves[half].node
            count += 1
        half = halves[half ^ 1].next
    state.totals[0].work += 2 * count
    return count


@no_alloc_helper
def smaller_side(state: ForestState, edge: int, max_work: float) -> int:
    """The end of a bought edge with fewer nodes behind it, or -1 if it takes too many steps."""
    halves = state.halves
    here, there = halves[2 * edge].next, halves[2 * edge + 1].next
    while max_work > 0:
        if here == 2 * edge:
            return int(halves[here].node)
        if there == 2 * edge + 1:
            return int(halves[there].node)
        here, there = halves[here ^ 1].next, halves[there ^ 1].next
        state.totals[0].work += 1
        max_work -= 1
    return -1


@no_alloc_helper
def _relabel(state: ForestState, count: int, tree: int) -> None:
    """Move the listed members to a tree, and note the pairs that this serves or cuts."""
    totals, nodes, pairs = state.totals[0], state.nodes, state.pairs
    for index in range(count):
        nodes[state.members[index]].tree = tree
    for index in range(count):
        node = state.members[index]
        for row in range(nodes[node].demands, nodes[node + 1].demands):
            partner, number = nodes[state.demands[row].partner], state.demands[row].pair
            pair, joined = pairs[number], partner.tree == tree
            totals.work += 1
            if joined == (pair.slot < 0):
                continue
            change = pair.copies if joined else -pair.copies
            partner.served += change
            nodes[node].served += change
            totals.unserved -= change
            totals.waiting -= 1 if joined else -1
            if joined:
                last = state.waiting[totals.waiting]
                state.waiting[pair.slot], pairs[last].slot = last, pair.slot
                pair.slot = -1
                continue
            pair.slot = totals.waiting - 1
            state.waiting[pair.slot] = number
            if pair.lost != totals.move:
                pair.lost = partner.held = nodes[node].held = totals.move
                state.lost[totals.lost] = number
                totals.lost += 1


@no_alloc_helper
def _attach(state: ForestState, edge: int) -> None:
    totals, halves = state.totals[0], state.halves
    for half in range(2 * edge, 2 * edge + 2):
        node = state.nodes[halves[half].node]
        if node.first < 0:
            node.first = halves[half].previous = half
        before = halves[node.first].previous
        halves[half].next, halves[half].previous = node.first, before
        halves[before].next = halves[node.first].previous = half
    halves[2 * edge].slot, state.bought[totals.bought] = totals.bought, edge
    totals.bought += 1
    totals.cost += state.weights[edge]


@no_alloc_helper
def _detach(state: ForestState, edge: int) -> None:
    totals, halves = state.totals[0], state.halves
    for half in range(2 * edge, 2 * edge + 2):
        before, after = halves[half].previous, halves[half].next
        halves[before].next, halves[after].previous = after, before
        state.nodes[halves[half].node].first = -1 if after == half else after
    totals.bought -= 1
    last, slot = state.bought[totals.bought], halves[2 * edge].slot
    state.bought[slot], halves[2 * last].slot = last, slot
    halves[2 * edge].slot = -1
    totals.cost -= state.weights[edge]


@no_alloc_helper
def change(state: ForestState, edge: int) -> None:
    """Toggle an edge as part of a move that may be undone."""
    totals = state.totals[0]
    state.undo[totals.undo] = edge
    totals.undo += 1
    toggle(state, edge)


@no_alloc_helper
def trim(state: ForestState, node: int, spared: int) -> int:
    """Remove the dead end at `node`, up to a node that move `spared` holds. Returns its end."""
    nodes, halves = state.nodes, state.halves
    while nodes[node].first >= 0 and nodes[node].served == 0 and nodes[node].held != spared:
        half = nodes[node].first
        if halves[half].next != half:
            break
        node = halves[half ^ 1].node
        change(state, half >> 1)
    return node
