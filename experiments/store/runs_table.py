"""An output folder as a DataFrame with one row per planned run. docs/output.md has its columns.

Three frames are put side by side: what is known of each row's instance, its solver's parameters,
and its outcome. Ratios are computed here and never stored, so a better bound improves old rows.
"""

import json
import os
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from kforest.core.tolerance import meets

from .best_bounds import KnownOfInstance, alarm_of, known_of_instances, require_no_alarm
from .folder import Folder
from .naming import name_instances, name_solvers
from .plans import PlannedSolver
from .rows import Part, Row, distinct, table_rows

# The columns, in their order. Those for sizes and parameters depend on the folder.
_BEFORE_SIZES = (
    "run_id",
    "problem",
    "instance",
    "instance_entry",
    "instance_hash",
    "instance_seed",
    "family",
)
_BEFORE_PARAMETERS = ("solver", "entry", "variant", "seed", "time_limit")
_COSTS = ("cost", "pruned_cost", "best_known", "lower_bound", "optimum")
_RATIOS = ("ratio", "ratio_low", "ratio_high")
_NUMBERS = (*_COSTS, *_RATIOS, "seconds", "peak_mb", "published", "published_upper")
_REMARKS = ("guarantee", "message", "alarm")

CODE_DIGEST = "code.digest"
STORED = "stored"  # true in the rows that hold a built-in solver's cost from the library
FIXED_COLUMNS = (*_BEFORE_SIZES, *_BEFORE_PARAMETERS, "status", *_NUMBERS, *_REMARKS)


def load_runs(folder: str | os.PathLike[str]) -> pd.DataFrame:
    return runs_table(Folder(folder))


def runs_table(folder: Folder) -> pd.DataFrame:
    """`attrs` names the columns that are `sizes`, solver `parameters`, and `swept`.

    It also has each variant's columns that are at their `defaults`, where its plan says so, and the
    solver entries that are `outdated`: some of their runs left the table for their code.
    """
    rows, outdated = table_rows(folder)
    known = known_of_instances(folder, rows)
    built = (each.built for each in known if each.built)
    sizes = list(dict.fromkeys(["n", "m", *(size for each in built for size in each.sizes)]))
    instances, swept = _instance_frame(known, rows)
    solvers, attrs = _solver_frame(rows, {*FIXED_COLUMNS, *sizes})
    attrs |= {"swept": attrs["swept"] + swept, "sizes": sizes, "outdated": outdated}
    outcomes = pd.DataFrame([_outcome_values(folder, row) for row in rows])
    runs = pd.concat([instances, solvers, outcomes], axis="columns")
    if any(row.instance.library for row in rows):
        runs = pd.concat([runs.assign(**{STORED: False}), _stored_frame(instances, rows)])
        runs = runs.reset_index(drop=True)
    order = [
        *_BEFORE_SIZES,
        *sizes,
        *_BEFORE_PARAMETERS,
        *attrs["parameters"],
        "status",
        *_NUMBERS,
        *_REMARKS,
        CODE_DIGEST,
    ]
    runs = runs.reindex(columns=list(dict.fromkeys([*order, *runs.columns])))
    runs = runs.astype(dict.fromkeys([*_NUMBERS, "time_limit"], float))
    for column in ("instance_hash", *_REMARKS):
        runs[column] = runs[column].astype(object).where(runs[column].notna(), np.nan)
    runs["problem"] = folder.problem_name
    runs["ratio"] = _ratio(runs["cost"], runs["optimum"])
    runs["ratio_low"] = _ratio(runs["cost"], runs["best_known"])
    runs["ratio_high"] = _ratio(runs["cost"], runs["lower_bound"])
    runs.attrs.update(attrs)
    return runs


def raise_alarms(runs: pd.DataFrame) -> None:
    """Fail if a bound is above a checked cost, or a result contradicts a published value."""
    alarms = runs.dropna(subset="alarm").drop_duplicates("instance")
    require_no_alarm([f"{each.instance}: {each.alarm}" for each in alarms.itertuples()])


def _instance_frame(
    known: list[KnownOfInstance], rows: list[Row]
) -> tuple[pd.DataFrame, list[str]]:
    """Also the columns that vary within an entry."""
    planned = [each.planned for each in known]
    names, varying = name_instances(planned)
    frame = pd.DataFrame([_to_cells(_instance_values(each)) for each in known])
    swept = [column for key in varying if (column := f"instance.{key}") in frame]
    return _repeated(frame.assign(instance=names), planned, [row.instance for row in rows]), swept


def _instance_values(known: KnownOfInstance) -> dict[str, Any]:
    planned, built, bounds, published = known
    described: dict[str, Any] = {"file": planned.file} if planned.file else {}
    described |= planned.parameters | planned.axes
    family = planned.family or planned.entry
    if values := planned.library:
        family = values.family
        described = {"tier": values.tier, "split": values.split, "library_version": values.version}
    return {
        "instance_entry": planned.entry,
        "instance_hash": built.instance_hash if built else None,
        "instance_seed": planned.seed,
        "family": family,
        **(built.sizes if built else {}),
        "best_known": bounds.best_known,
        "lower_bound": bounds.trusted_bound,
        "optimum": bounds.optimum,
        "published": published.optimum,
        "published_upper": published.upper,
        "alarm": alarm_of(bounds, published),
        **{f"instance.{key}": value for key, value in described.items()},
    }


def _stored_frame(instances: pd.DataFrame, rows: list[Row]) -> pd.DataFrame:
    """The library's costs of built-in solvers as further rows, which have no time and no run id."""
    positions, outcomes = [], []
    for position in {row.instance.identity: at for at, row in enumerate(rows)}.values():
        values = rows[position].instance.library
        for name, (cost, pruned_cost) in values.costs.items() if values else ():
            is_optimal = values and meets(values.lower_bound, cost)
            positions.append(position)
            outcomes.append(
                {
                    "solver": name.partition("(")[0],
                    **dict.fromkeys(("entry", "variant"), f"{name} [stored]"),
                    "seed": 0,
                    "status": "optimal" if is_optimal else "feasible",
                    "cost": cost,
                    "pruned_cost": pruned_cost,
                    STORED: True,
                }
            )
    of_instances = instances.take(positions).reset_index(drop=True)
    return pd.concat([of_instances, pd.DataFrame(outcomes)], axis="columns")


def _solver_frame(rows: list[Row], taken: set[str]) -> tuple[pd.DataFrame, dict[str, Any]]:
    """With its `attrs`. A parameter whose name is `taken` by a column becomes `solver.NAME`."""
    planned = distinct(row.solver for row in rows)
    names, varying = name_solvers(planned)
    keys = dict.fromkeys(key for each in planned for key in each.parameters)
    columns = {key: f"solver.{key}" if key in taken else key for key in keys}

    def values(solver: PlannedSolver) -> dict[str, Any]:
        fixed = {"solver": solver.solver, "entry": solver.entry, "time_limit": solver.time_limit}
        return fixed | {columns[key]: value for key, value in _to_cells(solver.parameters).items()}

    frame = pd.DataFrame([values(each) for each in planned]).assign(variant=names)
    attrs = {
        "parameters": list(columns.values()),
        "swept": [columns[key] for key in varying if key in columns],
        "defaults": {
            name: [columns[key] for key in each.defaults]
            for name, each in zip(names, planned, strict=True)
            if each.defaults is not None
        },
    }
    return _repeated(frame, planned, [row.solver for row in rows]), attrs


def _outcome_values(folder: Folder, row: Row) -> dict[str, Any]:
    values = {
        "run_id": row.run_id,
        "seed": row.seed,
        "status": folder.status_of(row.run_id, row.instance.key),
        CODE_DIGEST: row.made_by.fingerprint,
    }
    if run := folder.runs.get(row.run_id):
        copied = ("message", "cost", "pruned_cost", "guarantee", "seconds", "peak_mb")
        values.update((name, getattr(run, name)) for name in copied)
        values.update(_flatten("stats", run.stats))
    elif (built := folder.instances.get(row.instance.key)) and built.failure:
        values["message"] = f"no instance: {built.message}"
    return values


def _repeated(frame: pd.DataFrame, parts: list[Part], of_rows: list[Part]) -> pd.DataFrame:
    """From a line for each of the distinct `parts` to a line for each row."""
    position = {id(part): index for index, part in enumerate(parts)}
    return frame.take([position[id(part)] for part in of_rows]).reset_index(drop=True)


def _to_cells(values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: _to_cell(value) for key, value in values.items()}


def _to_cell(value: Any) -> Any:
    if isinstance(value, list | dict):
        return json.dumps(value)
    return np.nan if value is None else value


def _flatten(prefix: str, values: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, value in values.items():
        if isinstance(value, dict):
            yield from _flatten(f"{prefix}.{key}", value)
        elif value is not None and not isinstance(value, list):
            yield f"{prefix}.{key}", value


def _ratio(cost: "pd.Series[float]", base: "pd.Series[float]") -> "pd.Series[float]":
    """A cost of 0 against 0 is optimal."""
    return (cost / base).mask((cost == 0) & (base == 0), 1.0)
