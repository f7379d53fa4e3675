"""One run of one solver of any problem: warm up, time, check, prune, and decide what to trust."""

import contextlib
import dataclasses
import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, Protocol, TypeVar

import numpy as np

from .arrays import Ints
from .context import Context, clock
from .errors import InstanceChangedError, is_refused_write
from .registry import Registry
from .tolerance import meets, require_bound_within

Status = Literal["optimal", "feasible"]

TIME_LIMIT_REACHED = "time_limit_reached"  # a key of `stats`, there only when true
_LAST_SHARE = 0.02  # of the time limit: solvers stop a little before their deadline


@dataclass(frozen=True, eq=False)
class Checked:
    """A feasible solution, with the values that its problem's checker computed."""

    solution: Ints  # sorted edge ids, the stops in order, or sorted nodes
    cost: float
    served: float  # pairs connected, requests carried, or profit earned


@dataclass(frozen=True, eq=False)
class Outcome:
    """A checked run, over the nodes 0..n-1."""

    raw: Checked
    pruned: Checked
    lower_bound: float | None  # None unless a built-in solver gave one
    guarantee: str | None
    seconds: float
    stats: dict[str, Any]

    @property
    def status(self) -> Status:
        return "optimal" if meets(self.lower_bound or 0.0, self.raw.cost) else "feasible"

    def with_bound(self, lower_bound: float) -> "Outcome":
        cost = self.pruned.cost
        require_bound_within(cost, lower_bound)
        return dataclasses.replace(self, lower_bound=min(max(float(lower_bound), 0.0), cost))


class Claims(Protocol):
    """What the answers of all problems have in common."""

    @property
    def lower_bound(self) -> float | None: ...
    @property
    def guarantee(self) -> str | None: ...
    @property
    def stats(self) -> Mapping[str, Any]: ...


Instance = TypeVar("Instance")
Answer = TypeVar("Answer", bound=Claims)


@dataclass(frozen=True, eq=False)
class Runner(Generic[Instance, Answer]):
    """Runs the solvers of one problem. The fields are all in which the problems differ."""

    solvers: Registry[Any]
    sample: Callable[[], Instance]  # a small instance to warm solvers up on
    # Builds what all solvers share, so that none is timed for it.
    prepare: Callable[[Instance], object]
    # Raises `InvalidSolutionError` unless the answer is feasible and its claims fit it.
    check: Callable[[Instance, Answer], Checked]
    call: Callable[[Any, Instance, Context], Answer] = lambda solver, *given: solver.solve(*given)
    prune: Callable[[Instance, Checked], Checked] = lambda instance, checked: checked
    claimed_bound: Callable[[Answer, Checked], float | None] = lambda answer, _: answer.lower_bound
    _warmed: set[tuple[type, str]] = field(default_factory=set, init=False)

    def warm_up(self, solver: Any) -> None:
        """Compile what the solver needs: by its own `warm_up()`, or if built in on the sample."""
        if (key := (type(solver), repr(solver))) in self._warmed:
            return
        if hasattr(solver, "warm_up"):
            solver.warm_up()
        elif self.solvers.is_built_in(solver):
            self.call(solver, self.sample(), Context())
        self._warmed.add(key)

    def get_ready(self, solver: Any) -> None:
        """Warm up, unless the solver has many methods and compiles each when its turn comes."""
        if not getattr(solver, "compiles_in_turn", False):
            self.warm_up(solver)

    def run(
        self,
        solver: Any,
        instance: Instance,
        seed: int = 0,
        time_limit: float | None = None,
        **circumstances: Any,
    ) -> Outcome:
        """`circumstances` are further fields of `Context`."""
        Context.start(seed, time_limit)  # refuse bad values before the wait for compilation
        self.get_ready(solver)
        self.prepare(instance)
        with _unchanged(instance):
            started = clock()
            answer = self.call(solver, instance, Context.start(seed, time_limit, **circumstances))
            seconds = clock() - started
        raw = self.check(instance, answer)
        pruned = self.prune(instance, raw)
        outcome = Outcome(raw, pruned, None, answer.guarantee, seconds, dict(answer.stats))
        bound = self.claimed_bound(answer, raw)
        if bound is not None and self.solvers.is_built_in(solver):
            outcome = outcome.with_bound(bound)
        if outcome.status != "optimal" and reached_limit(seconds, time_limit):
            outcome.stats[TIME_LIMIT_REACHED] = True
        return outcome


def reached_limit(seconds: float, time_limit: float | None) -> bool:
    return time_limit is not None and seconds >= (1 - _LAST_SHARE) * time_limit


@contextlib.contextmanager
def _unchanged(instance: object) -> Iterator[None]:
    """Read-only flags do not stop every write, such as that of `np.add.at`.

    What a solver caches on the instance is dropped, so that no run gains or suffers from another.
    """
    owners = [(part, set(vars(part))) for part in _parts(instance) if hasattr(part, "__dict__")]
    _drop_caches(owners)
    before = _checksums(instance)
    refused = False
    try:
        yield
    except ValueError as error:
        refused = is_refused_write(error)
        raise
    finally:
        _drop_caches(owners)
        if refused or _checksums(instance) != before:
            raise InstanceChangedError("the solver changed the instance; it must work on a copy")


def _drop_caches(owners: list[tuple[Any, set[str]]]) -> None:
    for owner, names in owners:
        # A graph's scipy matrix is writable, so it is never handed from one run to the next.
        for name in vars(owner).keys() - (names - {"matrix"}):
            del vars(owner)[name]


def _parts(value: object) -> Iterator[object]:
    yield value
    if dataclasses.is_dataclass(value):
        yield from (part for each in vars(value).values() for part in _parts(each))
    elif isinstance(value, tuple):
        yield from (part for each in value for part in _parts(each))


def _checksums(instance: object) -> list[object]:
    return [_checksum(part) for part in _parts(instance)]


def _checksum(value: object) -> object:
    if isinstance(value, np.ndarray):
        return value.shape, value.dtype, zlib.crc32(np.ascontiguousarray(value).data)
    return value if isinstance(value, int | float | str) else type(value)
