"""Records: what happened in a sweep, each as one line of JSON. docs/output.md describes them.

Every later release must read them, so a field may be added but never change its meaning.
"""

import math
from dataclasses import dataclass, field
from typing import Any

from .encoding import from_fields, from_json, require_known_format, to_json

SOLVED = ("optimal", "feasible")
FAILED = ("timeout", "memory", "error", "invalid")
PENDING = "pending"  # in tables only: a planned run without a record

StoredSolution = list[int] | str  # the integers, or the name of the array file that holds them


@dataclass(frozen=True, slots=True, kw_only=True)
class Provenance:
    """Where and with what a record file was written, without paths or host names."""

    started: str
    commit: str | None = None  # of kforest; "-dirty" is added when tracked files were changed
    python: str
    system: str
    cpu: str
    cores: int
    memory_gb: float
    workers: int
    packages: dict[str, str]


@dataclass(frozen=True, slots=True, kw_only=True)
class InstanceRecord:
    """What came of building one planned instance."""

    problem: str
    key: str  # of the planned instance
    instance_hash: str | None = None  # of its content; None if it could not be built
    failure: str | None = None  # then one of FAILED
    message: str | None = None
    sizes: dict[str, float] = field(default_factory=dict)
    unrestricted: bool | None = None  # k is all pairs, or the problem's like of it
    notes: list[str] | None = None
    cost: float | None = None  # of the solution that its generator or the library supplied
    solution: StoredSolution | None = None
    lower_bound: float | None = None  # that a built-in generator or the library has proved

    def __post_init__(self) -> None:
        _require_numbers(self.cost, self.lower_bound)


@dataclass(frozen=True, slots=True, kw_only=True)
class ReferenceRecord:
    """One search for an instance's optimum by the problem's exact solver."""

    problem: str
    instance_hash: str
    fingerprint: str  # a digest of the code that searched
    time_limit: float
    lower_bound: float | None = None
    cost: float | None = None
    solution: StoredSolution | None = None
    seconds: float | None = None
    message: str | None = None  # why the exact solver failed, if it did
    retracted: bool | None = None  # true: no search, but the withdrawal of all earlier ones

    def __post_init__(self) -> None:
        _require_numbers(self.cost, self.lower_bound, self.time_limit)


@dataclass(frozen=True, slots=True, kw_only=True)
class RunRecord:
    """One solver on one instance with one seed."""

    run_id: str
    problem: str
    instance_hash: str
    instance_seed: int | None = None
    solver: str
    parameters: dict[str, Any]
    fingerprint: str  # a digest of the code that ran
    seed: int
    time_limit: float | None = None
    kill_after: float | None = None
    memory_limit_mb: float | None = None
    status: str
    message: str | None = None
    traceback: str | None = None
    cost: float | None = None
    pruned_cost: float | None = None
    lower_bound: float | None = None  # of built-in solvers only
    guarantee: str | None = None
    seconds: float | None = None
    peak_mb: float | None = None
    stats: dict[str, Any] = field(default_factory=dict)
    stats_file: str | None = None  # the array file with all stats, when some are too long for here
    solution: StoredSolution | None = None
    pruned_solution: StoredSolution | None = None  # None: the same as `solution`

    def __post_init__(self) -> None:
        _require_numbers(self.cost, self.pruned_cost, self.lower_bound, self.seconds, self.peak_mb)
        if self.status not in (FAILED if self.cost is None else SOLVED):
            raise ValueError(f"status {self.status!r} does not fit cost {self.cost}")


Result = InstanceRecord | ReferenceRecord | RunRecord
Record = Provenance | Result

_KINDS: dict[str, type[Record]] = {
    "provenance": Provenance,
    "instance": InstanceRecord,
    "reference": ReferenceRecord,
    "run": RunRecord,
}
_NAMES = {kind: name for name, kind in _KINDS.items()}


def to_line(record: Record) -> bytes:
    return to_json(record, kind=_NAMES[type(record)]).encode() + b"\n"


def from_line(line: bytes, origin: object) -> Record | None:
    """None for a line that is torn or damaged."""
    try:
        fields = from_json(line)
        require_known_format(fields, origin)
        return from_fields(_KINDS[fields["kind"]], fields)
    except (ValueError, TypeError, KeyError):
        return None


def _require_numbers(*values: float | None) -> None:
    if not all(value is None or math.isfinite(value) for value in values):
        raise ValueError("a stored number must be finite")
