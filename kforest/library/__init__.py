"""The benchmark library: frozen instances, each with its best known forest and a proved bound.

docs/library.md describes the tiers. entries.jsonl has one line for each `Entry`, and instances/
has its STP file. tools/build_library.py in the repository writes both.
"""

import dataclasses
import functools
import json
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..core.tolerance import meets
from ..core.validation import require_choice
from ..formats.reading import read
from ..labelled import LabelledInstance, Pair, Planted

VERSION = 1  # within one version no instance changes, and records and bounds only improve
TIERS = ("easy", "hard", "open")
SPLITS = ("train", "test")
INDEX = Path(__file__).with_name("entries.jsonl")


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Entry:
    """One instance of the library, and what is known about its optimum."""

    name: str
    tier: str
    split: str
    family: str
    n: int
    m: int
    pairs: int
    k: int
    best: float  # the cost of the cheapest known forest
    lower_bound: float  # equal to `best` once that is proved optimal
    found_by: str
    proved_by: str  # the method that gave the lower bound
    confirmed_by: Sequence[str]  # the other methods that proved the same optimum
    seconds: float  # of processor time, spent on the forest and the bound
    # What `kforest.generate` was given. The stored file, not this, defines the instance.
    generated_with: Mapping[str, Any] = dataclasses.field(repr=False)
    digest: str = dataclasses.field(repr=False)  # the `Instance.digest`, which never changes
    # Each built-in solver's cost and pruned cost, from seed 0 without a time limit.
    costs: Mapping[str, Sequence[float]] = dataclasses.field(repr=False)
    edges: Sequence[Sequence[int]] = dataclasses.field(repr=False)  # nodes count from 1, as in STP

    @property
    def path(self) -> Path:
        return INDEX.parent / "instances" / f"{self.name}.stp.gz"

    @property
    def optimum(self) -> float | None:
        return self.best if meets(self.lower_bound, self.best) else None

    def load(self) -> LabelledInstance:
        """The instance with its k. Its nodes are labelled from 1."""
        # Sweeps check a planted forest and count it as known. They take the bound from the entry.
        best_forest = Planted(np.array(self.edges, dtype=np.int64) - 1, proved_optimal=False)
        return dataclasses.replace(read(self.path), planted=best_forest)

    def forest(self) -> list[Pair]:
        """The edges that cost `best`, in the labels of `load()`."""
        return [(u, v) for u, v in self.edges]


def entries(
    tier: str | Sequence[str] | None = None, split: str | Sequence[str] | None = None
) -> list[Entry]:
    """The entries of a tier and a split. Either may be a list of names, or None for all."""
    tiers, splits = _chosen("tier", tier, TIERS), _chosen("split", split, SPLITS)
    return [each for each in _by_name().values() if each.tier in tiers and each.split in splits]


def entry(name: str) -> Entry:
    return _by_name()[require_choice("library entry", name, _by_name())]


def _chosen(kind: str, given: object, choices: Collection[str]) -> Collection[str]:
    if given is None:
        return choices
    names = given if isinstance(given, list | tuple) else [given]
    return [require_choice(kind, name, choices) for name in names]


@functools.cache
def _by_name() -> dict[str, Entry]:
    lines = INDEX.read_text(encoding="utf-8").splitlines()
    return {fields["name"]: Entry(**fields) for fields in map(json.loads, lines)}
