"""Bounds on the pairs that a tree serves, while some terminals are still free."""

import math
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.compiled import no_alloc_helper
from .decisions import FREE, IN, OUT, Decisions, Records, fix, records
from .network import Demands
from .split import Split, credit_excess, improve_split, new_split, set_level

_MUCH_MORE = 8  # terminals taken than left out: a change of side unsettles the inherited price
_CELLS_PER_WORK = 3


class Tally(NamedTuple):
    """The tree serves at most `before_gains` pairs, plus the gains of the terminals it takes."""

    free: Ints  # the free terminals
    gain: Floats  # its pairs into the tree, and its part of those with other free terminals
    base: Floats  # its gain before the split's credit
    loss: Floats  # the pairs that end between two trees if this one takes it, less if it does not
    toll: Floats  # see tolls.py
    key: Floats  # what `select` goes by
    split: Split
    sums: Records  # one record


def new_tally(counts: Ints) -> Tally:
    sums = records(
        1,
        free=int,  # how many terminals are free
        wanted=int,  # how many of them the tree must take
        left_out=bool,  # whether the split counts the free terminals left out, not those taken
        side=int,  # how many it counts
        uneven=bool,  # whether counts between free terminals differ; if not, halves are exact
        among_free=float,  # their pairs
        inside=float,  # the pairs among those that are in
        before_gains=float,
        mean_gain=float,  # of the `wanted` largest
        mean_toll=float,  # of those terminals
        free_tolls=float,
        out_tolls=float,
        least_rest=float,  # the pairs that are left to the other trees
        most_rest=float,
        work=int,
    )
    gain, base, loss, toll, key = np.zeros((5, len(counts)))
    free = np.zeros(len(counts), np.int64)
    return Tally(free, gain, base, loss, toll, key, new_split(counts), sums)


@no_alloc_helper
def select(tally: Tally) -> tuple[float, float, float]:
    """Move the `wanted` least keys to the front of `free`: their sum, their last, and the next."""
    free, key, sums = tally.free, tally.key, tally.sums[0]
    low, high = 0, sums.free - 1
    while low < sums.wanted <= high:
        pivot, left, right = key[free[(low + high) >> 1]], low, high
        while left <= right:
            while key[free[left]] < pivot:
                left += 1
            while key[free[right]] > pivot:
                right -= 1
            if left <= right:
                free[left], free[right] = free[right], free[left]
                left, right = left + 1, right - 1
        if sums.wanted <= right:
            high = right
        else:
            low = left
    total, last, following = 0.0, -math.inf, math.inf
    for place in range(sums.wanted):
        total, last = total + key[free[place]], max(last, key[free[place]])
    for place in range(sums.wanted, sums.free):
        following = min(following, key[free[place]])
    sums.work += 4 * sums.free
    return total, last, following


@no_alloc_helper
def _fix_by_keys(
    tally: Tally, decisions: Decisions, last: float, following: float, slack: float
) -> None:
    """Decide each terminal whose swap would add more than `slack` to the sum that was selected."""
    for place in range(tally.sums[0].free):
        node = tally.free[place]
        chosen = place < tally.sums[0].wanted
        if (following - tally.key[node] if chosen else tally.key[node] - last) > slack:
            fix(decisions, node, IN if chosen else OUT)


@no_alloc_helper
def count_pairs(demands: Demands, tally: Tally, decisions: Decisions, goal: Records) -> bool:
    """Fill the tally, and decide what the counts force. False if the forest cannot reach k."""
    sums, top = tally.sums[0], decisions.top[0]
    while True:
        height = top.height
        if not _list_free(tally, decisions, goal.terminals):
            return False
        outside, lost = _add_up(demands, tally, decisions)
        sums.least_rest = goal.least_rest
        sums.most_rest = min(goal.most_rest, max(goal.k - max(sums.inside, 1), 0), outside)
        possible = _fix_by_gains(tally, decisions, goal.k)
        if possible and top.height == height and sums.uneven:
            _take_gains_from_split(tally)
            possible = _fix_by_gains(tally, decisions, goal.k)
        _add_up_tolls(tally, decisions)
        if possible and top.height == height and sums.most_rest > 0:
            possible = _fix_by_losses(tally, decisions, goal.pairs - goal.k - lost)
        if not possible:
            return False
        if top.height == height:
            return True


@no_alloc_helper
def _fix_by_gains(tally: Tally, decisions: Decisions, k: int) -> bool:
    """False if the tree must leave more pairs than the others can serve."""
    sums = tally.sums[0]
    for place in range(sums.free):
        tally.key[tally.free[place]] = -tally.gain[tally.free[place]]
    total, last, following = select(tally)
    sums.mean_gain = -total / max(sums.wanted, 1)
    sums.least_rest = max(sums.least_rest, k - math.floor(sums.before_gains - total))
    if sums.least_rest > sums.most_rest:
        return False
    spare = sums.before_gains - total + sums.most_rest - k
    _fix_by_keys(tally, decisions, last, following, spare)
    return True


@no_alloc_helper
def _fix_by_losses(tally: Tally, decisions: Decisions, losable: float) -> bool:
    """False if more than `losable` pairs must end between this tree and the other terminals."""
    for place in range(tally.sums[0].free):
        tally.key[tally.free[place]] = tally.loss[tally.free[place]]
    total, last, following = select(tally)
    if total <= losable:
        _fix_by_keys(tally, decisions, last, following, losable - total)
    return total <= losable


@no_alloc_helper
def _list_free(tally: Tally, decisions: Decisions, size: int) -> bool:
    """False if the tree cannot have `size` terminals. Decides all if only one way is left."""
    sums = tally.sums[0]
    sums.free, sums.wanted = 0, size
    for node in range(len(tally.free)):
        sums.wanted -= decisions.mark[node] == IN
        if decisions.mark[node] == FREE:
            tally.free[sums.free] = node
            sums.free += 1
    if sums.wanted in (0, sums.free):
        for place in range(sums.free):
            fix(decisions, tally.free[place], IN if sums.wanted else OUT)
        sums.free = sums.wanted = 0
    sums.left_out, sums.uneven = 2 * sums.wanted > sums.free + _MUCH_MORE, False
    sums.side = sums.free - sums.wanted if sums.left_out else sums.wanted
    return bool(0 <= sums.wanted <= sums.free)


@no_alloc_helper
def _add_up(demands: Demands, tally: Tally, decisions: Decisions) -> tuple[float, float]:
    """Set gains and losses. Returns the pairs with no end in, and those lost if none is added.

    A free terminal that is taken has at least its smallest counts across the cut, and gains half
    of the others.
    """
    mark, sums = decisions.mark, tally.sums[0]
    inside = outside = lost = among_free = 0
    for node in range(len(tally.free)):
        if mark[node] > OUT:
            continue
        to_in = to_out = to_free = across = passed = least = most = 0
        for entry in range(demands.starts[node], demands.starts[node + 1]):
            other, count = mark[demands.partners[entry]], demands.counts[entry]
            free_count = count * (other == FREE)
            to_in += count * (other == IN)
            to_out += count * (other == OUT)
            to_free += free_count
            passed += other == FREE
            across += free_count * (passed >= sums.wanted)
            most += free_count * (passed == sums.side)
            least += free_count * (passed == sums.free - 1)
        if mark[node] == IN:
            inside += to_in
        else:
            outside, lost = outside + to_out + to_free, lost + to_in
        if mark[node] == FREE:
            among_free += to_free
            tally.gain[node] = to_in + (to_free - across) / 2
            tally.base[node] = to_in + to_free * sums.left_out
            tally.loss[node] = to_out + across - to_in
            set_level(tally.split, node, least, most, sums.side)
            sums.uneven |= to_free != least * (sums.free - 1)
    sums.inside = sums.before_gains = inside / 2
    sums.among_free = among_free / 2
    sums.work += len(demands.partners) // 2
    return outside / 2, float(lost)


@no_alloc_helper
def _take_gains_from_split(tally: Tally) -> None:
    """It bounds the pairs on one side of the free terminals, best on a small one.

    If that is the side left out, the pairs that the tree takes are its terminals' counts, less all
    pairs, plus those left out.
    """
    sums, split = tally.sums[0], tally.split
    credit_excess(split, tally.free, sums.free, sums.left_out)
    sums.before_gains -= sums.among_free * sums.left_out
    sums.work += sums.free**2 // _CELLS_PER_WORK
    for place in range(sums.free):
        node = tally.free[place]
        credit = split.credit[node]
        tally.gain[node] = tally.base[node] + (-credit if sums.left_out else credit)
        sums.before_gains += credit * sums.left_out


@no_alloc_helper
def _add_up_tolls(tally: Tally, decisions: Decisions) -> None:
    """The terminals with the largest gains must be at the front of `free`."""
    sums = tally.sums[0]
    sums.free_tolls = sums.out_tolls = sums.mean_toll = 0.0
    for node in range(len(tally.free)):
        sums.free_tolls += tally.toll[node] * (decisions.mark[node] == FREE)
        sums.out_tolls += tally.toll[node] * (decisions.mark[node] == OUT)
    for place in range(sums.wanted):
        sums.mean_toll += tally.toll[tally.free[place]] / sums.wanted


@no_alloc_helper
def shift_credit(tally: Tally, distance: Floats, threshold: float) -> None:
    """Away from the terminals whose key and distance add up to at most the threshold."""
    sums, split = tally.sums[0], tally.split
    if sums.uneven:
        for place in range(sums.free):
            node = tally.free[place]
            split.member[node] = (tally.key[node] + distance[node] > threshold) == sums.left_out
        improve_split(split, tally.free, sums.free, sums.left_out, sums.side)
        sums.work += sums.free**2 // _CELLS_PER_WORK
