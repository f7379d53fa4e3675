"""The one aggregation over instances. Tables and figures choose the groups and the measures."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from decimal import ROUND_CEILING
from functools import cached_property
from operator import attrgetter
from typing import Any

import numpy as np

from kforest.core.arrays import Floats

from . import numbers, statistics
from .results import ROUNDS, Cells, Results, above
from .statistics import geometric_mean, maximum, mean, quotient
from .tabular import Column, Row


@dataclass(frozen=True, eq=False)
class Sample:
    """One series on one group of instances."""

    used: Cells  # on the instances that its means rest on
    every: Cells  # on all distinct instances of the group, solved or not
    rival: Cells  # the series that it is tested against, on the same instances as `used`

    @cached_property
    def interval(self) -> tuple[float, float]:
        """Of the mean ratio. No ratio is below 1, so no interval is."""
        low, high = statistics.mean_interval(self.used.ratio_low, self.used.graph)
        return float(np.maximum(low, 1.0)), high

    @cached_property
    def logs(self) -> Floats:
        """Each instance's log(cost / the rival's cost), which is exactly 0 for a tie."""
        ours, theirs = self.used.cost, self.rival.cost
        with np.errstate(divide="ignore"):
            logs = np.log(quotient(ours, theirs))
        return np.where(above(ours, theirs) | above(theirs, ours), logs, 0.0)

    @cached_property
    def logs_by_graph(self) -> Floats:
        """Wins are counted by instance, but tested by graph."""
        return statistics.by_graph(self.logs, self.used.graph)


@dataclass(frozen=True)
class Measure(Column):
    """A column that `aggregate` fills."""

    of: Callable[[Sample], Any] = field(kw_only=True)

    def named(self, key: str, heading: str = "", group: str = "", **more: Any) -> "Measure":
        """The same numbers under another key and heading."""
        return replace(self, key=key, heading=heading or key, group=group, **more)


def samples(group: Results, *, empty: bool = False, rival: int | None = None) -> dict[int, Sample]:
    """Each series on the instances that all solved, by its position.

    A series that solved none takes no instance from the others, and has a sample only if `empty`.
    `rival` is the position of the series that the others are tested against.
    """
    found = {}
    for at, (_, used) in enumerate(group.common):
        every = group.distinct.cells[:, at]
        theirs = used if rival is None else group.common.cells[:, rival]
        comparable = at != rival and theirs.solved.all()
        if comparable and (len(used) or (empty and every.planned.any())):
            found[at] = Sample(used, every, theirs)
    return found


def aggregate(
    groups: Iterable[Results],
    columns: Sequence[Column],
    *,
    empty: bool = False,
    rival: int | None = None,
) -> list[dict[str, Any]]:
    """A row for each of the `samples` of each group, with the measures among `columns`."""
    measures = [column for column in columns if isinstance(column, Measure)]
    return [
        {**group.labels, "solver": group.series[at].label}
        | {measure.key: measure.of(sample) for measure in measures}
        for group in groups
        for at, sample in samples(group, empty=empty, rival=rival).items()
    ]


def with_holm(rows: Sequence[Row]) -> list[Row]:
    """Holm's correction, for the tests of one table."""
    adjusted = statistics.holm([row["p"] for row in rows])
    return [{**row, "p_holm": p} for row, p in zip(rows, adjusted, strict=True)]


def count_of(key: str, heading: str, of: Callable[[Sample], Any], **more: Any) -> Measure:
    """`of` gives what is added up."""
    return Measure(key, heading, numbers.count, of=lambda one: np.sum(of(one)).item(), **more)


def mean_of(key: str, heading: str, name: str, write: numbers.Format = numbers.ratio) -> Measure:
    """The geometric mean of the field of `Cells` that has this name."""
    return Measure(key, heading, write, of=lambda one: geometric_mean(one.used[name]))


def quantile_of(key: str, share: float) -> Measure:
    def of(one: Sample) -> float:
        return statistics.quantile(one.used.ratio_low, share)

    return Measure(key, key.capitalize(), numbers.ratio, of=of)


def _mean_cost(one: Sample) -> float:
    """Exact if all are equal, and arithmetic where a zero would swallow the others."""
    costs = one.used.cost
    return costs[0] if len(set(costs)) == 1 else geometric_mean(costs) or mean(costs)


def _cost_ratio(one: Sample) -> float:
    with np.errstate(invalid="ignore"):  # each beating the other's zero cost has no mean
        return float(np.exp(np.sort(one.logs).mean()))


def _gap(ratio: Measure) -> Callable[[Sample], float]:
    return lambda one: 100 * ratio.of(one) - 100


def _searched(one: Sample) -> float:
    """The share of the oracle's rounds that ran the whole search, in percent."""
    searched = one.used.rounds_searched.sum()
    rounds = searched + one.used.rounds_settled.sum() + one.used.rounds_stopped_early.sum()
    return float(100 * searched / rounds) if rounds else math.nan


SOLVER, FAMILY = Column("solver", "Solver"), Column("family", "Family")
RUNS = Column("runs", "Runs", numbers.count)

COUNT = count_of("count", "Instances", lambda one: one.used.solved)
USED = COUNT.named("count", "used", "Instances")
OF = count_of("of", "of", lambda one: len(one.every), group="Instances")
GRAPHS = count_of("graphs", "Graphs", lambda one: len(set(one.used.graph)), extra=True)
FAILED = count_of("failed", "Failed runs", lambda one: one.every.failed)
AT_LIMIT = count_of(
    "reached_limit", "Met time limit", attrgetter("every.reached_limit"), extra=True
)

# These divide by the best known cost, which on a proved instance is the optimum.
GEOMEAN = mean_of("geomean", "Geo. mean", "ratio_low")
CI_LOW = Measure("ci_low", "from", numbers.at_least, "95% interval", of=lambda one: one.interval[0])
CI_HIGH = Measure("ci_high", "to", numbers.at_most, "95% interval", of=lambda one: one.interval[1])
MEDIAN = quantile_of("median", 0.5)
WORST = Measure("max", "Worst run", numbers.ratio, of=lambda one: maximum(one.used.worst_low))
OPTIMAL = Measure(
    "percent_optimal", "Optimal %", numbers.percent, of=lambda one: 100 * mean(one.used.at_best)
)
AT_BEST = OPTIMAL.named("percent_best", "Best known %")
PRUNED = mean_of("pruned_ratio", "Pruned / optimum", "pruned_ratio")
GAP = Measure("gap", "Gap to best %", numbers.fixed(2), of=_gap(GEOMEAN))

# These divide by the lower bound, so the true value on open instances is at most theirs.
GEOMEAN_HIGH = mean_of("geomean_high", "at most", "ratio_high", numbers.at_most)
WORST_HIGH = Measure(
    "max_high", "at most", numbers.at_most, of=lambda one: maximum(one.used.worst_high)
)
BOUND_GAP = Measure(
    "bound_gap", "Gap to bound %", numbers.fixed(2, ROUND_CEILING), of=_gap(GEOMEAN_HIGH)
)
GEOMEAN_RANGE = replace(GEOMEAN, of=lambda one: (GEOMEAN.of(one), GEOMEAN_HIGH.of(one)))
WORST_RANGE = replace(WORST, of=lambda one: (WORST.of(one), WORST_HIGH.of(one)))

COST = Measure("cost", "Cost", numbers.mean_cost, of=_mean_cost)
SECONDS = mean_of("seconds", "Seconds", "seconds", numbers.rough)
PEAK_MB = mean_of("peak_mb", "Memory (MB)", "peak_mb", numbers.rough)
ROUND_COUNTS = [
    count_of(name, name.replace("_", " ").capitalize(), attrgetter(f"used.{name}"))
    for name in ROUNDS
]
SEARCHED = Measure("searched", "Full search %", numbers.percent, of=_searched)

# These need a rival.
WINS = count_of("wins", "Wins", lambda one: one.logs < 0)
TIES = count_of("ties", "Ties", lambda one: one.logs == 0)
LOSSES = count_of("losses", "Losses", lambda one: one.logs > 0)
COST_RATIO = Measure("cost_ratio", "Cost ratio", numbers.ratio, of=_cost_ratio)
P_VALUE = Measure("p", "p", numbers.p_value, of=lambda one: statistics.wilcoxon(one.logs_by_graph))
CHEAPER = Measure("cheaper", "", of=lambda one: statistics.leans_negative(one.logs_by_graph))
