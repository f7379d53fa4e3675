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

# The tuned split counts the terminals left out only if they are so many fewer than those taken,
# because the price that a node of the search inherits suits the side that its parent counted.
_SIDE_MARGIN = 8
_SHARE_STEP = 1 / 8  # a power of 2, like `_LEVELS`: counts of pairs are compared with no margin
_LEVEL_STEP, _LEVELS = 1 / 32, 16
_LEAST_SLOPE = 1 / 32  # on which a level falls; high levels make up for poor shares in dense sets
_CELLS_PER_WORK, _WORK_PER_TERMINAL = 3, 4


class Tally(NamedTuple):
    """The gains at one node of the search."""

    free: Indices  # the free terminals, in the first `free_count` places
    terminals: Records
    totals: Records  # one record

    @staticmethod
    def new(count: int) -> "Tally":
        terminals = records(
            count,
            gain=float,
            base=float,  # its gain before the tuned split's credit
            loss=float,  # how many more pairs have just one end in the tree if it is taken
            toll=float,  # see tolls.py
            key=float,  # what `select` goes by
            level=float,
            position=float,  # where its level lies in its range, from 0 to 1
            credit=float,  # what the tuned split gives it
            picked=float,  # 1 if the bound has put it on the side that the split counts, else 0
            slope=float,  # of that side's credit, in its level
            counted_as=int,  # the mark under which `pairs_with` has its pairs
        )
        terminals.position, terminals.counted_as = 1.0, FREE
        totals = records(
            1,
            free_count=int,
            wanted=int,  # how many of the free terminals the tree must take
            left_out=bool,  # whether the split counts the terminals left out, not those taken
            side=int,  # how many it counts
            uneven=bool,  # whether counts between free terminals differ; else halves are exact
            among_free=float,  # their pairs
            inside=float,  # the pairs among the terminals that are in
            before_gains=float,  # the constant that the gains are added to
            mean_gain=float,  # of the `wanted` largest
            mean_toll=float,  # of those terminals
            free_tolls=float,
            out_tolls=float,
            least_rest=float,  # the range of the pairs that are left to the other trees
            most_rest=float,
            key_sum=float,  # of the `wanted` least keys, as `select` has found them
            last_key=float,  # the largest of them
            next_key=float,  # the least of the others
            work=int,
        )
        return Tally(np.zeros(count, np.uint32), terminals, totals)


class PairMatrix(NamedTuple):
    """The pairs between the terminals, and what the search keeps of them from node to node."""

    counts: Ints
    # Terminal v's partners with several pairs are `repeated[starts[v]:starts[v + 1]]`, most first.
    starts: Indices
    repeated: Indices
    share: Floats  # of each count: what the row's terminal is credited, before levels
    pairs_with: Ints  # by mark and terminal: its pairs with the terminals that have this mark

    @staticmethod
    def of(counts: Ints) -> "PairMatrix":
        rows, columns = np.nonzero(counts > 1)
        repeated = columns[np.lexsort((-counts[rows, columns], rows))].astype(np.uint32)
        starts = np.searchsorted(rows, np.arange(len(counts) + 1)).astype(np.uint32)
        pairs_with = np.zeros((TAKEN + 1, len(counts)), np.int64)
        pairs_with[FREE] = counts.sum(axis=1)
        return PairMatrix(counts, starts, repeated, np.full(counts.shape, 0.5), pairs_with)


@no_alloc_helper
def count_pairs(matrix: PairMatrix, tally: Tally, decisions: Decisions, goal: Records) -> bool:
    """Fill the tally, and decide what the counts force. False if the forest cannot reach k."""
    totals, top = tally.totals[0], decisions.top[0]
    while True:
        height = top.height  # once it changes, the gains are out of date
        if not _list_free(tally, decisions, goal.tree_size):
            return False
        outside, lost = _count_decided(matrix, tally, decisions.mark)
        _split_plainly(matrix, tally, decisions.mark)
        missing = max(goal.k - max(totals.inside, 1.0), 0.0)  # every tree serves a pair
        totals.least_rest = goal.least_rest
        totals.most_rest = min(min(goal.most_rest, missing), outside)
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
def select(tally: Tally) -> None:
    """Move the terminals with the `wanted` least keys to the front of `free`."""
    free, terminals, totals = tally.free, tally.terminals, tally.totals[0]
    low, high = 0, totals.free_count - 1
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
    for place in range(totals.free_count):
        key = terminals[free[place]].key
        if place < totals.wanted:
            total, last = total + key, max(last, key)
        else:
            following = min(following, key)
    totals.key_sum, totals.last_key, totals.next_key = total, last, following
    totals.work += _WORK_PER_TERMINAL * totals.free_count


@no_alloc_helper
def _list_free(tally: Tally, decisions: Decisions, size: int) -> bool:
    """False if the tree cannot have `size` terminals. Decides all if only one way is left."""
    totals = tally.totals[0]
    totals.free_count, totals.wanted = 0, size
    for node in range(len(tally.terminals)):
        totals.wanted -= decisions.mark[node] == IN
        if decisions.mark[node] == FREE:
            tally.free[totals.free_count] = node
            totals.free_count += 1
    if totals.wanted == 0 or totals.wanted == totals.free_count:
        for place in range(totals.free_count):
            fix(decisions, ZERO + tally.free[place], IN if totals.wanted else OUT)
        totals.free_count = totals.wanted = 0
    totals.left_out = 2 * totals.wanted > totals.free_count + _SIDE_MARGIN
    totals.side = totals.free_count - totals.wanted if totals.left_out else totals.wanted
    return bool(0 <= totals.wanted <= totals.free_count)


@no_alloc_helper
def _count_decided(matrix: PairMatrix, tally: Tally, mark: Marks) -> tuple[float, float]:
    """Bring `pairs_with` up to date. Returns the pairs with no end in, and those with just one."""
    pairs_with, totals, count = matrix.pairs_with, tally.totals[0], len(tally.terminals)
    for node in range(count):
        terminal = tally.terminals[node]
        if terminal.counted_as != mark[node]:
            old, new = pairs_with[terminal.counted_as], pairs_with[mark[node]]
            pairs = matrix.counts[node]
            for other in range(count):
                old[other] -= pairs[other]
                new[other] += pairs[other]
            terminal.counted_as = mark[node]
            totals.work += count // _CELLS_PER_WORK
    inside = outside = lost = 0
    for node in range(count):
        if mark[node] == IN:
            inside += pairs_with[IN, node]
        elif mark[node] != TAKEN:
            outside += pairs_with[OUT, node] + pairs_with[FREE, node]
            lost += pairs_with[IN, node]
    totals.inside = totals.before_gains = inside / 2
    totals.work += _WORK_PER_TERMINAL * count
    return outside / 2, float(lost)


@no_alloc_helper
def _split_plainly(matrix: PairMatrix, tally: Tally, mark: Marks) -> None:
    """Set the free terminals' gains, losses and levels.

    Rank a terminal's counts with the other free ones, largest first. If it is taken, at least those
    from rank `wanted` on cross to terminals that are left out, and it gains half of the others.
    Its level lies between half of its least count and half of the one at rank `side`.
    """
    totals = tally.totals[0]
    totals.among_free, totals.uneven = 0.0, False
    for place in range(totals.free_count):
        node = tally.free[place]
        to_in, to_free = matrix.pairs_with[IN, node], matrix.pairs_with[FREE, node]
        single, rank = to_free, 0  # its counts of 1, once the larger ones are taken off
        across = least = most = 0
        for entry in range(matrix.starts[node], matrix.starts[node + 1]):
            is_free = mark[matrix.repeated[entry]] == FREE
            count = matrix.counts[node, matrix.repeated[entry]] * is_free
            single, rank = single - count, rank + is_free
            across += count * (rank >= totals.wanted)
            most += count * (rank == totals.side)
            least += count * (rank == totals.free_count - 1)
        across += max(rank + single - max(totals.wanted - 1, rank), 0)  # counts of 1 come next
        most += rank < totals.side <= rank + single
        least += rank < totals.free_count - 1 <= rank + single
        terminal = tally.terminals[node]
        terminal.gain = to_in + (to_free - across) / 2
        terminal.base = to_in + to_free * totals.left_out
        terminal.loss = matrix.pairs_with[OUT, node] + across - to_in
        position = math.ceil(terminal.position * _LEVELS) / _LEVELS
        terminal.level = (least + position * (most - least)) / 2
        totals.among_free += to_free / 2
        totals.uneven |= to_free != least * (totals.free_count - 1)
        totals.work += _WORK_PER_TERMINAL + rank


@no_alloc_helper
def _split_by_levels(matrix: PairMatrix, tally: Tally) -> None:
    """Replace the gains by the tuned split's, which is best for a small side of the free terminals.

    If that is the side left out, the pairs that the tree takes are its terminals' counts, less all
    pairs, plus those left out; and the shares change ends.
    """
    totals = tally.totals[0]
    for place in range(totals.free_count):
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
    totals.work += totals.free_count * totals.free_count // _CELLS_PER_WORK
    for place in range(totals.free_count):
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
    for place in range(totals.free_count):
        node = tally.free[place]
        own = tally.terminals[node]
        own.picked = (own.key + distance[node] > threshold) == totals.left_out
        slope = (totals.side - 1) * own.picked
        for earlier in range(place):
            other = tally.free[earlier]
            partner = tally.terminals[other]
            pairs, share = matrix.counts[node, other], matrix.share[node, other]
            ahead = own.picked - partner.picked
            # `held` is the part of this count's excess that the picked terminals are credited.
            held = partner.picked + ahead * (1 - share if totals.left_out else share)
            held *= (pairs > 0) & (pairs >= own.level + partner.level)
            slope -= held
            partner.slope -= held
            share = min(max(share + step * ahead, 0.0), 1.0)
            matrix.share[node, other], matrix.share[other, node] = share, 1 - share
        own.slope = slope
    for place in range(totals.free_count):
        own = tally.terminals[tally.free[place]]
        position = own.position - _LEVEL_STEP * (own.slope / totals.side - _LEAST_SLOPE)
        own.position = min(max(position, 0.0), 1.0)
    totals.work += totals.free_count * totals.free_count // _CELLS_PER_WORK


@no_alloc_helper
def _fix_by_gains(tally: Tally, decisions: Decisions, k: int) -> bool:
    """False if the tree must leave more pairs than the others can serve."""
    totals = tally.totals[0]
    for place in range(totals.free_count):
        terminal = tally.terminals[tally.free[place]]
        terminal.key = -terminal.gain
    select(tally)
    totals.mean_gain = -totals.key_sum / max(totals.wanted, 1)
    most_pairs = totals.before_gains - totals.key_sum
    totals.least_rest = max(totals.least_rest, float(k - math.floor(most_pairs)))
    if totals.least_rest > totals.most_rest:
        return False
    _fix_by_keys(tally, decisions, most_pairs + totals.most_rest - k)
    return True


@no_alloc_helper
def _fix_by_losses(tally: Tally, decisions: Decisions, losable: float) -> bool:
    """False if more than `losable` more pairs must have just one end in the tree."""
    totals = tally.totals[0]
    for place in range(totals.free_count):
        terminal = tally.terminals[tally.free[place]]
        terminal.key = terminal.loss
    select(tally)
    if totals.key_sum > losable:
        return False
    _fix_by_keys(tally, decisions, losable - totals.key_sum)
    return True


@no_alloc_helper
def _fix_by_keys(tally: Tally, decisions: Decisions, slack: float) -> None:
    """Decide each terminal whose swap would add more than `slack` to the sum that was selected."""
    totals = tally.totals[0]
    for place in range(totals.free_count):
        node = ZERO + tally.free[place]
        key, chosen = tally.terminals[node].key, place < totals.wanted
        if (totals.next_key - key if chosen else key - totals.last_key) > slack:
            fix(decisions, node, IN if chosen else OUT)


@no_alloc_helper
def _add_up_tolls(tally: Tally, mark: Marks) -> None:
    """The terminals with the largest gains must be at the front of `free`."""
    totals = tally.totals[0]
    totals.free_tolls = totals.out_tolls = totals.mean_toll = 0.0
    for node in range(len(tally.terminals)):
        totals.free_tolls += tally.terminals[node].toll * (mark[node] == FREE)
        totals.out_tolls += tally.terminals[node].toll * (mark[node] == OUT)
    for place in range(totals.wanted):
        totals.mean_toll += tally.terminals[tally.free[place]].toll / totals.wanted
