"""How costs and bounds are compared.

Sums of real weights depend on their order, so they get a relative margin. Sums of whole weights
are exact, so no margin ever hides a difference of one.
"""

import numpy as np

from .errors import InvalidSolutionError

LARGEST_EXACT = 2**53  # a float holds every whole number up to this one

_ROUNDING = 1e-14  # what adding the same weights in another order can change
_DISAGREEMENT = 1e-9


def meets(lower_bound: float, cost: float) -> bool:
    """Whether the bound proves the cost optimal. Arrays are compared by element."""
    return (lower_bound >= cost * (1 - _ROUNDING)) > _is_a_unit_above(cost, lower_bound)


def exceeds(value: float, limit: float) -> bool:
    """Whether `value` is above `limit` by more than floating point can explain."""
    return (value > limit + abs(limit) * _DISAGREEMENT) | _is_a_unit_above(value, limit)


def require_bound_within(cost: float, lower_bound: float) -> None:
    """A bound above a checked cost is a fault, and must not pass as a proof."""
    if exceeds(lower_bound, cost):
        raise InvalidSolutionError(f"lower bound {lower_bound} is above the cost {cost}")


def _is_a_unit_above(high: float, low: float) -> bool:
    """Either being whole will do: a bound on whole costs need not be whole itself."""
    with np.errstate(invalid="ignore"):  # infinity has no remainder
        whole = (high % 1 == 0) | (low % 1 == 0)
        return whole & (high - low >= 1) & (high <= LARGEST_EXACT)
