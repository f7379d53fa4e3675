"""Single instances: the cost against k, and the run that was furthest from a proved optimum."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend

from ...store.archive import Archive
from ...store.folder import Folder
from .. import numbers
from ..notes import cut_short
from ..results import Results, above
from ..statistics import quotient
from ..study import K_PARAMETERS, Study, numbered, recipes
from ..tabular import Row, rows_of
from .chart import Axis, Chart, Picture, Plot, column, literal, mark, set_scale

_K_IN_NAME = re.compile(r", k(_fraction)?=[^,)]*|(?<=\()k(_fraction)?=[^,)]*(, )?")
_MOST_PANELS = 6
_FEWEST_TO_LEAD = 4  # values of k, for the page to open with this figure
_MOST_LARGE_MARKERS = 25
_MOST_NODES_DRAWN = 2000
_SIDE_BY_SIDE_INCHES = 5
_SHOWN = ["variant", "instance", "seed", "run_id", "instance_hash", "n", "cost", "optimum", "ratio"]


def cost_curve(study: Study) -> Chart:
    """For instances that differ in k alone."""
    rest = recipes(study.instances, K_PARAMETERS).join(study.instances[["graph", "instance_entry"]])
    curves = list(study.solvers.split(numbered(rest)).values())
    curves = [part for part in curves if _points(part) > 1 and part.cells.solved.any()]
    shown = sorted(curves, key=lambda part: -_points(part))[:_MOST_PANELS]
    rows = [row for curve in shown for row in _rows(curve)]
    caption = (
        "The staircase is the least checked cost of serving k pairs, and the shade reaches down "
        "to the best lower bound. A forest serves every smaller k, and a bound holds for every "
        "larger one. Markers are each solver's costs, averaged over its seeds."
    )
    if len(curves) > len(shown):
        caption += f" These are the {len(shown)} of {len(curves)} curves with the most values of k."
    x, y, series = Axis("k", "Pairs served, k"), Axis("cost", "Cost"), study.solvers.series
    plot = Plot(rows, _draw, x, y, series, least_width=2.1, shared=False, apart="ratio_low")
    minor = max(map(_points, shown), default=0) < _FEWEST_TO_LEAD
    return Chart("cost_curve", "Cost against k", caption, plot, cut_short(study, shown), minor)


def _points(curve: Results) -> int:
    return len(curve.by("k"))


def _rows(curve: Results) -> Iterator[Row]:
    title = _K_IN_NAME.sub("", curve.of("instance")[0]).removesuffix("()")
    k = curve.distinct.of("k")
    curve = curve.distinct.where(np.argsort(k, kind="stable")[: int(np.isfinite(k).sum())])
    best = np.fmin.accumulate(curve.of("best_known")[::-1])[::-1]
    bound = np.fmax.accumulate(np.fmax(curve.of("lower_bound"), 0))
    for at, served in enumerate(curve.of("k")):
        known = {"panel": title, "k": served, "best_known": best[at], "lower_bound": bound[at]}
        costs = np.where(curve.cells.solved[at], curve.cells.cost[at], np.nan)
        for series, cost, ratio in zip(curve.series, costs, quotient(costs, best[at]), strict=True):
            yield {**known, "solver": series.label, "cost": cost, "ratio_low": ratio}


def _draw(ax: Axes, plot: Plot, rows: Sequence[Row]) -> None:
    points = list({row["k"]: row for row in rows if "best_known" in row}.values())
    k, best, bound = (column(points, key) for key in ("k", "best_known", "lower_bound"))
    set_scale(ax, "x", plot.x, k)
    set_scale(ax, "y", plot.y, [0, *best, *column(rows, "cost")])
    # Each k has a step of its own. Between two that were run, the upper one's forest and the
    # lower one's bound are all that is known.
    edges = np.column_stack([k - 0.5, k + 0.5]).ravel()
    tops, bottoms = np.repeat(best, 2)[1:], np.repeat(bound, 2)[:-1]
    if ((tops > bottoms) & (np.diff(edges) > 0)).any():
        ax.stairs(tops, edges, baseline=bottoms, fill=True, color="0.85", label="open gap")
    ax.stairs(tops, edges, baseline=None, color="black", linewidth=1, label="best cost")
    for look, own in plot.by_series(rows):
        size = look["markersize"] * (1 if len(k) <= _MOST_LARGE_MARKERS else 0.5)
        mark(ax, column(own, "k"), column(own, "cost"), look, markersize=size)


def worst_instance(study: Study, folder: Folder) -> Chart:
    """Of the config's first solver that ever missed the optimum: a sweep is about that one."""
    compared = [variant for series in study.solvers.series for variant in series.variants]
    runs = study.successes[study.successes["variant"].isin(compared)]
    runs = runs[runs["n"] <= _MOST_NODES_DRAWN]
    cost, optimum = runs["cost"].to_numpy(), runs["optimum"].to_numpy()
    missed = runs.assign(ratio=quotient(cost, optimum))[above(cost, optimum)]
    missing = set(missed["entry"])
    entry = next((entry for entry in study.entries if entry in missing), "")
    worst = missed[missed["entry"] == entry].sort_values(["ratio", "n"], ascending=[False, True])
    rows = rows_of(worst.head(1).reindex(columns=_SHOWN))
    caption = (
        f"The worst run of {entry}, the config's first solver that missed an optimum, among the "
        f"proved instances of at most {_MOST_NODES_DRAWN} nodes."
    )
    if rows:
        caption += f" It is {rows[0]['variant']} on {rows[0]['instance']}."
    picture = Picture(rows, lambda figure: _draw_beside_optimum(figure, study, folder, rows[0]))
    title = "The worst instance beside its optimum"
    return Chart("worst_instance", title, caption, picture, minor=True)


def _draw_beside_optimum(figure: Figure, study: Study, folder: Folder, run: Row) -> None:
    label = next(one.label for one in study.settings.series if one.variants == (run["variant"],))
    archive = Archive(folder)
    case = archive.case(run["instance_hash"])
    found, best = archive.solution(run["run_id"]), archive.best_solution(run["instance_hash"])
    if (width := figure.get_figwidth()) < _SIDE_BY_SIDE_INCHES:
        figure.set_figheight(2.2 * width)
    left, right = figure.subplots(*((2, 1) if width < _SIDE_BY_SIDE_INCHES else (1, 2)))
    archive.problem.draw(left, case, found, None)
    archive.problem.draw(right, case, best, None)
    for legend in figure.findobj(Legend):  # each is made for a figure of twice the width
        for text in legend.get_texts():
            text.set_fontsize(6)
    cost, optimum = numbers.cost(run["cost"]), numbers.cost(run["optimum"])
    left.set_title(f"{literal(label)}\ncost {cost}, ratio {numbers.ratio(run['ratio'])}")
    right.set_title(f"optimum\ncost {optimum}")
