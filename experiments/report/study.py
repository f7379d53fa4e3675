"""The runs of one problem, arranged for comparison: its solver settings and its instances."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from kforest.core.arrays import Ints
from kforest.core.errors import InputError, counted
from kforest.core.runner import TIME_LIMIT_REACHED, reached_limit
from kforest.generators.families import CONSTRUCTED_FAMILIES, RANDOM_FAMILIES

from ..store.records import FAILED, SOLVED
from ..store.runs_table import CODE_DIGEST, FIXED_COLUMNS, STORED
from . import numbers
from .results import Results, Series, results_of
from .tabular import Row, grouped, rows_of

AXIS_PREFIX = "instance."  # of the columns of instance parameters
SIZE_LABELS = {"n": "Nodes n", "pairs": "Requests"}
LIBRARY_ORIGINS = ("easy library", "hard library", "open library")  # one for each tier
# In the order of the findings, each with the words that go before and after "instances".
ORIGINS = {
    "random": ("random", ""),
    **{origin: (origin, "") for origin in LIBRARY_ORIGINS},
    "file": ("", " from files"),
    "other": ("", " of other families"),
    "constructed": ("constructed", ""),
}
K_PARAMETERS = ("k", "k_fraction")

_RANDOM_AND_CONSTRUCTED: dict[str, tuple[Collection[str], Collection[str]]] = {
    "k_forest": (RANDOM_FAMILIES, CONSTRUCTED_FAMILIES),
    "dial_a_ride": (RANDOM_FAMILIES, ("shuttle", "crossing")),
    "dense_subgraph": (("random", "planted", "two_costs"), ("planes", "log_density")),
}
# These put another question, other demands or other weights on the same graph.
_NOT_SHAPING = (
    *(*K_PARAMETERS, "capacity", "depot", "target", "target_fraction"),
    *("pairs", "pairs_per_node", "demands"),
    *("max_weight", "weight_exponent", "real_weights", "max_cost", "max_profit", "cost"),
)
_MOST_SETTINGS_APART = 6  # more of one entry would crowd out the other solvers

# Columns of the table of runs.
_SIZES = ("n", "m", "pairs", "k")
_MEASURED = ("cost", "pruned_cost", "seconds", "peak_mb")
_BOUNDS = ("best_known", "lower_bound", "optimum", "published", "published_upper")
_NAMES = ("instance", "family", "solver", "entry", "variant", "instance_entry", "status")
_TEXTS = ("run_id", "instance_hash", "guarantee", "message", "alarm")
_OF_INSTANCE = ("instance", "family", "instance_entry", "instance_hash", "alarm", *_BOUNDS)
_RENAMED = {"row": "solver.row"}  # a user's parameter must not collide with the column added here


class Basis(NamedTuple):
    """What costs are divided by, in words. Only a proved optimum makes a ratio."""

    label: str
    instances: str


OPTIMUM = Basis("Cost / optimum", "instances with a proved optimum")
BEST_KNOWN = Basis("Cost / best known", "instances")


class Study:
    """The runs of one problem, with their results in two forms.

    `settings` has a series for each solver setting. `solvers` is the same, except that a single
    series stands for an entry with many settings.

    `names` has the labels that a user chose for entries or settings, and `remarks` says how the
    runs were chosen, where a reader must know it.
    """

    def __init__(
        self,
        runs: pd.DataFrame,
        names: Mapping[str, str] | None = None,
        remarks: Sequence[str] = (),
    ) -> None:
        self.problem, self.remarks, self._names = problem_of(runs), remarks, names or {}
        self.outdated: Sequence[str] = runs.attrs.get("outdated", ())  # entries that lost runs
        self.sizes: list[str] = [name for name in runs.attrs.get("sizes", _SIZES) if name in runs]
        self.parameters = [_RENAMED.get(name, name) for name in parameters_of(runs)]
        self.runs = _normalised(runs.rename(columns=_RENAMED), self.sizes)
        self.failures = self.runs[self.runs["status"].isin(FAILED)]
        self.instances = _instances(self.runs, self.sizes, self.problem)
        has_requests = self.problem == "dial_a_ride" and "pairs" in self.instances
        self.size = "pairs" if has_requests and self.instances["pairs"].nunique() > 1 else "n"

        # For each entry: the names and parameters of its settings, and the parameters that vary.
        self.entries = grouped(_distinct_settings(self.runs, self.parameters), "entry")
        self.swept = {entry: _varying(own, self.parameters) for entry, own in self.entries.items()}
        listed = runs.attrs.get("defaults", {})
        self._defaults = {entry: self._default_of(entry, listed) for entry in self.entries}
        for own in self.entries.values():  # the default comes first
            own.sort(key=lambda one: one["variant"] != self._defaults[one["entry"]])
        series = [self._series(setting) for own in self.entries.values() for setting in own]
        self.settings = results_of(self.runs, self.instances, series)
        self.basis = OPTIMUM if self.settings.proved.cells.solved.any() else BEST_KNOWN

    @cached_property
    def successes(self) -> pd.DataFrame:
        """Without the rows that hold the library's stored costs."""
        return self.runs[self.runs["status"].isin(SOLVED) & ~self.runs["stored"]]

    @cached_property
    def solvers(self) -> Results:
        """An entry with many settings appears as its default setting, or else as their mean."""
        series = []
        for entry, own in self.entries.items():
            if (default := self._defaults[entry]) and len(own) > _MOST_SETTINGS_APART:
                named = self._names.get(default) or self._names.get(entry)
                series.append(replace(self._series(own[0]), label=named or f"{entry} (default)"))
            else:
                series += self.pooled(entry)
        return self.settings.pooled(series)

    @property
    def pruned(self) -> bool:
        """Whether pruning changed any answer."""
        return bool((self.successes["pruned_cost"] < self.successes["cost"]).any())

    def pooled(self, entry: str) -> list[Series]:
        """Series that cover every run of the entry, with one for its many working settings."""
        settings = self.settings.of_entry(entry)
        working = settings.working()
        if len(working) <= _MOST_SETTINGS_APART:
            return list(settings.series)
        label = f"{self.name_of(entry)} (mean of {len(working)} settings)"
        mean = Series(label, working[0].solver, entry, tuple(one.variants[0] for one in working))
        return [mean, *(series for series in settings.series if series not in working)]

    def rated(self, group: Results) -> Results:
        """The instances that get a ratio: the proved ones, or all if the study has none proved."""
        return group.proved if self.basis is OPTIMUM else group

    def by_origin(self, group: Results) -> dict[str, Results]:
        """The origin is "" where all are of users' families, which need no name then."""
        if (self.instances["origin"] == "other").all():
            return {"": group}
        parts = group.by("origin")
        return {origin: parts[origin] for origin in ORIGINS if origin in parts}

    def name_of(self, entry: str) -> str:
        return self._names.get(entry, entry)

    def sweeping(self, *parameters: str) -> list[str]:
        """The entries in which each of these solver parameters takes several values."""
        return [entry for entry, swept in self.swept.items() if set(parameters) <= set(swept)]

    def _default_of(self, entry: str, listed: Mapping[str, Collection[str]]) -> str | None:
        """The entry's one setting in which every swept parameter has its default value.

        A plan has `listed` each setting's parameters that are at their defaults, unless it is old.
        """
        swept, found = {*self.swept[entry]} - {"time_limit"}, []
        for setting in self.entries[entry] if swept else ():
            at_default = listed.get(setting["variant"])
            if at_default is None:
                at_default = _at_built_in_defaults(self.problem, setting)
            if swept.issubset(at_default):
                found.append(setting["variant"])
        return found[0] if len(found) == 1 else None

    def _series(self, setting: Row) -> Series:
        variant, entry = setting["variant"], setting["entry"]
        label = variant
        if entry in self._names:
            alone = len(self.entries[entry]) == 1
            label = self._names[entry] + ("" if alone else variant.removeprefix(entry))
        label = self._names.get(variant, label)
        return Series(label, setting["solver"], entry, (variant,), setting["stored"])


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


def origins_of(instances: pd.DataFrame, problem: str) -> "pd.Series[Any]":
    """`random`, `constructed`, `file`, a tier of the library, or `other` for users' families."""
    random, constructed = _RANDOM_AND_CONSTRUCTED.get(problem, ((), ()))
    known = dict.fromkeys(random, "random") | dict.fromkeys(constructed, "constructed")
    # Merging names two versions of a generator FAMILY@FOLDER.
    generated = instances["family"].map(lambda name: known.get(name.partition("@")[0], "other"))
    origins = generated.mask(_column(instances, "instance.file").notna(), "file")
    tiers = _column(instances, "instance.tier").map("{} library".format)
    return origins.mask(_column(instances, "instance.library_version").notna(), tiers)


def instances_in_words(count: int, origin: str, kind: str = "") -> str:
    """Such as "3 open random instances"."""
    before, after = ORIGINS.get(origin, ("", ""))
    words = dict.fromkeys([*kind.split(), *before.split(), "instance"])
    return counted(count, " ".join(words)) + after


def recipes(instances: pd.DataFrame, without: Collection[str]) -> pd.DataFrame:
    """Each instance's family, seed and parameters, but for those named."""
    axes = [name for name in map(str, instances) if name.startswith(AXIS_PREFIX)]
    kept = [name for name in axes if name.removeprefix(AXIS_PREFIX) not in without]
    return instances[["family", "instance_seed", *kept]].astype(object)


def numbered(keys: pd.DataFrame) -> Ints:
    """The same number for rows that are written alike."""
    texts = pd.Series([tuple(map(numbers.text, row)) for row in keys.itertuples(index=False)])
    return pd.factorize(texts)[0]


def _normalised(runs: pd.DataFrame, sizes: list[str]) -> pd.DataFrame:
    """Every fixed column present and of one type, and each run's `row` among the instances."""
    runs = runs.reset_index(drop=True)
    runs.attrs = {}  # pandas would copy them in every operation
    numeric = ("n", "m", "k", "time_limit", "instance_seed", *sizes, *_MEASURED, *_BOUNDS)
    typed = {name: _column(runs, name).astype(float) for name in numeric}
    typed |= {name: _column(runs, name).astype(object).fillna("") for name in (*_NAMES, *_TEXTS)}
    fixed = pd.DataFrame(typed).assign(stored=_column(runs, STORED).eq(True))
    same_instance = fixed.groupby(["instance_entry", "instance", "instance_hash"], sort=False)
    added = pd.DataFrame({"row": same_instance.ngroup()})
    # Older records have no flag, so their time must tell.
    timed = np.array(list(map(reached_limit, fixed["seconds"], fixed["time_limit"])))
    flagged = _column(runs, f"stats.{TIME_LIMIT_REACHED}").eq(True)
    added["run.reached_limit"] = (flagged | timed) & (fixed["status"] == "feasible")
    return pd.concat([fixed, runs.drop(columns=list(fixed), errors="ignore"), added], axis=1)


def _instances(runs: pd.DataFrame, sizes: list[str], problem: str) -> pd.DataFrame:
    """A row for each instance. Those with the same content have the same `identity`."""
    axes = [name for name in runs if str(name).startswith(AXIS_PREFIX)]
    columns = list(dict.fromkeys([*_OF_INSTANCE, "instance_seed", "n", "m", "k", *sizes, *axes]))
    instances = runs.drop_duplicates("row")[columns].reset_index(drop=True)
    hashes = instances["instance_hash"]
    return instances.assign(
        # An instance that could not be loaded has no hash, and is like no other.
        identity=np.where(hashes == "", -1 - np.arange(len(hashes)), pd.factorize(hashes)[0]),
        proved=instances["optimum"].notna(),
        origin=origins_of(instances, problem).astype(object),
        graph=_graphs(instances),
    )


def _graphs(instances: pd.DataFrame) -> Ints:
    """A number for each graph: a file, a library entry, or a family with its seed and shape.

    Sizes count too, for the families whose graph is built from their demands.
    """
    in_library = _column(instances, "instance.library_version").notna()
    files = instances["instance"].where(in_library, _column(instances, "instance.file"))
    shapes = recipes(instances, without=_NOT_SHAPING)
    shapes.loc[files.notna().to_numpy()] = ""
    return numbered(shapes.assign(file=files, n=instances["n"], m=instances["m"]))


def _column(frame: pd.DataFrame, name: str) -> "pd.Series[Any]":
    """An absent column is one of missing values."""
    return frame[name] if name in frame else pd.Series(np.nan, frame.index)


def _distinct_settings(runs: pd.DataFrame, parameters: list[str]) -> list[Row]:
    """Runs of one name are averaged, so two joined folders must mean the same by that name."""
    settings = runs[["variant", "solver", *parameters]].drop_duplicates()
    for variant, same in settings[settings.duplicated("variant", keep=False)].groupby("variant"):
        differing = same.columns[same.nunique(dropna=False) > 1]
        raise InputError(
            f"the runs of {variant} differ in {', '.join(differing)}: "
            "give each setting its own name in the variant column"
        )
    return rows_of(settings.join(runs[["entry", "stored"]]))


def _varying(settings: Sequence[Row], parameters: Sequence[str]) -> list[str]:
    return [name for name in parameters if len({numbers.text(one[name]) for one in settings}) > 1]


def _at_built_in_defaults(problem: str, setting: Row) -> list[str]:
    """The parameters at their defaults. A user's class is not imported: only `null` counts."""
    from ..problems.protocol import PROBLEMS, problem_named  # slow, and seldom needed

    solvers = problem_named(problem).solvers if problem in PROBLEMS.targets else None
    defaults = {}
    if solvers is not None and setting["solver"] in solvers.targets:
        defaults = {one.name: one.default for one in fields(solvers.load(setting["solver"]))}
    return [
        name
        for name, value in setting.items()
        if numbers.text(value) == numbers.text(defaults.get(name.removeprefix("solver.")))
    ]
