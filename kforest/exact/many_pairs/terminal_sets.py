"""Branch and bound over the terminals of a forest's first tree, for one number of terminals.

A forest's *first tree* is the one with the least cost per pair. If the forest serves k pairs within
a limit, that tree stays within it even when each pair that it leaves to the others is charged
limit / k. That also holds when *tolls*, made-up costs of the terminals (tolls.py), are added to the
cost of each tree, and all of them to the limit. The search lists the sets of terminals for which
its bound cannot rule this out. It runs again on the terminals left over, to find the next tree.

The bound has three parts: what the terminals that are in pay in a dual ascent; the least that the
free terminals still wanted can pay; and the charge for the other trees. A Lagrangian price on each
pair couples the last two with the need for k pairs.

The terminals are the graph's first nodes. The tree must take `wanted` more of the free ones, and it
serves at most `before_gains` pairs plus the *gains* of those that it takes (pair_counts.py). A
terminal's *key* is its payment and toll, less the price of its gain. `select` moves the `wanted`
least keys to the front of `tally.free`: `last_key` is their largest, `next_key` the next larger.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints, Records, records
from ...core.compiled import ZERO, no_alloc_helper, no_alloc_kernel
from ...graph.arcs import DELETED, FORWARD
from .ascent import BudgetAscent, ascend, begin, measure
from .decisions import AGAIN, DEAD_END, FREE, IN, OUT, Decisions, Marks, advance, fix
from .pair_counts import PairMatrix, Tally, count_pairs, improve_split, select
from .sizes import CurveBound, SizePlan, TerminalPool

FOUND, PAUSED, EXHAUSTED = range(3)  # why `search_sets` returns
_CANDIDATE = -3  # a visit's result when all terminals are decided and the bound allows them
# The budgets rise in stages, which begin a little below the parent's and grow by one factor.
_STAGES, _FIRST_STAGE, _GROWTH = 8, 0.94, 1.04
_STEEPEST_FALL = 0.6  # of the mean budget from parent to child
_WORTH_REPEATING = 0.15  # the share of terminals whose fixing calls for a new ascent
_MEMORY = 50  # the branchings over which a pseudo-cost is averaged
_LEAST_PROGRESS = 0.01  # keeps a branch that never helps from wiping out the other in a score
_TANGENTS = 7  # the most prices that one visit tries
_ROUNDING = 1e-12  # of the terms' sizes: more than floats lose in a sum over all terminals


class TerminalSearch(NamedTuple):
    decisions: Decisions
    matrix: PairMatrix
    tally: Tally
    goal: Records  # one record: what is searched for
    roots: Ints  # the terminals, in the order in which they are tried as the root
    frames: Records  # by depth: the bound, and the budget and price that its children start from
    pseudo_costs: Records  # by terminal, and by the mark that a branch gives it
    distance: Ints  # by node: from the root, in reduced costs

    @staticmethod
    def new(nodes: int, counts: Ints, pseudo_costs: Records) -> "TerminalSearch":
        """`counts[u, v]` is the number of pairs between the terminals u and v."""
        goal = records(
            1,
            k=int,
            pairs=int,  # among the terminals that no earlier tree has taken
            tree_size=int,  # in terminals
            least_rest=float,  # the range of the pairs that are left to the other trees
            most_rest=float,
            limit=int,
            tolls=float,  # of all terminals
            curve_depth=int,  # pause on returning to this depth, where `curve` ceases to hold
            found=bool,  # whether the last call returned a set
        )
        frames = records(
            len(counts) + 2,
            budget=float,  # of a terminal with the mean gain; 0 until there is a root
            price=float,  # of a pair
            bound=float,  # 0 before the first visit
        )
        roots, distance = np.zeros(len(counts), np.int64), np.zeros(nodes, np.int64)
        decisions, matrix = Decisions.new(nodes), PairMatrix.of(counts)
        tally = Tally.new(len(counts))
        return TerminalSearch(decisions, matrix, tally, goal, roots, frames, pseudo_costs, distance)

    def start(self, plan: SizePlan, mark: Marks, k: int, pairs: int, tolls: Floats) -> None:
        """`mark` has the terminals that are taken, and all others as out."""
        self.tally.terminals["toll"] = tolls
        self.decisions.restart(mark)
        self.decisions.mark[plan.roots] = FREE
        self.roots[:] = np.resize(plan.roots, len(self.roots))  # repeated, to fill the array
        self.frames[0] = 0
        goal = self.goal[0]
        goal.k, goal.pairs, goal.tree_size, goal.tolls = k, pairs, plan.size, tolls.sum()
        goal.least_rest, goal.most_rest = plan.least_rest, plan.most_rest
        goal.curve_depth, goal.found = -1, False

    def below_root(self) -> tuple[int, TerminalPool] | None:
        """The depth just below the choice of the tree's root, and what was then left for the rest.

        Bounds for that pool know that the other trees cannot have the root's surroundings too. The
        root is the first terminal that a branch put in. None if no branch has followed that one.
        """
        decisions, top = self.decisions, self.decisions.top[0]
        branched_in = decisions.mark[decisions.trail[decisions.branches[: top.depth]]] == IN
        if not branched_in[:-1].any():
            return None
        depth, mark = int(branched_in.argmax()) + 1, decisions.mark.copy()
        mark[decisions.trail[decisions.branches[depth] : top.height]] = FREE
        free, inside, out = (np.flatnonzero(mark[: len(self.roots)] == m) for m in (FREE, IN, OUT))
        lost = int(self.goal[0].tree_size) - len(inside)  # the free ones that this tree will take
        return depth, TerminalPool(np.append(free, out), len(free), lost)


def new_pseudo_costs(terminals: int) -> Records:
    """`progress` is the share of the gap that a branch has closed; all of it if it is untried."""
    pseudo_costs = records(terminals * (OUT + 1), progress=float, seen=int)
    pseudo_costs.progress = pseudo_costs.seen = 1
    return pseudo_costs.reshape(terminals, OUT + 1)


@no_alloc_kernel
def search_sets(search: TerminalSearch, ascent: BudgetAscent, curve: CurveBound, quota: int) -> int:
    """Go on until the marks hold a set that no bound rules out, or the work reaches `quota`.

    `curve` bounds the cost of the other trees from below, by a step function of their pairs.
    """
    goal, frames, top = search.goal[0], search.frames, search.decisions.top[0]
    work, totals = ascent.work[0], search.tally.totals[0]
    while work.done < quota:
        if goal.found:
            node, goal.found = DEAD_END, False
        else:
            first_visit = frames[top.depth].bound == 0
            node = _visit(search, ascent, curve)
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
        if top.depth <= goal.curve_depth:
            break
    return PAUSED


@no_alloc_helper
def _visit(search: TerminalSearch, ascent: BudgetAscent, curve: CurveBound) -> int:
    """Bound by the counts of pairs, then by an ascent; then fix marks by its reduced costs.

    Returns the terminal to branch on, `DEAD_END`, `_CANDIDATE`, or `AGAIN` to repeat the visit.
    """
    goal, tally, decisions = search.goal[0], search.tally, search.decisions
    totals, frame = tally.totals[0], search.frames[decisions.top[0].depth]
    if not count_pairs(search.matrix, tally, decisions, goal):
        return DEAD_END
    root = _first_marked(search.roots, decisions.mark, IN)
    if root == DEAD_END:  # no terminal is in yet, so branch on the next root
        return _first_marked(search.roots, decisions.mark, FREE)
    new_root = frame.budget == 0  # then budget and price are guesses, and the visit is repeated
    if new_root:
        frame.price = (goal.limit + goal.tolls) / goal.k
        frame.budget = max(1.0, goal.limit * (1 - totals.least_rest / goal.k) / goal.tree_size)
    begin(ascent, decisions.mark, len(tally.terminals), root)
    paid = _ascend_until_enough(ascent, tally, decisions.mark, frame, goal.limit)
    if paid > goal.limit:
        return DEAD_END
    payers = ascent.sets.payers
    price = _best_price(tally, payers, curve, goal, frame.price, float(goal.limit - paid))
    unpaid, _ = _priced_bound(tally, payers, curve, goal, price)
    frame.bound = paid + unpaid
    gap = goal.limit - frame.bound
    if gap < 0:
        return DEAD_END
    if totals.wanted == 0:
        return _CANDIDATE
    select(tally)
    threshold = (totals.last_key + totals.next_key) / 2  # the bound takes the keys below it
    budget = price * totals.mean_gain - totals.mean_toll + threshold
    frame.budget = max(max(budget, _STEEPEST_FALL * frame.budget), 1.0)
    # The budgets hold the best price close to the last one, so the children go twice as far.
    frame.price = max(0.0, 2 * price - frame.price) if frame.price > 0 else price
    for node in range(len(search.distance)):
        search.distance[node] = 0 if node == root else DELETED
    measure(ascent, decisions.mark, search.distance, int(min(gap, float(DELETED // 2))), FORWARD)
    if not _remove_far_nodes(decisions, search.distance, len(tally.terminals), gap):
        return DEAD_END
    if totals.uneven:  # free terminals differ in their pairs, so the gains can be tightened
        improve_split(search.matrix, tally, search.distance, threshold)
    node = _fix_or_choose(search, gap)
    return AGAIN if new_root and node != DEAD_END else node


@no_alloc_helper
def _first_marked(nodes: Ints, mark: Marks, wanted: int) -> int:
    """The first node with that mark, or else `DEAD_END`."""
    for node in nodes:
        if mark[node] == wanted:
            return int(node)
    return DEAD_END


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
        for place in range(totals.free_count):
            node = tally.free[place]
            budget = mean + frame.price * (tally.terminals[node].gain - totals.mean_gain)
            budget -= tally.terminals[node].toll - totals.mean_toll
            payers[node].budget = int(min(max(budget, 0.0), float(limit)))
        paid += ascend(ascent, mark, limit - paid)
        connected = 0
        for place in range(totals.free_count):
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
def _fix_or_choose(search: TerminalSearch, gap: float) -> int:
    """Decide the terminals for which one side would close the gap, and choose among the rest."""
    tally, totals = search.tally, search.tally.totals[0]
    choice, most, fixed = AGAIN, 0.0, 0
    for place in range(totals.free_count):
        node = ZERO + tally.free[place]
        terminal = tally.terminals[node]
        if_in = search.distance[node] + max(0.0, terminal.key - totals.last_key)  # the bound's rise
        if_out = max(0.0, totals.next_key - terminal.key)
        if if_in > gap and if_out > gap:
            return DEAD_END
        if if_in > gap or if_out > gap:
            fix(search.decisions, node, IN if if_out > gap else OUT)
            fixed += 1
            continue
        progress_in = search.pseudo_costs[node, IN].progress + _LEAST_PROGRESS
        progress_out = search.pseudo_costs[node, OUT].progress + _LEAST_PROGRESS
        score = progress_in * progress_out * (terminal.gain + 0.5)
        if score > most:
            choice, most = node, score
    return AGAIN if fixed > _WORTH_REPEATING * totals.free_count else choice


@no_alloc_helper
def _learn(
    pseudo_costs: Records, decisions: Decisions, frames: Records, goal: Records, refuted: bool
) -> None:
    """Average the last branch's progress into its pseudo-cost."""
    depth = decisions.top[0].depth
    before, after = frames[depth - 1].bound, frames[depth].bound
    progress = 1.0 if refuted else (after - before) / max(goal.limit - before, 1.0)
    node = decisions.trail[decisions.branches[depth - 1]]
    past = pseudo_costs[node, decisions.mark[node]]
    past.seen = min(past.seen + 1, _MEMORY)
    past.progress += (min(max(progress, 0.0), 1.0) - past.progress) / past.seen


@no_alloc_helper
def _best_price(
    tally: Tally, payers: Records, curve: CurveBound, goal: Records, start: float, enough: float
) -> float:
    """Nearly maximise `_priced_bound`, which is concave, by intersecting its tangents.

    It begins at the price `start`, and ends early at a bound above `enough`.
    """
    low = low_value = low_slope = high = high_value = high_slope = -1.0
    price, best, best_value = start, start, -math.inf
    for _ in range(_TANGENTS):
        value, slope = _priced_bound(tally, payers, curve, goal, price)
        if value > best_value:
            best, best_value = price, value
        if value > enough or slope == 0 or (slope < 0 and price == 0):
            break
        if slope > 0:
            low, low_value, low_slope = price, value, slope
        else:
            high, high_value, high_slope = price, value, slope
        if high < 0:  # no price with a falling slope is known yet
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
    tally: Tally, payers: Records, curve: CurveBound, goal: Records, price: float
) -> tuple[float, float]:
    """What the free terminals and the other trees cost at least, and its slope in `price`.

    The need for k pairs is relaxed: instead each one that is missing costs `price`, and each one
    too many earns it. The tree then takes the terminals that pay least, with tolls, for their gain.
    """
    totals = tally.totals[0]
    for place in range(totals.free_count):
        node = tally.free[place]
        terminal = tally.terminals[node]
        terminal.key = payers[node].paid + terminal.toll - price * terminal.gain
    select(tally)
    rate = (goal.limit + goal.tolls) / goal.k
    rest, rest_pairs = _other_trees(curve, totals, rate, price)
    missing = goal.k - totals.before_gains - rest_pairs
    for place in range(totals.wanted):
        missing -= tally.terminals[tally.free[place]].gain
    value = totals.key_sum - totals.free_tolls + rest + price * (goal.k - totals.before_gains)
    error = _ROUNDING * (abs(value) + goal.limit + goal.tolls + price * (goal.k + goal.pairs))
    return value - error, missing


@no_alloc_helper
def _other_trees(
    curve: CurveBound, totals: Records, rate: float, price: float
) -> tuple[float, float]:
    """The least that the other trees are charged, less `price` for each pair; and for how many.

    They are charged their bound in `curve` or, if that is more, `rate` for each pair less the tolls
    of the terminals outside the first tree. The caller takes off the tolls of the free ones.
    """
    least, at, high = math.inf, 0.0, totals.most_rest
    for step in range(len(curve.pairs) - 1, -1, -1):
        low = max(curve.pairs[step], totals.least_rest)
        if low <= high:
            cost = curve.costs[step]
            kink = (cost + totals.out_tolls) / rate  # the pairs at which both charges are equal
            pairs = high if price >= rate else min(max(kink, low), high)
            value = max(cost, rate * pairs - totals.out_tolls) - price * pairs
            if value < least:
                least, at = value, pairs
            high = low - 1
            if high < totals.least_rest:
                break
    return least, at
