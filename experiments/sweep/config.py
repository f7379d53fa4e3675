"""A sweep's config: its keys, and its entries of instances and solvers.

docs/sweeps.md says what each key does. Every list in an entry multiplies that entry alone.
"""

import glob
import itertools
import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from kforest import library
from kforest.core.errors import InputError, located
from kforest.core.validation import require_choice, require_int, require_number

from ..problems.plugins import LIMIT_KEYS
from ..problems.protocol import PROBLEMS
from ..public_data import fetch_advice
from ..store.encoding import valid_text

Settings = dict[str, Any]  # the keys of one entry

# The keys that may differ between the jobs of a multirun.
JOB_KEYS = ("instances", "solvers", "seed", *LIMIT_KEYS)
# The keys that decide what is run. The others say where and how, and are not stored.
STORED_KEYS = ("problem", *JOB_KEYS, "reference_time_limit")

_WRITTEN_DIGITS = 10  # people write no more, so further digits come from arithmetic
_NOISE_ULPS = 8  # the error of a few operations, in units of a float's last place


@dataclass
class SweepConfig:
    """The schema by which Hydra checks types, with the defaults."""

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

    def __post_init__(self) -> None:
        require_choice("problem", self.problem, PROBLEMS.targets)
        require_choice("launcher", self.launcher, ("local", "slurm", "submitit_local"))
        require_choice("on_code_change", self.on_code_change, ("rerun", "keep"))
        require_number("reference_time_limit", self.reference_time_limit)
        for key in ("max_runs", "batch_size", "max_jobs"):
            require_int(key, getattr(self, key), 1)
        if self.workers is not None:
            require_int("workers", self.workers, 1)

    @property
    def keeps_old_code(self) -> bool:
        return self.on_code_change == "keep"


@dataclass(frozen=True)
class Composed:
    """One config as Hydra composed it. A multirun has one for each of its jobs."""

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

    @cached_property
    def instance_entries(self) -> dict[str, Settings]:
        """With each `files` replaced by the list of paths that it matches."""
        entries = _entries("instances", self.config.instances)
        values = [os.getenv(name, "") for name in self.variables]
        literals = [os.getcwd(), os.path.expanduser("~"), *values]
        for name, settings in entries.items():
            if "files" in settings:
                with located(f"instances.{name}"):
                    settings["files"] = _match_files(settings["files"], literals)
        return entries

    @cached_property
    def solver_entries(self) -> dict[str, Settings]:
        """With the sweep's seed and limits, where an entry does not set its own."""
        defaults = {key: getattr(self.config, key) for key in ("seed", *LIMIT_KEYS)}
        entries = _entries("solvers", self.config.solvers)
        return {name: defaults | given for name, given in entries.items()}

    def run_count(self) -> int:
        """Counted without expanding anything."""

        def size(settings: Settings) -> int:
            return math.prod(len(as_list(values)) for values in settings.values())

        instances = 0
        for entry, settings in self.instance_entries.items():
            with located(f"instances.{entry}"):
                chosen = library_entries(entry, settings)
            instances += size(settings) if chosen is None else len(chosen)
        return instances * sum(map(size, self.solver_entries.values()))

    def copied_lists(self) -> Iterator[str]:
        """A note for each key such as `pairs: ${.n}`, which copies a list and so multiplies too."""
        for section in "instances", "solvers":
            for entry, written in _as_map(self.written[section]).items():
                sibling = rf"\$\{{\s*(?:{section}\.{re.escape(str(entry))})?\.(\w+)\s*\}}"
                for key, text in _as_map(written).items():
                    values = as_list(getattr(self.config, section)[entry].get(key))
                    if len(values) > 1 and (copied := re.fullmatch(sibling, str(text))):
                        source = copied[1]
                        is_density = (key, source) == ("pairs", "n")
                        remedy = "give pairs_per_node, or " if is_density else ""
                        yield (
                            f"{section}.{entry}: {key}: {text} copies a list, so every {source} "
                            f"runs with every {key}; to tie them, {remedy}sweep {source} with -m"
                        )


def library_entries(entry: str, settings: Settings) -> list[library.Entry] | None:
    """What an instance entry takes from the benchmark library; None if it is of another kind."""
    given = {key: value for key, value in settings.items() if value is not None}
    if given.pop("family", entry) != "library" or given.keys() & {"files", "_target_"}:
        return None
    for key in given:
        require_choice("key of the library", key, ("tier", "split"))
    return library.entries(**given)


def combinations(settings: Settings) -> Iterator[Settings]:
    """Every way to take one value from each of an entry's lists."""
    for values in itertools.product(*map(as_list, settings.values())):
        yield dict(zip(settings, values, strict=True))


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def without_float_noise(value: Any) -> Any:
    """0.1 + 0.2 as 0.3, or that fraction of ten pairs would be rounded up to four."""
    if not isinstance(value, float):
        return value
    written = float(f"{value:.{_WRITTEN_DIGITS}g}")
    is_noise = abs(written - value) <= _NOISE_ULPS * math.ulp(value) and not value.is_integer()
    return written if is_noise else value


def _as_map(written: Any) -> dict[Any, Any]:
    """Before interpolation, a map may be a text such as `${solvers.dkn}`, which has no keys."""
    return written if isinstance(written, dict) else {}


def _entries(section: str, entries: Mapping[str, Any] | None) -> dict[str, Settings]:
    if not entries:
        example = "+solver=greedy" if section == "solvers" else "+instances=grid"
        raise InputError(f"the experiment has no {section}; add some, as with {example}")
    for name, settings in entries.items():
        if not isinstance(settings, dict | None):
            raise InputError(f"{section}.{name} must be a map of settings, not {settings!r}")
        for key, value in (settings or {}).items():
            if value == []:
                raise InputError(f"{section}.{name}.{key} is an empty list, so nothing would run")
    return {
        valid_text(str(name)): {str(key): value for key, value in (settings or {}).items()}
        for name, settings in entries.items()
    }


def _match_files(patterns: Any, literals: Sequence[str]) -> list[str]:
    """Absolute paths, for one name or glob or a list of them. `literals` are never patterns."""
    matched = []
    for pattern in as_list(patterns):
        if not isinstance(pattern, str):
            raise InputError(f"files must be a path, a glob or a list of them, not {pattern!r}")
        expanded = os.path.expanduser(pattern)
        if os.path.isdir(expanded):
            raise InputError(f"{pattern} is a folder; write {pattern.rstrip('/')}/* for its files")
        found = [expanded]
        if not os.path.lexists(expanded):
            found = glob.glob(_escaped(expanded, literals), recursive=True)
        files = sorted(os.path.abspath(path) for path in found if not os.path.isdir(path))
        if not files:
            raise InputError(f"no file matches {pattern}{fetch_advice(expanded)}")
        matched += files
    return list(dict.fromkeys(matched))


def _escaped(pattern: str, literals: Sequence[str]) -> str:
    """A variable with * or ? that names nothing can only be meant as a pattern."""
    texts = [each for each in literals if glob.escape(each) != each]
    texts = [each for each in texts if os.path.lexists(each) or not {"*", "?"} & set(each)]
    either = "|".join(map(re.escape, sorted(texts, key=len, reverse=True)))
    return re.sub(either, lambda found: glob.escape(found[0]), pattern)
