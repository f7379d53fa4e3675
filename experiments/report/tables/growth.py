"""How time, memory and the ratio grow with the size, family by family."""

import math
from collections.abc import Iterator, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR
from itertools import chain

import numpy as np

from .. import measures as m
from .. import numbers
from ..measures import Measure, aggregate
from ..notes import cut_short
from ..results import Results
from ..statistics import FEWEST_UNLIKE, PowerLaw, by_graph, fit_power_law
from ..study import LIBRARY_ORIGINS, SIZE_LABELS, Study
from ..tabular import Column, Row, Table, grouped

_FEWEST_SIZES = 3
# The largest size over the smallest. A ratio needs less, as its interval says what is unsure.
_LEAST_SPREAD = {"seconds": 9, "peak_mb": 9, "geomean": 4}  # 9: a decade, less some rounding
LEAST_SECONDS = 0.01  # shorter runs measure overheads and the clock's noise

NO_MARGIN = (
    "An exponent has no interval where one ratio recurs and fewer than "
    f"{FEWEST_UNLIKE} graphs differ from it, as it could not be trusted."
)

_EXPONENT = numbers.fixed(2)
_CAPTION = (
    "The slope of log time and log memory against the log of the size, with its standard error and "
    "the value at the largest size; and that of log cost / optimum, with its 95% interval over "
    "graphs. A size counts only if the solver solved all of its instances: for time, in a mean of "
    f"at least {LEAST_SECONDS:g} s; for the ratio, with every optimum proved. Whatever grows with "
    "the size in the sweep is part of a slope."
)
_RATIOS_BY_GRAPH = Measure(
    "by_graph", "", of=lambda one: np.exp(by_graph(np.log(one.used.ratio_low), one.used.graph))
)
_AT_EACH_SIZE = (m.COUNT, m.OF, m.SECONDS, m.PEAK_MB, m.GEOMEAN, _RATIOS_BY_GRAPH)


def growing_families(study: Study, measure: str) -> dict[str, list[Results]]:
    """Each family's instances by size. Files of different sizes are not one graph growing."""
    generated = ~study.instances["origin"].isin(["file", *LIBRARY_ORIGINS]).to_numpy()
    families = {}
    for family, part in study.solvers.where(generated).by("family").items():
        if _spans(list(sizes := part.by(study.size)), measure):
            families[family] = [one.labelled({"panel": family, "n": n}) for n, one in sizes.items()]
    return families


def curves(study: Study, measure: str) -> Iterator[list[Row]]:
    """For each family and solver, a row for each size at which it solved every instance."""
    for sizes in growing_families(study, measure).values():
        rows = [
            row | {"proved": not len(same.open)}
            for same in sizes
            for row in aggregate(same.each_alone(), _AT_EACH_SIZE)
            if row["count"] == row["of"]
        ]
        by_solver = grouped(rows, "solver")
        yield from (by_solver[one.label] for one in study.solvers.series if one.label in by_solver)


def fit(curve: Sequence[Row], measure: str) -> tuple[PowerLaw, list[float]] | None:
    """The power law and the sizes that it rests on, unless they are too few or too close."""
    used = [row for row in curve if 0 < row[measure] < math.inf]
    if measure == "seconds":
        used = [row for row in used if row[measure] >= LEAST_SECONDS]
    elif measure == "geomean":
        used = [row for row in used if row["proved"]]
    sizes = [row["n"] for row in used]
    if not _spans(sizes, measure):
        return None
    values = [row["by_graph"] if measure == "geomean" else [row[measure]] for row in used]
    size_of_each = np.repeat(sizes, list(map(len, values)))
    return fit_power_law(size_of_each, np.concatenate(values)), sizes


def _spans(sizes: Sequence[float], measure: str) -> bool:
    """Whether these ascending sizes are enough for a fit."""
    return len(sizes) >= _FEWEST_SIZES and bool(sizes[-1] >= _LEAST_SPREAD[measure] * sizes[0] > 0)


def exponents(study: Study) -> Iterator[Table]:
    size = "n" if study.size == "n" else SIZE_LABELS[study.size]
    columns = (
        *(m.FAMILY, m.SOLVER, Column("sizes", "Sizes", numbers.count)),
        Column("n_from", "from", numbers.count, size),
        Column("n_to", "to", numbers.count, size),
        *_resource_columns("seconds", "Time", "last (s)"),
        Column("seconds_sizes", "sizes", numbers.count, "Time", extra=True),
        *_resource_columns("peak_mb", "Memory", "last (MB)"),
        Column("ratio_exponent", "exponent", _EXPONENT, "Ratio", extra=True),
        Column("ratio_exponent_low", "from", numbers.fixed(2, ROUND_FLOOR), "Ratio", extra=True),
        Column("ratio_exponent_high", "to", numbers.fixed(2, ROUND_CEILING), "Ratio", extra=True),
        Column("ratio_sizes", "sizes", numbers.count, "Ratio", extra=True),
    )
    rows = list(map(_row, curves(study, "geomean")))
    notes = cut_short(study, list(chain(*growing_families(study, "geomean").values())))
    if any(math.isnan(row.get("ratio_exponent_low", 0)) for row in rows):
        notes.append(NO_MARGIN)
    yield Table("exponents", "Fitted exponents", _CAPTION, columns, rows, notes)


def _row(curve: Sequence[Row]) -> Row:
    """The exponents of one family and solver, with its values at the largest size."""
    first, last = curve[0], curve[-1]
    row = {**last, "family": last["panel"], "sizes": len(curve)}
    row |= {"n_from": first["n"], "n_to": last["n"]}
    for measure, key in ("seconds", "seconds"), ("peak_mb", "peak_mb"), ("geomean", "ratio"):
        if found := fit(curve, measure):
            law, sizes = found
            row[f"{key}_exponent"], row[f"{key}_error"] = law.exponent, law.standard_error
            row[f"{key}_exponent_low"] = law.exponent - law.margin
            row[f"{key}_exponent_high"] = law.exponent + law.margin
            row[f"{key}_sizes"] = len(sizes)
    return row


def _resource_columns(key: str, group: str, last: str) -> Iterator[Column]:
    yield Column(f"{key}_exponent", "exponent", _EXPONENT, group)
    yield Column(f"{key}_error", "±", _EXPONENT, group)
    yield Column(key, last, numbers.rough, group)
