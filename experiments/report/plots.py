"""The report's figures for notebooks. Each takes a table of `load` and returns its `Axes`.

Filter the table first to choose the instances and solvers that are compared.
"""

from typing import Any, Literal

import pandas as pd
from matplotlib.axes import Axes

from kforest.core.errors import InputError
from kforest.core.validation import require_choice

from . import numbers
from .figures.by_property import ratio_by_name, time_by_n, with_shapes
from .figures.chart import Chart, Plot, literal
from .figures.growth import MEASURES, scaling
from .figures.layout import legend_entries
from .figures.overview import cost_by_time, profile, proved_by_time, ratio_distribution
from .figures.parameters import cases, heat_map, ratio_by_parameter
from .slices import levels_of
from .study import Study
from .tabular import grouped

__all__ = [
    "plot_cases",
    "plot_cost_by_time",
    "plot_heat_map",
    "plot_profile",
    "plot_proved_by_time",
    "plot_ratio_by",
    "plot_ratio_by_parameter",
    "plot_ratio_distribution",
    "plot_scaling",
    "plot_time_by_n",
]


def plot_ratio_distribution(runs: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """A box of ratios for each solver."""
    return _plot(ratio_distribution(Study(runs)), ax)


def plot_ratio_by(
    runs: pd.DataFrame, by: str = "family", *, shapes: bool = False, ax: Axes | None = None
) -> Axes:
    """Mean ratios by `family`, a size such as `n` or `k`, or a swept instance parameter.

    Over a size each family has curves of its own. `shapes` adds those of n^0.448 and √n.
    """
    chart = ratio_by_name(Study(runs), by)
    return _plot(with_shapes(chart) if shapes else chart, ax)


def plot_ratio_by_parameter(
    runs: pd.DataFrame, parameter: str, *, entry: str | None = None, ax: Axes | None = None
) -> Axes:
    """Mean ratios of one solver entry at each value of a swept parameter."""
    study = Study(runs)
    entry = _entry_sweeping(study, {parameter}, entry)
    return _plot(ratio_by_parameter(study), ax, f"{entry}: {parameter}")


def plot_heat_map(
    runs: pd.DataFrame,
    *,
    epsilon: float | None = None,
    entry: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Mean ratios over d and h. `epsilon` is needed where the sweep has several."""
    study = Study(runs)
    entry = _entry_sweeping(study, {"d", "h"}, entry)
    chart = heat_map(study, entry)
    if epsilon is None:
        return _plot(chart, ax)
    known = levels_of(study, [entry], "epsilon") if "epsilon" in runs else {}
    level = require_choice("epsilon", numbers.text(epsilon), known)
    return _plot(chart, ax, f"ε = {level}" if len(known) > 1 else None)


def plot_cases(runs: pd.DataFrame, *, solver: str | None = None, ax: Axes | None = None) -> Axes:
    """What each case of the paper's algorithm paid, by family. `solver` is as in the legends."""
    return _plot(cases(Study(runs)), ax, solver)


def plot_profile(
    runs: pd.DataFrame, of: Literal["cost", "time"] = "cost", *, ax: Axes | None = None
) -> Axes:
    """The performance profile of two or more solvers."""
    require_choice("measure", of, ("cost", "time"))
    return _plot(profile(Study(runs), of), ax)


def plot_cost_by_time(runs: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """One point for each solver setting."""
    return _plot(cost_by_time(Study(runs)), ax)


def plot_proved_by_time(runs: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """How many optima each solver proved within a time."""
    return _plot(proved_by_time(Study(runs)), ax)


def plot_time_by_n(runs: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Mean times against size, with curves for each family."""
    return _plot(time_by_n(Study(runs)), ax)


def plot_scaling(
    runs: pd.DataFrame,
    of: Literal["time", "memory", "ratio"] = "time",
    *,
    family: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Log-log growth with fitted exponents. `family` is needed where the sweep has several."""
    require_choice("measure", of, MEASURES)
    return _plot(scaling(Study(runs), of), ax, family)


def _entry_sweeping(study: Study, parameters: set[str], entry: str | None) -> str:
    if not (entries := study.sweeping(*parameters)):
        raise InputError(f"no solver in these runs sweeps {' and '.join(sorted(parameters))}")
    return _one_of("entry", entry, entries)


def _one_of(kind: str, chosen: str | None, choices: list[str]) -> str:
    if chosen is None and len(choices) > 1:
        raise InputError(f"these runs give several plots; choose one of {', '.join(choices)}")
    return choices[0] if chosen is None else require_choice(kind, chosen, choices)


def _plot(chart: Chart, ax: Axes | None, panel: str | None = None) -> Axes:
    plot = chart.plot
    if not (isinstance(plot, Plot) and plot.rows):
        raise InputError(f"these runs have no data for the figure {chart.name}")
    panels = grouped(plot.rows, "panel")
    if plot.overlay and len(panels) > 1:
        panel, rows = "", list(plot.rows)
    else:
        rows = panels[panel := _one_of("plot", panel, list(panels))]
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(layout="constrained").add_subplot()
    plot.draw(ax, plot, rows)
    if panel:
        ax.set_title(literal(panel))
    if entries := legend_entries([ax], rows):
        past_exponents = 1.3 if any("margin" in row for row in rows) else 1.08
        place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (past_exponents, 1)}
        ax.legend(list(entries.values()), list(entries), frameon=False, fontsize="small", **place)
    return ax
