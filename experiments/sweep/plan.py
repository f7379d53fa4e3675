"""From composed configs to one plan. Every name and value is checked here, before any work.

A plan is stored and may be published, so it holds no path or secret of this machine: a `Redactor`
takes them out. A *spec* is a part of the plan together with those real values. store/plans.py says
what a planned instance's `key` and `identity` cover, and a planned solver's `key` and `setting`.
"""

import math
import os
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from kforest import library
from kforest.core.errors import InputError, KForestError, located
from kforest.core.registry import is_users_class
from kforest.core.validation import require_int, require_number
from kforest.formats.selection import names_model
from kforest.formats.tntp import companion

from ..problems import plugins
from ..problems.protocol import Problem, problem_named
from ..public_data import fetch_advice
from ..store.encoding import key_of, plain, plain_parameters, valid_text
from ..store.folder import Folder
from ..store.plans import (
    LibraryValues,
    Plan,
    PlannedGrid,
    PlannedInstance,
    PlannedSolver,
)
from ..store.privacy import CUT, Redactor, restore_path
from ..store.records import InstanceRecord
from ..store.report_files import require_replaceable
from .config import (
    JOB_KEYS,
    Composed,
    Settings,
    SweepConfig,
    as_list,
    combinations,
    library_entries,
    without_float_noise,
)
from .published import PublishedTable

_GRACE_SECONDS = 10  # beyond twice the time limit, before a run is killed


@dataclass(frozen=True)
class InstanceSpec:
    planned: PlannedInstance
    parameters: Settings  # of its generator or reader
    path: str | None = None
    is_inherited: bool = False  # a release with other readers built it into this folder


@dataclass(frozen=True)
class SolverSpec:
    planned: PlannedSolver
    parameters: Settings
    watched: list[Path]  # the files behind a command
    code_state: list[str]  # as planned, to be compared with a worker's


@dataclass(frozen=True)
class SweepSpec:
    """A plan, and all that it takes to carry it out on this machine."""

    plan: Plan
    config: SweepConfig
    folder: Folder
    redactor: Redactor
    # These three are by key. `older` are the folder's other instances, planned with today's code.
    solvers: dict[str, SolverSpec] = field(default_factory=dict)
    instances: dict[str, InstanceSpec] = field(default_factory=dict)
    older: dict[str, InstanceSpec] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def problem(self) -> Problem:
        return problem_named(self.plan.problem)

    def instance_records(self) -> list[InstanceRecord]:
        """Those that the folder has so far of this sweep's instances."""
        return [record for key in self.instances if (record := self.folder.instances.get(key))]


def plan_sweep(jobs: Sequence[Composed]) -> SweepSpec:
    config = jobs[0].config
    for key, value in vars(config).items():
        if key not in JOB_KEYS and any(getattr(job.config, key) != value for job in jobs):
            raise InputError(f"the jobs of one multirun must agree on {key}")
    redactor = Redactor.here(variable for job in jobs for variable in job.variables)
    plan = Plan(name=_name_of(jobs), problem=config.problem, grids=[])
    sweep = SweepSpec(plan, config, _open_folder(output_of(jobs), config), redactor)
    for job in jobs:
        _add_grid(sweep, job)
    _add_older_instances(sweep)
    sweep.folder.reload()  # last, so that a mistake in the config need not wait for all the records
    return sweep


def output_of(jobs: Sequence[Composed]) -> Path:
    given = jobs[0].config.output
    return Path(given).expanduser() if given else Path("output", _name_of(jobs))


def _name_of(jobs: Sequence[Composed]) -> str:
    return valid_text("+".join(dict.fromkeys(job.name for job in jobs)))


def _open_folder(path: Path, config: SweepConfig) -> Folder:
    if path.exists() and not path.is_dir():
        raise InputError(f"output: {path} is a file, not a folder")
    folder = Folder(path, for_sweep=True)
    if folder.plans and folder.problem_name != config.problem:
        raise InputError(f"{path} holds {folder.problem_name} runs: choose another output")
    if config.report:
        require_replaceable(path)
    return folder


def _add_grid(sweep: SweepSpec, job: Composed) -> None:
    grid = PlannedGrid(config=sweep.redactor.config(plain(job.written)), instances=[], solvers=[])
    for entry, settings in job.solver_entries.items():
        with located(f"solvers.{entry}"):
            solvers = {each.planned.key: each for each in _plan_solvers(sweep, entry, settings)}
        sweep.solvers.update(solvers)
        grid.solvers.extend(each.planned for each in solvers.values())
    for entry, settings in job.instance_entries.items():
        with located(f"instances.{entry}"):
            if "files" in settings:
                instances = list(_plan_files(sweep, entry, settings))
            elif (chosen := library_entries(entry, settings)) is not None:
                instances = [_plan_library(sweep, entry, each) for each in chosen]
            else:
                instances = list(_plan_family(sweep, entry, settings))
        sweep.instances.update((each.planned.key, each) for each in instances)
        # `zones: [null, one]` gives a file two keys but one identity, which a table has once.
        planned = [each.planned for each in instances]
        grid.instances.extend({(e.identity if e.file else e.key): e for e in planned}.values())
        if settings.get("published") and not any(each.published for each in planned):
            sweep.notes.append(
                f"instances.{entry}: no published value applies; a row's set and file must be the "
                "end of a path, and it must name just the reader options in use"
            )
    sweep.notes.extend(note for note in job.copied_lists() if note not in sweep.notes)
    sweep.plan.grids.append(grid)


def _plan_solvers(sweep: SweepSpec, entry: str, settings: Settings) -> Iterator[SolverSpec]:
    seeds = list(dict.fromkeys(require_int("seed", seed) for seed in as_list(settings["seed"])))
    problem, redactor = sweep.problem, _for_entry(sweep.redactor, settings)
    earlier = {each.setting: each for each in sweep.folder.planned_solvers()}.values()
    for parameters in combinations({k: v for k, v in settings.items() if k != "seed"}):
        time_limit, kill_after, memory = (_pop_limit(parameters, key) for key in plugins.LIMIT_KEYS)
        if kill_after is None and time_limit is not None:
            kill_after = 2 * time_limit + _GRACE_SECONDS
        default_name = plugins.EXECUTABLE if "command" in parameters else entry
        name = _pop_name(parameters, "solver", default_name)
        solver = plugins.build_solver(problem, name, parameters)
        resolved = plain_parameters(plugins.parameters_of(solver), parameters)
        sources, portable = plugins.sources_of(problem, solver), redactor.portable(resolved)
        setting, defaults = key_of(name, portable), plugins.default_parameters(solver)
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
            keeps=[setting, *former] if sweep.config.keeps_old_code else None,
        )
        watched = plugins.watched_files(solver)
        yield SolverSpec(planned, parameters, watched, plugins.code_state(problem, solver, watched))


def _former_settings(
    name: str, parameters: Settings, defaults: Collection[str], earlier: Collection[PlannedSolver]
) -> list[str]:
    """This setting as it was planned before the solver gained parameters, now at their defaults."""
    former: dict[str, None] = {}
    for old in (each for each in earlier if each.solver == name):
        gained = parameters.keys() - old.parameters.keys()
        if gained and gained.issubset(defaults):
            rest = {key: value for key, value in parameters.items() if key not in gained}
            former[key_of(name, rest)] = None
    return list(former)


def _public_sources(sources: Mapping[str, str], redactor: Redactor) -> dict[str, str]:
    """Two programs with one name in different folders must not pass for versions of each other."""
    named = {}
    for source, digest in sources.items():
        portable, public = redactor.portable(source), redactor.public_path(source)
        named[public if public == portable else f"{public} {key_of(portable)}"] = digest
    return named


def _plan_family(sweep: SweepSpec, entry: str, settings: Settings) -> Iterator[InstanceSpec]:
    problem, redactor = sweep.problem, _for_entry(sweep.redactor, settings)
    for parameters in combinations(settings):
        family = _pop_name(parameters, "family", entry)
        seed = require_int("seed", parameters.pop("seed", 0))
        axes = _pop_axes(problem, parameters)
        problem.check_settings(axes, {})
        given = PlannedInstance(
            key="", entry=entry, family=family, parameters=parameters, axes=axes, seed=seed
        )
        yield _with_todays_generator(problem, given, redactor)


def _with_todays_generator(
    problem: Problem, given: PlannedInstance, redactor: Redactor
) -> InstanceSpec:
    """`given` has the real parameters. It gets their defaults, its code's digest and its key."""
    generator = plugins.build_generator(problem, str(given.family), given.parameters)
    resolved = plain_parameters(plugins.parameters_of(generator), given.parameters)
    code = plugins.class_digest(generator.__class__)
    key = key_of(given.family, code, redactor.portable(resolved), given.axes, given.seed)
    planned = replace(given, key=key, parameters=redactor.public(resolved), code=code, former=None)
    return InstanceSpec(planned, given.parameters)


def _add_older_instances(sweep: SweepSpec) -> None:
    """Plan again what other code of this sweep's generators made, so that the two are not pooled.

    The table drops the instances that come out differently. Only this sweep's classes and built-in
    ones are run, never one that just the folder names.
    """
    problem, planned = sweep.problem, list(sweep.plan.instances())
    # The digest of each family's code today.
    codes: dict[str | None, str | None] = {e.family: e.code for e in planned if e.family}
    entries, identities = {each.entry for each in planned}, {each.identity for each in planned}
    # Both are by today's identity, which differs from the old if the generator gained parameters.
    older: dict[str, InstanceSpec] = {}
    former: dict[str, list[str]] = defaultdict(list)  # the old identities
    for old in sweep.folder.planned_instances():
        is_built_in = old.family in problem.families.targets
        if old.family not in codes and is_built_in and old.entry in entries:
            generator: type = problem.families.load(str(old.family))
            codes[old.family] = plugins.class_digest(generator)
        if old.family not in codes or old.code == codes[old.family] or old.identity in identities:
            continue
        spec = _plan_again(sweep, old, codes[old.family])
        if (identity := spec.planned.identity) not in identities:
            older[identity] = spec
        if old.identity not in (identity, *former[identity]):
            former[identity].append(old.identity)
    if older:
        again = [each.planned for each in older.values()]
        sweep.plan.grids.append(replace(sweep.plan.grids[-1], instances=again, solvers=[]))
        sweep.older.update((each.planned.key, each) for each in older.values())
    for grid in sweep.plan.grids if former else ():
        grid.instances[:] = (replace(e, former=former[e.identity] or None) for e in grid.instances)


def _plan_again(sweep: SweepSpec, old: PlannedInstance, code: str | None) -> InstanceSpec:
    try:
        real = {key: restore_path(value) for key, value in old.parameters.items()}
        return _with_todays_generator(sweep.problem, replace(old, parameters=real), sweep.redactor)
    except KForestError:  # today's generator cannot make it, as building it will show
        return InstanceSpec(replace(old, key=key_of(old.identity, code), code=code), old.parameters)


def _plan_library(sweep: SweepSpec, entry: str, chosen: library.Entry) -> InstanceSpec:
    if sweep.plan.problem != "k_forest":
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


def _plan_files(sweep: SweepSpec, entry: str, settings: Settings) -> Iterator[InstanceSpec]:
    if "family" in settings or "_target_" in settings:
        raise InputError("give files or a family, not both")
    problem, redactor = sweep.problem, sweep.redactor
    settings = {"files": settings["files"], **settings}  # the file changes most slowly
    table_path = settings.pop("published", None)
    table = None if table_path is None else PublishedTable(table_path, problem.axes)
    settings["demands"] = [_demand_file(each) or each for each in as_list(settings.get("demands"))]
    inherited = [each for each in sweep.folder.planned_instances() if each.is_of_former_reader]
    names = _FileNames(settings, redactor, {each.file for each in inherited})
    inherited_keys = {each.key for each in inherited}
    for given in combinations(settings):
        path, axes = given.pop("files"), _pop_axes(problem, given)
        options = {key: value for key, value in given.items() if value is not None}
        problem.check_settings(axes, options)
        checksums = {"file": plugins.file_digest(path)}
        demands = _demand_file(options.get("demands"))
        if demands and not os.path.exists(demands) and (advice := fetch_advice(demands)):
            raise InputError(f"there is no file {demands}{advice}")
        if trips := demands or ("demands" not in options and companion(Path(path), "trips")):
            checksums["demands"] = plugins.file_digest(trips)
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
        files = settings["files"]
        self._redactor = redactor.telling_apart(files).telling_apart(settings["demands"])
        shared = os.path.commonpath([os.path.dirname(path) for path in files])
        # Keys and identities are hashes of these names, so they must never change.
        self.full = {path: valid_text(self._full_name(path, shared)) for path in files}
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

    def _full_name(self, path: str, shared: str) -> str:
        """Below a known place if there is one, else only as much as tells the files apart."""
        portable, home = self._redactor.portable(path), self._redactor.home
        if not os.path.isabs(portable):
            return str(portable).removeprefix("./")
        is_below_home = path.startswith(home + "/") and len(shared) < len(home)
        return CUT + os.path.relpath(path, home if is_below_home else shared)

    def _full_demands(self, path: str) -> str:
        portable = self._redactor.portable(path)
        return valid_text(CUT + os.path.basename(path) if os.path.isabs(portable) else portable)


def _demand_file(demands: object) -> str | None:
    """Its absolute path, so that it is stored alike however the config spells it."""
    if not isinstance(demands, str) or names_model(demands):
        return None
    return os.path.abspath(os.path.expanduser(demands))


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


def _pop_axes(problem: Problem, settings: Settings) -> Settings:
    axes = {axis: settings.pop(axis, None) for axis in problem.axes}
    given = {axis: without_float_noise(value) for axis, value in axes.items() if value is not None}
    return problem.read_axes(given)


def _pop_limit(settings: Settings, key: str) -> float | None:
    value = settings.pop(key)
    return None if value in (None, math.inf) else require_number(key, value, positive=True)
