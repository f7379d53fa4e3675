"""The .npz files of an output folder: instances, and solutions or stats too long for a record.

Each file is named by the hash of its content, so reading it also checks it. A `put_` method
writes a file unless it is there and whole. A *case* is an instance as its `Problem` holds it.
"""

import contextlib
import json
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from kforest.core.arrays import Ints, content_hash
from kforest.core.errors import KForestError
from kforest.core.files import replacing

from ..problems.protocol import AnyCase, Arrays, Problem
from .encoding import from_json, key_of
from .errors import DamagedError, UnavailableError, require_not_moved, writing_to
from .records import StoredSolution

KINDS = ("instances", "solutions", "stats")  # each has its own folder
LONGEST_INLINE_SOLUTION = 1000  # integers
LONGEST_INLINE_STATS = 8000  # characters


@dataclass(frozen=True)
class ArrayFiles:
    folder: Path
    read_only: bool = False  # the `put_` methods only give names

    def has_instance(self, instance_hash: str) -> bool:
        return zipfile.is_zipfile(self._path("instances", instance_hash))

    def put_instance(self, problem: Problem, case: AnyCase) -> str:
        """Gives the instance's hash."""
        instance_hash = problem.digest(case)
        try:
            self.case(problem, instance_hash)
        except UnavailableError:
            self._put("instances", instance_hash, problem.to_arrays(case))
        return instance_hash

    def remove_instance(self, instance_hash: str) -> None:
        with writing_to(self.folder):
            self._path("instances", instance_hash).unlink(missing_ok=True)

    def case(self, problem: Problem, instance_hash: str) -> AnyCase:
        arrays = self._get("instances", instance_hash)
        with contextlib.suppress(KForestError, KeyError):
            if problem.digest(case := problem.from_arrays(arrays)) == instance_hash:
                return case
        raise DamagedError(f"instances/{instance_hash}.npz holds another instance")

    def put_solution(self, solution: Ints) -> StoredSolution:
        """Gives what a record stores: the integers, or their file's name if they are many."""
        if len(solution) <= LONGEST_INLINE_SOLUTION:
            return [int(value) for value in solution.tolist()]
        name = content_hash(solution.astype(np.int64))
        try:
            self.solution(name)
        except UnavailableError:
            # Sorted ids have small differences, which compress well.
            self._put("solutions", name, {"differences": np.diff(solution, prepend=0)})
        return name

    def solution(self, stored: StoredSolution) -> Ints:
        if isinstance(stored, str):
            solution = np.cumsum(
                self._get("solutions", stored).get("differences", []), dtype=np.int64
            )
            if content_hash(solution) != stored:
                raise DamagedError(f"solutions/{stored}.npz holds another solution")
            return solution
        if not isinstance(stored, list) or not all(_is_int64(value) for value in stored):
            raise DamagedError("a stored solution is not a list of integers")
        return np.array(stored, dtype=np.int64)

    def put_stats(self, stats: dict[str, Any]) -> tuple[dict[str, Any], str | None]:
        """The shortest values that fit in a record, and the file with all if some do not."""
        text = json.dumps(stats)
        if len(text) <= LONGEST_INLINE_STATS:
            return stats, None
        lengths = {key: len(json.dumps([key, value])) for key, value in stats.items()}
        kept, room = dict(stats), LONGEST_INLINE_STATS
        for key in sorted(stats, key=lengths.__getitem__):
            room -= lengths[key]
            if room < 0:
                del kept[key]
        name = key_of(text)
        try:
            self.stats(name)
        except UnavailableError:
            self._put("stats", name, {"json": np.frombuffer(text.encode(), dtype=np.uint8)})
        return kept, name

    def stats(self, name: str) -> dict[str, Any]:
        return dict(from_json(self._get("stats", name)["json"].tobytes()))

    def _path(self, kind: str, name: str) -> Path:
        return self.folder / kind / f"{name}.npz"

    def _put(self, kind: str, name: str, arrays: Arrays) -> None:
        if self.read_only:
            return
        require_not_moved(self.folder)
        with writing_to(self.folder):
            (self.folder / kind).mkdir(exist_ok=True)
        # As savez_compressed does it, but at the fastest level of compression.
        with (
            writing_to(self.folder),
            replacing(self._path(kind, name)) as file,
            zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        ):
            for key, array in arrays.items():
                with archive.open(f"{key}.npy", "w", force_zip64=True) as member:
                    np.save(member, array, allow_pickle=False)

    def _get(self, kind: str, name: str) -> Arrays:
        try:
            with self._path(kind, name).open("rb") as file, np.load(file) as archive:
                return dict(archive)
        except FileNotFoundError:
            raise UnavailableError(f"{kind}/{name}.npz is not in the folder") from None
        except OSError as error:
            raise UnavailableError(f"{kind}/{name}.npz: {error.strerror or error}") from None
        except (ValueError, EOFError, NotImplementedError, zipfile.BadZipFile, zlib.error):
            raise DamagedError(f"{kind}/{name}.npz is damaged") from None


def _is_int64(value: object) -> bool:
    return isinstance(value, int) and abs(value) < 2**63
