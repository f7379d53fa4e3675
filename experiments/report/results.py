"""Runs averaged over their seeds, as a matrix of instances by compared solvers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from kforest.core.arrays import Bools, Floats, Ints
from kforest.core.tolerance import exceeds

from ..store.records import FAILED, SOLVED
from .statistics import quotient
from .tabular import Row

_SHORTEST_TIME = 1e-6  # a clock may read 0, which has no logarithm
# What `dkn` and `bucketed` count in their stats. The first three add up to the oracle's rounds.
ROUNDS = ["rounds_settled", "rounds_stopped_early", "rounds_searched", "rounds_needing_search"]

# How the fields are joined, first over seeds and then over settings. `ROUNDS` are added up.
_COUNTS = ["planned", "failed", "pending", "reached_limit"]
_SHARES = ["at_best", "self_proved"]
_MAXIMA = ["worst_low", "worst_high", "published"]
_RATIOS = ["ratio_low", "ratio_high", "pruned_ratio", "pruning_factor"]
_GEOMETRIC = ["cost", "pruned_cost", *_RATIOS, "seconds", "peak_mb"]


class Cells(np.recarray[Any, Any]):
    """One record for each instance and series. Its means hold only where it is `solved`."""

    graph: Ints  # the same for instances on the same graph
    planned: Floats  # this and the next three count runs
    failed: Floats
    pending: Floats
    reached_limit: Floats
    solved: Bools  # every planned run gave a checked answer
    cost: Floats
    pruned_cost: Floats
    ratio_low: Floats  # to the best known cost: the ratio itself where the optimum is proved
    ratio_high: Floats  # to the lower bound
    pruned_ratio: Floats
    pruning_factor: Floats  # cost / pruned cost
    worst_low: Floats  # the largest `ratio_low` of a single run
    worst_high: Floats
    at_best: Floats  # the share of the runs that cost no more than the best known
    self_proved: Floats  # the share of the runs that proved their own optimality
    published: Floats  # the published optimum, or else the best published cost
    seconds: Floats  # missing for the library's stored costs, like `peak_mb`
    peak_mb: Floats
    rounds_settled: Floats  # these four are totals, and missing for a solver that counts none
    rounds_stopped_early: Floats
    rounds_searched: Floats
    rounds_needing_search: Floats

    if TYPE_CHECKING:  # numpy's types forget that a part of a record array is one too

        def __getitem__(self, key: Any) -> Cells: ...


@dataclass(frozen=True)
class Series:
    """What is compared: one setting of a solver, or the mean over an entry's many settings."""

    label: str
    solver: str
    entry: str
    variants: tuple[str, ...]  # the names of its settings
    stored: bool = False  # its costs came with the library, and were not run


@dataclass(frozen=True, eq=False)
class Results:
    """What each series achieved on a group of instances."""

    all_instances: pd.DataFrame  # the whole study's, because taking rows of a frame is slow
    rows: Ints  # the positions of the group's own among them
    series: Sequence[Series]
    cells: Cells  # a row for each of `rows`, and a column for each series
    labels: Row = field(default_factory=dict)  # what the rows of a table say of this group

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[tuple[Series, Cells]]:
        """Each series with its cells on the instances that it solved."""
        for at, series in enumerate(self.series):
            yield series, self.cells[self.cells.solved[:, at], at]

    def of(self, column: str) -> NDArray[Any]:
        """A property of each instance of the group."""
        return self.all_instances[column].to_numpy()[self.rows]

    def labelled(self, labels: Row) -> Results:
        return replace(self, labels=labels)

    def where(self, keep: Bools | Ints) -> Results:
        """Some of the instances, by a mask or by their positions in this group."""
        rows = self.rows[keep]
        if np.array_equal(rows, self.rows):  # as it mostly is, which keeps the cached properties
            return self
        return replace(self, rows=rows, cells=self.cells[keep])

    def split(self, values: NDArray[Any]) -> dict[Any, Results]:
        """The instances that share each value: numbers in order, text as it first appears."""
        codes, levels = pd.factorize(values, sort=values.dtype != object)
        return {level: self.where(codes == code) for code, level in enumerate(levels)}

    def by(self, column: str) -> dict[Any, Results]:
        return self.split(self.of(column))

    def of_columns(self, columns: Sequence[int]) -> Results:
        """Some of the series, by their positions."""
        series = [self.series[at] for at in columns]
        return replace(self, series=series, cells=self.cells[:, columns])

    def of_entry(self, entry: str) -> Results:
        return self.of_columns([at for at, one in enumerate(self.series) if one.entry == entry])

    def each_alone(self) -> list[Results]:
        """A group for each series, in which no other series can take an instance from it."""
        return [self.of_columns([at]) for at in range(len(self.series))]

    def timed(self) -> Results:
        """Without the library's stored costs, which have no time to compare."""
        return self.of_columns([at for at, one in enumerate(self.series) if not one.stored])

    def working(self) -> list[Series]:
        """The series that solved anything."""
        return [one for at, one in enumerate(self.series) if self.cells.solved[:, at].any()]

    def pooled(self, series: Sequence[Series]) -> Results:
        """From the results of single settings: each series as the mean of its settings.

        A setting that solved nothing takes no part in the mean, but its failures are counted.
        """
        column_of = {one.variants[0]: at for at, one in enumerate(self.series)}
        own = self.cells[:, [column_of[variant] for one in series for variant in one.variants]]
        if all(len(one.variants) == 1 for one in series):
            return replace(self, series=series, cells=own)
        series_of = np.repeat(range(len(series)), [len(one.variants) for one in series])
        working = own.solved.any(axis=0)
        # The cells of the settings that solved nothing, in the series where another setting did.
        idle = np.tile(~working & np.isin(series_of, series_of[working]), len(self))
        values = pd.DataFrame(own.ravel())
        values.loc[idle, [*_SHARES, *_MAXIMA, *_GEOMETRIC, *ROUNDS]] = np.nan
        values["solved"] |= idle
        cell = np.add.outer(np.arange(len(self)) * len(series), series_of).ravel()
        return replace(self, series=series, cells=_joined(values, cell, self.of("graph"), series))

    @property
    def graphs(self) -> int:
        return len(set(self.of("graph")))

    @cached_property
    def proved(self) -> Results:
        return self.where(self.of("proved"))

    @cached_property
    def open(self) -> Results:
        return self.where(~self.of("proved"))

    @cached_property
    def answered(self) -> Results:
        """The instances that any series solved."""
        return self.where(np.flatnonzero(self.cells.solved.any(axis=1)))

    @cached_property
    def distinct(self) -> Results:
        """Identical instances, such as a built family's under several seeds, count once."""
        most_solved_first = np.argsort(-self.cells.solved.sum(axis=1), kind="stable")
        _, first = np.unique(self.of("identity")[most_solved_first], return_index=True)
        return self.where(np.sort(most_solved_first[first]))

    @cached_property
    def common(self) -> Results:
        """The distinct instances that all series solved, apart from series that solved none."""
        solved = self.cells.solved
        by_all = solved[:, solved.any(axis=0)].all(axis=1)
        return self.where(np.flatnonzero(by_all)).answered.distinct


def above(values: Floats, limits: Floats) -> Bools:
    """`kforest.core.tolerance.exceeds`, element by element."""
    return np.asarray(exceeds(values, limits))  # type: ignore[arg-type]


def results_of(runs: pd.DataFrame, instances: pd.DataFrame, settings: Sequence[Series]) -> Results:
    """`runs["row"]` is each run's position in `instances`, and each series is one setting."""
    column = runs["variant"].map({one.variants[0]: at for at, one in enumerate(settings)})
    cell = runs["row"].to_numpy() * len(settings) + column.to_numpy(dtype=np.int64)
    cells = _joined(_fields_of(runs), cell, instances["graph"].to_numpy(), settings)
    return Results(instances, np.arange(len(instances)), settings, cells)


def _fields_of(runs: pd.DataFrame) -> pd.DataFrame:
    """The fields of `Cells` for single runs."""
    cost, pruned, best = (runs[name].to_numpy() for name in ("cost", "pruned_cost", "best_known"))
    low, high = quotient(cost, best), quotient(cost, runs["lower_bound"].fillna(0).to_numpy())
    solved, failed = runs["status"].isin(SOLVED), runs["status"].isin(FAILED)
    fields = {
        "planned": 1,
        "failed": failed,
        "pending": ~solved & ~failed,
        "reached_limit": runs["run.reached_limit"],
        "solved": solved,
        "cost": cost,
        "pruned_cost": pruned,
        "ratio_low": low,
        "ratio_high": high,
        "pruned_ratio": quotient(pruned, best),
        "pruning_factor": quotient(cost, pruned),
        "worst_low": low,
        "worst_high": high,
        "at_best": ~above(cost, best),
        "self_proved": runs["status"] == "optimal",
        "published": runs["published"].fillna(runs["published_upper"]),
        "seconds": runs["seconds"].clip(lower=_SHORTEST_TIME),
        "peak_mb": runs["peak_mb"],
    }
    for name in ROUNDS:  # a user's solver may put anything in its stats, or count no rounds
        fields[name] = pd.to_numeric(runs.get(f"stats.{name}", np.nan), errors="coerce")
    return pd.DataFrame(fields)


@np.errstate(divide="ignore")
def _joined(values: pd.DataFrame, cell: Ints, graphs: Ints, series: Sequence[Series]) -> Cells:
    """Joins the rows of `values` with the same `cell`, which counts along the matrix's rows."""
    groups = values.astype(float).groupby(cell)
    least, largest, total, mean = groups.min(), groups.max(), groups.sum(min_count=1), groups.mean()
    # Equal values stay exact, as exp(log(x)) is not, and a zero must not swallow the others.
    geometric = values[_GEOMETRIC].apply(np.log).groupby(cell).mean().apply(np.exp)
    geometric = geometric.mask(least == 0, mean).mask(least == largest, largest)
    joined = [total[_COUNTS + ROUNDS], mean[_SHARES], largest[_MAXIMA], geometric, least["solved"]]
    every = pd.concat(joined, axis=1).reindex(range(len(graphs) * len(series)))
    every[_COUNTS] = every[_COUNTS].fillna(0)
    every = every.assign(solved=every["solved"] == 1, graph=np.repeat(graphs, len(series)))
    return every.to_records(index=False).reshape(len(graphs), len(series)).view(Cells)
