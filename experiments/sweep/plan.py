"""From composed configs to one plan. Every name and value is checked here, before any work."""

import math
import os
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from kforest import library
from kforest.core.errors import InputError, KForestError
from kforest.core.registry import is_users_class
from kforest.core.validation import require_int, require_number
from kforest.formats.selection import names_model
from kforest.formats.tntp import companion

from ..problems.plugins import (
    EXECUTABLE,
    LIMIT_KEYS,
    build_generator,
    build_solver,
    class_digest,
    code_state,
    default_parameters,
    file_digest,
    parameters_of,
    sources_of,
    watched_files,
)
from ..problems.protocol import Problem, problem_named
from ..public_data import fetch_advice
from ..store.encoding import key_of, plain, plain_parameters, valid_text
from ..store.plans import Grid, LibraryValues, Plan, PlannedInstance, PlannedSolver, read_plans
from ..store.privacy import CUT, Redactor, restore_path
from .config import Composed, SweepConfig
from .grid import (
    Settings,
    as_axis,
    crossed_lists,
    expand,
    full_names,
    in_entry,
    instance_entries,
    library_entries,
    solver_entries,
    without_float_noise,
)
from .published import PublishedTable

_MAY_DIFFER = ("instances", "solvers", "seed", *LIMIT_KEYS)
_GRACE_SECONDS = 10  # beyond twice the time limit, before a run is killed


@dataclass(frozen=True)
class InstanceSpec:
    """A planned instance with what is never stored: its real paths."""

    planned: PlannedInstance
    parameters: Settings
    path: str | None = None
    is_inherited: bool = False  # a release with other readers built it into this folder


@dataclass(frozen=True)
class SolverSpec:
    """A planned solver with what is never stored: the real values of its parameters."""

    planned: PlannedSolver
    parameters: Settings
    watched: list[Path]  # the files behind a command
    code_state: list[str]  # as planned, to be compared with a worker's


@dataclass(frozen=True)
class Sweep:
    """A plan, and all that it takes to carry it out on this machine."""

    plan: Plan
    config: SweepConfig
    output: Path
    redactor: Redactor
    instances: dict[str, InstanceSpec]  # by key
    solvers: dict[str, SolverSpec]
    older: dict[str, InstanceSpec]  # the folder's other instances, as today's generators make them
    notes: list[str]


def plan_sweep(jobs: Sequence[Composed]) -> Sweep:
    _require_common_settings(jobs)
    config, name, output = jobs[0].config, _name_of(jobs), output_of(jobs)
    redactor = Redactor.here(variable for job in jobs for variable in job.variables)
    plan = Plan(name=name, problem=config.problem, grids=[])
    sweep = Sweep(plan, config, output, redactor, {}, {}, {}, [])
    earlier = [each for each in read_plans(output) if each.problem == config.problem]
    for job in jobs:
        _add_grid(sweep, job, earlier)
    _add_older_instances(sweep, earlier)
    return sweep


def output_of(jobs: Sequence[Composed]) -> Path:
    given = jobs[0].config.output
    return Path(given).expanduser() if given else Path("output", _name_of(jobs))


def _name_of(jobs: Sequence[Composed]) -> str:
    return valid_text("+".join(dict.fromkeys(job.name for job in jobs)))


def _add_grid(sweep: Sweep, job: Composed, earlier: Sequence[Plan]) -> None:
    old_solvers = list({each.setting: each for old in earlier for each in old.solvers()}.values())
    inherited = [each for old in earlier for each in old.instances() if each.is_of_former_reader]
    problem, redactor = problem_named(job.config.problem), sweep.redactor
    grid = Grid(config=redactor.config(plain(job.written)), instances=[], solvers=[])
    for entry, settings in solver_entries(job.config).items():
        with in_entry("solvers", entry):
            keep = sweep.config.keeps_old_code
            solvers = list(_plan_solvers(problem, entry, settings, redactor, old_solvers, keep))
        sweep.solvers.update((each.planned.key, each) for each in solvers)
        grid.solvers.extend({each.planned.key: each.planned for each in solvers}.values())
    for entry, settings in instance_entries(job).items():
        with in_entry("instances", entry):
            if "files" in settings:
                instances = list(_plan_files(problem, entry, settings, redactor, inherited))
            elif (chosen := library_entries(entry, settings)) is not None:
                instances = [_plan_library(problem, entry, each) for each in chosen]
            else:
                instances = list(_plan_generated(problem, entry, settings, redactor))
        sweep.instances.update((each.planned.key, each) for each in instances)
        # `zones: [null, one]` gives a file two keys but one identity, which a table has once.
        planned = [each.planned for each in instances]
        grid.instances.extend({(e.identity if e.file else e.key): e for e in planned}.values())
        if settings.get("published") and not any(each.planned.published for each in instances):
            sweep.notes.append(
                f"instances.{entry}: no published value applies; a row's set and file must be the "
                "end of a path, and it must name just the reader options in use"
            )
    sweep.notes.extend(note for note in crossed_lists(job) if note not in sweep.notes)
    sweep.plan.grids.append(grid)


def _add_older_instances(sweep: Sweep, earlier: Sequence[Plan]) -> None:
    """Plan again what other code of this sweep's generators made, so that the two are not pooled.

    The table drops the instances that come out differently. Only this sweep's classes and built-in
    ones are run, never one that just the folder names.
    """
    problem, planned = problem_named(sweep.plan.problem), list(sweep.plan.instances())
    codes: dict[str | None, str | None] = {e.family: e.code for e in planned if e.family}
    entries, identities = {each.entry for each in planned}, {each.identity for each in planned}
    former: dict[str, list[str]] = defaultdict(list)
    older: dict[str, InstanceSpec] = {}
    for old in (each for plan in earlier for each in plan.instances()):
        is_built_in = old.family in problem.families.targets
        if old.family not in codes and is_built_in and old.entry in entries:
            generator: type = problem.families.load(str(old.family))
            codes[old.family] = class_digest(generator)
        if old.family not in codes or old.code == codes[old.family] or old.identity in identities:
            continue
        spec = _plan_again(problem, old, codes[old.family], sweep.redactor)
        if (identity := spec.planned.identity) not in identities:
            older[identity] = spec
        if old.identity not in (identity, *former[identity]):
            former[identity].append(old.identity)
    if older:
        again = [each.planned for each in older.values()]
        sweep.plan.grids.append(
            Grid(config=sweep.plan.grids[-1].config, instances=again, solvers=[])
        )
        sweep.older.update((each.planned.key, each) for each in older.values())
    for grid in sweep.plan.grids if former else ():
        grid.instances[:] = (replace(e, former=former[e.identity] or None) for e in grid.instances)


def _plan_again(
    problem: Problem, old: PlannedInstance, code: str | None, redactor: Redactor
) -> InstanceSpec:
    try:
        parameters = {key: restore_path(value) for key, value in old.parameters.items()}
        return _plan_one(
            problem, old.entry, str(old.family), parameters, old.axes, old.seed, redactor
        )
    except KForestError:  # today's generator cannot make it, as building it will show
        return InstanceSpec(replace(old, key=key_of(old.identity, code), code=code), old.parameters)


def _require_common_settings(jobs: Sequence[Composed]) -> None:
    for key, value in vars(jobs[0].config).items():
        if key not in _MAY_DIFFER and any(getattr(job.config, key) != value for job in jobs):
            raise InputError(f"the jobs of one multirun must agree on {key}")


def _plan_generated(
    problem: Problem, entry: str, settings: Settings, redactor: Redactor
) -> Iterator[InstanceSpec]:
    redactor = _for_entry(redactor, settings)
    for parameters in expand(settings):
        family = _pop_name(parameters, "family", entry)
        seed = require_int("seed", parameters.pop("seed", 0))
        axes = _pop_axes(problem, parameters)
        problem.check_settings(axes, {})
        yield _plan_one(problem, entry, family, parameters, axes, seed, redactor)


def _plan_one(
    problem: Problem,
    entry: str,
    family: str,
    parameters: Settings,
    axes: Settings,
    seed: int | None,
    redactor: Redactor,
) -> InstanceSpec:
    generator = build_generator(problem, family, parameters)
    resolved = plain_parameters(parameters_of(generator), parameters)
    code = class_digest(generator.__class__)
    planned = PlannedInstance(
        key=key_of(family, code, redactor.portable(resolved), axes, seed),
        entry=entry,
        family=family,
        parameters=redactor.public(resolved),
        axes=axes,
        seed=seed,
        code=code,
    )
    return InstanceSpec(planned, parameters)


def _plan_library(problem: Problem, entry: str, chosen: library.Entry) -> InstanceSpec:
    if problem is not problem_named("k_forest"):
        raise InputError("the library has only k_forest instances")
    values = LibraryValues(
        name=chosen.name,
        version=library.VERSION,
        tier=chosen.tier,
        split=chosen.split,
        family=chosen.family,
        best=chosen.best,
        lower_bound=chosen.lower_bound,
        costs=plain(chosen.costs),
    )
    key = key_of("library", chosen.name, chosen.digest, chosen.best, chosen.lower_bound)
    planned = PlannedInstance(
        key=key, entry=entry, file=chosen.name, parameters={}, axes={}, library=values
    )
    return InstanceSpec(planned, {})


def _plan_files(
    problem: Problem,
    entry: str,
    settings: Settings,
    redactor: Redactor,
    inherited: Sequence[PlannedInstance],
) -> Iterator[InstanceSpec]:
    """`inherited` are the files in the folder's plans of earlier releases."""
    if "family" in settings or "_target_" in settings:
        raise InputError("give files or a family, not both")
    settings = {"files": settings["files"], **settings}
    table_path = settings.pop("published", None)
    table = None if table_path is None else PublishedTable(table_path, problem.axes)
    settings["demands"] = [_demand_file(each) or each for each in as_axis(settings.get("demands"))]
    names = _FileNames(settings, redactor, {each.file for each in inherited})
    inherited_keys = {each.key for each in inherited}
    for given in expand(settings):
        path, axes = given.pop("files"), _pop_axes(problem, given)
        options = {key: value for key, value in given.items() if value is not None}
        problem.check_settings(axes, options)
        checksums, demands = {"file": file_digest(path)}, _demand_file(options.get("demands"))
        if demands and not os.path.exists(demands) and (advice := fetch_advice(demands)):
            raise InputError(f"there is no file {demands}{advice}")
        if trips := demands or ("demands" not in options and companion(Path(path), "trips")):
            checksums["demands"] = file_digest(trips)
        parameters = redactor.public({k: v for k, v in options.items() if k != "seed"})
        planned = PlannedInstance(
            key=key_of(names.full[path], checksums, redactor.portable(options), axes),
            entry=entry,
            file=names.stored(path),
            sha256=checksums,
            location=names.location(path, demands or options.get("demands")),
            depths=names.depths({"file": path, "demands": demands}),
            parameters=parameters | ({"demands": names.stored(demands)} if demands else {}),
            axes=axes,
            seed=options.get("seed"),
            published=table.values_for(path, options) if table else [],
        )
        yield InstanceSpec(planned, options, path, planned.key in inherited_keys)


class _FileNames:
    """What a plan says of an entry's files in place of their paths."""

    def __init__(self, settings: Settings, redactor: Redactor, known: Collection[object]) -> None:
        self.full = full_names(settings["files"], redactor)  # only hashes of these are stored
        self._redactor = redactor.telling_apart(settings["files"]).telling_apart(
            settings["demands"]
        )
        # A folder that holds the full names already keeps them, and so its rows keep theirs.
        self._are_known = all(name in known for name in self.full.values())

    def stored(self, path: str) -> str:
        if self._are_known:
            return self.full.get(path) or self._full_demands(path)
        public = self._redactor.public_path(path)
        return public.removeprefix("./") if path in self.full else public

    def location(self, path: str, demands: str | None) -> str:
        """As `PlannedInstance.identity` computes it for the plans of earlier releases."""
        return key_of(self.full[path], demands and self._full_demands(demands))

    def depths(self, paths: Mapping[str, str | None]) -> dict[str, int] | None:
        """How many folders were cut from each of the paths below the working directory."""
        depths = {}
        for role, path in paths.items():
            portable, stored = self._redactor.portable(path), path and self.stored(path)
            if stored and stored.startswith(CUT) and portable.startswith("./"):
                depths[role] = portable.count("/") - stored.count("/")
        return depths or None

    def _full_demands(self, path: str) -> str:
        portable = self._redactor.portable(path)
        return valid_text(CUT + os.path.basename(path) if os.path.isabs(portable) else portable)


def _pop_axes(problem: Problem, settings: Settings) -> Settings:
    axes = {axis: settings.pop(axis, None) for axis in problem.axes}
    given = {axis: without_float_noise(value) for axis, value in axes.items() if value is not None}
    return problem.read_axes(given)


def _demand_file(demands: object) -> str | None:
    """Its absolute path, so that it is stored alike however the config spells it."""
    if not isinstance(demands, str) or names_model(demands):
        return None
    return os.path.abspath(os.path.expanduser(demands))


def _plan_solvers(
    problem: Problem,
    entry: str,
    settings: Settings,
    redactor: Redactor,
    earlier: Sequence[PlannedSolver],
    keep: bool,
) -> Iterator[SolverSpec]:
    """`earlier` are the folder's solvers. With `keep`, their runs count whatever their code."""
    seeds = list(dict.fromkeys(require_int("seed", seed) for seed in as_axis(settings["seed"])))
    redactor = _for_entry(redactor, settings)
    for parameters in expand({key: value for key, value in settings.items() if key != "seed"}):
        time_limit, kill_after, memory = (_limit(key, parameters.pop(key)) for key in LIMIT_KEYS)
        if kill_after is None and time_limit is not None:
            kill_after = 2 * time_limit + _GRACE_SECONDS
        name = _pop_solver_name(parameters, entry)
        solver = build_solver(problem, name, parameters)
        resolved = plain_parameters(parameters_of(solver), parameters)
        sources = sources_of(problem, solver)
        portable = redactor.portable(resolved)
        setting, defaults = key_of(name, portable), default_parameters(solver)
        former = _former_settings(name, portable, defaults, earlier)
        planned = PlannedSolver(
            key=key_of(setting, list(sources.values()), time_limit, kill_after, memory),
            setting=setting,
            entry=entry,
            solver=name,
            parameters=redactor.public(resolved),
            sources=_public_sources(sources, redactor),
            time_limit=time_limit,
            kill_after=kill_after,
            memory_limit_mb=memory,
            seeds=seeds,
            defaults=defaults,
            former=former or None,
            keeps=[setting, *former] if keep else None,
        )
        watched = watched_files(solver)
        yield SolverSpec(planned, parameters, watched, code_state(problem, solver, watched))


def _for_entry(redactor: Redactor, settings: Settings) -> Redactor:
    """The values of an axis must stay distinct, or tables would pool them."""
    for values in settings.values():
        if isinstance(values, list):
            redactor = redactor.telling_apart(values)
    return redactor


def _pop_name(settings: Settings, key: str, default: str) -> str:
    """The built-in name under `key`, or the user's class under `_target_`."""
    name, target = settings.pop(key, None), settings.pop("_target_", None)
    if name is not None and target is not None:
        raise InputError(f"give {key} or _target_, not both")
    if target is not None and not is_users_class(str(target)):
        raise InputError(f"_target_ must be module.Class, not {target!r}")
    return str(next((each for each in (target, name) if each is not None), default))


def _former_settings(
    name: str, parameters: Settings, defaults: Collection[str], earlier: Sequence[PlannedSolver]
) -> list[str]:
    """This setting as it was planned before the solver gained parameters, now at their defaults."""
    former: dict[str, None] = {}
    for old in (each for each in earlier if each.solver == name):
        gained = parameters.keys() - old.parameters.keys()
        if gained and gained.issubset(defaults):
            rest = {key: value for key, value in parameters.items() if key not in gained}
            former[key_of(name, rest)] = None
    return list(former)


def _pop_solver_name(settings: Settings, entry: str) -> str:
    return _pop_name(settings, "solver", EXECUTABLE if "command" in settings else entry)


def _limit(key: str, value: Any) -> float | None:
    return None if value in (None, math.inf) else require_number(key, value, positive=True)


def _public_sources(sources: Mapping[str, str], redactor: Redactor) -> dict[str, str]:
    """Two programs with one name in different folders must not pass for versions of each other."""
    named = {}
    for source, digest in sources.items():
        portable, public = redactor.portable(source), redactor.public_path(source)
        named[public if public == portable else f"{public} {key_of(portable)}"] = digest
    return named
