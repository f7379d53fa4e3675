"""The axes, curves, dots and steps that several figures draw."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Literal

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation

from kforest.core.arrays import Floats

from .. import statistics
from ..study import Study
from ..tabular import Row
from .chart import DASHES, Axis, Chart, Style, literal, panels_of, styles_of

Side = Literal["x", "y"]

LETTERS_PER_INCH = 18
OPEN_BARS = "Pale bars span the bounds on the mean ratio of the open instances."

_WIDE_RANGE = 3  # the largest value over the smallest, from which an axis is logarithmic
_TICKS_PER_INCH, _FEWEST_AND_MOST_TICKS = {"x": 1.5, "y": 3.5}, (3, 7)
_LOG_TICKS = {1: (1,), 2: (1, 3), 3: (1, 2, 5)}  # by how many a decade has room for
_LARGEST_PLAIN = 1e5
_LEAST_RATIOS = (1, 1.02)  # an axis of ratios holds at least these
_MOST_MARKERS = 15  # on one curve
_DODGE_INCHES, _MOST_DODGE_INCHES = 0.035, 0.16  # between two solvers' error bars, and in all
_BAR_WIDTH = 3.2  # points
_OPEN_HEADROOM = 1.5  # how far a weak lower bound may stretch an axis
_FAR_RATIO = 1.5  # no solver below this is far off
_FAR_FACTOR = 3  # between its logarithm and the next solver's


def set_scale(ax: Axes, side: Side, axis: Axis, values: Iterable[float]) -> None:
    """Fit one numeric axis to these values, whatever is drawn on it afterwards."""
    held = np.array([*values, *(_LEAST_RATIOS if axis.scale == "ratio" else ())], dtype=float)
    held = held[np.isfinite(held) & ((held > 0) | (axis.scale != "log"))]
    spread = held.max() / held.min() if len(held) and held.min() > 0 else 1
    wide = axis.scale != "linear" and spread >= _WIDE_RANGE
    if wide or axis.scale == "log":
        ax.set(**{f"{side}scale": "log"})
    ax.update_datalim(np.column_stack([held, held]), updatex=side == "x", updatey=side == "y")
    ax.autoscale(axis=side)
    drawn = ax.xaxis if side == "x" else ax.yaxis
    ax.set(**{f"{side}lim": tuple(drawn.get_view_interval()), f"{side}label": literal(axis.label)})
    most = np.clip(round(_TICKS_PER_INCH[side] * inches(ax, side)), *_FEWEST_AND_MOST_TICKS)
    if wide:
        per_decade = int(np.clip((most + 1) / math.log10(spread), 1, 3))
        drawn.set_major_locator(ticker.LogLocator(subs=_LOG_TICKS[per_decade], numticks=most + 2))
    else:
        whole = all(held % 1 == 0)
        drawn.set_major_locator(ticker.MaxNLocator(most, steps=[1, 2, 5, 10], integer=whole))
    drawn.set_minor_locator(ticker.NullLocator())
    if held.max(initial=0) < _LARGEST_PLAIN:  # powers of ten need mathtext, which is slow
        drawn.set_major_formatter("{x:g}")
    drawn.grid(color="0.9", linewidth=0.6)
    ax.set_axisbelow(True)


def set_names(ax: Axes, side: Side, label: str, names: Sequence[str]) -> None:
    """One unit per name: left to right, or top to bottom."""
    labels = list(map(literal, names))
    if side == "y":
        ax.set_yticks(range(len(names)), labels)
        ax.set(ylim=(len(names) - 0.5, -0.5), ylabel=literal(label))
        return
    slant: dict[str, Any] = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"}
    crowded = max(map(len, labels)) * len(labels) > LETTERS_PER_INCH * inches(ax, "x")
    ax.set_xticks(range(len(names)), labels, **(slant if crowded else {}))
    ax.set(xlim=(-0.5, len(names) - 0.5), xlabel=literal(label))


def inches(ax: Axes, side: Side) -> float:
    return float((ax.bbox.width if side == "x" else ax.bbox.height) / ax.figure.dpi)


def ratio_axis(study: Study) -> Axis:
    return Axis("geomean", study.basis.label, "ratio")


def lines(ax: Axes, chart: Chart, rows: Sequence[Row]) -> None:
    """A curve for each solver. Curves of different panels are never joined."""
    frame(ax, chart, rows)
    panels = panels_of(rows)
    barred, drawn = has_bars(rows), list(by_series(chart, rows))
    for at, (label, style, own) in enumerate(drawn):
        shift = _centred(at, len(drawn), _DODGE_INCHES, _MOST_DODGE_INCHES) if barred else 0
        moved = ax.transData + ScaledTranslation(shift, 0, ax.figure.dpi_scale_trans)
        for number, (panel, curve) in enumerate(panels_of(own).items()):
            x, look = column(curve, chart.x.key), style.line(transform=moved)
            if len(panels) > 1:
                look["linestyle"] = DASHES[list(panels).index(panel) % len(DASHES)]
            look["markevery"] = math.ceil(len(x) / _MOST_MARKERS)
            ax.plot(x, column(curve, chart.y.key), label="" if number else literal(label), **look)
            intervals(ax, x, curve, style, transform=moved)
    for number, panel in enumerate(panels if len(panels) > 1 else ()):
        ax.plot([], [], color="0.4", linestyle=DASHES[number % len(DASHES)], label=literal(panel))


def dots(ax: Axes, chart: Chart, rows: Sequence[Row]) -> None:
    """Names along the horizontal axis, and at each a dot for every solver."""
    places = list(dict.fromkeys((row.get("panel"), row[chart.x.key]) for row in rows))
    names = [name for _, name in places]
    if len(set(names)) < len(names):
        names = [f"{name}, {panel}" for panel, name in places]
    set_names(ax, "x", chart.x.label, names)
    set_scale(ax, "y", chart.y, heights(chart, chart.rows if chart.layout.shared else rows))
    drawn = list(by_series(chart, rows))
    for at, (label, style, own) in enumerate(drawn):
        x = np.array([places.index((row.get("panel"), row[chart.x.key])) for row in own], float)
        x += _centred(at, len(drawn), 0.22, 0.84)
        ax.plot(x, column(own, chart.y.key), label=literal(label), **style.line(linestyle=""))
        intervals(ax, x, own, style)
    for at in range(1, len(places), 2) if len(chart.series) > 1 else ():
        ax.axvspan(at - 0.5, at + 0.5, color="0.96", linewidth=0, zorder=0)
    note_infinite(ax, column(rows, chart.y.key))


def has_bars(rows: Sequence[Row]) -> bool:
    return any(row.get("open") or math.isfinite(row.get("ci_low", math.nan)) for row in rows)


def far_off(rows: Sequence[Row], key: str = "geomean") -> set[str]:
    """The few solvers whose ratios would squeeze all the others' into a line."""
    logs = {}
    for solver in dict.fromkeys(row["solver"] for row in rows):
        ratios = column([row for row in rows if row["solver"] == solver], key)
        if len(ratios := ratios[ratios >= 1]):
            logs[solver] = math.log(statistics.quantile(ratios, 0.5))
    worst_first = sorted(logs, key=lambda solver: -logs[solver])
    for count in range(1, len(logs) // 3 + 1):
        far, near = logs[worst_first[count - 1]], logs[worst_first[count]]
        if near > 0 and far >= max(math.log(_FAR_RATIO), _FAR_FACTOR * near):
            return set(worst_first[:count])
    return set()


def by_series(chart: Chart, rows: Sequence[Row]) -> Iterator[tuple[str, Style, list[Row]]]:
    for label, style in styles_of(chart.series).items():
        if own := [row for row in rows if row["solver"] == label]:
            yield label, style, own


def column(rows: Sequence[Row], key: str) -> Floats:
    return np.array([row.get(key, math.nan) for row in rows], dtype=float)


def frame(ax: Axes, chart: Chart, rows: Sequence[Row]) -> None:
    set_scale(ax, "x", chart.x, column(rows, chart.x.key))
    set_scale(ax, "y", chart.y, heights(chart, chart.rows if chart.layout.shared else rows))
    note_infinite(ax, column(rows, chart.y.key))


def heights(chart: Chart, rows: Sequence[Row]) -> Floats:
    """What the vertical axis must hold. A very wide interval may run off it."""
    held = np.concatenate([column(rows, key) for key in (chart.y.key, "fit", "open_low")])
    tops = np.concatenate([column(rows, key) for key in ("ci_high", "open_high")])
    highest = held[np.isfinite(held)].max(initial=0)
    return np.concatenate([held, np.minimum(tops, _OPEN_HEADROOM * highest)])


def intervals(ax: Axes, x: Floats, rows: Sequence[Row], style: Style, **look: Any) -> None:
    """A thin line for a 95% interval, and a pale bar between the bounds of open instances."""
    top = 2 * ax.get_ylim()[1]
    for kind, width, opacity in (("ci", 0.8, 0.8), ("open", _BAR_WIDTH, 0.3)):
        low, high = column(rows, f"{kind}_low"), np.minimum(column(rows, f"{kind}_high"), top)
        # One broken line draws far faster than many lines.
        ends = np.column_stack([low, high, np.full(len(x), math.nan)]).ravel()
        if np.isfinite(ends).any():
            pen = {"linewidth": width, "alpha": opacity, "solid_capstyle": "butt", **look}
            ax.plot(np.repeat(x, 3), ends, color=style.colour, zorder=1, **pen)
    if np.isfinite(low).any():
        ax.plot(x, low, "_", color=style.colour, markersize=5, **look)


def legend_entries(axes: Iterable[Axes], rows: Sequence[Row]) -> dict[str, Any]:
    """A handle for each label, and one for the pale bars if there are any."""
    entries: dict[str, Any] = {}
    for ax in axes:
        handles, labels = ax.get_legend_handles_labels()
        entries |= zip(labels, handles, strict=True)
    if entries and any(row.get("open") for row in rows):
        entries["bounds where open"] = Line2D([], [], color="0.75", linewidth=_BAR_WIDTH)
    return entries


def note_infinite(ax: Axes, values: Floats) -> None:
    if np.isinf(values).any():
        ax.text(1, 1, "∞ is off the scale", transform=ax.transAxes, ha="right", va="top", size=8)


def _centred(at: int, count: int, spacing: float, room: float) -> float:
    return (at - (count - 1) / 2) * min(spacing, room / count)
