"""The runs of one problem, arranged for comparison."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from kforest.core.arrays import Bools
from kforest.core.errors import InputError
from kforest.core.runner import TIME_LIMIT_REACHED, reached_limit

from ..store.records import FAILED, SOLVED
from ..store.runs_table import CODE_DIGEST, FIXED_COLUMNS, STORED
from . import numbers
from .grid import Grid, Series, make_grid
from .instances import AXIS_PREFIX, ORIGINS, graphs_of, origins_of

MOST_SETTINGS_APART = 6

_SIZES = ("n", "m", "pairs", "k")
_MEASURED = ("cost", "pruned_cost", "seconds", "peak_mb")
_BOUNDS = ("best_known", "lower_bound", "optimum", "published", "published_upper")
_NAMES = ("instance", "family", "solver", "entry", "variant", "instance_entry", "status")
_NOTES = ("run_id", "instance_hash", "guarantee", "message", "alarm")
_OF_INSTANCE = ("instance", "family", "instance_entry", "instance_hash", "alarm", *_BOUNDS)
_LIMIT_FLAG = f"stats.{TIME_LIMIT_REACHED}"
_APART = {"row": "solver.row"}  # a user's parameter must not collide with the column added here


class Basis(NamedTuple):
    """What costs are divided by. Only a proved optimum makes a ratio."""

    key: str
    label: str
    instances: str


OPTIMUM = Basis("ratio", "Cost / optimum", "instances with a proved optimum")
BEST_KNOWN = Basis("ratio_low", "Cost / best known", "instances")


class Size(NamedTuple):
    key: str
    label: str


NODES = Size("n", "Nodes n")
REQUESTS = Size("pairs", "Requests")


class Study:
    """`settings` has a series for each solver setting, `solvers` one for an entry's many settings.

    `names` has the labels that a user chose for entries or settings, and `remarks` says how the
    runs were chosen, where a reader must know it.
    """

    def __init__(
        self,
        runs: pd.DataFrame,
        names: Mapping[str, str] | None = None,
        remarks: Sequence[str] = (),
    ) -> None:
        self.remarks = remarks
        self.problem = problem_of(runs)
        self.outdated: Sequence[str] = runs.attrs.get("outdated", ())  # entries that lost runs
        self._names = names or {}
        self._stored_defaults = runs.attrs.get("defaults", {})
        self.sizes: list[str] = [name for name in runs.attrs.get("sizes", _SIZES) if name in runs]
        self.parameters = [_APART.get(name, name) for name in parameters_of(runs)]
        self.runs = _normalised(runs.rename(columns=_APART), self.sizes)
        _require_unmixed(self.runs, self.parameters)
        self.instances = _instances(self.runs, self.sizes)
        self.instances["origin"] = origins_of(self.instances, self.problem)
        self.instances["graph"] = graphs_of(self.instances)

    @cached_property
    def own_runs(self) -> pd.DataFrame:
        """Without the rows that hold the library's stored costs."""
        return self.runs[~self.runs["stored"]]

    @cached_property
    def successes(self) -> pd.DataFrame:
        return self.own_runs[self.own_runs["status"].isin(SOLVED)]

    @cached_property
    def failures(self) -> pd.DataFrame:
        return self.runs[self.runs["status"].isin(FAILED)]

    @cached_property
    def variants(self) -> pd.DataFrame:
        """The first run of each setting. An entry's settings are adjacent, its default first."""
        firsts = self._first_runs
        not_default = ~firsts["variant"].isin(list(self.defaults.values()))
        return firsts.iloc[np.lexsort((not_default, pd.factorize(firsts["entry"])[0]))]

    @cached_property
    def defaults(self) -> dict[str, str]:
        """The default setting of each entry that sweeps parameters and has it."""
        found = {}
        for entry, settings in self._first_runs.groupby("entry", sort=False):
            swept = [name for name in self.swept(str(entry)) if name != "time_limit"]
            every = settings.to_dict("records") if swept else []
            at_default = [one["variant"] for one in every if self._is_default(one, swept)]
            if len(at_default) == 1:
                found[str(entry)] = at_default[0]
        return found

    @cached_property
    def settings(self) -> Grid:
        names = self.variants[["variant", "solver", "entry", "stored"]].itertuples(index=False)
        series = [
            Series(self._label(variant, entry), solver, entry, (variant,), stored)
            for variant, solver, entry, stored in names
        ]
        return make_grid(self.runs, self.instances, series)

    @cached_property
    def solvers(self) -> Grid:
        """An entry with many settings appears as its default setting, or else as their mean."""
        return self.settings.pooled([one for entry in self.entries for one in self._leading(entry)])

    @cached_property
    def pooled(self) -> list[Series]:
        """Series that cover every run, with one for an entry's many settings."""
        return [one for entry in self.entries for one in self._pooled(entry)]

    @cached_property
    def size(self) -> Size:
        """What makes an instance large."""
        has_requests = self.problem == "dial_a_ride" and "pairs" in self.instances
        return REQUESTS if has_requests and self.instances["pairs"].nunique() > 1 else NODES

    @cached_property
    def entries(self) -> list[str]:
        return list(self.variants["entry"].unique())

    @cached_property
    def basis(self) -> Basis:
        return OPTIMUM if self.settings.proved.cells.solved.any() else BEST_KNOWN

    @property
    def pruned(self) -> bool:
        """Whether pruning changed any answer."""
        return bool((self.successes["pruned_cost"] < self.successes["cost"]).any())

    def rated(self, grid: Grid) -> Grid:
        """The instances on which `ratio_low` is what `basis` says."""
        return grid.proved if self.basis is OPTIMUM else grid

    def by_origin(self, grid: Grid) -> list[tuple[str, Grid]]:
        """The origin is "" where all are of users' families, which need no name then."""
        parts = sorted(grid.by("origin"), key=lambda pair: list(ORIGINS).index(pair[0]))
        return [("", grid)] if (self.instances["origin"] == "other").all() else parts

    def name_of(self, entry: str) -> str:
        return self._names.get(entry, entry)

    def swept(self, entry: str) -> list[str]:
        """The solver parameters that take several values in this entry."""
        settings = self._first_runs[self._first_runs["entry"] == entry]
        varies = (settings[name].map(numbers.text).nunique() > 1 for name in self.parameters)
        return list(compress(self.parameters, varies)) if len(settings) > 1 else []

    @cached_property
    def _first_runs(self) -> pd.DataFrame:
        columns = ["variant", "solver", "entry", "stored", *self.parameters]
        return self.runs.drop_duplicates("variant")[columns]

    def _is_default(self, setting: Mapping[Any, Any], swept: Sequence[str]) -> bool:
        """A plan lists each setting's parameters that are at their defaults, unless it is old."""
        if setting["variant"] in self._stored_defaults:
            return set(swept) <= set(self._stored_defaults[setting["variant"]])
        known = _built_in_defaults(self.problem, setting["solver"])
        return all(
            numbers.text(setting[name]) == numbers.text(known.get(name.removeprefix("solver.")))
            for name in swept
        )

    def _label(self, variant: str, entry: str) -> str:
        if variant in self._names or entry not in self._names:
            return self._names.get(variant, variant)
        alone = (self._first_runs["entry"] == entry).sum() == 1
        return self._names[entry] + ("" if alone else variant.removeprefix(entry))

    def _leading(self, entry: str) -> Iterator[Series]:
        settings = self.settings.of_entry(entry).series
        if entry in self.defaults and len(settings) > MOST_SETTINGS_APART:
            named = self._names.get(self.defaults[entry]) or self._names.get(entry)
            yield replace(settings[0], label=named or f"{entry} (default)")
        else:
            yield from self._pooled(entry)

    def _pooled(self, entry: str) -> Iterator[Series]:
        settings = self.settings.of_entry(entry)
        working = settings.working()
        if len(working) <= MOST_SETTINGS_APART:
            yield from settings.series
            return
        label = f"{self.name_of(entry)} (mean of {len(working)} settings)"
        yield Series(label, working[0].solver, entry, tuple(one.variants[0] for one in working))
        yield from (series for series in settings.series if series not in working)


def problem_of(runs: pd.DataFrame) -> str:
    """Refuses what is not a table of one problem's runs."""
    present = runs.columns if isinstance(runs, pd.DataFrame) else ()
    if missing := [name for name in (*_NAMES, "cost", "best_known") if name not in present]:
        raise InputError(f"not a table of runs: it has no column {missing[0]!r}")
    if runs.empty:
        raise InputError("the table has no runs")
    problems = list(runs["problem"].unique()) if "problem" in runs else []
    if len(problems) > 1:
        raise InputError(f"select the runs of one problem, not of {' and '.join(problems)}")
    return str(problems[0]) if problems else "k_forest"


def parameters_of(runs: pd.DataFrame) -> list[str]:
    """The columns of solver parameters. A time limit is one too, where a sweep varies it."""
    sizes = (*runs.attrs.get("sizes", _SIZES), "capacity", "target")
    fixed = (*FIXED_COLUMNS, CODE_DIGEST, STORED, *sizes)
    unclaimed = [
        name
        for name in map(str, runs.columns)
        if name not in fixed and not name.startswith((AXIS_PREFIX, "stats."))
    ]
    named = runs.attrs.get("parameters", unclaimed)  # pandas drops `attrs` when tables are joined
    return [name for name in (*named, "time_limit") if name in runs]


def _built_in_defaults(problem: str, solver: str) -> dict[str, Any]:
    """A user's class is never imported, so only `null` counts as a default there."""
    from ..problems.protocol import PROBLEMS, problem_named  # slow, and seldom needed

    if problem not in PROBLEMS.targets or solver not in problem_named(problem).solvers.targets:
        return {}
    return {one.name: one.default for one in fields(problem_named(problem).solvers.load(solver))}


def _require_unmixed(runs: pd.DataFrame, parameters: list[str]) -> None:
    """Runs of one name count as repetitions, which those from two folders need not be."""
    settings = runs[["variant", "solver", *parameters]].drop_duplicates()
    for variant, same in settings[settings.duplicated("variant", keep=False)].groupby("variant"):
        differing = same.columns[same.nunique(dropna=False) > 1]
        raise InputError(
            f"the runs of {variant} differ in {', '.join(differing)}: "
            "give each setting its own name in the variant column"
        )


def _normalised(runs: pd.DataFrame, sizes: list[str]) -> pd.DataFrame:
    """Every fixed column present and of one type, and each run's `row` among the instances."""
    runs = runs.reset_index(drop=True)
    runs.attrs = {}  # pandas would copy them in every operation
    numeric = ("n", "m", "k", "time_limit", "instance_seed", *sizes, *_MEASURED, *_BOUNDS)
    absent = pd.Series(np.nan, index=runs.index)
    typed = {name: runs.get(name, absent).astype(float) for name in numeric}
    typed |= {name: runs.get(name, absent).astype(object).fillna("") for name in (*_NAMES, *_NOTES)}
    fixed = pd.DataFrame(typed).assign(stored=runs.get(STORED, absent).eq(True))
    same_instance = fixed.groupby(["instance_entry", "instance", "instance_hash"], sort=False)
    added = pd.DataFrame({"row": same_instance.ngroup()})
    added["run.reached_limit"] = _reached_limit(fixed, runs.get(_LIMIT_FLAG, absent))
    return pd.concat([fixed, runs.drop(columns=list(fixed), errors="ignore"), added], axis=1)


def _reached_limit(runs: pd.DataFrame, flags: "pd.Series[Any]") -> Bools:
    """Older records have no flag, so their time must tell."""
    timed = list(map(reached_limit, runs["seconds"], runs["time_limit"]))
    return np.asarray((flags.eq(True) | np.array(timed)) & (runs["status"] == "feasible"), bool)


def _instances(runs: pd.DataFrame, sizes: list[str]) -> pd.DataFrame:
    axes = [name for name in runs if str(name).startswith(AXIS_PREFIX)]
    columns = list(dict.fromkeys([*_OF_INSTANCE, "instance_seed", "n", "m", "k", *sizes, *axes]))
    instances = runs.drop_duplicates("row")[columns].reset_index(drop=True)
    hashes = instances["instance_hash"]
    # An instance that could not be loaded has no hash, and is like no other.
    identity = np.where(hashes == "", -1 - np.arange(len(hashes)), pd.factorize(hashes)[0])
    return instances.assign(identity=identity, proved=instances["optimum"].notna())
