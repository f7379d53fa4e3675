"""What sweeps, the store and reports must know about a problem, beyond how its solvers are run.

A *source* is what a generator or reader returns. *Axes* are the keys of a config's entry, such as
k, that turn a source into an instance. A *solution* is a flat array of integers whose meaning the
problem fixes for ever, because it is stored.
"""

from __future__ import annotations

import functools
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from numpy.typing import NDArray

from kforest.core.arrays import Ints
from kforest.core.errors import InputError, TimeLimitError
from kforest.core.registry import Registry
from kforest.core.runner import Checked, Outcome, Runner

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from kforest.labelled import LabelledInstance

Source = TypeVar("Source")
Instance = TypeVar("Instance")
Arrays = Mapping[str, NDArray[Any]]

REFERENCE_SOLVER = "exact"  # every problem has a solver of this name, which proves its optima


@dataclass(frozen=True, eq=False)
class Case(Generic[Source, Instance]):
    """An instance, with the source that gives it its labels and coordinates.

    The other fields are what the generator or reader knew of it. They are not stored with it.
    """

    source: Source
    instance: Instance  # what the solvers are given
    planted: Ints | None = None  # a solution that the generator built in; the sweep checks it
    proved_optimal: bool = False  # whether the generator proved that solution optimal
    notes: Sequence[str] = ()  # what the reader folded or dropped


AnyCase = Case[Any, Any]  # of whichever problem a folder holds


class Bounds(NamedTuple):
    """What is proved about the optimum. It is known when the bound meets the solution's cost."""

    lower_bound: float
    solution: Ints | None = None


class Problem(ABC):
    """How one problem's cases are built, stored, checked and drawn. Its `runner` runs them."""

    runner_module: ModuleType  # it defines RUNNER, and its source counts as every solver's code
    families: Registry[Any]  # dataclasses whose `generate(seed)` gives a source
    axes: tuple[str, ...]
    solver_method = "solve"  # that a user's solver must have
    simplest_solver: str | None = None  # one run of it compiles the checker and pruning

    @functools.cached_property
    def runner(self) -> Runner[Any, Any]:
        runner: Runner[Any, Any] = self.runner_module.RUNNER
        return runner

    @property
    def solvers(self) -> Registry[Any]:
        return self.runner.solvers

    def read_axes(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """An entry's axes as they are stored."""
        return dict(given)

    @abstractmethod
    def check_settings(self, axes: Mapping[str, Any], reader: Mapping[str, Any]) -> None:
        """Raise `InputError` for axes or reader options that no instance could take."""

    def read(self, path: Path, options: Mapping[str, Any]) -> Any:
        """The source in a file. `options` are the entry's keys other than the axes."""
        raise InputError("this problem has no file format")

    @abstractmethod
    def build_case(self, source: Any, axes: Mapping[str, Any]) -> AnyCase:
        """`axes` holds those of `self.axes` that the entry gives."""

    def digest(self, case: AnyCase) -> str:
        """A hash of all that decides costs and feasibility. It must never change."""
        return str(case.instance.digest)

    @abstractmethod
    def sizes(self, case: AnyCase) -> dict[str, float]:
        """Columns of the table: `n`, `m`, and the likes of `pairs` and `k`."""

    def is_unrestricted(self, sizes: Mapping[str, float]) -> bool:
        """Whether a published value applies when its table has no column for the axes."""
        return True

    @abstractmethod
    def to_arrays(self, case: AnyCase) -> Arrays:
        """The stored form: arrays of numbers or text, never of objects."""

    @abstractmethod
    def from_arrays(self, arrays: Arrays) -> AnyCase: ...

    @abstractmethod
    def checked(self, case: AnyCase, solution: Ints) -> Checked:
        """Takes any array of integers, and raises `InvalidSolutionError` unless it is feasible."""

    def warm_up(self, solver: Any) -> None:
        """Compile all that a run needs, since workers are killed by the clock on the wall."""
        self.runner.warm_up(solver)
        if self.simplest_solver:
            self.runner.run(self.solvers.build(self.simplest_solver), self.runner.sample())

    def parts_of(self, solver: Any) -> Sequence[object]:
        """Solvers that this one finds by name, whose source must count as its code."""
        return ()

    @abstractmethod
    def cheap_bound(self, case: AnyCase) -> float:
        """A lower bound that takes no search.

        The reference solver must import its module, so that an edit there makes a sweep seek its
        optima again. A test sees to that.
        """

    def reference(self, case: AnyCase, time_limit: float) -> Bounds:
        """The optimum, or bounds on it if time runs out. A limit of 0 asks for a cheap bound."""
        if time_limit == 0:
            return Bounds(self.cheap_bound(case))
        solver = self.solvers.build(REFERENCE_SOLVER)
        try:
            outcome = self.runner.run(solver, case.instance, time_limit=time_limit)
        except TimeLimitError:
            return Bounds(self.cheap_bound(case))
        bound = outcome.lower_bound or 0.0
        if outcome.status != "optimal":
            bound = max(bound, self.cheap_bound(case))
        return Bounds(bound, outcome.pruned.solution)

    @abstractmethod
    def draw(self, ax: Axes, case: AnyCase, solution: Ints, title: str | None = None) -> None: ...

    def to_public(self, case: AnyCase, outcome: Outcome) -> tuple[LabelledInstance, Any]:
        """The instance, and the outcome as the problem's public function gives it."""
        raise InputError(
            "this problem's instances are no LabelledInstance, so no run can be loaded"
        )


PROBLEMS: Registry[Problem] = Registry(
    "problem",
    {
        "k_forest": f"{__package__}.k_forest:ForestProblem",
        "dial_a_ride": f"{__package__}.dial_a_ride:RideProblem",
        "dense_subgraph": f"{__package__}.dense_subgraph:SubgraphProblem",
    },
)


@functools.cache
def problem_named(name: str) -> Problem:
    return PROBLEMS.load(name)()
