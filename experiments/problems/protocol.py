"""All that sweeps, the store and reports know about a problem.

A *source* is what a generator or reader returns. A *case* is one instance, with its axes (such
as k) fixed and with whatever is needed to draw it. A *solution* is a flat array of integers
whose meaning the problem fixes for ever, because it is stored.
"""

from __future__ import annotations

import functools
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from numpy.typing import NDArray

from kforest.core.arrays import Ints
from kforest.core.errors import InputError, TimeLimitError
from kforest.core.registry import Registry
from kforest.core.runner import Checked, Outcome, Runner

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from kforest.labelled import LabelledInstance

Source = TypeVar("Source")
Case = TypeVar("Case")
Arrays = Mapping[str, NDArray[Any]]


@dataclass(frozen=True, eq=False)
class BuiltCase(Generic[Case]):
    """A case, with what its generator or reader knew of it."""

    case: Case
    planted: Ints | None = None  # a solution that the generator built in; the engine checks it
    proved_optimal: bool = False
    notes: Sequence[str] = ()  # what a reader folded or dropped


@dataclass(frozen=True, eq=False)
class Bounds:
    """What is proved about the optimum. It is known when the bound meets the solution's cost."""

    lower_bound: float
    solution: Ints | None = None


class Problem(ABC, Generic[Source, Case]):
    """Its methods run in worker processes, except `check_settings`, `parts_of` and `draw`."""

    runner: Runner[Any, Any]  # it times, checks and prunes
    runner_module: str  # where it is defined; that source counts for every solver
    solver_method = "solve"  # that a user's solver must have
    families: Registry[Any]  # dataclasses with `generate(seed) -> Source`
    axes: tuple[str, ...] = ()  # keys of an instance entry that go to `build_case`
    reference_solver = "exact"  # the solver behind `reference`: fingerprinted with it
    bound_modules: tuple[str, ...] = (__name__,)  # the rest of `reference`'s code
    simplest_solver: str | None = None  # one run of it compiles the checker and pruning
    runs_executables = False  # whether `Executable` speaks this problem's language

    @property
    def solvers(self) -> Registry[Any]:
        """Dataclasses of parameters."""
        return self.runner.solvers

    def read_axes(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """An entry's axes as they are stored."""
        return dict(given)

    def check_settings(self, axes: Mapping[str, Any], reader: Mapping[str, Any]) -> None:
        """Raise `InputError` for axes or reader options that no instance could take."""
        return None

    def read(self, path: Path, options: Mapping[str, Any]) -> Source:
        """`options` are the entry's keys other than the axes, with `seed` if it has one."""
        raise InputError("this problem has no file format")

    @abstractmethod
    def build_case(self, source: Source, axes: Mapping[str, Any]) -> BuiltCase[Case]:
        """`axes` holds those of `self.axes` that the entry gives."""

    @abstractmethod
    def instance_of(self, case: Case) -> Any:
        """What the solvers are given."""

    def digest(self, case: Case) -> str:
        """`content_hash` of all that decides costs and feasibility. It must never change."""
        return str(self.instance_of(case).digest)

    @abstractmethod
    def sizes(self, case: Case) -> dict[str, float]:
        """Columns of the table: `n`, `m`, and the likes of `pairs` and `k`."""

    @abstractmethod
    def to_arrays(self, case: Case) -> Arrays:
        """The stored form: arrays of numbers or text, never of objects."""

    @abstractmethod
    def from_arrays(self, arrays: Arrays) -> Case: ...

    def warm_up(self, solver: Any) -> None:
        """Compile all that `run` needs, since workers are killed by the clock on the wall."""
        self.runner.warm_up(solver)
        if self.simplest_solver:
            self.runner.run(self.solvers.build(self.simplest_solver), self.runner.sample())

    def prepare(self, case: Case) -> None:
        """Build what all solvers share, so that none is charged for its memory."""
        self.runner.prepare(self.instance_of(case))

    def run(
        self, solver: Any, case: Case, seed: int, time_limit: float | None, optimum: Ints | None
    ) -> Outcome:
        """May raise `TimeLimitError` or `InvalidSolutionError`. `optimum` is for audits only."""
        instance = self.instance_of(case)
        return self.runner.run(solver, instance, seed, time_limit, known_optimum=optimum)

    @abstractmethod
    def checked(self, case: Case, solution: Ints) -> Checked:
        """Takes any array of integers, and raises `InvalidSolutionError` unless it is feasible."""

    def check(self, case: Case, solution: Ints) -> float:
        """The checked cost."""
        return self.checked(case, solution).cost

    @abstractmethod
    def cheap_bound(self, case: Case) -> float:
        """A lower bound that takes no search."""

    def reference(self, case: Case, time_limit: float) -> Bounds:
        """The optimum, or bounds on it if time runs out. A limit of 0 asks for a cheap bound."""
        if time_limit == 0:
            return Bounds(self.cheap_bound(case))
        try:
            outcome = self.run(self.solvers.build(self.reference_solver), case, 0, time_limit, None)
        except TimeLimitError:
            return Bounds(self.cheap_bound(case))
        bound = outcome.lower_bound or 0.0
        if outcome.status != "optimal":
            bound = max(bound, self.cheap_bound(case))
        return Bounds(bound, outcome.pruned.solution)

    @abstractmethod
    def draw(self, ax: Axes, case: Case, solution: Ints, title: str | None = None) -> None: ...

    def to_public(self, case: Case, outcome: Outcome) -> tuple[LabelledInstance, Any]:
        """The instance, and the outcome as the problem's public function gives it."""
        raise InputError(
            "this problem's instances are no LabelledInstance, so no run can be loaded"
        )

    def parts_of(self, solver: Any) -> Sequence[object]:
        """Solvers that this one finds by name, whose source must count in its fingerprint."""
        return ()

    def is_unrestricted(self, sizes: Mapping[str, float]) -> bool:
        """Whether a published value applies when its table has no column for the axes."""
        return True


PROBLEMS: Registry[Problem[Any, Any]] = Registry(
    "problem",
    {
        "k_forest": f"{__package__}.k_forest:KForest",
        "dial_a_ride": f"{__package__}.dial_a_ride:DialARide",
        "dense_subgraph": f"{__package__}.dense_subgraph:DenseSubgraph",
    },
)


@functools.cache
def problem_named(name: str) -> Problem[Any, Any]:
    return PROBLEMS.load(name)()
