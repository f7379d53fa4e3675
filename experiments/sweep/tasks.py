"""The units of work: build an instance, search for its optimum, or make one run.

A task's `perform` runs in the sweep's process. It calls the task's `in_worker` in a worker process,
under the task's limits, and ends in a record whatever happens to that worker. Its `most_seconds`
tell a cluster how much time to ask for. `local_launcher` performs tasks and stores their records.
"""

import contextlib
import errno
import json
import os
import tempfile
import traceback
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from kforest import library
from kforest.core.arrays import Ints
from kforest.core.context import clock
from kforest.core.errors import (
    InputError,
    InstanceChangedError,
    InvalidSolutionError,
    KForestError,
    TimeLimitError,
)

from ..problems.plugins import build_generator, build_solver, code_state
from ..problems.protocol import AnyCase, Problem, problem_named
from ..store.archive import read_as_formerly
from ..store.array_files import ArrayFiles
from ..store.encoding import plain
from ..store.errors import (
    DamagedError,
    StorageError,
    UnavailableError,
    cannot_write,
    require_not_moved,
    writing_to,
)
from ..store.journal import Journal
from ..store.privacy import Redactor
from ..store.records import InstanceRecord, ReferenceRecord, Result, RunRecord, StoredSolution
from .plan import InstanceSpec, SolverSpec
from .workers import Pool, Worker, WorkerLostError, WorkLimits

Value = TypeVar("Value")

SET_UP_SECONDS = 600.0  # to compile a solver, or to build, load or cheaply bound an instance
_SET_UP_MEMORY_MB = 2048.0  # at least, as a tight limit on runs must leave room for the compiler
_LONGEST_MESSAGE = 500  # characters, as stored
_LONGEST_REDACTED = 10_000  # more than is stored, so that no path is cut before it is recognised
_FRAMES_KEPT = 8  # of a traceback, the innermost
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_PROBE_BYTES = 2**16  # a disk without room for so many counts as full


@dataclass(frozen=True)
class Failure:
    """Why a piece of work gave no result, in the fields of a run's record."""

    status: str
    message: str
    traceback: str | None = None


@dataclass(frozen=True)
class SweepContext:
    """What all tasks of a sweep share."""

    problem_name: str
    folder: Path
    redactor: Redactor
    is_dry_run: bool = False  # nothing is written
    # Why a solver's warm-up failed, by its key.
    unusable: dict[str, Failure] = field(default_factory=dict, compare=False)

    @property
    def problem(self) -> Problem:
        return problem_named(self.problem_name)

    @property
    def files(self) -> ArrayFiles:
        return ArrayFiles(self.folder, read_only=self.is_dry_run)


@dataclass(frozen=True, slots=True)
class Build:
    """Generates or reads an instance, and stores it."""

    instance: InstanceSpec
    memory_mb: float | None
    previous: InstanceRecord | None
    keeps_old_code: bool
    most_seconds = SET_UP_SECONDS

    def perform(self, worker: Worker, context: SweepContext) -> InstanceRecord | None:
        """None if the folder has the same record already."""
        built = _call(worker, context, _set_up_limits(self.memory_mb), self.in_worker)
        if isinstance(built, Failure):
            built = InstanceRecord(
                problem=context.problem_name,
                key=self.instance.planned.key,
                failure="error" if built.status == "invalid" else built.status,
                message=built.message,
            )
        return None if built == self.previous else built

    def in_worker(self, context: SweepContext) -> InstanceRecord:
        """What an earlier release read from a file stays if today's reader refuses that file."""
        previous = self.previous
        if not (self.instance.is_inherited and previous and previous.instance_hash):
            return self._build(context)
        try:
            built = self._build(context)
        except InputError as refusal:
            if kept := self._keep(context, previous, f"it is now refused: {refusal}"):
                return kept
            raise
        if built.instance_hash == previous.instance_hash or not self.keeps_old_code:
            return built
        return self._keep(context, previous, "it is now read differently") or built

    def _keep(
        self, context: SweepContext, previous: InstanceRecord, cause: str
    ) -> InstanceRecord | None:
        """None if that instance is not in the folder, and cannot be read as it was."""
        problem, spec, content = context.problem, self.instance, str(previous.instance_hash)
        try:
            if not context.files.has_instance(content):
                path, axes = Path(str(spec.path)), spec.planned.axes
                case = read_as_formerly(problem, path, spec.parameters, axes, content)
                context.files.put_instance(problem, case)
        except UnavailableError:
            return None
        note = f"this folder keeps the instance that an earlier release read, though {cause}"
        return replace(previous, notes=[context.redactor.message(note)])

    def _build(self, context: SweepContext) -> InstanceRecord:
        problem, spec, planned = context.problem, self.instance, self.instance.planned
        if planned.library:
            source = library.entry(planned.library.name).load()
        else:
            origin = [planned.family, spec.path, spec.parameters, planned.seed]
            source = _source(problem, json.dumps(origin, default=str))
        case = problem.build_case(source, planned.axes)
        planted = case.planted
        cost = None if planted is None else problem.checked(case, planted).cost
        bound = planned.library.lower_bound if planned.library else None
        if case.proved_optimal and planned.family in problem.families.targets:
            bound = cost  # a user's generator is not believed
        instance_hash, sizes = context.files.put_instance(problem, case), problem.sizes(case)
        return InstanceRecord(
            problem=context.problem_name,
            key=planned.key,
            instance_hash=instance_hash,
            sizes=plain(sizes),
            unrestricted=bool(problem.is_unrestricted(sizes)),
            notes=context.redactor.messages(list(case.notes)) or None,
            cost=cost,
            solution=None if planted is None else context.files.put_solution(planted),
            lower_bound=bound,
        )


@dataclass(frozen=True, slots=True)
class Reference:
    """The search for an instance's optimum."""

    instance_hash: str
    fingerprint: str
    time_limit: float
    memory_mb: float | None

    @property
    def most_seconds(self) -> float:
        return 2 * self.time_limit + SET_UP_SECONDS

    def perform(self, worker: Worker, context: SweepContext) -> ReferenceRecord:
        """If the exact solver fails, the cheap bound is better than none."""
        limits = _set_up_limits(self.memory_mb, self.most_seconds)
        worker.loaded["instance"] = None  # this one takes the place of the last run's
        found = _call(worker, context, limits, self.in_worker, self.time_limit)
        if not isinstance(found, Failure):
            return found
        cheap = _call(worker, context, limits, self.in_worker, 0) if self.time_limit else found
        record = self._record(context) if isinstance(cheap, Failure) else cheap
        return replace(record, message=found.message)

    def in_worker(self, context: SweepContext, time_limit: float) -> ReferenceRecord:
        problem = context.problem
        case, started = _case(context, self.instance_hash), clock()
        bounds = problem.reference(case, time_limit)
        seconds, solution = round(clock() - started, 6), bounds.solution
        return self._record(
            context,
            lower_bound=float(bounds.lower_bound),
            cost=None if solution is None else problem.checked(case, solution).cost,
            solution=None if solution is None else context.files.put_solution(solution),
            seconds=seconds,
        )

    def _record(self, context: SweepContext, **result: Any) -> ReferenceRecord:
        return ReferenceRecord(
            problem=context.problem_name,
            instance_hash=self.instance_hash,
            fingerprint=self.fingerprint,
            time_limit=self.time_limit,
            **result,
        )


@dataclass(frozen=True, slots=True)
class WarmUp:
    """Loads and compiles a solver. Other workers then find it in numba's cache."""

    solver: SolverSpec
    most_seconds = SET_UP_SECONDS

    def perform(self, worker: Worker, context: SweepContext) -> None:
        """A failure is remembered: a warm-up that hangs must not cost its limit for every run."""
        key = self.solver.planned.key
        if key in worker.loaded or key in context.unusable:
            return
        limits = _set_up_limits(self.solver.planned.memory_limit_mb)
        if failure := _call(worker, context, limits, self.in_worker):
            context.unusable[key] = replace(failure, message=f"in warm-up: {failure.message}")
        else:
            worker.loaded[key] = True

    def in_worker(self, context: SweepContext) -> None:
        problem, planned = context.problem, self.solver.planned
        solver = build_solver(problem, planned.solver, self.solver.parameters)
        code_state(problem, solver, ())  # read now, while the files hold the code just imported
        problem.warm_up(solver)
        _solvers[planned.key] = solver


@dataclass(frozen=True, slots=True)
class Run:
    """One solver on one instance with one seed."""

    run_id: str
    instance_hash: str
    instance_seed: int | None
    solver: SolverSpec
    seed: int
    optimum: StoredSolution | None

    @property
    def most_seconds(self) -> float | None:
        return self.solver.planned.kill_after

    def perform(self, worker: Worker, context: SweepContext) -> RunRecord:
        planned = self.solver.planned
        WarmUp(self.solver).perform(worker, context)
        if failure := context.unusable.get(planned.key) or self._load_instance(worker, context):
            return self._record(context, **vars(failure))
        limits = WorkLimits(planned.kill_after, planned.memory_limit_mb)
        peak_mb: float | None
        try:
            result, peak_mb = worker.call(limits, partial(_attempt, context, self.in_worker))
        except WorkerLostError as lost:
            result, peak_mb = Failure(lost.status, str(lost)), lost.peak_mb
        record = self._record(context, **vars(result)) if isinstance(result, Failure) else result
        return replace(record, peak_mb=None if peak_mb is None else round(peak_mb, 1))

    def in_worker(self, context: SweepContext) -> RunRecord:
        problem, files, redactor = context.problem, context.files, context.redactor
        planned, case = self.solver.planned, _case(context, self.instance_hash)
        solver = _solvers[planned.key]
        if code_state(problem, solver, self.solver.watched) != self.solver.code_state:
            raise InputError("the solver's source changed during the sweep; run the sweep again")
        try:
            outcome = problem.runner.run(
                solver,
                case.instance,
                self.seed,
                planned.time_limit,
                known_optimum=self._optimum(files),
            )
        except InstanceChangedError:
            _case.cache_clear()
            raise
        raw, pruned = outcome.raw, outcome.pruned
        is_pruned = not np.array_equal(pruned.solution, raw.solution)
        stats, stats_file = files.put_stats(redactor.messages(plain(outcome.stats)))
        return self._record(
            context,
            status=outcome.status,
            cost=raw.cost,
            pruned_cost=pruned.cost,
            lower_bound=outcome.lower_bound,
            guarantee=redactor.message(str(outcome.guarantee)) if outcome.guarantee else None,
            seconds=float(f"{outcome.seconds:.4g}"),
            stats=stats,
            stats_file=stats_file,
            solution=files.put_solution(raw.solution),
            pruned_solution=files.put_solution(pruned.solution) if is_pruned else None,
        )

    def _load_instance(self, worker: Worker, context: SweepContext) -> Failure | None:
        if worker.loaded.get("instance") == self.instance_hash:
            return None
        failure = _call(worker, context, WorkLimits(SET_UP_SECONDS), _load_case, self.instance_hash)
        worker.loaded["instance"] = None if failure else self.instance_hash
        return failure

    def _optimum(self, files: ArrayFiles) -> Ints | None:
        """An optimal solution if the folder has one, for solvers that audit their own steps."""
        try:
            return None if self.optimum is None else files.solution(self.optimum)
        except UnavailableError:
            return None

    def _record(self, context: SweepContext, **result: Any) -> RunRecord:
        planned = self.solver.planned
        return RunRecord(
            run_id=self.run_id,
            problem=context.problem_name,
            instance_hash=self.instance_hash,
            instance_seed=self.instance_seed,
            solver=planned.solver,
            parameters=planned.parameters,
            fingerprint=planned.fingerprint,
            seed=self.seed,
            time_limit=planned.time_limit,
            kill_after=planned.kill_after,
            memory_limit_mb=planned.memory_limit_mb,
            **result,
        )


SweepTask = Build | Reference | WarmUp | Run
Done = Callable[[SweepTask, Result | None], None]  # takes a task and its new record, if any
Launch = Callable[[Sequence[SweepTask], Done], None]  # returns when all the tasks are done


@contextlib.contextmanager
def local_launcher(context: SweepContext, workers: int) -> Iterator[Launch]:
    """Performs tasks on this machine. A task is reported as done once its record is on disk."""
    with Journal(context.folder, workers) as journal, Pool(workers) as pool:

        def perform(done: Done, worker: Worker, task: SweepTask) -> None:
            record = task.perform(worker, context)
            if record and not context.is_dry_run:
                if record.message is not None:
                    worker.require_not_cancelled()
                    _require_storage(context, record.message)
                journal.append(record)
            done(task, record)

        yield lambda tasks, done: pool.each(tasks, partial(perform, done))


def _require_storage(context: SweepContext, failure: str) -> None:
    """Work that fails for lack of disk space is not the solver's fault, and must stay missing."""
    if any(os.strerror(number) in failure for number in _NO_ROOM):
        raise cannot_write("the disk", failure)
    require_not_moved(context.folder)
    for folder in context.folder, Path(tempfile.gettempdir()):
        _require_room(folder)


def _require_room(folder: Path) -> None:
    with writing_to(folder), tempfile.TemporaryFile(dir=folder) as file:
        file.write(bytes(_PROBE_BYTES))


def _set_up_limits(memory_mb: float | None, seconds: float = SET_UP_SECONDS) -> WorkLimits:
    return WorkLimits(seconds, memory_mb and max(memory_mb, _SET_UP_MEMORY_MB))


def _call(
    worker: Worker,
    context: SweepContext,
    limits: WorkLimits,
    work: Callable[..., Value],
    *more: Any,
) -> Value | Failure:
    """For all work but the runs themselves. It is given the context, and any `more` arguments."""
    try:
        return worker.call(limits, partial(_attempt, context, work, *more), may_keep_memory=True)[0]
    except WorkerLostError as lost:
        return Failure(lost.status, str(lost))


# The rest runs in a worker, which keeps its solvers and its last instance.

_solvers: dict[str, Any] = {}  # by key


@lru_cache(1)
def _source(problem: Problem, origin: str) -> Any:
    """Kept, as the next instance often differs only in an axis. `origin` is JSON, to be a key."""
    family, path, parameters, seed = json.loads(origin)
    if family is None:
        return problem.read(Path(path), parameters)
    return build_generator(problem, family, parameters).generate(seed)


@lru_cache(1)
def _case(context: SweepContext, instance_hash: str) -> AnyCase:
    try:
        case = context.files.case(context.problem, instance_hash)
    except UnavailableError as error:
        require_not_moved(context.folder)
        if isinstance(error, DamagedError):
            context.files.remove_instance(instance_hash)
        raise StorageError(f"{context.folder}: {error}; the same command builds it again") from None
    context.problem.runner.prepare(case.instance)
    return case


def _load_case(context: SweepContext, instance_hash: str) -> None:
    _source.cache_clear()
    _case(context, instance_hash)


def _attempt(context: SweepContext, work: Callable[..., Value], *arguments: Any) -> Value | Failure:
    """Only a failure to store is raised, since it would spoil every later run too."""
    try:
        return work(context, *arguments)
    except StorageError:
        raise
    except BaseException as error:  # solvers also call sys.exit
        if isinstance(error, OSError):
            _require_room(Path(tempfile.gettempdir()))
        expected, redact = isinstance(error, KForestError), context.redactor.message
        message = str(error) if expected else f"{type(error).__name__}: {error}".removesuffix(": ")
        message = " ".join(redact(message[:_LONGEST_REDACTED]).split())
        frames = None if expected else redact(_frames(error))
        return Failure(_status(error), message[:_LONGEST_MESSAGE], frames)


def _status(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return "memory"
    if isinstance(error, TimeLimitError):
        return "timeout"
    return "invalid" if isinstance(error, InvalidSolutionError) else "error"


def _frames(error: BaseException) -> str:
    return "\n".join(
        f"{os.path.basename(frame.filename)}:{frame.lineno} in {frame.name}: {frame.line}"
        for frame in traceback.extract_tb(error.__traceback__, -_FRAMES_KEPT)
    )
