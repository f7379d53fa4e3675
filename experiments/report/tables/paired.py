"""Solvers against each other, instance by instance."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np

from kforest.arrays import Floats

from .. import numbers, statistics
from ..averaging import above
from ..grid import Grid
from ..study import Study
from ..table import COMPARED, FAMILY, Column, Table

_DUEL = (
    Column("solver", "A"),
    Column("against", "B"),
    COMPARED,
    Column("wins", "A wins", numbers.count),
    Column("ties", "Ties", numbers.count),
    Column("losses", "B wins", numbers.count),
    Column("cost_ratio", "Cost A / B", numbers.ratio),
)
_TEST = (
    Column("p", "raw", numbers.significant(2), "Wilcoxon p"),
    Column("p_holm", "Holm", numbers.significant(2), "Wilcoxon p"),
)
_METHOD = (
    "on the instances that all solvers solved, proved or not, with seeds averaged first. Costs "
    "within one part in a billion tie, and A / B is a geometric mean."
)


def paired(study: Study) -> Iterator[Table]:
    yield all_pairs(study)
    if study.pruned:
        yield all_pairs(study, pruned=True)
    if study.instances["family"].nunique() > 1:
        yield _by_family(study.solvers)


def all_pairs(study: Study, pruned: bool = False) -> Table:
    costs = _costs(study.solvers, pruned)
    rows = [
        _duel(a, b, costs) | {"p": statistics.wilcoxon(_log_ratios(costs[a], costs[b]))}
        for a, b in combinations(costs, 2)
    ]
    for row, adjusted in zip(rows, statistics.holm([row["p"] for row in rows]), strict=True):
        row["p_holm"] = adjusted
    caption = (
        f"{'Pruned' if pruned else 'Raw'} costs {_METHOD} The two-sided signed-rank test is on the "
        f"logarithms of A / B, and Holm's correction covers this table's "
        f"{numbers.counted(len(rows), 'test')}."
    )
    name, title = ("paired_pruned", " after pruning") if pruned else ("paired", "")
    return Table(name, f"Paired comparisons{title}", caption, (*_DUEL, *_TEST), rows)


def _by_family(grid: Grid) -> Table:
    first = next((series.label for series, cells in grid if len(cells.solved)), "")
    rows: list[dict[str, Any]] = []
    for family, part in grid.by("family"):
        costs = _costs(part, pruned=False)
        others = [label for label in costs if label != first and first in costs]
        rows += [{"family": family, **_duel(first, other, costs)} for other in others]
    caption = f"The config's first solver against each other one. Raw costs {_METHOD}"
    return Table("paired_by_family", "Wins and losses by family", caption, (FAMILY, *_DUEL), rows)


def _costs(grid: Grid, pruned: bool) -> dict[str, Floats]:
    return {
        series.label: cells.pruned_cost if pruned else cells.cost
        for series, cells in grid.common()
        if len(cells.solved)
    }


def _duel(a: str, b: str, costs: dict[str, Floats]) -> dict[str, Any]:
    logs = _log_ratios(costs[a], costs[b])
    with np.errstate(invalid="ignore"):  # each beating the other's zero cost has no mean
        cost_ratio = float(np.exp(np.sort(logs).mean()))
    outcomes = {"wins": (logs < 0).sum(), "ties": (logs == 0).sum(), "losses": (logs > 0).sum()}
    return {"solver": a, "against": b, "count": len(logs), **outcomes, "cost_ratio": cost_ratio}


def _log_ratios(a: Floats, b: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.where(above(a, b) | above(b, a), np.log(statistics.quotient(a, b)), 0.0)
