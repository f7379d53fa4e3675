"""A picture of cost against k."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from kforest.core.arrays import Floats
from kforest.curve.staircase import Staircase

from .canvas import BLUE, PLAIN, VERMILION, printable

_INCHES = 7, 4.5
_TITLE_LENGTH = 80


def draw_curve(figure: Figure, stairs: Staircase, title: str, flow_unit: float | None) -> None:
    """The costs as a staircase. Where they are not proved, the gap to the bounds is shaded."""
    figure.set_size_inches(_INCHES)
    ax = figure.subplots()
    costs, proved = stairs.costs, int(stairs.proved[1:].sum())
    bounds = np.where(stairs.proved, costs, stairs.bounds)
    ks = np.unique([0, *_last_of_each_level(costs), *_last_of_each_level(bounds)])
    label = "optimum" if proved == stairs.most else "best cost found"
    ax.step(ks, costs[ks], where="pre", color=BLUE, lw=1.6, label=label, zorder=3)
    if proved < stairs.most:
        ax.step(ks, bounds[ks], where="pre", color=VERMILION, lw=1, label="lower bound")
        gap = f"open gap ({stairs.most - proved:,} of {stairs.most:,} values of k)"
        shaded = ax.fill_between(ks, bounds[ks], costs[ks], step="pre", label=gap)
        shaded.set(color=VERMILION, alpha=0.2, linewidth=0)
    demand = "pairs connected" if flow_unit is None else f"flow served in units of {flow_unit:g}"
    ax.set(xlabel=f"{demand}, k", ylabel="cost")
    ax.set_xlim(left=0)
    ax.set_ylim(bottom=0)
    ax.xaxis.set_major_locator(MaxNLocator(steps=[1, 2, 5, 10], integer=True))
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="0.92")
    ax.set_axisbelow(True)
    ax.legend(loc="upper left", frameon=False)
    ax.set_title(printable(title, _TITLE_LENGTH), fontsize=10, **PLAIN)


def _last_of_each_level(values: Floats) -> list[int]:
    return [*np.flatnonzero(np.diff(values)).tolist(), len(values) - 1]
