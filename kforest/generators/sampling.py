"""What the families of all three problems share: random streams, pairs, and limits of size."""

import dataclasses
from typing import Any

import numpy as np
from numpy.random import Generator

from ..core.arrays import Ints
from ..core.errors import InputError
from ..core.validation import require_int

LIMITS = {"nodes": 2_000_000, "edges": 20_000_000, "pairs": 5_000_000}
LARGEST_INTEGER = 10**15  # of any parameter; floats hold it exactly
_INSTANCES = 0x696E7374  # keeps instance seed s apart from solver seed s


def streams(seed: int, count: int) -> list[Generator]:
    """Independent random streams for the parts of one instance."""
    return np.random.default_rng([require_int("seed", seed), _INSTANCES]).spawn(count)


def pair_count(nodes: int) -> int:
    return nodes * (nodes - 1) // 2


def distinct_pairs(nodes: int, count: int, rng: Generator) -> Ints:
    """`count` different unordered pairs of the nodes 0..nodes-1, uniformly and in random order."""
    ranks = rng.choice(pair_count(nodes), count, replace=False).astype(np.int64)
    # Rank r joins node r mod n to the one 1 + r div n steps on round a circle: each pair once.
    steps, first = np.divmod(ranks, max(nodes, 1))
    return np.sort(np.column_stack((first, (first + steps + 1) % max(nodes, 1))), axis=1)


def without_repeats(pairs: Ints) -> Ints:
    """The first occurrence of each unordered pair of two different nodes, in order."""
    proper = np.sort(pairs[pairs[:, 0] != pairs[:, 1]], axis=1)
    firsts: Ints = proper[np.sort(np.unique(proper, axis=0, return_index=True)[1])]
    return firsts


def require_count(name: str, value: object, least: int = 0) -> int:
    if (count := require_int(name, value, least)) > LARGEST_INTEGER:
        raise InputError(f"{name} must be at most {LARGEST_INTEGER:.0e}")
    return count


def require_size(family: Any, nodes: float = 0, edges: float = 0, pairs: float = 0) -> None:
    """Families call this when they are built, so that a sweep is refused before it starts."""
    for (noun, limit), count in zip(LIMITS.items(), (nodes, edges, pairs), strict=True):
        if count > limit:
            raise InputError(
                f"{_changed_parameters(family)} would give {count:,.0f} {noun}; "
                f"a generated instance has at most {limit:,}"
            )


def _changed_parameters(family: Any) -> str:
    values = ((field, getattr(family, field.name)) for field in dataclasses.fields(family))
    return ", ".join(f"{field.name} = {value}" for field, value in values if value != field.default)
