"""Joining trees by nearly shortest paths."""

from typing import NamedTuple

from ..core.compiled import ZERO, no_alloc_helper
from ..graph.heap import pop, push
from .forest import change, list_members
from .state import ForestState, uniform

_WORK_PER_NODE = 4


class PathParams(NamedTuple):
    """How one move searches."""

    noise: float  # each weight is discounted by a random share of up to this
    large: int  # a tree of so many nodes ends a search, since crossing it would take long
    max_work: float  # the work after which a search gives up


@no_alloc_helper
def join(state: ForestState, u: int, v: int, max_cost: float, path_params: PathParams) -> bool:
    """Try to put u and v in one tree while the forest costs about `max_cost` at most."""
    nodes, sizes = state.nodes, state.sizes
    while nodes[u].tree != nodes[v].tree:
        if sizes[nodes[u].tree] > sizes[nodes[v].tree]:
            u, v = v, u
        if not extend(state, u, v, max_cost, path_params):
            return False
    return True


@no_alloc_helper
def extend(
    state: ForestState, source: int, target: int, max_cost: float, path_params: PathParams
) -> bool:
    """Add a path from the source's tree to the target's, or to a large tree that is nearer."""
    nodes, halves = state.nodes, state.halves
    node = _search(state, source, nodes[target].tree, max_cost - state.totals[0].cost, path_params)
    if node < 0:
        return False
    while nodes[node].via >= 0:
        half = nodes[node].via
        if nodes[halves[half].node].tree != nodes[node].tree:
            change(state, half >> 1)
        node = halves[half].node
    return True


@no_alloc_helper
def _search(
    state: ForestState, source: int, goal: int, radius: float, path_params: PathParams
) -> int:
    """Dijkstra's search, crossing small trees for free. Returns the node it ends at, or -1."""
    totals, nodes, keys, items = state.totals[0], state.nodes, state.keys, state.items
    totals.search += 1
    sources, found = list_members(state, source), -1
    for index in range(sources):
        member = nodes[state.members[index]]
        member.seen, member.distance, member.via = totals.search, 0.0, -1
    size, give_up = ZERO, totals.work + path_params.max_work
    while sources or (size and keys[0] < radius and totals.work < give_up):
        if sources:
            sources -= 1
            reach, node = 0.0, state.members[sources]
        else:
            reach, node = keys[0], items[0]
            size = pop(keys, items, size)
            if reach > nodes[node].distance:
                continue
        # Inside another tree, a heavy arc is free.
        may_end_early = totals.sorted and (nodes[node].via < 0 or nodes[node].first < 0)
        totals.work += _WORK_PER_NODE
        for row in range(nodes[node].arcs, nodes[node + 1].arcs):
            arc = state.arcs[row]
            if may_end_early and reach + arc.weight * (1 - path_params.noise) >= radius:
                break
            totals.work += 1
            other = nodes[arc.neighbour]
            known = other.distance if other.seen == totals.search else radius
            if known <= reach:
                continue
            length = reach
            if other.tree != nodes[node].tree:
                length += arc.weight * (1 - path_params.noise * uniform(state.totals))
            if length < min(known, radius):
                other.seen, other.distance, other.via = totals.search, length, arc.half
                if other.tree == goal or state.sizes[other.tree] >= path_params.large:
                    found, radius = arc.neighbour, length
                else:
                    size = push(keys, items, size, length, arc.neighbour)
    return found
