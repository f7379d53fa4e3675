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
from ..grid import Grid, Series, above
from ..instances import instances_in_words
from ..measures import COUNT, GEOMEAN, SECONDS, aggregate, quantile_of
from ..notes import cut_short, mixed_origins, notes_on
from ..statistics import quotient
from ..study import BEST_KNOWN, OPTIMUM, Study
from ..tabular import Row
from .by_property import OPEN_BOUNDS
from .chart import Axis, Chart, Layout, Style, literal, styles_of
from .marks import (
    by_series,
    column,
    far_off,
    frame,
    note_infinite,
    ratio_axis,
    set_names,
    set_scale,
)

_MOST_STEPS = 100
_LEAST_LOSS = 1 + 1e-10  # a smaller factor would be rounded to a tie
_QUANTILES = {"min": 0.0, "q1": 0.25, "median": 0.5, "q3": 0.75, "max": 1.0}
_HALF_BOX = 0.3
_INCHES_PER_BOX = 0.17


def ratio_distribution(study: Study) -> Chart:
    rows: list[Row] = []
    groups = []
    for origin, grid in study.by_origin(study.solvers):
        groups.append(study.rated(grid))
        rows += _boxes(groups[-1].common, origin)
        if study.basis is OPTIMUM:
            groups.append(grid.open)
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
    layout = Layout(math.inf, _height_of_boxes, shared=False, overlay=True, legend=False)
    x, y, series = ratio_axis(study), Axis("solver", ""), study.solvers.series
    notes = notes_on(study, groups)
    return Chart(
        "ratio_distribution",
        "Ratios by solver",
        caption,
        rows,
        _draw_boxes,
        x,
        y,
        series,
        layout,
        notes,
    )


def cost_by_time(study: Study) -> Chart:
    timed = study.settings.timed()
    common = timed.common
    basis = OPTIMUM if common.instances["proved"].all() else BEST_KNOWN
    drawn = list(_series_of_points(study))
    label_of = {variant: series.label for series in drawn for variant in series.variants}
    drawn_as = {series.label: label_of[series.variants[0]] for series in common.series}
    rows = [
        {"solver": drawn_as[row["solver"]], "setting": row.pop("solver"), **row}
        for row in aggregate(common, [COUNT, SECONDS, GEOMEAN])
    ]
    caption = (
        f"Geometric means over the instances that all solvers solved ({len(common)}). Every "
        "setting of a solver is a point of its own."
    )
    x, y = Axis("seconds", "Seconds", "log"), Axis("geomean", basis.label, "ratio")
    layout, notes = Layout(apart="geomean"), notes_on(study, [timed])
    return Chart(
        "cost_by_time", "Cost against time", caption, rows, _draw_points, x, y, drawn, layout, notes
    )


def profile(study: Study, of: Literal["cost", "time"]) -> Chart:
    """Dolan and Moré's performance profile. A failure is within no factor of the best."""
    grid = (study.solvers if of == "cost" else study.solvers.timed()).distinct.answered
    measured = grid.cells.cost if of == "cost" else grid.cells.seconds
    values = np.where(grid.cells.solved, measured, np.inf)
    best = values.min(axis=1, keepdims=True, initial=np.inf)
    factors = np.where(above(values, best), np.maximum(quotient(values, best), _LEAST_LOSS), 1.0)
    rows: list[Row] = [
        {"solver": series.label, "factor": factor, "percent": 100 * within / len(grid)}
        for at, series in enumerate(grid.series if len(grid.series) > 1 and len(grid) else ())
        for factor, within in _corners(factors[:, at], start=1.0)
    ]
    caption = (
        f"The share of the instances that any solver solved ({len(grid)}) on which a solver's "
        f"{of} is within a factor of the best solver's. Higher is better; a failure never counts."
    )
    label = f"{of.capitalize()} / best solver's {of}"
    x, y = (
        Axis("factor", label, "ratio" if of == "cost" else "log"),
        Axis("percent", "Instances (%)"),
    )
    far = far_off(rows, "factor") if of == "cost" else set()
    end = max((row["factor"] for row in rows if row["solver"] not in far), default=1.0)
    if far:
        caption += f" The axis ends before the curve of {' and '.join(sorted(far))} does."
    draw, title = partial(_draw_steps, top=100, end=end), f"Performance profile of {of}"
    notes = cut_short(study, [grid]) + mixed_origins([grid])
    return Chart(f"profile_{of}", title, caption, rows, draw, x, y, grid.series, notes=notes)


def proved_by_time(study: Study) -> Chart:
    grid = study.solvers.timed().distinct
    rows: list[Row] = [
        {"solver": series.label, "seconds": seconds, "proved": proved}
        for series, cells in grid
        for seconds, proved in _corners(cells.seconds[(cells.self_proved == 1) & (cells.cost > 0)])
    ]
    caption = (
        f"On how many of the {counted(len(grid), 'instance')} a solver proved its own "
        "answer optimal within a time, in all of its runs. An optimum of 0 needs no proof."
    )
    x, y = Axis("seconds", "Seconds", "log"), Axis("proved", "Instances proved")
    title = "Instances proved against time"
    draw = partial(_draw_steps, top=max((row["proved"] for row in rows), default=1))
    return Chart("proved_by_time", title, caption, rows, draw, x, y, grid.series)


def _boxes(common: Grid, origin: str) -> list[Row]:
    panel = instances_in_words(len(common), origin)
    columns = [COUNT, *(quantile_of(name, share) for name, share in _QUANTILES.items()), GEOMEAN]
    rows = [row | {"origin": origin, "panel": panel} for row in aggregate(common, columns)]
    far = far_off(rows)
    apart = [row | {"panel": f"{panel}, set apart"} for row in rows if row["solver"] in far]
    return [*(row for row in rows if row["solver"] not in far), *apart]


def _bounds(common: Grid, origin: str) -> Iterator[Row]:
    labels = {"origin": origin, "panel": instances_in_words(len(common), origin, "open")}
    return (labels | row for row in aggregate(common, [*OPEN_BOUNDS, quantile_of("open_max", 1)]))


def _height_of_boxes(rows: Sequence[Row]) -> float:
    return _INCHES_PER_BOX * (len(rows) + 0.5)


def _draw_boxes(ax: Axes, chart: Chart, rows: Sequence[Row]) -> None:
    keys = (*_QUANTILES, "open_low", "open_high", "open_max")
    set_scale(ax, "x", chart.x, np.concatenate([column(rows, key) for key in keys]))
    styles, edge = styles_of(chart.series), 2 * ax.get_xlim()[1]
    for at, row in enumerate(rows):
        clipped = {key: min(row[key], edge) for key in (*keys, "geomean") if key in row}
        (_draw_bounds if "open" in row else _draw_box)(ax, at, clipped, styles[row["solver"]])
    kinds = [f"{'open' * ('open' in row)} {row['origin']}".strip() for row in rows]
    names = [
        f"{row['solver']}, {kind}".removesuffix(", ") for row, kind in zip(rows, kinds, strict=True)
    ]
    set_names(ax, "y", "", names if len(set(kinds)) > 1 else [row["solver"] for row in rows])
    note_infinite(ax, column(rows, "max"))


def _draw_box(ax: Axes, at: int, row: Row, style: Style) -> None:
    low, q1, median, q3, high = (row[key] for key in _QUANTILES)
    below, above = at - _HALF_BOX, at + _HALF_BOX
    pen: dict[str, Any] = {"color": style.colour, "linewidth": 0.9}
    ax.plot([low, q1, math.nan, q3, high], [at] * 5, marker="|", markevery=[0, 4], **pen)
    corners = [q1, q3, q3, q1], [below, below, above, above]
    ax.fill(*corners, facecolor=(style.colour, 0.25), edgecolor=style.colour, linewidth=0.9)
    ax.plot([median, median], [below, above], color=style.colour, linewidth=1.6)
    ax.plot(row["geomean"], at, **style.line(markeredgecolor="black"))


def _draw_bounds(ax: Axes, at: int, row: Row, style: Style) -> None:
    ends = [row["open_low"], row["open_high"]]
    ax.plot(ends, [at, at], color=style.colour, linewidth=5, alpha=0.35, solid_capstyle="butt")
    ax.plot(row["open_max"], at, "|", color=style.colour)


def _series_of_points(study: Study) -> Iterator[Series]:
    """Those of the other figures, and one for the settings that they omit."""
    for entry in study.entries:
        shown = study.solvers.of_entry(entry).series
        for series in shown:  # one that is a mean elsewhere has a point for each setting here
            several = f"{study.name_of(entry)} ({len(series.variants)} settings)"
            yield replace(series, label=several) if len(series.variants) > 1 else series
        covered = {variant for series in shown for variant in series.variants}
        settings = (series.variants[0] for series in study.settings.of_entry(entry).series)
        if rest := tuple(variant for variant in settings if variant not in covered):
            yield Series(f"{study.name_of(entry)} (other settings)", shown[0].solver, entry, rest)


def _draw_points(ax: Axes, chart: Chart, rows: Sequence[Row]) -> None:
    frame(ax, chart, rows)
    for label, style, own in by_series(chart, rows):
        look = style.line(linestyle="", alpha=0.5, zorder=1)
        if len(own) == 1:
            look = style.line(linestyle="")
            look["markersize"] *= 1.3
        ax.plot(column(own, chart.x.key), column(own, chart.y.key), label=literal(label), **look)


def _draw_steps(
    ax: Axes, chart: Chart, rows: Sequence[Row], top: float, end: float = math.inf
) -> None:
    """Rising counts, up to `top`. The horizontal axis stops near `end`."""
    set_scale(ax, "x", chart.x, np.minimum(column(rows, chart.x.key), end))
    set_scale(ax, "y", chart.y, [0, top])
    for label, style, own in by_series(chart, rows):
        x, y = column(own, chart.x.key), column(own, chart.y.key)
        x, y = np.append(x, max(x[-1], ax.get_xlim()[1])), np.append(y, y[-1])
        marked = sorted({0, len(own) // 2, len(own) - 1})
        ax.step(x, y, where="post", label=literal(label), markevery=marked, **style.line())


def _corners(values: Floats, start: float | None = None) -> Iterator[tuple[float, int]]:
    """Of the count of values up to each level, thinned to within 1% of the count."""
    finite = values[np.isfinite(values)]
    levels, counts = np.unique([numbers.settled(value) for value in finite], return_counts=True)
    if start is not None and (not len(levels) or levels[0] > start):
        yield start, 0
    totals = np.cumsum(counts)
    kept = np.diff(totals * _MOST_STEPS // max(len(finite), 1), prepend=-1) > 0
    yield from zip(levels[kept].tolist(), totals[kept].tolist(), strict=True)
