"""Weights as whole numbers, so that rounding can weaken a proof but never falsify it.

`PossibleCosts` knows which costs a forest can have, and so what a bound really proves. `Scale`
turns weights into whole numbers of *ticks*, in which the dual ascents add without rounding.
"""

import math
import sys
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.tolerance import LARGEST_EXACT

# How far a weight such as 0.3, or a sum of such weights, may be from a multiple of their unit.
# Twice this is within the margin of `tolerance.meets`.
_UNIT_ERROR = 4e-15
_MOST_INEXACT_UNITS = 2.0**44  # in a cost: beyond this, that error is a good part of one unit
_MOST_PARTS = 10**6  # into which the lightest weight is divided in search of a unit
_MOST_MULTIPLE = 1e11  # past it, rounding error would make any weight look like a multiple

_INTEGER_BITS, _FLOAT_BITS = 60, 50  # a few such numbers add up exactly in an int64; in a float
_HEADROOM_BITS = 14  # that `Scale.around` leaves above its reference
MOST_FLOAT_TICKS = 2.0**_FLOAT_BITS
SAFETY = 1 - 1e-9  # far more than rounding can add to sums and quotients of positive numbers


def common_unit(weights: Floats) -> float | None:
    """The largest number of which every weight is a whole multiple, up to rounding error.

    None if there is none, or if no weight is positive.
    """
    values = np.unique(weights[weights > 0])
    if not len(values):
        return None
    if values[-1] <= LARGEST_EXACT and (values == np.rint(values)).all():
        return float(np.gcd.reduce(values.astype(np.int64)))
    parts = 1
    while parts <= _MOST_PARTS and float(values[-1]) / float(values[0]) * parts <= _MOST_MULTIPLE:
        multiples = values / values[0] * parts
        broken = multiples[np.abs(multiples - np.rint(multiples)) > 1e-15 * multiples]
        if not len(broken):
            return float(values[0] / parts) or None
        parts *= max(2, Fraction(float(broken[0])).limit_denominator(_MOST_PARTS).denominator)
    return None


def round_up(bound: float, unit: float | None, error: float = 0.0) -> float:
    """The least multiple of `unit` that a bound with this relative error proves."""
    multiple = bound / unit * (1 - error) if unit else math.inf
    return math.ceil(multiple) * unit if unit and math.isfinite(multiple) else bound


class PossibleCosts:
    """The costs that sums of these weights can have: the multiples of `unit`, unless that is 0.

    Up to `exact_up_to` no sum is rounded, so costs one unit apart are always told apart. For whole
    weights that is at least 2^53.
    """

    def __init__(self, weights: Floats) -> None:
        values = np.unique(weights)
        self.unit, self.exact_up_to = common_unit(values) or 0.0, 0.0
        self._divides = bool(self.unit) and not np.fmod(values, self.unit).any()
        if self._divides:
            numerator, denominator = self.unit.as_integer_ratio()
            lowest_bit = (numerator & -numerator) / denominator
            self.exact_up_to = min(lowest_bit * LARGEST_EXACT, sys.float_info.max)
        elif self.unit < sys.float_info.min:
            self.unit = 0.0  # a subnormal quotient has too few digits

    def round_up(self, bound: float) -> float:
        """The least possible cost that is not below the bound.

        A bound that passes a possible cost by a few last digits is taken to mean that cost.
        """
        rounded = round_up(bound, self.unit, _UNIT_ERROR)
        if 0 < bound <= self.exact_up_to:
            return max(rounded, bound // self.unit * self.unit)
        return max(bound, rounded if self._divides else rounded * (1 - _UNIT_ERROR))

    def below(self, cost: float) -> float:
        """A limit that is less than this possible cost, and that every cheaper one stays within.

        Where floats have room for it, it leaves the cheaper ones a few last digits to spare.
        """
        if 0 < cost <= self.exact_up_to:
            spare = min(cost * _UNIT_ERROR, self.unit / 2)
            return min(cost - self.unit + spare, math.nextafter(cost, 0))
        return min(cost * (1 - 2 * _UNIT_ERROR), cost * (1 + _UNIT_ERROR) - self.unit)


@dataclass(frozen=True)
class Scale:
    """Lengths as whole numbers of ticks. A tick is 2^`exponent`, times `unit` if there is one.

    Multiples of the unit lose nothing. Without a unit, weights are rounded down. Either way, what
    no forest achieves in ticks, none achieves at all.
    """

    exponent: int
    bits: int  # longer lengths are cut off at 2^bits ticks
    unit: float = 0.0
    error: float = 0.0  # how far a cost may be from a multiple of the unit, as a share of the cost

    @classmethod
    def up_to(cls, limit: float, weights: Floats) -> "Scale":
        """The finest scale on which forests of cost up to `limit` add up in 64-bit integers."""
        costs = PossibleCosts(weights[weights <= 2 * limit])  # heavier ones are cut off
        is_exact = limit <= costs.exact_up_to
        unit = costs.unit if is_exact or limit < _MOST_INEXACT_UNITS * costs.unit else 0.0
        exponent = math.frexp(max(limit / unit, 1) if unit else limit)[1] - _INTEGER_BITS
        return cls(exponent, _INTEGER_BITS, unit, 0.0 if is_exact else _UNIT_ERROR)

    @classmethod
    def around(cls, reference: float) -> "Scale":
        """A scale on which lengths like this one, and far longer ones, add up exactly as floats."""
        return cls(math.frexp(reference)[1] + _HEADROOM_BITS - _FLOAT_BITS, _FLOAT_BITS)

    @property
    def step(self) -> int:
        """Two forests that differ in ticks differ by at least so many."""
        return 1 << -self.exponent if self.unit else 1

    def ticks(self, weights: Floats | float) -> Floats:
        """Whole numbers, as floats. If the scale has a unit, the weights must be its multiples."""
        with np.errstate(over="ignore"):
            exact = np.rint(np.divide(weights, self.unit)) if self.unit else weights
        return np.floor(self._shifted(exact))

    def integer_ticks(self, weights: Floats) -> Ints:
        return self.ticks(weights).astype(np.int64)

    def at_least(self, bounds: Floats) -> Floats:
        """The ticks, not whole, that forests weigh at least if they cost at least the bounds."""
        with np.errstate(over="ignore"):
            return self._shifted(bounds / (self.unit or 1.0)) * SAFETY

    def at_most(self, cost: float) -> int:
        """The most ticks that a forest weighs if it costs at most `cost`."""
        if self.unit:
            return int(cost * (1 + self.error) // self.unit) * self.step
        return math.floor(math.ldexp(cost, -self.exponent))

    def above(self, ticks: int) -> float:
        """The least that a forest costs if it weighs more than so many ticks."""
        if ticks < 0:
            return 0.0
        if self.unit:
            return (ticks // self.step + 1) * self.unit
        cost = math.ldexp(ticks, self.exponent)
        return cost if math.ldexp(cost, -self.exponent) > ticks else math.nextafter(cost, math.inf)

    def bound(self, ticks: float) -> float:
        """The cost that a bound in ticks proves, if it was computed with rounding errors."""
        if ticks <= 0:
            return 0.0
        # Underflow may round up, but never past the optimum, which is itself a float.
        return max(math.ldexp(ticks * SAFETY, self.exponent) * (self.unit or 1.0), math.ulp(0.0))

    def _shifted(self, lengths: Floats | float) -> Floats:
        with np.errstate(over="ignore", under="ignore"):
            shifted: Floats = np.minimum(np.ldexp(lengths, -self.exponent), 2.0**self.bits)
        return shifted
