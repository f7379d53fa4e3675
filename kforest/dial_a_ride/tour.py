"""A checked tour, as the caller gets it."""

from dataclasses import dataclass
from typing import Any, Literal

from ..solution import Status

Action = Literal["pickup", "dropoff"]


@dataclass(frozen=True)
class Tour:
    """A closed tour from the depot that follows a shortest path from each stop to the next."""

    stops: list[tuple[int, Action]]  # (index of the request, what happens to it), in order
    length: float
    status: Status  # "optimal" only when proved
    lower_bound: float
    guarantee: str | None  # the solver's proved ratio, if it applies to this run
    seconds: float
    stats: dict[str, Any]
