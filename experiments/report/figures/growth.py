"""Growth of time, memory and ratio within a family, on log-log axes with fitted exponents."""

import math
from collections.abc import Iterator, Sequence
from decimal import ROUND_CEILING
from typing import Literal

import numpy as np
from matplotlib.axes import Axes

from .. import numbers
from ..measures import Group
from ..notes import cut_short
from ..study import OPTIMUM, Study
from ..tables.growth import LEAST_SECONDS, NO_MARGIN, Growth, growing_families, growths
from ..tabular import Row
from .by_property import ratio_rows
from .chart import Axis, Chart, Layout, Style, literal
from .marks import OPEN_BARS, by_series, column, frame, inches, intervals

MEASURES = {
    "time": Axis("seconds", "Seconds", "log"),
    "memory": Axis("peak_mb", "Peak memory (MB)", "log"),
    "ratio": Axis("geomean", OPTIMUM.label, "log"),
}

_LAYOUT = Layout(least_width=2.6, shared=False)
_MARGIN = numbers.fixed(2, ROUND_CEILING)
_LINE_INCHES = 0.125  # between two exponents
_FITS = "Lines are least-squares power laws, each marked with its exponent"


def scaling(study: Study, of: Literal["time", "memory", "ratio"]) -> Chart:
    y = MEASURES[of]
    measure = y.key
    families = list(growing_families(study, measure))
    groups = [same for _, part in families for _, same in part.by(study.size.key)]
    notes = cut_short(study, groups)
    if of == "ratio":
        rows = list(_ratio_rows(study))
        notes = [OPEN_BARS] * any(len(grid.open) for grid in groups) + notes
        notes += [NO_MARGIN] * any(math.isnan(row.get("margin", 0)) for row in rows)
        caption = (
            f"Geometric means of the true ratio. {_FITS} and the margin of its 95% interval. They "
            "rest on the sizes where every optimum is proved and the solver solved every instance."
        )
    else:
        rows = list(_resource_rows(study, measure))
        caption = f"Geometric means at the sizes where a solver solved every instance. {_FITS}."
        caption += f" Times below {LEAST_SECONDS:g} s are not fitted." if of == "time" else ""
    x, series = Axis("n", study.size.label, "log"), study.solvers.series
    # The page opens with growth only if the sweep's sizes span a decade.
    minor = of == "memory" or not any(growing_families(study, "seconds"))
    title = f"Growth of {'the ' * (of == 'ratio')}{of}"
    return Chart(
        f"scaling_{of}", title, caption, rows, _draw, x, y, series, _LAYOUT, notes, minor=minor
    )


def _resource_rows(study: Study, measure: str) -> Iterator[Row]:
    for growth in growths(study, measure):
        fits = _fits(growth, measure)
        for size in (size for size in growth.sizes if size[measure] > 0):
            kept = {key: size[key] for key in ("solver", "n", "count", measure)}
            yield {"panel": growth.family, **kept, **fits.get(size["n"], {})}


def _ratio_rows(study: Study) -> Iterator[Row]:
    """Each solver on its own instances, as in its fit."""
    fits = {(one.family, one.solver): _fits(one, "geomean") for one in growths(study, "geomean")}
    for family, part in growing_families(study, "geomean"):
        if not part.instances["proved"].any():
            continue
        for n, same in part.by(study.size.key):
            for at, series in enumerate(same.series):
                fit = fits.get((family, series.label), {}).get(n, {})
                group = Group({"panel": family, "n": n}, same.of_columns([at]))
                yield from ({**row, **fit} for row in ratio_rows(study, group))


def _fits(growth: Growth, measure: str) -> dict[float, Row]:
    """The fitted line, at the sizes that it rests on."""
    if not (fit := growth.fit(measure)):
        return {}
    law, sizes = fit
    slope = {"exponent": law.exponent} | ({"margin": law.margin} if measure == "geomean" else {})
    rounded = {key: round(value, 6) + 0.0 for key, value in slope.items()}  # no noise, and no -0
    return {n: {"fit": law.factor * n**law.exponent, **rounded} for n in sizes}


def _draw(ax: Axes, chart: Chart, rows: Sequence[Row]) -> None:
    frame(ax, chart, rows)
    ends = []
    for label, style, own in by_series(chart, rows):
        x = column(own, "n")
        ax.plot(x, column(own, chart.y.key), label=literal(label), **style.line(linestyle=""))
        intervals(ax, x, own, style)
        if fitted := [row for row in own if "fit" in row]:
            ax.plot(column(fitted, "n"), column(fitted, "fit"), **style.line(marker=""))
            ends.append((fitted[-1], style))
    _mark_exponents(ax, sorted(ends, key=lambda end: end[0]["fit"]))


def _mark_exponents(ax: Axes, ends: Sequence[tuple[Row, Style]]) -> None:
    """In the right margin, in the order of the lines' ends, and pushed apart to stay legible."""
    low, high = np.log(ax.get_ylim())
    gap = min(_LINE_INCHES / inches(ax, "y"), 1 / max(len(ends), 1))
    height = -gap
    for at, (row, style) in enumerate(ends):
        ceiling = 1 - gap * (len(ends) - at - 0.5)
        height = min(max((math.log(row["fit"]) - low) / (high - low), height + gap), ceiling)
        text = f"{row['exponent']:z.2f}".replace("-", "−")
        text += f" ± {margin}" if (margin := _MARGIN(row.get("margin"))) else ""
        ax.text(1.01, height, text, transform=ax.transAxes, color=style.colour, size=8, va="center")
