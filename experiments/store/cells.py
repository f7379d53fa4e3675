"""The planned runs that a folder stands for, when several sweeps have written to it.

Plans add up. Where they overlap the newest holds, and a run drops out once a newer plan knows
other code for its solver or other content for its instance.
"""

from collections.abc import Iterator
from typing import NamedTuple

from .encoding import key_of, run_id_of
from .folder import Folder
from .plans import Grid, Plan, PlannedInstance, PlannedSolver


class Cell(NamedTuple):
    run_id: str
    instance: PlannedInstance
    solver: PlannedSolver
    seed: int


def current_cells(folder: Folder) -> list[Cell]:
    """In the order of the newest config, and then of older ones."""
    newest = _Newest(folder)
    cells: list[Cell] = []
    taken: set[object] = set()
    for plan in reversed(folder.plans):
        newest.learn(plan)
        found = {
            (place, cell.solver.key): (place, cell)
            for grid in plan.grids
            for place, cell in newest.cells_of(grid)
        }.values()
        cells += (cell for place, cell in found if taken.isdisjoint((place, cell.run_id)))
        # A run that was replaced must not come back under a name that it had earlier.
        taken.update(name for place, cell in found for name in (place, cell.run_id))
    return cells


class _Newest:
    """What the plans seen so far, newest first, say about instances and code."""

    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self.instances: dict[str, PlannedInstance] = {}
        self.sources: dict[str, str] = {}

    def learn(self, plan: Plan) -> None:
        for grid in plan.grids:
            for solver in grid.solvers:
                self.sources = solver.sources | self.sources

    def cells_of(self, grid: Grid) -> Iterator[tuple[tuple[object, ...], Cell]]:
        """Each cell with its place in the table, which limits and code do not change."""
        solvers = [each for each in grid.solvers if each.sources.items() <= self.sources.items()]
        for planned in grid.instances:
            identity = _identity(planned)
            instance = self.instances.setdefault(identity, planned)
            content = self._content(planned)
            if content != self._content(instance):
                continue
            for solver in solvers:
                for seed in solver.seeds:
                    cell = Cell(run_id_of(content, solver.key, seed), instance, solver, seed)
                    yield (identity, solver.entry, solver.setting, seed), cell

    def _content(self, instance: PlannedInstance) -> str:
        return self.folder.hash_of(instance.key) or instance.key


def _identity(instance: PlannedInstance) -> str:
    origin = instance.entry, instance.family, instance.file
    return key_of(origin, instance.parameters, instance.axes, instance.seed)
