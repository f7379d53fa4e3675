"""How the pairs between two free terminals are credited to their ends.

In a set of r free terminals, each is credited its level r - 1 times, and its part of what each of
its counts has beyond both ends' levels. That covers the set's pairs for any levels and parts.
Subgradient steps move the credit to the terminals that the bound leaves out, and carry over from
visit to visit.

Every credit is a multiple of 1/32, so their sums are exact.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.compiled import no_alloc_helper

_SHARE_STEP = 1 / 8  # a power of 2, like `_LEVELS`: counts of pairs are compared with no margin
_LEVEL_STEP, _LEVELS = 1 / 32, 16
_LIFT = 1 / 32  # a level falls only on a steeper slope, as it shields dense sets from poor shares


class Split(NamedTuple):
    counts: Ints
    share: Floats  # of each count: what the row's terminal gains, before levels
    height: Floats  # by terminal: where its level lies in its range, from 0 to 1
    level: Floats
    credit: Floats
    member: Floats  # 1 for the terminals of the set that the bound picked, else 0
    slope: Floats  # of that set's credit, in each level


def new_split(counts: Ints) -> Split:
    level, credit, member, slope = np.zeros((4, len(counts)))
    even, full = np.full(counts.shape, 0.5), np.ones(len(counts))
    return Split(counts, even, full, level, credit, member, slope)


@no_alloc_helper
def set_level(split: Split, node: int, least: int, most: int, size: int) -> None:
    """Put it between half of two counts, and start the credit for a set of `size`."""
    height = math.ceil(split.height[node] * _LEVELS) / _LEVELS
    split.level[node] = (least + height * (most - least)) / 2
    split.credit[node] = (size - 1) * split.level[node]


@no_alloc_helper
def credit_excess(split: Split, free: Ints, count: int, left_out: bool) -> None:
    """Add what lies beyond the levels. In a set that is `left_out`, the shares change ends."""
    for place in range(count):
        node, credit = free[place], 0.0
        for earlier in range(place):
            other = free[earlier]
            pairs, share = split.counts[node, other], split.share[node, other]
            excess = max(pairs - split.level[node] - split.level[other], 0.0)
            part = pairs * (1 - share if left_out else share) - split.level[node]
            part = min(max(part, 0.0), excess)
            credit += part
            split.credit[other] += excess - part
        split.credit[node] += credit


@no_alloc_helper
def improve_split(split: Split, free: Ints, count: int, left_out: bool, size: int) -> None:
    """One subgradient step that lowers the credit of the members."""
    member, step = split.member, _SHARE_STEP if left_out else -_SHARE_STEP
    for place in range(count):
        node = free[place]
        slope = (size - 1) * member[node]
        for earlier in range(place):
            other = free[earlier]
            pairs, share = split.counts[node, other], split.share[node, other]
            ahead = member[node] - member[other]
            held = member[other] + ahead * (1 - share if left_out else share)
            held *= (pairs > 0) & (pairs >= split.level[node] + split.level[other])
            slope -= held
            split.slope[other] -= held
            share = min(max(share + step * ahead, 0.0), 1.0)
            split.share[node, other], split.share[other, node] = share, 1 - share
        split.slope[node] = slope
    for place in range(count):
        node = free[place]
        height = split.height[node] - _LEVEL_STEP * (split.slope[node] / size - _LIFT)
        split.height[node] = min(max(height, 0.0), 1.0)
