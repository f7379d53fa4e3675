"""Each instance's best cost and best lower bound, from all that a folder has recorded.

The optimum is known when the two meet. An *alarm* is raised when they contradict each other or a
published value, since then a solver, a bound or the publication is wrong.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from kforest.core.errors import InvalidSolutionError
from kforest.core.tolerance import exceeds, meets

from ..console import number
from .folder import Folder
from .naming import name_instances
from .plans import PlannedInstance, Published
from .records import InstanceRecord, Result, RunRecord, StoredSolution
from .rows import Row, distinct


@dataclass
class BestBounds:
    best_known: float | None = None
    solution: StoredSolution | None = None  # that has the best known cost
    lower_bound: float | None = None
    bound_by: str = ""  # who gave that bound, for an alarm's message

    def add_solution(self, cost: float | None, solution: StoredSolution | None) -> None:
        if cost is not None and cost < (math.inf if self.best_known is None else self.best_known):
            self.best_known, self.solution = cost, solution

    def add_bound(self, bound: float | None, origin: str) -> None:
        if bound is not None and (self.lower_bound is None or bound > self.lower_bound):
            self.lower_bound, self.bound_by = bound, origin

    @property
    def contradiction(self) -> str | None:
        if self.lower_bound is None or self.best_known is None:
            return None
        if not exceeds(self.lower_bound, self.best_known):
            return None
        return (
            f"{self.bound_by} gave the lower bound {number(self.lower_bound)}, "
            f"but a checked solution costs {number(self.best_known)}"
        )

    @property
    def optimum(self) -> float | None:
        if self.best_known is None or self.contradiction:
            return None
        return self.best_known if meets(self.lower_bound or 0.0, self.best_known) else None

    @property
    def trusted_bound(self) -> float | None:
        """The bound that tables show: none if it is contradicted."""
        if self.contradiction:
            return None
        return self.lower_bound if self.optimum is None else self.optimum


def best_bounds(
    folder: Folder, instance_keys: Iterable[str], run_ids: Iterable[str] = ()
) -> defaultdict[str, BestBounds]:
    """By instance hash; an unknown one gives empty bounds.

    Every solution in the folder counts, as it has been checked. A bound cannot be checked, and
    older code may have given a false one. So only the bounds of the given instances and runs
    count, and those of the newest code that searched for an instance's optimum.
    """
    of_library = {each.key for each in folder.planned_instances() if each.library}
    known: defaultdict[str, BestBounds] = defaultdict(BestBounds)
    for instance_hash, attempts in folder.references.items():
        _add_solutions(known, attempts)
        for attempt in folder.current_references(instance_hash):
            known[instance_hash].add_bound(attempt.lower_bound, "the reference solver")
    _add_solutions(known, folder.instances.values())
    _add_solutions(known, folder.runs.values())
    for key in instance_keys:
        if (built := folder.instances.get(key)) and built.instance_hash:
            origin = "the library" if key in of_library else "the generator"
            known[built.instance_hash].add_bound(built.lower_bound, origin)
    for run_id in run_ids:
        if run := folder.runs.get(run_id):
            known[run.instance_hash].add_bound(run.lower_bound, run.solver)
    return known


def _add_solutions(known: dict[str, BestBounds], records: Iterable[Result]) -> None:
    for record in records:
        if record.instance_hash:
            known[record.instance_hash].add_solution(record.cost, record.solution)
            if isinstance(record, RunRecord) and record.pruned_solution is not None:
                known[record.instance_hash].add_solution(record.pruned_cost, record.pruned_solution)


class KnownOfInstance(NamedTuple):
    planned: PlannedInstance
    built: InstanceRecord | None
    bounds: BestBounds
    published: Published


def known_of_instances(folder: Folder, rows: Sequence[Row]) -> list[KnownOfInstance]:
    """For each of the rows' instances, with the bounds that count for these rows."""
    planned = distinct(row.instance for row in rows)
    bounds = best_bounds(folder, (each.key for each in planned), (row.run_id for row in rows))
    known = []
    for each in planned:
        built, own = folder.instances.get(each.key), bounds[folder.hash_or_key(each.key)]
        known.append(KnownOfInstance(each, built, own, _published_for(each, built)))
    return known


def alarms(folder: Folder, rows: Sequence[Row]) -> list[str]:
    """One line for each instance that has an alarm."""
    known = known_of_instances(folder, rows)
    names = name_instances([each.planned for each in known]).names
    raised = (alarm_of(each.bounds, each.published) for each in known)
    return [f"{name}: {alarm}" for name, alarm in zip(names, raised, strict=True) if alarm]


def require_no_alarm(raised: Sequence[str]) -> None:
    if raised:
        others = f" (and {len(raised) - 1} more: see the alarm column)" if len(raised) > 1 else ""
        raise InvalidSolutionError(raised[0] + others)


def alarm_of(known: BestBounds, published: Published) -> str | None:
    best, bound, optimum = known.best_known, known.lower_bound, published.optimum
    if known.contradiction:
        return known.contradiction
    if best is not None and optimum is not None and exceeds(optimum, best):
        return f"the checked cost {number(best)} is below the published optimum {number(optimum)}"
    upper = published.upper if optimum is None else optimum
    if bound is not None and upper is not None and exceeds(bound, upper):
        return f"the lower bound {number(bound)} is above the published cost {number(upper)}"
    return None


def _published_for(planned: PlannedInstance, built: InstanceRecord | None) -> Published:
    """The published values that hold for the instance's own k, or none."""
    for row in planned.published:
        if built and _holds_for(row, built):
            return row
    return Published(sizes={})


def _holds_for(row: Published, built: InstanceRecord) -> bool:
    """A row may name sizes, such as k. Without any it holds only where all pairs are wanted."""
    if row.sizes:
        return all(built.sizes.get(name) == value for name, value in row.sizes.items())
    return bool(built.unrestricted)
