"""`kforest verify` for a folder: no stored number is believed that can be computed again.

Every solution is checked on its instance, and must cost what its record says. A lower bound
cannot be proved again, so it is only held against the checked costs.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from kforest.core.context import Progress, ignore_progress
from kforest.core.errors import InvalidSolutionError
from kforest.core.tolerance import exceeds, meets

from ..console import number
from ..problems.protocol import AnyCase
from .archive import Archive
from .best_bounds import alarms
from .encoding import run_id_of
from .errors import DamagedError, UnavailableError
from .folder import Folder
from .records import PENDING, ReferenceRecord, Result, RunRecord, StoredSolution
from .rows import Row, current_rows


class Claim(NamedTuple):
    """That a solution is feasible at this cost."""

    record: Result
    owner: str  # how a message names the record
    solution: StoredSolution | None
    cost: float | None


@dataclass
class Verdict:
    """`faults` is for people to read, and `wrong` for a sweep that repeats the work."""

    solutions: int = 0  # checked and found right
    instances: int = 0
    faults: list[str] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)  # solutions, by reason
    pending: int = 0  # planned runs without a record
    wrong: list[tuple[Result, str]] = field(default_factory=list)  # records, each with its fault

    def reject(self, record: Result, fault: str) -> None:
        self.faults.append(fault)
        self.wrong.append((record, fault))


def verify(folder: Folder, progress: Progress = ignore_progress) -> Verdict:
    verdict, archive, rows = Verdict(), Archive(folder), current_rows(folder)
    stored_sizes = {each.instance_hash: each.sizes for each in folder.instances.values()}
    least_costs = {}  # by instance hash, of the solutions that were found right
    by_instance = _claims(folder)
    for done, (instance_hash, claims) in enumerate(by_instance.items()):
        progress(done / len(by_instance))
        try:
            case = archive.case(instance_hash)
        except UnavailableError as error:
            _note_unavailable(verdict, error, len(claims))
            continue
        verdict.instances += 1
        sizes, stored = archive.problem.sizes(case), stored_sizes.get(instance_hash, {})
        if any(sizes.get(key, value) != value for key, value in stored.items()):
            verdict.faults.append(f"instance {instance_hash} has {sizes}, not {stored} as stored")
        least_costs[instance_hash] = min(_check(archive, case, each, verdict) for each in claims)
    for row in rows:
        if run := folder.runs.get(row.run_id):
            for fault in _record_faults(run, row.made_by.key):
                verdict.reject(run, fault)
        verdict.pending += folder.status_of(row.run_id, row.instance.key) == PENDING
    verdict.faults += alarms(folder, rows)
    verdict.wrong += _false_bounds(folder, rows, least_costs)  # the alarms have named them
    return verdict


def retractions(folder: Folder) -> list[RunRecord | ReferenceRecord]:
    """Records that withdraw the runs and the searches for an optimum that `verify` finds wrong."""
    withdrawn: dict[str, RunRecord | ReferenceRecord] = {}
    for record, fault in verify(folder).wrong:
        emptied: dict[str, Any] = dict.fromkeys(("cost", "lower_bound", "solution"))
        if isinstance(record, RunRecord):
            emptied |= dict.fromkeys(("pruned_cost", "pruned_solution", "guarantee"))
            withdrawn[record.run_id] = replace(record, status="invalid", message=fault, **emptied)
        elif isinstance(record, ReferenceRecord):
            retracted = replace(record, retracted=True, message=fault, **emptied)
            withdrawn[record.instance_hash] = retracted
    return list(withdrawn.values())


def _claims(folder: Folder) -> dict[str, list[Claim]]:
    """By instance hash, from all records, also those of runs that have left the table."""
    claims = defaultdict(list)
    for built in folder.instances.values():
        if built.instance_hash and built.cost is not None:
            owner = f"the planted solution of {built.instance_hash}"
            claims[built.instance_hash].append(Claim(built, owner, built.solution, built.cost))
    for instance_hash, attempts in folder.references.items():
        owner = f"the reference solution of {instance_hash}"
        solved = [each for each in attempts if each.cost is not None]
        claims[instance_hash] += [Claim(each, owner, each.solution, each.cost) for each in solved]
    for run in folder.runs.values():
        owner, of_instance = f"run {run.run_id} ({run.solver})", claims[run.instance_hash]
        if run.cost is not None:
            of_instance.append(Claim(run, owner, run.solution, run.cost))
        if run.pruned_solution is not None or run.pruned_cost != run.cost:
            pruned = run.solution if run.pruned_solution is None else run.pruned_solution
            of_instance.append(Claim(run, f"{owner}, pruned", pruned, run.pruned_cost))
    return {instance_hash: found for instance_hash, found in claims.items() if found}


def _check(archive: Archive, case: AnyCase, claim: Claim, verdict: Verdict) -> float:
    """The claim's cost if it is found right, else infinity."""
    try:
        cost = archive.checked(case, claim.solution, claim.cost).cost
    except (InvalidSolutionError, DamagedError) as error:
        verdict.reject(claim.record, f"{claim.owner}: {error}")
    except UnavailableError as error:
        _note_unavailable(verdict, error, 1)
    else:
        verdict.solutions += 1
        return cost
    return math.inf


def _note_unavailable(verdict: Verdict, error: UnavailableError, solutions: int) -> None:
    """A damaged file is a fault. A missing one is not, as folders are published without them."""
    if isinstance(error, DamagedError):
        verdict.faults.append(str(error))
    else:
        verdict.skipped[re.sub(r"/\w+\.npz", "/*.npz", str(error))] += solutions


def _record_faults(run: RunRecord, solver_key: str) -> Iterator[str]:
    if run.run_id != run_id_of(run.instance_hash, solver_key, run.seed):
        yield f"run {run.run_id} ({run.solver}) names another instance or seed than its plan"
    if run.status == "optimal" and not meets(run.lower_bound or 0.0, run.cost or 0.0):
        yield f"run {run.run_id} ({run.solver}) is called optimal without a bound that proves it"


def _false_bounds(
    folder: Folder, rows: Sequence[Row], least_costs: dict[str, float]
) -> Iterator[tuple[Result, str]]:
    """The runs and searches whose bounds count in the table, and are above a checked cost."""
    records: list[RunRecord | ReferenceRecord] = []
    records += (run for row in rows if (run := folder.runs.get(row.run_id)))
    records += (each for known in least_costs for each in folder.current_references(known))
    for record in records:
        bound, cost = record.lower_bound, least_costs.get(record.instance_hash, math.inf)
        if bound is not None and cost < math.inf and exceeds(bound, cost):
            fault = f"its lower bound {number(bound)} is above the checked cost {number(cost)}"
            yield record, fault
