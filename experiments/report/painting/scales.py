"""Axes with few, plainly written ticks."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullLocator

from ..charts.chart import Axis
from .styles import literal

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MOST_TICKS = 7


def set_scale(ax: Axes, side: Literal["x", "y"], axis: Axis, values: Sequence[float]) -> None:
    """Fit one numeric axis to these values."""
    drawn = getattr(ax, f"{side}axis")
    drawn.set_label_text(literal(axis.label))
    ax.grid(axis=side, color="0.9", linewidth=0.6)
    ax.set_axisbelow(True)
    finite = [value for value in values if math.isfinite(value)]
    if axis.scale == "linear":
        whole = all(value == int(value) for value in finite)
        drawn.set_major_locator(MaxNLocator(6, integer=whole, steps=[1, 2, 5, 10]))
        if side == "x" and len(set(finite)) <= _MOST_TICKS and _evenly_spread(finite):
            drawn.set_ticks(sorted(set(finite)), [f"{one:.4g}" for one in sorted(set(finite))])
        return
    low, high = _limits([value for value in finite if value > 0], from_one=axis.scale == "ratio")
    ax.set(**{f"{side}scale": "log", f"{side}lim": (low, high)})
    ticks = _log_ticks(low, high)
    drawn.set_minor_locator(NullLocator())
    drawn.set_ticks(ticks, _written(ticks))


def set_names(ax: Axes, side: Literal["x", "y"], label: str, names: Sequence[str]) -> None:
    """One unit per name: left to right, or top to bottom."""
    labels = [literal(name) for name in names]
    if side == "y":
        ax.set_yticks(range(len(names)), labels)
        ax.set(ylim=(len(names) - 0.5, -0.5), ylabel=literal(label))
        return
    inches = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi
    crowded = max(map(len, labels), default=0) * len(labels) > 12 * inches
    slant = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    ax.set_xticks(range(len(names)), labels, **slant)  # type: ignore[arg-type]
    ax.set(xlim=(-0.5, len(names) - 0.5), xlabel=literal(label))


def _evenly_spread(values: Sequence[float]) -> bool:
    gaps = np.diff(sorted(set(values)))
    return not len(gaps) or bool(gaps.min() >= gaps.sum() / 12)


def _limits(values: Sequence[float], from_one: bool) -> tuple[float, float]:
    low, high = min(values, default=1.0), max(values, default=1.0)
    if from_one:
        low, high = min(low, 1.0), max(high, 1.01)
    margin = (high / low) ** 0.05 if high > low * 1.005 else 1.5
    return low / margin, high * margin


def _log_ticks(low: float, high: float) -> list[float]:
    if high / low < 2.6:
        even = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high)
        return [float(tick) for tick in even if low <= tick <= high]
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for steps in ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)):
        every = (step * 10.0**power for power in powers for step in steps)
        ticks = [tick for tick in every if low <= tick <= high]
        if len(ticks) <= _MOST_TICKS:
            break
    return ticks[:: math.ceil(len(ticks) / _MOST_TICKS)]


def _written(ticks: Sequence[float]) -> list[str]:
    if all(1e-3 <= tick <= 1e4 for tick in ticks):
        return [f"{tick:.6g}" for tick in ticks]
    parts = (f"{tick:.3e}".split("e") for tick in ticks)
    written = (f"{float(m):g}×10{str(int(e)).translate(_SUPERSCRIPTS)}" for m, e in parts)
    return [text.removeprefix("1×") for text in written]
