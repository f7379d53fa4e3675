"""The search for the sets of terminals, of one size, that a forest's first tree may have.

If a forest serves k pairs within a limit, its tree with the least cost per pair stays within that
limit even when each pair that it leaves to the others is charged limit / k. That also holds when
tolls are added to the cost of each tree, and all of them to the limit.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.compiled import no_alloc_helper, no_alloc_kernel
from .ascent import FORWARD, Dual, ascend, begin, spread
from .decisions import (
    AGAIN,
    DEAD_END,
    EXHAUSTED,
    FOUND,
    FREE,
    IN,
    OUT,
    PAUSED,
    Decisions,
    Records,
    advance,
    fix,
    new_decisions,
    records,
)
from .lagrangian import Floors, best_price, priced_bound
from .network import Demands, Network
from .pair_counts import Tally, count_pairs, new_tally, select, shift_credit

_CANDIDATE = -3  # a visit's result when all terminals are decided and the bound allows them
_STAGES, _FIRST_STAGE, _GROWTH = 8, 0.94, 1.04  # of the budgets, relative to the parent's
_STEEPEST_FALL = 0.6  # of the mean budget from parent to child
_WORTH_REPEATING = 0.3  # the share of terminals whose fixing calls for a new ascent
_MEMORY = 50  # the branchings over which a pseudo-cost is averaged
_LEAST_GAIN = 0.01  # keeps a side that gains nothing from wiping out the other in a score


class SetSearch(NamedTuple):
    decisions: Decisions
    tally: Tally
    goal: Records  # one record
    roots: Ints  # the terminals, in the order in which they are tried as the root
    frames: Records  # by depth
    history: Records  # by terminal and side (in, out): its pseudo-cost
    distance: Floats  # by node: from the root, in reduced costs


def new_history(terminals: int) -> Records:
    """The share of the gap that branching has closed. An untried branch is taken to close all."""
    history = records(2 * terminals, gain=float, seen=int).reshape(terminals, 2)
    history[:] = 1.0, 1
    return history


def new_set_search(nodes: int, counts: Ints, history: Records) -> SetSearch:
    terminals = len(history)
    goal = records(
        1,
        k=int,
        pairs=int,  # among the terminals that no earlier tree has taken
        terminals=int,  # of the tree
        least_rest=float,  # the pairs that are left to the other trees
        most_rest=float,
        limit=int,
        tolls=float,  # of all terminals
        floor_depth=int,  # the floors hold until a branch above this depth changes
        found=bool,  # whether the last call returned a set
    )
    frames = records(
        terminals + 2,
        budget=float,  # of a terminal with the mean gain; 0 until there is a root
        price=float,  # of a pair
        bound=float,  # 0 before the first visit
    )
    roots, tally = np.zeros(terminals, np.int64), new_tally(counts)
    return SetSearch(new_decisions(nodes), tally, goal, roots, frames, history, np.zeros(nodes))


@no_alloc_kernel
def search_sets(
    network: Network, demands: Demands, floors: Floors, dual: Dual, search: SetSearch, quota: int
) -> int:
    """Go on until the marks hold a set that no bound rules out, or the work reaches `quota`."""
    goal, frames, top = search.goal[0], search.frames, search.decisions.top[0]
    while dual.work[0] < quota:
        if goal.found:
            node, goal.found = DEAD_END, False
        else:
            first_visit = frames[top.depth].bound == 0
            node = _visit(network, demands, floors, dual, search)
            dual.work[0] += search.tally.sums[0].work
            search.tally.sums[0].work = 0
            if first_visit and top.depth and frames[top.depth - 1].bound > 0:
                _learn(search, node == DEAD_END)
        if node == _CANDIDATE:
            goal.found = True
            return FOUND
        if not advance(search.decisions, node):
            return EXHAUSTED
        if node != AGAIN:
            child, parent = frames[top.depth], frames[top.depth - 1]
            child.budget, child.price, child.bound = parent.budget, parent.price, 0.0
        if top.depth <= goal.floor_depth:
            break
    return PAUSED


@no_alloc_helper
def _visit(
    network: Network, demands: Demands, floors: Floors, dual: Dual, search: SetSearch
) -> int:
    goal, tally, mark = search.goal[0], search.tally, search.decisions.mark
    sums, frame = tally.sums[0], search.frames[search.decisions.top[0].depth]
    if not count_pairs(demands, tally, search.decisions, goal):
        return DEAD_END
    root = _first_marked(search, IN)
    if root < 0:
        return _first_marked(search, FREE)
    new_root = frame.budget == 0
    if new_root:
        frame.price = (goal.limit + goal.tolls) / goal.k
        frame.budget = max(1.0, goal.limit * (1 - sums.least_rest / goal.k) / goal.terminals)
    begin(network, dual, mark, len(tally.free), root)
    paid = _ascend_until_enough(network, dual, search, frame)
    if paid > goal.limit:
        return DEAD_END
    price = best_price(tally, dual.paid, floors, goal, frame.price, float(goal.limit - paid))
    frame.bound = paid + priced_bound(tally, dual.paid, floors, goal, price)[0]
    gap = goal.limit - frame.bound
    if gap < 0:
        return DEAD_END
    if sums.wanted == 0:
        return _CANDIDATE
    _, last, following = select(tally)
    budget = price * sums.mean_gain - sums.mean_toll + (last + following) / 2
    frame.budget = max(budget, _STEEPEST_FALL * frame.budget, 1.0)
    # The budgets hold the best price close to the last one, so the children go twice as far.
    frame.price = max(0.0, 2 * price - frame.price) if frame.price > 0 else price
    if not _remove_far_nodes(network, dual, search, root, gap):
        return DEAD_END
    shift_credit(tally, search.distance, (last + following) / 2)
    node = _fix_or_choose(search, last, following, gap)
    return AGAIN if new_root and node != DEAD_END else node


@no_alloc_helper
def _first_marked(search: SetSearch, mark: int) -> int:
    for node in search.roots:
        if search.decisions.mark[node] == mark:
            return int(node)
    return -1


@no_alloc_helper
def _ascend_until_enough(network: Network, dual: Dual, search: SetSearch, frame: Records) -> int:
    """Raise the budgets while too few free terminals are connected, as that raises the bound."""
    tally, sums, limit = search.tally, search.tally.sums[0], search.goal[0].limit
    paid, mean = 0, frame.budget * _FIRST_STAGE
    for _ in range(_STAGES):
        for place in range(sums.free):
            node = tally.free[place]
            budget = mean + frame.price * (tally.gain[node] - sums.mean_gain)
            budget -= tally.toll[node] - sums.mean_toll
            dual.budget[node] = int(min(max(budget, 0.0), limit))
        paid += ascend(network, dual, search.decisions.mark, limit - paid)
        connected = 0
        for place in range(sums.free):
            connected += not dual.active[tally.free[place]]
        if paid > limit or connected >= sums.wanted:
            break
        mean *= _GROWTH
    return paid


@no_alloc_helper
def _remove_far_nodes(
    network: Network, dual: Dual, search: SetSearch, root: int, gap: float
) -> bool:
    """Set `distance`, and remove the other nodes beyond `gap`. False if a terminal in is there."""
    mark, distance = search.decisions.mark, search.distance
    for node in range(len(mark)):
        distance[node] = 0.0 if node == root else math.inf
    spread(network, dual, mark, distance, gap, FORWARD)
    for node in range(len(mark)):
        if distance[node] > gap:
            if mark[node] == IN:
                return False
            if mark[node] == FREE and node >= len(search.roots):
                fix(search.decisions, node, OUT)
    return True


@no_alloc_helper
def _fix_or_choose(search: SetSearch, last: float, following: float, gap: float) -> int:
    """Decide the terminals for which one side would close the gap, and choose among the rest."""
    tally, sums = search.tally, search.tally.sums[0]
    choice, most, fixed = AGAIN, 0.0, 0
    for place in range(sums.free):
        node = tally.free[place]
        if_in = search.distance[node] + max(0.0, tally.key[node] - last)
        if_out = max(0.0, following - tally.key[node])
        if if_in > gap and if_out > gap:
            return DEAD_END
        if if_in > gap or if_out > gap:
            fix(search.decisions, node, IN if if_out > gap else OUT)
            fixed += 1
            continue
        gain_in = search.history[node, 0].gain + _LEAST_GAIN
        gain_out = search.history[node, 1].gain + _LEAST_GAIN + if_out / (gap + 1)
        score = gain_in * gain_out * (tally.gain[node] + 0.5)
        if score > most:
            choice, most = node, score
    return AGAIN if fixed > _WORTH_REPEATING * sums.free else choice


@no_alloc_helper
def _learn(search: SetSearch, refuted: bool) -> None:
    """Add the last branch's gain to its pseudo-cost."""
    decisions, depth = search.decisions, search.decisions.top[0].depth
    before, after = search.frames[depth - 1].bound, search.frames[depth].bound
    gain = 1.0 if refuted else (after - before) / max(search.goal[0].limit - before, 1.0)
    node = decisions.trail[decisions.branches[depth - 1]]
    past = search.history[node, decisions.mark[node] - IN]
    past.seen = min(past.seen + 1, _MEMORY)
    past.gain += (min(max(gain, 0.0), 1.0) - past.gain) / past.seen
