"""The bound on a whole forest, from one tree's dual ascent and a price for each pair."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Floats, Ints
from ...core.compiled import no_alloc_helper
from .decisions import Records
from .pair_counts import Tally, select

_ROUNDING = 1e-12  # of the terms' sizes: more than floats lose in a sum over all terminals
_TANGENTS = 7


class Floors(NamedTuple):
    """Steps, which rise from 0: `pairs[i]` or more pairs cost at least `costs[i]`."""

    pairs: Floats
    costs: Floats

    def at(self, pairs: ArrayLike) -> Floats:
        return self.costs[np.searchsorted(self.pairs, np.atleast_1d(pairs), "right") - 1]


@no_alloc_helper
def best_price(
    tally: Tally, paid: Ints, floors: Floors, goal: Records, start: float, enough: float
) -> float:
    """Nearly maximise `priced_bound`, which is concave, by intersecting its tangents."""
    low = low_value = low_slope = high = high_value = high_slope = -1.0
    price, best, best_value = start, start, -math.inf
    for _ in range(_TANGENTS):
        value, slope = priced_bound(tally, paid, floors, goal, price)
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
def priced_bound(
    tally: Tally, paid: Ints, floors: Floors, goal: Records, price: float
) -> tuple[float, float]:
    """What the free terminals and the other trees cost at least, and its slope in `price`.

    The need for k pairs is lifted: instead each one that is missing costs `price`, and each one
    too many earns it. The tree then takes the terminals that pay least, with tolls, for their gain.
    """
    sums = tally.sums[0]
    for place in range(sums.free):
        node = tally.free[place]
        tally.key[node] = paid[node] + tally.toll[node] - price * tally.gain[node]
    chosen = select(tally)[0]
    rate = (goal.limit + goal.tolls) / goal.k
    rest, rest_pairs = _other_trees(floors, sums, rate, price)
    missing = goal.k - sums.before_gains - rest_pairs
    for place in range(sums.wanted):
        missing -= tally.gain[tally.free[place]]
    value = chosen - sums.free_tolls + rest + price * (goal.k - sums.before_gains)
    error = _ROUNDING * (abs(value) + goal.limit + goal.tolls + price * (goal.k + goal.pairs))
    return value - error, missing


@no_alloc_helper
def _other_trees(floors: Floors, sums: Records, rate: float, price: float) -> tuple[float, float]:
    """The least that the other trees are charged, less `price` for each pair; and for how many.

    They are charged their floor, or `rate` for each pair less the tolls of the terminals outside
    the first tree. The caller takes off the tolls of the free ones.
    """
    least, at, high = math.inf, 0.0, sums.most_rest
    for step in range(len(floors.pairs) - 1, -1, -1):
        low = max(floors.pairs[step], sums.least_rest)
        if low <= high:
            floor = floors.costs[step]
            pairs = high if price >= rate else min(max((floor + sums.out_tolls) / rate, low), high)
            value = max(floor, rate * pairs - sums.out_tolls) - price * pairs
            if value < least:
                least, at = value, pairs
            high = low - 1
            if high < sums.least_rest:
                break
    return least, at
