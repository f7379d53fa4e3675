"""A figure as data, and the axes, curves and dots that several figures draw from it."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from itertools import cycle
from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation
from numpy.typing import ArrayLike

from kforest.core.arrays import Floats

from .. import numbers, statistics
from ..results import Series
from ..tabular import Column, Row, Table, grouped, one_line

Look = dict[str, Any]  # keyword arguments of matplotlib's `plot`

LETTERS_PER_INCH = 18
BAR_WIDTH = 3.2  # points, of the pale bars of open instances

# Okabe and Ito's colours, then Paul Tol's. Markers tell the solvers apart in grey print too.
_BUILT_IN = {
    "dkn": ("#D55E00", "o"),
    "dkn_fast": ("#E69F00", "h"),
    "gupta_sqrt_n": ("#0072B2", "s"),
    "gupta_sqrt_n_fast": ("#56B4E9", "p"),
    "gupta_sqrt_k": ("#332288", "D"),
    "gupta_sqrt_k_fast": ("#AA4499", "d"),
    "greedy": ("#CC79A7", "^"),
    "primal_dual": ("#882255", "<"),
    "maximal_forest": ("#999999", "v"),
    "local_search": ("#009E73", "P"),
    "ilp": ("#000000", "X"),
    "exact": ("#555555", "*"),
    "branch_and_bound": ("#999933", ">"),
    "branch_and_cut": ("#117733", "H"),
    "k_forest": ("#D55E00", "o"),
    "charikar_raghavachari": ("#0072B2", "s"),
    "one_at_a_time": ("#999999", "v"),
    "bucketed": ("#D55E00", "o"),
    "caterpillar": ("#0072B2", "s"),
    "peel": ("#CC79A7", "^"),
}
# For users' solvers. No built-in one has these, so a reader never takes one for the other.
_OTHER_COLOURS = ("#6A3D9A", "#17BECF", "#8C564B", "#E7298A", "#66A61E", "#B8860B", "#2F4F4F")
_MARKERS = "osD^v<>PX*hp"
_DASHES: tuple[Any, ...] = (
    "-",
    *((0, on_off) for on_off in ((4, 1.5), (1, 1.2), (5, 1.2, 1, 1.2), (2, 3), (9, 2), (1, 3))),
)
_LONGEST_LABEL = 48  # letters
_WIDE_RANGE = 3  # the largest value over the smallest, from which an axis is logarithmic
_FEWEST_TICKS, _MOST_TICKS = 3, 7  # even a low strip must show a scale
_LOG_TICKS = {1: (1,), 2: (1, 3), 3: (1, 2, 5)}  # by how many a decade has room for
_LARGEST_PLAIN = 1e5  # larger ticks are written as powers of ten, which need slow mathtext
_LEAST_RATIOS = (1, 1.02)  # an axis of ratios holds at least these
_MOST_MARKERS = 15  # on one curve
_DODGE_INCHES, _MOST_DODGE_INCHES = 0.035, 0.16  # between two solvers' error bars, and in all
_OPEN_HEADROOM = 1.5  # how far a weak lower bound may stretch an axis
_FAR_RATIO = 1.5  # no solver below this is far off
_FAR_FACTOR = 3  # between its logarithm and the next solver's


class Axis(NamedTuple):
    key: str = ""  # in the rows
    label: str = ""
    # `auto` is logarithmic where the values span a wide range. So is `ratio`, which starts at 1.
    scale: Literal["linear", "log", "auto", "ratio"] = "linear"


@dataclass(frozen=True)
class Plot:
    """The numbers of a figure, and how they are drawn. Lengths are in inches."""

    rows: Sequence[Row]  # "solver" is a label of `series`, and "panel" the title of the axes
    draw: Callable[[Axes, Plot, Sequence[Row]], None]  # the rows of one panel
    x: Axis
    y: Axis
    series: Sequence[Series] = ()
    _: KW_ONLY
    heading: str = ""  # over all panels
    least_width: float = 1.5  # of a panel
    height_per_name: float = 0  # on the vertical axis; by default the height follows the width
    rows_per_inch: float = 0  # a more crowded panel goes on several lines
    shared: bool = True  # the panels of a line have one vertical axis
    overlay: bool = False  # all panels can go on one axes, which is all that a notebook gives
    apart: str = ""  # a solver that is far off by this ratio gets a strip above each panel
    legend: bool = True

    @cached_property
    def looks(self) -> dict[str, Look]:
        """By label. A solver's later settings get other dashes and hollow markers.

        They share its colour, unless it is the only solver.
        """
        spare = zip(cycle(_OTHER_COLOURS), cycle(reversed(_MARKERS)))
        solvers = dict.fromkeys(series.solver for series in self.series)
        own = {solver: _BUILT_IN.get(solver) or next(spare) for solver in solvers}
        seen: Counter[str] = Counter()
        looks = {}
        for series in self.series:
            (colour, marker), before = own[series.solver], seen[series.solver]
            seen[series.solver] += 1
            if before and len(solvers) == 1:
                colour = _OTHER_COLOURS[before % len(_OTHER_COLOURS)]
            markers = marker + _MARKERS.replace(marker, "")
            marker = markers[before % len(markers)]
            looks[series.label] = {
                "label": literal(series.label),
                "color": colour,
                "linestyle": _DASHES[before % len(_DASHES)],
                "marker": marker,
                "markersize": 6 if marker == "*" else 4.2,
                "markeredgewidth": 0.9 if before else 0.4,
                "markerfacecolor": "white" if before else colour,
                "linewidth": 1.1,
            }
        return looks

    def by_series(self, rows: Sequence[Row]) -> list[tuple[Look, list[Row]]]:
        found = grouped(rows, "solver")
        return [(look, found[label]) for label, look in self.looks.items() if label in found]


class Picture(NamedTuple):
    """A figure that is no plot of its rows."""

    rows: Sequence[Row]
    draw: Callable[[Figure], None]


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    caption: str
    plot: Plot | Picture
    notes: Sequence[str] = ()  # what the numbers leave out
    minor: bool = False  # never among the figures that the page opens with

    @property
    def full_caption(self) -> str:
        return " ".join([self.caption, *self.notes])

    def table(self) -> Table:
        """The numbers that it is drawn from."""
        rows = self.plot.rows
        keys = dict.fromkeys(key for row in rows for key in row)
        texts = {key for row in rows for key in row if isinstance(row[key], str)}
        columns = [Column(k, k, numbers.text if k in texts else numbers.plotted) for k in keys]
        return Table(self.name, self.title, self.caption, columns, rows)


def column(rows: Sequence[Row], *keys: str) -> Floats:
    """The values of each key, one key after another."""
    return np.array([row.get(key, math.nan) for key in keys for row in rows], dtype=float)


def literal(text: str) -> str:
    """Text that matplotlib draws as it is, cut in the middle if it would crowd out the plot."""
    text = re.sub(r"\d+\.\d{6,}", lambda digits: f"{float(digits[0]):.4g}", text)  # such as 1/3
    if len(text) > _LONGEST_LABEL:
        text = f"{text[: _LONGEST_LABEL // 2]}…{text[-_LONGEST_LABEL // 2 + 1 :]}"
    escaped = one_line(text).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped  # or a legend would hide it


def set_scale(ax: Axes, side: Literal["x", "y"], axis: Axis, values: Iterable[float]) -> None:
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
    room = min(max(drawn.get_tick_space(), _FEWEST_TICKS), _MOST_TICKS)
    if wide:
        per_decade = int(np.clip((room + 1) / math.log10(spread), 1, 3))
        drawn.set_major_locator(ticker.LogLocator(subs=_LOG_TICKS[per_decade], numticks=room + 2))
    else:
        whole = all(held % 1 == 0)
        drawn.set_major_locator(ticker.MaxNLocator(room, steps=[1, 2, 5, 10], integer=whole))
    drawn.set_minor_locator(ticker.NullLocator())
    if held.max(initial=0) < _LARGEST_PLAIN:
        drawn.set_major_formatter("{x:g}")
    drawn.grid(color="0.9", linewidth=0.6)
    ax.set_axisbelow(True)


def set_names(ax: Axes, side: Literal["x", "y"], label: str, names: Sequence[str]) -> None:
    """One unit per name: left to right, or top to bottom."""
    labels = list(map(literal, names))
    if side == "y":
        ax.set_yticks(range(len(names)), labels)
        ax.set(ylim=(len(names) - 0.5, -0.5), ylabel=literal(label))
        return
    slant: dict[str, Any] = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"}
    crowded = max(map(len, labels)) * len(labels) > LETTERS_PER_INCH * ax.bbox.width / ax.figure.dpi
    ax.set_xticks(range(len(names)), labels, **(slant if crowded else {}))
    ax.set(xlim=(-0.5, len(names) - 0.5), xlabel=literal(label))


def set_scales(ax: Axes, plot: Plot, rows: Sequence[Row]) -> None:
    set_scale(ax, "x", plot.x, column(rows, plot.x.key))
    _set_heights(ax, plot, rows)


def mark(ax: Axes, x: ArrayLike, y: ArrayLike, look: Look, **changes: Any) -> None:
    """A solver's markers, with no line between them."""
    ax.plot(x, y, **{**look, "linestyle": "", **changes})


def lines(ax: Axes, plot: Plot, rows: Sequence[Row]) -> None:
    """A curve for each solver. Curves of different panels are never joined."""
    set_scales(ax, plot, rows)
    panels, drawn = grouped(rows, "panel"), plot.by_series(rows)
    dashes = dict(zip(panels, cycle(_DASHES))) if len(panels) > 1 else {}
    shifts = _centred(len(drawn), _DODGE_INCHES if has_bars(rows) else 0, _MOST_DODGE_INCHES)
    for shift, (look, own) in zip(shifts, drawn, strict=True):
        moved = ax.transData + ScaledTranslation(shift, 0, ax.figure.dpi_scale_trans)
        for panel, curve in grouped(own, "panel").items():
            x, every = column(curve, plot.x.key), math.ceil(len(curve) / _MOST_MARKERS)
            look = look | {"linestyle": dashes.get(panel, look["linestyle"])}
            ax.plot(x, column(curve, plot.y.key), markevery=every, transform=moved, **look)
            intervals(ax, x, curve, color=look["color"], transform=moved)
            look["label"] = ""  # the legend names a solver once
    for panel, dash in dashes.items():
        ax.plot([], [], color="0.4", linestyle=dash, label=literal(panel))


def dots(ax: Axes, plot: Plot, rows: Sequence[Row]) -> None:
    """Names along the horizontal axis, and at each a dot for every solver."""
    places = list(dict.fromkeys((row.get("panel"), row[plot.x.key]) for row in rows))
    names = [name for _, name in places]
    if len(set(names)) < len(names):
        names = [f"{name}, {panel}" for panel, name in places]
    set_names(ax, "x", plot.x.label, names)
    _set_heights(ax, plot, rows)
    drawn = plot.by_series(rows)
    shifts = _centred(len(drawn), spacing=0.22, room=0.84)  # a name has a width of 1
    for shift, (look, own) in zip(shifts, drawn, strict=True):
        x = shift + np.array([places.index((row.get("panel"), row[plot.x.key])) for row in own])
        mark(ax, x, column(own, plot.y.key), look)
        intervals(ax, x, own, color=look["color"])
    for at in range(1, len(places), 2) if len(plot.series) > 1 else ():
        ax.axvspan(at - 0.5, at + 0.5, color="0.96", linewidth=0, zorder=0)


def intervals(ax: Axes, x: Floats, rows: Sequence[Row], **look: Any) -> None:
    """A thin line for a 95% interval, and a pale bar between the bounds of open instances."""
    top = 2 * ax.get_ylim()[1]
    for kind, width, opacity in (("ci", 0.8, 0.8), ("open", BAR_WIDTH, 0.3)):
        low, high = column(rows, f"{kind}_low"), np.minimum(column(rows, f"{kind}_high"), top)
        # One broken line draws far faster than many lines.
        ends = np.column_stack([low, high, np.full(len(x), math.nan)]).ravel()
        if np.isfinite(ends).any():
            pen = {"linewidth": width, "alpha": opacity, "solid_capstyle": "butt", **look}
            ax.plot(np.repeat(x, 3), ends, zorder=1, **pen)
    if np.isfinite(low).any():
        ax.plot(x, low, "_", markersize=5, **look)


def has_bars(rows: Sequence[Row]) -> bool:
    return any(row.get("open") or math.isfinite(row.get("ci_low", math.nan)) for row in rows)


def far_off(rows: Sequence[Row], key: str = "geomean") -> set[str]:
    """The few solvers whose ratios would squeeze all the others' into a line."""
    logs = {}
    for solver, own in grouped(rows, "solver").items():
        ratios = column(own, key)
        if len(ratios := ratios[ratios >= 1]):
            logs[solver] = math.log(statistics.quantile(ratios, 0.5))
    worst_first = sorted(logs, key=lambda solver: -logs[solver])
    for count in range(1, len(logs) // 3 + 1):
        far, near = logs[worst_first[count - 1]], logs[worst_first[count]]
        if near > 0 and far >= max(math.log(_FAR_RATIO), _FAR_FACTOR * near):
            return set(worst_first[:count])
    return set()


def note_infinite(ax: Axes, values: Floats) -> None:
    if np.isinf(values).any():
        ax.text(1, 1, "∞ is off the scale", transform=ax.transAxes, ha="right", va="top", size=8)


def _set_heights(ax: Axes, plot: Plot, rows: Sequence[Row]) -> None:
    """The vertical axis holds every mean, but a very wide interval may run off it."""
    every = plot.rows if plot.shared else rows
    held = column(every, plot.y.key, "fit", "open_low")
    limit = _OPEN_HEADROOM * held[np.isfinite(held)].max(initial=0)
    set_scale(ax, "y", plot.y, [*held, *np.minimum(column(every, "ci_high", "open_high"), limit)])
    note_infinite(ax, column(rows, plot.y.key))


def _centred(count: int, spacing: float, room: float) -> Floats:
    """So many offsets around 0, which move closer together if they need more room."""
    return (np.arange(count) - (count - 1) / 2) * min(spacing, room / max(count, 1))
