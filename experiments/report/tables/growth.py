"""How time, memory and the ratio grow with the size, family by family."""

import math
from collections.abc import Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR
from typing import Any, NamedTuple

import numpy as np

from kforest.core.arrays import Bools, Floats

from .. import numbers, statistics
from ..grid import Cells, Grid
from ..instances import LIBRARY_ORIGINS
from ..measures import FAMILY, SOLVER
from ..notes import cut_short
from ..statistics import PowerLaw
from ..study import NODES, Study
from ..tabular import Column, Row, Table

FEWEST_SIZES = 3
# The largest size over the smallest. A ratio needs less, as its interval says what is unsure.
LEAST_SPREAD = {"seconds": 9, "peak_mb": 9, "ratio_low": 4}  # 9: a decade, less some rounding
LEAST_SECONDS = 0.01  # shorter runs measure overheads and the clock's noise

NO_MARGIN = (
    "An exponent has no interval where one ratio recurs and fewer than "
    f"{statistics.FEWEST_UNLIKE} graphs differ from it, as it could not be trusted."
)

_EXPONENT = numbers.fixed(2)
_CAPTION = (
    "The slope of log time and log memory against the log of the size, with its standard error and "
    "the value at the largest size; and that of log cost / optimum, with its 95% interval over "
    "graphs. A size counts only if the solver solved all of its instances: for time, in a mean of "
    f"at least {LEAST_SECONDS:g} s; for the ratio, with every optimum proved. Whatever grows with "
    "the size in the sweep is part of a slope."
)


class Growth(NamedTuple):
    """One solver on one family, at each size where it solved every instance."""

    family: str
    solver: str
    n: Floats
    cells: list[Cells]
    proved: Bools  # whether every optimum of a size is

    def means(self, measure: str) -> Floats:
        return np.array([statistics.geometric_mean(getattr(one, measure)) for one in self.cells])

    def fitted(self, measure: str) -> Bools:
        """The sizes that a fit rests on. There are none, if they would be too few or too close."""
        means = self.means(measure)
        usable = np.isfinite(means) & (means > 0)
        if measure == "seconds":
            usable &= means >= LEAST_SECONDS
        elif measure == "ratio_low":
            usable &= self.proved
        return usable & spans(self.n[usable], measure)

    def fit(self, measure: str) -> PowerLaw | None:
        used = self.fitted(measure)
        if not used.any():
            return None
        if measure != "ratio_low":
            return statistics.fit_power_law(self.n[used], self.means(measure)[used])
        cells = [self.cells[at] for at in np.flatnonzero(used)]
        logs = [statistics.by_graph(np.log(one.ratio_low), one.graph) for one in cells]
        sizes = np.repeat(self.n[used], list(map(len, logs)))
        return statistics.fit_power_law(sizes, np.exp(np.concatenate(logs)))


def growing_families(study: Study, measure: str) -> Iterator[tuple[str, Grid]]:
    """Generated ones only: files of different sizes are not one graph growing."""
    generated = ~study.instances["origin"].isin(["file", *LIBRARY_ORIGINS]).to_numpy()
    for family, part in study.solvers.where(generated).by("family"):
        if spans(np.unique(part.instances[study.size.key].dropna()), measure):
            yield family, part


def growths(study: Study, measure: str) -> Iterator[Growth]:
    for family, part in growing_families(study, measure):
        sizes = [(n, same.distinct()) for n, same in part.by(study.size.key)]
        for column, series in enumerate(part.series):
            solved = [(n, same) for n, same in sizes if same.cells.solved[:, column].all()]
            if solved:
                yield Growth(
                    family,
                    series.label,
                    np.array([n for n, _ in solved]),
                    [same.cells[:, column] for _, same in solved],
                    np.array([same.instances["proved"].all() for _, same in solved]),
                )


def spans(sizes: Floats, measure: str) -> bool:
    return len(sizes) >= FEWEST_SIZES and bool(sizes[-1] >= LEAST_SPREAD[measure] * sizes[0] > 0)


def exponents(study: Study) -> Iterator[Table]:
    size = "n" if study.size is NODES else study.size.label
    columns = (
        FAMILY,
        SOLVER,
        Column("sizes", "Sizes", numbers.count),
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
    rows = list(map(_row, growths(study, "ratio_low")))
    notes = cut_short(study, [part for _, part in growing_families(study, "ratio_low")])
    if any(math.isnan(row.get("ratio_exponent_low", 0)) for row in rows):
        notes.append(NO_MARGIN)
    yield Table("exponents", "Fitted exponents", _CAPTION, columns, rows, notes)


def _row(growth: Growth) -> Row:
    row: dict[str, Any] = {"family": growth.family, "solver": growth.solver}
    row |= {"sizes": len(growth.n), "n_from": growth.n[0], "n_to": growth.n[-1]}
    for measure in ("seconds", "peak_mb"):
        row[measure] = growth.means(measure)[-1]
        if law := growth.fit(measure):
            row[f"{measure}_exponent"], row[f"{measure}_error"] = law.exponent, law.standard_error
            row[f"{measure}_sizes"] = growth.fitted(measure).sum()
    if law := growth.fit("ratio_low"):
        row["ratio_exponent"], row["ratio_sizes"] = law.exponent, growth.fitted("ratio_low").sum()
        row["ratio_exponent_low"] = law.exponent - law.margin
        row["ratio_exponent_high"] = law.exponent + law.margin
    return row


def _resource_columns(key: str, group: str, last: str) -> Iterator[Column]:
    yield Column(f"{key}_exponent", "exponent", _EXPONENT, group)
    yield Column(f"{key}_error", "±", _EXPONENT, group)
    yield Column(key, last, numbers.rough, group)
