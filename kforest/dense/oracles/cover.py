"""The greedy cover (Lemma 20) that the oracles share, and the candidates that they all try.

It buys the free nodes, and then in each round the candidate with the most new profit per cost,
counting no profit beyond the target. An oracle's own search is skipped in a round whose best
candidate is provably the densest.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from ...core.arrays import Ints
from ...core.compiled import no_alloc_helper, no_alloc_kernel
from ...core.context import Context
from ..problem import ProfitGraph, shortfall
from .peeling import TIE, improves, none_denser, peel
from .workspace import Workspace, workspace_of

Search = Callable[[], None]  # scores further candidates in the current round
# How a round stands: the target is met; its best candidate is provably the densest; or neither.
_COVERED, _SETTLED, _OPEN = range(3)

_READS_PER_CALL = 100_000  # of nodes and arcs, between two looks at the clock

# A round reads the whole graph, so one that gains next to nothing is followed by a bulk purchase.
_TINY_STEP = 1 / 128  # of the need
_BULK_DENSITY = 0.95  # of the round's best
_BULK_SHARE = 1 / 8  # of the need, at most


class Purchase(NamedTuple):
    nodes: Ints
    cost: float
    rounds: int
    settled: bool  # no search could have changed any of its rounds


@dataclass(frozen=True)
class Peel:
    """A greedy cover by single nodes, single edges and the sets met while peeling the graph.

    Within √(2ℓ) of the optimum for unit costs and profits. A round takes O(m log n) time.
    Source: Charikar's peeling for the densest subgraph, inside the paper's Lemma 20.
    """

    def select(self, problem: ProfitGraph, target: float, context: Context) -> Ints:
        return cover(problem, target, context).nodes


def cover(
    problem: ProfitGraph, target: float, context: Context, search: Search | None = None
) -> Purchase:
    """Buy the densest candidate until the target is met; then drop the needless nodes."""
    problem.require_reachable(target)
    work, settled = workspace_of(problem), True
    _start(work, float(target), shortfall(float(target)))
    while (status := _next_rounds(work)) != _COVERED:
        if context.expired():
            work.nodes["bought"] = 1
            break
        if status == _OPEN:
            settled = False
            if search:
                search()
    nodes = work.members[: _trim(work, work.members)].copy()
    nodes.sort()
    return Purchase(nodes, problem.cost(nodes), int(work.state["rounds"]), settled)


def cheapest_cover(
    problem: ProfitGraph, target: float, context: Context, searches: Iterable[Search | None]
) -> Purchase:
    """The cheapest of one cover for each search; of equals, the first."""
    covers: list[Purchase] = []
    for search in searches:
        covers.append(cover(problem, target, context, search))
        if covers[-1].settled or context.expired():
            break
    return min(covers, key=lambda found: found.cost)


@no_alloc_kernel
def _start(work: Workspace, target: float, allowed_shortfall: float) -> None:
    """Begin a cover. Its first purchase will be the nodes that cost nothing."""
    state = work.state
    state.target = state.need = target
    state.shortfall, state.size, state.gain = allowed_shortfall, 0, 0.0
    state.rounds = 0
    for index in range(len(work.nodes)):
        node = work.nodes[index]
        node.bought, node.gain = 0, node.profit
        if node.cost == 0:
            work.best[state.size] = index
            state.size += 1


@no_alloc_kernel
def _next_rounds(work: Workspace) -> int:
    """Go on while the rounds are settled, for a while, and return the last one's status."""
    status, read = _SETTLED, 0
    while status == _SETTLED and read < _READS_PER_CALL:
        status = _next_round(work)
        work.state.rounds += status != _COVERED
        read += len(work.nodes) + len(work.arcs)
    return status


@no_alloc_helper
def _next_round(work: Workspace) -> int:
    """Buy the best candidate; then score each node, each edge and the peeling of all nodes."""
    state = work.state
    for place in range(state.size):
        _buy(work, work.best[place])
    if 0 < state.gain < state.need * _TINY_STEP:
        _buy_in_bulk(work, state.density * _BULK_DENSITY)
    state.size, state.density, state.gain = 0, 0.0, 0.0
    if state.need <= state.shortfall:
        return _COVERED
    count = _score_singles(work)
    if state.size == 0:  # all profit is bought, and only rounding says otherwise
        return _COVERED
    ceiling = state.need / (3 * state.least_cost) * (1 - TIE)  # for three nodes or more
    if state.density >= ceiling:
        return _SETTLED
    peel(work, count)
    return _SETTLED if state.density >= ceiling or none_denser(work, count) else _OPEN


@no_alloc_helper
def _buy(work: Workspace, index: int) -> None:
    node, arcs = work.nodes[index], work.arcs
    node.bought = 1
    work.state.need -= node.gain
    for arc in range(node.start, node.stop):
        work.nodes[arcs[arc].head].gain += arcs[arc].profit


@no_alloc_helper
def _buy_in_bulk(work: Workspace, floor: float) -> None:
    """Buy each node and edge at least as dense as `floor`, while the need stays far off."""
    nodes, arcs, state = work.nodes, work.arcs, work.state
    reserve = state.need * (1 - _BULK_SHARE)
    for index in range(len(nodes)):
        node = nodes[index]
        if not node.bought and floor * node.cost <= node.gain <= state.need - reserve:
            _buy(work, index)
        for arc in range(node.start, node.stop):
            other = nodes[arcs[arc].head]
            if node.bought or other.bought:
                continue
            # Each end must pay for itself, or a good node would carry a poor one in.
            profit, least = arcs[arc].profit, floor * (node.cost + other.cost)
            pays = node.gain + profit >= floor * node.cost
            pays &= other.gain + profit >= floor * other.cost
            if pays and least <= node.gain + other.gain + profit <= state.need - reserve:
                _buy(work, index)
                _buy(work, arcs[arc].head)


@no_alloc_helper
def _score_singles(work: Workspace) -> int:
    """Also makes the nodes not yet bought the members, and returns their number."""
    nodes, arcs, state, best = work.nodes, work.arcs, work.state, work.best
    count, state.least_cost = 0, math.inf
    for place in range(len(nodes)):
        index = work.ranked[place]
        node = nodes[index]
        if node.bought:
            continue
        work.members[count] = index
        count += 1
        if node.cost < state.least_cost:
            state.least_cost = node.cost
        if improves(state, node.gain, node.cost):
            state.size, best[0] = 1, index
        for arc in range(node.start, node.stop):
            head = arcs[arc].head
            other = nodes[head]
            gain = node.gain + other.gain + arcs[arc].profit
            if head > index and not other.bought and improves(state, gain, node.cost + other.cost):
                state.size, best[0], best[1] = 2, index, head
    return count


@no_alloc_kernel
def _trim(work: Workspace, kept: Ints) -> int:
    """Drop the bought nodes that are not needed, costliest first. List the rest; say how many."""
    nodes, target = work.nodes, work.state.target
    profit = 0.0
    for index in range(len(nodes)):
        if nodes[index].bought:
            profit += _share(work, index, index)  # each edge counts at its higher end
    count = 0
    for place in range(len(nodes)):
        index = work.by_falling_cost[place]
        if nodes[index].bought:
            loss = _share(work, index, len(nodes))
            if loss == 0 or target - (profit - loss) <= work.state.shortfall:
                nodes[index].bought = 0
                profit -= loss
            else:
                kept[count] = index
                count += 1
    return count


@no_alloc_helper
def _share(work: Workspace, index: int, below: int) -> float:
    """A node's profit, and that of its edges to the bought nodes with numbers under `below`.

    Terms are capped at the target, to keep sums accurate.
    """
    node, cap = work.nodes[index], work.state.target
    share: float = node.profit if node.profit < cap else cap
    for arc in range(node.start, node.stop):
        if work.arcs[arc].head < below and work.nodes[work.arcs[arc].head].bought:
            profit = work.arcs[arc].profit
            share += profit if profit < cap else cap
    return share
