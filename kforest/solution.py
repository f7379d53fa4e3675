"""A checked solution in the caller's labels."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Literal

Status = Literal["optimal", "feasible"]


@dataclass(frozen=True)
class Solution:
    """What the solver returned and, apart from it, the same after pruning."""

    edges: list[tuple[Hashable, Hashable]]
    cost: float
    served: int
    status: Status  # "optimal" only when proved
    lower_bound: float
    pruned_edges: list[tuple[Hashable, Hashable]]
    pruned_cost: float
    guarantee: str | None  # the solver's proved ratio, if it applies to this run
    seconds: float
    stats: dict[str, Any]
