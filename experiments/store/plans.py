"""What one sweep set out to run. docs/output.md describes the stored form."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from .encoding import from_fields, key_of, require_known_format, to_json
from .errors import StorageError, writing_to
from .files import next_name, replacing


@dataclass(frozen=True, kw_only=True)
class Published:
    """A row of a table of published values."""

    sizes: dict[str, float]  # which the instance must have; if empty, it must be unrestricted
    optimum: float | None = None
    upper: float | None = None


@dataclass(frozen=True, kw_only=True)
class PlannedInstance:
    key: str  # covers all below but the entry and the published values, and the generator's source
    entry: str
    family: str | None = None  # a built-in name or a user's class; None for a file
    file: str | None = None
    sha256: dict[str, str] | None = None  # of the "file", and of the file of "demands"
    parameters: dict[str, Any]  # of the generator, with defaults; or the reader's options
    axes: dict[str, Any]
    seed: int | None = None
    published: list[Published] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class PlannedSolver:
    key: str  # covers all below but the entry and the seeds
    setting: str  # covers only the solver and its parameters
    entry: str
    solver: str  # a built-in name, a user's class, or "executable"
    parameters: dict[str, Any]  # with defaults
    sources: dict[str, str]  # a digest for each piece of code that it runs
    time_limit: float | None = None
    kill_after: float | None = None
    memory_limit_mb: float | None = None
    seeds: list[int]

    @cached_property
    def fingerprint(self) -> str:
        return key_of(list(self.sources.values()))


@dataclass(frozen=True, kw_only=True)
class Grid:
    """Every solver, with each of its seeds, on every instance."""

    config: dict[str, Any]
    instances: list[PlannedInstance]
    solvers: list[PlannedSolver]


@dataclass(frozen=True, kw_only=True)
class Plan:
    name: str
    problem: str
    grids: list[Grid]  # one, or one for each job of a multirun

    def runs(self) -> Iterator[tuple[PlannedInstance, PlannedSolver, int]]:
        for grid in self.grids:
            for instance in grid.instances:
                for solver in grid.solvers:
                    yield from ((instance, solver, seed) for seed in solver.seeds)


def write_plan(folder: Path, plan: Plan) -> None:
    with writing_to(folder), replacing(next_name(folder / "plans", ".json")) as file:
        file.write(to_json(plan).encode() + b"\n")


def read_plans(folder: Path) -> list[Plan]:
    """Oldest first."""
    return [_read_plan(path) for path in sorted((folder / "plans").glob("[0-9]*.json"))]


def _read_plan(path: Path) -> Plan:
    try:
        fields = json.loads(path.read_bytes())
        require_known_format(fields, path)
        return from_fields(Plan, fields | {"grids": [_grid(grid) for grid in fields["grids"]]})
    except (ValueError, TypeError, KeyError):
        raise StorageError(f"{path} is damaged; delete it and run its sweep again") from None


def _grid(fields: dict[str, Any]) -> Grid:
    instances = [_instance(instance) for instance in fields["instances"]]
    solvers = [from_fields(PlannedSolver, solver) for solver in fields["solvers"]]
    return Grid(config=fields["config"], instances=instances, solvers=solvers)


def _instance(fields: dict[str, Any]) -> PlannedInstance:
    published = [from_fields(Published, row) for row in fields["published"]]
    return from_fields(PlannedInstance, fields | {"published": published})
