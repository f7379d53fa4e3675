"""A user's choice of runs: which solvers, in what order, under what names, on which instances."""

import operator
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from kforest.core.errors import InputError, counted
from kforest.core.validation import require_choice

from . import numbers
from .measures import GEOMEAN, samples
from .results import Results, Series
from .slices import DEFAULT
from .study import AXIS_PREFIX, Study, origins_of, parameters_of, problem_of

_CONDITION = re.compile(r"\s*([^<>=!]+?)\s*(<=|>=|!=|==|=|<|>)\s*(.+?)\s*")
_MOST_VALUES_LISTED = 30
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def select(
    runs: pd.DataFrame,
    solvers: str | Sequence[str] | None = None,
    names: Mapping[str, str] | None = None,
    where: str | Sequence[str] = (),
    tune: str | None = None,
    rival: str | None = None,
) -> Study:
    """The choices are those of `kforest table`. The `rival` is kept even if `solvers` lacks it."""
    problem_of(runs)
    labels = {known_name(runs, name): str(label) for name, label in (names or {}).items()}
    chosen = [known_name(runs, name) for name in as_list(solvers or ())]
    if chosen and rival and known_name(runs, rival) not in chosen:
        chosen.append(known_name(runs, rival))
    conditions = [where] if isinstance(where, str) else list(where)
    remarks: list[str] = []
    if tune:
        # A filter such as split=test is meant for the table, and would leave nothing to tune on.
        tuned_by = _column_named(runs, _parsed(tune)[0]).name
        early = [one for one in conditions if _column_named(runs, _parsed(one)[0]).name != tuned_by]
        conditions = [one for one in conditions if one not in early]
        runs, remarks = _tuned(_only(_filtered(runs, early), chosen), tune, labels)
        chosen = []
    study = Study(_only(_filtered(runs, conditions), chosen), labels, remarks)
    for results in (study.settings, study.solvers):
        shown = pd.Index([series.label for series in results.series])
        if shown.has_duplicates:
            raise InputError(f"two solvers would be named {shown[shown.duplicated()][0]!r}")
    return study


def as_list(names: str | Sequence[str]) -> list[str]:
    """Text is split at its commas, except those of a name such as `dkn(d=2, h=8)`."""
    parts = split_outside_brackets(names, ",") if isinstance(names, str) else names
    return [str(part).strip() for part in parts]


def split_outside_brackets(text: str, separator: str) -> list[str]:
    parts, depth = [""], 0
    for letter in text:
        depth += (letter == "(") - (letter == ")")
        if letter == separator and depth <= 0:
            parts.append("")
        else:
            parts[-1] += letter
    return parts


def known_name(runs: pd.DataFrame, name: str) -> str:
    """An entry or a setting, however it is spaced."""
    entries = list(runs["entry"].unique())
    known = {f"{entry}({DEFAULT})".replace(" ", ""): entry for entry in entries}
    known |= {one.replace(" ", ""): one for one in (*runs["variant"].unique(), *entries)}
    if name in entries or name.replace(" ", "") in known:
        return name if name in entries else str(known[name.replace(" ", "")])
    settings = runs.loc[runs["entry"] == name.partition("(")[0].strip(), "variant"].unique()
    if len(settings) > 1:
        raise InputError(f"unknown setting {name!r}; settings are named like {settings[0]!r}")
    return require_choice("solver", name, entries)


def _only(runs: pd.DataFrame, chosen: Sequence[str]) -> pd.DataFrame:
    """A setting that is chosen by itself becomes an entry of its own."""
    if not chosen:
        return runs
    entries = runs["variant"].where(runs["variant"].isin(chosen), runs["entry"])
    if lost := [name for name in chosen if not (entries == name).any()]:
        raise InputError(f"no run of {lost[0]} is left")
    ranks = entries.map({name: at for at, name in enumerate(chosen)}).to_numpy(dtype=float)
    order = np.argsort(ranks, kind="stable")[: int(np.isfinite(ranks).sum())]
    return runs.assign(entry=entries.to_numpy()).iloc[order]


def _tuned(
    runs: pd.DataFrame, condition: str, labels: Mapping[str, str]
) -> tuple[pd.DataFrame, list[str]]:
    """Each entry's best setting where the condition holds, with its runs on the other instances."""
    training, testing = _filtered(runs, [condition]), runs[~_holds(runs, condition)]
    if testing.empty:
        raise InputError(f"no instance is left to test on, as all have {condition}")
    if set(training["instance_hash"].dropna()) & set(testing["instance_hash"]):
        raise InputError(f"{condition} must split the instances, but some are on both sides of it")
    study, losers, choices = Study(training, labels), [], []
    for entry, settings in runs.groupby("entry", sort=False)["variant"].unique().items():
        if len(settings) > 1:
            best = _best_setting(study.settings.of_entry(str(entry)), str(entry), condition)
            losers += [variant for variant in settings if variant != best.variants[0]]
            choices.append(f"{best.label}, the best of {len(settings)} settings")
    count = counted(len(study.settings.distinct), "instance")
    remark = f"Tuned on {count} with {condition}, and measured on the others only: "
    remark += f"{'; '.join(choices) or 'no solver had several settings'}."
    return testing[~testing["variant"].isin(losers)], [remark]


def _best_setting(settings: Results, entry: str, condition: str) -> Series:
    """Of those that solved the most instances, the one with the least mean cost / best known."""
    solved = settings.distinct.cells.solved.sum(axis=0)
    if not solved.any():
        raise InputError(f"{entry} cannot be tuned: it solved no instance with {condition}")
    reliable = settings.of_columns(np.flatnonzero(solved == solved.max()).tolist())
    means = {
        at: numbers.reproducible(GEOMEAN.of(sample)) for at, sample in samples(reliable).items()
    }
    return reliable.series[min(means, key=means.__getitem__, default=0)]


def _filtered(runs: pd.DataFrame, conditions: Sequence[str]) -> pd.DataFrame:
    for condition in conditions:
        runs = runs[_holds(runs, condition)]
        if runs.empty:
            raise InputError(f"no run is left after the filter {condition}")
    return runs


def _parsed(condition: str) -> tuple[str, str, str]:
    """The column, the relation and the value."""
    if not (found := _CONDITION.fullmatch(condition)):
        raise InputError(f"expected a filter such as family=grid,tree or n>=100, not {condition!r}")
    return found[1], found[2], found[3]


def _holds(runs: pd.DataFrame, condition: str) -> Any:
    """For each run. A condition on a solver parameter keeps the solvers that do not have it."""
    key, relation, given = _parsed(condition)
    values = _column_named(runs, key)
    if relation in _ORDERS:
        holds = _ORDERS[relation](pd.to_numeric(values, errors="coerce"), _number(condition, given))
    else:
        texts = values.map(numbers.text).astype(object).replace("", DEFAULT)
        wanted = [_spelled(one, list(texts.unique()), key) for one in as_list(given)]
        holds = texts.isin(wanted) != (relation == "!=")
    has_it = runs["solver"].isin(runs["solver"][values.notna().to_numpy()]).to_numpy()
    if key in parameters_of(runs) and has_it.any():
        return holds.to_numpy() | ~has_it
    return holds.to_numpy()


def _column_named(runs: pd.DataFrame, key: str) -> "pd.Series[Any]":
    if key == "origin":
        return origins_of(runs, problem_of(runs)).rename(key)
    columns = [name for name in map(str, runs.columns) if not name.startswith("stats.")]
    known = {name.removeprefix(AXIS_PREFIX): name for name in columns}
    if key not in runs:
        key = known[require_choice("column", key, [*known, "origin"])]
    return runs[key]


def _spelled(value: str, present: list[str], key: str) -> str:
    """As the table spells it. A value that no run has is a mistake."""
    if value not in present:
        try:
            value = numbers.text(float(value))
        except ValueError:
            value = DEFAULT if value == "null" else value
    if value not in present and len(present) > _MOST_VALUES_LISTED:
        raise InputError(f"no run has {key} = {value}")
    return require_choice(key, value, present)


def _number(condition: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"the filter {condition} needs a number, not {text!r}") from None
