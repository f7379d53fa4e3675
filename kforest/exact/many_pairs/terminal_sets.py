"""Branch and bound over the terminals of a forest's first tree, for one number of terminals.

If a forest serves k pairs within a limit, its tree with the least cost per pair stays within that
limit even when each pair that it leaves to the others is charged limit / k. That also holds when
tolls (tolls.py) are added to the cost of each tree, and all of them to the limit. The search lists
the sets of terminals for which its bound cannot rule this out.

The bound has three parts: what the terminals that are in pay in a dual ascent; the least that the
free terminals still wanted can pay; and the charge for the other trees. A Lagrangian price on each
pair couples the last two with the need for k pairs.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.arrays import Ints, Records, records
from ...core.compiled import ZERO, no_alloc_helper, no_alloc_kernel
from ...graph.arcs import DELETED, FORWARD
from .ascent import BudgetAscent, ascend, begin, measure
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
    Marks,
    advance,
    fix,
    new_decisions,
)
from .pair_counts import (
    PairMatrix,
    Tally,
    count_pairs,
    improve_split,
    new_pair_matrix,
    new_tally,
    select,
)
from .sizes import Floors

_CANDIDATE = -3  # a visit's result when all terminals are decided and the bound allows them
_STAGES, _FIRST_STAGE, _GROWTH = 8, 0.94, 1.04  # of the budgets, relative to the parent's
_STEEPEST_FALL = 0.6  # of the mean budget from parent to child
_WORTH_REPEATING = 0.15  # the share of terminals whose fixing calls for a new ascent
_MEMORY = 50  # the branchings over which a pseudo-cost is averaged
_LEAST_GAIN = 0.01  # keeps a side that gains nothing from wiping out the other in a score
_TANGENTS = 7  # the most prices that one visit tries
_ROUNDING = 1e-12  # of the terms' sizes: more than floats lose in a sum over all terminals


class TerminalSearch(NamedTuple):
    decisions: Decisions
    matrix: PairMatrix
    tally: Tally
    goal: Records  # one record: what is searched for
    roots: Ints  # the terminals, in the order in which they are tried as the root
    frames: Records  # by depth: the bound, and the budget and price that its children start from
    pseudo_costs: Records  # by terminal and side (in, out)
    distance: Ints  # by node: from the root, in reduced costs


def new_pseudo_costs(terminals: int) -> Records:
    """The share of the gap that branching has closed. An untried branch is taken to close all."""
    pseudo_costs = records(2 * terminals, gain=float, seen=int).reshape(terminals, 2)
    pseudo_costs[:] = 1.0, 1
    return pseudo_costs


def new_terminal_search(nodes: int, counts: Ints, pseudo_costs: Records) -> TerminalSearch:
    terminals = len(pseudo_costs)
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
    return TerminalSearch(
        decisions=new_decisions(nodes),
        matrix=new_pair_matrix(counts),
        tally=new_tally(terminals),
        goal=goal,
        roots=np.zeros(terminals, np.int64),
        frames=frames,
        pseudo_costs=pseudo_costs,
        distance=np.zeros(nodes, np.int64),
    )


@no_alloc_kernel
def search_sets(search: TerminalSearch, ascent: BudgetAscent, floors: Floors, quota: int) -> int:
    """Go on until the marks hold a set that no bound rules out, or the work reaches `quota`."""
    goal, frames, top = search.goal[0], search.frames, search.decisions.top[0]
    work, totals = ascent.work[0], search.tally.totals[0]
    while work.done < quota:
        if goal.found:
            node, goal.found = DEAD_END, False
        else:
            first_visit = frames[top.depth].bound == 0
            node = _visit(search, ascent, floors)
            work.done, totals.work = work.done + totals.work, 0
            if first_visit and top.depth and frames[top.depth - 1].bound > 0:
                _learn(search.pseudo_costs, search.decisions, frames, goal, node == DEAD_END)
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
def _visit(search: TerminalSearch, ascent: BudgetAscent, floors: Floors) -> int:
    goal, tally, decisions = search.goal[0], search.tally, search.decisions
    totals, frame = tally.totals[0], search.frames[decisions.top[0].depth]
    if not count_pairs(search.matrix, tally, decisions, goal):
        return DEAD_END
    root = _first_marked(search.roots, decisions.mark, IN)
    if root < 0:
        return _first_marked(search.roots, decisions.mark, FREE)
    new_root = frame.budget == 0
    if new_root:
        frame.price = (goal.limit + goal.tolls) / goal.k
        frame.budget = max(1.0, goal.limit * (1 - totals.least_rest / goal.k) / goal.terminals)
    begin(ascent, decisions.mark, len(tally.free), root)
    paid = _ascend_until_enough(ascent, tally, decisions.mark, frame, goal.limit)
    if paid > goal.limit:
        return DEAD_END
    payers = ascent.sets.payers
    price = _best_price(tally, payers, floors, goal, frame.price, float(goal.limit - paid))
    frame.bound = paid + _priced_bound(tally, payers, floors, goal, price)[0]
    gap = goal.limit - frame.bound
    if gap < 0:
        return DEAD_END
    if totals.wanted == 0:
        return _CANDIDATE
    _, last, following = select(tally)
    threshold = (last + following) / 2  # between the keys that the bound takes and the others
    budget = price * totals.mean_gain - totals.mean_toll + threshold
    frame.budget = max(max(budget, _STEEPEST_FALL * frame.budget), 1.0)
    # The budgets hold the best price close to the last one, so the children go twice as far.
    frame.price = max(0.0, 2 * price - frame.price) if frame.price > 0 else price
    for node in range(len(search.distance)):
        search.distance[node] = 0 if node == root else DELETED
    measure(ascent, decisions.mark, search.distance, int(min(gap, float(DELETED // 2))), FORWARD)
    if not _remove_far_nodes(decisions, search.distance, len(tally.free), gap):
        return DEAD_END
    if totals.uneven:
        improve_split(search.matrix, tally, search.distance, threshold)
    node = _fix_or_choose(search, last, following, gap)
    return AGAIN if new_root and node != DEAD_END else node


@no_alloc_helper
def _first_marked(nodes: Ints, mark: Marks, wanted: int) -> int:
    for node in nodes:
        if mark[node] == wanted:
            return int(node)
    return -1


@no_alloc_helper
def _ascend_until_enough(
    ascent: BudgetAscent, tally: Tally, mark: Marks, frame: Records, limit: int
) -> int:
    """Raise the budgets while too few free terminals are connected, as that raises the bound.

    A terminal's budget is what it can pay before the bound would rather leave it out.
    """
    totals, payers = tally.totals[0], ascent.sets.payers
    paid, mean = ZERO, frame.budget * _FIRST_STAGE
    for _ in range(_STAGES):
        for place in range(totals.free):
            node = tally.free[place]
            budget = mean + frame.price * (tally.terminals[node].gain - totals.mean_gain)
            budget -= tally.terminals[node].toll - totals.mean_toll
            payers[node].budget = int(min(max(budget, 0.0), float(limit)))
        paid += ascend(ascent, mark, limit - paid)
        connected = 0
        for place in range(totals.free):
            connected += not payers[tally.free[place]].active
        if paid > limit or connected >= totals.wanted:
            break
        mean *= _GROWTH
    return paid


@no_alloc_helper
def _remove_far_nodes(decisions: Decisions, distance: Ints, terminals: int, gap: float) -> bool:
    """Remove the nodes beyond `gap` that are no terminals. False if a node that is in is there."""
    for node in range(len(distance)):
        if distance[node] > gap:
            if decisions.mark[node] == IN:
                return False
            if decisions.mark[node] == FREE and node >= terminals:
                fix(decisions, node, OUT)
    return True


@no_alloc_helper
def _fix_or_choose(search: TerminalSearch, last: float, following: float, gap: float) -> int:
    """Decide the terminals for which one side would close the gap, and choose among the rest."""
    tally, totals = search.tally, search.tally.totals[0]
    choice, most, fixed = AGAIN, 0.0, 0
    for place in range(totals.free):
        node = ZERO + tally.free[place]
        terminal = tally.terminals[node]
        if_in = search.distance[node] + max(0.0, terminal.key - last)  # what the bound would gain
        if_out = max(0.0, following - terminal.key)
        if if_in > gap and if_out > gap:
            return DEAD_END
        if if_in > gap or if_out > gap:
            fix(search.decisions, node, IN if if_out > gap else OUT)
            fixed += 1
            continue
        gain_in = search.pseudo_costs[node, 0].gain + _LEAST_GAIN
        gain_out = search.pseudo_costs[node, 1].gain + _LEAST_GAIN
        score = gain_in * gain_out * (terminal.gain + 0.5)
        if score > most:
            choice, most = node, score
    return AGAIN if fixed > _WORTH_REPEATING * totals.free else choice


@no_alloc_helper
def _learn(
    pseudo_costs: Records, decisions: Decisions, frames: Records, goal: Records, refuted: bool
) -> None:
    """Add the last branch's gain to its pseudo-cost."""
    depth = decisions.top[0].depth
    before, after = frames[depth - 1].bound, frames[depth].bound
    gain = 1.0 if refuted else (after - before) / max(goal.limit - before, 1.0)
    node = decisions.trail[decisions.branches[depth - 1]]
    past = pseudo_costs[node, decisions.mark[node] - IN]
    past.seen = min(past.seen + 1, _MEMORY)
    past.gain += (min(max(gain, 0.0), 1.0) - past.gain) / past.seen


@no_alloc_helper
def _best_price(
    tally: Tally, payers: Records, floors: Floors, goal: Records, start: float, enough: float
) -> float:
    """Nearly maximise `_priced_bound`, which is concave, by intersecting its tangents.

    It begins at the price `start`, and ends early at a bound above `enough`.
    """
    low = low_value = low_slope = high = high_value = high_slope = -1.0
    price, best, best_value = start, start, -math.inf
    for _ in range(_TANGENTS):
        value, slope = _priced_bound(tally, payers, floors, goal, price)
        if value > best_value:
            best, best_value = price, value
        if value > enough or slope == 0 or (slope < 0 and price == 0):
            break
        if slope > 0:
            low, low_value, low_slope = price, value, slope
        else:
            high, high_value, high_slope = price, value, slope
        if high < 0:
            price = max(2 * price, goal.limit / goal.k / 4)
        elif low < 0:
            price = 0.0
        else:
            rise = high_value - low_value + low * low_slope - high * high_slope
            price = rise / (low_slope - high_slope)
            if not low < price < high:
                break
    return best


@no_alloc_helper
def _priced_bound(
    tally: Tally, payers: Records, floors: Floors, goal: Records, price: float
) -> tuple[float, float]:
    """What the free terminals and the other trees cost at least, and its slope in `price`.

    The need for k pairs is lifted: instead each one that is missing costs `price`, and each one
    too many earns it. The tree then takes the terminals that pay least, with tolls, for their gain.
    """
    totals = tally.totals[0]
    for place in range(totals.free):
        node = tally.free[place]
        terminal = tally.terminals[node]
        terminal.key = payers[node].paid + terminal.toll - price * terminal.gain
    chosen = select(tally)[0]
    rate = (goal.limit + goal.tolls) / goal.k
    rest, rest_pairs = _other_trees(floors, totals, rate, price)
    missing = goal.k - totals.before_gains - rest_pairs
    for place in range(totals.wanted):
        missing -= tally.terminals[tally.free[place]].gain
    value = chosen - totals.free_tolls + rest + price * (goal.k - totals.before_gains)
    error = _ROUNDING * (abs(value) + goal.limit + goal.tolls + price * (goal.k + goal.pairs))
    return value - error, missing


@no_alloc_helper
def _other_trees(floors: Floors, totals: Records, rate: float, price: float) -> tuple[float, float]:
    """The least that the other trees are charged, less `price` for each pair; and for how many.

    They are charged their floor, or `rate` for each pair less the tolls of the terminals outside
    the first tree. The caller takes off the tolls of the free ones.
    """
    least, at, high = math.inf, 0.0, totals.most_rest
    for step in range(len(floors.pairs) - 1, -1, -1):
        low = max(floors.pairs[step], totals.least_rest)
        if low <= high:
            floor = floors.costs[step]
            pairs = (
                high if price >= rate else min(max((floor + totals.out_tolls) / rate, low), high)
            )
            value = max(floor, rate * pairs - totals.out_tolls) - price * pairs
            if value < least:
                least, at = value, pairs
            high = low - 1
            if high < totals.least_rest:
                break
    return least, at
