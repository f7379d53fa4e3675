"""How values are written. Formats are fixed, so that a table rebuilds byte for byte."""

import math
from collections.abc import Callable
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP, Context, Decimal
from typing import Any

import numpy as np
import pandas as pd

from kforest.core.tolerance import LARGEST_EXACT

from ..console import number

Format = Callable[[Any], str]

# The digits that are trusted: in the later ones, one machine's logarithms differ from another's.
# A bound keeps as many as it can, because dropping one may move it inwards.
_DIGITS = {ROUND_HALF_UP: 11, ROUND_FLOOR: 14, ROUND_CEILING: 14}
_WIDE = Context(prec=400)


def reproducible(value: float) -> float:
    """Without the digits that differ between machines."""
    return float(_trusted(value))


def text(value: Any) -> str:
    """A name, or a parameter's value as a config would spell it."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if pd.isna(value) is True:
        return ""
    return number(value, 12) if isinstance(value, float) else str(value)


def fixed(places: int, rounding: str = ROUND_HALF_UP) -> Format:
    step = Decimal(1).scaleb(-places)
    return _finite(lambda value: f"{_trusted(value, rounding).quantize(step, rounding, _WIDE):zf}")


def significant(digits: int) -> Format:
    def write(value: float) -> str:
        rounded = Context(digits, ROUND_HALF_UP).create_decimal(_trusted(value))
        if not rounded:
            return "0"
        if not -4 <= rounded.adjusted() < 9:
            return f"{float(rounded):.{digits - 1}e}"
        return f"{rounded:.{max(0, digits - 1 - rounded.adjusted())}f}"

    return _finite(write)


def ratio(value: Any) -> str:
    """A pair of bounds is written as the range between them."""
    if not isinstance(value, tuple):
        return _nearest(value)
    low, high = at_least(value[0]), at_most(value[1])
    return f"{low}–{high}" if low and high else ""


def percent(value: Any) -> str:
    """Only all is 100.0, and only none is 0.0."""
    if not pd.isna(value) and 0 < reproducible(value) < 100:
        value = min(max(value, 0.1), 99.9)
    return fixed(1)(value)


def _mean_cost(value: float) -> str:
    whole = reproducible(value).is_integer() or value >= 1e4
    return count(value) if whole else significant(4)(value)


def _rounded(digits: int, rounded: Callable[[float], float]) -> Format:
    """At most this many digits, but a whole number keeps all of its own."""
    return _finite(lambda value: number(value if _is_whole(value) else rounded(value), digits))


def _is_whole(value: float) -> bool:
    return abs(value) <= LARGEST_EXACT and value.is_integer()


def _rounded_down(value: float) -> float:
    return float(Context(10, ROUND_FLOOR).create_decimal(_trusted(value, ROUND_FLOOR)))


def _trusted(value: float, rounding: str = ROUND_HALF_UP) -> Decimal:
    return Decimal(f"{value:.{_DIGITS[rounding]}g}")


def _finite(write: Callable[[float], str]) -> Format:
    def written(value: Any) -> str:
        if pd.isna(value):
            return ""
        return write(float(value)) if math.isfinite(value) else str(float(value))

    return written


_nearest, at_least, at_most = fixed(3), fixed(3, ROUND_FLOOR), fixed(3, ROUND_CEILING)
cost, lower_bound = _rounded(10, reproducible), _rounded(10, _rounded_down)
count = _finite(lambda value: f"{value:.0f}")
exact, plotted = _finite(number), _rounded(7, reproducible)
mean_cost = _finite(_mean_cost)
rough = significant(3)
p_value = significant(2)
