"""Charts of coloured areas: heat maps and stacked shares."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from .. import numbers
from ..charts.chart import Chart
from ..charts.paper import NEAREST, OWN_CHOICE
from ..table import Row
from ..tables.rounds import CASES
from .scales import set_names

_MARKS = {OWN_CHOICE: "-", NEAREST: (0, (2, 1.2))}
# Paul Tol's light colours: none of them is a solver's.
_CASE_COLOURS = dict(
    zip(CASES, ("#77AADD", "#EE8866", "#44BB99", "#EEDD88", "#BBBBBB"), strict=True)
)


def heat(ax: Axes, chart: Chart, rows: Sequence[Row]) -> None:
    """Darker is worse, on one scale for all panels. Every cell is written out, so no colour bar."""
    across = list(dict.fromkeys(row[chart.x.key] for row in rows))
    down = list(dict.fromkeys(row[chart.y.key] for row in rows))
    finite = [row["geomean"] for row in chart.rows if math.isfinite(row["geomean"])]
    low, high = min(finite, default=1.0), max(finite, default=1.0)
    for row in rows:
        x, y = across.index(row[chart.x.key]), down.index(row[chart.y.key])
        depth = min((row["geomean"] - low) / max(high - low, 0.005), 1.0)
        colour = "white" if math.isnan(depth) else colormaps["Oranges"](0.04 + 0.56 * depth)
        ax.add_artist(Rectangle((x - 0.5, y - 0.5), 1, 1, facecolor=colour, edgecolor="white"))
        written = numbers.ratio(row["geomean"]).replace("inf", "∞") or "–"
        ax.text(x, y, written, ha="center", va="center", size=7, in_layout=False)
        if row["mark"]:
            outline = {"linestyle": _MARKS[row["mark"]], "linewidth": 1.1, "label": row["mark"]}
            ax.add_patch(
                Rectangle((x - 0.47, y - 0.46), 0.94, 0.92, fill=False, zorder=3, **outline)
            )
    set_names(ax, "x", chart.x.label, [name.replace("Lemma ", "Lem. ") for name in across])
    set_names(ax, "y", chart.y.label, [name.replace("Lemma ", "Lem. ") for name in down])
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)


def shares(ax: Axes, chart: Chart, rows: Sequence[Row]) -> None:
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
