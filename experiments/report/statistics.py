"""The statistics of a report. Each gives the same digits on every machine and in any row order."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kforest.core.arrays import Bools, Floats, Ints

# Where ratios have an exponential tail, an interval over 5 graphs misses the true mean in 8.4% of
# samples, one over 8 in 6.9%, and one over 10 in 5.5%.
FEWEST_FOR_INTERVAL = 10
# A solver that is optimal on most graphs shows its mean only in the few others.
FEWEST_UNLIKE = 5
MOST_FOR_EXACT_TEST = 50
_LOG_PLACES = 11  # logarithms that agree in these decimals are of equal ratios
_ROUNDING = 1e-24  # a sum of squares below this is noise
_LARGEST_LOG = 1e6  # stands for an infinite one, where only its rank matters


class PowerLaw(NamedTuple):
    """y = factor * x ** exponent."""

    exponent: float
    standard_error: float  # of the exponent
    factor: float
    margin: float  # half the width of the exponent's 95% interval, or NaN if none can be trusted


def quotient(cost: Floats, reference: Floats) -> Floats:
    """cost / reference, where 0/0 is 1 and any other cost over 0 is infinite."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where((cost == 0) & (reference == 0), 1.0, cost / reference)


def mean(values: Floats | Bools) -> float:
    return math.fsum(values.tolist()) / len(values) if len(values) else math.nan


def geometric_mean(values: Floats) -> float:
    """Infinite if any value is, and NaN of no values."""
    with np.errstate(divide="ignore"):
        return math.exp(mean(np.log(values)))


def maximum(values: Floats) -> float:
    return float(values.max()) if len(values) else math.nan


def quantile(values: Floats, share: float) -> float:
    """Interpolated linearly like numpy's, which turns infinite values into NaN."""
    if not len(values):
        return math.nan
    ordered, position = np.sort(values), share * (len(values) - 1)
    low, high = float(ordered[math.floor(position)]), float(ordered[math.ceil(position)])
    return low if low == high else low + (high - low) * (position % 1)


def mean_interval(values: Floats, graphs: Ints) -> tuple[float, float]:
    """A 95% interval for the geometric mean, or NaNs where none can be trusted.

    Student's, on logarithms, with the jackknife's error over whole graphs, and widened on the
    side of a long tail. A percentile bootstrap is too narrow for the few graphs of most sweeps.
    """
    usable = len(set(graphs)) >= FEWEST_FOR_INTERVAL and (np.isfinite(values) & (values > 0)).all()
    if not usable or _are_too_alike(by_graph(np.log(values), graphs)):
        return math.nan, math.nan
    _, graph, sizes = np.unique(graphs, return_inverse=True, return_counts=True)
    centre = mean(np.log(values))
    shifts = np.bincount(graph, np.log(values) - centre) / (len(values) - sizes)
    spread = math.fsum(shifts**2)
    error = math.sqrt(spread * (len(sizes) - 1) / len(sizes))
    # A graph with most of the instances leaves fewer degrees of freedom (Kish's effective count).
    effective = len(values) ** 2 / int((sizes**2).sum())
    t = _student(max(effective - 1, 1))
    skew = math.fsum(shifts**3) / spread**1.5 if spread > _ROUNDING else 0.0
    below, above = (_widened(t, sign * skew) * error for sign in (1, -1))
    with np.errstate(over="ignore"):
        return math.exp(centre - below), float(np.exp(centre + above))


def _are_too_alike(logs: Floats) -> bool:
    """Whether one value recurs, and too few differ from it to tell how the others are spread."""
    commonest = np.unique(np.round(logs, _LOG_PLACES), return_counts=True)[1].max()
    return bool(commonest > 1 and len(logs) - commonest < FEWEST_UNLIKE)


def _widened(t: float, skew: float) -> float:
    """Hall's (1992) correction of a quantile for the mean's skew, which runs wild past 2 t."""
    root = float(np.cbrt(1 + skew * (t - skew / 6)))
    corrected = 3 * (t - skew / 6) / (root**2 + root + 1)  # 3 (root - 1) / skew, also at skew = 0
    return min(max(t, corrected), 2 * t)


def by_graph(logs: Floats, graphs: Ints) -> Floats:
    """Each graph's mean. Its instances are not independent, so together they are one vote."""
    _, graph, sizes = np.unique(graphs, return_inverse=True, return_counts=True)
    return np.asarray(np.bincount(graph, np.clip(logs, -_LARGEST_LOG, _LARGEST_LOG)) / sizes)


def wilcoxon(differences: Floats) -> float:
    """The two-sided p-value of the signed-rank test. Zeros are dropped, as Wilcoxon did."""
    # Rounding lets equal ratios share a rank, and only the order of the magnitudes matters.
    rounded = np.round(np.clip(differences, -_LARGEST_LOG, _LARGEST_LOG), _LOG_PLACES)
    signed = rounded[rounded != 0]
    if len(signed) <= MOST_FOR_EXACT_TEST:
        return _exact_signed_rank(signed)
    from scipy import stats  # slow to import, and small sweeps do not need it

    return float(stats.wilcoxon(signed, method="asymptotic", correction=True).pvalue)


def leans_negative(differences: Floats) -> bool:
    """The side that the signed-rank test favours, which need not be the side of the mean."""
    signed = differences[differences != 0]
    return bool(np.sign(signed) @ _doubled_ranks(signed) < 0)


def _doubled_ranks(signed: Floats) -> Ints:
    """Whole numbers, even where ties share a rank."""
    _, level, count = np.unique(np.abs(signed), return_inverse=True, return_counts=True)
    return np.asarray(2 * np.cumsum(count) - count + 1)[level]


def _exact_signed_rank(signed: Floats) -> float:
    """Counts sign patterns by rank sum. With tied ranks scipy lists all 2^n, or approximates."""
    doubled_ranks = _doubled_ranks(signed)
    patterns = np.zeros(doubled_ranks.sum() + 1, dtype=np.int64)
    patterns[0] = 1
    for rank in doubled_ranks:
        patterns[rank:] = patterns[rank:] + patterns[:-rank]
    smaller = min(doubled_ranks[signed > 0].sum(), doubled_ranks[signed < 0].sum())
    return min(1.0, 2 * int(patterns[: smaller + 1].sum()) / (1 << len(signed)))


def holm(p_values: Sequence[float]) -> Floats:
    """Holm's step-down adjustment, which bounds the chance of any false discovery."""
    order = np.argsort(p_values, kind="stable")
    scaled = np.asarray(p_values, dtype=float)[order] * np.arange(len(order), 0, -1)
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum(np.maximum.accumulate(scaled), 1.0)
    return adjusted


def fit_power_law(x: Floats, y: Floats) -> PowerLaw:
    """Least squares on logarithms, through independent points at three or more positive x."""
    log_x, log_y = np.log(x), np.log(y)
    across, up = log_x - mean(log_x), log_y - mean(log_y)
    spread = math.fsum(across**2)
    exponent = math.fsum(across * up) / spread
    residuals = up - exponent * across
    error = math.sqrt(math.fsum(residuals**2) / (len(x) - 2) / spread)
    # The noise may grow with x, which MacKinnon and White's HC3 error allows for.
    leverage = 1 / len(x) + across**2 / spread
    robust = math.sqrt(math.fsum((across * residuals / (1 - leverage)) ** 2)) / spread
    factor = math.exp(mean(log_y) - exponent * mean(log_x))
    margin = math.nan if _are_too_alike(log_y) else _student(len(x) - 2) * robust
    return PowerLaw(exponent, error, factor, margin)


def _student(freedom: float) -> float:
    """The 97.5% quantile of t, to the digits on which scipy's versions agree."""
    from scipy.special import stdtrit  # slow to import, and most chosen tables do not need it

    return round(float(stdtrit(freedom, 0.975)), 4)
