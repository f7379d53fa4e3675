"""What a sweep would do, for `dry_run=true`. Nothing is written."""

import math
import os
from dataclasses import dataclass

from kforest.core.errors import counted

from ..console import duration
from ..store.folder import Folder
from ..store.rows import Versions
from .execute import (
    is_done,
    missing_instances,
    missing_references,
    retract_wrong_records,
    run_stage,
    worker_count,
)
from .plan import Sweep
from .tasks import SweepContext, local_launcher


@dataclass(frozen=True)
class Estimate:
    runs: int
    done: int
    to_do: int  # a run that several entries share is made once
    optima: int  # still to be computed
    most_seconds: float  # of one worker, if every run goes on until it is killed


def estimate(sweep: Sweep, folder: Folder) -> Estimate:
    """It adds records to `folder`, in memory only."""
    retract_wrong_records(sweep, folder)
    _recognise_instances(sweep, folder)
    versions = Versions(folder, folder.plans)
    finished: dict[object, bool] = {}  # by row
    seconds: dict[object, float] = {}  # by run to do
    for instance, solver, seed in sweep.plan.runs():
        row = instance.entry, instance.key, solver.entry, solver.key, seed
        if content := folder.hash_of(instance.key):
            finished[row] = is_done(sweep, folder, versions.find(content, solver, seed)[0])
        else:
            finished[row] = instance.key in folder.instances and not sweep.config.retry_failed
        if not finished[row]:
            seconds[content or instance.key, solver.key, seed] = solver.kill_after or math.inf
    unbuilt = [spec for key, spec in sweep.instances.items() if key not in folder.instances]
    optima = sum(not spec.planned.library for spec in unbuilt)
    optima += len(missing_references(sweep, folder))
    most_seconds = sum(seconds.values()) + optima * sweep.config.reference_time_limit
    return Estimate(len(finished), sum(finished.values()), len(seconds), optima, most_seconds)


def _recognise_instances(sweep: Sweep, folder: Folder) -> None:
    """Runs are found by an instance's content, so build those that may have runs already.

    After a generator was edited or a file moved, only that shows whether they are the same.
    """
    swept = {each.entry for plan in folder.plans for each in plan.instances()}
    builds = [
        each
        for each in missing_instances(sweep, folder)
        if each.instance.planned.entry in swept
        and each.instance.planned.key in sweep.instances
        and (each.previous is None or each.instance.is_inherited)
    ]
    if os.name == "posix":
        path = folder.path.absolute()
        context = SweepContext(sweep.plan.problem, path, sweep.redactor, is_dry_run=True)
        with local_launcher(context, worker_count(sweep)) as launch:
            run_stage(launch, folder, "instances", builds)


def describe(sweep: Sweep, ahead: Estimate) -> str:
    jobs = 1 if sweep.config.launcher == "local" else sweep.config.max_jobs
    workers = max(1, min(worker_count(sweep) * jobs, ahead.to_do + ahead.optima))
    worst = "unbounded, since a run has no time limit"
    if math.isfinite(ahead.most_seconds):
        worst = f"{duration(ahead.most_seconds / workers)} on {counted(workers, 'worker')}"
    return (
        f"{counted(ahead.runs, 'run')} on {counted(len(sweep.instances), 'instance')} "
        f"in {sweep.output}\n"
        f"{ahead.done:,} done already, {ahead.to_do:,} to do\n"
        f"optima to compute: at most {ahead.optima:,}\n"
        f"worst-case time: {worst}"
    )
