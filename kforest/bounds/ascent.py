"""One dual ascent, in which terminals pay for node sets until their accounts meet given targets.

As in Wong's ascent, a terminal's set is the nodes that reach it over arcs of reduced cost 0, and
what it pays for the set is taken off every arc that enters it. Unlike there, no root is fixed and
no terminal has to be connected. So a terminal credits its payments to *accounts*, such as one for
each of its pairs, and rests once those are full. It *retires* for good when its set grows too large
to be of use. docs/bounds.md shows how the balances bound a forest.

In its turn a terminal searches backwards over reduced costs up to some radius. That raises a chain
of nested sets at once: each node gains the radius less its distance. Every length is a whole number
of ticks, so none rounds.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..core.arrays import Bools, Floats, Ints
from ..core.compiled import ZERO, no_alloc_helper, no_alloc_kernel
from ..graph.heap import Heap, new_heap, pop, push
from ..graph.units import MOST_FLOAT_TICKS
from .proofs import Chain, Packing
from .search import BoundSearch

_TURN_GROWTH = 1.25  # a turn ends once its cut is this many times that of the next in line
_TURN_SHARE = 0.2  # or once it has paid this share of its accounts' needs
_NEGLIGIBLE = 0.01  # a terminal rests while its accounts lack less than this share
_LEAST_SLOPE = 0.1  # the share of a rise of the targets that a bound must follow
_WORK_PER_TURN, _WORK_PER_CALL = 20, 500_000  # in arcs looked at
_UNSEEN, _JOINED, _SCANNED = 0, 1, 2  # a node's state in a turn


class Accounts(NamedTuple):
    """Two terminals may pay into account i, through its sides 2i and 2i + 1.

    Node v owns `sides[starts[v]:starts[v + 1]]`. The balance is the sum of the two sides' shares.
    """

    starts: Ints
    sides: Ints
    owners: Ints  # by side
    shares: Floats  # by side: what its owner has paid into the account, in whole ticks
    needs: Floats  # by account: payments go where the balance is the least part of this


def new_accounts(n: int, pairs: Ints) -> Accounts:
    """One account for each row. In a row (v, v), node v pays alone and into the first side."""
    owners = pairs.flatten()
    used = np.ones(len(owners), dtype=np.bool_)
    used[1::2] = pairs[:, 0] != pairs[:, 1]
    # Sorting owner and side as one number is several times faster than a stable argsort.
    sides = np.sort(owners[used] * len(owners) + np.flatnonzero(used)) % len(owners)
    starts = np.append(0, np.cumsum(np.bincount(owners[used], minlength=n)))
    return Accounts(starts, sides, owners, np.zeros(len(owners)), np.zeros(len(pairs)))


class _RaisedSets(NamedTuple):
    """What the sets so far add up to. The arcs into node v are `starts[v]:starts[v + 1]`."""

    starts: Ints
    tails: Ints
    slots: Ints  # each arc's place in `reduced`; undirected, an edge's two arcs share one
    reduced: Floats
    depth: Floats  # by node: the sum of the values of the sets that hold it
    paid: Floats  # by terminal: the sum of the values of its own sets
    cut: Floats  # by terminal: the arcs into its last set; inf once it has retired
    mass: Floats  # by node: a terminal retires when its set's mass exceeds 1


class _Targets(NamedTuple):
    """Account i is full when its balance times d / (d + depth) reaches `values[i]`.

    The depth is the lesser of its owners'. An undirected ascent leaves that factor out.
    """

    values: Floats
    distances: Floats  # d
    closed: Bools  # undirected only: a set of one end holds the other


class _Ball(NamedTuple):
    """The search of one turn. Afterwards `members` and `heights` describe the sets raised."""

    distance: Floats  # by node
    state: Ints
    is_partner: Bools  # undirected only: the other ends of the terminal's open pairs
    members: Ints  # nearest first
    heights: Floats  # by member: the radius less its distance
    heap: Heap


class _Turns(NamedTuple):
    sets: _RaisedSets
    accounts: Accounts
    targets: _Targets
    ball: _Ball
    queue: Heap  # of terminals, by the size of their cuts over the share that their accounts lack
    directed: bool


class Ascent:
    """Memory is linear in the graph and the accounts, unless the search records the sets."""

    def __init__(self, search: BoundSearch, owners: Ints, *, directed: bool, seed: int = 0) -> None:
        """`owners` has a row of two terminals for each account. `seed` breaks ties."""
        n, adjacency = search.instance.graph.n, search.instance.graph.adjacency
        self._search, self.directed = search, directed
        self._accounts = new_accounts(n, owners)
        self._closed = np.zeros(len(owners), dtype=np.bool_)
        self._terminals = np.random.default_rng(seed).permutation(search.instance.terminals)
        self._chains: list[Chain] = []
        self.depth, self.paid = np.zeros(n), np.zeros(n)
        self._sets = _RaisedSets(
            starts=adjacency.starts,
            tails=adjacency.neighbours,
            slots=np.arange(len(adjacency.edge_ids)) if directed else adjacency.edge_ids.copy(),
            reduced=search.weights[adjacency.edge_ids] if directed else search.weights.copy(),
            depth=self.depth,
            paid=self.paid,
            cut=np.ones(n),
            mass=np.zeros(n),
        )
        self._ball = _Ball(
            distance=np.full(n, np.inf),
            state=np.zeros(n, dtype=np.int64),
            is_partner=np.zeros(n, dtype=np.bool_),
            members=np.empty(n, dtype=np.int64),
            heights=np.empty(n),
            heap=new_heap(len(adjacency.edge_ids)),
        )
        search.spend(n + len(owners))

    @property
    def balances(self) -> Floats:
        return self._accounts.shares[::2] + self._accounts.shares[1::2]

    def fill(self, values: Floats, distances: Floats, masses: Floats | float) -> Iterator[None]:
        """Go on until each account meets its target or its owners retire, yielding often.

        `values` and `distances` are as in `_Targets`; a positive value needs a positive distance.
        `masses` follow the sorted terminals, and a set retires when those in it add up to over 1.
        """
        self._sets.mass[self._search.instance.terminals] = masses
        targets, waiting = _Targets(values, distances, self._closed), len(self._terminals)
        queue = Heap(np.zeros(waiting), self._terminals.copy())
        turns = _Turns(self._sets, self._accounts, targets, self._ball, queue, self.directed)
        while waiting:
            if self._search.record:
                waiting, work = self._record_turns(turns, waiting)
            else:
                waiting, work, _ = _take_turns(turns, waiting, _WORK_PER_CALL)
            self._search.spend(work)
            yield

    def packing(self) -> Packing:
        """Needs a search that records."""
        shares = self._accounts.shares.reshape(-1, 2).copy()
        return Packing(self.directed, tuple(self._chains), shares)

    def _record_turns(self, turns: _Turns, waiting: int) -> tuple[int, int]:
        """The same turns one at a time, to copy the sets of each."""
        accounts, ball, total = self._accounts, self._ball, 0
        while waiting and total < _WORK_PER_CALL:
            terminal = turns.queue.items[0]
            end = accounts.starts[terminal if self.directed else terminal + 1]
            sides = accounts.sides[accounts.starts[terminal] : end]
            before = accounts.shares[sides]
            waiting, work, raised = _take_turns(turns, waiting, 1)
            total += work
            if raised:
                sets = ball.members[:raised].copy(), ball.heights[:raised].copy()
                self._chains.append(Chain(*sets, sides // 2, accounts.shares[sides] - before))
        return waiting, total


def has_levelled_off(before: float, after: float, step: float) -> bool:
    """Whether targets that rose by the factor `step` raised a bound too little to go on."""
    return after - before <= _LEAST_SLOPE * (step - 1) * before


@no_alloc_kernel
def _take_turns(turns: _Turns, waiting: int, most_work: int) -> tuple[int, int, int]:
    """Gives the terminals still waiting, the work done, and the nodes that the last turn raised."""
    sets, accounts, targets, ball = turns.sets, turns.accounts, turns.targets, turns.ball
    queue, directed = turns.queue, turns.directed
    work = raised = ZERO
    while waiting and work < most_work:
        key, terminal = queue.keys[0], queue.items[0]
        waiting, raised = pop(queue.keys, queue.items, waiting), ZERO
        sides = accounts.starts[terminal + 1] - accounts.starts[terminal]
        work += _WORK_PER_TURN + sides
        lack, need = _update_needs(sets.depth, accounts, targets, terminal, directed)
        if lack <= _NEGLIGIBLE * need:
            continue
        urgency = lack / need
        most_cut = _TURN_GROWTH * urgency * (queue.keys[0] if waiting else key)
        if sets.cut[terminal] <= most_cut:
            most = np.ceil(_TURN_SHARE * need)
            most = most if most < lack else lack
            most = most if most < MOST_FLOAT_TICKS else MOST_FLOAT_TICKS
            if not directed:
                _mark_partners(accounts, targets.closed, ball.is_partner, terminal)
            radius, count = _grow(sets, ball, terminal, most, most_cut)
            if not directed:
                _pay_separated(accounts, targets.closed, ball, terminal, radius)
            raised, arcs = _raise_sets(sets, ball, count, radius)
            sets.paid[terminal] += radius
            work += arcs + sides
        if directed and (raised or key == 0):
            _redistribute(accounts, terminal, sets.paid[terminal])
            work += 2 * sides
        if sets.cut[terminal] < math.inf:
            waiting = push(queue.keys, queue.items, waiting, sets.cut[terminal] / urgency, terminal)
    return waiting, work, raised


@no_alloc_helper
def _update_needs(
    depth: Floats, accounts: Accounts, targets: _Targets, terminal: int, directed: bool
) -> tuple[float, float]:
    """Gives what the terminal's accounts lack, and what they need in all."""
    shares, lack, total = accounts.shares, 0.0, 0.0
    for index in range(accounts.starts[terminal], accounts.starts[terminal + 1]):
        side = accounts.sides[index]
        need = 0.0 if targets.closed[side >> 1] else targets.values[side >> 1]
        if directed and need > 0:
            near, far = depth[terminal], depth[accounts.owners[side ^ 1]]
            need *= 1 + (near if near < far else far) / targets.distances[side >> 1]
        need = accounts.needs[side >> 1] = np.floor(need)
        total += need
        if need > shares[side] + shares[side ^ 1]:
            lack += need - shares[side] - shares[side ^ 1]
    return lack, total


@no_alloc_helper
def _grow(
    sets: _RaisedSets, ball: _Ball, terminal: int, most: float, most_cut: float
) -> tuple[float, int]:
    """Search until the radius or the cut reaches its limit; gives the radius and the members."""
    distance, state, members = ball.distance, ball.state, ball.members
    keys, items, cuts = ball.heap.keys, ball.heap.items, sets.cut
    members[0], distance[terminal], state[terminal] = terminal, 0.0, _JOINED
    count, scanned, size = ZERO + 1, ZERO, ZERO
    radius = cut = mass = 0.0
    met_partner = False
    while True:
        while scanned < count:  # arcs of reduced cost 0 need no heap
            node = members[scanned]
            mass += sets.mass[node]
            if mass > 1 or cuts[node] == math.inf:  # a retired terminal's set is inside this one
                cuts[terminal] = math.inf
                return radius, count
            state[node], scanned = _SCANNED, scanned + 1
            met_partner |= ball.is_partner[node]
            for arc in range(sets.starts[node], sets.starts[node + 1]):
                tail, length = sets.tails[arc], radius + sets.reduced[sets.slots[arc]]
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
def _raise_sets(sets: _RaisedSets, ball: _Ball, count: int, radius: float) -> tuple[int, int]:
    """Charge the arcs and clear the search. Gives the nodes raised and the arcs looked at."""
    starts, tails = sets.starts, sets.tails
    distance, state, members = ball.distance, ball.state, ball.members
    raised = arcs = ZERO
    while raised < count and distance[members[raised]] < radius:
        node = members[raised]
        ball.heights[raised] = radius - distance[node]
        sets.depth[node] += ball.heights[raised]
        for arc in range(starts[node], starts[node + 1]):
            outer = distance[tails[arc]] if distance[tails[arc]] < radius else radius
            if outer > distance[node]:
                sets.reduced[sets.slots[arc]] -= outer - distance[node]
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
def _mark_partners(accounts: Accounts, closed: Bools, is_partner: Bools, terminal: int) -> None:
    for index in range(accounts.starts[terminal], accounts.starts[terminal + 1]):
        side = accounts.sides[index]
        is_partner[accounts.owners[side ^ 1]] = not closed[side >> 1]


@no_alloc_helper
def _pay_separated(
    accounts: Accounts, closed: Bools, ball: _Ball, terminal: int, radius: float
) -> None:
    """The search ended at the first partner, so every set of this turn separates all open pairs."""
    pay_in(accounts, terminal, radius)
    for index in range(accounts.starts[terminal], accounts.starts[terminal + 1]):
        side = accounts.sides[index]
        partner = accounts.owners[side ^ 1]
        ball.is_partner[partner] = False
        if ball.state[partner] != _UNSEEN:
            closed[side >> 1] = True


@no_alloc_helper
def pay_in(accounts: Accounts, node: int, amount: float) -> None:
    """Spread at most `amount` over the node's accounts, as water fills vessels of unequal width."""
    starts, sides, shares, needs = accounts.starts, accounts.sides, accounts.shares, accounts.needs
    level = math.inf
    while True:  # the level falls as the accounts above it drop out
        volume, width = amount, 0.0
        for index in range(starts[node], starts[node + 1]):
            side = sides[index]
            balance, need = shares[side] + shares[side ^ 1], needs[side >> 1]
            if need > 0 and balance <= level * need:
                volume, width = volume + balance, width + need
        if width == 0:
            return
        if volume / width >= level:
            break
        level = volume / width
    for index in range(starts[node], starts[node + 1]):
        side = sides[index]
        payment = np.floor(level * needs[side >> 1]) - shares[side] - shares[side ^ 1]
        if payment > 0:
            payment = payment if payment < amount else amount
            shares[side] += payment
            amount -= payment
