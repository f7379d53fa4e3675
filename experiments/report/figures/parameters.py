"""What a solver's parameters change, and what each case of the paper's algorithm paid."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from .. import numbers, statistics
from ..measures import COUNT, GEOMEAN, aggregate
from ..notes import notes_on_rated
from ..results import Results, Series
from ..slices import DEFAULT, by_levels, levels_of, slug
from ..study import Study
from ..tables.ratios import parameters
from ..tables.rounds import CASES, cases_by_family
from ..tabular import Row, grouped
from .by_property import MEANS
from .chart import Axis, Chart, Plot, dots, set_names

_NEAREST = "nearest to the default's least values"
_MARKS = {DEFAULT: "-", _NEAREST: (0, (2, 1.2))}
_CELL_WIDTH, _CELL_HEIGHT = 0.36, 0.27  # inches
_LEAST_CONTRAST = 0.005  # so that noise in the fourth digit gets no colour
_INCHES_PER_BAR = 0.22
# Paul Tol's light colours: none of them is a solver's.
_CASE_COLOURS = ("#77AADD", "#EE8866", "#44BB99", "#EEDD88", "#BBBBBB")
_KEPT = ("parameter", "value", "count", "geomean", "ci_low", "ci_high", "graphs")


def ratio_by_parameter(study: Study) -> Chart:
    (table,) = parameters(study)
    rows = [
        {"panel": f"{study.name_of(row['entry'])}: {row['parameter']}", "solver": row["entry"]}
        | {key: row[key] for key in _KEPT}
        for row in table.rows
        if row["count"]
    ]
    series = [Series(entry, own[0]["solver"], entry, ()) for entry, own in study.entries.items()]
    y = Axis("geomean", study.basis.label, "ratio")
    plot = Plot(rows, dots, Axis("value"), y, series, legend=False)  # the panels name the solver
    caption = (
        f"{MEANS}, averaged over the solver's other swept parameters. The same instances are "
        "behind every point, so overlapping intervals do not mean that there is no effect."
    )
    minor = bool(study.sweeping("d", "h"))  # the heat map says more
    title = "Ratio by solver parameter"
    return Chart("ratio_by_parameter", title, caption, plot, table.notes, minor)


def cases(study: Study) -> Chart:
    rows = [
        {"panel": row["solver"], "family": row["family"], "case": case}
        | {"rounds": row[f"rounds_{case}"], "percent": row[f"percent_{case}"]}
        for row in cases_by_family(study)
        for case in CASES
    ]
    caption = "Each case's share of what the rounds paid, averaged within an instance first."
    x, y = Axis("percent", "Share of cost (%)"), Axis("family")
    plot = Plot(rows, _draw_cases, x, y, least_width=2, height_per_name=_INCHES_PER_BAR)
    return Chart("cases", "Which case paid", caption, plot, minor=True)


def heat_map(study: Study, entry: str) -> Chart:
    common = study.rated(study.settings).of_entry(entry).common
    ds, hs = levels_of(study, [entry], "d"), levels_of(study, [entry], "h")
    panels = {"": [series.variants[0] for series in common.series]}
    if "epsilon" in study.swept[entry]:
        epsilons = levels_of(study, [entry], "epsilon")
        panels = {f"ε = {value}": variants for value, variants in epsilons.items()}
    least = [_median_least(study, common, parameter) for parameter in "dh"]
    marks = {(_nearest(ds, least[0]), _nearest(hs, least[1])): _NEAREST}
    marks[DEFAULT, DEFAULT] = DEFAULT
    cells = {repr(cell): cell for cell in product(panels, ds, hs) if len(common)}
    settings = {
        name: [one for one in panels[panel] if one in ds[d] and one in hs[h]]
        for name, (panel, d, h) in cells.items()
    }
    found = aggregate([by_levels(study, entry, settings)], [COUNT, GEOMEAN])
    means = {row.pop("solver"): row for row in found}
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
    if others := [one for one in study.swept[entry] if one not in ("d", "h", "epsilon")]:
        caption += f" Each cell is averaged over {', '.join(others)}."
    if any(row["mark"] == _NEAREST for row in rows):
        caption += (
            f" The default's least values vary with the instance; their medians are "
            f"d = {least[0]:g} and h = {least[1]:g}."
        )
    plot = Plot(rows, _draw_heat_map, Axis("h", "h"), Axis("d", "d"), height_per_name=_CELL_HEIGHT)
    heading = f"{study.basis.label}, geometric mean"
    plot = replace(plot, least_width=_CELL_WIDTH * (len(hs) + 1), heading=heading)
    name = f"heat_map_{slug(entry)}" if len(study.sweeping("d", "h")) > 1 else "heat_map"
    notes = notes_on_rated(study, study.settings.of_entry(entry))
    return Chart(name, f"{study.name_of(entry)} over d and h", caption, plot, notes)


def _median_least(study: Study, common: Results, parameter: str) -> float:
    """Over the instances of one entry's grid, of the value that Lemma 11 gives the parameter."""
    column, runs = f"stats.lemma11_{parameter}", study.successes
    if column not in runs:
        return math.nan
    runs = runs[(runs["entry"] == common.series[0].entry) & runs["row"].isin(common.rows)]
    return statistics.quantile(runs.groupby("row")[column].median().dropna().to_numpy(float), 0.5)


def _nearest(levels: dict[str, list[str]], value: float) -> str:
    """The numeric level that is closest by ratio; of two, the smaller."""
    given = [level for level in levels if pd.to_numeric(level, errors="coerce") > 0 and value > 0]
    return min(given, key=lambda one: round(abs(math.log(float(one) / value)), 9), default="")


def _draw_heat_map(ax: Axes, plot: Plot, rows: Sequence[Row]) -> None:
    """Darker is worse, on one scale for all panels. Every cell is written out, so no colour bar."""
    across, down = list(grouped(rows, "h")), list(grouped(rows, "d"))
    finite = [row["geomean"] for row in plot.rows if math.isfinite(row["geomean"])]
    low, high = min(finite, default=1.0), max(finite, default=1.0)
    for row in rows:
        x, y = across.index(row["h"]), down.index(row["d"])
        depth = min((row["geomean"] - low) / max(high - low, _LEAST_CONTRAST), 1.0)
        colour = "white" if math.isnan(depth) else colormaps["Oranges"](0.04 + 0.56 * depth)
        ax.add_artist(Rectangle((x - 0.5, y - 0.5), 1, 1, facecolor=colour, edgecolor="white"))
        written = numbers.ratio(row["geomean"]).replace("inf", "∞") or "–"
        ax.text(x, y, written, ha="center", va="center", size=8, in_layout=False)
        if row["mark"]:
            frame = Rectangle((x - 0.47, y - 0.46), 0.94, 0.92, fill=False, label=row["mark"])
            ax.add_patch(frame).set(linestyle=_MARKS[row["mark"]], linewidth=1.1, zorder=3)
    set_names(ax, "x", plot.x.label, across)
    set_names(ax, "y", plot.y.label, down)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)


def _draw_cases(ax: Axes, plot: Plot, rows: Sequence[Row]) -> None:
    names = list(grouped(plot.rows, "family"))
    paid = {(row["family"], row["case"]): row["percent"] for row in rows if row["percent"] > 0}
    before = np.zeros(len(names))
    for case, colour in zip(CASES, _CASE_COLOURS, strict=True):
        widths = [paid.get((name, case), 0) for name in names]
        ax.barh(range(len(names)), widths, 0.72, before, color=colour, linewidth=0, label=case)
        before += widths
    set_names(ax, "y", plot.y.label, names)
    ax.set(xlim=(0, 100), xlabel=plot.x.label)
    ax.tick_params(axis="y", length=0)
