"""A dual ascent without a root, in which terminals pay for node sets until they meet targets.

As in Wong's ascent, a terminal's set is the nodes that reach it over arcs of reduced cost 0, and
what it pays for the set is taken off every arc that enters it. Unlike there, no terminal has to be
connected. So a terminal credits its payments to *accounts*, one for each of its pairs or else one
of its own, and pays only while those are below their targets. It becomes inactive for good when its
set grows too large to be of use. docs/bounds.md shows how the balances bound a forest.

In its turn a terminal searches backwards over reduced costs up to some radius. That raises a chain
of nested sets at once: each node gains the radius less its distance. Every length is a whole number
of ticks, so none rounds.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..core.arrays import Bools, Floats, Ints, Records, records
from ..core.compiled import ZERO, no_alloc_helper, no_alloc_kernel
from ..graph.heap import Heap, new_heap, pop, push
from ..graph.pairs import Incidence
from ..graph.units import MOST_FLOAT_TICKS
from .proofs import Chain, DualSolution
from .search import BoundSearch

_TURN_GROWTH = 1.25  # a turn ends once its cut is this many times that of the next in line
_TURN_SHARE = 0.2  # or once it has paid this share of its accounts' needs
_NEGLIGIBLE = 0.01  # a terminal stops paying when its accounts lack less than this share
_WORK_PER_TURN, _WORK_PER_CALL = 20, 500_000  # in arcs looked at
_UNSEEN, _JOINED, _SCANNED = 0, 1, 2  # a node's state in a turn


class Accounts(NamedTuple):
    """Terminal v has the entries `starts[v]:starts[v + 1]`, one for each of its accounts."""

    starts: Ints
    partners: Ints  # by entry: the other end of the account's pair, or v if it is v's own account
    ids: Ints  # by entry: the account
    shares: Floats  # by entry: what v has paid into the account, in whole ticks
    by_id: Records


def new_accounts(entries: Incidence, count: int) -> Accounts:
    by_id = records(
        count,
        balance=float,  # the sum of its shares
        target=float,  # for the balance times d / (d + depth); if undirected, for the balance
        distance=float,  # that d. The depth is the lesser one of the pair's ends.
        need=float,  # the balance at which it meets its target
        closed=bool,  # undirected only: a set of one end holds the other, so it gets no more
    )
    return Accounts(*entries, np.zeros(len(entries.pair_ids)), by_id)


def shares_by_pair(accounts: Accounts, pairs: Ints) -> Floats:
    """The shares as a proof lists them: a row for each pair, with what its two ends have paid."""
    rows, is_second = np.zeros(pairs.shape), pairs[accounts.ids, 0] == accounts.partners
    rows[accounts.ids, is_second.astype(np.int64)] = accounts.shares
    return rows


class _RaisedSets(NamedTuple):
    """What the sets so far add up to. The arcs into node v are `starts[v]:starts[v + 1]`."""

    starts: Ints
    tails: Ints
    slots: Ints  # each arc's place in `reduced`; undirected, an edge's two arcs share one
    reduced: Floats
    depth: Floats  # by node: the sum of the values of the sets that hold it
    paid: Floats  # by terminal: the sum of the values of its own sets
    cut: Floats  # by terminal: how many arcs enter its last set; inf once it is inactive
    size: Floats  # by node: what it adds to the size of a set, which may be at most 1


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
    ball: _Ball
    queue: Heap  # of terminals, by the size of their cuts over the share that their accounts lack
    directed: bool


class Ascent:
    """Memory is linear in the graph and the accounts, unless the search records the sets."""

    def __init__(
        self, search: BoundSearch, *, by_pair: bool, directed: bool = True, seed: int = 0
    ) -> None:
        """Each pair has an account, or unless `by_pair` each terminal. `seed` breaks ties."""
        instance, n = search.instance, search.instance.graph.n
        terminals, adjacency = instance.terminals, instance.graph.adjacency
        self._search, self._by_pair = search, by_pair
        self._order = np.random.default_rng(seed).permutation(terminals)
        self._chains: list[Chain] = []
        self.depth, self.paid = np.zeros(n), np.zeros(n)
        if by_pair:
            accounts = new_accounts(search.distances.incidence, len(instance.pairs))
        else:
            starts = np.append(0, np.cumsum(np.bincount(terminals, minlength=n)))
            own = Incidence(starts, terminals, np.arange(len(terminals)))
            accounts = new_accounts(own, len(terminals))
        sets = _RaisedSets(
            starts=adjacency.starts,
            tails=adjacency.neighbours,
            slots=np.arange(len(adjacency.edge_ids)) if directed else adjacency.edge_ids.copy(),
            reduced=search.weights[adjacency.edge_ids] if directed else search.weights.copy(),
            depth=self.depth,
            paid=self.paid,
            cut=np.ones(n),
            size=np.zeros(n),
        )
        ball = _Ball(
            distance=np.full(n, np.inf),
            state=np.zeros(n, dtype=np.int64),
            is_partner=np.zeros(n, dtype=np.bool_),
            members=np.empty(n, dtype=np.int64),
            heights=np.empty(n),
            heap=new_heap(len(adjacency.edge_ids)),
        )
        self._turns = _Turns(sets, accounts, ball, new_heap(len(terminals)), directed)
        search.spend(n + len(accounts.by_id))

    @property
    def balances(self) -> Floats:
        """Added afresh, so that a bound does not rest on the kernel's running sums."""
        return np.bincount(self._turns.accounts.ids, self._turns.accounts.shares).astype(np.float64)

    def fill(
        self, targets: Floats | float, sizes: Floats | float, distances: Floats | float = math.inf
    ) -> Iterator[None]:
        """Go on until each account meets its target or its terminals are inactive, yielding often.

        `targets` and `distances` are by account; a positive target needs a positive distance.
        A terminal becomes inactive when the `sizes` of the terminals in its set add up to over 1.
        """
        turns, waiting = self._turns, len(self._order)
        turns.accounts.by_id["target"], turns.accounts.by_id["distance"] = targets, distances
        turns.sets.size[self._search.instance.terminals] = sizes
        turns.queue.keys[:], turns.queue.items[:] = 0.0, self._order
        while waiting:
            if self._search.record:
                waiting, work = self._record_turns(waiting)
            else:
                waiting, work, _ = _take_turns(turns, waiting, _WORK_PER_CALL)
            self._search.spend(work)
            yield

    def dual_solution(self) -> DualSolution:
        """Needs a search that records."""
        turns, pairs = self._turns, self._search.instance.pairs
        shares = shares_by_pair(turns.accounts, pairs) if self._by_pair else np.zeros(pairs.shape)
        return DualSolution(turns.directed, tuple(self._chains), shares)

    def _record_turns(self, waiting: int) -> tuple[int, int]:
        """The same turns one at a time, to copy the sets of each."""
        accounts, ball, total = self._turns.accounts, self._turns.ball, 0
        while waiting and total < _WORK_PER_CALL:
            terminal = self._turns.queue.items[0]
            own = slice(accounts.starts[terminal], accounts.starts[terminal + 1])
            before = accounts.shares[own].copy()
            waiting, work, raised = _take_turns(self._turns, waiting, 1)
            total += work
            if raised:
                sets = ball.members[:raised].copy(), ball.heights[:raised].copy()
                self._chains.append(Chain(*sets, accounts.ids[own], accounts.shares[own] - before))
        return waiting, total


@no_alloc_kernel
def _take_turns(turns: _Turns, waiting: int, most_work: int) -> tuple[int, int, int]:
    """Gives the terminals still waiting, the work done, and the nodes that the last turn raised."""
    sets, accounts, ball, queue = turns.sets, turns.accounts, turns.ball, turns.queue
    work = raised = ZERO
    while waiting and work < most_work:
        key, terminal = queue.keys[0], queue.items[0]
        waiting, raised = pop(queue.keys, queue.items, waiting), ZERO
        entries = accounts.starts[terminal + 1] - accounts.starts[terminal]
        work += _WORK_PER_TURN + entries
        lack, need = _update_needs(accounts, sets.depth, terminal, turns.directed)
        if lack <= _NEGLIGIBLE * need:
            continue
        lacking = lack / need
        most_cut = _TURN_GROWTH * lacking * (queue.keys[0] if waiting else key)
        if sets.cut[terminal] <= most_cut:
            most_radius = min(min(np.ceil(_TURN_SHARE * need), lack), MOST_FLOAT_TICKS)
            if not turns.directed:
                _mark_partners(accounts, ball.is_partner, terminal)
            radius, count = _grow_ball(sets, ball, terminal, most_radius, most_cut)
            if not turns.directed:
                _pay_separated(accounts, ball, terminal, radius)
            raised, arcs = _raise_sets(sets, ball, count, radius)
            sets.paid[terminal] += radius
            work += arcs + entries
        if turns.directed and (raised or key == 0):  # at key 0 the targets are new
            _redistribute(accounts, terminal, sets.paid[terminal])
            work += 2 * entries
        if sets.cut[terminal] < math.inf:
            waiting = push(queue.keys, queue.items, waiting, sets.cut[terminal] / lacking, terminal)
    return waiting, work, raised


@no_alloc_helper
def _update_needs(
    accounts: Accounts, depth: Floats, terminal: int, directed: bool
) -> tuple[float, float]:
    """Gives what the terminal's accounts lack, and what they need in all."""
    lack = total = 0.0
    for entry in range(accounts.starts[terminal], accounts.starts[terminal + 1]):
        account = accounts.by_id[accounts.ids[entry]]
        need = 0.0 if account.closed else account.target
        if directed and need > 0:
            need *= 1 + min(depth[terminal], depth[accounts.partners[entry]]) / account.distance
        need = account.need = np.floor(need)
        total += need
        if need > account.balance:
            lack += need - account.balance
    return lack, total


@no_alloc_helper
def _grow_ball(
    sets: _RaisedSets, ball: _Ball, terminal: int, most_radius: float, most_cut: float
) -> tuple[float, int]:
    """Dijkstra's search, until the radius, the cut or the size of the set reaches its limit.

    It also ends at a partner. Gives the radius and the number of members.
    """
    distance, state, members = ball.distance, ball.state, ball.members
    keys, items = ball.heap.keys, ball.heap.items
    members[0], distance[terminal], state[terminal] = terminal, 0.0, _JOINED
    count, scanned, waiting = ZERO + 1, ZERO, ZERO
    radius = cut = size = 0.0
    met_partner = False
    while True:
        while scanned < count:  # arcs of reduced cost 0 need no heap
            node = members[scanned]
            size += sets.size[node]
            if size > 1 or sets.cut[node] == math.inf:  # an inactive terminal brings its large set
                sets.cut[terminal] = math.inf
                return radius, count
            state[node], scanned = _SCANNED, scanned + 1
            met_partner |= ball.is_partner[node]
            for arc in range(sets.starts[node], sets.starts[node + 1]):
                tail, length = sets.tails[arc], radius + sets.reduced[sets.slots[arc]]
                cut += -1 if state[tail] == _SCANNED else 1
                if length < distance[tail] and length < most_radius:
                    distance[tail] = length
                    if length == radius:
                        members[count], state[tail], count = tail, _JOINED, count + 1
                    else:
                        waiting = push(keys, items, waiting, length, tail)
        sets.cut[terminal] = cut if cut else math.inf
        if met_partner or cut > most_cut or not cut:
            return radius, count
        while waiting and state[items[0]] != _UNSEEN:
            waiting = pop(keys, items, waiting)
        if not waiting:
            return most_radius, count
        radius = keys[0]
        while waiting and keys[0] == radius:
            node = items[0]
            waiting = pop(keys, items, waiting)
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
            outer = min(distance[tails[arc]], radius)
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
    for entry in range(accounts.starts[terminal], accounts.starts[terminal + 1]):
        accounts.by_id[accounts.ids[entry]].balance -= accounts.shares[entry]
        accounts.shares[entry] = 0.0
    pay_in(accounts, terminal, paid)


@no_alloc_helper
def _mark_partners(accounts: Accounts, is_partner: Bools, terminal: int) -> None:
    for entry in range(accounts.starts[terminal], accounts.starts[terminal + 1]):
        is_partner[accounts.partners[entry]] = not accounts.by_id[accounts.ids[entry]].closed


@no_alloc_helper
def _pay_separated(accounts: Accounts, ball: _Ball, terminal: int, radius: float) -> None:
    """The search ended at the first partner, so every set of this turn separates all open pairs."""
    pay_in(accounts, terminal, radius)
    for entry in range(accounts.starts[terminal], accounts.starts[terminal + 1]):
        partner = accounts.partners[entry]
        ball.is_partner[partner] = False
        if ball.state[partner] != _UNSEEN:
            accounts.by_id[accounts.ids[entry]].closed = True


@no_alloc_helper
def pay_in(accounts: Accounts, terminal: int, amount: float) -> None:
    """Spend at most `amount` on lifting the least ratios of balance to need to one level."""
    first, last = accounts.starts[terminal], accounts.starts[terminal + 1]
    level = math.inf
    while True:  # the level falls as the accounts above it drop out
        balances, needs = amount, 0.0
        for entry in range(first, last):
            account = accounts.by_id[accounts.ids[entry]]
            if account.need > 0 and account.balance <= level * account.need:
                balances, needs = balances + account.balance, needs + account.need
        if needs == 0:
            return
        if balances / needs >= level:
            break
        level = balances / needs
    for entry in range(first, last):
        account = accounts.by_id[accounts.ids[entry]]
        payment = min(np.floor(level * account.need) - account.balance, amount)
        if payment > 0:
            accounts.shares[entry] += payment
            account.balance += payment
            amount -= payment
