"""What was run, and what went wrong."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...store.records import FAILED, SOLVED
from .. import numbers
from ..measures import COUNT, FAMILY, GRAPHS, RUNS, SOLVER
from ..slices import span
from ..study import Study
from ..tabular import Column, Row, Table, rows_of

_MOST_INSTANCES_LISTED = 300
_MOST_FAILURES_LISTED = 100
_LONGEST_MESSAGE = 300
_INSTANCE = Column("instance", "Instance")


def instances(study: Study) -> Iterator[Table]:
    groups = list(study.settings.by("family").items())
    groups += [("all", study.settings)] if len(groups) > 1 else []
    # The solvers that solved anything in the whole sweep, so that the rows add up.
    active = study.settings.cells.solved.any(axis=0)
    rows = []
    for family, group in ((name, one.distinct) for name, one in groups):
        common = group.cells.solved[:, active].all(axis=1).sum() if active.any() else 0
        counts = {"count": len(group), "graphs": group.graphs, "proved": len(group.proved)}
        sizes = {size: span(group.of(size)) for size in _sizes(study)}
        rows.append({"family": family, "common": common, **counts, **sizes})
    columns = (
        FAMILY,
        COUNT,
        GRAPHS,
        Column("proved", "Proved", numbers.count),
        Column("common", "Solved by all", numbers.count),
        *(Column(size, size) for size in _sizes(study)),
    )
    caption = "Distinct instances, how many have a proved optimum, and the range of their sizes."
    yield Table("instances", "Instances", caption, columns, rows)


def solvers(study: Study) -> Iterator[Table]:
    every = (one for entry in study.entries for one in study.pooled(entry) if not one.stored)
    rows = [
        _solver_row(one.label, study.runs[study.runs.variant.isin(one.variants)]) for one in every
    ]
    rare = [
        name for name in ("reached_limit", *FAILED, "not_run") if any(row[name] for row in rows)
    ]
    columns = (
        SOLVER,
        RUNS,
        Column("solved", "Solved", numbers.count),
        Column("self_proved", "Proved optimal", numbers.count),
        *(Column(name, name.replace("_", " ").capitalize(), numbers.count) for name in rare),
        Column("guaranteed", "Guaranteed", numbers.count),
        Column("guarantee", "Guarantee"),
    )
    caption = (
        "Runs by outcome. Proved optimal counts the runs that proved their own answer, and "
        "Guaranteed those that the solver's proved guarantee covers."
    )
    if "reached_limit" in rare:
        caption += " Solved runs that reached their time limit count with their best answer so far."
    yield Table("solvers", "Solvers and their guarantees", caption, columns, rows)


def costs(study: Study) -> Iterator[Table]:
    cells = study.solvers.cells
    if len(cells) > _MOST_INSTANCES_LISTED or not cells.solved.any():
        return
    labels = {f"cost.{series.label}": series.label for series in study.solvers.series}
    means = pd.DataFrame(np.where(cells.solved, cells.cost, np.nan), columns=list(labels))
    published = (
        Column("published", "optimum", numbers.exact, "Published"),
        Column("published_upper", "best", numbers.exact, "Published"),
    )
    columns = (
        _INSTANCE,
        *(Column(size, size, numbers.count) for size in _sizes(study)),
        Column("lower_bound", "Lower bound", numbers.lower_bound),
        Column("best_known", "Best known", numbers.cost),
        *(column for column in published if study.instances[column.key].notna().any()),
        *(Column(key, label, numbers.cost, "Cost") for key, label in labels.items()),
    )
    rows = rows_of(pd.concat([study.instances, means], axis=1))
    caption = "Each instance's bounds, and each solver's cost as a geometric mean over its runs."
    yield Table("costs", "Costs by instance", caption, columns, rows)


def failures(study: Study) -> Iterator[Table]:
    kinds = study.failures.groupby(["entry", "status", "message"], sort=False).agg(
        runs=("row", "size"), count=("row", "nunique"), instance=("instance", "first")
    )
    listed = kinds.reset_index().sort_values("runs", ascending=False, kind="stable")
    listed["message"] = listed["message"].map(_shortened)
    rows = rows_of(listed.head(_MOST_FAILURES_LISTED).rename(columns={"entry": "solver"}))
    columns = (
        SOLVER,
        Column("status", "Status"),
        RUNS,
        COUNT,
        Column("instance", "First instance"),
        Column("message", "Message"),
    )
    cut = f" Only {len(rows)} of {len(listed)} kinds are listed." if len(listed) > len(rows) else ""
    caption = f"Failed runs by solver and message.{cut} runs.csv has every one in full."
    yield Table("failures", "Failures", caption, columns, rows)


def alarms(study: Study) -> Iterator[Table]:
    columns = (
        _INSTANCE,
        Column("best_known", "Best cost", numbers.exact),
        Column("published", "Published", numbers.exact),
        Column("alarm", "Contradiction"),
    )
    caption = "These numbers cannot all be right. Find the cause before quoting any result."
    rows = rows_of(study.instances[study.instances["alarm"] != ""])
    yield Table("alarms", "Contradictions", caption, columns, rows)


def _sizes(study: Study) -> list[str]:
    return [size for size in study.sizes if study.instances[size].notna().any()]


def _solver_row(label: str, runs: pd.DataFrame) -> Row:
    outcomes = runs["status"].value_counts()
    failures = {name: outcomes.get(name, 0) for name in FAILED}
    solved = runs[runs["status"].isin(SOLVED)]
    stated = solved.loc[solved["guarantee"] != "", "guarantee"]
    texts = sorted(stated.unique())
    more = f"; and {len(texts) - 2} more in runs.csv" if len(texts) > 2 else ""
    return {
        "solver": label,
        "runs": len(runs),
        "solved": len(solved),
        "self_proved": outcomes.get("optimal", 0),
        "reached_limit": int(runs["run.reached_limit"].sum()),
        **failures,
        "not_run": len(runs) - len(solved) - sum(failures.values()),
        "guaranteed": len(stated),
        "guarantee": "; ".join(texts[:2]) + more or "none",
    }


def _shortened(message: str) -> str:
    return message if len(message) <= _LONGEST_MESSAGE else message[:_LONGEST_MESSAGE] + "..."
