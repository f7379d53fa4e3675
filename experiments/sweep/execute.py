"""A sweep from its plan to its last record: the missing instances, then optima, then runs.

A dry run only counts what is missing.
"""

import functools
import math
import os
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace

from kforest.core.errors import InputError, counted

from ..console import duration, stage_progress
from ..problems.plugins import reference_sources
from ..store.array_files import ArrayFiles
from ..store.best_bounds import best_bounds
from ..store.encoding import key_of, run_id_of
from ..store.errors import require_not_moved
from ..store.journal import Journal, usable_cores
from ..store.plans import PlannedInstance, PlannedSolver, write_plan
from ..store.records import FAILED, PENDING, Record
from ..store.rows import Versions
from ..store.verification import retractions
from .plan import InstanceSpec, SweepSpec
from .tasks import Build, Launch, Reference, Run, SweepContext, SweepTask, WarmUp, local_launcher

_MOST_DEFAULT_WORKERS = 8


def run_sweep(sweep: SweepSpec) -> int:
    """Do what the folder lacks, and give the number of runs that this took."""
    folder = sweep.folder
    if os.name != "posix":
        raise InputError("sweeps need Linux or macOS; on Windows, use WSL")
    if sweep.config.launcher == "slurm":
        from .slurm import require_usable  # submitit takes long to import

        require_usable(folder.path.absolute())
    if folder.plans[-1:] != [sweep.plan]:
        write_plan(folder.path, sweep.plan)
        folder.plans.append(sweep.plan)
    with Journal(folder.path) as journal:
        for record in _retract_wrong_records(sweep):
            journal.append(record)
    with _launcher(sweep) as launch:
        _build_instances(sweep, launch)
        _run_stage(sweep, launch, "preparing", [*_warm_ups(sweep), *_missing_references(sweep)])
        runs = _missing_runs(sweep)
        _run_stage(sweep, launch, "runs", runs)
    require_not_moved(folder.path)
    return len(runs)


def dry_run(sweep: SweepSpec) -> str:
    """What `run_sweep` would do. Records are added to the folder in memory only."""
    folder, config = sweep.folder, sweep.config
    _retract_wrong_records(sweep)
    _recognise_instances(sweep)
    versions = Versions(folder, folder.plans)
    is_done: dict[object, bool] = {}  # by row
    to_do: dict[object, float] = {}  # seconds until each run is killed; rows may share a run
    for instance, solver, seed in sweep.plan.runs():
        row = instance.entry, instance.key, solver.entry, solver.key, seed
        is_done[row] = _is_done(sweep, versions, instance, solver, seed)
        if not is_done[row]:
            run = folder.hash_or_key(instance.key), solver.key, seed
            to_do[run] = solver.kill_after or math.inf
    unbuilt = [spec for key, spec in sweep.instances.items() if key not in folder.instances]
    optima = sum(not spec.planned.library for spec in unbuilt) + len(_missing_references(sweep))
    seconds = sum(to_do.values()) + optima * config.reference_time_limit
    jobs = 1 if config.launcher == "local" else config.max_jobs
    workers = max(1, min(_worker_count(sweep) * jobs, len(to_do) + optima))
    worst = "unbounded, since a run has no time limit"
    if math.isfinite(seconds):
        worst = f"{duration(seconds / workers)} on {counted(workers, 'worker')}"
    return (
        f"{counted(len(is_done), 'run')} on {counted(len(sweep.instances), 'instance')} "
        f"in {folder.path}\n"
        f"{sum(is_done.values()):,} done already, {len(to_do):,} to do\n"
        f"optima to compute: at most {optima:,}\n"
        f"worst-case time: {worst}"
    )


def _retract_wrong_records(sweep: SweepSpec) -> Sequence[Record]:
    """With `retry_failed`, what `kforest verify` finds wrong counts as failed."""
    folder = sweep.folder
    records = retractions(folder) if sweep.config.retry_failed and folder.plans else []
    for record in records:
        folder.add(record)
    if records:
        print(f"note: {counted(len(records), 'record')} found wrong, as in {records[0].message}")
    return records


def _worker_count(sweep: SweepSpec) -> int:
    """On a cluster, for each job."""
    cores = usable_cores() if sweep.config.launcher == "local" else 1
    return sweep.config.workers or min(cores, _MOST_DEFAULT_WORKERS)


def _launcher(sweep: SweepSpec) -> AbstractContextManager[Launch]:
    config, path = sweep.config, sweep.folder.path.absolute()
    context = SweepContext(config.problem, path, sweep.redactor, config.dry_run)
    if config.launcher == "local" or config.dry_run:
        return local_launcher(context, _worker_count(sweep))
    from .cluster import launch_in_jobs

    return nullcontext(functools.partial(launch_in_jobs, context, sweep))


def _run_stage(sweep: SweepSpec, launch: Launch, title: str, tasks: Sequence[SweepTask]) -> None:
    with stage_progress(title, len(tasks)) as advance:

        def done(task: SweepTask, record: Record | None) -> None:
            if record:
                sweep.folder.add(record)
            advance(1)

        if tasks:
            launch(tasks, done)


def _build_instances(sweep: SweepSpec, launch: Launch) -> None:
    folder = sweep.folder
    before = {key: folder.hash_of(key) for key, spec in sweep.instances.items() if spec.path}
    _run_stage(sweep, launch, "instances", _missing_instances(sweep))
    if changed := [key for key, old in before.items() if old and old != folder.hash_of(key)]:
        first = os.path.basename(str(sweep.instances[changed[0]].planned.file))
        print(
            f"note: new rows replace those of {counted(len(changed), 'instance')} whose file is "
            f"now read differently, as {first} is"
        )


def _recognise_instances(sweep: SweepSpec) -> None:
    """Runs are found by an instance's content, so a dry run builds those that may have runs.

    After a generator was edited or a file moved, only that shows whether they are the same.
    """
    swept = {each.entry for each in sweep.folder.planned_instances()}
    builds = [
        each
        for each in _missing_instances(sweep)
        if each.instance.planned.entry in swept
        and each.instance.planned.key in sweep.instances
        and (each.previous is None or each.instance.is_inherited)
    ]
    if os.name == "posix":
        with _launcher(sweep) as launch:
            _run_stage(sweep, launch, "instances", builds)


def _warm_ups(sweep: SweepSpec) -> list[WarmUp]:
    """One for each solver, so that workers compile different ones and not all the same."""
    if sweep.config.launcher != "local" or _worker_count(sweep) == 1:
        return []
    solvers = {run.solver.planned.solver: run.solver for run in _missing_runs(sweep)}
    return [WarmUp(solver) for solver in solvers.values()]


def _missing_instances(sweep: SweepSpec) -> list[Build]:
    config, folder = sweep.config, sweep.folder

    def is_missing(spec: InstanceSpec) -> bool:
        built = folder.instances.get(spec.planned.key)
        # A file is always read: its reader may have changed, or another file that it opens.
        if built is None or spec.path or config.retry_failed:
            return True
        content = built.instance_hash
        return content is not None and not ArrayFiles(folder.path).has_instance(content)

    return [
        Build(spec, config.memory_limit_mb, folder.instances.get(key), config.keeps_old_code)
        for key, spec in (sweep.older | sweep.instances).items()
        if is_missing(spec)
    ]


def _missing_references(sweep: SweepSpec) -> list[Reference]:
    config, folder = sweep.config, sweep.folder
    # Taken only if needed, as it reads all the source of the exact solver.
    fingerprint = functools.cache(lambda: key_of(reference_sources(sweep.problem)))
    known, built = best_bounds(folder, sweep.instances), sweep.instance_records()
    bounded = {record.instance_hash for record in built if record.lower_bound is not None}

    def is_missing(instance_hash: str) -> bool:
        attempts = folder.current_references(instance_hash)
        if not attempts:
            return instance_hash not in bounded  # by its generator, or by the library
        if attempts[-1].fingerprint != fingerprint() and not config.keeps_old_code:
            return True
        limits = [
            each.time_limit for each in attempts if not (each.message and config.retry_failed)
        ]
        is_open = known[instance_hash].optimum is None
        return is_open and max(limits, default=-1) < config.reference_time_limit

    hashes = dict.fromkeys(record.instance_hash for record in built if record.instance_hash)
    return [
        Reference(each, fingerprint(), config.reference_time_limit, config.memory_limit_mb)
        for each in hashes
        if is_missing(each)
    ]


def _missing_runs(sweep: SweepSpec) -> list[Run]:
    """Of the instances that are built. Planned runs that are the same run are made once."""
    folder = sweep.folder
    known = best_bounds(folder, sweep.instances)
    optima = {content: each.solution for content, each in known.items() if each.optimum is not None}
    missing: dict[str, Run] = {}  # by run id
    versions = Versions(folder, folder.plans)
    # Each run takes its solver along to a worker, and needs none of the other seeds.
    specs = {k: replace(s, planned=replace(s.planned, seeds=[])) for k, s in sweep.solvers.items()}
    for instance, solver, seed in sweep.plan.runs():
        content = folder.hash_of(instance.key)
        if content and not _is_done(sweep, versions, instance, solver, seed):
            run_id, spec = run_id_of(content, solver.key, seed), specs[solver.key]
            run = Run(run_id, content, instance.seed, spec, seed, optima.get(content))
            missing.setdefault(run_id, run)
    return list(missing.values())


def _is_done(
    sweep: SweepSpec,
    versions: Versions,
    instance: PlannedInstance,
    solver: PlannedSolver,
    seed: int,
) -> bool:
    run_id, _ = versions.find(sweep.folder.hash_or_key(instance.key), solver, seed)
    status = sweep.folder.status_of(run_id, instance.key)
    return status != PENDING and not (sweep.config.retry_failed and status in FAILED)
