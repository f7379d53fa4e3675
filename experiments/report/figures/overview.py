"""The solvers over all instances: boxes of ratios, cost against time, profiles and proofs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes

from kforest.core.arrays import Floats
from kforest.core.errors import counted

from .. import numbers
from ..measures import COUNT, GEOMEAN, SECONDS, aggregate, quantile_of
from ..notes import cut_short, mixed_origins, notes_on
from ..results import Results, Series, above
from ..statistics import quotient
from ..study import BEST_KNOWN, OPTIMUM, Study, instances_in_words
from ..tabular import Row
from .by_property import OPEN_BOUNDS, SECONDS_AXIS
from .chart import (
    Axis,
    Chart,
    Plot,
    column,
    far_off,
    mark,
    note_infinite,
    set_names,
    set_scale,
    set_scales,
)

_MOST_STEPS = 100  # of one curve
_LEAST_LOSS = 1 + 1e-10  # a smaller factor would be rounded to a tie
_QUANTILES = {"min": 0.0, "q1": 0.25, "median": 0.5, "q3": 0.75, "max": 1.0}
_HALF_BOX = 0.3
_INCHES_PER_BOX = 0.16


def ratio_distribution(study: Study) -> Chart:
    rows: list[Row] = []
    groups = []
    for origin, group in study.by_origin(study.solvers).items():
        groups.append(study.rated(group))
        rows += _boxes(groups[-1].common, origin)
        if study.basis is OPTIMUM:
            groups.append(group.open)
            rows += _bounds(groups[-1].common, origin)
    caption = (
        f"{study.basis.label} on the {study.basis.instances} that all solvers solved, seeds "
        "averaged first. Boxes show quartiles, whiskers the extremes, markers the geometric mean."
    )
    if any("open" in row for row in rows):
        caption += (
            " On open instances a pale bar spans the bounds on the mean ratio, and a tick marks "
            "the least that the worst ratio can be."
        )
    x, y = Axis("geomean", study.basis.label, "ratio"), Axis("solver")
    plot = Plot(rows, _draw_boxes, x, y, study.solvers.series, shared=False, overlay=True)
    plot = replace(plot, least_width=math.inf, height_per_name=_INCHES_PER_BOX, legend=False)
    return Chart("ratio_distribution", "Ratios by solver", caption, plot, notes_on(study, groups))


def cost_by_time(study: Study) -> Chart:
    timed = study.settings.timed()
    common = timed.common
    basis = OPTIMUM if common.of("proved").all() else BEST_KNOWN
    drawn = list(_series_of_points(study))
    label_of = {variant: series.label for series in drawn for variant in series.variants}
    drawn_as = {series.label: label_of[series.variants[0]] for series in common.series}
    rows = [
        {"solver": drawn_as[row["solver"]], "setting": row.pop("solver"), **row}
        for row in aggregate([common], [COUNT, SECONDS, GEOMEAN])
    ]
    caption = (
        f"Geometric means over the instances that all solvers solved ({len(common)}). Every "
        "setting of a solver is a point of its own."
    )
    y = Axis("geomean", basis.label, "ratio")
    plot = Plot(rows, _draw_points, SECONDS_AXIS, y, drawn, apart="geomean")
    return Chart("cost_by_time", "Cost against time", caption, plot, notes_on(study, [timed]))


def profile(study: Study, of: Literal["cost", "time"]) -> Chart:
    """Dolan and Moré's performance profile. A failure is within no factor of the best."""
    group = (study.solvers if of == "cost" else study.solvers.timed()).distinct.answered
    measured = group.cells.cost if of == "cost" else group.cells.seconds
    values = np.where(group.cells.solved, measured, np.inf)
    best = values.min(axis=1, keepdims=True, initial=np.inf)
    factors = np.where(above(values, best), np.maximum(quotient(values, best), _LEAST_LOSS), 1.0)
    rows: list[Row] = [
        {"solver": series.label, "factor": factor, "percent": 100 * within / len(group)}
        for at, series in enumerate(group.series if len(group.series) > 1 and len(group) else ())
        for factor, within in _corners(factors[:, at], start=1.0)
    ]
    caption = (
        f"The share of the instances that any solver solved ({len(group)}) on which a solver's "
        f"{of} is within a factor of the best solver's. Higher is better; a failure never counts."
    )
    x = Axis(
        "factor", f"{of.capitalize()} / best solver's {of}", "ratio" if of == "cost" else "log"
    )
    far = far_off(rows, "factor") if of == "cost" else set()
    end = max((row["factor"] for row in rows if row["solver"] not in far), default=1.0)
    if far:
        caption += f" The axis ends before the curve of {' and '.join(sorted(far))} does."
    draw = partial(_draw_steps, top=100, end=end)
    plot = Plot(rows, draw, x, Axis("percent", "Instances (%)"), group.series)
    notes = cut_short(study, [group]) + mixed_origins([group])
    return Chart(f"profile_{of}", f"Performance profile of {of}", caption, plot, notes)


def proved_by_time(study: Study) -> Chart:
    group = study.solvers.timed().distinct
    rows: list[Row] = [
        {"solver": series.label, "seconds": seconds, "proved": proved}
        for series, cells in group
        for seconds, proved in _corners(cells.seconds[(cells.self_proved == 1) & (cells.cost > 0)])
    ]
    caption = (
        f"On how many of the {counted(len(group), 'instance')} a solver proved its own "
        "answer optimal within a time, in all of its runs. An optimum of 0 needs no proof."
    )
    draw = partial(_draw_steps, top=max((row["proved"] for row in rows), default=1))
    plot = Plot(rows, draw, SECONDS_AXIS, Axis("proved", "Instances proved"), group.series)
    return Chart("proved_by_time", "Instances proved against time", caption, plot)


def _boxes(common: Results, origin: str) -> list[Row]:
    """Solvers that are far off get a panel of their own."""
    panel = instances_in_words(len(common), origin)
    columns = [COUNT, *(quantile_of(name, share) for name, share in _QUANTILES.items()), GEOMEAN]
    rows = [row | {"origin": origin, "panel": panel} for row in aggregate([common], columns)]
    far = far_off(rows)
    apart = [row | {"panel": f"{panel}, set apart"} for row in rows if row["solver"] in far]
    return [*(row for row in rows if row["solver"] not in far), *apart]


def _bounds(common: Results, origin: str) -> Iterator[Row]:
    labels = {"origin": origin, "panel": instances_in_words(len(common), origin, "open")}
    return (labels | row for row in aggregate([common], [*OPEN_BOUNDS, quantile_of("open_max", 1)]))


def _draw_boxes(ax: Axes, plot: Plot, rows: Sequence[Row]) -> None:
    keys = (*_QUANTILES, "open_low", "open_high", "open_max")
    set_scale(ax, "x", plot.x, column(rows, *keys))
    edge = 2 * ax.get_xlim()[1]  # where an infinite ratio is drawn
    for at, row in enumerate(rows):
        x = {key: min(row[key], edge) for key in (*keys, "geomean") if key in row}
        look = plot.looks[row["solver"]]
        pen: dict[str, Any] = {"color": look["color"], "linewidth": 0.9}
        if "open" in row:
            ax.hlines(at, x["open_low"], x["open_high"], look["color"], linewidth=5, alpha=0.35)
            ax.plot(x["open_max"], at, "|", **pen)
            continue
        whiskers = [x["min"], x["q1"], math.nan, x["q3"], x["max"]]
        ax.plot(whiskers, [at] * 5, marker="|", markevery=[0, 4], **pen)
        low, high = at - _HALF_BOX, at + _HALF_BOX
        corners = [x["q1"], x["q3"], x["q3"], x["q1"]], [low, low, high, high]
        ax.fill(*corners, facecolor=(look["color"], 0.25), edgecolor=look["color"], linewidth=0.9)
        ax.plot([x["median"]] * 2, [low, high], color=look["color"], linewidth=1.6)
        mark(ax, x["geomean"], at, look, markeredgecolor="black", label="")
    names = [row["solver"] for row in rows]
    kinds = [f"open {row['origin']}".strip() if "open" in row else row["origin"] for row in rows]
    if len(set(kinds)) > 1:  # a notebook's one axes holds all panels
        names = [", ".join(filter(None, pair)) for pair in zip(names, kinds, strict=True)]
    set_names(ax, "y", "", names)
    note_infinite(ax, column(rows, "max"))


def _series_of_points(study: Study) -> Iterator[Series]:
    """Those of the other figures, and one for the settings that they omit."""
    for entry, settings in study.entries.items():
        shown = study.solvers.of_entry(entry).series
        for series in shown:  # one that is a mean elsewhere has a point for each setting here
            several = f"{study.name_of(entry)} ({len(series.variants)} settings)"
            yield replace(series, label=several) if len(series.variants) > 1 else series
        covered = {variant for series in shown for variant in series.variants}
        if rest := tuple(one["variant"] for one in settings if one["variant"] not in covered):
            yield Series(f"{study.name_of(entry)} (other settings)", shown[0].solver, entry, rest)


def _draw_points(ax: Axes, plot: Plot, rows: Sequence[Row]) -> None:
    set_scales(ax, plot, rows)
    for look, own in plot.by_series(rows):
        # A cloud of settings stays behind the single solvers.
        size = {"markersize": 1.3 * look["markersize"]}
        changes = size if len(own) == 1 else {"alpha": 0.5, "zorder": 1}
        mark(ax, column(own, plot.x.key), column(own, plot.y.key), look, **changes)


def _draw_steps(
    ax: Axes, plot: Plot, rows: Sequence[Row], top: float, end: float = math.inf
) -> None:
    """Rising counts, up to `top`. The horizontal axis stops near `end`."""
    set_scale(ax, "x", plot.x, np.minimum(column(rows, plot.x.key), end))
    set_scale(ax, "y", plot.y, [0, top])
    for look, own in plot.by_series(rows):
        x, y = column(own, plot.x.key), column(own, plot.y.key)
        x, y = np.append(x, max(x[-1], ax.get_xlim()[1])), np.append(y, y[-1])
        marked = sorted({0, len(own) // 2, len(own) - 1})
        ax.step(x, y, where="post", markevery=marked, **look)


def _corners(values: Floats, start: float | None = None) -> Iterator[tuple[float, int]]:
    """The steps of a curve that counts the values up to each level, thinned to within 1%."""
    finite = values[np.isfinite(values)]
    levels, counts = np.unique(
        [numbers.reproducible(value) for value in finite], return_counts=True
    )
    if start is not None and (not len(levels) or levels[0] > start):
        yield start, 0
    totals = np.cumsum(counts)
    kept = np.diff(totals * _MOST_STEPS // max(len(finite), 1), prepend=-1) > 0
    yield from zip(levels[kept].tolist(), totals[kept].tolist(), strict=True)
