"""Growth of time, memory and ratio within a family, on log-log axes with fitted exponents."""

import math
from collections import ChainMap
from collections.abc import Iterable, Iterator, Sequence
from decimal import ROUND_CEILING
from typing import Literal

import numpy as np
from matplotlib.axes import Axes

from .. import numbers
from ..notes import cut_short
from ..results import Results
from ..study import OPTIMUM, SIZE_LABELS, Study
from ..tables.growth import LEAST_SECONDS, NO_MARGIN, curves, fit, growing_families
from ..tabular import Row
from .by_property import OPEN_BARS, SECONDS_AXIS, ratio_rows
from .chart import Axis, Chart, Look, Plot, column, intervals, mark, set_scales

MEASURES = {
    "time": SECONDS_AXIS,
    "memory": Axis("peak_mb", "Peak memory (MB)", "log"),
    "ratio": Axis("geomean", OPTIMUM.label, "log"),
}

_MARGIN = numbers.fixed(2, ROUND_CEILING)
_LINE_INCHES = 0.125  # between two exponents
_FITS = "Lines are least-squares power laws, each marked with its exponent"


def scaling(study: Study, of: Literal["time", "memory", "ratio"]) -> Chart:
    y = MEASURES[of]
    families = growing_families(study, y.key).values()
    groups = [same for sizes in families for same in sizes]
    notes = cut_short(study, groups)
    if of == "ratio":
        rows = list(_ratio_rows(study, families))
        if any(len(group.open) for group in groups):
            notes.insert(0, OPEN_BARS)
        if any(math.isnan(row.get("margin", 0)) for row in rows):
            notes.append(NO_MARGIN)
        caption = (
            f"Geometric means of the true ratio. {_FITS} and the margin of its 95% interval. They "
            "rest on the sizes where every optimum is proved and the solver solved every instance."
        )
    else:
        rows = list(_resource_rows(study, y.key))
        caption = f"Geometric means at the sizes where a solver solved every instance. {_FITS}."
        caption += f" Times below {LEAST_SECONDS:g} s are not fitted." if of == "time" else ""
    x = Axis("n", SIZE_LABELS[study.size], "log")
    plot = Plot(rows, _draw, x, y, study.solvers.series, least_width=2.6, shared=False)
    # The page opens with growth only if the sweep's sizes span a decade.
    minor = of == "memory" or not growing_families(study, "seconds")
    title = "Growth of the ratio" if of == "ratio" else f"Growth of {of}"
    return Chart(f"scaling_{of}", title, caption, plot, notes, minor)


def _resource_rows(study: Study, measure: str) -> Iterator[Row]:
    for curve in curves(study, measure):
        fits = _fits(curve, measure)
        for size in (size for size in curve if size[measure] > 0):
            kept = {key: size[key] for key in ("panel", "solver", "n", "count", measure)}
            yield kept | fits.get((size["panel"], size["solver"], size["n"]), {})


def _ratio_rows(study: Study, families: Iterable[list[Results]]) -> Iterator[Row]:
    """Each solver on its own instances, as in its fit."""
    fits = ChainMap(*(_fits(curve, "geomean") for curve in curves(study, "geomean")))
    for sizes in (sizes for sizes in families if any(len(same.proved) for same in sizes)):
        for alone in (alone for same in sizes for alone in same.each_alone()):
            for row in ratio_rows(study, alone):
                yield {**row, **fits.get((row["panel"], row["solver"], row["n"]), {})}


def _fits(curve: Sequence[Row], measure: str) -> dict[tuple[str, str, float], dict[str, float]]:
    """The fitted line, by family, solver and each size that it rests on."""
    if not (found := fit(curve, measure)):
        return {}
    law, sizes = found
    family, solver = curve[0]["panel"], curve[0]["solver"]
    slope = {"exponent": law.exponent} | ({"margin": law.margin} if measure == "geomean" else {})
    rounded = {key: round(value, 6) + 0.0 for key, value in slope.items()}  # no noise, and no -0
    return {(family, solver, n): {"fit": law.factor * n**law.exponent, **rounded} for n in sizes}


def _draw(ax: Axes, plot: Plot, rows: Sequence[Row]) -> None:
    set_scales(ax, plot, rows)
    ends = []
    for look, own in plot.by_series(rows):
        mark(ax, column(own, "n"), column(own, plot.y.key), look)
        intervals(ax, column(own, "n"), own, color=look["color"])
        if fitted := [row for row in own if "fit" in row]:
            line: Look = {**look, "marker": "", "label": ""}
            ax.plot(column(fitted, "n"), column(fitted, "fit"), **line)
            ends.append({**fitted[-1], "colour": look["color"]})
    _mark_exponents(ax, sorted(ends, key=lambda end: end["fit"]))


def _mark_exponents(ax: Axes, ends: Sequence[Row]) -> None:
    """In the right margin, in the order of the lines' ends, and pushed apart to stay legible."""
    low, high = np.log(ax.get_ylim())
    gap = min(_LINE_INCHES * ax.figure.dpi / ax.bbox.height, 1 / max(len(ends), 1))
    height = -gap
    for at, row in enumerate(ends):
        ceiling = 1 - gap * (len(ends) - at - 0.5)
        height = min(max((math.log(row["fit"]) - low) / (high - low), height + gap), ceiling)
        text = f"{row['exponent']:z.2f}".replace("-", "−")
        text += f" ± {margin}" if (margin := _MARGIN(row.get("margin"))) else ""
        ax.text(
            1.01, height, text, transform=ax.transAxes, color=row["colour"], size=8, va="center"
        )
