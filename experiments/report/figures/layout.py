"""A chart as a whole figure of a given width, and as files with no date or version in them."""

import io
import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator

from kforest.core.files import MARK

from ..tabular import Row, grouped
from .chart import BAR_WIDTH, LETTERS_PER_INCH, Chart, Picture, Plot, far_off, literal

WIDTH = 6.5  # inches, like all lengths here: the text of a one-column paper
FORMATS: dict[str, dict[str, Any]] = {
    "png": {"metadata": {"Software": MARK}, "pil_kwargs": {"compress_level": 2}},
    "pdf": {"metadata": {"Creator": MARK, "Producer": None, "CreationDate": None}},
    "svg": {"metadata": {"Creator": MARK, "Date": None}},
}

_STYLE: dict[Any, Any] = {
    # STIX comes with matplotlib, suits a paper, and takes a third of DejaVu's time to embed.
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "font.size": 9,
    "text.hinting": "no_hinting",  # which is slow, and shows only at a screen's low resolution
    "axes.titlesize": 9.5,
    "axes.titley": 1,  # or matplotlib measures the axes again in each drawing
    "axes.titlepad": 4,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "legend.borderpad": 0,
    "legend.columnspacing": 1,
    "legend.handlelength": 1.8,
    "legend.handletextpad": 0.4,
    "legend.labelspacing": 0.25,
    "xtick.labelsize": 8.5,
    "ytick.labelsize": 8.5,
    "xtick.bottom": False,  # the grid's lines mark the ticks
    "ytick.left": False,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "svg.hashsalt": "kforest",  # or the ids in a file are random
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
}
_DPI = 160
_MOST_COLUMNS = 4
_LEAST_HEIGHT, _MOST_HEIGHT, _ASPECT = 1.25, 2.5, 0.55  # of a panel
_HEIGHT_PER_SOLVER = 0.2
_STRIP_HEIGHT = 0.55
_LABELS_HEIGHT, _LEGEND_LINE_HEIGHT = 0.4, 0.15
_HANDLE_LETTERS = 5  # a legend's sample of a line is as wide as these


def pictures_of(chart: Chart, formats: Sequence[str], width: float = WIDTH) -> dict[str, bytes]:
    """In matplotlib's defaults and ours, whatever the user's matplotlibrc says."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = figure_of(chart, width)
        _fix_layout(figure)
        files = {suffix: io.BytesIO() for suffix in formats}
        for suffix, file in files.items():
            figure.savefig(file, format=suffix, **FORMATS[suffix])
    return {suffix: file.getvalue() for suffix, file in files.items()}


def figure_of(chart: Chart, width: float = WIDTH) -> Figure:
    figure, plot = Figure((width, width * _ASPECT), dpi=_DPI, layout="constrained"), chart.plot
    if isinstance(plot, Picture):
        plot.draw(figure)
        return figure
    panels = list(_panels(plot, width))
    columns = _columns(plot, panels, width)
    lines = [panels[at : at + columns] for at in range(0, len(panels), columns)]
    far = far_off(plot.rows, plot.apart) if plot.apart else set()
    strip = [_STRIP_HEIGHT] if far else []
    heights = [one for line in lines for one in (*strip, _height(plot, line, width / columns))]
    figure.set_figheight(sum(heights) + _LABELS_HEIGHT * (len(lines) + 0.5))
    widths = list(map(len, panels)) if plot.rows_per_inch and len(lines) == 1 else None
    cells = figure.add_gridspec(len(heights), columns, height_ratios=heights, width_ratios=widths)
    parts = len(strip) + 1  # axes in a panel
    for at, rows in enumerate(panels):
        line, column = divmod(at, columns)
        axes = [figure.add_subplot(cells[line * parts + part, column]) for part in range(parts)]
        _draw_panel(axes, plot, rows, far)
        for ax in axes if column else ():
            ax.set_ylabel("")
            ax.tick_params(labelleft=not plot.shared)
        if at + columns < len(panels):  # the label below the last line serves all
            axes[-1].set_xlabel("")
    if plot.heading:
        figure.suptitle(plot.heading, size="medium")
    if plot.legend:
        _add_legend(figure, plot, far)
    return figure


def legend_entries(axes: Iterable[Axes], rows: Sequence[Row]) -> dict[str, Any]:
    """A handle for each label, and one for the pale bars if there are any."""
    entries: dict[str, Any] = {}
    for ax in axes:
        handles, labels = ax.get_legend_handles_labels()
        entries |= zip(labels, handles, strict=True)
    if entries and any(row.get("open") for row in rows):
        entries["bounds where open"] = Line2D([], [], color="0.75", linewidth=BAR_WIDTH)
    return entries


def _fix_layout(figure: Figure) -> None:
    """Once for all formats. Otherwise each would measure every text several times over."""
    FigureCanvasAgg(figure)
    for ax in figure.axes:
        ax.apply_aspect()  # as a drawing would do first, for it moves a graph's labels
    # Ticks outside the view and the place of an empty label would be worked out in every drawing.
    for axis in (axis for ax in figure.axes if ax.axison for axis in (ax.xaxis, ax.yaxis)):
        low, high = sorted(axis.get_view_interval())
        shown = [tick for tick in axis.get_majorticklocs() if low <= tick <= high]
        axis.set_major_locator(FixedLocator(shown))
        if not axis.get_label_text():
            axis.set_label_coords(0.5, 0.5)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)


def _panels(plot: Plot, width: float) -> Iterator[list[Row]]:
    """The rows of each panel. A crowded one is cut into several between its names."""
    for rows in grouped(plot.rows, "panel").values():
        if not plot.rows_per_inch:
            yield rows
            continue
        by_name = list(grouped(rows, plot.x.key).values())
        parts = min(math.ceil(len(rows) / (plot.rows_per_inch * width)), len(by_name))
        for start, end in pairwise(len(by_name) * part // parts for part in range(parts + 1)):
            yield [row for own in by_name[start:end] for row in own]


def _title(rows: Sequence[Row]) -> str:
    return literal(rows[0].get("panel", ""))


def _columns(plot: Plot, panels: Sequence[list[Row]], width: float) -> int:
    """As many as fit, spread evenly over the lines."""
    if plot.rows_per_inch and len(plot.rows) > plot.rows_per_inch * width:
        return 1
    titles = max(len(_title(rows)) for rows in panels) / LETTERS_PER_INCH + _LABELS_HEIGHT
    fitting = min(max(1, int(width / max(plot.least_width, titles))), _MOST_COLUMNS)
    return math.ceil(len(panels) / math.ceil(len(panels) / fitting))


def _height(plot: Plot, line: Sequence[list[Row]], width: float) -> float:
    if plot.height_per_name:
        names = grouped(plot.rows if plot.shared else line[0], plot.y.key)
        return plot.height_per_name * (len(names) + 1)
    least = max(_LEAST_HEIGHT, _HEIGHT_PER_SOLVER * len(plot.series))
    return min(max(width * _ASPECT, least), _MOST_HEIGHT)


def _draw_panel(axes: Sequence[Axes], plot: Plot, rows: Sequence[Row], far: set[str]) -> None:
    """With far-off solvers there are two axes, and the upper one is theirs."""
    axes[0].set_title(_title(rows))
    if not far:
        plot.draw(axes[0], plot, rows)
        return
    strip, main = axes
    strip.set_ymargin(0.2)  # room for a whole marker
    for ax, y in (strip, plot.y._replace(scale="auto")), (main, plot.y):
        own = far if ax is strip else plot.looks.keys() - far
        # The others' rows stay, without their numbers, so that both axes have the same places.
        kept = ("panel", "solver", plot.x.key)
        shown = [r if r["solver"] in own else {k: r[k] for k in kept if k in r} for r in rows]
        plot.draw(ax, replace(plot, y=y, rows=[r for r in plot.rows if r["solver"] in own]), shown)
    strip.set(xlabel="", ylabel="")
    strip.tick_params(labelbottom=False)


def _add_legend(figure: Figure, plot: Plot, far: set[str]) -> None:
    """Below the panels, which keep the whole width. The solvers come first."""
    found = legend_entries(figure.axes, plot.rows)
    order = [one for one in dict.fromkeys([*map(literal, plot.looks), *found]) if one in found]
    if not order:
        return
    labels = [f"{one} (top)" if one in map(literal, far) else one for one in order]
    letters = max(map(len, labels)) + _HANDLE_LETTERS
    lines = math.ceil(len(labels) / max(1, LETTERS_PER_INCH * figure.get_figwidth() // letters))
    figure.set_figheight(figure.get_figheight() + _LEGEND_LINE_HEIGHT * lines)
    handles = [found[label] for label in order]
    figure.legend(handles, labels, loc="outside lower center", ncols=math.ceil(len(labels) / lines))
