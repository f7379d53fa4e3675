"""Runs averaged over their seeds, as matrices of instances by compared solvers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from kforest.core.arrays import Bools, Floats, Ints
from kforest.core.tolerance import exceeds

from ..store.records import FAILED, SOLVED
from .statistics import quotient

_SHORTEST_TIME = 1e-6  # a clock may read 0, which has no logarithm
# What `dkn` and `bucketed` count in their stats. The first three add up to the oracle's rounds.
ROUNDS = ["rounds_settled", "rounds_stopped_early", "rounds_searched", "rounds_needing_search"]

# How the other fields of `Cells` are joined, first over seeds and then over settings.
_COUNTS = ["planned", "failed", "pending", "reached_limit"]
_SHARES = ["at_best", "self_proved"]
_MAXIMA = ["worst_low", "worst_high", "published"]
_GEOMETRIC = ["cost", "pruned_cost", "ratio_low", "ratio_high", "pruned_ratio", "pruning_factor"]
_GEOMETRIC += ["seconds", "peak_mb"]


@dataclass(frozen=True)
class Series:
    """What is compared: one setting of a solver, or the mean over an entry's many settings."""

    label: str
    solver: str
    entry: str
    variants: tuple[str, ...]
    stored: bool = False  # its costs came with the library, and were not run


@dataclass(frozen=True, eq=False)
class Cells:
    """One row per instance and one column per series. Means hold only where `solved`."""

    graph: Ints  # the same for instances on the same graph
    planned: Floats  # this and the next three count runs
    failed: Floats
    pending: Floats
    reached_limit: Floats
    solved: Bools  # every planned run gave a checked answer
    cost: Floats
    pruned_cost: Floats
    ratio_low: Floats  # to the best known cost: the ratio itself where the optimum is proved
    ratio_high: Floats
    pruned_ratio: Floats
    pruning_factor: Floats  # cost / pruned cost
    worst_low: Floats  # of single runs
    worst_high: Floats
    at_best: Floats  # share of the runs that cost no more than the best known
    self_proved: Floats  # share of the runs that proved their own optimality
    published: Floats  # the published optimum, or else the best published cost
    seconds: Floats  # missing for the library's stored costs, like `peak_mb`
    peak_mb: Floats
    rounds_settled: Floats  # these four are totals, and missing for a solver that counts none
    rounds_stopped_early: Floats
    rounds_searched: Floats
    rounds_needing_search: Floats

    def __getitem__(self, where: Any) -> Cells:
        return Cells(*[matrix[where] for matrix in vars(self).values()])

    @property
    def graphs(self) -> int:
        return len(set(self.graph.ravel().tolist()))


@dataclass(frozen=True, eq=False)
class Grid:
    instances: pd.DataFrame  # one row per row of `cells`
    series: Sequence[Series]
    cells: Cells

    def __len__(self) -> int:
        return len(self.instances)

    def __iter__(self) -> Iterator[tuple[Series, Cells]]:
        """Each series with its cells on the instances that it solved."""
        for column, series in enumerate(self.series):
            solved = self.cells.solved[:, column]
            yield series, self.cells[slice(None) if solved.all() else solved, column]

    def where(self, keep: Bools | Ints) -> Grid:
        rows = np.flatnonzero(keep) if keep.dtype == bool else keep
        if np.array_equal(rows, np.arange(len(self))):  # as it mostly is, and pandas is slow
            return self
        return replace(self, instances=self.instances.take(rows), cells=self.cells[rows])

    def of_entry(self, entry: str) -> Grid:
        return self.of_columns([at for at, one in enumerate(self.series) if one.entry == entry])

    def of_columns(self, columns: Sequence[int]) -> Grid:
        return Grid(self.instances, [self.series[at] for at in columns], self.cells[:, columns])

    def timed(self) -> Grid:
        """Without the library's stored costs, which have no time to compare."""
        return self.of_columns([at for at, one in enumerate(self.series) if not one.stored])

    def working(self) -> list[Series]:
        """The series that solved anything."""
        return [series for series, cells in self if len(cells.solved)]

    def pooled(self, series: Sequence[Series]) -> Grid:
        """Of a grid of single settings: each series as the mean of its settings.

        A setting that solved nothing takes no part in the mean, but its failures are counted.
        """
        column_of = {one.variants[0]: at for at, one in enumerate(self.series)}
        columns = [column_of[variant] for one in series for variant in one.variants]
        if len(columns) == len(series):
            return replace(self.of_columns(columns), series=series)
        own = self.cells[:, columns]
        owners = np.repeat(range(len(series)), [len(one.variants) for one in series])
        working = own.solved.any(axis=0)
        idle = np.tile(~working & np.isin(owners, owners[working]), len(self))
        values = pd.DataFrame({name: matrix.ravel() for name, matrix in vars(own).items()})
        values.loc[idle, [*_SHARES, *_MAXIMA, *_GEOMETRIC, *ROUNDS]] = np.nan
        values["solved"] |= idle
        cell = np.add.outer(np.arange(len(self)) * len(series), owners).ravel()
        return _joined(values, cell, self.instances, series)

    @cached_property
    def proved(self) -> Grid:
        return self.where(self.instances["proved"].to_numpy())

    @cached_property
    def open(self) -> Grid:
        return self.where(~self.instances["proved"].to_numpy())

    @cached_property
    def distinct(self) -> Grid:
        """Identical instances, such as a built family's under several seeds, count once."""
        identity = self.instances["identity"].to_numpy()
        most_solved_first = np.argsort(-self.cells.solved.sum(axis=1), kind="stable")
        _, first = np.unique(identity[most_solved_first], return_index=True)
        return self.where(np.sort(most_solved_first[first]))

    @cached_property
    def common(self) -> Grid:
        """The distinct instances that all series solved, apart from series that solved none."""
        solved = self.cells.solved
        by_all = solved[:, solved.any(axis=0)].all(axis=1)
        return self.where(np.flatnonzero(by_all)).answered.distinct

    @cached_property
    def answered(self) -> Grid:
        """The instances that any series solved."""
        return self.where(np.flatnonzero(self.cells.solved.any(axis=1)))

    def split(self, values: pd.Series[Any]) -> Iterator[tuple[Any, Grid]]:
        """The instances that share each value: numbers in order, text as it first appears."""
        codes, levels = pd.factorize(values, sort=pd.api.types.is_numeric_dtype(values))
        order = np.argsort(codes, kind="stable")
        starts = np.searchsorted(codes[order], np.arange(len(levels) + 1))
        for code, level in enumerate(levels):
            yield level, self.where(order[starts[code] : starts[code + 1]])

    def by(self, column: str) -> Iterator[tuple[Any, Grid]]:
        return self.split(self.instances[column])


def above(values: Floats, limits: Floats) -> Bools:
    """`kforest.core.tolerance.exceeds`, element by element."""
    return np.asarray(exceeds(values, limits))  # type: ignore[arg-type]


def make_grid(runs: pd.DataFrame, instances: pd.DataFrame, settings: Sequence[Series]) -> Grid:
    """`runs["row"]` is each run's position in `instances`, and each series is one setting."""
    column = runs["variant"].map({one.variants[0]: at for at, one in enumerate(settings)})
    cell = runs["row"].to_numpy() * len(settings) + column.to_numpy(dtype=np.int64)
    return _joined(_values_of(runs), cell, instances, settings)


def _values_of(runs: pd.DataFrame) -> pd.DataFrame:
    """The fields of `Cells` for single runs."""
    cost, pruned, best = (runs[name].to_numpy() for name in ("cost", "pruned_cost", "best_known"))
    low, high = quotient(cost, best), quotient(cost, runs["lower_bound"].fillna(0).to_numpy())
    solved, failed = runs["status"].isin(SOLVED), runs["status"].isin(FAILED)
    values = {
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
    return pd.DataFrame(values | {name: _numbers(runs, f"stats.{name}") for name in ROUNDS})


def _numbers(runs: pd.DataFrame, column: str) -> Any:
    """A user's solver may put anything in its stats."""
    return pd.to_numeric(runs[column], errors="coerce") if column in runs else np.nan


@np.errstate(divide="ignore")
def _joined(
    values: pd.DataFrame, cell: Ints, instances: pd.DataFrame, series: Sequence[Series]
) -> Grid:
    """Joins the rows of `values` that have the same `cell`, which counts along the grid's rows."""
    groups = values.astype(float).groupby(cell)
    least, largest, total, mean = groups.min(), groups.max(), groups.sum(min_count=1), groups.mean()
    # Equal values stay exact, as exp(log(x)) is not, and a zero must not swallow the others.
    geometric = values[_GEOMETRIC].apply(np.log).groupby(cell).mean().apply(np.exp)
    geometric = geometric.mask(least == 0, mean).mask(least == largest, largest)
    joined = [total[_COUNTS + ROUNDS], mean[_SHARES], largest[_MAXIMA], geometric, least["solved"]]
    shape = len(instances), len(series)
    every = pd.concat(joined, axis=1).reindex(range(shape[0] * shape[1]))
    matrices = {str(name): column.to_numpy().reshape(shape) for name, column in every.items()}
    matrices |= {name: np.nan_to_num(matrices[name]) for name in _COUNTS}
    matrices["solved"] = matrices["solved"] == 1
    matrices["graph"] = np.broadcast_to(instances["graph"].to_numpy()[:, None], shape)
    return Grid(instances, series, Cells(**matrices))
