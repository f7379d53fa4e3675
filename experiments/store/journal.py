"""The files under records/: lines of JSON that are only ever appended.

Each process writes a file of its own, so none needs a lock, even on a cluster's shared disk.
A file begins with its provenance, and is compressed once it is finished if it is large.
"""

import contextlib
import gzip
import importlib.metadata
import json
import os
import platform
import re
import shutil
import subprocess
import threading
import time
import zlib
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Self

import psutil

import kforest
from kforest.core.files import replacing

from .encoding import NUMBERED_GLOB, next_name
from .errors import require_not_moved, writing_to
from .records import Provenance, Record, from_line, to_line

COMPRESS_ABOVE = 2**20  # bytes
_COMPRESSION_LEVEL = 6
_SYNC_SECONDS = 2.0  # a record is forced onto the disk unless that was last done so recently
_CHUNK = 2**20  # bytes
_PACKAGES = ("kforest", "numpy", "scipy", "numba", "networkx", "highspy", "pulp", "hydra-core")


class Journal:
    """This process's record file. It is created with the first record; threads may share it.

    `workers`, the size of the sweep's pool, is only noted in the file's provenance.
    """

    def __init__(self, folder: Path, workers: int = 1) -> None:
        self._folder, self._workers = folder, workers
        self._path: Path | None = None
        self._descriptor = -1
        self._synced = time.monotonic()
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self._path is None:
            return
        with writing_to(self._folder):
            try:
                os.fsync(self._descriptor)
            finally:
                os.close(self._descriptor)
        with contextlib.suppress(OSError):  # without room for the copy, the plain file stays
            _compress_if_large(self._path)

    def append(self, record: Record) -> None:
        line = to_line(record)
        with self._lock, writing_to(self._folder):
            require_not_moved(self._folder, self._path)
            if self._path is None:
                line = to_line(_provenance(self._workers)) + line
                path = next_name(self._folder / "records", ".jsonl")
                self._descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)
                self._path = path
            self._write(line)

    def _write(self, line: bytes) -> None:
        start = os.lseek(self._descriptor, 0, os.SEEK_END)
        try:
            while line:
                line = line[os.write(self._descriptor, line) :]
        except OSError:
            os.ftruncate(self._descriptor, start)  # or the next record would join a torn one
            raise
        if time.monotonic() - self._synced > _SYNC_SECONDS:
            os.fsync(self._descriptor)
            self._synced = time.monotonic()


def record_files(folder: Path) -> list[Path]:
    """Oldest first. While a file is being compressed, only its plain form is listed."""
    found = set((folder / "records").glob(f"{NUMBERED_GLOB}.jsonl*"))
    plain = {path for path in found if path.suffix == ".jsonl"}
    packed = {path for path in found if path.name.endswith(".jsonl.gz")}
    return sorted(plain | {path for path in packed if path.with_suffix("") not in plain})


def read_records(folder: Path, damaged: list[str]) -> Iterator[Record]:
    """Oldest first. What cannot be read is named in `damaged`."""
    for path in record_files(folder):
        try:
            for number, line in enumerate(_lines(path), 1):
                if record := from_line(line, path):
                    yield record
                elif line.strip():
                    damaged.append(f"records/{path.name.removesuffix('.gz')}, line {number}")
        except (EOFError, gzip.BadGzipFile, zlib.error):
            damaged.append(f"all of records/{path.name}")


def _lines(path: Path) -> Iterator[bytes]:
    if path.suffix != ".gz":
        with contextlib.suppress(FileNotFoundError), path.open("rb") as file:
            yield from file
            return
        path = Path(f"{path}.gz")  # its writer has just compressed it
    with gzip.open(path) as packed:
        while packed.read(_CHUNK):  # the checksum is at the end, and no line counts without it
            pass
        packed.seek(0)
        yield from packed


def _compress_if_large(path: Path) -> None:
    if path.stat().st_size <= COMPRESS_ABOVE:
        return
    with (
        path.open("rb") as source,
        replacing(Path(f"{path}.gz")) as file,
        gzip.GzipFile("", "wb", _COMPRESSION_LEVEL, file, mtime=0) as packed,
    ):
        shutil.copyfileobj(source, packed)
    path.unlink()


def _provenance(workers: int) -> Provenance:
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
