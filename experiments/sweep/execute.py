"""A sweep from its plan to its last record: the missing instances, then optima, then runs."""

import contextlib
import functools
import os
from collections.abc import Sequence
from dataclasses import replace

from kforest.core.errors import InputError, counted

from ..console import stage_progress
from ..problems.plugins import reference_sources
from ..problems.protocol import problem_named
from ..store.array_files import ArrayFiles
from ..store.best_bounds import BestBounds, best_bounds
from ..store.encoding import key_of, run_id_of
from ..store.errors import require_not_moved
from ..store.folder import Folder
from ..store.journal import Journal, usable_cores
from ..store.plans import write_plan
from ..store.records import FAILED, Record, StoredSolution
from ..store.report_files import require_replaceable
from ..store.rows import Versions
from ..store.verification import retractions
from .plan import InstanceSpec, Sweep
from .tasks import Build, Launch, Reference, Run, SweepContext, Task, WarmUp, local_launcher

_MOST_DEFAULT_WORKERS = 8


def open_folder(sweep: Sweep) -> Folder:
    if sweep.output.exists() and not sweep.output.is_dir():
        raise InputError(f"output: {sweep.output} is a file, not a folder")
    folder = Folder(sweep.output, may_be_new=True)
    if folder.plans and folder.problem_name != sweep.plan.problem:
        raise InputError(f"{sweep.output} holds {folder.problem_name} runs: choose another output")
    if sweep.config.report:
        require_replaceable(sweep.output)
    return folder


def worker_count(sweep: Sweep) -> int:
    if sweep.config.launcher != "local":
        return sweep.config.workers or 1
    return sweep.config.workers or min(usable_cores(), _MOST_DEFAULT_WORKERS)


def run_sweep(sweep: Sweep, folder: Folder) -> int:
    """Do what the folder lacks, and give the number of runs that this took."""
    if os.name != "posix":
        raise InputError("sweeps need Linux or macOS; on Windows, use WSL")
    launcher = _launcher(sweep, folder)
    if folder.plans[-1:] != [sweep.plan]:
        write_plan(folder.path, sweep.plan)
        folder.plans.append(sweep.plan)
    with Journal(folder.path) as journal:
        for record in retract_wrong_records(sweep, folder):
            journal.append(record)
    with launcher as launch:
        _build_instances(launch, sweep, folder)
        run_stage(
            launch,
            folder,
            "preparing",
            [*_warm_ups(sweep, folder), *missing_references(sweep, folder)],
        )
        runs = missing_runs(sweep, folder)
        run_stage(launch, folder, "runs", runs)
    require_not_moved(folder.path)
    return len(runs)


def retract_wrong_records(sweep: Sweep, folder: Folder) -> Sequence[Record]:
    """With `retry_failed`, what `kforest verify` finds wrong counts as failed."""
    records = retractions(folder) if sweep.config.retry_failed and folder.plans else []
    for record in records:
        folder.add(record)
    if records:
        print(f"note: {counted(len(records), 'record')} found wrong, as in {records[0].message}")
    return records


def _launcher(sweep: Sweep, folder: Folder) -> contextlib.AbstractContextManager[Launch]:
    context = SweepContext(sweep.plan.problem, folder.path.absolute(), sweep.redactor)
    if sweep.config.launcher == "local":
        return local_launcher(context, worker_count(sweep))
    from .cluster import cluster_launcher
    from .slurm import require_usable

    if sweep.config.launcher == "slurm":
        require_usable(context.folder)
    return cluster_launcher(context, sweep.config, folder)


def _build_instances(launch: Launch, sweep: Sweep, folder: Folder) -> None:
    files = {key: spec for key, spec in sweep.instances.items() if spec.path}
    before = {key: folder.hash_of(key) for key in files}
    run_stage(launch, folder, "instances", missing_instances(sweep, folder))
    if changed := [key for key, old in before.items() if old and old != folder.hash_of(key)]:
        first = os.path.basename(str(files[changed[0]].planned.file))
        print(
            f"note: new rows replace those of {counted(len(changed), 'instance')} whose file is "
            f"now read differently, as {first} is"
        )


def _warm_ups(sweep: Sweep, folder: Folder) -> list[WarmUp]:
    """One for each solver, so that workers compile different ones and not all the same."""
    if sweep.config.launcher != "local" or worker_count(sweep) == 1:
        return []
    solvers = {run.solver.planned.solver: run.solver for run in missing_runs(sweep, folder)}
    return [WarmUp(solver) for solver in solvers.values()]


def run_stage(launch: Launch, folder: Folder, title: str, tasks: Sequence[Task]) -> None:
    with stage_progress(title, len(tasks)) as advance:

        def done(task: Task, record: Record | None) -> None:
            if record:
                folder.add(record)
            advance(1)

        launch(tasks, done)


def missing_instances(sweep: Sweep, folder: Folder) -> list[Build]:
    config = sweep.config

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


def missing_references(sweep: Sweep, folder: Folder) -> list[Reference]:
    config = sweep.config
    # Taken only if needed, as it reads all the source of the exact solver.
    fingerprint = functools.cache(lambda: key_of(reference_sources(problem_named(config.problem))))
    known = best_bounds(folder, sweep.instances)
    built = [record for key in sweep.instances if (record := folder.instances.get(key))]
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


def missing_runs(sweep: Sweep, folder: Folder) -> list[Run]:
    """Of the instances that are built. Planned runs that are the same run are made once."""
    known = best_bounds(folder, sweep.instances)
    optima = {key: _optimal_solution(each) for key, each in known.items()}
    missing, versions = {}, Versions(folder, folder.plans)
    # Each run takes its solver along to a worker, and needs none of the other seeds.
    specs = {k: replace(s, planned=replace(s.planned, seeds=[])) for k, s in sweep.solvers.items()}
    for instance, solver, seed in sweep.plan.runs():
        if instance_hash := folder.hash_of(instance.key):
            run_id = run_id_of(instance_hash, solver.key, seed)
            recorded, _ = versions.find(instance_hash, solver, seed)
            if run_id not in missing and not is_done(sweep, folder, recorded):
                spec, optimum = specs[solver.key], optima.get(instance_hash)
                missing[run_id] = Run(run_id, instance_hash, instance.seed, spec, seed, optimum)
    return list(missing.values())


def is_done(sweep: Sweep, folder: Folder, run_id: str) -> bool:
    record = folder.runs.get(run_id)
    return record is not None and not (sweep.config.retry_failed and record.status in FAILED)


def _optimal_solution(known: BestBounds) -> StoredSolution | None:
    return None if known.optimum is None else known.solution
