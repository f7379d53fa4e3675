"""A chart as a whole figure with its panels and legend."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..charts.chart import Chart
from ..table import Row
from . import blocks, curves
from .styles import literal

WIDTH = 6.5  # inches: the text width of a one-column paper
_DPI = 160
_PAINTERS: dict[str, Callable[[Axes, Chart, Sequence[Row]], None]] = {
    "lines": curves.lines,
    "steps": curves.steps,
    "points": curves.points,
    "dots": curves.dots,
    "boxes": curves.boxes,
    "heat": blocks.heat,
    "shares": blocks.shares,
}


def paint(ax: Axes, chart: Chart, panel: str) -> None:
    _PAINTERS[chart.kind](ax, chart, chart.panels()[panel])
    if panel:
        ax.set_title(literal(panel))


def blank_figure(height: float) -> Figure:
    return Figure((WIDTH, height), dpi=_DPI, layout="constrained")


def figure_of(chart: Chart) -> Figure:
    panels = list(chart.panels())
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    lines = math.ceil(len(panels) / columns)
    figure = blank_figure(_panel_height(chart, len(panels)) * lines + 0.55)
    for at, panel in enumerate(panels):
        ax = figure.add_subplot(lines, columns, at + 1)
        paint(ax, chart, panel)
        if at % columns:
            ax.set_ylabel("")
            ax.tick_params(labelleft=chart.kind == "lines")
    if chart.value:
        figure.suptitle(f"{chart.value}, geometric mean", size=8.5)
    _add_legend(figure, chart, below=len(panels) > 1 or chart.kind in ("dots", "heat"))
    return figure


def _panel_height(chart: Chart, panels: int) -> float:
    if chart.y.scale == "names":
        names = len({row[chart.y.key] for row in chart.rows})
        return 0.7 + 0.3 * names if chart.kind == "heat" else 0.4 + 0.24 * names
    if panels > 1:
        return 2.0
    return 2.9 if chart.kind == "dots" else max(2.6, 0.17 * len(chart.series))


def _add_legend(figure: Figure, chart: Chart, below: bool) -> None:
    handles: dict[str, Any] = {}
    for ax in figure.axes:
        found, labels = ax.get_legend_handles_labels()
        handles |= zip(labels, found, strict=True)
    if not handles or chart.name.endswith("ratio_by_parameter"):  # its panels name the solver
        return
    widest = max(map(len, handles))
    columns = max(1, min(len(handles), 105 // (widest + 8))) if below else 1
    figure.legend(
        list(handles.values()),
        list(handles),
        loc="outside lower center" if below else "outside right upper",
        ncols=math.ceil(len(handles) / math.ceil(len(handles) / columns)),
        frameon=False,
        handlelength=2.4,
        columnspacing=1.4,
    )
