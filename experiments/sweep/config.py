"""The keys of a sweep's config. docs/sweeps.md says what each one does."""

import os
import re
from dataclasses import dataclass, field
from typing import Any

from kforest.core.validation import require_choice, require_int, require_number

from ..problems.protocol import PROBLEMS

LAUNCHERS = ("local", "slurm", "submitit_local")

# The keys that decide what is run. The others say where and how, and are not stored.
STORED_KEYS = (
    "problem",
    "instances",
    "solvers",
    "seed",
    "time_limit",
    "kill_after",
    "memory_limit_mb",
    "reference_time_limit",
)


@dataclass
class SweepConfig:
    problem: str = "k_forest"
    instances: dict[str, Any] = field(default_factory=dict)
    solvers: dict[str, Any] = field(default_factory=dict)
    seed: Any = 0  # this and the limits are defaults for the solver entries, and may be lists
    time_limit: Any = 60
    kill_after: float | None = None
    memory_limit_mb: float | None = 4096
    reference_time_limit: float = 60

    output: str | None = None
    workers: int | None = None
    retry_failed: bool = False
    on_code_change: str = "rerun"
    dry_run: bool = False
    report: bool = True
    max_runs: int = 250_000
    launcher: str = "local"
    batch_size: int = 200
    max_jobs: int = 50
    slurm: dict[str, Any] = field(default_factory=dict)

    @property
    def keeps_old_code(self) -> bool:
        return self.on_code_change == "keep"

    def validate(self) -> None:
        require_choice("problem", self.problem, PROBLEMS.targets)
        require_choice("launcher", self.launcher, LAUNCHERS)
        require_choice("on_code_change", self.on_code_change, ("rerun", "keep"))
        require_number("reference_time_limit", self.reference_time_limit)
        for key in ("max_runs", "batch_size", "max_jobs"):
            require_int(key, getattr(self, key), 1)
        if self.workers is not None:
            require_int("workers", self.workers, 1)
        if self.slurm:
            from .slurm import check_options  # submitit takes long to import

            check_options(self.slurm)


@dataclass(frozen=True)
class Composed:
    """One config as Hydra composed it."""

    name: str  # of the experiment
    config: SweepConfig
    written: dict[str, Any]  # its stored keys, before interpolation

    @property
    def variables(self) -> list[str]:
        """The environment variables that it reads."""
        text = str(self.written)
        if re.search(r"oc\.env:\s*\$", text):  # the name is interpolated from elsewhere in it
            return [word for word in re.findall(r"\w+", text) if word in os.environ]
        return re.findall(r"""oc\.env:[\s\\'"]*(\w+)""", text)
