"""A chart as a whole figure of a given width, and as files with no date or version in them."""

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator

from kforest.core.files import MARK

from ..tabular import Row
from .chart import Chart, literal, panels_of, styles_of
from .marks import LETTERS_PER_INCH, far_off, legend_entries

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

Panel = tuple[str, list[Row]]


def pictures_of(chart: Chart, formats: Sequence[str], width: float = WIDTH) -> dict[str, bytes]:
    """In matplotlib's defaults and ours, whatever the user's matplotlibrc says."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = figure_of(chart, width)
        _fix_layout(figure)
        return {suffix: _encoded(figure, suffix) for suffix in formats}


def draw_panel(ax: Axes, chart: Chart, title: str, rows: Sequence[Row]) -> None:
    assert chart.draw
    chart.draw(ax, chart, rows)
    if title:
        ax.set_title(literal(title))


def figure_of(chart: Chart, width: float = WIDTH) -> Figure:
    figure = Figure((width, width * _ASPECT), dpi=_DPI, layout="constrained")
    if chart.compose:
        chart.compose(figure)
        return figure
    panels = list(_panels(chart, width))
    columns = _columns(chart, panels, width)
    lines = [panels[at : at + columns] for at in range(0, len(panels), columns)]
    far = far_off(chart.rows, chart.layout.apart) if chart.layout.apart else set()
    heights = [_heights(chart, line, width / columns, bool(far)) for line in lines]
    figure.set_figheight(sum(map(sum, heights)) + _LABELS_HEIGHT * (len(lines) + 0.5))
    ratios, parts = [one for line in heights for one in line], len(heights[0])
    by_content = chart.layout.rows_per_inch and len(lines) == 1
    widths = [len(rows) for _, rows in panels] if by_content else None
    cells = figure.add_gridspec(len(ratios), columns, height_ratios=ratios, width_ratios=widths)
    for at, panel in enumerate(panels):
        line, column = divmod(at, columns)
        axes = [figure.add_subplot(cells[line * parts + part, column]) for part in range(parts)]
        _draw_cell(axes, chart, panel, far)
        for ax in axes if column else ():
            ax.set_ylabel("")
            ax.tick_params(labelleft=not chart.layout.shared)
        if at + columns < len(panels):  # the label below the last line serves all
            axes[-1].set_xlabel("")
    if chart.heading:
        figure.suptitle(chart.heading, size="medium")
    below = _add_legend(figure, chart, far) if chart.layout.legend else 0
    # The tight layout takes half the time, but it would set a strip as far off as the next line.
    if far:
        figure.set_layout_engine("constrained", rect=(0, below, 1, 1 - below))
    else:
        figure.set_layout_engine("tight", rect=(0, below, 1, 1), pad=0.4, h_pad=0.8, w_pad=0.8)
    return figure


def _fix_layout(figure: Figure) -> None:
    """Once for all formats. Otherwise each would measure every text several times over."""
    FigureCanvasAgg(figure)
    for ax in figure.axes:
        ax.apply_aspect()  # as a drawing would do first, for it moves a graph's labels
    for axis in (axis for ax in figure.axes if ax.axison for axis in (ax.xaxis, ax.yaxis)):
        low, high = sorted(axis.get_view_interval())
        shown = [tick for tick in axis.get_majorticklocs() if low <= tick <= high]
        axis.set_major_locator(FixedLocator(shown))
        if not axis.get_label_text():
            axis.set_label_coords(0.5, 0.5)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)


def _panels(chart: Chart, width: float) -> Iterator[Panel]:
    for title, rows in panels_of(chart.rows).items():
        if not chart.layout.rows_per_inch:
            yield title, rows
            continue
        names = list(dict.fromkeys(row[chart.x.key] for row in rows))
        parts = min(math.ceil(len(rows) / (chart.layout.rows_per_inch * width)), len(names))
        for part in range(parts):
            own = set(names[len(names) * part // parts : len(names) * (part + 1) // parts])
            yield title, [row for row in rows if row[chart.x.key] in own]


def _columns(chart: Chart, panels: Sequence[Panel], width: float) -> int:
    """As many as fit, spread evenly over the lines."""
    needs = [chart.layout.least_width]
    needs += (len(literal(title)) / LETTERS_PER_INCH + _LABELS_HEIGHT for title, _ in panels)
    if chart.layout.rows_per_inch and len(chart.rows) > chart.layout.rows_per_inch * width:
        return 1
    fitting = min(max(1, int(width / max(needs))), _MOST_COLUMNS)
    return math.ceil(len(panels) / math.ceil(len(panels) / fitting))


def _heights(chart: Chart, line: Sequence[Panel], width: float, strip: bool) -> list[float]:
    if chart.layout.height:
        height = max(chart.layout.height(rows) for _, rows in line)
    else:
        least = max(_LEAST_HEIGHT, _HEIGHT_PER_SOLVER * len(chart.series))
        height = min(max(width * _ASPECT, least), _MOST_HEIGHT)
    return [_STRIP_HEIGHT, height] if strip else [height]


def _draw_cell(axes: Sequence[Axes], chart: Chart, panel: Panel, far: set[str]) -> None:
    """With far-off solvers there are two axes, and the upper one is theirs."""
    title, rows = panel
    if not far:
        draw_panel(axes[0], chart, title, rows)
        return
    for ax, is_strip in zip(axes, (True, False), strict=True):
        # The others' rows stay, without their numbers, so that both axes have the same places.
        own = [row if (row["solver"] in far) == is_strip else _blank(chart, row) for row in rows]
        part = replace(chart, rows=[r for r in chart.rows if (r["solver"] in far) == is_strip])
        if is_strip:
            part = replace(part, y=replace(chart.y, scale="auto"))
            ax.set_ymargin(0.2)  # room for a whole marker
        draw_panel(ax, part, title if is_strip else "", own)
    axes[0].set(xlabel="", ylabel="")
    axes[0].tick_params(labelbottom=False)


def _blank(chart: Chart, row: Row) -> Row:
    return {key: row[key] for key in ("panel", "solver", chart.x.key) if key in row}


def _add_legend(figure: Figure, chart: Chart, far: set[str]) -> float:
    """Below the panels, which keep the whole width. Returns its share of the height."""
    found = legend_entries(figure.axes, chart.rows)
    solvers = [literal(label) for label in styles_of(chart.series)]
    order = [label for label in dict.fromkeys([*solvers, *found]) if label in found]
    if not order:
        return 0
    labels = [f"{one} (top)" if one in map(literal, far) else one for one in order]
    letters = max(map(len, labels)) + _HANDLE_LETTERS
    lines = math.ceil(len(labels) / max(1, LETTERS_PER_INCH * figure.get_figwidth() // letters))
    figure.set_figheight(figure.get_figheight() + _LEGEND_LINE_HEIGHT * lines)
    handles = [found[label] for label in order]
    figure.legend(handles, labels, loc="lower center", ncols=math.ceil(len(labels) / lines))
    return _LEGEND_LINE_HEIGHT * (lines + 0.3) / figure.get_figheight()


def _encoded(figure: Figure, suffix: str) -> bytes:
    written = io.BytesIO()
    figure.savefig(written, format=suffix, **FORMATS[suffix])
    return written.getvalue()
