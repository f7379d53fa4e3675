"""Which runs a folder stands for, when several sweeps have written to it: the rows of its table.

Each sweep adds a plan, and plans add up. They are read newest first, and a run of an older plan
is left out in three cases:

- A newer plan has the same run, or one in the same *place*: the same instance entry and solver
  entry with the same parameters and seed, whatever the limits or the code.
- A newer plan knows other code for its solver.
- A newer plan has found other content for its instance.

A plan made with `on_code_change=keep` says nothing about code. It takes over the records that
older code made for its own runs.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from .encoding import run_id_of
from .folder import Folder
from .plans import Grid, Plan, PlannedInstance, PlannedSolver


class Row(NamedTuple):
    run_id: str  # of its record, which may not exist yet
    instance: PlannedInstance
    solver: PlannedSolver
    seed: int
    made_by: PlannedSolver  # `solver`, or the older version of it whose record was kept


class Selection(NamedTuple):
    rows: list[Row]  # in the order of the newest config, and then of older ones
    outdated: list[str]  # the solver entries that lost rows to newer code, with none in their place


class _Candidate(NamedTuple):
    """A planned run that becomes a row unless a newer one has any of its `claims`."""

    row: Row
    place: Hashable
    claims: list[Hashable]  # its place and its run id, in each version of its solver
    has_current_code: bool


def current_rows(folder: Folder) -> list[Row]:
    return select_rows(folder).rows


def select_rows(folder: Folder) -> Selection:
    instances, solvers = _NewestInstances(folder), _NewestSolvers()
    rows: list[Row] = []
    outdated: set[str] = set()
    claimed: set[Hashable] = set()  # by newer plans
    for index, plan in reversed(list(enumerate(folder.plans))):
        solvers.learn(plan)
        versions = Versions(folder, folder.plans[:index])
        current = {}  # the grids of one plan may repeat a run, or list it with several limits
        for grid in plan.grids:
            for each in _candidates(grid, instances, solvers, versions):
                if each.has_current_code:
                    current[each.place, each.row.solver.key] = each
                elif claimed.isdisjoint(each.claims):
                    outdated.add(each.row.solver.entry)
        rows += (each.row for each in current.values() if claimed.isdisjoint(each.claims))
        # Runs that were left out claim too, or one would come back under a name it had earlier.
        claimed.update(claim for each in current.values() for claim in each.claims)
    return Selection(rows, sorted(outdated))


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
        """The run id and the newest version with a record; the solver itself if none has one."""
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
        self._folder = folder
        self._newest: dict[str, PlannedInstance] = {}  # by identity
        # These two hold positions in `folder.plans`.
        self._last_swept: dict[str, int] = {}  # by identity: the newest plan with runs on it
        # By entry and family: the newest plan with an instance that has since come out differently.
        self._last_changed: dict[tuple[str, str | None], int] = {}
        for index, plan in reversed(list(enumerate(folder.plans))):
            for grid in plan.grids:
                for planned in grid.instances:
                    self._learn(planned, index, bool(grid.solvers))

    def current(self, planned: PlannedInstance) -> PlannedInstance | None:
        """The version that its rows show, or None if they leave the table."""
        newest = self._newest[planned.identity]
        changed = self._last_changed.get((planned.entry, planned.family), -1)
        is_same = self.content(planned) == self.content(newest)
        return newest if is_same and self._last_swept[newest.identity] > changed else None

    def content(self, planned: PlannedInstance) -> str:
        """Its hash. Until it is built, its key stands in, so that its runs can have ids."""
        return self._folder.hash_of(planned.key) or planned.key

    def _learn(self, planned: PlannedInstance, index: int, has_runs: bool) -> None:
        newest = self._newest.setdefault(planned.identity, planned)
        for identity in planned.former or ():
            self._newest.setdefault(identity, newest)
        if not has_runs:
            return
        self._last_swept.setdefault(newest.identity, index)
        old, new = self._folder.hash_of(planned.key), self._folder.hash_of(newest.key)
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
        """Take in the next older plan. What newer ones said holds."""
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
        """With the parameters that it has gained since, so that it is named like its new self."""
        defaults = self._defaults[solver.solver]
        gained = {name: value for name, value in defaults.items() if name not in solver.parameters}
        setting = self._kept_by.get(solver.setting, solver.setting)
        if not gained and setting == solver.setting:
            return solver
        parameters = solver.parameters | gained
        at_default = None if solver.defaults is None else [*solver.defaults, *gained]
        return replace(solver, parameters=parameters, defaults=at_default, setting=setting)


def _candidates(
    grid: Grid, instances: _NewestInstances, solvers: _NewestSolvers, versions: Versions
) -> Iterator[_Candidate]:
    """The grid's runs on the instances that still have rows."""
    shown = [solvers.with_gained_parameters(each) for each in grid.solvers]
    versions_of = {each.key: versions.of(each) for each in grid.solvers}
    every_version = (each for some in versions_of.values() for each in some)
    current_keys = {each.key for each in every_version if solvers.has_current_code(each)}
    for planned in grid.instances if grid.solvers else ():
        if (instance := instances.current(planned)) is None:
            continue
        content = instances.content(planned)
        for solver, as_shown in zip(grid.solvers, shown, strict=True):
            settings = solver.keeps or [solver.setting, *(solver.former or ())]
            for seed in solver.seeds:
                run_id, made_by = versions.find(content, solver, seed)
                places = [(instance.identity, solver.entry, each, seed) for each in settings]
                others = (each for each in versions_of[solver.key] if each is not made_by)
                run_ids = [run_id, *(run_id_of(content, each.key, seed) for each in others)]
                row = Row(run_id, instance, as_shown, seed, made_by)
                yield _Candidate(row, places[0], [*places, *run_ids], made_by.key in current_keys)
