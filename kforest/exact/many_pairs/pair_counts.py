"""Bounds on the pairs that a tree serves, while some terminals are still free (undecided).

The aim is a *gain* for each free terminal, such that the tree serves at most a constant plus the
gains of the terminals that it takes. A terminal gains its pairs with those that are in. The pairs
between two free terminals must be split between them:

- The plain split gives each terminal half of its largest counts, as many as it can have partners.
- The tuned split gives each terminal a *level*. In a set of r free terminals, each is credited its
  level r - 1 times, and its *share* of what each of its counts has beyond both ends' levels. That
  covers the set's pairs for any levels and shares. Subgradient steps move the credit to the
  terminals that the bound leaves out, and carry over from one node of the search to the next.

Every credit is a multiple of 1/32, so their sums are exact.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints, Records, records
from ...core.compiled import ZERO, no_alloc_helper
from ...graph.arcs import Indices
from .decisions import FREE, IN, OUT, TAKEN, Decisions, Marks, fix

_MUCH_MORE = 8  # terminals taken than left out: a change of side unsettles the inherited price
_SHARE_STEP = 1 / 8  # a power of 2, like `_LEVELS`: counts of pairs are compared with no margin
_LEVEL_STEP, _LEVELS = 1 / 32, 16
_LIFT = 1 / 32  # a level falls only on a steeper slope, as it shields dense sets from poor shares
_CELLS_PER_WORK, _WORK_PER_TERMINAL = 3, 4


class Tally(NamedTuple):
    """The gains at one node of the search. The fields of the records are in `new_tally`."""

    free: Indices  # the free terminals
    terminals: Records
    totals: Records  # one record


class PairMatrix(NamedTuple):
    """The pairs between the terminals, and what the search keeps of them from node to node."""

    counts: Ints
    # Terminal v's partners with several pairs are `repeated[starts[v]:starts[v + 1]]`, most first.
    starts: Indices
    repeated: Indices
    share: Floats  # of each count: what the row's terminal is credited, before levels
    towards: Ints  # by mark and terminal: its pairs with the terminals that have this mark


def new_tally(count: int) -> Tally:
    terminals = records(
        count,
        gain=float,
        base=float,  # its gain before the tuned split's credit
        loss=float,  # the pairs that end between two trees if this one takes it, less if not
        toll=float,  # see tolls.py
        key=float,  # what `select` goes by
        level=float,
        height=float,  # where its level lies in its range, from 0 to 1
        credit=float,
        picked=float,  # 1 if it is on the side that the split counts, as the bound chose; else 0
        slope=float,  # of that side's credit, in its level
        counted_as=int,  # the mark under which `towards` has its pairs
    )
    terminals.height, terminals.counted_as = 1.0, FREE
    totals = records(
        1,
        free=int,  # how many terminals are free
        wanted=int,  # how many of them the tree must take
        left_out=bool,  # whether the split counts the free terminals left out, not those taken
        side=int,  # how many it counts
        uneven=bool,  # whether counts between free terminals differ; if not, halves are exact
        among_free=float,  # their pairs
        inside=float,  # the pairs among the terminals that are in
        before_gains=float,  # the constant that the gains are added to
        mean_gain=float,  # of the `wanted` largest
        mean_toll=float,  # of those terminals
        free_tolls=float,
        out_tolls=float,
        least_rest=float,  # the pairs that are left to the other trees
        most_rest=float,
        work=int,
    )
    return Tally(np.zeros(count, np.uint32), terminals, totals)


def new_pair_matrix(counts: Ints) -> PairMatrix:
    rows, columns = np.nonzero(counts > 1)
    repeated = columns[np.lexsort((-counts[rows, columns], rows))].astype(np.uint32)
    starts = np.searchsorted(rows, np.arange(len(counts) + 1)).astype(np.uint32)
    towards = np.zeros((TAKEN + 1, len(counts)), np.int64)
    towards[FREE] = counts.sum(axis=1)
    return PairMatrix(counts, starts, repeated, np.full(counts.shape, 0.5), towards)


@no_alloc_helper
def count_pairs(matrix: PairMatrix, tally: Tally, decisions: Decisions, goal: Records) -> bool:
    """Fill the tally, and decide what the counts force. False if the forest cannot reach k."""
    totals, top = tally.totals[0], decisions.top[0]
    while True:
        height = top.height
        if not _list_free(tally, decisions, goal.terminals):
            return False
        outside, lost = _count_decided(matrix, tally, decisions.mark)
        _split_plainly(matrix, tally, decisions.mark)
        totals.least_rest = goal.least_rest
        totals.most_rest = min(
            min(goal.most_rest, max(goal.k - max(totals.inside, 1.0), 0.0)), outside
        )
        possible = _fix_by_gains(tally, decisions, goal.k)
        if possible and top.height == height and totals.uneven:
            _split_by_levels(matrix, tally)
            possible = _fix_by_gains(tally, decisions, goal.k)
        _add_up_tolls(tally, decisions.mark)
        if possible and top.height == height and totals.most_rest > 0:
            possible = _fix_by_losses(tally, decisions, goal.pairs - goal.k - lost)
        if not possible or top.height == height:
            return possible


@no_alloc_helper
def select(tally: Tally) -> tuple[float, float, float]:
    """Move the `wanted` least keys to the front of `free`: their sum, their last, and the next."""
    free, terminals, totals = tally.free, tally.terminals, tally.totals[0]
    low, high = 0, totals.free - 1
    while low < totals.wanted <= high:  # Hoare's quickselect
        pivot, left, right = terminals[free[(low + high) >> 1]].key, low, high
        while left <= right:
            while terminals[free[left]].key < pivot:
                left += 1
            while terminals[free[right]].key > pivot:
                right -= 1
            if left <= right:
                free[left], free[right] = free[right], free[left]
                left, right = left + 1, right - 1
        if totals.wanted <= right:
            high = right
        else:
            low = left
    total, last, following = 0.0, -math.inf, math.inf
    for place in range(totals.free):
        key = terminals[free[place]].key
        if place < totals.wanted:
            total, last = total + key, max(last, key)
        else:
            following = min(following, key)
    totals.work += _WORK_PER_TERMINAL * totals.free
    return total, last, following


@no_alloc_helper
def _list_free(tally: Tally, decisions: Decisions, size: int) -> bool:
    """False if the tree cannot have `size` terminals. Decides all if only one way is left."""
    totals = tally.totals[0]
    totals.free, totals.wanted = 0, size
    for node in range(len(tally.free)):
        totals.wanted -= decisions.mark[node] == IN
        if decisions.mark[node] == FREE:
            tally.free[totals.free] = node
            totals.free += 1
    if totals.wanted == 0 or totals.wanted == totals.free:
        for place in range(totals.free):
            fix(decisions, ZERO + tally.free[place], IN if totals.wanted else OUT)
        totals.free = totals.wanted = 0
    totals.left_out = 2 * totals.wanted > totals.free + _MUCH_MORE
    totals.side = totals.free - totals.wanted if totals.left_out else totals.wanted
    return bool(0 <= totals.wanted <= totals.free)


@no_alloc_helper
def _count_decided(matrix: PairMatrix, tally: Tally, mark: Marks) -> tuple[float, float]:
    """Bring `towards` up to date. Returns the pairs with no end in, and those with just one."""
    towards, totals, count = matrix.towards, tally.totals[0], len(tally.free)
    for node in range(count):
        terminal = tally.terminals[node]
        if terminal.counted_as != mark[node]:
            old, new, pairs = towards[terminal.counted_as], towards[mark[node]], matrix.counts[node]
            for other in range(count):
                old[other] -= pairs[other]
                new[other] += pairs[other]
            terminal.counted_as = mark[node]
            totals.work += count // _CELLS_PER_WORK
    inside = outside = lost = 0
    for node in range(count):
        if mark[node] == IN:
            inside += towards[IN, node]
        elif mark[node] != TAKEN:
            outside += towards[OUT, node] + towards[FREE, node]
            lost += towards[IN, node]
    totals.inside = totals.before_gains = inside / 2
    totals.work += _WORK_PER_TERMINAL * count
    return outside / 2, float(lost)


@no_alloc_helper
def _split_plainly(matrix: PairMatrix, tally: Tally, mark: Marks) -> None:
    """Set the free terminals' gains, losses and levels.

    Rank a terminal's counts with the other free ones, largest first. If it is taken, at least those
    from rank `wanted` on cross to terminals that are left out, and it gains half of the others.
    """
    totals = tally.totals[0]
    totals.among_free, totals.uneven = 0.0, False
    for place in range(totals.free):
        node = tally.free[place]
        to_in, to_free = matrix.towards[IN, node], matrix.towards[FREE, node]
        single, rank = to_free, 0
        across = least = most = 0  # the sum from rank `wanted` on; the last; the one at rank `side`
        for entry in range(matrix.starts[node], matrix.starts[node + 1]):
            is_free = mark[matrix.repeated[entry]] == FREE
            count = matrix.counts[node, matrix.repeated[entry]] * is_free
            single, rank = single - count, rank + is_free
            across += count * (rank >= totals.wanted)
            most += count * (rank == totals.side)
            least += count * (rank == totals.free - 1)
        across += max(rank + single - max(totals.wanted - 1, rank), 0)  # counts of 1 come next
        most += rank < totals.side <= rank + single
        least += rank < totals.free - 1 <= rank + single
        terminal = tally.terminals[node]
        terminal.gain = to_in + (to_free - across) / 2
        terminal.base = to_in + to_free * totals.left_out
        terminal.loss = matrix.towards[OUT, node] + across - to_in
        height = math.ceil(terminal.height * _LEVELS) / _LEVELS
        terminal.level = (least + height * (most - least)) / 2
        totals.among_free += to_free / 2
        totals.uneven |= to_free != least * (totals.free - 1)
        totals.work += _WORK_PER_TERMINAL + rank


@no_alloc_helper
def _split_by_levels(matrix: PairMatrix, tally: Tally) -> None:
    """Replace the gains by the tuned split's, which is best for a small side of the free terminals.

    If that is the side left out, the pairs that the tree takes are its terminals' counts, less all
    pairs, plus those left out; and the shares change ends.
    """
    totals = tally.totals[0]
    for place in range(totals.free):
        node = tally.free[place]
        own = tally.terminals[node]
        credit = (totals.side - 1) * own.level
        for earlier in range(place):
            other = tally.free[earlier]
            pairs, share = matrix.counts[node, other], matrix.share[node, other]
            excess = max(pairs - own.level - tally.terminals[other].level, 0.0)
            part = pairs * (1 - share if totals.left_out else share) - own.level
            part = min(max(part, 0.0), excess)
            credit += part
            tally.terminals[other].credit += excess - part
        own.credit = credit
    totals.before_gains -= totals.among_free * totals.left_out
    totals.work += totals.free * totals.free // _CELLS_PER_WORK
    for place in range(totals.free):
        own = tally.terminals[tally.free[place]]
        own.gain = own.base + (-own.credit if totals.left_out else own.credit)
        totals.before_gains += own.credit * totals.left_out


@no_alloc_helper
def improve_split(matrix: PairMatrix, tally: Tally, distance: Ints, threshold: float) -> None:
    """One subgradient step, which takes credit from the terminals that the bound would take.

    Those are the ones whose key and distance add up to at most the threshold.
    """
    totals = tally.totals[0]
    step = _SHARE_STEP if totals.left_out else -_SHARE_STEP
    for place in range(totals.free):
        node = tally.free[place]
        own = tally.terminals[node]
        own.picked = (own.key + distance[node] > threshold) == totals.left_out
        slope = (totals.side - 1) * own.picked
        for earlier in range(place):
            other = tally.free[earlier]
            partner = tally.terminals[other]
            pairs, share = matrix.counts[node, other], matrix.share[node, other]
            ahead = own.picked - partner.picked
            held = partner.picked + ahead * (1 - share if totals.left_out else share)
            held *= (pairs > 0) & (pairs >= own.level + partner.level)
            slope -= held
            partner.slope -= held
            share = min(max(share + step * ahead, 0.0), 1.0)
            matrix.share[node, other], matrix.share[other, node] = share, 1 - share
        own.slope = slope
    for place in range(totals.free):
        own = tally.terminals[tally.free[place]]
        height = own.height - _LEVEL_STEP * (own.slope / totals.side - _LIFT)
        own.height = min(max(height, 0.0), 1.0)
    totals.work += totals.free * totals.free // _CELLS_PER_WORK


@no_alloc_helper
def _fix_by_gains(tally: Tally, decisions: Decisions, k: int) -> bool:
    """False if the tree must leave more pairs than the others can serve."""
    totals = tally.totals[0]
    for place in range(totals.free):
        terminal = tally.terminals[tally.free[place]]
        terminal.key = -terminal.gain
    total, last, following = select(tally)
    totals.mean_gain = -total / max(totals.wanted, 1)
    totals.least_rest = max(totals.least_rest, float(k - math.floor(totals.before_gains - total)))
    if totals.least_rest > totals.most_rest:
        return False
    spare = totals.before_gains - total + totals.most_rest - k
    _fix_by_keys(tally, decisions, last, following, spare)
    return True


@no_alloc_helper
def _fix_by_losses(tally: Tally, decisions: Decisions, losable: float) -> bool:
    """False if more than `losable` pairs must end between this tree and the other terminals."""
    for place in range(tally.totals[0].free):
        terminal = tally.terminals[tally.free[place]]
        terminal.key = terminal.loss
    total, last, following = select(tally)
    if total <= losable:
        _fix_by_keys(tally, decisions, last, following, losable - total)
    return total <= losable


@no_alloc_helper
def _fix_by_keys(
    tally: Tally, decisions: Decisions, last: float, following: float, slack: float
) -> None:
    """Decide each terminal whose swap would add more than `slack` to the sum that was selected."""
    for place in range(tally.totals[0].free):
        node = ZERO + tally.free[place]
        key, chosen = tally.terminals[node].key, place < tally.totals[0].wanted
        if (following - key if chosen else key - last) > slack:
            fix(decisions, node, IN if chosen else OUT)


@no_alloc_helper
def _add_up_tolls(tally: Tally, mark: Marks) -> None:
    """The terminals with the largest gains must be at the front of `free`."""
    totals = tally.totals[0]
    totals.free_tolls = totals.out_tolls = totals.mean_toll = 0.0
    for node in range(len(tally.free)):
        totals.free_tolls += tally.terminals[node].toll * (mark[node] == FREE)
        totals.out_tolls += tally.terminals[node].toll * (mark[node] == OUT)
    for place in range(totals.wanted):
        totals.mean_toll += tally.terminals[tally.free[place]].toll / totals.wanted
