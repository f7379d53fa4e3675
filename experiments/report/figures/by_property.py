"""Mean ratios and times by a property of the instances. Sizes are followed within each family."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from kforest.core.errors import InputError
from kforest.core.validation import require_choice

from .. import measures as m
from ..measures import aggregate
from ..notes import no_interval, notes_on, still_open
from ..results import Results
from ..slices import (
    TREND_SIZES,
    Slicing,
    by_column,
    instance_properties,
    slug,
    sweeps_k,
    swept_axes,
    trend,
)
from ..study import AXIS_PREFIX, OPTIMUM, SIZE_LABELS, Study
from ..tabular import Row, grouped
from .chart import Axis, Chart, Plot, column, dots, has_bars, lines

SECONDS_AXIS = Axis("seconds", "Seconds", "log")
MEANS = "Geometric means with 95% intervals over graphs"
OPEN_BARS = "Pale bars span the bounds on the mean ratio of the open instances."

_SHAPES = {"shape of $\\mathrm{n}^{0.448}$": (0.448, "--"), "shape of √n": (0.5, ":")}
_WIDTH_PER_SOLVER = 0.23  # inches, for its error bars
_DOTS_PER_INCH = 14
_COUNTS = (m.COUNT, m.OF, m.FAILED, m.GRAPHS, m.AT_LIMIT)
_MEANS = (*_COUNTS, m.GEOMEAN, m.CI_LOW, m.CI_HIGH)
OPEN_BOUNDS = (
    m.COUNT.named("open"),
    m.GEOMEAN.named("open_low"),
    m.GEOMEAN_HIGH.named("open_high"),
)
_KEYS = ("panel", "solver", *(one.key for one in (*_MEANS, *OPEN_BOUNDS)))


def ratios_by_each(study: Study) -> Iterator[Chart]:
    """Those that show a change: first by what was swept, and last by family."""
    sizes = {size: trend(study, size) for size in _sizes_of(study)}
    swept = [one for one in swept_axes(study) if one.drawn and one.name not in sizes]
    for slicing in *swept, *sizes.values(), by_column(study, "family"):
        if slicing.values.nunique() > 1 and changes(chart := ratio_by(study, slicing)):
            unswept_k = slicing.name == "k" and not sweeps_k(study)
            yield replace(chart, minor=unswept_k or (slicing.name == "n" and study.size != "n"))


def ratio_by_name(study: Study, by: str) -> Chart:
    known = instance_properties(study)
    known |= {size: trend(study, size) for size in _sizes_of(study) if size in known}
    name = require_choice("instance property", by.removeprefix(AXIS_PREFIX), known)
    return ratio_by(study, known[name])


def ratio_by(study: Study, slicing: Slicing) -> Chart:
    key, series = slicing.key(beside=_KEYS), study.solvers.series
    groups = _groups(study, study.solvers, slicing, key)
    rows = [row for group in groups for row in ratio_rows(study, group)]
    x, y = _axis(study, slicing, key), Axis("geomean", study.basis.label, "ratio")
    plot = Plot(rows, lines, x, y, series, overlay=True, apart="geomean")
    if not slicing.numeric:
        plot = replace(plot, draw=dots, shared=False, rows_per_inch=_DOTS_PER_INCH)
    elif has_bars(rows):
        plot = replace(plot, least_width=max(plot.least_width, _WIDTH_PER_SOLVER * len(series)))
    title = f"Ratio by {'requests' if key == study.size == 'pairs' else slicing.name}"
    caption = f"{MEANS}, on the {study.basis.instances} that all solvers solved in each group."
    notes = _ratio_notes(study, groups) + no_interval(rows)
    return Chart(f"ratio_by_{slug(slicing.name)}", title, caption + slicing.note, plot, notes)


def time_by_n(study: Study) -> Chart:
    sizes, timed = trend(study, study.size), study.solvers.timed()
    groups = _groups(study, timed, sizes, "n")
    rows = aggregate(groups, [*_COUNTS, m.SECONDS])
    plot = Plot(rows, lines, _axis(study, sizes, "n"), SECONDS_AXIS, timed.series, overlay=True)
    caption = (
        "Geometric means over the instances of each family and size that all solvers solved. "
        f"Leaving out time-outs flatters the slow solvers.{sizes.note}"
    )
    return Chart("time_by_n", "Time against size", caption, plot, notes_on(study, groups))


def with_shapes(chart: Chart) -> Chart:
    if chart.name != "ratio_by_n" or not isinstance(chart.plot, Plot):
        raise InputError(f"the shapes of n^0.448 and √n go with ratio_by_n, not with {chart.name}")
    caption = f"{chart.caption} The grey curves are shapes scaled to start at 1, not bounds."
    return replace(chart, plot=replace(chart.plot, draw=_lines_and_shapes), caption=caption)


def _sizes_of(study: Study) -> list[str]:
    return list(dict.fromkeys([study.size, *TREND_SIZES]))


def _groups(study: Study, whole: Results, slicing: Slicing, key: str) -> list[Results]:
    """Each panel's levels with their instances.

    Sizes that hold different families would show the mix, so each family has a panel. Families
    of one size are left out if others have several. Any other property has a panel per origin.
    """
    is_size = slicing.name in _sizes_of(study)
    panels = whole.by("family") if is_size else study.by_origin(whole)
    named = len(panels) > 1 and slicing.name != "origin"
    levels = [
        [
            part.labelled({"panel": panel if named else "", key: slicing.level(part)})
            for part in slicing.parts(group).values()
        ]
        for panel, group in panels.items()
    ]
    curves = [own for own in levels if len(own) > 1] if is_size else []
    return [group for own in curves or levels for group in own]


def changes(chart: Chart) -> bool:
    """Whether any curve, or the row of dots, has more than one place on the horizontal axis."""
    plot = chart.plot
    assert isinstance(plot, Plot)
    panels = grouped(plot.rows, "panel").values() if plot.draw is lines else [plot.rows]
    return any(len(grouped(rows, plot.x.key)) > 1 for rows in panels)


def ratio_rows(study: Study, group: Results) -> Iterator[Row]:
    """Each solver's mean, with the bounds on its mean over the open instances."""
    means = {row["solver"]: row for row in aggregate([study.rated(group)], _MEANS)}
    unproved = aggregate([group.open] if study.basis is OPTIMUM else [], OPEN_BOUNDS)
    bounds = {row["solver"]: row for row in unproved}
    for label in (series.label for series in group.series):
        if label in means or label in bounds:
            without_mean = {**group.labels, "solver": label, "count": 0}
            yield means.get(label, without_mean) | bounds.get(label, {})


def _ratio_notes(study: Study, groups: Sequence[Results]) -> list[str]:
    if study.basis is not OPTIMUM:
        return notes_on(study, groups)
    if unproved := still_open(groups, "Not in the means,"):
        unproved.append(OPEN_BARS)
    halves = (half for group in groups for half in (group.proved, group.open))
    return [*unproved, *notes_on(study, halves)]


def _axis(study: Study, slicing: Slicing, key: str) -> Axis:
    labels = {"family": "", **{size: SIZE_LABELS[size] for size in ("n", study.size)}}
    return Axis(key, labels.get(slicing.name, slicing.name), "auto" if slicing.binned else "linear")


def _lines_and_shapes(ax: Axes, plot: Plot, rows: Sequence[Row]) -> None:
    lines(ax, plot, rows)
    if plot.y.scale != "ratio":  # the strip of a far-off solver
        return
    drawn = column(rows, plot.x.key)
    sizes = np.geomspace(max(drawn.min(), 1), max(drawn.max(), 1))
    for label, (exponent, dashes) in _SHAPES.items():
        shape = (sizes / sizes[0]) ** exponent
        ax.plot(sizes, shape, dashes, color="0.35", linewidth=0.8, label=label, zorder=1)
