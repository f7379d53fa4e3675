"""Plans: what each sweep set out to run. docs/output.md describes the stored form.

A plan lists instances and solvers, and stands for every run of one on the other. Each of the two
has a `key`: a hash that changes with its code or content, so that records are found only while they
hold. Each also has a hash that outlasts such changes (`identity`, `setting`), by which a newer
plan's rows replace an older plan's.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from kforest.core.files import replacing

from .encoding import (
    NUMBERED_GLOB,
    from_fields,
    from_json,
    key_of,
    next_name,
    require_known_format,
    to_json,
)
from .errors import StorageError, writing_to

# Earlier releases lacked these options of the readers, and read every file as these values do.
# An identity leaves them out, so that a config which names them resumes such a folder.
FORMER_READING = {"zones": "one", "undirected": True}

# Plans of format 1 may name a built-in solver's source by the module that it had in kforest 0.1.0.
_SOURCE_NAMES = {
    "kforest.dkn.solver.Dkn": "k_forest/dkn",
    "kforest.dkn.solver.DknFast": "k_forest/dkn_fast",
    "kforest.baselines.gupta.sqrt_n.GuptaSqrtN": "k_forest/gupta_sqrt_n",
    "kforest.baselines.gupta.sqrt_n.GuptaSqrtNFast": "k_forest/gupta_sqrt_n_fast",
    "kforest.baselines.gupta.sqrt_k.GuptaSqrtK": "k_forest/gupta_sqrt_k",
    "kforest.baselines.gupta.sqrt_k.GuptaSqrtKFast": "k_forest/gupta_sqrt_k_fast",
    "kforest.baselines.maximal_forest.MaximalForest": "k_forest/maximal_forest",
    "kforest.baselines.greedy.Greedy": "k_forest/greedy",
    "kforest.baselines.primal_dual.PrimalDual": "k_forest/primal_dual",
    "kforest.baselines.ilp.Ilp": "k_forest/ilp",
    "kforest.search.exact.branch_and_bound.BranchAndBound": "k_forest/branch_and_bound",
    "kforest.search.exact.branch_and_cut.BranchAndCut": "k_forest/branch_and_cut",
    "kforest.search.exact.solver.Exact": "k_forest/exact",
    "kforest.search.local.solver.LocalSearch": "k_forest/local_search",
    "kforest.dial_a_ride.k_forest.KForest": "dial_a_ride/k_forest",
    "kforest.dial_a_ride.charikar_raghavachari.CharikarRaghavachari": (
        "dial_a_ride/charikar_raghavachari"
    ),
    "kforest.dial_a_ride.one_at_a_time.OneAtATime": "dial_a_ride/one_at_a_time",
    "kforest.dial_a_ride.exact.Exact": "dial_a_ride/exact",
    "kforest.dial_a_ride.local_search.LocalSearch": "dial_a_ride/local_search",
    "kforest.dense.bucketed.Bucketed": "dense_subgraph/bucketed",
    "kforest.dense.caterpillar.Caterpillar": "dense_subgraph/caterpillar",
    "kforest.dense.peel.Peel": "dense_subgraph/peel",
    "kforest.dense.exact.Exact": "dense_subgraph/exact",
}


@dataclass(frozen=True, kw_only=True)
class Published:
    """A row of a table of published values."""

    sizes: dict[str, float]  # which the instance must have; if empty, it must be unrestricted
    optimum: float | None = None
    upper: float | None = None


@dataclass(frozen=True, kw_only=True)
class LibraryValues:
    """What the benchmark library knew of an instance, so that a report needs only the folder."""

    name: str
    version: int
    tier: str
    split: str
    family: str
    best: float  # the cost of its best known forest
    lower_bound: float
    costs: dict[str, list[float]]  # by built-in solver: the cost, and the cost after pruning


@dataclass(frozen=True, kw_only=True)
class PlannedInstance:
    """One instance entry of a config, with one value for each parameter."""

    key: str  # covers its origin, parameters, axes, seed, and its generator's code or its files
    entry: str  # its name in the config
    family: str | None = None  # a built-in name or a user's class; None for a file
    file: str | None = None
    sha256: dict[str, str] | None = None  # of the "file", and of the file of "demands"
    location: str | None = None  # a hash of the paths of those two, whose folders are not stored
    depths: dict[str, int] | None = None  # how far below the working directory each of them lay
    parameters: dict[str, Any]  # of the generator, with defaults; or the reader's options
    axes: dict[str, Any]  # what is chosen after generating or reading, such as k
    seed: int | None = None
    published: list[Published] = field(default_factory=list)
    library: LibraryValues | None = None
    code: str | None = None  # the digest of the generator's source
    former: list[str] | None = None  # its identities before the generator gained parameters

    @cached_property
    def identity(self) -> str:
        """What the config says of it, whatever its generator's code or its file's content."""
        if self.file is None:
            return key_of((self.entry, self.family, None), self.parameters, self.axes, self.seed)
        options = {k: v for k, v in self.parameters.items() if FORMER_READING.get(k) != v}
        demands = options.pop("demands", None)
        location = self.location or key_of(self.file, demands)  # older plans store the paths
        return key_of(self.entry, location, options, self.axes, self.seed)

    @property
    def is_of_former_reader(self) -> bool:
        """Whether it is a file of a release that guessed where today's readers ask or refuse."""
        return self.sha256 is not None and self.location is None


@dataclass(frozen=True, kw_only=True)
class PlannedSolver:
    """One solver entry of a config, with one value for each parameter."""

    key: str  # covers its setting, sources and limits
    setting: str  # covers only the solver and its parameters
    entry: str  # its name in the config
    solver: str  # a built-in name, a user's class, or "executable"
    parameters: dict[str, Any]  # with defaults
    sources: dict[str, str]  # a digest for each piece of code that it runs
    time_limit: float | None = None
    kill_after: float | None = None
    memory_limit_mb: float | None = None
    seeds: list[int]
    defaults: list[str] | None = None  # the parameters that have their default values
    former: list[str] | None = None  # its settings before the solver gained parameters
    # With on_code_change=keep: the settings whose runs it takes over, whatever code made them.
    keeps: list[str] | None = None

    @property
    def limits(self) -> tuple[float | None, ...]:
        return self.time_limit, self.kill_after, self.memory_limit_mb

    @cached_property
    def fingerprint(self) -> str:
        """One digest of all its code."""
        return key_of(list(self.sources.values()))


@dataclass(frozen=True, kw_only=True)
class PlannedGrid:
    """Every solver, with each of its seeds, on every instance.

    A grid without solvers lists older instances, built again to see if their generator changed.
    """

    config: dict[str, Any]  # as it was written, for people to read
    instances: list[PlannedInstance]
    solvers: list[PlannedSolver]


@dataclass(frozen=True, kw_only=True)
class Plan:
    name: str
    problem: str
    grids: list[PlannedGrid]  # one, or one for each job of a multirun

    def instances(self) -> Iterator[PlannedInstance]:
        return (instance for grid in self.grids for instance in grid.instances)

    def solvers(self) -> Iterator[PlannedSolver]:
        return (solver for grid in self.grids for solver in grid.solvers)

    def runs(self) -> Iterator[tuple[PlannedInstance, PlannedSolver, int]]:
        """Each as its instance, solver and seed."""
        for grid in self.grids:
            for instance in grid.instances:
                for solver in grid.solvers:
                    yield from ((instance, solver, seed) for seed in solver.seeds)


def write_plan(folder: Path, plan: Plan) -> None:
    with writing_to(folder), replacing(next_name(folder / "plans", ".json")) as file:
        file.write(to_json(plan).encode() + b"\n")


def read_plans(folder: Path) -> list[Plan]:
    """Oldest first."""
    return [_read_plan(path) for path in sorted((folder / "plans").glob(f"{NUMBERED_GLOB}.json"))]


def _read_plan(path: Path) -> Plan:
    try:
        fields = from_json(path.read_bytes())
        require_known_format(fields, path)
        return from_fields(Plan, fields | {"grids": [_grid(grid) for grid in fields["grids"]]})
    except (ValueError, TypeError, KeyError):
        raise StorageError(f"{path} is damaged; delete it and run its sweep again") from None


def _grid(fields: dict[str, Any]) -> PlannedGrid:
    instances = [_instance(instance) for instance in fields["instances"]]
    solvers = [_solver(solver) for solver in fields["solvers"]]
    return PlannedGrid(config=fields["config"], instances=instances, solvers=solvers)


def _solver(fields: dict[str, Any]) -> PlannedSolver:
    sources = {_SOURCE_NAMES.get(name, name): code for name, code in fields["sources"].items()}
    return from_fields(PlannedSolver, fields | {"sources": sources})


def _instance(fields: dict[str, Any]) -> PlannedInstance:
    published = [from_fields(Published, row) for row in fields["published"]]
    library = from_fields(LibraryValues, fields["library"]) if "library" in fields else None
    return from_fields(PlannedInstance, fields | {"published": published, "library": library})
