"""Which runs a folder stands for, when several sweeps have written to it: the rows of its table.

Each sweep adds a *plan* (plans.py): a list of solvers and instances. Either has an `entry`, its
name in the config, and a `key`, which changes with its code or content. Plans add up. They are
read newest first, and a run of an older plan is left out in three cases:

- A newer plan has the same run, or one in the same *place*. A place is what the config says of a
  run, whatever its limits or code: its instance's `identity`, its solver's entry and `setting`
  (name and parameters), and its seed.
- A newer plan knows other code for its solver.
- A newer plan has found other content for its instance.

A plan made with `on_code_change=keep` says nothing about code. It takes over the records that
older code made for its own runs, and lists their settings in each solver's `keeps`, its own first.

A solver or generator that gains a parameter gets another setting or identity. It lists the earlier
ones as `former`, so that its runs still take their places.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from .encoding import run_id_of
from .folder import Folder
from .plans import Plan, PlannedGrid, PlannedInstance, PlannedSolver

Part = TypeVar("Part", PlannedInstance, PlannedSolver)


class Row(NamedTuple):
    run_id: str  # of its record, which may not exist yet
    instance: PlannedInstance
    solver: PlannedSolver
    seed: int
    made_by: PlannedSolver  # `solver`, or the older version of it whose record was kept


class TableRows(NamedTuple):
    rows: list[Row]  # in the order of the newest config, and then of older ones
    outdated: list[str]  # the solver entries that lost rows to newer code, with none in their place


class _PlannedRun(NamedTuple):
    """It becomes a row unless a newer plan has a run with any of its `aliases`."""

    row: Row
    place: Hashable
    aliases: list[Hashable]  # its place and its run id, in each version of its solver
    has_current_code: bool


def current_rows(folder: Folder) -> list[Row]:
    return table_rows(folder).rows


def table_rows(folder: Folder) -> TableRows:
    instances, solvers = _NewestInstances(folder), _NewestSolvers()
    rows: list[Row] = []
    outdated: set[str] = set()
    taken: set[Hashable] = set()  # the aliases of the newer plans' runs
    for index, plan in reversed(list(enumerate(folder.plans))):
        solvers.learn(plan)
        versions = Versions(folder, folder.plans[:index])
        current = {}  # the grids of one plan may repeat a run, or list it with several limits
        for grid in plan.grids:
            for run in _planned_runs(grid, instances, solvers, versions):
                if run.has_current_code:
                    current[run.place, run.row.solver.key] = run
                elif taken.isdisjoint(run.aliases):
                    outdated.add(run.row.solver.entry)
        rows += (run.row for run in current.values() if taken.isdisjoint(run.aliases))
        # Also those of replaced runs, or one would come back under a name that it had earlier.
        taken.update(alias for run in current.values() for alias in run.aliases)
    return TableRows(rows, sorted(outdated))


def distinct(parts: Iterable[Part]) -> list[Part]:
    """The rows' instances or solvers, each once. Many rows share one such object.

    Keys would not do: two entries can plan the same key, with other names or published values.
    """
    return list({id(each): each for each in parts}.values())


class Versions:
    """A planned solver's *versions*: itself, and the older ones whose records it keeps."""

    def __init__(self, folder: Folder, older_plans: Sequence[Plan]) -> None:
        self._folder = folder
        self._older: dict[str, dict[str, PlannedSolver]] = {}  # by setting and key, newest first
        for plan in reversed(older_plans):
            for solver in plan.solvers():
                self._older.setdefault(solver.setting, {}).setdefault(solver.key, solver)

    def of(self, solver: PlannedSolver) -> list[PlannedSolver]:
        """Newest first. A record made under other limits is never kept."""
        older = (each for kept in solver.keeps or () for each in self._older.get(kept, {}).values())
        return [solver, *(each for each in older if each.limits == solver.limits)]

    def find(self, content: str, solver: PlannedSolver, seed: int) -> tuple[str, PlannedSolver]:
        """The newest version that has run on the instance with this hash, and that run's id.

        If none has, it is the solver itself, and the id that its run will have.
        """
        for version in self.of(solver) if solver.keeps else ():
            if (run_id := run_id_of(content, version.key, seed)) in self._folder.runs:
                return run_id, version
        return run_id_of(content, solver.key, seed), solver


class _NewestInstances:
    """The newest version of each planned instance, and whether older versions still have rows.

    When a generator turns out to give other instances than before, all that its entry had in
    older plans goes, as rows of the old and the new generator must not be pooled.
    """

    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self._newest: dict[str, PlannedInstance] = {}  # by identity
        # These two hold positions in `folder.plans`.
        self._last_swept: dict[str, int] = {}  # by identity: the newest plan with runs on it
        # By entry and family, which names the generator and is None for a file: the newest plan
        # with an instance that has since come out differently.
        self._last_changed: dict[tuple[str, str | None], int] = {}
        for index, plan in reversed(list(enumerate(folder.plans))):
            for grid in plan.grids:
                for planned in grid.instances:
                    self._learn(planned, index, bool(grid.solvers))

    def current(self, planned: PlannedInstance) -> PlannedInstance | None:
        """The version that its rows show, or None if they leave the table."""
        newest = self._newest[planned.identity]
        changed = self._last_changed.get((planned.entry, planned.family), -1)
        is_same = self.folder.hash_or_key(planned.key) == self.folder.hash_or_key(newest.key)
        return newest if is_same and self._last_swept[newest.identity] > changed else None

    def _learn(self, planned: PlannedInstance, index: int, has_runs: bool) -> None:
        """Take in an instance of the plan at `index`. Newer plans come first, and prevail."""
        newest = self._newest.setdefault(planned.identity, planned)
        for identity in planned.former or ():
            self._newest.setdefault(identity, newest)
        if not has_runs:  # it was only built again, to see if its generator has changed
            return
        self._last_swept.setdefault(newest.identity, index)
        old, new = self.folder.hash_of(planned.key), self.folder.hash_of(newest.key)
        if planned.family and old and new and old != new:
            self._last_changed.setdefault((planned.entry, planned.family), index)


class _NewestSolvers:
    """What the plans read so far, newest first, say about solvers' code and parameters."""

    def __init__(self) -> None:
        # The digests of each piece of code, by its name. Only a merged plan has several.
        self._sources: dict[str, set[str]] = {}
        self._defaults: dict[str, dict[str, Any]] = defaultdict(dict)  # by solver and parameter
        self._kept_by: dict[str, str] = {}  # the newest setting that keeps each older one

    def learn(self, plan: Plan) -> None:
        """Take in the next older plan. What newer ones said of code and kept settings prevails.

        Defaults are overwritten, so a run gains a parameter at the first default planned after it.
        """
        sources = defaultdict(set)
        for solver in plan.solvers():
            defaults = {name: solver.parameters[name] for name in solver.defaults or ()}
            self._defaults[solver.solver].update(defaults)
            for kept in solver.keeps or ():
                self._kept_by.setdefault(kept, solver.setting)
            for name, code in () if solver.keeps else solver.sources.items():
                sources[name].add(code)
        self._sources = sources | self._sources

    def has_current_code(self, solver: PlannedSolver) -> bool:
        return all(code in self._sources.get(name, [code]) for name, code in solver.sources.items())

    def with_gained_parameters(self, solver: PlannedSolver) -> PlannedSolver:
        """As its rows show it, so that it is named like its new self.

        It has the parameters that it has gained since, and the newest setting that keeps its runs.
        """
        defaults = self._defaults[solver.solver]
        gained = {name: value for name, value in defaults.items() if name not in solver.parameters}
        setting = self._kept_by.get(solver.setting, solver.setting)
        if not gained and setting == solver.setting:
            return solver
        parameters = solver.parameters | gained
        at_default = None if solver.defaults is None else [*solver.defaults, *gained]
        return replace(solver, parameters=parameters, defaults=at_default, setting=setting)


def _planned_runs(
    grid: PlannedGrid, instances: _NewestInstances, solvers: _NewestSolvers, versions: Versions
) -> Iterator[_PlannedRun]:
    """The grid's runs on the instances that still have rows."""
    shown = [solvers.with_gained_parameters(each) for each in grid.solvers]
    versions_of = {each.key: versions.of(each) for each in grid.solvers}
    every_version = (each for some in versions_of.values() for each in some)
    current_keys = {each.key for each in every_version if solvers.has_current_code(each)}
    for planned in grid.instances if grid.solvers else ():
        if (instance := instances.current(planned)) is None:
            continue
        content = instances.folder.hash_or_key(planned.key)
        for solver, as_shown in zip(grid.solvers, shown, strict=True):
            settings = solver.keeps or [solver.setting, *(solver.former or ())]  # its own is first
            for seed in solver.seeds:
                run_id, made_by = versions.find(content, solver, seed)
                places = [(instance.identity, solver.entry, each, seed) for each in settings]
                others = (each for each in versions_of[solver.key] if each is not made_by)
                run_ids = [run_id, *(run_id_of(content, each.key, seed) for each in others)]
                row = Row(run_id, instance, as_shown, seed, made_by)
                yield _PlannedRun(row, places[0], [*places, *run_ids], made_by.key in current_keys)
