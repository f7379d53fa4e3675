"""An output folder's plans and records, in memory.

Plans say what was to be run, and records what happened. Of several records of one run or one
instance the newest holds. All *references*, the searches for an instance's optimum, are kept.
"""

import os
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from kforest.core.errors import InputError

from .journal import read_records
from .plans import PlannedInstance, PlannedSolver, read_plans
from .privacy import without_folders
from .records import PENDING, InstanceRecord, Provenance, Record, ReferenceRecord, RunRecord


class Folder:
    """Reading consults no solver, generator or array file."""

    def __init__(self, path: str | os.PathLike[str], *, for_sweep: bool = False) -> None:
        """A sweep's folder may be new, and has no records until the sweep calls `reload`."""
        self.path = Path(path)
        self.plans = read_plans(self.path)  # oldest first
        if for_sweep:
            return
        if not self.plans:
            fault = "holds no sweep: it has no plans/" if self.path.is_dir() else "is not a folder"
            raise InputError(f"{self.path} {fault}")
        self.reload()

    def reload(self) -> None:
        """Read all records, and so take in what other writers have added."""
        self.provenance: list[Provenance] = []
        self.instances: dict[str, InstanceRecord] = {}  # by the key of the planned instance
        self.references: dict[str, list[ReferenceRecord]] = defaultdict(list)  # by instance hash
        self.runs: dict[str, RunRecord] = {}  # by run id
        self.damaged: list[str] = []  # names the lines and files that could not be read
        for record in read_records(self.path, self.damaged):
            self.add(record)

    def add(self, record: Record) -> None:
        match record:
            case RunRecord():
                self.runs[record.run_id] = record
            case ReferenceRecord(retracted=True):
                self.references.pop(record.instance_hash, None)
            case ReferenceRecord():
                self.references[record.instance_hash].append(record)
            case InstanceRecord():
                self.instances[record.key] = record
            case Provenance():
                self.provenance.append(record)

    @property
    def name(self) -> str:
        return self.plans[-1].name

    @property
    def problem_name(self) -> str:
        return self.plans[-1].problem

    @property
    def configs(self) -> list[dict[str, Any]]:
        """The distinct composed configs, newest last."""
        every = [without_folders(grid.config) for plan in self.plans for grid in plan.grids]
        return list({repr(config): config for config in reversed(every)}.values())[::-1]

    def planned_instances(self) -> Iterator[PlannedInstance]:
        return (instance for plan in self.plans for instance in plan.instances())

    def planned_solvers(self) -> Iterator[PlannedSolver]:
        return (solver for plan in self.plans for solver in plan.solvers())

    def hash_of(self, instance_key: str) -> str | None:
        """The hash of a planned instance's content, or None if it is not built."""
        record = self.instances.get(instance_key)
        return record.instance_hash if record else None

    def hash_or_key(self, instance_key: str) -> str:
        """Until an instance is built its key stands in for its hash, so that its runs have ids."""
        return self.hash_of(instance_key) or instance_key

    def status_of(self, run_id: str, instance_key: str) -> str:
        """A run without a record fails with its instance, or is pending."""
        if run := self.runs.get(run_id):
            return run.status
        built = self.instances.get(instance_key)
        return built.failure if built and built.failure else PENDING

    def current_references(self, instance_hash: str) -> list[ReferenceRecord]:
        """The searches made with the newest code: a bound from before a fix does not count."""
        attempts = self.references.get(instance_hash, [])
        return [each for each in attempts if each.fingerprint == attempts[-1].fingerprint]
