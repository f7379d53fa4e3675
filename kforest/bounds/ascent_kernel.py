"""The compiled turns of the dual ascent. Every length is a whole number of ticks, so none rounds.

In its turn a terminal searches backwards over reduced costs up to some radius. That raises a
chain of nested sets at once: each node gains the radius less its distance.
"""

import math
from typing import NamedTuple

import numpy as np

from ..core.arrays import Bools, Floats, Ints
from ..core.compiled import ZERO, no_alloc_helper, no_alloc_kernel
from ..graph.heap import pop, push
from .accounts import Accounts, pay_in
from .rounding import MOST_TICKS

_TURN_GROWTH = 1.25  # a turn ends once its cut is this many times that of the next in line
_TURN_SHARE = 0.2  # or once it has paid this share of its accounts' needs
_NEGLIGIBLE = 0.01  # a terminal rests while its accounts lack less than this share
_WORK_PER_TURN = 20
_UNSEEN, _JOINED, _SCANNED = 0, 1, 2


class Dual(NamedTuple):
    """The arcs into node v are `starts[v]:starts[v + 1]`."""

    starts: Ints
    tails: Ints
    slots: Ints  # each arc's place in `reduced`; undirected, an edge's two arcs share one
    reduced: Floats
    depth: Floats  # by node: the sum of the values of the sets that hold it
    paid: Floats  # by terminal: the sum of the values of its own sets
    cut: Floats  # by terminal: the arcs into its last set; inf once it has retired
    mass: Floats  # by node: a terminal retires when its set's mass exceeds 1


class Targets(NamedTuple):
    """Account i is full when its balance times d / (d + depth) reaches `values[i]`."""

    values: Floats
    distances: Floats  # d
    closed: Bools  # undirected only: a set of one end holds the other


class Search(NamedTuple):
    """Scratch space. After a turn, `members` and `heights` describe the sets that it raised."""

    distance: Floats
    state: Ints
    is_partner: Bools  # undirected only: the other ends of the terminal's open pairs
    members: Ints
    heights: Floats
    keys: Floats
    items: Ints


class Queue(NamedTuple):
    """A heap of terminals by the size of their cuts over the share that their accounts lack."""

    keys: Floats
    items: Ints


@no_alloc_kernel
def take_turns(
    dual: Dual,
    accounts: Accounts,
    targets: Targets,
    search: Search,
    queue: Queue,
    waiting: int,
    directed: bool,
    most_work: int,
) -> tuple[int, int, int]:
    """Gives the terminals still waiting, the work done, and the nodes that the last turn raised."""
    work = raised = ZERO
    while waiting and work < most_work:
        key, terminal = queue.keys[0], queue.items[0]
        waiting, raised = pop(queue.keys, queue.items, waiting), ZERO
        sides = accounts.starts[terminal + 1] - accounts.starts[terminal]
        work += _WORK_PER_TURN + sides
        lack, need = _update_needs(dual, accounts, targets, terminal, directed)
        if lack <= _NEGLIGIBLE * need:
            continue
        urgency = lack / need
        most_cut = _TURN_GROWTH * urgency * (queue.keys[0] if waiting else key)
        if dual.cut[terminal] <= most_cut:
            most = np.ceil(_TURN_SHARE * need)
            most = most if most < lack else lack
            most = most if most < MOST_TICKS else MOST_TICKS
            if not directed:
                _mark_partners(accounts, targets, search, terminal)
            radius, count = _grow(dual, search, terminal, most, most_cut)
            if not directed:
                _pay_separated(accounts, targets, search, terminal, radius)
            raised, arcs = _raise_sets(dual, search, count, radius)
            dual.paid[terminal] += radius
            work += arcs + sides
        if directed and (raised or key == 0):
            _redistribute(accounts, terminal, dual.paid[terminal])
            work += 2 * sides
        if dual.cut[terminal] < math.inf:
            waiting = push(queue.keys, queue.items, waiting, dual.cut[terminal] / urgency, terminal)
    return waiting, work, raised


@no_alloc_helper
def _update_needs(
    dual: Dual, accounts: Accounts, targets: Targets, terminal: int, directed: bool
) -> tuple[float, float]:
    """Gives what the terminal's accounts lack, and what they need in all."""
    starts, sides, owners, shares, needs = accounts
    lack = total = 0.0
    for index in range(starts[terminal], starts[terminal + 1]):
        side = sides[index]
        need = 0.0 if targets.closed[side >> 1] else targets.values[side >> 1]
        if directed and need > 0:
            near, far = dual.depth[terminal], dual.depth[owners[side ^ 1]]
            need *= 1 + (near if near < far else far) / targets.distances[side >> 1]
        need = needs[side >> 1] = np.floor(need)
        total += need
        if need > shares[side] + shares[side ^ 1]:
            lack += need - shares[side] - shares[side ^ 1]
    return lack, total


@no_alloc_helper
def _grow(
    dual: Dual, search: Search, terminal: int, most: float, most_cut: float
) -> tuple[float, int]:
    """Search until the radius or the cut reaches its limit; gives the radius and the members."""
    starts, tails, slots, reduced, _, _, cuts, masses = dual
    distance, state, is_partner, members, _, keys, items = search
    members[0], distance[terminal], state[terminal] = terminal, 0.0, _JOINED
    count, scanned, size = ZERO + 1, ZERO, ZERO
    radius = cut = mass = 0.0
    met_partner = False
    while True:
        while scanned < count:  # arcs of reduced cost 0 need no heap
            node = members[scanned]
            mass += masses[node]
            if mass > 1 or cuts[node] == math.inf:  # a retired terminal's set is inside this one
                cuts[terminal] = math.inf
                return radius, count
            state[node], scanned = _SCANNED, scanned + 1
            met_partner |= is_partner[node]
            for arc in range(starts[node], starts[node + 1]):
                tail, length = tails[arc], radius + reduced[slots[arc]]
                cut += -1 if state[tail] == _SCANNED else 1
                if length < distance[tail] and length < most:
                    distance[tail] = length
                    if length == radius:
                        members[count], state[tail], count = tail, _JOINED, count + 1
                    else:
                        size = push(keys, items, size, length, tail)
        cuts[terminal] = cut if cut else math.inf
        if met_partner or cut > most_cut or not cut:
            return radius, count
        while size and state[items[0]] != _UNSEEN:
            size = pop(keys, items, size)
        if not size:
            return most, count
        radius = keys[0]
        while size and keys[0] == radius:
            node = items[0]
            size = pop(keys, items, size)
            if state[node] == _UNSEEN:
                members[count], state[node], count = node, _JOINED, count + 1


@no_alloc_helper
def _raise_sets(dual: Dual, search: Search, count: int, radius: float) -> tuple[int, int]:
    """Charge the arcs and clear the search. Gives the nodes raised and the arcs looked at."""
    starts, tails, slots, reduced, depth, _, _, _ = dual
    distance, state, _, members, heights, _, _ = search
    raised = arcs = ZERO
    while raised < count and distance[members[raised]] < radius:
        node = members[raised]
        heights[raised] = radius - distance[node]
        depth[node] += heights[raised]
        for arc in range(starts[node], starts[node + 1]):
            outer = distance[tails[arc]] if distance[tails[arc]] < radius else radius
            if outer > distance[node]:
                reduced[slots[arc]] -= outer - distance[node]
        raised += 1
    for index in range(count):
        node = members[index]
        if state[node] == _SCANNED:
            arcs += starts[node + 1] - starts[node]
            for arc in range(starts[node], starts[node + 1]):
                distance[tails[arc]] = math.inf
        distance[node], state[node] = math.inf, _UNSEEN
    return raised, arcs


@no_alloc_helper
def _redistribute(accounts: Accounts, terminal: int, paid: float) -> None:
    """A directed set may pay for any account of its terminal, so earlier payments may move."""
    for index in range(accounts.starts[terminal], accounts.starts[terminal + 1]):
        accounts.shares[accounts.sides[index]] = 0.0
    pay_in(accounts, terminal, paid)


@no_alloc_helper
def _mark_partners(accounts: Accounts, targets: Targets, search: Search, terminal: int) -> None:
    for index in range(accounts.starts[terminal], accounts.starts[terminal + 1]):
        side = accounts.sides[index]
        search.is_partner[accounts.owners[side ^ 1]] = not targets.closed[side >> 1]


@no_alloc_helper
def _pay_separated(
    accounts: Accounts, targets: Targets, search: Search, terminal: int, radius: float
) -> None:
    """The search ended at the first partner, so every set of this turn separates all open pairs."""
    pay_in(accounts, terminal, radius)
    for index in range(accounts.starts[terminal], accounts.starts[terminal + 1]):
        side = accounts.sides[index]
        partner = accounts.owners[side ^ 1]
        search.is_partner[partner] = False
        if search.state[partner] != _UNSEEN:
            targets.closed[side >> 1] = True
