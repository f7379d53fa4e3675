"""Mean ratios and times by a property of the instances. Sizes are followed within each family."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from kforest.core.errors import InputError
from kforest.core.validation import require_choice

from .. import measures as m
from ..grid import Grid
from ..instances import AXIS_PREFIX
from ..measures import Group, aggregate, aggregate_groups
from ..notes import no_interval, notes_on, still_open
from ..slices import TREND_SIZES, Slicing, instance_properties, slicings, sweeps_k, trend
from ..study import NODES, OPTIMUM, Study
from ..tabular import Row
from .chart import Axis, Chart, Layout, panels_of
from .marks import OPEN_BARS, column, dots, has_bars, lines, ratio_axis

MEANS = "Geometric means with 95% intervals over graphs"

_SHAPES = {"shape of $\\mathrm{n}^{0.448}$": (0.448, "--"), "shape of √n": (0.5, ":")}
_WIDTH_PER_SOLVER = 0.23  # inches, for its error bars
_DOTS = Layout(shared=False, overlay=True, apart="geomean", rows_per_inch=14)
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
    others = [one for one in slicings(study) if one.drawn and one.name not in sizes]
    for slicing in sorted([*others, *sizes.values()], key=lambda one: one.name == "family"):
        if slicing.values.nunique() > 1 and changes(chart := ratio_by(study, slicing)):
            unswept_k = slicing.name == "k" and not sweeps_k(study)
            yield replace(chart, minor=unswept_k or (slicing.name == "n" and study.size != NODES))


def ratio_by_name(study: Study, by: str) -> Chart:
    known = instance_properties(study)
    known |= {size: trend(study, size) for size in _sizes_of(study) if size in known}
    name = require_choice("instance property", by.removeprefix(AXIS_PREFIX), known)
    return ratio_by(study, known[name])


def ratio_by(study: Study, slicing: Slicing) -> Chart:
    key = slicing.key(beside=_KEYS)
    groups = _groups(study, study.solvers, slicing, key)
    rows = [row for group in groups for row in ratio_rows(study, group)]
    width = max(Layout.least_width, _WIDTH_PER_SOLVER * len(study.solvers.series) * has_bars(rows))
    caption = f"{MEANS}, on the {study.basis.instances} that all solvers solved in each group."
    return Chart(
        f"ratio_by_{slicing.slug}",
        f"Ratio by {slicing.title if study.size == NODES or key != 'pairs' else 'requests'}",
        caption + slicing.note,
        rows,
        lines if slicing.numeric else dots,
        _slicing_axis(study, slicing, key),
        ratio_axis(study),
        study.solvers.series,
        Layout(width, overlay=True, apart="geomean") if slicing.numeric else _DOTS,
        _ratio_notes(study, [part for _, part in groups]) + no_interval(rows),
    )


def time_by_n(study: Study) -> Chart:
    sizes, timed = trend(study, study.size.key), study.solvers.timed()
    groups = _groups(study, timed, sizes, "n")
    caption = (
        "Geometric means over the instances of each family and size that all solvers solved. "
        f"Leaving out time-outs flatters the slow solvers.{sizes.note}"
    )
    return Chart(
        "time_by_n",
        "Time against size",
        caption,
        aggregate_groups(groups, [*_COUNTS, m.SECONDS]),
        lines,
        _slicing_axis(study, sizes, "n"),
        Axis("seconds", "Seconds", "log"),
        timed.series,
        Layout(overlay=True),
        notes_on(study, (part for _, part in groups)),
    )


def with_shapes(chart: Chart) -> Chart:
    if chart.name != "ratio_by_n":
        raise InputError(f"the shapes of n^0.448 and √n go with ratio_by_n, not with {chart.name}")
    caption = f"{chart.caption} The grey curves are shapes scaled to start at 1, not bounds."
    return replace(chart, draw=_lines_and_shapes, caption=caption)


def _sizes_of(study: Study) -> list[str]:
    return list(dict.fromkeys([study.size.key, *TREND_SIZES]))


def _groups(study: Study, whole: Grid, slicing: Slicing, key: str) -> list[Group]:
    """Each panel's levels with their instances.

    Sizes that hold different families would show the mix, so each family has a panel. Families
    of one size are left out if others have several. Any other property has a panel per origin.
    """
    is_size = slicing.name in _sizes_of(study)
    panels = list(whole.by("family")) if is_size else study.by_origin(whole)
    named = len(panels) > 1 and slicing.name != "origin"
    levels = [
        [
            Group(
                {"panel": panel * named, key: slicing.centre(part) if slicing.numeric else name},
                part,
            )
            for name, part in slicing.parts(grid)
        ]
        for panel, grid in panels
    ]
    curves = [own for own in levels if len(own) > 1] if is_size else []
    return [group for own in curves or levels for group in own]


def changes(chart: Chart) -> bool:
    panels = panels_of(chart.rows).values() if chart.draw is lines else [chart.rows]
    return any(len({row[chart.x.key] for row in rows}) > 1 for rows in panels)


def ratio_rows(study: Study, group: Group) -> Iterator[Row]:
    """Each solver's mean, with the bounds on its mean over the open instances."""
    means = {row["solver"]: row for row in aggregate(study.rated(group.grid), _MEANS)}
    unproved = aggregate(group.grid.open, OPEN_BOUNDS) if study.basis is OPTIMUM else ()
    bounds = {row["solver"]: row for row in unproved}
    for label in (series.label for series in group.grid.series):
        if label in means or label in bounds:
            mean = means.get(label, {"solver": label, "count": 0})
            yield {**group.labels, **mean, **bounds.get(label, {})}


def _ratio_notes(study: Study, groups: Sequence[Grid]) -> list[str]:
    if study.basis is not OPTIMUM:
        return notes_on(study, groups)
    unproved = still_open(groups, "Not in the means,")
    halves = (half for grid in groups for half in (grid.proved, grid.open))
    return [*unproved, *[OPEN_BARS] * len(unproved), *notes_on(study, halves)]


def _slicing_axis(study: Study, slicing: Slicing, key: str) -> Axis:
    labels = {"family": "", NODES.key: NODES.label, study.size.key: study.size.label}
    return Axis(key, labels.get(slicing.name, slicing.name), "auto" if slicing.binned else "linear")


def _lines_and_shapes(ax: Axes, chart: Chart, rows: Sequence[Row]) -> None:
    lines(ax, chart, rows)
    if chart.y.scale != "ratio":  # the strip of a far-off solver
        return
    drawn = column(rows, chart.x.key)
    sizes = np.geomspace(max(drawn.min(), 1), max(drawn.max(), 1))
    for label, (exponent, dashes) in _SHAPES.items():
        shape = (sizes / sizes[0]) ** exponent
        ax.plot(sizes, shape, dashes, color="0.35", linewidth=0.8, label=label, zorder=1)
