"""What a solver's parameters change, and what each case of the paper's algorithm paid."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from .. import numbers, statistics
from ..grid import Grid, Series
from ..measures import COUNT, GEOMEAN, aggregate
from ..notes import notes_on_rated
from ..slices import DEFAULT, by_levels, levels_of, slug
from ..study import Study
from ..tables.ratios import parameters
from ..tables.rounds import CASES, cases_by_family
from ..tabular import Row
from .by_property import MEANS
from .chart import Axis, Chart, Layout
from .marks import dots, ratio_axis, set_names

_OWN_CHOICE = "default"
_NEAREST = "nearest to the default's least values"
_MARKS = {_OWN_CHOICE: "-", _NEAREST: (0, (2, 1.2))}
_CELL_WIDTH, _CELL_HEIGHT = 0.36, 0.27  # inches
_LEAST_CONTRAST = 0.005  # so that noise in the fourth digit gets no colour
_INCHES_PER_BAR = 0.22
# Paul Tol's light colours: none of them is a solver's.
_CASE_COLOURS = dict(
    zip(CASES, ("#77AADD", "#EE8866", "#44BB99", "#EEDD88", "#BBBBBB"), strict=True)
)
_KEPT = ("parameter", "value", "count", "geomean", "ci_low", "ci_high", "graphs")


def ratio_by_parameter(study: Study) -> Chart:
    (table,) = parameters(study)
    rows = [
        {"panel": f"{study.name_of(row['entry'])}: {row['parameter']}", "solver": row["entry"]}
        | {key: row[key] for key in _KEPT}
        for row in table.rows
        if row["count"]
    ]
    solvers = {series.entry: series.solver for series in study.solvers.series}
    caption = (
        f"{MEANS}, averaged over the solver's other swept parameters. The same instances are "
        "behind every point, so overlapping intervals do not mean that there is no effect."
    )
    return Chart(
        "ratio_by_parameter",
        "Ratio by solver parameter",
        caption,
        rows,
        dots,
        Axis("value", ""),
        ratio_axis(study),
        [Series(entry, solver, entry, ()) for entry, solver in solvers.items()],
        Layout(legend=False),  # the panels name the solver
        table.notes,
    )


def cases(study: Study) -> Chart:
    rows = [
        {"panel": row["solver"], "family": row["family"], "case": case}
        | {"rounds": row[f"rounds_{case}"], "percent": row[f"percent_{case}"]}
        for row in cases_by_family(study)
        for case in CASES
    ]
    caption = "Each case's share of what the rounds paid, averaged within an instance first."
    x, y = Axis("percent", "Share of cost (%)"), Axis("family", "")
    height = _INCHES_PER_BAR * (len({row["family"] for row in rows}) + 1)
    layout = Layout(least_width=2, height=lambda _: height)
    return Chart(
        "cases", "Which case paid", caption, rows, _draw_cases, x, y, (), layout, minor=True
    )


def heat_maps(study: Study) -> Iterator[Chart]:
    entries = [entry for entry in study.entries if {"d", "h"} <= set(study.swept(entry))]
    for entry in entries:
        yield heat_map(study, entry, f"heat_map_{slug(entry)}" if len(entries) > 1 else "heat_map")


def heat_map(study: Study, entry: str, name: str = "heat_map") -> Chart:
    common = study.rated(study.settings).of_entry(entry).common
    ds, hs = levels_of(study, [entry], "d"), levels_of(study, [entry], "h")
    panels = {"": [series.variants[0] for series in common.series]}
    if "epsilon" in study.swept(entry):
        epsilons = levels_of(study, [entry], "epsilon")
        panels = {f"ε = {value}": variants for value, variants in epsilons.items()}
    least = [_median_least(study, common, parameter) for parameter in "dh"]
    marks = {(_nearest(ds, least[0]), _nearest(hs, least[1])): _NEAREST}
    marks[DEFAULT, DEFAULT] = _OWN_CHOICE
    cells = {repr(cell): cell for cell in product(panels, ds, hs) if len(common)}
    settings = {
        name: [one for one in panels[panel] if one in ds[d] and one in hs[h]]
        for name, (panel, d, h) in cells.items()
    }
    grid = by_levels(study, entry, settings)
    means = {row.pop("solver"): row for row in aggregate(grid, [COUNT, GEOMEAN])}
    rows: list[Row] = [
        {"panel": panel, "d": d, "h": h}
        | means.get(name, {"count": 0, "geomean": math.nan})
        | {"mark": marks.get((d, h), "")}
        for name, (panel, d, h) in cells.items()
    ]
    caption = (
        f"Geometric mean of {study.basis.label.lower()} over the {study.basis.instances} that all "
        f"settings solved ({len(common)})."
    )
    if others := [one for one in study.swept(entry) if one not in ("d", "h", "epsilon")]:
        caption += f" Each cell is averaged over {', '.join(others)}."
    if any(row["mark"] == _NEAREST for row in rows):
        caption += (
            f" The default's least values vary with the instance; their medians are "
            f"d = {least[0]:g} and h = {least[1]:g}."
        )
    return Chart(
        name,
        f"{study.name_of(entry)} over d and h",
        caption,
        rows,
        _draw_heat_map,
        Axis("h", "h"),
        Axis("d", "d"),
        layout=Layout(_CELL_WIDTH * (len(hs) + 1), lambda _: _CELL_HEIGHT * (len(ds) + 1)),
        notes=notes_on_rated(study, study.settings.of_entry(entry)),
        heading=f"{study.basis.label}, geometric mean",
    )


def _median_least(study: Study, common: Grid, parameter: str) -> float:
    """Over the instances of one entry's grid, of the value that Lemma 11 gives the parameter."""
    column, runs = f"stats.lemma11_{parameter}", study.successes
    if column not in runs:
        return math.nan
    runs = runs[
        (runs["entry"] == common.series[0].entry) & runs["row"].isin(common.instances.index)
    ]
    return statistics.quantile(runs.groupby("row")[column].median().dropna().to_numpy(float), 0.5)


def _nearest(levels: dict[str, list[str]], value: float) -> str:
    """The numeric level that is closest by ratio; of two, the smaller."""
    given = [level for level in levels if pd.to_numeric(level, errors="coerce") > 0 and value > 0]
    return min(given, key=lambda one: round(abs(math.log(float(one) / value)), 9), default="")


def _draw_heat_map(ax: Axes, chart: Chart, rows: Sequence[Row]) -> None:
    """Darker is worse, on one scale for all panels. Every cell is written out, so no colour bar."""
    across = list(dict.fromkeys(row[chart.x.key] for row in rows))
    down = list(dict.fromkeys(row[chart.y.key] for row in rows))
    finite = [row["geomean"] for row in chart.rows if math.isfinite(row["geomean"])]
    low, high = min(finite, default=1.0), max(finite, default=1.0)
    for row in rows:
        x, y = across.index(row[chart.x.key]), down.index(row[chart.y.key])
        depth = min((row["geomean"] - low) / max(high - low, _LEAST_CONTRAST), 1.0)
        colour = "white" if math.isnan(depth) else colormaps["Oranges"](0.04 + 0.56 * depth)
        ax.add_artist(Rectangle((x - 0.5, y - 0.5), 1, 1, facecolor=colour, edgecolor="white"))
        written = numbers.ratio(row["geomean"]).replace("inf", "∞") or "–"
        ax.text(x, y, written, ha="center", va="center", size=8, in_layout=False)
        if row["mark"]:
            outline = {"linestyle": _MARKS[row["mark"]], "linewidth": 1.1, "label": row["mark"]}
            ax.add_patch(
                Rectangle((x - 0.47, y - 0.46), 0.94, 0.92, fill=False, zorder=3, **outline)
            )
    set_names(ax, "x", chart.x.label, across)
    set_names(ax, "y", chart.y.label, down)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)


def _draw_cases(ax: Axes, chart: Chart, rows: Sequence[Row]) -> None:
    names = list(dict.fromkeys(row[chart.y.key] for row in chart.rows))
    before = np.zeros(len(names))
    for case, colour in _CASE_COLOURS.items():
        widths = np.zeros(len(names))
        for row in rows:
            if row["case"] == case and row[chart.x.key] > 0:
                widths[names.index(row[chart.y.key])] = row[chart.x.key]
        ax.barh(range(len(names)), widths, 0.72, before, color=colour, linewidth=0, label=case)
        before += widths
    set_names(ax, "y", chart.y.label, names)
    ax.set(xlim=(0, 100), xlabel=chart.x.label)
    ax.tick_params(axis="y", length=0)
