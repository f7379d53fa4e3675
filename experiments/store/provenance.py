"""Where and with what a record file was written, without paths or host names."""

import contextlib
import importlib.metadata
import json
import os
import platform
import re
import subprocess
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import psutil

import kforest

_PACKAGES = ("kforest", "numpy", "scipy", "numba", "networkx", "highspy", "pulp", "hydra-core")


@dataclass(frozen=True, slots=True, kw_only=True)
class Provenance:
    started: str
    commit: str | None = None  # of kforest; "-dirty" is added when tracked files were changed
    python: str
    system: str
    cpu: str
    cores: int
    memory_gb: float
    workers: int
    packages: dict[str, str]


def observe(workers: int) -> Provenance:
    return Provenance(
        started=datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
        commit=_checkout_commit() or _installed_commit(),
        python=platform.python_version(),
        system=f"{platform.system()} {platform.machine()}",
        cpu=_cpu(),
        cores=usable_cores(),
        memory_gb=round(psutil.virtual_memory().total / 2**30, 1),
        workers=workers,
        packages={name: version for name in _PACKAGES if (version := _version(name))},
    )


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _version(package: str) -> str | None:
    with contextlib.suppress(importlib.metadata.PackageNotFoundError):
        return importlib.metadata.version(package)
    return None


def _cpu() -> str:
    with contextlib.suppress(OSError):
        if model := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            return model[1]
    return platform.processor() or platform.machine()


def _checkout_commit() -> str | None:
    root = Path(kforest.__file__).resolve().parent.parent
    if not (root / ".git").exists():
        return None

    def git(*arguments: str) -> str:
        command = ["git", "--no-optional-locks", *arguments]
        return subprocess.check_output(command, cwd=root, text=True, stderr=subprocess.DEVNULL)

    with contextlib.suppress(OSError, subprocess.SubprocessError):
        changed = git("status", "--porcelain", "--untracked-files=no", "--", ".", ":!results")
        return git("rev-parse", "HEAD").strip() + ("-dirty" if changed else "")
    return None


def _installed_commit() -> str | None:
    """What pip notes when it installs from a git URL."""
    with contextlib.suppress(importlib.metadata.PackageNotFoundError, ValueError, KeyError):
        origin = importlib.metadata.distribution("kforest").read_text("direct_url.json")
        return str(json.loads(origin or "{}")["vcs_info"]["commit_id"])
    return None
