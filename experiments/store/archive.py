"""A folder's instances and solutions, for drawing, for checking and for `load_run`.

A folder is often published without instances/. An instance is then built again as its plan says,
and counts only if it has the hash that the records name. A *case* is an instance as its `Problem`
holds it.
"""

import contextlib
import glob
import os
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from kforest import library
from kforest.core.arrays import Ints
from kforest.core.errors import InputError, InvalidSolutionError, shown
from kforest.core.runner import Checked, Outcome
from kforest.core.tolerance import exceeds
from kforest.formats.options import UNIT
from kforest.formats.reading import read
from kforest.labelled import LabelledInstance, RideFaults

from ..console import number
from ..problems.plugins import build_generator, file_digest
from ..problems.protocol import AnyCase, Problem, problem_named
from .array_files import ArrayFiles
from .best_bounds import BestBounds, best_bounds
from .errors import DamagedError, UnavailableError
from .folder import Folder
from .plans import FORMER_READING, PlannedInstance
from .privacy import CUT, restore_path
from .records import RunRecord, StoredSolution


class Archive:
    """Each method raises `UnavailableError` if an array file is missing and cannot be rebuilt."""

    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self.files = ArrayFiles(folder.path)
        self.problem = problem_named(folder.problem_name)

    def case(self, instance_hash: str) -> AnyCase:
        """A damaged file is reported, and only a missing one is built again."""
        try:
            return self.files.case(self.problem, instance_hash)
        except DamagedError:
            raise
        except UnavailableError as error:
            reason = "no plan describes it"
            for planned in self._origins.get(instance_hash, ()):
                try:
                    return self._rebuild(planned, instance_hash)
                except Exception as failure:  # of a reader or generator, whose code may be newer
                    reason = str(failure)
            raise UnavailableError(f"{error}, and cannot be rebuilt: {reason}") from None

    def solution(self, run_id: str) -> Ints:
        stored = self.folder.runs[run_id].solution
        if stored is None:
            raise UnavailableError(f"run {run_id} has no solution")
        return self.files.solution(stored)

    def checked(self, case: AnyCase, stored: StoredSolution | None, cost: float | None) -> Checked:
        """Raises `InvalidSolutionError` unless a record's solution is feasible at its cost."""
        if stored is None or cost is None:
            raise InvalidSolutionError("its solution or its cost is missing")
        checked = self.problem.checked(case, self.files.solution(stored))
        if exceeds(checked.cost, cost) or exceeds(cost, checked.cost):
            raise InvalidSolutionError(
                f"it costs {number(checked.cost)}, not {number(cost)} as stored"
            )
        return checked

    def outcome(self, case: AnyCase, run: RunRecord) -> Outcome:
        """A solved run as the runner gave it, with its solutions checked again."""
        try:
            raw = pruned = self.checked(case, run.solution, run.cost)
            if run.pruned_solution is not None:
                pruned = self.checked(case, run.pruned_solution, run.pruned_cost)
        except InvalidSolutionError as error:
            raise InvalidSolutionError(f"run {run.run_id}: {error}") from None
        stats = run.stats
        with contextlib.suppress(UnavailableError):  # the record has the shortest of them
            stats = self.files.stats(run.stats_file) if run.stats_file else stats
        outcome = Outcome(raw, pruned, None, run.guarantee, run.seconds or 0.0, stats)
        return outcome if run.lower_bound is None else outcome.with_bound(run.lower_bound)

    def best_solution(self, instance_hash: str) -> Ints:
        stored = self._known[instance_hash].solution
        if stored is None:
            raise UnavailableError(f"instance {instance_hash} has no solution")
        return self.files.solution(stored)

    @cached_property
    def _known(self) -> dict[str, BestBounds]:
        return best_bounds(self.folder, ())

    @cached_property
    def _origins(self) -> dict[str | None, list[PlannedInstance]]:
        """The planned instances, by the hash that they gave."""
        every = {each.key: each for each in self.folder.planned_instances()}
        origins: dict[str | None, list[PlannedInstance]] = {}
        for planned in every.values():
            origins.setdefault(self.folder.hash_of(planned.key), []).append(planned)
        return origins

    def _rebuild(self, planned: PlannedInstance, instance_hash: str) -> AnyCase:
        """Opening a folder must never run code that the folder names, so only built-ins do."""
        problem = self.problem
        if planned.library:
            source = library.entry(planned.library.name).load()
        elif planned.file:
            options = _restored(planned, planned.parameters)
            options |= {} if planned.seed is None else {"seed": planned.seed}
            path = Path(_restored(planned, {"file": planned.file})["file"])
            if planned.is_of_former_reader:
                return read_as_formerly(problem, path, options, planned.axes, instance_hash)
            source = problem.read(path, options)
        elif planned.family and planned.family in problem.families.targets:
            parameters = _restored(planned, planned.parameters)
            source = build_generator(problem, planned.family, parameters).generate(planned.seed)
        else:
            raise UnavailableError(f"{planned.family} is not built in; run its sweep again")
        case = problem.build_case(source, planned.axes)
        if problem.digest(case) != instance_hash:
            raise UnavailableError(f"{planned.file or planned.family} now gives another instance")
        return case


def read_as_formerly(
    problem: Problem,
    path: Path,
    options: Mapping[str, Any],
    axes: Mapping[str, Any],
    instance_hash: str,
) -> AnyCase:
    """The case that an earlier release read from a file, making choices that are now the user's.

    It took unit weights where it found no others, and took pairs for rides without a check.
    """
    reason = f"{path.name} now gives another instance"
    for weight in {}, {"weight": UNIT}:
        try:
            source = read(path, **{**FORMER_READING, **weight, **options})
            case = problem.build_case(replace(source, ride_faults=RideFaults()), axes)
        except InputError as refusal:
            reason = str(refusal)
        else:
            if problem.digest(case) == instance_hash:
                return case
    raise UnavailableError(reason)


def _restored(planned: PlannedInstance, stored: Mapping[str, Any]) -> dict[str, Any]:
    """Stored parameters with their real paths, which privacy.py keeps out of plans.

    A file whose folders were cut is searched for, if it lay below the working directory.
    """
    depths, checksums = planned.depths or {}, planned.sha256 or {}
    return {
        key: _search(value, depths[key], checksums[key]) if key in depths else restore_path(value)
        for key, value in stored.items()
    }


def _search(stored: str, depth: int, checksum: str) -> str:
    """The file of this name and content that lies `depth` folders below the working directory."""
    name = stored.removeprefix(CUT)
    for folder in glob.iglob("./" + "*/" * depth, include_hidden=True):
        if file_digest(path := restore_path(folder + name)) == checksum:
            return str(path)
    raise UnavailableError(f"{name} is not where it was below the working directory, or changed")


def load_run(folder: str | os.PathLike[str], run_id: str) -> tuple[LabelledInstance, Any]:
    """A run's instance and its `Solution`, checked again; for Dial-a-Ride, its `Tour`.

    `run_id` is from the table of `load`.
    """
    stored = Folder(folder)
    run = stored.runs.get(run_id) if isinstance(run_id, str) else None
    if run is None:
        raise InputError(f"{stored.path} has no record of a run with the run_id {shown(run_id)}")
    if run.cost is None:
        raise InputError(f"run {run_id} has no solution: {run.status}: {run.message}")
    archive = Archive(stored)
    case = archive.case(run.instance_hash)
    return archive.problem.to_public(case, archive.outcome(case, run))
