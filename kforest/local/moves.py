"""Random changes to the forest, kept or undone by the Metropolis rule.

A key path is a path of the forest whose inner nodes neither branch nor end a served pair. Most
moves replace a few of them. The others add or remove a hub, a Steiner node with all its edges at
once: in a dense graph it pays off only for several terminals together, so no single path finds it.
"""

import math
from typing import NamedTuple

from ..core.arrays import Ints
from ..core.compiled import ZERO, no_alloc_helper, no_alloc_kernel
from ..graph.heap import pop, push
from .forest import ForestState, below, change, list_members, smaller_side, toggle, trim, uniform

# One draw picks the move: exchange paths, drop pairs, drop and add, or (the rest) add a pair.
_EXCHANGE, _DROP, _SWAP = 0.4, 0.55, 0.75
_DETOUR = 0.12  # the share of exchanges that first run a path to a random node nearby
_NOISE = 0.4  # the most by which a search discounts a weight
_WORK_PER_MOVE, _WORK_PER_NODE = 20, 4  # in looks at an arc: to begin a move, and to scan a node
_REMOVE_HUB = 0.25  # the share of hub moves at a Steiner node that remove it
_REPEAT_IN_EXCHANGE, _REPEAT_IN_DROP = 0.45, 0.2  # the chance of removing one more key path
_SUBTREE_IN_DROP = 0.1  # of the largest subtree that an exchange may cut off
_TREE_SIZE_DOUBLINGS = 6  # a search crosses trees of up to 2, 4, ... 64 nodes
_LONGEST_WALK, _STOP_WALK = 8, 0.5  # a random walk to a node nearby
_NEXT_EDGE = 0.6  # the chance of passing over an edge at that node

_LEAST_HUB_DEGREE = 3


class AnnealingParams(NamedTuple):
    """What stays fixed during one stretch of annealing."""

    temperature: float
    spare: int  # how many pairs may wait in a feasible forest
    aim: int  # the number of waiting pairs that the price of a pair steers towards
    slack: float  # so many more waiting pairs double the price
    drift: float  # the share by which the price changes after each move
    hub_share: float  # of the moves
    max_search_work: float  # the typical limit on a search's work
    max_subtree_size: float  # the typical limit on the size of what is cut off


class PathParams(NamedTuple):
    """How one move searches."""

    noise: float  # each weight is discounted by a random share of up to this
    large: int  # a tree of so many nodes ends a search, since crossing it would take long
    max_work: float  # the work after which a search gives up


@no_alloc_kernel
def toggle_all(state: ForestState, edges: Ints) -> None:
    for edge in edges:
        toggle(state, edge)


@no_alloc_kernel
def anneal(state: ForestState, params: AnnealingParams, work: int) -> None:
    """Make moves until `work` more is done, and keep the cheapest feasible forest in `best`."""
    totals = state.totals[0]
    stop = totals.work + work
    while totals.work < stop:
        totals.move += 1
        totals.work += _WORK_PER_MOVE
        totals.undo = totals.lost = 0
        cost = totals.cost
        # Drawing the threshold first tells each search how far it is worth looking.
        allowed = cost + _penalty(params, totals.price, totals.unserved)
        allowed -= params.temperature * math.log(uniform(state.totals))
        if totals.bought and uniform(state.totals) < params.hub_share:
            _move_hub(state, params, allowed)
        else:
            _move(state, params, allowed)
        if totals.unserved <= params.spare and totals.cost < totals.best_cost:
            totals.best, totals.best_cost = totals.bought, totals.cost
            for index in range(totals.bought):
                state.best[index] = state.bought[index]
        if totals.cost + _penalty(params, totals.price, totals.unserved) > allowed:
            while totals.undo:
                totals.undo -= 1
                toggle(state, state.undo[totals.undo])
            totals.cost = cost
        totals.price *= 1 + params.drift if totals.unserved > params.aim else 1 - params.drift


@no_alloc_helper
def _penalty(params: AnnealingParams, price: float, waiting: int) -> float:
    """The charge for waiting pairs. It is convex, so the forest stays near its aim."""
    excess = max(waiting - params.aim + params.slack, 0.0)
    return price * excess * excess / (2 * params.slack)


@no_alloc_helper
def _move(state: ForestState, params: AnnealingParams, allowed: float) -> None:
    totals, rng = state.totals[0], state.totals
    path_params = _draw_path_params(state, params)
    kind = uniform(rng) if params.spare else 0.0
    exchanging = kind < _EXCHANGE
    max_cost = allowed - _penalty(params, totals.price, totals.unserved)
    if kind < _SWAP and totals.bought:
        max_size = (
            params.max_subtree_size / uniform(rng) * (1.0 if exchanging else _SUBTREE_IN_DROP)
        )
        repeat_chance = _REPEAT_IN_EXCHANGE if exchanging else _REPEAT_IN_DROP
        node = _remove_key_paths(state, repeat_chance, max_size)
        if exchanging and node >= 0:
            _reconnect(state, node, max_cost, path_params)
        _trim_dead_ends(state)
    if kind > _DROP and totals.waiting:
        pair = state.pairs[state.waiting[below(rng, totals.waiting)]]
        most_served = _unserved_at(state, pair.u) + _unserved_at(state, pair.v) - pair.copies
        max_cost = allowed - _penalty(params, totals.price, totals.unserved - most_served)
        _join(state, pair.u, pair.v, max_cost, path_params)
        _trim_dead_ends(state)


@no_alloc_helper
def _move_hub(state: ForestState, params: AnnealingParams, allowed: float) -> None:
    """Insert a neighbour of the forest as a hub, or remove a Steiner node and reconnect."""
    totals, rng = state.totals[0], state.totals
    node = state.halves[_random_half(state)].node
    if state.nodes[node].served == 0 and uniform(rng) < _REMOVE_HUB:
        max_cost = allowed - _penalty(params, totals.price, totals.unserved)
        _remove_hub(state, node)
        _reconnect(state, node, max_cost, _draw_path_params(state, params))
    else:
        max_size = params.max_subtree_size / uniform(rng)
        _insert_hub(state, _random_neighbour(state, node), state.nodes[node].tree, max_size)
    _trim_dead_ends(state)


@no_alloc_helper
def _draw_path_params(state: ForestState, params: AnnealingParams) -> PathParams:
    """Limits of the form typical / uniform are mostly small, yet rule out no move."""
    rng = state.totals
    noise, max_work = _NOISE * uniform(rng) ** 2, params.max_search_work / uniform(rng)
    return PathParams(noise, 2 << int(_TREE_SIZE_DOUBLINGS * uniform(rng)), max_work)


@no_alloc_helper
def _random_half(state: ForestState) -> int:
    edge = state.bought[below(state.totals, state.totals[0].bought)]
    return int(2 * edge + int(2 * uniform(state.totals)))


@no_alloc_helper
def _unserved_at(state: ForestState, node: int) -> int:
    return int(state.nodes[node].wanted - state.nodes[node].served)


@no_alloc_helper
def _remove_key_paths(state: ForestState, repeat_chance: float, max_size: float) -> int:
    """Remove a few key paths near each other, and return a node among them, or -1."""
    totals, rng, nodes, halves = state.totals[0], state.totals, state.nodes, state.halves
    node, half = -1, _random_half(state)
    while smaller_side(state, half >> 1, max_size) >= 0:
        change(state, half >> 1)
        trim(state, halves[half ^ 1].node, totals.move)
        node = near = trim(state, halves[half].node, totals.move)
        if uniform(rng) > repeat_chance:
            break
        for _ in range(_LONGEST_WALK):
            if nodes[near].first >= 0 and uniform(rng) < _STOP_WALK:
                break
            near = _random_neighbour(state, near)
        half = nodes[near].first
        if half < 0:
            break
        while uniform(rng) < _NEXT_EDGE:
            half = halves[half].next
    return node


@no_alloc_helper
def _random_neighbour(state: ForestState, node: int) -> int:
    start, stop = state.nodes[node].arcs, state.nodes[node + 1].arcs
    return int(state.arcs[start + below(state.totals, stop - start)].neighbour)


@no_alloc_helper
def _reconnect(state: ForestState, node: int, max_cost: float, path_params: PathParams) -> None:
    """Serve the pairs that were cut near `node`, until one of them costs too much."""
    totals, rng = state.totals[0], state.totals
    if uniform(rng) < _DETOUR:
        # Shortest paths alone never find a Steiner node that pays off only for three of them.
        node = _random_neighbour(state, node)
        while uniform(rng) < 1 - _STOP_WALK:
            node = _random_neighbour(state, node)
        _extend(state, node, node, max_cost, PathParams(path_params.noise, 2, path_params.max_work))
    first = below(rng, totals.lost)
    for index in range(totals.lost):
        pair = state.pairs[state.lost[(first + index) % totals.lost]]
        if pair.slot >= 0 and not _join(state, pair.u, pair.v, max_cost, path_params):
            break


@no_alloc_helper
def _trim_dead_ends(state: ForestState) -> None:
    """Remove the dead ends that this move has left."""
    totals, nobody = state.totals[0], -state.totals[0].move
    for index in range(2 * totals.undo):
        trim(state, state.halves[2 * state.undo[index >> 1] + (index & 1)].node, nobody)
    for index in range(totals.lost):
        pair = state.pairs[state.lost[index]]
        trim(state, pair.u, nobody)
        trim(state, pair.v, nobody)


@no_alloc_helper
def _insert_hub(state: ForestState, hub: int, tree: int, max_size: float) -> None:
    """Attach a free node to the tree, then let its edges replace heavier ones, as in Kruskal's."""
    nodes, lightest, neighbours = state.nodes, -1, 0
    state.totals[0].work += nodes[hub + 1].arcs - nodes[hub].arcs
    for row in range(nodes[hub].arcs, nodes[hub + 1].arcs):
        if nodes[state.arcs[row].neighbour].tree == tree:
            neighbours += 1
            if lightest < 0 or state.arcs[row].weight < state.arcs[lightest].weight:
                lightest = row
    if neighbours < _LEAST_HUB_DEGREE or nodes[hub].first >= 0:
        return
    change(state, state.arcs[lightest].half >> 1)
    for _ in range(neighbours - 1):
        _mark_heaviest_edges(state, hub, max_size)
        row = _best_replacement(state, hub)
        if row < 0:
            return
        change(state, nodes[state.arcs[row].neighbour].via >> 1)
        change(state, state.arcs[row].half >> 1)


@no_alloc_helper
def _remove_hub(state: ForestState, hub: int) -> None:
    """Remove every key path at the node."""
    while state.nodes[hub].first >= 0:
        half = state.nodes[hub].first
        change(state, half >> 1)
        trim(state, state.halves[half ^ 1].node, state.totals[0].move)


@no_alloc_helper
def _mark_heaviest_edges(state: ForestState, hub: int, max_size: float) -> None:
    """Give the tree's nodes near the hub the heaviest edge of their path to it, in `via`."""
    totals, nodes, halves, queue = state.totals[0], state.nodes, state.halves, state.members
    totals.search += 1
    nodes[hub].seen, nodes[hub].distance, nodes[hub].via = totals.search, -1.0, -1
    queue[0], done, count = hub, 0, 1
    while done < min(count, max_size):
        node, done = nodes[queue[done]], done + 1
        half = node.first
        while True:
            other, weight = nodes[halves[half ^ 1].node], state.weights[half >> 1]
            if other.seen != totals.search:
                other.seen, other.distance = totals.search, max(weight, node.distance)
                other.via = half if weight > node.distance else node.via
                queue[count], count = halves[half ^ 1].node, count + 1
            half = halves[half].next
            if half == node.first:
                break
    totals.work += 2 * count


@no_alloc_helper
def _best_replacement(state: ForestState, hub: int) -> int:
    """The hub's arc that saves most against the heaviest edge of the cycle it closes, or -1."""
    totals, nodes = state.totals[0], state.nodes
    best, most_saved = -1, 0.0
    totals.work += nodes[hub + 1].arcs - nodes[hub].arcs
    for row in range(nodes[hub].arcs, nodes[hub + 1].arcs):
        other = nodes[state.arcs[row].neighbour]
        if other.seen == totals.search and other.distance - state.arcs[row].weight > most_saved:
            best, most_saved = row, other.distance - state.arcs[row].weight
    return best


@no_alloc_helper
def _join(state: ForestState, u: int, v: int, max_cost: float, path_params: PathParams) -> bool:
    """Try to put u and v in one tree while the forest costs about `max_cost` at most."""
    nodes, sizes = state.nodes, state.sizes
    while nodes[u].tree != nodes[v].tree:
        if sizes[nodes[u].tree] > sizes[nodes[v].tree]:
            u, v = v, u
        if not _extend(state, u, v, max_cost, path_params):
            return False
    return True


@no_alloc_helper
def _extend(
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
