"""What a solver is given and what it returns. Built-in and users' solvers have the same shape."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Ints
from .graph.graph import Graph
from .instance import Instance
from .validation import require_int, require_number

Progress = Callable[[float], None]


def ignore_progress(share_done: float) -> None:
    """The listener of a run that nobody watches."""


@dataclass(frozen=True)
class Context:
    """The circumstances of one run."""

    seed: int = 0
    deadline: float = math.inf  # on the clock of time.perf_counter()
    progress: Progress = ignore_progress  # takes the share done, from 0 to 1
    warm_start: Ints | None = None  # edge ids of a feasible solution that exact solvers may use
    known_optimum: Ints | None = None  # edge ids of an optimal solution, for audits only

    @classmethod
    def start(cls, seed: int = 0, time_limit: float | None = None, **rest: Any) -> "Context":
        """A context whose time limit counts from now."""
        deadline = math.inf
        if time_limit is not None and time_limit != math.inf:
            deadline = time.perf_counter() + require_number("time_limit", time_limit, positive=True)
        return cls(require_int("seed", seed), deadline, **rest)

    def remaining(self) -> float:
        """Seconds left; infinite without a limit."""
        return max(0.0, self.deadline - time.perf_counter())

    def expired(self) -> bool:
        return time.perf_counter() >= self.deadline

    def rng(self, *stream: int) -> np.random.Generator:
        """A random stream that depends only on the seed and on `stream`."""
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=stream))


@dataclass(frozen=True)
class Answer:
    """A solver's claims, before the checker has seen them."""

    edges: ArrayLike  # rows (u, v)
    cost: float | None = None
    lower_bound: float | None = None  # equal to the cost when the solver proved it optimal
    guarantee: str | None = None  # the proved ratio in words, if it applies to this very run
    stats: Mapping[str, Any] = field(default_factory=dict)  # JSON values

    @classmethod
    def of(cls, graph: Graph, edge_ids: Ints, **claims: Any) -> "Answer":
        """The answer made of the edges with these ids."""
        return cls(graph.ends(edge_ids), graph.cost(edge_ids), **claims)


class Solver(Protocol):
    """A frozen dataclass of parameters. It may also have `warm_up()`, called before the clock."""

    def solve(self, instance: Instance, context: Context) -> Answer: ...
